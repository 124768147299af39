from aquatrack_fiji import show_tracks
from aquatrack_fiji.command import run

run("Show Tracks", show_tracks.command)
