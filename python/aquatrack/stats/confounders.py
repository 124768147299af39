"""Whether groups differ in how they were filmed, which would pass for a difference between their animals."""

import pandas as pd

from aquatrack.model.doubts import warn
from aquatrack.model.job import Outcome

_UNLIKE = 1.05  # the ratio of two groups' means
_UNLIKE_SHARE = 5  # percent


def check_same_part(outcomes: list[Outcome]) -> None:
    """A tail travels further than a head."""
    followed = {outcome.chosen["body_part"]: outcome.name for outcome in outcomes if "body_part" in outcome.chosen}
    if len({part.lower() for part in followed}) > 1:
        examples = ", ".join(f"'{part}' in {name}" for part, name in followed.items())
        warn(f"The recordings were followed by different body parts: {examples}. Choose one with --body-part.")


def check_comparable(summary: pd.DataFrame, groups: pd.Series, outcomes: list[Outcome]) -> bool:
    """Warns of each difference, and returns whether the rates differ. `groups` has one for each row of the summary."""
    figures = pd.DataFrame({outcome.name: outcome.figures for outcome in outcomes}).T.loc[summary["recording"]]

    def by_group(values: pd.Series) -> pd.Series:
        return pd.Series(values.to_numpy(float)).groupby(groups.to_numpy()).mean().dropna()

    def named(means: pd.Series) -> str:
        return " and ".join(f"{means[group]:.4g} in '{group}'" for group in (means.idxmin(), means.idxmax()))

    for values, what, effect in (
        (figures["fps"], "frame rate", "Top speed, turning and the length of a winding path depend on it."),
        (figures["mm_per_px"], "scale", "A coarser picture has more jitter, which lengthens paths."),
        (
            summary["duration"],
            "duration",
            "Totals such as distance are not tested, and behaviour may change with time.",
        ),
    ):
        if len(means := by_group(values)) > 1 and means.max() > _UNLIKE * means.min():
            warn(f"The groups differ in {what}: {named(means)}. {effect}")
    found = by_group(figures["percent_found"])
    seen = by_group(100 - summary["percent_missing"])
    for means in (seen, found):
        if len(means) > 1 and means.max() - means.min() > _UNLIKE_SHARE:
            warn(f"The groups differ in the percentage tracked: {named(means)}. What was missed is not measured.")
            break
    rates = by_group(figures["fps"])
    return bool(rates.max() > _UNLIKE * rates.min())
