from aquatrack_fiji import overlay
from aquatrack_fiji.command import run

run("Show Tracks", overlay.command)
