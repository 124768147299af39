"""Seeded, rendered recordings with exact truth, for the samples, the tests and the benchmarks."""
