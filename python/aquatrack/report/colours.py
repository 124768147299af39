"""A track has the same colour in every picture."""

# Okabe and Ito's set for colour-blind readers, then five more.
_TRACKS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#B8A900"),
    *("#8E44AD", "#8C564B", "#17BECF", "#E6194B", "#7F7F7F"),
)
ZONE_COLOUR = "#C2185B"


def track_colour(track: int) -> str:
    return _TRACKS[(track - 1) % len(_TRACKS)]
