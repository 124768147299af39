"""time_course.csv: each group's activity over time, as a mean with its error."""

import pandas as pd


def time_course(activity: pd.DataFrame, replicate: str) -> pd.DataFrame:
    """Each group's mean speed by time, from activity.csv with `recording`, `group` and `units`, in its widest bins."""
    width = (activity["end"] - activity["start"]).round(9).groupby(activity["units"]).transform("max")
    number = (activity["start"] + activity["end"]) / 2 // width
    binned = activity.assign(start=(number * width).round(9), end=((number + 1) * width).round(9))
    when, unit = ["units", "group", "start", "end"], ["recording", "arena", "track"]
    unit = unit[: 1 + ["recording", "arena", "animal"].index(replicate)]
    sums = binned.groupby([*when, *unit])[["distance", "duration"]].sum()
    speeds = sums["distance"] / sums["duration"]
    return speeds.groupby(when).agg(n="count", mean_speed="mean", sem="sem").reset_index()
