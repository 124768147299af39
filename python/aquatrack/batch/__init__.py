"""Many recordings: planning the jobs, running them in parallel, resuming, and gathering their tables."""
