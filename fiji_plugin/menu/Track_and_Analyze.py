from aquatrack_fiji import tracking
from aquatrack_fiji.command import run

run("Track and Analyze", tracking.command)
