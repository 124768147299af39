from aquatrack_fiji import macros
from aquatrack_fiji.command import run

run("Export Folder", macros.command)
