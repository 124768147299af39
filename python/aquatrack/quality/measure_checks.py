"""Whether a recording's distance and top speed are sure enough to be called good."""

import pandas as pd

from aquatrack.model.doubts import warn

_DISTANCE, _TOP_SPEED = 5, 30  # percent
_HOPELESS = 50


def check_measures(summary: pd.DataFrame, distance_error: float) -> dict[str, float]:
    """Raise a doubt for each measure whose error is too large. Returns those errors in percent, for recordings.csv.

    `distance_error` is that of all tracks together.
    """
    if not summary["distance"].sum():
        return {}
    distance = 100 * distance_error / float(summary["distance"].sum())
    unsure = summary["track"][summary["distance_error"] > _DISTANCE / 100 * summary["distance"]]
    if distance > _DISTANCE:
        in_gaps = summary["distance_estimated"].sum() > distance_error / 2
        warn("distance_uncertain", "check", min(distance, _HOPELESS) / 200, percent=distance, in_gaps=bool(in_gaps))
    elif len(unsure):
        warn("some_distances_uncertain", "good", 0, tracks=unsure)
    figures = {"distance_error_percent": round(distance, 1)}
    if (top := summary["max_speed"].max()) > 0:
        highest = (summary["max_speed"] + summary["max_speed_error"]).max()
        lowest = (summary["max_speed"] - summary["max_speed_error"]).max()
        speed = 100 * float(max(highest - top, top - lowest) / top)
        if speed > _TOP_SPEED:
            warn("top_speed_uncertain", "check", min(speed, _HOPELESS) / 400, percent=speed)
        figures["max_speed_error_percent"] = round(speed, 1)
    return figures
