import numpy as np
import pandas as pd
import pytest

import aquatrack


def table(*paths):
    return pd.concat(
        pd.DataFrame({"frame": np.arange(len(path)) + 1, "track": track, "x": np.real(path), "y": np.imag(path)})
        for track, path in enumerate(paths, 1)
    )


def test_neighbours_stay_within_their_arena(write):
    arenas = write("arenas.csv", "name,x_start,x_end,y_start,y_end\nleft,0,50,0,50\nright,50,100,0,50\n")
    corner = 40 + 10j + 2j * np.arange(3)  # a triangle of 3, 4 and 5 moves down
    summary = aquatrack.analyze(table(corner, corner + 3, corner + 4j, corner + 11), arenas=arenas).summary
    assert summary["mean_neighbour_distance"].tolist()[:3] == [3, 3, 4]
    assert summary["mean_group_distance"].tolist()[:3] == [3.5, 4, 4.5]
    assert summary["polarisation"].tolist()[:3] == [1, 1, 1]
    assert summary.loc[3, ["mean_neighbour_distance", "polarisation"]].isna().all()
    assert summary["mean_wall_distance"].tolist() == pytest.approx([10, 7, 10, 1])


def test_polarisation_leaves_out_those_at_rest():
    steps = 3 * np.arange(4)
    summary = aquatrack.analyze(table(steps, 50 + 1j * steps, 90 + 0 * steps)).summary
    assert summary["polarisation"].tolist() == pytest.approx([0.5**0.5] * 3)


def test_a_contact_is_over_once_the_animals_are_clear():
    apart = np.array([20, 9, 11, 9, 20, 20, 8, 20, 20])
    results = aquatrack.analyze(table(5 + 5j + 0 * apart, 5 + 5j + apart), contact_distance=10, fps=1, bin=4)
    assert results.summary[["contacts", "percent_in_contact"]].to_numpy() == pytest.approx(np.array([[2, 100 / 3]] * 2))
    assert results.table("periods")["contacts"].tolist() == [1, 1, 1, 1]


def test_the_distance_to_a_round_wall(tmp_path):
    import roifile

    roifile.ImagejRoi(roitype=roifile.ROI_TYPE.OVAL, left=0, top=0, right=100, bottom=100).tofile(tmp_path / "dish.roi")
    ring = 50 + 50j + 30 * np.exp(0.1j * np.arange(60))
    summary = aquatrack.analyze(table(ring), arenas=tmp_path / "dish.roi", mm_per_px=0.5).summary
    assert summary["mean_wall_distance"][0] == pytest.approx(10, abs=0.1)


def test_straightness():
    assert aquatrack.analyze(table([0, 3, 3 + 4j])).summary["straightness"][0] == pytest.approx(5 / 7)


def test_directions_toward_a_light(write):
    lights = write("lights.csv", "name,x,y\nlamp,1000000000,0\n")
    paths = [100j * track + 5 * np.arange(12) * np.exp(-1j * np.radians(way)) for track, way in enumerate((60, 0, -60))]
    results = aquatrack.analyze(table(*paths), lights=lights)
    assert results.summary["direction_lamp"].tolist() == pytest.approx([60, 0, -60], abs=1e-3)
    assert results.summary["approach_lamp"].tolist() == pytest.approx([0.5, 1, 0.5], abs=1e-3)
    # The three unit vectors add up to 2, so z is 4 / 3, and p is exp(sqrt(1 + 12 + 4 * (9 - 4)) - 7).
    expected = {"n": 3, "mean_direction": 0, "resultant": 2 / 3, "rayleigh_z": 4 / 3, "p_value": 0.2850}
    assert results.table("directions").iloc[0][list(expected)].to_dict() == pytest.approx(expected, abs=1e-3)
    as_one = aquatrack.analyze(table(*paths), lights=lights, replicate="recording").table("directions")
    assert as_one["n"][0] == 1 and "Too few recordings" in as_one["note"][0]
