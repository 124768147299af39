from aquatrack_fiji import marks
from aquatrack_fiji.command import run

run("Mark Animal", marks.command)
