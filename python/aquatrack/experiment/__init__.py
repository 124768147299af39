"""A folder of recordings as an experiment that is being set up: what Fiji's Experiment window shows and changes."""
