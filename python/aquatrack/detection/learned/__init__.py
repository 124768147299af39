"""A small convolutional network that marks each animal's centre and body, and is taught with a corrected frame."""
