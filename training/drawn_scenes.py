"""Small scenes for the network to start from: animals of many builds, among all that is no animal.

Each is drawn from a random generator alone, with no recording behind it.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from aquatrack.detection.learned.channels import BODY, centre_map, differences

SIDE = 80  # pixels
_FINER = 3  # bodies are drawn this many times larger, and then scaled down
_ALONG = np.linspace(0, 1, 13)  # from head to tail
# Half the width along the body, as a share of its greatest.
_BUILDS = {
    "fish": np.interp(_ALONG, [0, 0.08, 0.3, 0.8, 1], [0.3, 0.75, 1, 0.3, 0.4]),
    "larva": np.interp(_ALONG, [0, 0.08, 0.25, 0.4, 1], [0.5, 1, 0.8, 0.4, 0.1]),
    "worm": np.interp(_ALONG, [0, 0.15, 0.85, 1], [0.4, 1, 1, 0.3]),
    "oval": np.sqrt(1.02 - (2 * _ALONG - 1) ** 2),
}
_WIDTHS = {"fish": (0.07, 0.2), "larva": (0.07, 0.14), "worm": (0.035, 0.12), "oval": (0.15, 0.5)}
_BENDS = {"fish": 0.5, "larva": 0.6, "worm": 1.3, "oval": 0.05}  # radians


@dataclass(frozen=True)
class Species:
    """What the animals of one scene have in common."""

    build: str
    length: float
    width: float  # half of it, as a share of the length
    contrast: float  # grey levels; negative for dark animals
    legs: bool
    inside: float  # the contrast within the outline, as a share of that at its rim
    mottling: float
    blur: float


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    """Evenly on a scale of logarithms."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _mottle(rng: np.random.Generator, grain: float, stretch: float = 1) -> np.ndarray:
    knots = rng.standard_normal((int(SIDE / grain) + 2, int(SIDE / grain / stretch) + 2), np.float32)
    return cv2.resize(knots, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)


def _species(rng: np.random.Generator, level: float) -> Species:
    build = str(rng.choice(list(_BUILDS), p=[0.3, 0.2, 0.15, 0.35]))
    dark = rng.random() < np.clip(level / 130, 0.1, 0.8)
    return Species(
        build,
        BODY * float(np.exp(np.clip(rng.normal(0, 0.28), -0.7, 0.7))),
        rng.uniform(*_WIDTHS[build]),
        -level * _between(rng, 0.08, 0.95) if dark else (255 - level) * _between(rng, 0.05, 1),
        legs=build == "oval" and rng.random() < 0.3,
        inside=rng.uniform(-0.2, 0.7) if rng.random() < 0.2 else 1,
        mottling=rng.uniform(0, 0.7) * (rng.random() < 0.5),
        blur=_between(rng, 0.3, 1.3),
    )


def _body(rng: np.random.Generator, species: Species, place: complex, heading: float, length: float) -> np.ndarray:
    """The share of each pixel that one animal covers."""
    wave = np.sin(rng.uniform(2, 8) * _ALONG + rng.uniform(0, 7)) * (1 if species.build == "worm" else _ALONG)
    ways = np.exp(1j * (heading + rng.normal(0, _BENDS[species.build]) * wave))
    spine, half = np.cumsum(ways) * length / (len(_ALONG) - 1), _BUILDS[species.build] * species.width * length
    spine += place - np.average(spine, weights=half)

    def fine(points: np.ndarray) -> np.ndarray:
        return np.rint(_FINER * np.column_stack([points.real, points.imag]) - 0.5).astype(np.int32)

    cover = np.zeros((_FINER * SIDE,) * 2, np.uint8)
    cv2.fillPoly(cover, [fine(np.append(spine + 1j * ways * half, (spine - 1j * ways * half)[::-1]))], (255,))
    for joint in rng.integers(1, 9, 6 * species.legs):
        reach = length * rng.uniform(0.3, 0.6) * np.exp(1j * rng.uniform(0, 7))
        cv2.polylines(cover, [fine(spine[joint] + reach * np.array([0, 0.6, 1 + 0.3j]))], False, (200,), 2)
    return cv2.resize(cover, (SIDE, SIDE), interpolation=cv2.INTER_AREA) / np.float32(255)


def _shaded(rng: np.random.Generator, species: Species, cover: np.ndarray) -> np.ndarray:
    """What animals that cover this much add to the picture."""
    shade = cover - (1 - species.inside) * cv2.erode(cover, np.ones((3, 3), np.uint8))
    shade *= 1 + species.mottling * _mottle(rng, 3)
    return cv2.GaussianBlur(shade * np.float32(species.contrast), (0, 0), species.blur)


def _specks(rng: np.random.Generator, most: int) -> np.ndarray:
    """Dirt or bubbles, smaller than an animal."""
    marks = np.zeros((SIDE, SIDE), np.uint8)
    for x, y in rng.integers(0, 8 * SIDE, (rng.integers(most + 1), 2)).tolist():
        radius, line = round(8 * _between(rng, 0.4, 2.2)), int(rng.choice([-1, -1, 1]))
        cv2.circle(marks, (x, y), radius, (rng.uniform(60, 255),), line, cv2.LINE_AA, 3)
    return marks / np.float32(255)


