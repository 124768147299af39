"""Telling animals from everything else, whatever the method: survey, verify, learn, and judge."""
