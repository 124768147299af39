import numpy as np

from aquatrack.detection.labelling import Pixels
from aquatrack.linking.counting import Bodies
from aquatrack.linking.identities import Sizes, keep_identities
from aquatrack.linking.rules import Rules


def paths_through(widths):
    """One blob of 10 rows, with two animals expected of 100 to 140 px."""
    rows = [np.indices((10, width)).reshape(2, -1) for width in widths]
    found = Pixels.joined([Pixels.at(frame, y, x + frame) for frame, (y, x) in enumerate(rows, 1)]).measured()
    sizes, count = Sizes(Bodies(100, 140, 15), 20), len(widths)
    return keep_identities(found, np.ones(count), np.zeros(count), count, Rules(animals=2), sizes, None)[0]


def test_a_track_that_only_rides_on_another_is_no_animal():
    paths = paths_through([14] * 36 + [19] * 4)  # for a moment it looks as large as two
    assert len(paths.rows) == 1 and paths.alone.all()


def test_two_that_always_touch_are_both_kept():
    assert len(paths_through([20] * 40).rows) == 2
