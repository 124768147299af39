"""Faults of tracking set no top speed, and real darts do."""

import numpy as np
import pandas as pd
import pytest

import aquatrack
from scenes.bodies import add_body
from scenes.scene import Scene, exposed


def top_speed(extra_x, area=100.0):
    """Of an animal that goes a pixel a frame, besides this."""
    x = 100 + np.arange(60.0) + extra_x
    table = pd.DataFrame({"frame": np.arange(60) + 1, "track": 1, "x": x, "y": 50.0, "area": area})
    return aquatrack.analyze(table, fps=1).summary["max_speed"][0]


def during(first, last=60):
    return ((np.arange(60) >= first) & (np.arange(60) <= last)) * 1.0


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_a_leap_away_and_straight_back_sets_no_top_speed(frames, remarks):
    assert top_speed(40 * during(20, 19 + frames)) == 1


def test_nor_does_the_jolt_of_a_body_that_doubles():
    assert top_speed(4 * during(20, 21), 100 + 110 * during(20, 21)) == 1
    assert top_speed(6 * during(20), 100 + 110 * during(20)) == 1


def test_nor_a_tail_that_is_lost_for_one_frame():
    assert top_speed(0.8 * during(20, 20), 100 - 10 * during(20, 20)) == 1


def test_real_darts_are_kept():
    assert top_speed(40 * during(20)) == 41
    assert top_speed(40 * during(20) + 25 * during(21), 100 + 110 * during(20, 21)) == 41  # blurred by its speed
    assert top_speed(40 * during(20, 30)) == 41


def test_a_stray_position_stays_in_the_tracks_but_not_in_the_path(tmp_path):
    positions = np.column_stack([30 + 2.0 * np.arange(50), np.full(50, 40.0)])[:, None]

    def draw(index):
        cover = np.zeros((120, 160), np.float32)
        add_body(cover, "oval", positions[index, 0] + (0, 30 * (index == 25)), 0, 20)
        return exposed(180 - 100 * cover, 2, 0, index)

    results = aquatrack.run(Scene(positions, draw).save(tmp_path / "a.tif"), animals=1)
    assert results.tracks["y"].max() == pytest.approx(70, abs=1) and results.steps["y"].max() < 41
    assert results.summary.loc[0, ["distance", "max_speed"]].tolist() == pytest.approx([98, 20], rel=0.1)
    assert "outliers" in results.recordings["corrections"][0]
    as_seen = aquatrack.run(tmp_path / "a.tif", animals=1, no_correct="outliers")
    assert as_seen.summary["distance"][0] > 140 and "outliers" not in as_seen.recordings["corrections"][0]
