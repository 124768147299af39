"""Many examples from few: crops of the labelled frames, turned and scaled, with their animals planted elsewhere."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from aquatrack.detection.learned.channels import BODY, CHANNELS, FROM_BACKGROUND, FROM_EARLIER, IN_FRAME, centre_map
from aquatrack.detection.learned.network import Batch

_SIDE, _IN_A_BATCH = 64, 16
_AT_AN_ANIMAL, _AT_A_RIVAL = 0.4, 0.4  # of the crops; the others lie anywhere
_PLANTED = 1.2  # animals in a crop, on average
_RESTING = 0.08  # of those, which are put into the background too
_OPAQUE = 0.5  # of those, which hide the floor; the others darken or brighten it as they did their own
_NO_EARLIER = 0.2  # of the crops, as at the start of a recording
_SCALE, _CONTRAST = 0.25, 0.25  # standard deviations of their logarithms
_CUT_OUT = 0.7 * BODY  # the radius of what is planted


@dataclass(frozen=True)
class LabelledFrame:
    """A frame at the network's size. Places are rows of x and y."""

    differences: np.ndarray  # (rows, columns, `CHANNELS`)
    centres: np.ndarray  # of the animals that are known
    body: np.ndarray  # (rows, columns): the chance that a pixel belongs to one of them
    known: np.ndarray  # (rows, columns): 0 where there may be an animal that is not among them
    rivals: np.ndarray  # places that the network takes for animals, and that are none


def batches(frames: list[LabelledFrame], shares: np.ndarray, count: int, rng: np.random.Generator) -> Iterator[Batch]:
    """So many batches of crops, of which each frame gives its share."""
    stacks = [np.dstack([frame.differences, frame.body]) for frame in frames]
    animals = [animal for frame, stack in zip(frames, stacks, strict=True) for animal in _cut_outs(frame, stack)]
    for _ in range(count):
        chosen = rng.choice(len(frames), _IN_A_BATCH, p=shares / shares.sum())
        crops = np.array([_crop(frames[index], stacks[index], animals, rng) for index in chosen])
        body, known, centre = np.moveaxis(crops[..., CHANNELS:], -1, 0)
        yield Batch(crops[..., :CHANNELS], centre, body, np.full_like(body, np.nan), known)


def _placed(place: np.ndarray, at: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random turn, scale and mirroring that brings one place to another, as a matrix for x and y."""
    turn = np.exp(rng.normal(0, _SCALE) + 1j * rng.uniform(0, 2 * np.pi))
    linear = np.array([[turn.real, -turn.imag], [turn.imag, turn.real]]) * [rng.choice([-1, 1]), 1]
    return np.column_stack([linear, at - linear @ place])


def _warped(picture: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """OpenCV has a pixel's centre at 0, where ours is at 0.5."""
    shift = matrix[:, 2] + matrix[:, :2].sum(axis=1) / 2 - 0.5
    return cv2.warpAffine(picture, np.column_stack([matrix[:, :2], shift]), (_SIDE, _SIDE))


def _crop(frame: LabelledFrame, stack: np.ndarray, animals: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """(side, side, channels): the differences, the body, where that is known, and the centres."""
    chance, place = rng.random(), rng.uniform(0, frame.body.shape[::-1])
    places = frame.centres if chance < _AT_AN_ANIMAL else frame.rivals if chance < _AT_AN_ANIMAL + _AT_A_RIVAL else ()
    matrix = _placed(rng.choice(places) if len(places) else place, _SIDE * rng.uniform(0.2, 0.8, 2), rng)
    crop, known = _warped(stack, matrix), 1 - _warped(1 - frame.known, matrix)
    centres = frame.centres @ matrix[:, :2].T + matrix[:, 2]
    centres = centres[(np.abs(centres - _SIDE / 2) < _SIDE / 2 + BODY / 2).all(axis=1)]
    for index in rng.integers(len(animals), size=rng.poisson(_PLANTED)) if animals else ():
        place, animal = _SIDE * rng.uniform(0.1, 0.9, 2), animals[index]
        if np.hypot(*(centres - place).T).min(initial=BODY) > BODY / 2:
            _plant(_warped(animal, _placed(np.array(animal.shape[:2]) / 2, place, rng)), crop, rng)
            centres = np.vstack([centres, place])
    crop[..., :CHANNELS] *= np.exp(rng.normal(0, _CONTRAST))
    crop[..., FROM_EARLIER] *= rng.random() > _NO_EARLIER
    return np.dstack([crop, known, centre_map((_SIDE, _SIDE), centres)])


def _plant(animal: np.ndarray, crop: np.ndarray, rng: np.random.Generator) -> None:
    """Put one of the `_cut_outs` into a crop."""
    seen, added, body = animal[..., :3], animal[..., 3:6], animal[..., -1]
    change = body[..., None] * (seen - crop[..., IN_FRAME]) if rng.random() < _OPAQUE else added
    change = change * np.float32(np.exp(rng.normal(0, _CONTRAST)))
    crop[..., IN_FRAME] += change
    if rng.random() > _RESTING:
        crop[..., FROM_BACKGROUND] += change
        crop[..., FROM_EARLIER] += rng.uniform(0.2, 1) * change[..., 0]
    crop[..., -1] = np.maximum(crop[..., -1], body)


def _cut_outs(frame: LabelledFrame, stack: np.ndarray) -> Iterator[np.ndarray]:
    """How each lone animal looks, what it adds to the picture, and its body: (side, side, 3 + 3 + 1)."""
    side = 2 * int(_CUT_OUT) + 1
    from_middle = np.hypot(*np.indices((side, side), np.float32) - side // 2)
    disc = np.clip((_CUT_OUT - from_middle) / 3, 0, 1)
    for centre in frame.centres:
        if (np.hypot(*(frame.centres - centre).T) < 1.5 * _CUT_OUT).sum() == 1:
            matrix = np.column_stack([np.eye(2), side / 2 - centre])
            around = cv2.warpAffine(stack, matrix, (side, side))
            plain, moved, body = around[..., IN_FRAME], around[..., FROM_BACKGROUND], around[..., -1:]
            # One that rests is part of the background, so only its outline can cut it out.
            rests = np.sum(body * moved**2) < np.sum(body * plain**2) / 4
            wider = cv2.blur(cv2.dilate(body, np.ones((3, 3), np.uint8)), (3, 3))[..., None]
            yield np.dstack([plain, plain * wider if rests else moved * disc[..., None], body])