def _floor(rng: np.random.Generator, level: float, contrast: float) -> np.ndarray:
    """The empty scene: uneven light, gravel, walls, rims, writing and dirt."""
    floor = level * (1 + rng.uniform(0, 0.15) * _mottle(rng, 60))
    if rng.random() < 0.4:
        floor += abs(contrast) * _between(rng, 0.03, 0.6) * _mottle(rng, _between(rng, 1.5, 15), rng.choice([1, 1, 5]))
    for _ in range(rng.poisson(1.3)):
        marks, (one, other) = np.zeros((SIDE, SIDE), np.uint8), rng.integers(-SIDE // 2, 3 * SIDE // 2, (2, 2))
        kind, thickness = rng.integers(4), round(_between(rng, 1, 14))
        if kind == 0:
            cv2.line(marks, (3 * one - 2 * other).tolist(), other.tolist(), (255,), thickness, cv2.LINE_AA)
        elif kind == 1:
            line = int(rng.choice([-1, thickness, thickness]))
            cv2.circle(marks, one.tolist(), int(rng.integers(22, 130)), (255,), line, cv2.LINE_AA)
        elif kind == 2:
            cv2.rectangle(
                marks, one.tolist(), (one + rng.integers(30, 120, 2)).tolist(), (255,), thickness % 5 - 1 or 1
            )
        else:
            text = "".join(rng.choice(list("0123456789:ABCmst"), 7))
            cv2.putText(marks, text, (one // 2).tolist(), int(rng.integers(7)), rng.uniform(0.3, 0.9), (255,), 1)
        opacity = cv2.GaussianBlur(marks / np.float32(255), (0, 0), _between(rng, 0.3, 2.5)) * rng.uniform(0.1, 1)
        floor += opacity * (rng.uniform(0, 255) - floor)
    return (floor + _specks(rng, 12) * contrast * rng.uniform(-0.5, 1)).astype(np.float32)


def _filmed(rng: np.random.Generator, picture: np.ndarray, noise: float, quality: int) -> np.ndarray:
    grey = np.clip(picture + noise * rng.standard_normal(picture.shape, np.float32), 0, 255).astype(np.uint8)
    if quality < 95:
        grey = np.asarray(cv2.imdecode(cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], 0))
    return grey.astype(np.float32)


def drawn_scene(rng: np.random.Generator) -> np.ndarray:
    """(SIDE, SIDE, 6): the three `differences`, and the centre, body and size that the network should give."""
    level = rng.uniform(5, 240)
    species = _species(rng, level)
    floor = _floor(rng, level, species.contrast)
    now, earlier, lingering = np.zeros((3, SIDE, SIDE), np.float32)
    size, centres, speed = np.full((SIDE, SIDE), np.nan, np.float32), list[complex](), _between(rng, 0.02, 2)
    for _ in range(rng.poisson(rng.choice([1.5, 4]) * BODY / species.length)):
        length, heading = species.length * rng.uniform(0.8, 1.2), rng.uniform(0, 7)
        place = complex(*rng.uniform(0, SIDE, 2))
        if any(abs(place - other) < 0.3 * length for other in centres):
            continue
        cover, way = _body(rng, species, place, heading, length), np.exp(1j * heading) * length * speed * rng.random()
        rests, has_left = rng.random() < 0.25, rng.random() < 0.06
        lingering = np.maximum(lingering, cover * min(rng.uniform(0, 2), 1) * (rests or has_left))
        if not has_left:
            now = np.maximum(now, cover * rng.uniform(0.6, 1) ** (rng.random() < 0.5))
            earlier = np.maximum(earlier, cover if rests else _body(rng, species, place + way, heading, length))
            size[cv2.dilate(cover, np.ones((3, 3), np.uint8)) > 0.1] = np.log(length / BODY)
            centres.append(place)

    # What changes from frame to frame, and is no animal.
    ripples = _between(rng, 0.05, 0.9) * abs(species.contrast) * (rng.random() < 0.3)
    grain, stretch, shake = _between(rng, 2, 30), rng.choice([1, 4]), rng.random() < 0.25
    shadow, drifting = rng.integers(-8, 9, 2) * (rng.random() < 0.15), 8 * (rng.random() < 0.25)
    noise, quality = min(_between(rng, 0.3, 6), abs(species.contrast) / 3), int(rng.integers(30, 140))

    def frame_with(cover: np.ndarray) -> np.ndarray:
        shift = np.column_stack([np.eye(2), rng.normal(0, 0.4 * shake, 2)])
        picture = cv2.warpAffine(floor, shift, (SIDE, SIDE), borderMode=cv2.BORDER_REFLECT)
        picture += (
            ripples * np.maximum(_mottle(rng, grain, stretch), -0.3) + _specks(rng, drifting) * species.contrast / 2
        )
        if shadow.any():
            picture -= 0.25 * abs(species.contrast) * cv2.GaussianBlur(np.roll(cover, shadow, (0, 1)), (0, 0), 2)
        return _filmed(rng, picture * rng.normal(1, 0.02) + _shaded(rng, species, cover), noise, quality)

    background = _filmed(rng, floor + _shaded(rng, species, lingering), noise / 3, 100)
    layers = differences(frame_with(now), background, frame_with(earlier) if rng.random() < 0.8 else None)
    centre = centre_map((SIDE, SIDE), np.array([(each.real, each.imag) for each in centres]).reshape(-1, 2))
    return np.dstack([layers, centre, np.minimum(now / 0.6, 1), size])
