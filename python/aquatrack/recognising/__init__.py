"""Knowing each animal by its looks, as learnt from the recording itself, and settling who is who over all of it."""
