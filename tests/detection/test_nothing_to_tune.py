"""Each kind of scene on which a rule that guesses once goes wrong."""

import json

import cv2
import numpy as np
import pandas as pd
import pytest
import tifffile

import aquatrack
from scenes.dish import Dish
from scenes.plate import Plate
from scenes.scene import Scene, mottle
from scoring import paired, score

SMALL = Dish(size=240, frames=50, animals=3, length=26, shape="oval")


def outcome(scene, folder, **options):
    results = aquatrack.run(scene.save(folder / "a.tif"), **options)
    return score(results.tracks, scene.truth, 6)["mota"], results.recordings.iloc[0]


def test_a_caption_that_comes_and_goes(tmp_path):
    plain = SMALL.render()

    def draw(index):
        return cv2.putText(plain.draw(index), "500 mb" * (15 < index < 35), (4, 24), 0, 0.9, 0, 2)

    mota, row = outcome(Scene(plain.positions, draw), tmp_path)
    assert mota > 0.95 and row["tracks"] == 3  # one swims through the letters


def test_a_rod_that_sways(tmp_path):
    plain = SMALL.render()

    def draw(index):
        x = 232 + round(2 * np.sin(index))
        return cv2.line(plain.draw(index), (x, 0), (x, 240), 20, 4)

    assert outcome(Scene(plain.positions, draw), tmp_path, animals=3)[0] == 1


def test_dim_animals_among_plain_ones(tmp_path):
    scenes = [
        Dish(n, 300, 40, 2, 18, shape="oval", dark=False, contrast=c).render() for n, c in enumerate((140, 80, 40))
    ]
    positions = np.hstack([scene.positions for scene in scenes])
    scene = Scene(positions, lambda index: np.maximum.reduce([each.draw(index) for each in scenes]))
    assert outcome(scene, tmp_path)[0] > 0.97


def test_a_mottled_floor(tmp_path):
    plain, floor = SMALL.render(), np.clip(1 + 0.2 * mottle(np.random.default_rng(0), (240, 240), 9), 0.5, 1.4)
    scene = Scene(plain.positions, lambda index: (plain.draw(index) * floor).astype(np.uint8))
    mota, row = outcome(scene, tmp_path, animals=3)
    assert mota == 1 and row["verdict"] == "good"


def test_the_light_that_ripples_throw_on_the_floor(tmp_path):
    plain, rng, (y, x) = SMALL.render(), np.random.default_rng(0), np.indices((240, 240))
    waves = [(rng.normal(0, 0.12) * x + rng.normal(0, 0.12) * y, rng.uniform(0.2, 0.6)) for _ in range(8)]

    def draw(index):
        surface = sum(np.sin(phase + pace * (index + 50)) for phase, pace in waves)
        return (plain.draw(index) * (0.85 + 0.4 * np.exp(-1.5 * surface**2))).astype(np.uint8)

    mota, row = outcome(Scene(plain.positions, draw), tmp_path)
    assert mota > 0.97 and row["method"] == "threshold"


def test_a_colour_that_grey_hides(tmp_path):
    scene = SMALL.render()
    cover = (np.median(list(scene.frames()), axis=0) - np.array(list(scene.frames()))).clip(10, 90)[..., None] - 10
    grain = np.random.default_rng(0).normal(0, 2, cover.shape)
    frames = (120 + grain + cover * [0.8, -0.4075, 0]).astype(np.uint8)  # 0.299 * 0.8 = 0.587 * 0.4075
    tifffile.imwrite(tmp_path / "a.tif", frames, photometric="rgb")
    assert score(aquatrack.track(tmp_path / "a.tif", animals=3), scene.truth, 6)["mota"] > 0.98


def test_the_light_comes_on_over_a_plate_with_an_animal_at_rest(tmp_path):
    scene = Plate(lamp=True, resting=(1,), size=(160, 240)).render()
    tracks = aquatrack.track(scene.save(tmp_path / "a.tif"), grid="2x3", animals=1)
    assert len(tracks) == len(scene.truth) and paired(tracks, scene.truth)["error"].max() < 2


def test_trouble_in_several_wells_is_one_warning(tmp_path):
    scene = Plate(empty=(0, 2, 3, 5), size=(160, 240)).render()
    row = outcome(scene, tmp_path, grid="2x3", animals=1, no_correct="learning")[1]
    assert row["verdict"] == "unreliable" and row["message"] == row["advice"]
    assert "arenas A1, A3, B1 and B3" in row["advice"] and "--examples" in row["advice"]


@pytest.mark.parametrize("case", ["larvae_three", "paramecium", "platynereis", "plate_48"])
def test_other_labs_recordings(data, case, monkeypatch, tmp_path):
    monkeypatch.chdir(data / "real" / case)
    about, labels = json.loads((data / "real" / case / "case.json").read_text()), pd.read_csv("positions.csv")
    options = {flag[2:]: value for flag, value in zip(about["options"][::2], about["options"][1::2], strict=True)}
    tracks = aquatrack.track(about["recording"], tmp_path, **options)
    scores = aquatrack.evaluate(tracks, labels.assign(track=labels.index), about["radius"])
    assert max(scores["misses"], scores["false_positives"]) <= 0.05 * len(labels)
    assert pd.read_csv(tmp_path / "recordings.csv")["verdict"][0] == "good"
