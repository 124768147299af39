"""Tables, coordinate files, regions and settings, in and out."""
