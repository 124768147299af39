"""Experiment: one window for a folder of recordings. The backend reads and writes its files."""
