"""A track has the same colour in every picture."""

# Okabe and Ito's set for colour-blind readers, then five more.
TRACK_COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#B8A900"),
    *("#8E44AD", "#8C564B", "#17BECF", "#E6194B", "#7F7F7F"),
)
ZONE_COLOUR = "#C2185B"


def track_colour(track: int) -> str:
    """The colour of the track with this number, as #RRGGBB."""
    return TRACK_COLOURS[(track - 1) % len(TRACK_COLOURS)]


def track_rgb(track: int) -> tuple[int, ...]:
    """The same as red, green and blue, from 0 to 255."""
    return tuple(bytes.fromhex(track_colour(track)[1:]))
