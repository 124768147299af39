"""`--method threshold`: animals that differ plainly from their background, and ready-made masks."""

from aquatrack.detection.methods import About

ABOUT = About("by thresholding", automatic=True)
