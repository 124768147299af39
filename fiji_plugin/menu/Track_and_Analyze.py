from aquatrack_fiji import analyses
from aquatrack_fiji.command import run

run("Track and Analyze", analyses.track_and_analyze)
