"""A paragraph for a paper's methods, from the settings that were really used."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from aquatrack.detection.methods import about
from aquatrack.model.metadata import STEADY_MIDDLE
from aquatrack.settings import Settings
from aquatrack.stats.models import Model
from aquatrack.version import VERSION
from aquatrack.wording import listed

_SMOOTHING = {
    "none": "were not smoothed",
    "path": "were smoothed by a robust state-space smoother, each according to its estimated error",
    "mean": "were smoothed by a moving average of {} frames",
    "savgol": "were smoothed by a Savitzky-Golay filter of order 2 over {} frames",
}


def _range(values: Iterable[Any]) -> str:
    known = [value for value in values if value is not None]
    ends = dict.fromkeys(f"{end(known):.4g}" for end in (min, max)) if known else ()
    return " to ".join(ends)


def methods_paragraph(
    settings: Settings, recordings: list[dict[str, Any]], tests: set[str], counted: str, models: list[Model]
) -> str:
    """Write it. `recordings` has each finished one's figures and choices; `tests` names those that gave a p."""

    def used(name: str) -> str:
        return _range(recording.get(name) for recording in recordings)

    def names(name: str) -> list[str]:
        return sorted({str(recording[name]) for recording in recordings if recording.get(name)})

    length, time = " or ".join(names("length_unit")), " or ".join(names("time_unit"))
    filmed = [
        f"{used(name)} {unit}"
        for name, unit in (("fps", "frames per second"), ("mm_per_px", "mm per pixel"))
        if used(name)
    ]
    sentences = [
        f"Recordings ({'; '.join([f'n = {len(recordings)}', *filmed])}) were analysed with AquaTrack {VERSION}."
    ]
    if names("engine") and names("method"):
        sentences.append("Animals were detected by a macro in ImageJ, and its masks were linked by AquaTrack.")
    elif names("engine"):
        sentences.append("Particles were found with ImageJ's particle analyzer and linked as in wrMTrck.")
    elif names("method"):
        sizes = (
            f" (threshold {used('threshold')} grey levels, minimum area {used('min_area')} px)"
            if used("threshold") and used("min_area")
            else ""
        )
        methods = Counter(recording["method"] for recording in recordings if recording.get("method"))
        for method, count in sorted(methods.items()):
            opening = "Animals" if count == len(recordings) else f"In {count} of the recordings, animals"
            sentences.append(f"{opening} were detected {about(method).detects}{sizes * (len(methods) == 1)}.")
        if followers := sum(bool(recording.get("survey_of")) for recording in recordings):
            sentences.append(
                f"The threshold that was chosen in one recording of a rig was also used in {followers} more, "
                "after a check that it suited each."
            )
    if names("body_part"):
        least = f", where its confidence was at least {used('min_confidence')}" if used("min_confidence") else ""
        middle = "the weighted mean of its points that moved most steadily"
        points = (middle if part == STEADY_MIDDLE else f"the point '{part}'" for part in names("body_part"))
        sentences.append(f"Each animal's position was that of {' or '.join(points)}{least}.")
    if used("camera_movement") and settings.steadying != "off":
        sentences.append(f"The camera's movement ({used('camera_movement')} px at most) was measured and taken out.")
    if used("spoilt_frames"):
        sentences.append(f"Hidden animals were given no position in occluded frames ({used('spoilt_frames')} of them).")
    if used("percent_estimated") not in ("", "0"):
        short_gaps = f"gaps of up to {settings.max_gap} frames" if settings.fill_gaps is None else "short gaps"
        sentences.append(
            f"Positions that were estimated, where animals touched or in {short_gaps}, "
            f"made up {used('percent_estimated')}% of a recording."
        )
    if names("lens"):
        sentences.append("Coordinates were corrected for lens distortion.")
    if settings.max_speed:
        sentences.append(f"Positions that needed a speed of over {settings.max_speed:g} {length}/{time} were left out.")
    if settings.fill_gaps is not None:
        sentences.append(f"Gaps of up to {settings.fill_gaps:g} {time} were filled by linear interpolation.")
    for kind in (kinds := names("smoothing")):
        alike = [one for one in recordings if one.get("smoothing") == kind]
        opening = "Positions" if len(kinds) == 1 else f"In {len(alike)} of the recordings, positions"
        sentences.append(f"{opening} {_SMOOTHING[kind].format(_range(one['smooth'] for one in alike))}.")
    sentences.append("Mean speed is path length divided by time, while the animal was in sight.")
    for dropped, effect in ((True, " and added no distance"), (False, "")):
        alike = [one for one in recordings if one.get("moving_speed") and ("rest_speed" in one) == dropped]
        if alike:
            where = f" in {len(alike)} of the recordings" * (len(alike) < len(recordings))
            speed = _range(one["moving_speed"] for one in alike)
            sentences.append(f"Steps slower than {speed} {length}/{time} counted as rest{effect}{where}.")
    sentences.append(
        f"A bout was movement that got at least {used('min_bout_distance')} {length} far, "
        f"with no pause over {used('bout_gap')} {time}."
    )
    if used("freeze_duration"):
        sentences.append(f"Rests of {used('freeze_duration')} {time} or more counted as freezing.")
    if used("contact_distance"):
        sentences.append(f"Animals were in contact when their centres were within {used('contact_distance')} {length}.")
    if "rayleigh" in tests:
        sentences.append(f"Directions were tested by Rayleigh's test, with one for each {counted}.")
    if used("reaction_distance"):
        sentences.append(
            f"Reaction time ran from the stimulus until the animal had travelled {used('reaction_distance')} {length}."
        )
    return " ".join(
        filter(
            None,
            sentences
            + _assays(settings, names("preference"), models)
            + _models(models)
            + _statistics(settings, tests, counted),
        )
    )


