"""What a person clicks, and what it may and may not change."""

import shutil

import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from scenes.bodies import add_body, swim
from scenes.dish import Dish
from scenes.scene import Scene, exposed
from scoring import score


def two_kinds(seed):
    """Two small bright animals, which are wanted, among three plainer dark ones. Returns the others' truth too."""
    rng = np.random.default_rng(seed)
    starts = np.array([(-50, -40), (50, 40), (50, -50), (-50, 50), (0, 0)])
    paths = [swim(rng, start, np.full(39, 2.0), 85) for start in starts]
    positions = np.stack([places for places, _ in paths], axis=1) + 100

    def draw(index):
        bright, dark = np.zeros((2, 200, 200), np.float32)
        for animal, (_, angles) in enumerate(paths):
            cover, length = (bright, 14) if animal < 2 else (dark, 26)
            add_body(cover, "oval", positions[index, animal], angles[index], length)
        return exposed(np.where(bright > 0.1, 130 + 40 * bright, 130 - 90 * dark), 2, seed, index)

    return Scene(positions[:, :2], draw), Scene(positions[:, 2:], draw).truth


def clicks(truth, frame=5, most=5):
    return truth.query("frame == @frame").head(most)[["frame", "x", "y"]].round()


def test_one_recordings_examples_serve_the_batch_and_are_kept(tmp_path):
    (first, others), (second, _) = two_kinds(0), two_kinds(1)
    first.save(tmp_path / "in" / "a.tif"), second.save(tmp_path / "in" / "b.tif")
    assert score(aquatrack.track(tmp_path / "in" / "a.tif"), others, 5)["idf1"] > 0.9
    clicks(first.truth).assign(recording="a").to_csv(tmp_path / "clicks.csv", index=False)

    def check(tracks):
        for name, scene in (("a", first), ("b", second)):
            assert score(tracks[tracks["recording"] == name], scene.truth, 5)["idf1"] > 0.95

    check(aquatrack.track(tmp_path / "in", tmp_path / "out", examples=tmp_path / "clicks.csv", jobs=1))
    (tmp_path / "clicks.csv").unlink()
    assert len(pd.read_csv(tmp_path / "out" / "a" / "examples.csv")) == 2
    check(aquatrack.track(tmp_path / "in", tmp_path / "out", redo=True, jobs=1))


def test_not_this_drops_a_kind(tmp_path):
    small, large = Dish(animals=2, length=18, shape="round", size=200, frames=40), Dish(1, 200, 40, 2, shape="oval")
    wanted, unwanted = large.render(), small.render()
    path = Scene(wanted.positions, lambda i: np.hstack([wanted.draw(i), unwanted.draw(i)])).save(tmp_path / "a.tif")
    assert aquatrack.track(path)["track"].nunique() == 4
    table = pd.concat(
        [
            clicks(wanted.truth, 1).assign(animal="yes"),
            clicks(unwanted.truth.eval("x = x + 200"), 1, 1).assign(animal="no"),
        ]
    )
    table.to_csv(tmp_path / "clicks.csv", index=False)
    assert score(aquatrack.track(path, examples=tmp_path / "clicks.csv"), wanted.truth, 8)["mota"] > 0.95


def test_a_click_finds_an_animal_when_none_moves(tmp_path):
    scene = Dish(animals=3, resting=3, clutter=True, frames=20, size=240).render()
    clicks(scene.truth, most=2).to_csv(tmp_path / "clicks.csv", index=False)
    tracks = aquatrack.track(scene.save(tmp_path / "a.tif"), examples=tmp_path / "clicks.csv", animals=3)
    assert score(tracks, scene.truth, 5)["mota"] == 1


def test_true_clicks_and_marks_change_nothing_that_was_right(tmp_path):
    scene = Dish(clutter=True, frames=40, resting=1).render()
    path = scene.save(tmp_path / "a.tif")
    clicks(scene.truth).to_csv(tmp_path / "clicks.csv", index=False)
    scene.truth.query("frame == 1 and track == 2").to_csv(tmp_path / "marks.csv", index=False)
    for options in ({"examples": tmp_path / "clicks.csv"}, {"marks": tmp_path / "marks.csv", "animals": 4}):
        assert score(aquatrack.track(path, **options), scene.truth, 3)["mota"] == 1


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("frame,x,y\n0,5,5\n", "frames count from 1"),
        ("frame,x,y\n1,5000,5\n", "outside the"),
        ("frame,x,y\n999,5,5\n", "beyond the 120 frames"),
        ("frame,x,y,animal\n1,5,5,perhaps\n", "yes or no"),
        ("frame,x,y,recording\n1,5,5,dsih\n", "Did you mean 'dish'"),
    ],
)
def test_examples_that_cannot_be_meant_are_refused(samples, write, tmp_path, table, said):
    shutil.copy(samples / "larvae" / "dish.avi", tmp_path)
    with pytest.raises(AquaTrackError, match=f"clicks.csv.*{said}"):
        aquatrack.preview(tmp_path / "dish.avi", tmp_path / "a.png", examples=write("clicks.csv", table))
