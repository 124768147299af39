"""Stacks, ROIs and overlays of an ImageJ that the user's own Python has started."""
