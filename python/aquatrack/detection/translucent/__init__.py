"""`--method translucent`: faint bodies that a threshold would break into flickering pieces."""

from aquatrack.detection.methods import About

ABOUT = About("as translucent bodies, from their pooled contrast in log brightness", automatic=True)
