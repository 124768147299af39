from aquatrack_fiji import analyses
from aquatrack_fiji.command import run

run("Analyze Coordinates", analyses.analyze_coordinates)
