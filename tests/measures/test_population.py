import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack.measures.population import Curve, depth_uncertainty, fit_curve, perspective_factor


def test_the_papers_worked_figures():
    assert depth_uncertainty(216, 1730) == pytest.approx(6.24, abs=0.005)
    assert perspective_factor(np.array([0, 210]), 280) == pytest.approx([1, 1.25])


def test_the_fit_recovers_a_known_curve():
    known, time = Curve((-80, -4e-5, -50, -6e-3, 300)), np.arange(0, 600, 0.5)
    assert fit_curve(time, known.at(time)).p == pytest.approx(known.p, rel=1e-3)
    noisy = fit_curve(time, known.at(time) + np.random.default_rng(0).normal(0, 1, len(time)))
    assert noisy.slope(time) == pytest.approx(np.gradient(known.at(time), time), abs=0.03)


def test_imported_coordinates_by_hand(write):
    # Two animals 6 px apart drift right at 2 px a frame, straight at the light.
    frame = np.repeat(np.arange(1, 22), 2)
    table = pd.DataFrame({"frame": frame, "track": [1, 2] * 21, "x": 98 + 2 * frame, "y": [97, 103] * 21})
    results = aquatrack.analyze(
        table,
        fps=2,
        mm_per_px=0.5,
        lights=write("lights.csv", "name,x,y\nblue,200,100\n"),
        zones=write("zones.csv", "name,x_start,x_end,y_start,y_end\ntop,0,200,0,100\n"),
        arenas=write("arena.csv", "name,x_start,x_end,y_start,y_end\ntank,0,200,0,200\n"),
        schedule=write("schedule.csv", "name,start\nshort,0\nlong,1\n"),
        camera_distance=40,
        wall_px=20,
    )
    first, last = results.table("tracks/population").iloc[[0, -1]].to_dict("records")
    expected = {"count": 2, "x": 100, "y": 100, "y_error": 1.5, "spread": 4.5**0.5, "distance_to_blue": 50}
    assert {name: first[name] for name in expected} == pytest.approx(expected) and first["percent_in_top"] == 50
    assert last["speed_corrected"] == pytest.approx(2 * 1.25**0.5, rel=0.01)
    response = results.table("response").set_index("period")
    assert list(response["fit"]) == ["failed", "ok"] and "could not be fitted" in results.recordings["message"][0]
    measured = response.loc["long", ["toward_blue_fit", "toward_blue_data", "depth_uncertainty_percent"]]
    assert list(measured) == pytest.approx([2, 2, 5], rel=0.01)
