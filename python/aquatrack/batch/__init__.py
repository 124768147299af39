"""Many recordings: finding them, running them side by side, and gathering their results."""
