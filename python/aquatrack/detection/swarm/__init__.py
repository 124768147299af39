"""`--method swarm`: hundreds of tiny animals, measured as one population."""
