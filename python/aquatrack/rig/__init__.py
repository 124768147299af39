"""The rig itself: calibrating it, and recording with it."""
