"""A known count never justifies a leap."""

import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack.tracking.leaps import without_leaps
from scenes.bodies import add_body
from scenes.swimmers import straight, swimmers


def kept(x, status="detected"):
    table = pd.DataFrame({"frame": np.arange(len(x)) + 1, "track": 1, "x": x, "y": 0.0, "status": status})
    return without_leaps(table, 10)["x"].tolist()


def test_an_excursion_is_dropped_and_a_far_return_waits_until_it_is_in_reach():
    assert kept([0, 1, 2, 3, 90, 91, 6, 7]) == [0, 1, 2, 3, 6, 7]
    assert kept([0, 1, 2, 3, 4, 5, 30, 31, 32, 33]) == [0, 1, 2, 3, 4, 5, 32, 33]


def test_a_marked_position_stays():
    assert kept([0, 1, 2, 3, 4, 29], ["detected"] * 5 + ["marked"]) == [0, 1, 2, 29]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("max_step", [None, 10])
def test_a_look_alike_far_away_does_not_stand_in_for_a_hidden_animal(max_step, seed, tmp_path):
    positions, first = straight((30, 40), (2, 0), 100), 35 + 9 * seed
    positions[first : first + 12] = np.nan

    def look_alike(cover, index):
        add_body(cover, "oval", np.array([40.0 + index, 200]), 0, 20, first + 1 < index < first + 9)

    scene = swimmers(positions, (260, 240), seed=seed, besides=look_alike)
    results = aquatrack.run(scene.save(tmp_path / "a.tif"), animals=1, max_step=max_step)
    row = results.summary.squeeze()
    assert results.tracks["y"].max() < 45 and row["max_speed"] == pytest.approx(20, rel=0.1)
    assert row[["distance", "distance_estimated"]].tolist() == pytest.approx([198, 26], rel=0.05)


@pytest.mark.parametrize("seed", range(2))
def test_a_crumb_is_not_tracked_until_the_animal_is_put_in(seed, tmp_path):
    positions = straight((-70, 50), (2.5, 0.2), 110)
    positions[:45] = np.nan

    def crumb(cover, index):
        add_body(cover, "round", np.array([40 + 0.3 * index, 120 - 5 * seed]), 0, 6 + seed)

    scene = swimmers(positions, (240, 150), 28, seed, besides=crumb)
    untried = ["learning"] * seed  # it takes half a minute, so only one of the two tries it
    row = aquatrack.run(scene.save(tmp_path / "a.tif"), animals=1, no_correct=untried).summary.squeeze()
    assert row["first_frame"] == 46 and row["distance"] == pytest.approx(64 * np.hypot(2.5, 0.2), rel=0.05)
