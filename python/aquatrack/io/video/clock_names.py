"""Pictures that are named by the clock, as IMG_20260301_120010.jpg. As a counter, 120050 to 120100 would be a gap."""

import datetime
import re

import numpy as np

_DATE = r"(?P<year>(?:19|20)\d\d)[-_.]?(?P<month>\d\d)[-_.]?(?P<day>\d\d)\D{0,4}"
_SHORT_DATE = r"\d{6}[-_ T]"  # in whatever order; the times must then be those of one day
_MINUTES = r"(?P<hour>\d\d)(?P<apart>[-_.: ]?)h?(?P<minute>\d\d)"
_SECONDS = r"(?P=apart)m?(?P<second>\d\d)(?:[-_.,]?(?P<fraction>\d{3}|\d{6}))?"
_PATTERNS = [
    re.compile(rf"(?<!\d){pattern}(?![-_.]?\d| ?[AaPp][Mm]\b)")
    for pattern in (
        _DATE + _MINUTES + _SECONDS,
        _DATE + _MINUTES,
        _SHORT_DATE + _MINUTES + _SECONDS,
        _MINUTES + _SECONDS,
    )
]
_DAY = 86400
_FAR_EVENER = 0.2


def clock_times(names: list[str]) -> np.ndarray | None:
    """Seconds since the first, if every name holds a time of day that is plainly no counter."""
    for pattern in _PATTERNS:
        fields = [match.groupdict("") for name in names if (match := pattern.search(name))]
        times = _seconds(fields) if len(fields) == len(names) else None
        if times is not None and (np.diff(times) > 0).all() and _is_a_clock(fields, times):
            return times
    return None


def _is_a_clock(fields: list[dict[str, str]], times: np.ndarray) -> bool:
    """It rolls over as a clock does; or it follows a date, and neither starts near 0 nor counts in ones."""
    counter = np.array(
        [int("".join(digits for digits in each.values() if digits.isdigit())) for each in fields], object
    )
    steps = np.diff(counter).astype(float)
    rolls_over = _unevenness(np.diff(times)) + 1e-3 < _FAR_EVENER * _unevenness(steps)
    return bool(rolls_over or ("year" in fields[0] and fields[0]["hour"] != "00" and np.median(steps) > 1))


def _seconds(fields: list[dict[str, str]]) -> np.ndarray | None:
    times = []
    for each in fields:
        try:
            day = datetime.date(*(int(each.get(name, 1)) for name in ("year", "month", "day"))).toordinal()
            time = datetime.time(int(each["hour"]), int(each["minute"]), int(each.get("second", 0)))
        except ValueError:
            return None
        times.append((day, 3600 * time.hour + 60 * time.minute + time.second + float(f"0.{each.get('fraction') or 0}")))
    days, seconds = np.array(times).T
    return (days - days[0]) * _DAY + seconds - seconds[0]


def _unevenness(steps: np.ndarray) -> float:
    """In usual steps."""
    return float(np.abs(steps / np.median(steps) - 1).sum())
