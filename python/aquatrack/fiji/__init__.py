"""Finding Fiji, installing into it, and running it headless."""
