"""What could pass for a difference between groups: how they were filmed, and what is counted several times."""

import re

import pandas as pd

from aquatrack.detection.methods import about
from aquatrack.io.tables.table import column_key
from aquatrack.model.doubts import warn
from aquatrack.model.job import Job, Outcome
from aquatrack.stats.replicates import column_named
from aquatrack.stats.study import Study

_UNLIKE = 1.05  # the ratio of two groups' means
_UNLIKE_SHARE = 5  # percent
_INDIVIDUAL = re.compile(r"(\w*fish|larva|animal|subject|individual|specimen|id)(_?(id|no|nr|number|name))?")
_WHOLE = 0.5  # of the recording, which a track must span to pass for an animal


def check_same_part(outcomes: list[Outcome]) -> None:
    """Raise a doubt if the files follow different body parts: a tail travels further than a head."""
    followed = {outcome.chosen["body_part"]: outcome.name for outcome in outcomes if "body_part" in outcome.chosen}
    if len({part.lower() for part in followed}) > 1:
        examples = ", ".join(f"'{part}' in {name}" for part, name in followed.items())
        warn("different_body_parts", examples=examples)


def check_comparable(summary: pd.DataFrame, groups: pd.Series, outcomes: list[Outcome]) -> bool:
    """Raise a doubt for each way in which the groups were filmed differently. Returns whether their frame rates differ.

    `groups` has a name for each row of the summary.
    """
    figures = pd.DataFrame({outcome.name: outcome.figures for outcome in outcomes}).T.loc[summary["recording"]]

    def by_group(values: pd.Series) -> pd.Series:
        return pd.Series(values.to_numpy(float)).groupby(groups.to_numpy()).mean().dropna()

    def extremes(means: pd.Series) -> str:
        return " and ".join(f"{means[group]:.4g} in '{group}'" for group in (means.idxmin(), means.idxmax()))

    rates = by_group(figures["fps"])
    for code, means in (
        ("groups_differ_in_rate", rates),
        ("groups_differ_in_scale", by_group(figures["mm_per_px"])),
        ("groups_differ_in_duration", by_group(summary["duration"])),
    ):
        if means.max() > _UNLIKE * means.min():
            warn(code, means=extremes(means))
    for means in (by_group(100 - summary["percent_missing"]), by_group(figures["percent_found"])):
        if means.max() - means.min() > _UNLIKE_SHARE:
            warn("groups_differ_in_tracking", means=extremes(means))
            break
    return bool(rates.max() > _UNLIKE * rates.min())


def check_independent(done: list[tuple[Job, Outcome]], summary: pd.DataFrame) -> None:
    """Raise a doubt if the tracks that count as animals are fragments, landmarks or share an arena."""
    frames = summary["recording"].map({outcome.name: outcome.figures["frames"] for _, outcome in done})
    short = summary["last_frame"] - summary["first_frame"] + 1 < _WHOLE * frames
    if short.any():
        warn("fragments_as_animals", count=int(short.sum()), of=len(summary), name=summary["recording"][short].iloc[0])
    of_parts = [one.name for _, one in done if about(one.chosen.get("method")).tracks_are == "parts of one animal"]
    if summary["recording"].isin(of_parts).any():
        warn("landmarks_as_animals")
    elif summary.duplicated(["recording", "arena"]).any():
        unit = "arena" if (summary["arena"] != "").any() else "recording"
        warn("animals_share_arena", unit=unit)


def check_groups(study: Study) -> None:
    """Raise a doubt if tracks have no group or no replicate, or if a group's name is spelt in two ways."""
    summary, columns = study.labelled("summary"), [*study.factors]
    if study.replicate_column and study.settings.replicate != "animal":
        columns.append(study.replicate_column)
    if ungrouped := int((summary[list(map(study.label, columns))] == "").any(axis=1).sum()):
        warn("tracks_without_group", count=ungrouped, columns=" or ".join(columns))
    for column in columns:
        names = summary[study.label(column)].drop_duplicates()
        if len(alike := names[names.str.casefold().duplicated(keep=False)]):
            warn("groups_differ_in_case", column=column, names=" and ".join(alike))


def check_identities(study: Study, summary: pd.DataFrame) -> None:
    """Raise a doubt if a column of the sheet seems to name something that is counted several times.

    It is headed as individuals are, or it parts each group into several sets that belong to that group alone.
    """
    if study.replicate_column:
        groups = summary.groupby("replicate")["group"].nunique()
        if groups.max() > 1:
            warn("replicate_in_several_groups", column=study.replicate_column, name=groups.idxmax())
    elif (plate := column_named("plate", study.sheet_columns)) and study.counted != "recording":
        wells = summary[(summary[study.label(plate)] != "") & (summary["arena"] != "")]
        filmed = wells.groupby([study.label(plate), "arena", "group"])["recording"].nunique()
        if filmed.max() > 1:
            warn("wells_filmed_again", column=plate, name=filmed.idxmax()[0])
    for column in study.sheet_columns:
        named = summary[summary[study.label(column)] != ""].groupby(study.label(column))
        if column in (*study.factors, study.replicate_column) or named.ngroups <= summary["group"].nunique():
            continue
        counts = named["replicate"].nunique()
        is_nested = named["group"].nunique().max() == 1
        repeats = summary.groupby(["group", study.label(column)])["replicate"].nunique().median() > 1
        if repeats and (is_nested or _INDIVIDUAL.fullmatch(column_key(column))):
            warn("identity_repeats", column=column, name=counts.idxmax(), count=int(counts.max()))
