"""Rest, reactions and entries, against the jitter that the recording shows."""

import numpy as np
import pandas as pd
import pytest

import aquatrack

RNG = np.random.default_rng


def filmed(x, jitter=0.0, seed=0, **columns):
    noise = RNG(seed).normal(0, jitter, (2, len(x)))
    return pd.DataFrame({"frame": np.arange(len(x)) + 1, "track": 1, "x": x + noise[0], "y": 50 + noise[1]} | columns)


def halves(write):
    return write("zones.csv", "name,x_start,x_end,y_start,y_end\nleft,0,100,0,200\nright,100,200,0,200\n")


@pytest.mark.parametrize("jitter", [0.03, 0.1, 0.5])
def test_a_motionless_animal_on_a_border_does_nothing(write, jitter):
    options = {"fps": 30, "mm_per_px": 0.1, "stimulus": 10, "zones": halves(write)}
    results = aquatrack.analyze(filmed(np.full(6000, 100.0), jitter), **options)
    assert results.recordings["jitter"][0] == pytest.approx(0.1 * jitter, rel=0.1)
    assert np.isnan(results.summary["reaction_time"][0]) and results.summary["percent_moving"][0] < 1
    assert results.occupancy["entries"].tolist() == [1, 1] and "jitter" in results.recordings["advice"][0]


def test_real_visits_and_a_slow_reaction_show_through_jitter(write):
    x = np.concatenate([np.full(600, 90.0), 100 - 10 * np.cos(np.linspace(0, 6 * np.pi, 600))])
    results = aquatrack.analyze(filmed(x, 0.1), fps=10, stimulus=10, reaction_distance=10, zones=halves(write))
    assert results.occupancy["entries"].tolist() == [4, 3]
    assert results.summary["reaction_time"][0] == pytest.approx(55, abs=1)


def test_the_earlier_definitions_are_a_setting_away(write):
    tracks = filmed(np.full(600, 100.0), 0.3)
    results = aquatrack.analyze(tracks, fps=1, zones=halves(write), jitter=0, moving_speed=0.5)
    left = tracks["x"] <= 100
    assert results.occupancy["entries"][0] == (left & ~left.shift(fill_value=False)).sum()
    assert results.summary["time_moving"][0] == (np.hypot(tracks["x"].diff(), tracks["y"].diff()) >= 0.5).sum()


@pytest.mark.parametrize("step", [0.3, 5])
def test_wandering_is_no_jitter(step):
    walk = 500 + RNG(0).normal(0, step, (2, 2000)).cumsum(axis=1)
    assert aquatrack.analyze(filmed(walk[0]).assign(y=walk[1])).summary["percent_moving"][0] == 100


def test_time_out_of_sight_is_neither_rest_nor_movement():
    tracks = filmed(100 + 50 * np.sin(np.arange(101) * np.pi / 10)).query("frame <= 21 or frame >= 61")
    summary = aquatrack.analyze(tracks, fps=1).summary
    assert summary.loc[0, ["time_moving", "time_resting", "time_unseen", "percent_moving"]].tolist() == [60, 0, 40, 100]


def test_recordings_at_two_rates_share_their_limits(tmp_path, write):
    (tmp_path / "in").mkdir()
    for name, fps in (("slow", 15), ("fast", 30)):
        time = np.arange(40 * fps + 1) / fps
        x = 100 + 12 * np.maximum(time - 10, 0)  # 0.4 px a frame at the higher rate
        tracks = [filmed(x, 0.02, seed, track=seed, time_s=time) for seed in (1, 2, 3)]
        pd.concat(tracks).to_csv(tmp_path / "in" / f"{name}.csv", index=False)
    options = {"samples": write("s.csv", "recording,dose\nslow,a\nfast,b\n"), "group_by": "dose"}
    results = aquatrack.analyze(tmp_path / "in", tmp_path / "out", **options)
    assert results.summary["percent_moving"].tolist() == pytest.approx([75] * 6, abs=0.5)
    assert results.recordings["moving_speed"].nunique() == 1
    assert any("differ in frame rate: 15 in 'a' and 30 in 'b'" in text for text in results.warnings)
    assert aquatrack.analyze(tmp_path / "in", tmp_path / "out", **options).reused == 2
    alone = aquatrack.analyze(tmp_path / "in" / "slow.csv", tmp_path / "out", **options)
    assert alone.recordings["moving_speed"][0] < 0.6 * results.recordings["moving_speed"][0]
