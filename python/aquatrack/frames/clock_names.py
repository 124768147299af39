"""Pictures that are named by the clock, as IMG_20260301_120010.jpg. As a counter, 120050 to 120100 would be a gap."""

import datetime
import re

import numpy as np

_APART = r"[-_.: hms]?"
_DATE = r"(?:((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)\D{0,4})"
_TIME = rf"(\d\d){_APART}(\d\d){_APART}(\d\d)(?:[-_.,]?(\d{{3}}|\d{{6}}))?(?!\d)"
_DAY = 86400


def clock_times(names: list[str]) -> np.ndarray | None:
    """Seconds since the first, if every name holds a time of day and they rise."""
    for pattern in (rf"(?<!\d){_DATE}{_TIME}", rf"(?<!\d)()()(){_TIME}"):
        matches = [re.search(pattern, name) for name in names]
        if all(matches) and (times := _seconds([match.groups() for match in matches if match])) is not None:
            counter = np.array([int("".join(match.groups("")[3:6])) for match in matches if match])
            first = next(match for match in matches if match)
            spaced = "".join(first.groups("")[3:6]) not in first[0]
            # Six digits in a row may be a counter, even after a date.
            dated = first[1] and first[4] != "00" and np.diff(counter).max() > 1
            if (np.diff(times) > 0).all() and (spaced or dated or _unevenness(times) < _unevenness(counter)):
                return times - times[0]
    return None


def _seconds(fields: list[tuple[str, ...]]) -> np.ndarray | None:
    times = []
    for *date, hour, minute, second, fraction in fields:
        try:
            day = datetime.date(*map(int, date)).toordinal() if date[0] else 0
            datetime.time(int(hour), int(minute), int(second))
        except ValueError:
            return None
        times.append((day, 3600 * int(hour) + 60 * int(minute) + int(second) + float(f"0.{fraction or 0}")))
    days, seconds = np.array(times).T
    return (days - days[0]) * _DAY + seconds


def _unevenness(values: np.ndarray) -> float:
    steps = np.diff(values)
    return float(np.abs(steps - np.median(steps)).sum())
