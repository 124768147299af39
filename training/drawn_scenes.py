"""Small scenes for the network to start from: animals among all that is no animal.

Each is drawn from a random generator alone, with no recording behind it.
"""

import cv2
import numpy as np

from aquatrack.detection.learned.channels import BODY, centre_map, differences
from drawn_bodies import SIDE, Species, between, drawn_body, mottle, random_species, tint, with_animals


def _specks(rng: np.random.Generator, most: int) -> np.ndarray:
    """Dirt or bubbles, smaller than an animal."""
    marks = np.zeros((SIDE, SIDE), np.uint8)
    for x, y in rng.integers(0, 8 * SIDE, (rng.integers(most + 1), 2)).tolist():
        radius, line = round(8 * between(rng, 0.4, 2.2)), int(rng.choice([-1, -1, 1]))
        cv2.circle(marks, (x, y), radius, (rng.uniform(60, 255),), line, cv2.LINE_AA, 3)
    return marks[..., None] / np.float32(255)


def _fitting(rng: np.random.Generator) -> np.ndarray:
    """How much of each pixel a wall, a rim, a box or some writing covers."""
    marks, (one, other) = np.zeros((SIDE, SIDE), np.uint8), rng.integers(-SIDE // 2, 3 * SIDE // 2, (2, 2))
    kind, thickness = rng.integers(4), round(between(rng, 1, 14))
    if kind == 0:
        cv2.line(marks, (3 * one - 2 * other).tolist(), other.tolist(), (255,), thickness, cv2.LINE_AA)
    elif kind == 1:
        line = int(rng.choice([-1, thickness, thickness]))
        cv2.circle(marks, one.tolist(), int(rng.integers(22, 130)), (255,), line, cv2.LINE_AA)
    elif kind == 2:
        cv2.rectangle(marks, one.tolist(), (one + rng.integers(30, 120, 2)).tolist(), (255,), thickness % 5 - 1 or 1)
    else:
        text = "".join(rng.choice(list("0123456789:ABCmst"), 7))
        cv2.putText(marks, text, (one // 2).tolist(), int(rng.integers(7)), rng.uniform(0.3, 0.9), (255,), 1)
    return cv2.GaussianBlur(marks / np.float32(255), (0, 0), between(rng, 0.3, 2.5))[..., None] * rng.uniform(0.1, 1)


def _floor(rng: np.random.Generator, usual: np.ndarray, species: Species, colourful: float) -> np.ndarray:
    """The empty scene: uneven light, gravel or weed, fittings and dirt."""
    floor = usual * (1 + rng.uniform(0, 0.15) * mottle(rng, 60))
    for _ in range(rng.poisson(0.7)):
        pattern = mottle(rng, between(rng, 1.5, 30), rng.choice([1, 1, 5]))
        pattern = np.tanh(3 * pattern) if rng.random() < 0.3 else pattern
        floor += species.strength * between(rng, 0.03, 1.2 if species.opaque else 0.6) * pattern * tint(rng, colourful)
    for _ in range(rng.poisson(1.3)):
        floor += _fitting(rng) * (rng.uniform(0, 255) * tint(rng, colourful / 3) - floor)
    return (floor + _specks(rng, 12) * species.contrast * rng.uniform(-0.5, 1)).astype(np.float32)


def _filmed(rng: np.random.Generator, picture: np.ndarray, noise: float, quality: int) -> np.ndarray:
    """With noise and compression, which keeps the hues at half size."""
    grey = np.clip(picture[..., 0] + noise * rng.standard_normal((SIDE, SIDE), np.float32), 0, 255).astype(np.uint8)
    if quality < 95:
        grey = np.asarray(cv2.imdecode(cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], 0))
    hues = picture[..., 1:]
    if hues.any():
        hues = cv2.resize(hues, (SIDE // 2,) * 2, interpolation=cv2.INTER_AREA)
        hues = cv2.resize(hues + noise / 2 * rng.standard_normal(hues.shape, np.float32), (SIDE, SIDE))
    return np.dstack([grey, hues]).astype(np.float32)


def _animals(rng: np.random.Generator, species: Species) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """What they cover now, a frame earlier and in the background; their bodies; their sizes; and their centres."""
    covers, body = np.zeros((3, SIDE, SIDE), np.float32), np.zeros((SIDE, SIDE), np.float32)
    size, centres, speed = np.full((SIDE, SIDE), np.nan, np.float32), list[complex](), between(rng, 0.02, 3)
    for _ in range(rng.poisson(rng.choice([1.5, 1.5, 4, 4, 9]) * BODY / species.length)):
        length, heading = species.length * np.exp(rng.normal(0, species.unlike)), rng.uniform(0, 7)
        place = complex(*rng.uniform(0, SIDE, 2))
        if any(abs(place - other) < 0.3 * length for other in centres):
            continue
        cover, way = drawn_body(rng, species, place, heading, length), np.exp(1j * heading) * length * speed
        rests, has_left = rng.random() < 0.25, rng.random() < 0.06
        lingers = cover * min(rng.uniform(0, 2), 1) * (rests or has_left)
        earlier = cover if rests else drawn_body(rng, species, place + way * rng.random(), heading, length)
        plain = rng.uniform(0.4, 1) ** (rng.random() < 0.5) * (not has_left)
        covers = np.maximum(covers, [plain * cover, plain * earlier, (plain or 1) * lingers])
        if not has_left:
            body = np.maximum(body, np.minimum(cover / 0.6, 1))
            size[cv2.dilate(cover, np.ones((3, 3), np.uint8)) > 0.1] = np.log(length / BODY)
            centres.append(place)
    return covers, body, size, np.array([(each.real, each.imag) for each in centres]).reshape(-1, 2)


def drawn_scene(rng: np.random.Generator) -> np.ndarray:
    """(SIDE, SIDE, channels): the `differences`, and then the centre, body and size that the network should give."""
    level, colourful = rng.uniform(5, 240), between(rng, 0.05, 0.7) * (rng.random() < 0.5)
    species, usual = random_species(rng, level, colourful), level * tint(rng, colourful / 4)
    floor = _floor(rng, usual, species, colourful)
    (now, earlier, lingering), body, size, centres = _animals(rng, species)

    # What changes from frame to frame, and is no animal.
    ripples = between(rng, 0.05, 0.9) * species.strength * tint(rng, colourful / 4) * (rng.random() < 0.3)
    grain, stretch, shake = between(rng, 2, 30), rng.choice([1, 4]), rng.random() < 0.25
    shadow, drifting = rng.integers(-8, 9, 2) * (rng.random() < 0.2), 8 * (rng.random() < 0.25)
    glare = between(rng, 20, 150) * (rng.random() < 0.12) * (mottle(rng, 40) > 0.5)
    noise, quality = min(between(rng, 0.3, 6), species.strength / 3), int(rng.integers(30, 140))

    def frame_with(cover: np.ndarray) -> np.ndarray:
        shift = np.column_stack([np.eye(2), rng.normal(0, 0.4 * shake, 2)])
        picture = cv2.warpAffine(floor, shift, (SIDE, SIDE), borderMode=cv2.BORDER_REFLECT)
        if shadow.any():
            picture[..., 0] -= 0.3 * species.strength * cv2.GaussianBlur(np.roll(cover, shadow, (0, 1)), (0, 0), 2)
        picture = with_animals(rng, picture, usual, species, cover) * np.float32(rng.normal(1, 0.02))
        picture += ripples * np.maximum(mottle(rng, grain, stretch), -0.3)
        picture += _specks(rng, drifting) * species.contrast / 2
        picture[..., :1] += glare * np.clip(mottle(rng, 2 + grain / 6, stretch) - 1, 0, 1)
        return _filmed(rng, picture, noise, quality)

    background = _filmed(rng, with_animals(rng, floor, usual, species, lingering), noise / 3, 100)
    layers = differences(frame_with(now), background, frame_with(earlier) if rng.random() < 0.8 else None)
    return np.dstack([layers, centre_map((SIDE, SIDE), centres), body, size])
