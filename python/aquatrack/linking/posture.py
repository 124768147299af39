"""What the heads say about a contact: an animal goes in and comes out head first, and turns no more than it must."""

import cv2
import numpy as np

from aquatrack.detection.blobs import Blob
from aquatrack.linking.motion import Motion

_FRONT = 0.35  # of the length: the part around the head, which stays straight when the body bends
STIR = 0.15  # body lengths; a shorter way has little direction
# Log-odds for going the way that the head pointed before, and points after; for not turning; for not sliding sideways.
_AHEAD, _LEAVING, _STRAIGHT, _SIDEWAYS = 2.0, 0.5, 1.3, 2.5
_BACKWARD = 3.0  # and against going tail first all the way, which is rarer than turning on the spot


def head_direction(blob: Blob) -> complex:
    """As x + iy of length 1. The head is the thickest part."""
    depth = cv2.distanceTransform(np.pad(blob.mask, 1).view(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1][blob.mask]
    points = blob.points() @ [1, 1j]
    head = np.average(points, weights=depth.astype(float) ** 6)
    front = points[np.abs(points - head) <= max(_FRONT * blob.length, np.abs(points - head).min())]
    axis = np.exp(0.5j * np.angle(((front - front.mean()) ** 2).sum()))
    return complex(axis if ((head - points.mean()) / axis).real >= 0 else -axis)


def goes_head_first(motion: Motion) -> float:
    """From 0, for animals that are round or go either way, to 1."""
    return float(np.clip((0.5 - motion.course.flipped) / 0.35, 0, 1) * min(motion.course.tightness / 0.5, 1))


def awkwardness(way: complex, before: complex, after: complex) -> float:
    """The cost of going this `way`, in body lengths, from one head direction to another."""
    course, between = way / (abs(way) + STIR), before + after
    sideways = abs((course * between.conjugate()).imag) / abs(between) if abs(between) > 1e-9 else 0
    ahead, leaving, straight = (
        (one / other).real for one, other in ((course, before), (course, after), (after, before))
    )
    backward = max(min(-ahead, -leaving), 0)
    return _BACKWARD * backward + _SIDEWAYS * sideways - _AHEAD * ahead - _LEAVING * leaving - _STRAIGHT * straight
