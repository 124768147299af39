from aquatrack_fiji import review
from aquatrack_fiji.command import run

run("Review Tracks", review.command)
