"""From several points of each animal to the one position that is followed."""

import re
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.table import column_key
from aquatrack.io.trackers.bodies import animals_among, are_fixed, bodies_among, only_waves
from aquatrack.io.trackers.body_middle import steady_middle
from aquatrack.io.trackers.body_parts import animal_and_part, asked_part, central_part, names_landmark
from aquatrack.io.trackers.coordinates import Coordinates, NoPositionsError, ReadOptions
from aquatrack.model.doubts import note, warn
from aquatrack.model.metadata import STEADY_MIDDLE, Metadata
from aquatrack.wording import listed

_MOST_PARTS = 200


class Columns(NamedTuple):
    """One point of one animal, frame by frame."""

    x: np.ndarray
    y: np.ndarray
    confidence: np.ndarray | None = None


@dataclass(frozen=True)
class Poses:
    """A row for each animal in each frame, and a column for each of its parts."""

    path: Path
    parts: list[str]  # one with no name, where the file has a single point for each animal
    frames: np.ndarray  # from 1
    tracks: np.ndarray
    points: np.ndarray  # x + iy, and NaN where a part was not seen
    confidence: np.ndarray | None
    animals: dict[int, str]  # by track; empty if the file has no identities

    @classmethod
    def side_by_side(cls, path: Path, frames: np.ndarray, columns: dict[tuple[str, str], Columns]) -> Self:
        """From a table with a row for each frame, and `columns` by animal and part."""
        names, parts = (list(dict.fromkeys(each)) for each in zip(*columns, strict=True))
        shape = (len(names), len(frames), len(parts))
        points, confidence = np.full(shape, np.nan, complex), np.full(shape, np.nan)
        for (animal, part), point in columns.items():
            place = names.index(animal), slice(None), parts.index(part)
            points[place] = as_points(point.x, point.y)
            confidence[place] = np.nan if point.confidence is None else point.confidence
        judged = any(point.confidence is not None for point in columns.values())
        animals = numbered(names)
        rows = np.tile(frames, len(names)), np.repeat(list(animals), len(frames))
        by_part = (-1, len(parts))
        return cls(
            path, parts, *rows, points.reshape(by_part), confidence.reshape(by_part) if judged else None, animals
        )

    def sure_points(self, least: float | None) -> np.ndarray:
        """Without those whose confidence falls short. One that has no confidence was placed by a person."""
        if least is None or self.confidence is None:
            return self.points
        return np.where(self.confidence < least, np.nan, self.points)

    def of_one_animal(self, least: float | None) -> np.ndarray:
        """The sure points of the animal that is seen most, in order of time."""
        points = self.sure_points(least)
        seen = pd.Series((~np.isnan(points)).sum(axis=1)).groupby(self.tracks).sum()
        rows = np.flatnonzero(self.tracks == seen.idxmax())
        return points[rows[np.argsort(self.frames[rows], kind="stable")]]


