"""Lists, frame numbers and spelling suggestions, as they read in a sentence."""

import difflib
import math
from collections.abc import Iterable
from typing import Any

_MOST_LISTED = 8


def listed(noun: str, names: list[str]) -> str:
    """A list in words, such as "well A1" or "wells A1, A2 and B3". Of a long one, only the start."""
    if len(names) == 1:
        return f"{noun} {names[0]}"
    if len(names) > _MOST_LISTED + 1:
        names = [*names[:_MOST_LISTED], f"{len(names) - _MOST_LISTED} more"]
    return f"{noun}s {', '.join(names[:-1])} and {names[-1]}"


def stretches(numbers: Iterable[int]) -> list[list[int]]:
    """The first and last of each run of consecutive numbers."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return runs


def frames_named(numbers: Iterable[int]) -> str:
    """Frame numbers in words, such as "frame 7" or "frames 1-20 and 53"."""
    names = [f"{first}-{last}" if last > first else str(first) for first, last in stretches(numbers)]
    return f"frames {names[0]}" if len(names) == 1 and "-" in names[0] else listed("frame", names)


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.4) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or nothing."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=cutoff)
    return f" Did you mean '{by_lower_case[close[0]]}'?" if close else ""


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as "1 track" or "3 tracks"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def figure_text(value: Any, digits: int = 3) -> str:
    """A number with these significant digits, never as a power of ten."""
    if value is None or value != value:
        return "–"
    if isinstance(value, str | int):
        return str(value)
    places = digits - 1 - math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0
    return f"{value:.{max(places, 0)}f}"


def p_equals(p: float) -> str:
    """Such as "p = 0.031", "p < 0.001" or "p > 0.99"."""
    return "p > 0.99" if p > 0.99 else f"p {'= ' * (p >= 0.001)}{p_text(p)}"


def p_text(p: float) -> str:
    """A p value with three decimals, or as "< 0.001"."""
    return "–" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"
