from aquatrack_fiji import calibrate
from aquatrack_fiji.command import run

run("Calibrate Rig", calibrate.command)
