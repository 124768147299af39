from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tifffile

import aquatrack
from scenes.catalogue import TANKS
from scenes.tank import Tank
from scoring import paired, score


def bands(write, rows, columns):
    lines = (f"{n},0,{columns},{n * rows / 4},{(n + 1) * rows / 4}\n" for n in range(4))
    return write("bands.csv", "name,x_start,x_end,y_start,y_end\n" + "".join(lines))


def check(results, truth, radius, rows, per_frame=1.0):
    """`per_frame` turns pixels a frame into the results' unit of speed."""
    assert results.recordings["method"][0] == "translucent"
    assert score(results.tracks, truth, radius)["idf1"] >= 0.98
    pairs = paired(results.tracks, truth)
    assert pairs["error"].median() <= 3
    for (_, track), real in pairs.groupby(["track_true", "track"]):
        speed = np.hypot(real["x_true"].diff(), real["y_true"].diff()).mean() * per_frame
        measured = results.summary.set_index("track")["mean_speed"][track]
        assert measured == pytest.approx(speed, rel=0.05, abs=0 if speed else 0.2)
        shares = 100 * np.histogram(real["y_true"], 4, (0, rows))[0] / len(real)
        assert list(results.occupancy.query("track == @track")["percent"]) == pytest.approx(shares, abs=2)


def test_the_reference_clip(data, write):
    folder = data / "synthetic"
    options = {"animals": 3, "interval": 2, "mm_per_px": 0.72, "zones": bands(write, 560, 1280)}
    results = aquatrack.run(folder / "ctenophores.mp4", **options)
    check(results, pd.read_csv(folder / "ctenophores_truth.csv"), 30, 560, 0.36)


# benchmarks/accuracy.py scores every tank of the catalogue.
@pytest.mark.parametrize("name", ["full crossing", "one hovers", "small", "3% contrast", "bells without comb rows"])
def test_other_tanks(name, write, tmp_path):
    method = "auto" if name == "bells without comb rows" else "translucent"  # which a threshold might win
    tank = replace(TANKS[name], seed=4)
    scene = tank.render()
    path = scene.save(tmp_path / "tank.tif", fps=1)
    results = aquatrack.run(path, animals=len(tank.lengths), zones=bands(write, *tank.size), method=method)
    check(results, scene.truth, min(tank.lengths) / 2, tank.size[0])
    assert sorted(results.summary["body_length"]) == pytest.approx(sorted(tank.lengths), rel=0.12)


def test_too_faint_is_said(tmp_path):
    path = Tank(contrast=0.008, frames=80).render().save(tmp_path / "tank.mp4")
    assert "too faint" in aquatrack.run(path, animals=3, method="translucent").recordings["advice"][0]
    assert aquatrack.run(path, animals=3, no_correct="learning").recordings["verdict"][0] == "unreliable"


@pytest.mark.parametrize("method", ["auto", "translucent"])
def test_the_ephyra_is_followed_and_not_the_glare(data, method):
    tracks = aquatrack.track(data / "videos" / "ephyra.gif", animals=1, method=method)
    assert len(tracks) == 140 and np.hypot(tracks["x"] - 93, tracks["y"] - 143).max() < 15


def test_one_click_follows_one_animal_and_exports_its_mask(samples, write, tmp_path):
    truth = pd.read_csv(samples / "ctenophores" / "truth" / "tank.csv").query("track == 2")
    x, y = truth[["x", "y"]].iloc[9]
    marks = write("marks.csv", f"frame,track,x,y\n10,1,{x + 3},{y}\n")
    tracks = aquatrack.track(samples / "ctenophores", tmp_path / "out", animals=1, marks=marks, masks=True)
    assert score(tracks, truth, 4)["idf1"] == 1
    stack = tifffile.imread(tmp_path / "out" / "tank" / "masks" / "track_1.tif")
    centres = np.array([np.argwhere(frame).mean(axis=0)[::-1] + 0.5 for frame in stack])
    assert set(np.unique(stack)) == {0, 255} and np.abs(centres - tracks[["x", "y"]].to_numpy()).max() < 1


def test_the_sample(samples, write):
    results = aquatrack.run(samples / "ctenophores")
    check(results, pd.read_csv(samples / "ctenophores" / "truth" / "tank.csv"), 22, 280, 1.1 / 2)
