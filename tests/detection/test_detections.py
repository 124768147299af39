import tracemalloc

import numpy as np

from aquatrack.detection.blobs import Pixels
from aquatrack.model.detections import Detections

MASKS = np.random.default_rng(0).random((4, 30, 40)) < 0.3


def measured(frame):
    return Pixels.at(frame, *np.nonzero(MASKS[frame])).measured()


def test_frames_measured_together_are_as_if_measured_apart():
    together = Pixels.joined([Pixels.at(frame, *np.nonzero(mask)) for frame, mask in enumerate(MASKS)]).measured()
    apart = Detections.joined([measured(frame) for frame in range(4)])
    for column in ("frame", "xy", "area", "length", "angle"):
        np.testing.assert_allclose(getattr(together, column), getattr(apart, column))


def test_the_pixels_of_chosen_detections_are_kept():
    found = Detections.joined([measured(frame) for frame in range(4)])
    _, rows, columns = found.only(found.frame == 2).pixels()
    assert sorted(zip(rows, columns, strict=True)) == list(map(tuple, np.argwhere(MASKS[2])))
    covering = found.covering(1, *np.indices((30, 40)).reshape(2, -1))
    assert ((covering >= 0) == MASKS[1].ravel()).all() and set(found.frame[covering[covering >= 0]]) == {1}


def test_a_click_may_miss_by_a_little():
    found = Pixels.at(3, *np.mgrid[10:14, 20:32].reshape(2, -1)).measured()
    assert [found.under(3, 26, y) for y in (12, 17, 30)] == [0, 0, None] and found.under(4, 26, 12) is None


def test_the_shades_of_some_detections_are_taken_in_little_memory():
    rows, columns = np.indices((200, 200)).reshape(2, -1)
    shades = {frame: np.where(columns < 50 + frame, 2.0, 1.0) for frame in range(20)}
    found = Pixels.joined([Pixels.at(n, rows, columns, each) for n, each in shades.items()]).measured(shaded=True)
    some = found.only([7, 2, 3, 11])
    tracemalloc.start()
    own = some.own_shades()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ((own == 255).reshape(4, -1).sum(axis=1) / 200).tolist() == [57, 52, 53, 61] and peak < 2 * len(own)
