"""Other trackers' coordinate files: a module for each program, and those that they share."""
