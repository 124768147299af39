from aquatrack_fiji import export
from aquatrack_fiji.command import run

run("Export Coordinates", export.command)
