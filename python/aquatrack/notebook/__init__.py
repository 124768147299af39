"""Stacks, ROIs and results that live in the caller's Python or ImageJ, not in files."""
