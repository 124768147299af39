"""The path that is estimated from positions and their errors, and how sure its measures are said to be."""

import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack.measures.path import estimate_path
from scenes.bodies import add_body
from scenes.gaits import GAITS, path_of
from scenes.swimmers import straight, swimmers

SEEDS = pytest.mark.parametrize("seed", range(3))


def steps_along(truth, error, seed, starts=(0,)):
    rng, count = np.random.default_rng(seed), len(truth)
    measured = truth + rng.normal(0, error, (count, 2)) @ [1, 1j]
    breaks = np.isin(np.arange(count), starts)
    path = estimate_path(measured, np.arange(count * 1.0), breaks, np.full(count, error), np.zeros(count), 20)
    return np.abs(np.diff(path.places))


@SEEDS
def test_noise_adds_no_distance_and_a_dart_keeps_its_peak(seed):
    steps = np.full(400, 0.3)
    steps[200:203] = 6, 15, 5
    estimated = steps_along(np.append(0, steps.cumsum()) + 0j, 0.4, seed)
    assert estimated.sum() == pytest.approx(steps.sum(), rel=0.1)  # as measured, it is twice as long
    assert estimated.max() == pytest.approx(15, rel=0.1)


def test_a_track_does_not_depend_on_the_next():
    truth = np.concatenate([np.arange(50.0), 900j + 7 * np.arange(50.0)])
    assert steps_along(truth, 0.4, 0, (0, 50))[:49] == pytest.approx(steps_along(truth[:50], 0.4, 0), abs=1e-4)


@SEEDS
def test_brushing_past_a_pebble_sets_no_top_speed(seed, tmp_path):
    rng = np.random.default_rng(seed)
    size = rng.uniform(12, 18)
    pebble = np.array([rng.uniform(100, 140), 65 + size / 2])
    scene = swimmers(
        straight((30, 60), (2, 0), 90),
        (240, 120),
        30,
        seed,
        besides=lambda cover, _: add_body(cover, "round", pebble, 0, size),
    )
    row = aquatrack.run(scene.save(tmp_path / "a.mp4", 30)).summary.squeeze()
    assert row["distance"] == pytest.approx(178, rel=0.05) and row["max_speed"] == pytest.approx(60, rel=0.25)


@SEEDS
def test_a_tail_that_flickers_adds_no_distance(seed, tmp_path):
    positions, shown = straight((60, 50), (0.5, 0), 120), np.random.default_rng(seed).random(120) < 0.5

    def tail(cover, index):
        add_body(cover, "oval", positions[index, 0] - (18, 0), 0, 14, 0.9 * shown[index])

    results = aquatrack.run(swimmers(positions, (180, 100), 30, seed, besides=tail).save(tmp_path / "a.tif"))
    assert results.tracks["x"].diff().abs().sum() > 70  # the measured positions stay as they are
    row = results.summary.squeeze()
    assert abs(row["distance"] - 59.5) < min(row["distance_error"], 6)


@pytest.mark.parametrize("gait", GAITS)
@pytest.mark.parametrize("seed", range(2))
def test_known_paths_lie_within_the_stated_errors(gait, seed, tmp_path):
    places = 90 + 30 * path_of(gait, 150, 2, np.random.default_rng(seed))[0]
    steps = np.hypot(*np.diff(places, axis=0).T)
    scene = swimmers(places[:, None], (180, 180), 30, seed, "round")
    row = aquatrack.run(scene.save(tmp_path / "a.mp4", 25), animals=1).summary.squeeze()
    assert abs(row["distance"] - steps.sum()) <= row["distance_error"] < 0.1 * steps.sum()
    assert abs(row["max_speed"] - 25 * steps.max()) <= row["max_speed_error"]
    assert row["percent_moving"] == pytest.approx(100 * np.mean(steps > 0), abs=5)


@pytest.mark.parametrize("noise", [0.5, 0.2])
def test_another_trackers_positions_are_judged_but_not_changed(noise):
    x, y = np.random.default_rng(0).normal(0, noise, (2, 600)) + np.outer([0.5, 0], np.arange(600))
    table = pd.DataFrame({"frame": np.arange(600) + 1, "track": 1, "x": x + 50, "y": y + 50})
    results = aquatrack.analyze(table, fps=10)
    row = results.summary.squeeze()
    assert row["distance"] == pytest.approx(np.hypot(np.diff(x), np.diff(y)).sum())
    assert row["distance"] - row["distance_error"] < 299.5 and results.recordings["verdict"][0] == "check"
    assert "distance_uncertain" in results.recordings["doubts"][0]
    asked = aquatrack.analyze(table, fps=10, smoothing="path")
    assert asked.summary["distance"][0] == pytest.approx(299.5, rel=0.05)


def test_one_step_cannot_set_speed_95():
    x = np.arange(100.0) + 30 * (np.arange(100) >= 50)
    row = aquatrack.analyze(pd.DataFrame({"frame": np.arange(100) + 1, "x": x, "y": 9.5}), fps=1).summary.squeeze()
    assert row[["max_speed", "speed_95"]].tolist() == [31, 1]


def test_a_step_that_may_be_a_neighbours_widens_the_top_speeds_error(tmp_path):
    """Two animals swim 30 px apart. One darts 36 px, which is also how far it would be to go over to the other."""
    positions = np.hstack([straight((30, y), (2, 0), 60) for y in (40, 70)])
    positions[30:, 0, 0] += 34
    scene = swimmers(positions, (220, 120), 26)
    row = aquatrack.run(scene.save(tmp_path / "a.tif", 1), animals=2).summary.iloc[0]
    assert row["max_speed"] < 4 and row["max_speed"] + row["max_speed_error"] > 36
    assert row["distance"] == pytest.approx(152, rel=0.02)
