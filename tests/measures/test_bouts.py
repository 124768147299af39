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


@pytest.mark.parametrize("lost", [[3, 12, 13, 30, 55], range(30, 45)])
def test_dropped_positions_end_no_bout_and_no_freeze(lost):
    tracks = walk([0] * 10 + [3] * 6 + [0] * 44)
    summary = aquatrack.analyze(tracks[~tracks["frame"].isin(lost)], fps=10).summary.iloc[0]
    unseen = 1.6 if len(lost) > 6 else 0
    assert summary[["bouts", "mean_bout_distance", "time_freezing"]].tolist() == pytest.approx([1, 18, 4.4 - unseen])


def test_moving_unseen_is_said():
    tracks = walk(([0] * 20 + [3] * 10) * 5)
    results = aquatrack.analyze(tracks[tracks["frame"] % 30 < 22], fps=10)
    assert "moved unseen in 5 gaps" in results.recordings["message"][0]


@pytest.mark.parametrize("window", [3, 5])
def test_the_rests_of_a_track_that_was_smoothed_elsewhere(window):
    rng = np.random.default_rng(window)
    tracks = walk(np.concatenate([[0] * rest + [2.5] * 12 for rest in rng.integers(70, 90, 20)] + [[0] * 70]))
    noisy = tracks[["x", "y"]] + rng.normal(0, 0.5, (len(tracks), 2))
    tracks[["x", "y"]] = noisy.rolling(window, center=True, min_periods=1).mean()
    summary = aquatrack.analyze(tracks, fps=30).summary.iloc[0]
    moving = 20 * (12 + window - 1)  # the smoothing has lengthened each bout
    assert summary["bouts"] == 20 and summary["percent_moving"] == pytest.approx(100 * moving / len(tracks), abs=2)


def test_a_tail_that_comes_and_goes_is_no_bout():
    tracks = walk([0] * 60 + [4] * 10 + [0] * 10)
    tail = tracks["frame"].isin([8, 9, 20, 33, 34, 35, 50])
    results = aquatrack.analyze(tracks.assign(x=tracks["x"] - 9 * tail, area=600 + 300 * tail), fps=10)
    assert results.summary.loc[0, ["bouts", "max_speed", "time_moving"]].tolist() == pytest.approx([1, 40, 1])
    reported, error = results.summary.loc[0, ["distance", "distance_error"]]
    assert reported - error < 42 < reported and results.recordings["doubts"][0] == "distance_uncertain"


def test_whole_pixels_at_a_high_rate_do_not_set_the_peak_speed():
    tracks = walk([0] * 99 + [0.375] * 80 + [0] * 99).round()
    peak = aquatrack.analyze(tracks, fps=200).summary["mean_bout_peak_speed"][0]
    assert peak == pytest.approx(75, abs=25.01)  # one pixel in 40 ms, where single steps give 200


def test_regular_bouts_are_no_repeated_frames():
    results = aquatrack.analyze(walk(([0] * 13 + [15] * 2) * 20), fps=5)
    assert results.summary["time_moving"][0] == pytest.approx(8)


def test_a_still_animal_has_no_direction(write):
    tracks = walk([0] * 3000)
    tracks[["x", "y"]] += np.random.default_rng(0).normal(0, 0.3, (3001, 2))
    summary = aquatrack.analyze(tracks, fps=30, lights=write("l.csv", "name,x,y\nlamp,90,10\n")).summary
    assert summary["time_moving"][0] > 0 and summary[["approach_lamp", "direction_lamp"]].isna().all(axis=None)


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