def as_points(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """As x + iy, and NaN where either is no finite number."""
    is_known = np.isfinite(x) & np.isfinite(y)
    return np.where(is_known, x, np.nan) + 1j * np.where(is_known, y, np.nan)


def numbered(animals: list[str]) -> dict[int, str]:
    """By track: the numbers in their names, if these count from 1 and tell them apart."""
    matches = [re.fullmatch(r"\D*(\d{1,6})", animal) for animal in animals]
    numbers = [int(match[1]) for match in matches if match]
    if numbers and len(set(numbers)) == len(animals) and min(numbers) > 0:
        return dict(zip(numbers, animals, strict=True))
    if len(animals) > 1:
        note("Tracks were numbered: " + ", ".join(f"{n} is '{name}'" for n, name in enumerate(animals, 1)) + ".")
    return dict(enumerate(animals, 1))


def tracks_of(poses: Poses, options: ReadOptions) -> Coordinates:
    """A track for each animal."""
    if not len(poses.frames):
        raise NoPositionsError(f"{poses.path}: the file holds no positions.")
    frames = poses.frames
    poses = _with_animals_told_apart(poses, options)
    places, parameters = followed(poses, options)
    positions = pd.DataFrame({"frame": poses.frames, "track": poses.tracks, "x": places.real, "y": places.imag})
    positions = positions.dropna(subset=["x", "y"])
    if seen := set(positions["track"].unique()):
        warn_of_absent([name.lstrip("#") for track, name in poses.animals.items() if track not in seen], parameters)
    metadata = Metadata(str(poses.path), int(frames.max()), first_frame=int(frames.min()))
    return Coordinates(positions if poses.animals else positions.drop(columns="track"), metadata, parameters)


def _with_animals_told_apart(poses: Poses, options: ReadOptions) -> Poses:
    is_one = len(set(poses.tracks.tolist())) == 1 and 1 < len(poses.parts) <= _MOST_PARTS
    if not is_one or column_key(options.body_part or "") in map(column_key, poses.parts):
        return poses
    own = _not_named_as_landmarks(poses.parts)
    animals = animals_among([poses.parts[place] for place in own], poses.of_one_animal(options.min_confidence)[:, own])
    if not animals:
        return poses
    note(f"The parts of one animal in this file are really those of the {listed('animal', list(animals))}.")
    points, confidence = poses.points[:, own], None if poses.confidence is None else poses.confidence[:, own]
    columns = {
        (animal, part): Columns(
            points[:, at].real, points[:, at].imag, None if confidence is None else confidence[:, at]
        )
        for animal, parts in animals.items()
        for part, at in parts.items()
    }
    return Poses.side_by_side(poses.path, poses.frames, columns)


def followed(poses: Poses, options: ReadOptions) -> tuple[np.ndarray, dict[str, Any]]:
    """Each row's position as x + iy, and the `body_part` and `min_confidence` that gave it."""
    used, least = _parts_to_follow(poses, options), options.min_confidence
    names, points = [poses.parts[place] for place in used], poses.sure_points(least)[:, used]
    parameters: dict[str, Any] = {"body_part": names[0] if len(used) == 1 else STEADY_MIDDLE} if names[0] else {}
    if least is not None and poses.confidence is not None:
        _check_confidence(poses.path, poses.confidence[:, used][~np.isnan(poses.points[:, used])], least)
        parameters["min_confidence"] = least
    if len(used) == 1:
        if len(poses.parts) > 1 and not options.body_part:
            others = listed("part", [part for part in poses.parts if part != names[0]])
            note(f"The animals are followed by '{names[0]}'. The file also has the {others}; choose with --body-part.")
        return points[:, 0], parameters
    middle, weights = steady_middle(points, poses.frames, poses.tracks)
    shares = ", ".join(f"{name} {100 * weight:.0f}%" for name, weight in zip(names, weights, strict=True))
    note(f"The animals are followed by the steady middle of their points: {shares}. To follow one, give --body-part.")
    return middle, parameters


def _parts_to_follow(poses: Poses, options: ReadOptions) -> list[int]:
    """The one asked for; or else one that is named like the middle; or else all of the body."""
    wants_middle = column_key(options.body_part or "") == column_key(STEADY_MIDDLE)
    if options.body_part and not wants_middle and poses.parts[0]:
        return [poses.parts.index(asked_part(poses.path, poses.parts, options.body_part))]
    if len(poses.parts) == 1:
        return [0]
    if len(poses.parts) > _MOST_PARTS:
        raise AquaTrackError(f"{poses.path}: it has more than {_MOST_PARTS} body parts. Choose one with --body-part.")
    points = poses.of_one_animal(options.min_confidence)
    own = _without_landmarks(poses.parts, points, is_confirmed=wants_middle)
    central = None if wants_middle else central_part([poses.parts[place] for place in own])
    own = [place for place in own if not np.isnan(points[:, place]).all() or poses.parts[place] == central] or own
    bodies = [[own[at] for at in body] for body in bodies_among(points[:, own])]
    used = [poses.parts.index(central)] if central else bodies[0]
    apart = [poses.parts[place] for body in bodies if used[0] not in body for place in body]
    if apart and not wants_middle:
        warn("parts_may_be_animals", part="', '".join(poses.parts[place] for place in used), others=apart)
    return used


def _not_named_as_landmarks(parts: list[str]) -> list[int]:
    """Their places. If all are named so, as `object1` and `object2`, the names mean something else."""
    return [place for place, part in enumerate(parts) if not names_landmark(part)] or list(range(len(parts)))


def _without_landmarks(parts: list[str], points: np.ndarray, is_confirmed: bool) -> list[int]:
    """The places of the parts that are not of the rig. One that stays put may be either, unless its name tells."""
    own = _not_named_as_landmarks(parts)
    fixed = are_fixed(points[:, own])
    unclear = [place for place in compress(own, fixed) if not animal_and_part(column_key(parts[place]))]
    are_left_out = bool(unclear) and not only_waves(points[:, own], fixed)
    if unclear and not is_confirmed:
        warn("part_hardly_moves", parts=[parts[place] for place in unclear], left_out=are_left_out)
    own = [place for place in own if not (are_left_out and place in unclear)]
    if landmarks := [part for place, part in enumerate(parts) if place not in own]:
        note(f"Left out the {listed('point', landmarks)}, as fixed landmarks.")
    return own


def _check_confidence(path: Path, confidence: np.ndarray, least: float) -> None:
    """Say how many points fall short, and refuse a file in which all do."""
    short = confidence < least
    if len(short) and short.all():
        raise AquaTrackError(
            f"{path}: no position has a confidence of {least:g}; the best has {confidence.max():.3g}. "
            "Choose another --body-part, or lower --min-confidence."
        )
    if short.any():
        note(f"{short.sum()} of {len(short)} positions have a confidence under {least:g}, and were left out.")


def warn_of_absent(animals: list[str], parameters: dict[str, Any]) -> None:
    """Raise a doubt about animals that the file names, but that these `parameters` leave with no position."""
    if animals:
        names, part = [f"'{name}'" for name in dict.fromkeys(animals)], parameters.get("body_part")
        warn("animal_without_positions", animals=names, part=part, filtered="min_confidence" in parameters)
