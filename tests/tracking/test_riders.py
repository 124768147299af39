import numpy as np
import pytest

import aquatrack
from aquatrack.detection.blobs import Pixels
from aquatrack.tracking.animal_counts import BodySizes
from aquatrack.tracking.identities import Sizes, keep_identities
from aquatrack.tracking.tracklets import LinkingRules
from scenes.dish import Dish
from scoring import score


def paths_through(widths):
    """One blob of 10 rows, with two animals expected of 100 to 140 px."""
    rows = [np.indices((10, width)).reshape(2, -1) for width in widths]
    found = Pixels.joined([Pixels.at(frame, y, x + frame) for frame, (y, x) in enumerate(rows, 1)]).measured()
    sizes, count = Sizes(BodySizes(100, 140, 15), 20), len(widths)
    return keep_identities(found, np.ones(count), np.zeros(count), count, LinkingRules(animals=2), sizes, None)[0]


def test_a_track_that_only_rides_on_another_is_no_animal():
    paths = paths_through([14] * 36 + [19] * 4)  # for a moment it looks as large as two
    assert len(paths.rows) == 1 and paths.alone.all()


def test_two_that_always_touch_are_both_kept():
    assert len(paths_through([20] * 40).rows) == 2


@pytest.mark.filterwarnings("ignore::aquatrack.AquaTrackWarning")
def test_an_animal_that_hides_for_long_does_not_ride_on_the_others(tmp_path):
    scene = Dish(seed=1, size=200, frames=300, animals=8, length=28, size_ratio=1.6, hidden=(30, 270)).render()
    tracks = aquatrack.track(scene.save(tmp_path / "a.tif"), animals=8)
    assert len(tracks) == pytest.approx(len(scene.truth), abs=24) and score(tracks, scene.truth, 10)["mota"] > 0.95
