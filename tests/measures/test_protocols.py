"""--max-speed, --fill-gaps and --smoothing, for users who must follow a protocol."""

import numpy as np
import pandas as pd
import pytest

import aquatrack


def table_of(x):
    return pd.DataFrame({"frame": np.arange(len(x)) + 1, "track": 1, "x": x, "y": 9.5}).dropna()


def test_max_speed_leaves_out_what_only_a_faster_step_reaches():
    x = np.arange(60.0)
    x[20:30] += 100
    results = aquatrack.analyze(table_of(x), fps=10, mm_per_px=0.5, max_speed=8)
    row = results.summary.squeeze()
    assert row[["frames", "distance", "distance_estimated", "max_speed"]].tolist() == pytest.approx([50, 29.5, 5.5, 5])
    assert len(results.tracks) == 60


def test_fill_gaps_fills_only_short_ones():
    x = np.arange(60.0)
    x[10:13] = x[30:40] = np.nan
    row = aquatrack.analyze(table_of(x), fps=10, fill_gaps=0.3).summary.squeeze()
    assert row[["frames", "time_unseen", "percent_estimated"]].tolist() == pytest.approx([50, 1.1, 6])


@pytest.mark.parametrize(("kind", "middle"), [("mean", 7), ("savgol", 17)])
def test_the_stated_filter_is_applied_and_named(kind, middle, tmp_path):
    x = 50 + 35.0 * (np.arange(21) == 10)  # Savitzky and Golay's weights for five points are -3, 12, 17, 12, -3
    results = aquatrack.analyze(table_of(x), tmp_path, fps=1, smoothing=kind, smooth=5)
    assert results.steps["x"][10] == pytest.approx(50 + middle)
    assert {"mean": "moving average of 5", "savgol": "Savitzky-Golay"}[kind] in results.report.read_text("utf-8")


def test_the_path_has_no_window():
    with pytest.raises(aquatrack.AquaTrackError, match="has no window"):
        aquatrack.analyze(table_of(np.arange(9.0)), smoothing="path", smooth=5)


def test_a_max_speed_that_costs_many_positions_is_a_doubt():
    said = aquatrack.analyze(table_of(np.arange(60.0)), fps=10, max_speed=5).recordings.iloc[0]
    assert said["verdict"] == "check" and "over_max_speed" in said["doubts"]


def test_every_third_frame_is_no_gap_to_fill():
    row = aquatrack.analyze(table_of(np.arange(90.0))[::3], fps=10, fill_gaps=1).summary.squeeze()
    assert row[["frames", "max_speed", "distance_estimated"]].tolist() == pytest.approx([30, 10, 0])


@pytest.mark.parametrize(
    ("options", "said"), [({"fill_gaps": 0.5}, "Give --fps"), ({"smoothing": "savgol", "smooth": 3}, "5 or more")]
)
def test_a_protocol_that_would_do_nothing_is_refused(options, said):
    with pytest.raises(aquatrack.AquaTrackError, match=said):
        aquatrack.analyze(table_of(np.arange(9.0)), **options)
