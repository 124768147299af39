"""Rest is the slow mode of the speeds, and time out of sight is neither rest nor movement."""

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

import aquatrack


def stop_and_go(rng, speed):
    """Ten swims and ten rests, of two to six seconds at 25 frames a second."""
    moving = np.repeat(np.arange(20) % 2, rng.integers(60, 150, 20))
    heading = np.cumsum(rng.normal(0, 0.05, len(moving)))
    return 5000 + 5000j + np.cumsum(moving * speed * np.exp(1j * heading)), 100 * moving[1:].mean()


def table_of(places):
    return pd.DataFrame({"frame": np.arange(len(places)) + 1, "track": 1, "x": places.real, "y": places.imag})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("unrest", ["drift", "slow drift", "whole pixels"])
def test_rest_is_found_though_the_position_never_stands_still(unrest, seed):
    rng = np.random.default_rng(seed)
    places, percent = stop_and_go(rng, rng.uniform(3, 6))
    noise = rng.normal(0, 1, (len(places), 2)) @ [1, 1j]
    if unrest == "whole pixels":
        places = np.round(places + 0.35 * noise)
    else:
        places += 0.04 * np.cumsum(noise if unrest == "drift" else 3 * gaussian_filter1d(noise, 5))
    row = aquatrack.analyze(table_of(places), fps=25).summary.squeeze()
    assert row["percent_moving"] == pytest.approx(percent, abs=2)
    assert row["percent_freezing"] == pytest.approx(100 - percent, abs=3)


def test_a_slow_gait_and_a_fast_one_are_both_movement():
    steps = np.repeat(np.tile([0.5, 8], 10), 80)
    row = aquatrack.analyze(table_of(20.5j + np.cumsum(steps)), fps=25).summary.squeeze()
    assert row["percent_moving"] == 100


def test_the_histogram_and_its_limit_are_in_the_report(tmp_path):
    places, _ = stop_and_go(np.random.default_rng(0), 4)
    results = aquatrack.analyze(table_of(places), tmp_path, fps=25, moving_speed=7)
    (histogram,), (plot,) = tmp_path.glob("*/speeds.csv"), tmp_path.glob("*/plots/speeds.svg")
    assert pd.read_csv(histogram)["steps"].sum() == len(places) - 1
    assert "Rest is slower than 7 px/s" in plot.read_text("utf-8") and 'alt="speeds of' in results.report.read_text(
        "utf-8"
    )


@pytest.mark.parametrize("clock", ["frame", "time (s)"])
def test_time_out_of_sight_is_part_of_no_rate(clock, write):
    seen = [frame for frame in range(100) if not 40 <= frame < 70]  # it comes back where it left
    rows = [f"{frame + 1 if clock == 'frame' else frame / 25},{2.0 * step},9.5" for step, frame in enumerate(seen)]
    results = aquatrack.analyze(write("a.csv", f"{clock},x,y\n" + "\n".join(rows)), fps=25 * (clock == "frame") or None)
    row = results.summary.squeeze()
    assert row[["mean_speed", "percent_moving", "time_unseen", "percent_missing"]].tolist() == pytest.approx(
        [50, 100, 31 / 25, 30]
    )
    assert results.recordings["fps"][0] == pytest.approx(25) and "distance_uncertain" in results.recordings["doubts"][0]
