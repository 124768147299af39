"""Work that is too large for memory or for one core: it goes in pieces, which wait on disk."""
