from aquatrack_fiji import analyses
from aquatrack_fiji.command import run

run("Batch Folder", analyses.batch_folder)
