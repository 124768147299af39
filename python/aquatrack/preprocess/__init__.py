"""Frames as if nothing had happened at the rig: no camera movement, flicker, captions or occlusions."""
