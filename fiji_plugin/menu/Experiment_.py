# Fiji lists only scripts that have an underscore in their name.
from aquatrack_fiji.command import run
from aquatrack_fiji.experiment import opening

run("Experiment", opening.command)
