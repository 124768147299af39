"""`--method swarm`: hundreds of tiny animals, measured as one population."""

from aquatrack.detection.methods import About

ABOUT = About("as small spots against the background", tracks_are="stretches of a population")
