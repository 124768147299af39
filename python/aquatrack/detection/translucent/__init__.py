"""`--method translucent`: faint bodies that a threshold would break into flickering pieces."""
