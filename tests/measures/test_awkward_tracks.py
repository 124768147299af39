import numpy as np
import pandas as pd
import pytest

import aquatrack


def walk(frames, x, y=0):
    return pd.DataFrame({"frame": frames, "track": 1, "x": x, "y": y})


def test_shared_periods_end_where_a_recordings_own_begin(write):
    table = write("a.csv", "frame,track,x,y\n" + "".join(f"{f},1,{2 * f},0\n" for f in range(1, 42)))
    schedule = write("schedule.csv", "name,start,recording\nbaseline,0,\nlight,20,a\nbaseline,30,a\n")
    periods = aquatrack.analyze(table, fps=1, mm_per_px=1, schedule=schedule).table("periods")
    assert list(periods["period"]) == ["baseline", "light", "baseline (2)"]
    assert list(periods["distance"]) == [40, 20, 20]
    assert periods["reaction_time"].isna()[0] and periods["reaction_time"][1] == 5


def test_a_reversal_is_neither_left_nor_right():
    square_and_back = walk(range(1, 7), [0, 5, 0, 5, 5, 0], [5, 5, 5, 5, 0, 0])
    assert aquatrack.analyze(square_and_back).summary["percent_left_turns"][0] == 100


def test_no_bin_holds_more_time_than_it_has():
    frames = np.r_[1:10, 31:42]
    bins = aquatrack.analyze(walk(frames, 5 * frames), fps=1, bin=10).table("periods")
    assert list(bins["time_moving"]) == [8, 10]


def test_every_second_frame_can_be_smoothed():
    jitter = walk(np.arange(1, 41, 2), np.arange(20) % 2 * 2.0)
    assert aquatrack.analyze(jitter, smooth=5).summary["distance"][0] < 38 / 3


def test_a_window_that_ends_before_it_starts_is_reported():
    results = aquatrack.analyze(walk(range(1, 42), range(41)), fps=1, window="w=30:-20")
    assert "ends before it starts" in results.recordings["message"][0]


@pytest.mark.parametrize("fps", [30, 60])
def test_rounded_times_make_no_ripple(write, fps):
    rows = "".join(f"{f + 1},1,{10 * f},0,{f / fps:.2f}\n" for f in range(120))
    summary = aquatrack.analyze(write("a.csv", "frame,track,x,y,time_s\n" + rows)).summary
    assert summary["max_speed"][0] == pytest.approx(10 * fps, rel=0.005)


def test_an_empty_idtracker_row_is_a_frame(write):
    summary = aquatrack.analyze(write("trajectories.txt", "X1,Y1\n10,10\n,\n,\n\n40,10\n")).summary
    assert summary["max_speed"][0] == 10
