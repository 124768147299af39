"""One word for how far a recording's numbers can be trusted, and what to do about it."""

from typing import get_args

from aquatrack.model.doubts import Doubt, Verdict

_PLAIN_WARNING = 0.5  # its weight among the doubts


def verdict_of(warnings: list[str], doubts: list[Doubt]) -> tuple[Verdict, str]:
    """The verdict, and unless it is good, the likeliest cause with the one thing to try next."""
    graded = {doubt.text for doubt in doubts}
    reasons = [*doubts, *(Doubt("check", text, "", _PLAIN_WARNING) for text in warnings if text not in graded)]
    worst = max(reasons, key=lambda doubt: (get_args(Verdict).index(doubt.verdict), doubt.weight), default=None)
    return ("good", "") if worst is None or worst.verdict == "good" else (worst.verdict, worst.text)
