import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aquatrack

ZONES = "name,x_start,x_end,y_start,y_end\nleft,0,10,0,10\nright,10,20,0,10\nall,0,20,0,10\nfar,50,60,0,10\n"


@pytest.fixture
def analyzed(write):
    def analyze(x, y=5, **columns):
        table = pd.DataFrame({"frame": np.arange(len(x)) + 1, "x": x, "y": y} | columns)
        return aquatrack.analyze(table, zones=write("zones.csv", ZONES))

    return analyze


def test_an_edge_belongs_to_the_zone_that_ends_there(analyzed):
    steps = analyzed([0, 10, 10.001, 20, 5, 5], [5, 5, 5, 5, 0, 10]).steps
    assert list(steps["zone"]) == ["", "left", "right", "right", "", "left"]


def test_occupancy_entries_and_latency(analyzed):
    occupancy = analyzed([5, 5, 15, 5, 15]).occupancy
    assert list(occupancy["zone"]) == ["left", "right", "all", "far"]
    assert list(occupancy["percent"]) == [60, 40, 100, 0]
    assert list(occupancy["time"]) == [3, 2, 5, 0]
    assert list(occupancy["entries"]) == [2, 2, 1, 0]
    assert_allclose(occupancy["latency"], [0, 2, 0, np.nan])


def test_uneven_frames_are_weighted_by_time(analyzed):
    # The frames stand for 0.5, 2 and 3.5 s.
    assert_allclose(analyzed([5, 5, 15], time=[0, 0.5, 4]).occupancy["percent"][:2], [250 / 6, 350 / 6])


def test_a_gap_is_no_time_in_any_zone(analyzed):
    assert list(analyzed([5, 15], frame=[1, 100]).occupancy["percent"][:2]) == [50, 50]


def test_zones_that_hold_nothing_are_questioned(analyzed):
    assert "in pixels" in analyzed([500, 510], 300).recordings["message"][0]
