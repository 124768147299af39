"""Rest, reactions and entries, against the jitter that the recording shows."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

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
    assert results.occupancy["entries"].tolist() == [1, 1] and "distance_uncertain" in results.recordings["doubts"][0]


@pytest.mark.parametrize("kind", ["lingering", "smoothed", "short"])
def test_jitter_that_a_codec_spreads_over_frames_is_jitter_too(write, kind):
    noise = RNG(0).normal(0, 0.4, (2, 60 if kind == "short" else 3000))
    x, y = lfilter(*{"lingering": ([1], [1, -0.5]), "smoothed": ([1, 1, 1], [3]), "short": ([1], [1])}[kind], noise)
    options = {"fps": 25, "mm_per_px": 0.1, "stimulus": 1, "zones": halves(write)}
    results = aquatrack.analyze(filmed(100 + x).assign(y=50 + y), **options)
    assert results.summary["percent_moving"][0] < 2 and np.isnan(results.summary["reaction_time"][0])
    assert results.occupancy["entries"].max() == 1


@pytest.mark.parametrize("fps", [15, 60, 120])
def test_a_steady_swimmer_moves_even_if_each_step_is_lost_in_jitter(fps):
    x = 20 + 20 * np.clip(np.arange(20 * fps) / fps - 5, 0, None)
    assert aquatrack.analyze(filmed(x, 0.3), fps=fps).summary["percent_moving"][0] == pytest.approx(75, abs=3)


def test_a_short_pause_between_darts_is_rest():
    steps = np.random.default_rng(0).choice([0, 9], 600, p=(0.6, 0.4)).repeat(2) * RNG(1).uniform(0.5, 1.5, 1200)
    steps[:300] = 0
    summary = aquatrack.analyze(filmed(np.append(0, steps.cumsum()), 0.1), fps=25).summary
    assert summary["percent_moving"][0] == pytest.approx(100 * (steps > 0).mean(), abs=1)


@pytest.mark.parametrize("filmed_at", [5, 7.5, 14.7, 23])
def test_coordinates_from_repeated_frames(filmed_at):
    summary = aquatrack.analyze(filmed(10.5 + 3 * np.floor(np.arange(400) * filmed_at / 30)), fps=30).summary
    assert summary["percent_moving"][0] > 96 and summary["mean_speed"][0] == pytest.approx(3 * filmed_at, rel=0.03)


def test_the_turn_of_a_pulse_is_no_repeated_frame(samples):
    truth = pd.read_csv(samples / "box_jellyfish" / "truth" / "bell.csv")
    results = aquatrack.analyze(truth, fps=25)
    assert results.steps["x"].tolist() == truth.sort_values(["track", "frame"])["x"].tolist()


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
