"""time_course.csv: each group's activity over time, as a mean with its error."""

import pandas as pd


def time_course(activity: pd.DataFrame, counted: str) -> pd.DataFrame:
    """Each group's mean speed by time, from activity.csv with `replicate`, `group` and `units`, in its widest bins."""
    speeds = replicate_speeds(activity).groupby(["units", "group", "start", "end"])["value"]
    return speeds.agg(n="count", mean_speed="mean", sem="sem").reset_index().assign(counted=counted)


def replicate_speeds(activity: pd.DataFrame) -> pd.DataFrame:
    """From the same rows, each replicate's speed in each bin, as `value`."""
    width = (activity["end"] - activity["start"]).round(9).groupby(activity["units"]).transform("max")
    number = (activity["start"] + activity["end"]) / 2 // width
    binned = activity.assign(start=(number * width).round(9), end=((number + 1) * width).round(9))
    when = ["units", "group", "start", "end"]
    sums = binned.groupby([*when, "replicate"])[["distance", "duration"]].sum()
    return (sums["distance"] / sums["duration"]).rename("value").reset_index()
