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
