"""Finding animals in frames. Everything here is in pixels and grey levels."""
