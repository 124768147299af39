"""Which of an animal's points to follow, in a file that has several, and which positions are sure enough."""

import re
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import Table, column_key
from aquatrack.io.trackers.coordinates import ReadOptions
from aquatrack.model.doubts import note, warn
from aquatrack.wording import listed, suggestion

CONFIDENCE = ("likelihood", "confidence", "score", "probability")
# By name alone, so that all the files of an experiment follow the same part.
_CENTRAL = ("wcentroid", "centroid", "centre", "center", "body_centre", "body_center", "bodycentre", "bodycenter")
_CENTRAL_TOO = ("body", "mid_body", "midbody", "middle", "mid", "swim_bladder", "swimbladder", "thorax", "trunk")
# The last few are versions of one point, and so no more animals than its parts are.
_PART = re.compile(
    r"(?:(?P<animal>.*?)[_.])??(?P<part>(?:(?:l|r|left|right)_)?(?:head|snout|nose|mouth|eye|ear|neck|tail|fin|body|"
    r"trunk|thorax|abdomen|spine|(?:swim_?)?bladder|yolk|rostrum|carapace|telson|claw|antenna|bell|tentacle|"
    r"mid|middle|cent(?:er|re|roid)|pos|position|raw|smooth|filtered)(?:[_.]?(?:\d+|[a-z]+))?)"
)


def animal_and_part(label: str) -> tuple[str, str] | None:
    """`fish1_head` is the head of fish1, and `head` that of an animal with no name."""
    match = _PART.fullmatch(label.lower())
    return (match["animal"] or "", match["part"]) if match else None


def chosen_part(table: Table, parts: list[str], options: ReadOptions) -> str:
    """The part to follow: the one asked for; or else one named like the body's middle; or else the first."""
    by_key = {column_key(part): part for part in parts}
    if options.body_part and column_key(options.body_part) not in by_key:
        raise AquaTrackError(
            f"{table.path}: there is no body part '{options.body_part}', only {', '.join(by_key.values())}."
            + suggestion(options.body_part, parts)
        )
    preferred = (column_key(options.body_part or "") or None, *_CENTRAL, *_CENTRAL_TOO)
    part = next((by_key[key] for key in preferred if key in by_key), parts[0])
    if len(by_key) > 1 and not options.body_part:
        others = listed("part", [other for other in by_key.values() if other != part])
        note(f"The animals are followed by '{part}'. The file also has the {others}; choose with --body-part.")
    return part


def rows_of_part(table: Table, options: ReadOptions) -> tuple[Table, str]:
    """The rows of the part to follow, and its name, in a table that may have a row for each part."""
    key = table.find("keypoint", "keypoints", "bodypart", "bodyparts", "body_part", "node")
    if key is None and (vague := table.find("part", "point", "landmark")):
        key = vague if any(map(animal_and_part, set(table.texts(vague)))) else None
    if key is None or not table.rows:
        return table, ""
    names = table.texts(key)
    part = chosen_part(table, list(dict.fromkeys(names)), options)
    return replace(table, rows=list(compress(table.rows, (name == part for name in names)))), part


def unsure(table: Table, confidence: np.ndarray, least: float) -> np.ndarray:
    """Which positions fall short. One that has no confidence was placed by a person."""
    short = confidence < least
    if len(short) and short.all():
        raise AquaTrackError(
            f"{table.path}: no position has a confidence of {least:g}; the best has {confidence.max():.3g}. "
            "Choose another --body-part, or lower --min-confidence."
        )
    if short.any():
        note(f"{short.sum()} of {len(short)} positions have a confidence under {least:g}, and were left out.")
    return short


def warn_of_absent(animals: list[str], parameters: dict[str, Any]) -> None:
    """Raise a doubt about animals that the file names, but that these `parameters` leave with no position."""
    if animals:
        names, part = [f"'{name}'" for name in dict.fromkeys(animals)], parameters.get("body_part")
        warn("animal_without_positions", animals=names, part=part, filtered="min_confidence" in parameters)
