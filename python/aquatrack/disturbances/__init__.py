"""What happens at the rig: the camera moves, the light flickers, a hand reaches in. It is dealt with before finding."""
