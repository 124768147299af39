import numpy as np
import pandas as pd
import pytest
import tifffile

import aquatrack
from aquatrack.detection.swarm.method import RollingDetector
from scenes.swarm import Swarm
from scoring import score


def check(path, truth, width):
    results = aquatrack.run(path, method="swarm")
    population = results.table(f"{path.stem}/population")
    assert population["count"].to_numpy() == pytest.approx(truth["track"].nunique(), rel=0.1)
    errors = population[["x", "y"]].to_numpy() - truth.groupby("frame")[["x", "y"]].mean().to_numpy()
    assert np.median(np.hypot(*errors.T)) < 0.01 * width
    return results


def test_the_reference_clip(data):
    check(data / "synthetic" / "swarm.mp4", pd.read_csv(data / "synthetic" / "swarm_truth.csv"), 990)


@pytest.mark.parametrize("options", [{}, {"contrast": -40}, {"contrast": 20}, {"lamp": 25}, {"spot": 1.5}])
def test_resting_animals_are_kept_and_specks_are_not(options, tmp_path):
    scene = Swarm(seed=5, **options).render()
    results = check(scene.save(tmp_path / "a.tif"), scene.truth, 540)
    assert score(results.tracks, scene.truth, 3)["mota"] > 0.85


def test_the_papers_background_forgets_an_animal_that_rests():
    detect, frames = RollingDetector((12, 150), None), np.zeros((20, 9, 9), np.uint8)
    frames[1:, 4, 4] = 100
    frames[:, 1, 1] = 200 * (np.arange(20) == 1)
    # The animal enters the background ten frames on, and then halves: 50, 25, 12.5, and below the band.
    animal = [any(x == 4.5 for x, _, _ in detect(frame)) for frame in frames]
    assert animal == [False] + [True] * 13 + [False] * 6


def test_the_sample_and_its_pictures(samples, tmp_path):
    row = aquatrack.run(samples / "swarm", tmp_path).table("response").iloc[0]
    assert row["fit"] == "ok" and row["toward_lamp_fit"] == pytest.approx(row["toward_lamp_data"], rel=0.05)
    assert "Density at the end" in (tmp_path / "lice" / "plots" / "population.svg").read_text("utf-8")


def test_a_frame_without_animals(tmp_path):
    scene = Swarm(seed=5).render()
    frames = np.array(list(scene.frames()))
    frames[-1] = np.median(frames)
    tifffile.imwrite(tmp_path / "a.tif", frames)
    counts = aquatrack.track(tmp_path / "a.tif", method="swarm")["frame"].value_counts()
    assert len(frames) not in counts and len(counts) == len(frames) - 1
