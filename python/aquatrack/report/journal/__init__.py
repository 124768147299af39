"""Figures for a journal: every replicate, the estimates with their intervals, and the comparisons."""
