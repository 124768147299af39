"""Work that is too large for memory or for one core goes in chunks: on disk, in threads and in processes."""
