"""The library behind Plugins > AquaTrack. Jython 2.7."""
