"""Arrays in the binary files of other programs. Opening one never runs code that it holds."""
