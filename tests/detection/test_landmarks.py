import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.detection.landmarks.shape import ShapeModel
from scenes.bell import Bell
from scoring import paired


@pytest.mark.parametrize("options", [{}, {"template": "absolute"}, {"follow": "nearest"}, {"marks": None}])
def test_the_reference_clip(data, options):
    folder = data / "synthetic"
    options = {"marks": folder / "rhopalia_marks.csv"} | options
    tracks = aquatrack.track(folder / "rhopalia.mp4", method="landmarks", animals=4, **options)
    assert (paired(tracks, pd.read_csv(folder / "rhopalia_truth.csv"))["error"] <= 10).sum() >= 396


def test_marks_in_a_later_frame_are_followed_both_ways(tmp_path):
    scene = Bell(seed=1, period=16, frames=60).render()
    scene.truth.query("frame == 30").assign(x=lambda marks: marks["x"] + 2).to_csv(tmp_path / "m.csv", index=False)
    tracks = aquatrack.track(scene.save(tmp_path / "a.tif"), method="landmarks", marks=tmp_path / "m.csv")
    pairs = scene.truth.merge(tracks, on=["frame", "track"])
    assert len(pairs) == 240 and np.hypot(pairs["x_x"] - pairs["x_y"], pairs["y_x"] - pairs["y_y"]).max() < 5


def test_the_bell_of_the_sample(samples, tmp_path):
    # Rendered 84 px in radius, contracting by a quarter every 40 frames and veering 60 degrees.
    results = aquatrack.run(samples / "box_jellyfish", tmp_path)
    bell, row = results.table("bell/bell"), results.recordings.iloc[0]
    assert (bell["radius"].max(), bell["radius"].min()) == pytest.approx((84 * 0.04, 63 * 0.04), rel=0.03)
    assert bell["offset_direction"][20] == pytest.approx(60, abs=8)
    assert bell["contraction_rate"][13] > 0 > bell["contraction_rate"][27]
    assert row["pulse_rate"] == pytest.approx(150 / 40, rel=0.03)
    assert (tmp_path / "bell" / "plots" / "bell.svg").exists()


def test_shape_is_blind_to_affine_change_only():
    square = np.array([(0, 0), (9, 0), (9, 9), (0, 9)], float)
    bent = square + np.array([(0, 0), (0, 0), (0, 0), (0, 2)])
    sheared, other = ShapeModel(square[None]).distances(np.array([square @ [[2, 1], [0, 1]] + 5, bent]))
    assert sheared < 1e-3 < 20 < other


def test_three_landmarks_need_marks(samples):
    with pytest.raises(AquaTrackError, match="mark all 3"):
        aquatrack.track(samples / "box_jellyfish", animals=3)
