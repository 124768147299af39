from aquatrack_fiji import set_up
from aquatrack_fiji.command import run

run("Set Up", set_up.command)
