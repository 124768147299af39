import numpy as np
import pandas as pd
import pytest

import aquatrack


def walk(steps, frames=None):
    x = np.append(0, np.cumsum(steps)) + 10.0
    return pd.DataFrame({"frame": frames or range(1, len(x) + 1), "track": 1, "x": x, "y": 10.0})


def test_bouts_and_freezing_by_hand():
    # At 2 frames a second: rest 1 s, 6 px in 1 s, rest 3 s, 9 px in 2 s with a pause of one frame, rest 1.5 s.
    steps = [0, 0, 2, 4, *[0] * 6, 3, 0, 5, 1, 0, 0, 0]
    results = aquatrack.analyze(walk(steps), fps=2, moving_speed=1, jitter=0, bin=4.5)
    bouts = results.table("bouts")
    columns = ["bout", "first_frame", "last_frame", "start", "duration", "distance", "peak_speed"]
    assert bouts[columns].to_numpy().tolist() == [[1, 3, 5, 1, 1, 6, 8], [2, 11, 15, 5, 2, 9, 10]]
    expected = {"bouts": 2, "bout_rate": 2 / 8.5, "mean_bout_duration": 1.5, "mean_bout_distance": 7.5}
    expected |= {"mean_bout_peak_speed": 9, "mean_bout_interval": 3, "time_freezing": 3, "percent_freezing": 300 / 8.5}
    assert results.summary.iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    by_bin = results.table("periods")[["bouts", "mean_bout_distance", "time_freezing"]]
    assert by_bin.to_numpy().tolist() == [[1, 6, 2.5], [1, 9, 0.5]]
    assert results.recordings.loc[0, ["bout_gap", "freeze_duration"]].tolist() == [0.5, 2]

    strict = aquatrack.analyze(walk(steps), fps=2, moving_speed=1, bout_gap=0, min_bout_distance=4, freeze_duration=1.5)
    assert strict.table("bouts")["distance"].tolist() == [6, 6]
    assert strict.summary["time_freezing"][0] == 4 + 1.5


def test_a_gap_is_no_freeze_and_cuts_a_bout_short():
    results = aquatrack.analyze(walk([0, 3, 3, 0, 0, 2, 0], [1, 2, 3, 4, 40, 41, 42, 43]), fps=2, moving_speed=1)
    assert results.table("bouts")["complete"].tolist() == ["no", "yes"]
    assert results.summary.loc[0, ["bouts", "mean_bout_distance", "time_freezing"]].tolist() == [2, 2, 0]
    assert np.isnan(results.summary["mean_bout_interval"][0])


def test_freezing_needs_a_frame_rate():
    assert np.isnan(aquatrack.analyze(walk([0] * 9 + [5, 0])).summary["time_freezing"][0])


@pytest.mark.parametrize("fps", [25, 100])
@pytest.mark.parametrize("fading", [False, True])
def test_planted_bouts_under_jitter(fps, fading):
    rng, duration, way = np.random.default_rng(fps), 0.5, 60
    rests = np.append(rng.uniform(0.3, 1.5, 39), 6)
    rng.shuffle(rests)
    starts = np.cumsum(rests + duration)
    time = np.arange(0, starts[-1] + 1.5, 1 / fps)
    done = np.clip((time[:, None] - starts) / duration, 0, 1)
    done = (1 - np.cos(np.pi * done)) / 2 if fading else done
    places = done @ (way * np.exp(1j * rng.uniform(0, 7, 40))) + rng.normal(0, 0.1, (len(time), 2)) @ [1, 1j]
    tracks = pd.DataFrame({"frame": np.arange(len(time)) + 1, "track": 1, "x": places.real, "y": places.imag})
    summary = aquatrack.analyze(tracks, fps=fps).summary.iloc[0]
    assert summary["bouts"] == 40
    expected = {"mean_bout_duration": duration, "mean_bout_distance": way, "mean_bout_interval": rests[1:].mean()}
    expected |= {"time_freezing": 6}
    peak = way / duration * (np.pi / 2 if fading else 1)
    assert summary["mean_bout_peak_speed"] == pytest.approx(peak, rel=0.07)  # the largest of many noisy speeds
    assert summary[list(expected)].to_dict() == pytest.approx(expected, rel=0.05)
    assert summary["time_moving"] == pytest.approx(40 * duration, rel=0.2)  # single steps miss the slow ends


def test_a_glide_does_not_join_two_bouts():
    beat_and_glide = [20 * 0.7**frame + 0.5 for frame in range(25)]
    assert aquatrack.analyze(walk([0] * 5 + beat_and_glide * 4), fps=25).summary["bouts"][0] == 4
