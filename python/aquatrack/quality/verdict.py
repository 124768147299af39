"""One word for how far a recording's numbers can be trusted, and what to do about it."""

from typing import get_args

from aquatrack.model.doubts import Doubt, Verdict


def verdict_of(doubts: list[Doubt]) -> tuple[Verdict, str]:
    """The verdict, which is the severity of the worst doubt; and unless it is good, that doubt's sentence as advice."""
    worst = max(doubts, key=lambda doubt: (get_args(Verdict).index(doubt.severity), doubt.weight), default=None)
    return ("good", "") if worst is None or worst.severity == "good" else (worst.severity, worst.text)