def _assays(settings: Settings, preference: list[str], models: list[Model]) -> list[str]:
    window = f"within {settings.response_window:g} s" if settings.response_window else "before the next"
    sentences = [
        "Each recording was measured from when its animals had been put in." * (settings.start == "auto"),
        "Regions were drawn once, and were placed in each recording by registering its background."
        * bool(settings.drawn_on and settings.following),
        "Periods of the same name were pooled." * settings.pool_periods,
        "An animal that vanished at a shelter counted as inside it until it came out." * bool(settings.hiding),
        f"An animal that was at rest responded to a stimulus if it began a bout {window}; latency ran until that onset."
        * any(model.measure in ("latency", "responded") for model in models),
        "The diffusion coefficient and persistence time came from the mean squared displacement by Fürth's formula."
        * settings.wants_diffusion,
    ]
    formula = "The preference index, of {}, is the difference of the times in those zones divided by their sum."
    return sentences + [formula.format(zones) for zones in preference]


def _models(models: list[Model]) -> list[str]:
    by_description = defaultdict(list)
    for model in models:
        by_description[model.description].append(model.measure.replace("_", " "))
    sentences = [
        f"For the primary {listed('measure', names)}, {text[0].lower()}{text[1:]}"
        for text, names in by_description.items()
    ]
    if any(model.of_kind("difference") for model in models):
        sentences.append(
            "Each difference between two groups was estimated from those two alone, in the same way, with a 95% "
            "confidence interval. P values were adjusted by Holm's method: each effect's across the primary measures, "
            "and the differences' across all of them."
        )
    return sentences


def _statistics(settings: Settings, tests: set[str], counted: str) -> list[str]:
    names = {
        "welch": "Welch's test with Games-Howell pairs",
        "anova": "one-way ANOVA with Tukey's test",
        "kruskal-wallis": "the Kruskal-Wallis test",
        "mann-whitney": "the Mann-Whitney test",
    }
    between = [text for test, text in names.items() if test in tests]
    if not between:
        return []
    return [
        f"In exploratory tests, groups ({settings.group_by}) were compared by {' and '.join(between)},",
        f"with the {counted} as the unit.",
        "Normality was checked by the Kolmogorov-Smirnov test with Lilliefors' correction."
        * ("kolmogorov-smirnov" in tests),
        "Periods were compared within groups by paired t and Wilcoxon signed-rank tests." * ("wilcoxon" in tests),
        "Tests were two-sided, and p values were adjusted across measures by Holm's method.",
    ]
