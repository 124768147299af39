"""Telling animals apart by their appearance, which is learnt from the recording itself."""
