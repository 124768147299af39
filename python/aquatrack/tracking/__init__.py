"""From a recording or a coordinate file to tracks: one module for each way of getting there."""
