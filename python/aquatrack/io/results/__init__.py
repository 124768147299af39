"""The results folder: what is written for each recording, and how it is read back."""
