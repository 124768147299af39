"""Animals of many builds, shades and colours, for the drawn scenes. Pictures are as `channels` describes them."""

from dataclasses import dataclass

import cv2
import numpy as np

from aquatrack.detection.learned.channels import BODY

SIDE = 80  # pixels of a scene
_FINER = 3  # bodies are drawn this many times larger, and then scaled down
_ALONG = np.linspace(0, 1, 13)  # from head to tail
# Half the width along the body, as a share of its greatest.
_BUILDS = {
    "fish": np.interp(_ALONG, [0, 0.08, 0.3, 0.8, 1], [0.3, 0.75, 1, 0.3, 0.4]),
    "larva": np.interp(_ALONG, [0, 0.08, 0.25, 0.4, 1], [0.5, 1, 0.8, 0.4, 0.1]),
    "worm": np.interp(_ALONG, [0, 0.15, 0.85, 1], [0.4, 1, 1, 0.3]),
    "oval": np.sqrt(1.02 - (2 * _ALONG - 1) ** 2),
    "insect": np.array([0.4, 0.8, 0.7, 0.3, 0.6, 0.6, 0.4, 0.25, 0.8, 1, 1, 0.7, 0.2]),
}
_WIDTHS = {"fish": (0.06, 0.2), "larva": (0.07, 0.14), "worm": (0.035, 0.12), "oval": (0.15, 0.5), "insect": (0.1, 0.2)}
_BENDS = {"fish": 0.6, "larva": 0.6, "worm": 1.3, "oval": 0.05, "insect": 0.15}  # radians
_WITH_LEGS = {"oval": 0.3, "insect": 0.8}  # the share of such species


@dataclass(frozen=True)
class Species:
    """What the animals of one scene have in common."""

    build: str
    length: float
    unlike: float  # the standard deviation of the logarithm of their lengths
    width: float  # half of it, as a share of the length
    contrast: np.ndarray  # to the usual floor, in brightness and the two hues
    opaque: bool  # it hides the floor, and does not only darken or brighten it
    legs: bool
    tail: float  # how plain the tail is, as a share of the head
    inside: float  # the contrast within the outline, as a share of that at its rim
    mottling: float
    blur: float

    @property
    def strength(self) -> float:
        """The size of its contrast, in grey levels."""
        return float(np.linalg.norm(self.contrast))


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """Evenly on a scale of logarithms."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def mottle(rng: np.random.Generator, grain: float, stretch: float = 1) -> np.ndarray:
    """Smooth noise of about this many pixels' grain, with a standard deviation near 1: (SIDE, SIDE, 1)."""
    knots = rng.standard_normal((int(SIDE / grain) + 2, int(SIDE / grain / stretch) + 2), np.float32)
    return cv2.resize(knots, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)[..., None]


def tint(rng: np.random.Generator, colourful: float) -> np.ndarray:
    """A brightness of 1, with hues of about this size."""
    return np.append(1, rng.normal(0, colourful, 2)).astype(np.float32)


def random_species(rng: np.random.Generator, level: float, colourful: float) -> Species:
    """Animals for a floor of this brightness. In a colourful scene, some differ from it in little but their hue."""
    build = str(rng.choice(list(_BUILDS), p=[0.33, 0.17, 0.12, 0.28, 0.1]))
    dark = rng.random() < np.clip(level / 130, 0.1, 0.8)
    brightness = -level * between(rng, 0.08, 0.95) if dark else (255 - level) * between(rng, 0.05, 1)
    contrast = brightness * tint(rng, colourful)
    if np.hypot(*contrast[1:]) > 10 and rng.random() < 0.5:
        contrast[0] *= rng.random()
    return Species(
        build,
        BODY * float(np.exp(np.clip(rng.normal(0, 0.28), -0.7, 0.7))),
        rng.choice([0.1, 0.1, 0.25]),
        rng.uniform(*_WIDTHS[build]),
        contrast,
        opaque=rng.random() < 0.5,
        legs=rng.random() < _WITH_LEGS.get(build, 0),
        tail=rng.uniform(0.2, 1) if build in ("fish", "larva") and rng.random() < 0.6 else 1,
        inside=rng.uniform(-0.2, 0.7) if rng.random() < 0.2 else 1,
        mottling=rng.uniform(0, 0.7) * (rng.random() < 0.5),
        blur=between(rng, 0.3, 1.3),
    )


def drawn_body(rng: np.random.Generator, species: Species, place: complex, heading: float, length: float) -> np.ndarray:
    """How much of each pixel one animal covers. Its centre of mass lies at `place`."""
    wave = np.sin(rng.uniform(2, 8) * _ALONG + rng.uniform(0, 7)) * (1 if species.build == "worm" else _ALONG)
    ways = np.exp(1j * (heading + rng.normal(0, _BENDS[species.build]) * wave))
    spine, half = np.cumsum(ways) * length / (len(_ALONG) - 1), _BUILDS[species.build] * species.width * length
    plainness = np.interp(_ALONG, [0.3, 1], [1, species.tail])
    spine += place - np.average(spine, weights=half * plainness)

    def fine(points: np.ndarray) -> np.ndarray:
        return np.rint(_FINER * np.column_stack([points.real, points.imag]) - 0.5).astype(np.int32)

    cover = np.zeros((_FINER * SIDE,) * 2, np.uint8)
    for joint in rng.integers(1, 9, 6 * species.legs):
        reach = length * rng.uniform(0.3, 0.6) * np.exp(1j * rng.uniform(0, 7))
        cv2.polylines(cover, [fine(spine[joint] + reach * np.array([0, 0.6, 1 + 0.3j]))], False, (160,), 2)
    left, right = fine(spine + 1j * ways * half), fine(spine - 1j * ways * half)
    for end in range(len(_ALONG), 1, -2):  # from the whole, to ever plainer front parts
        cv2.fillPoly(cover, [np.vstack([left[:end], right[:end][::-1]])], (255 * plainness[end - 1],))
    return cv2.resize(cover, (SIDE, SIDE), interpolation=cv2.INTER_AREA) / np.float32(255)


def with_animals(
    rng: np.random.Generator, floor: np.ndarray, usual: np.ndarray, species: Species, cover: np.ndarray
) -> np.ndarray:
    """The picture of a floor, whose `usual` colour is given, with animals that cover this much of it."""
    shade = (cover - (1 - species.inside) * cv2.erode(cover, np.ones((3, 3), np.uint8)))[..., None]
    change = shade * (1 + species.mottling * mottle(rng, 3)) * species.contrast
    if species.opaque:
        change += cover[..., None] * (usual - floor)
    return floor + cv2.GaussianBlur(change.astype(np.float32), (0, 0), species.blur)
