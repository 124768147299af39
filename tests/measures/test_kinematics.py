import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aquatrack
from aquatrack.measures import kinematics

NAN = np.nan


def analyzed(rows, columns=("frame", "x", "y"), **options):
    return aquatrack.analyze(pd.DataFrame(rows, columns=list(columns)), **options)


@pytest.mark.parametrize(
    ("dx", "dy", "vector", "heading"),
    [
        (2, 0, "HRN", 0),
        (0, -2, "VNU", 90),
        (-2, 0, "HLN", 180),
        (0, 2, "VND", 270),
        (1, -1, "NRU", 45),
        (-1, 1, "NLD", 225),
        (4, 3, "HRD", 323.130102),
        (-3, -4, "VLU", 126.869898),
        (0.3 - 0.1, 0.2, "NRD", 315),
        (0, 0, "NNN", NAN),
        (NAN, NAN, "", NAN),
    ],
)
def test_vector_and_heading(dx, dy, vector, heading):
    dx, dy = np.array([dx], float), np.array([dy], float)
    assert kinematics.vector(dx, dy)[0] == vector
    assert_allclose(kinematics.heading(dx, dy), heading)


def test_a_track_with_a_gap_by_hand():
    # Steps of 5, 12 and 0 px, at 2 mm/px, in 0.5, 1.5 and 0.5 s.
    results = analyzed([(1, 0, 0), (2, 3, 4), (5, 3, 16), (6, 3, 16)], fps=2, mm_per_px=2)
    assert_allclose(results.steps["speed"], [NAN, 20, 16, 0])
    assert_allclose(results.steps["cumulative_distance"], [0, 10, 34, 34])
    assert_allclose(results.steps["acceleration"], [NAN, -4, -16, NAN])
    row = results.summary.iloc[0]
    assert (row["frames"], row["duration"], row["mean_speed"], row["max_speed"]) == (4, 2.5, 10, 20)
    assert (row["distance"], row["distance_estimated"]) == (34, 24)  # the gap is no part of the mean speed
    assert row["displacement"] == pytest.approx(2 * np.hypot(3, 16))
    assert_allclose(row[["percent_VRD", "percent_VND", "percent_NNN"]].astype(float), 100 / 3)
    assert (row["length_unit"], row["time_unit"]) == ("mm", "s")


def test_no_step_runs_from_one_track_to_the_next():
    results = analyzed(
        [(1, 1, 0, 0), (2, 1, 1, 0), (1, 2, 90, 90), (2, 2, 90, 93), (4, 3, 5, 5)],
        ("frame", "track", "x", "y"),
    )
    assert_allclose(results.summary["mean_speed"], [1, 3, NAN])
    assert results.steps["acceleration"].isna().all()
    assert set(results.summary["length_unit"] + "/" + results.summary["time_unit"]) == {"px/frame"}


def test_uneven_times_are_used_and_a_given_rate_overrides_them():
    rows = [(1, 0, 0, 0), (2, 0.5, 1, 0), (3, 2.5, 2, 0)]
    assert_allclose(analyzed(rows, ("frame", "time", "x", "y")).steps["speed"], [NAN, 2, 0.5])
    assert_allclose(analyzed(rows, ("frame", "time", "x", "y"), fps=10).steps["speed"], [NAN, 10, 10])


def test_smoothing_keeps_the_ends_and_a_steady_course():
    zigzag = [(1, 0, 0), (2, 1, 3), (3, 2, 0), (4, 3, 3), (5, 4, 0)]
    assert_allclose(analyzed(zigzag, smooth=3).steps["y"], [0, 1, 2, 1, 0])
    times = np.array([0, 1, 5, 6, 7.5])
    assert_allclose(kinematics.smoothed(3 * times, times, np.arange(5) == 0, 5), 3 * times)


def test_steps_under_the_rest_speed_add_nothing():
    results = analyzed([(1, 0, 0), (2, 0.2, 0), (3, 5.2, 0)], rest_speed=0.5)
    assert list(results.steps["vector"]) == ["", "NNN", "HRN"]
    assert results.summary["distance"][0] == 5


def test_the_crayfish_papers_table(data):
    path = data / "coordinates" / "crayfish_table2.csv"
    paper, steps = pd.read_csv(path), aquatrack.analyze(path, interval=1, mm_per_px=0.98154).steps
    assert_allclose(steps["cumulative_distance"], paper["distance_mm"], atol=0.1)
    assert_allclose(steps["speed"][1:], paper["speed_mm_s"][1:], atol=0.1)
    assert_allclose(steps["acceleration"][1:-1], paper["acceleration_mm_s2"][1:-1], atol=0.1)
