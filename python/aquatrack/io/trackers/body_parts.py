"""What the names of an animal's points say: which is its middle, and which is no part of it."""

import re
from pathlib import Path

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import column_key
from aquatrack.wording import suggestion

CONFIDENCE = ("likelihood", "confidence", "score", "probability")
_CENTRAL = ("wcentroid", "centroid", "centre", "center", "body_centre", "body_center", "bodycentre", "bodycenter")
_CENTRAL_TOO = ("body", "mid_body", "midbody", "middle", "mid", "swim_bladder", "swimbladder", "thorax", "trunk")
# The last few are versions of one point, and so no more animals than its parts are.
_PART = re.compile(
    r"(?:(?P<animal>.*?)[_.])??(?P<part>(?:(?:l|r|left|right)_)?(?:head|snout|nose|mouth|eye|ear|neck|tail|fin|body|"
    r"trunk|thorax|abdomen|spine|(?:swim_?)?bladder|yolk|rostrum|carapace|telson|claw|antenna|bell|tentacle|"
    r"mid|middle|cent(?:er|re|roid)|pos|position|raw|smooth|filtered)(?:[_.]?(?:\d+|[a-z]+))?)"
)
_SIDE = r"(?:left|right|top|bottom|upper|lower|front|back)"
_PLACE = re.compile(rf"(?:{_SIDE}_?)+|[a-z]?\d*")
_HEAD = ("head", "snout", "nose")
_ON_A_HEAD = re.compile(rf"(?:{_SIDE}_?)+|[lr]|\d+|tip|base|dorsal|ventral|anterior|posterior")
_LANDMARK = re.compile(
    r"(?!.*(?:eye|mouth)).*corner.*|(?:.*_)?(?:arena|tank|dish|well|wall|maze|object|led)(?:[_\d].*)?"
)


def animal_and_part(label: str) -> tuple[str, str] | None:
    """`fish1_head` is the head of fish1, and `head` that of an animal with no name."""
    match = _PART.fullmatch(label.lower())
    return (match["animal"] or "", match["part"]) if match else None


def is_only_a_place(name: str) -> bool:
    """Whether it is a mere side, letter or number, which tells apart the points of one part."""
    return bool(_PLACE.fullmatch(column_key(name)))


def names_a_head(owner: str, part: str) -> bool:
    """Whether it is a whole head, as `ada` and `head` make, and not one point of it, as `left` and `head` do."""
    return part.lower() in _HEAD and not _ON_A_HEAD.fullmatch(owner.lower())


def names_landmark(part: str) -> bool:
    """Whether it is named like a point of the rig, such as `corner1`."""
    return bool(_LANDMARK.fullmatch(column_key(part))) and not animal_and_part(column_key(part))


def central_part(parts: list[str]) -> str | None:
    """One that is named like the body's middle."""
    by_key = {column_key(part): part for part in parts}
    return next((by_key[key] for key in (*_CENTRAL, *_CENTRAL_TOO) if key in by_key), None)


def asked_part(path: Path, parts: list[str], asked: str) -> str:
    """The file's spelling of the part that the user asked for."""
    by_key = {column_key(part): part for part in parts}
    if column_key(asked) not in by_key:
        raise AquaTrackError(
            f"{path}: there is no body part '{asked}', only {', '.join(by_key.values())}.{suggestion(asked, parts)}"
        )
    return by_key[column_key(asked)]
