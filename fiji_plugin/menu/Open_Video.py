from aquatrack_fiji import video
from aquatrack_fiji.command import run

run("Open Video", video.command)
