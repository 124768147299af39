from aquatrack_fiji import record
from aquatrack_fiji.command import run

run("Record Experiment", record.command)
