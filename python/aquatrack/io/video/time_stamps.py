"""When a video's frames were filmed, from stamps that may be missing, out of order or slowed down."""

import numpy as np

from aquatrack.model.doubts import note, warn

_CAPTURE_RATE = "com.android.capture.fps"
_FEWEST = 10  # steps, to judge an end by
_MOST_MENDED = 0.2  # of the stamps


def capture_rate(tags: dict[str, str], playback_rate: float) -> float | None:
    """The rate at which a phone filmed its slow motion or time-lapse, if that is not the rate at which it plays."""
    try:
        rate = float(tags.get(_CAPTURE_RATE, 0))
    except ValueError:
        return None
    if not (0 < rate < np.inf and playback_rate) or 0.8 < rate / playback_rate < 1.25:
        return None
    note(f"The file plays at {playback_rate:.4g} frames a second, but was filmed at {rate:.4g}, which was used.")
    return rate


def rising_stamps(shown: np.ndarray, decoded: np.ndarray, name: str) -> np.ndarray | None:
    """Each frame's stamp, or None if they are of no use. Missing ones are NaN.

    AVI has no stamps for showing, and FFmpeg's guesses are out of order. The stamps of decoding then serve.
    """
    stamps = min(shown, decoded, key=_faults)
    if _faults(stamps) > max(_MOST_MENDED * len(stamps), 2):
        stamps = np.sort(shown)
    if not _faults(stamps):
        return _with_sane_ends(stamps, name)
    steps = np.diff(stamps)
    if _faults(stamps) > max(_MOST_MENDED * len(stamps), 2) or not (steps > 0).any():
        return None
    before, here, after = stamps[:-2], stamps[1:-1], stamps[2:]
    misplaced = np.pad((before < after) & ((here <= before) | (here >= after)), 1)
    known = np.flatnonzero(~np.isnan(stamps) & ~misplaced)
    steps = np.diff(np.interp(np.arange(len(stamps)), known, stamps[known]))
    rising = np.flatnonzero(steps > 0)
    if (steps < 0).any():
        warn("clock_jumps_back", frames=[int(np.argmax(steps < 0)) + 2], name=name)
    elif misplaced.any():
        note(f"The time stamps of {misplaced.sum()} frames were out of order, and were put between their neighbours'.")
    # A step that is unknown is taken to be like those around it.
    return np.append(0, np.cumsum(np.interp(np.arange(len(steps)), rising, steps[rising]))) if len(rising) else None


def _with_sane_ends(stamps: np.ndarray, name: str) -> np.ndarray:
    """A first or last stamp has a neighbour on one side only, so it may be far off and still in order."""
    steps = np.diff(stamps)
    for end, which in ((0, "first"), (-1, "last")) if len(steps) > _FEWEST else ():
        if steps[end] > steps[1:-1].sum():
            warn("stray_time_stamp", which=which, name=name)
            steps[end] = np.median(steps)
            stamps = np.append(0, np.cumsum(steps))
    return stamps


def _faults(stamps: np.ndarray) -> int:
    return int((~(np.diff(stamps) > 0)).sum())
