from dataclasses import replace

import av
import numpy as np
import pandas as pd
import pytest

import aquatrack
from scenes.catalogue import DISHES
from scenes.dish import Dish
from scoring import paired, score


def tracked(dish, folder, **options):
    scene = dish.render()
    return aquatrack.track(scene.save(folder / "dish.tif"), **options), scene.truth


@pytest.mark.parametrize("name", DISHES)
def test_scenes_given_only_the_count(name, tmp_path):
    dish = replace(DISHES[name], seed=11)
    tracks, truth = tracked(dish, tmp_path, animals=dish.animals)
    scores = score(tracks, truth, dish.length / 2)
    assert tracks["track"].nunique() == dish.animals
    assert scores["idf1"] >= 0.98 and scores["mota"] >= 0.99


@pytest.mark.parametrize("name", ["darting larvae", "resting among dust", "lamp and shadows"])
def test_scenes_without_the_count(name, tmp_path):
    tracks, truth = tracked(DISHES[name], tmp_path)
    assert tracks["track"].nunique() == DISHES[name].animals and score(tracks, truth, 16)["idf1"] >= 0.98


def test_split_positions_are_marked_and_close(tmp_path):
    tracks, truth = tracked(DISHES["bright ovals"], tmp_path, animals=6)
    split = paired(tracks[tracks["status"] == "split"], truth)
    assert len(split) > 20 and split["error"].median() < 1


def test_an_animal_out_of_sight_has_no_positions(tmp_path):
    tracks, truth = tracked(DISHES["one hides"], tmp_path, animals=4)
    assert tracks.groupby("frame").size().equals(truth.groupby("frame").size())


def test_an_animal_too_many_is_not_invented(tmp_path, remarks):
    tracks, _ = tracked(Dish(animals=2, clutter=True, frames=60), tmp_path, animals=3)
    assert tracks["track"].nunique() == 2 and "3 animals were expected" in remarks.warnings[0]


def test_mixture_of_gaussians(tmp_path):
    tracks, truth = tracked(Dish(shape="oval", clutter=True), tmp_path, animals=4, background="mog2")
    assert score(tracks, truth, 8)["idf1"] >= 0.98


def test_overlay_and_thumbnails(samples, tmp_path):
    results = aquatrack.run(samples / "larvae", tmp_path, overlay=True)
    with av.open(str(tmp_path / "dish" / "overlay.mp4")) as video:
        frames = [frame.to_ndarray(format="rgb24") for frame in video.decode(video=0)]
    x, y = results.tracks.query("track == 1 and frame == 120")[["x", "y"]].iloc[0].astype(int)
    assert len(frames) == 120 and np.diff(frames[-1][y, x, ::2].astype(int)) > 80  # track 1 is blue
    review = results.table("dish/review")
    assert review["doubt"].is_monotonic_decreasing and "contact" in set(review["kind"])
    assert results.report.read_text("utf-8").count("data:image/jpeg") == min(len(review), 6) + 1  # and the crops


MASKS = {"01": (4, 58), "03": (5, 51), "06": (1, 68), "07": (4, 60), "10": (4, 60)}


def test_zebrafish_masks(data):
    folder = data / "zebrafish"
    scores = pd.DataFrame(
        score(
            aquatrack.track(folder / f"seq{n}_mask.tif", animals=animals),
            pd.read_csv(folder / f"seq{n}_truth.csv"),
            radius,
        )
        for n, (animals, radius) in MASKS.items()
    )
    assert scores["idf1"].mean() >= 0.99 and scores["mota"].mean() >= 0.985


@pytest.mark.parametrize(
    ("recording", "truth", "animals", "radius"),
    [
        ("zebrafish/seq07", "zebrafish/seq07_truth.csv", 4, 60),
        ("videos/two_flies.mp4", "videos/two_flies_truth.csv", 2, 35),
        ("videos/mouse.mp4", "videos/mouse_reference.csv", 1, 35),
    ],
)
def test_real_recordings(data, recording, truth, animals, radius):
    tracks = aquatrack.track(data / recording, animals=animals, fps=25, end=80)
    scores = aquatrack.evaluate(tracks, pd.read_csv(data / truth).query("frame <= 2001"), radius)
    assert scores["idf1"] >= 0.99 and scores["mota"] >= 0.99
