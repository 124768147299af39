"""Each trouble at the rig, over a scene with exact truth."""

import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack.preprocess.captions import find_captions
from scenes import troubles
from scenes.bodies import add_body
from scenes.dish import Dish
from scenes.scene import Scene, exposed
from scenes.swimmers import straight, swimmers
from scoring import paired, score

DISH = Dish(seed=3, size=240, frames=60, animals=3, length=28, clutter=True).render()


def length_of(tracks):
    return sum(np.hypot(rows["x"].diff(), rows["y"].diff()).sum() for _, rows in tracks.groupby("track"))


def run_with(trouble, folder, scene=DISH, **options):
    if isinstance(trouble, str):
        trouble = troubles.TROUBLES[trouble](np.random.default_rng(0), scene.draw(0).shape, len(scene.positions))
    path = Scene(scene.positions, lambda index: trouble(scene.draw(index), index)).save(folder / "a.tif")
    results = aquatrack.run(path, **options)
    return results, results.recordings.iloc[0]


@pytest.mark.parametrize("trouble", ["shake", "knock", "drift", "turn", "shifted stage"])
def test_the_cameras_movement_is_taken_out(trouble, tmp_path):
    results, said = run_with(trouble, tmp_path)
    assert score(results.tracks, DISH.truth, 2)["idf1"] > 0.97
    assert results.summary["distance"].sum() == pytest.approx(length_of(DISH.truth), rel=0.03)
    assert said["camera_movement"] > 1 and "taken out" in said["notes"]


def test_the_movement_is_measured_and_clicks_are_on_the_files_own_frames(tmp_path):
    shifts = np.outer(np.arange(60) >= 30, (9.5, -6.25))
    marks = DISH.truth.query("frame == 50").assign(track=[3, 1, 2])
    marks.assign(x=marks["x"] + 9.5, y=marks["y"] - 6.25).to_csv(tmp_path / "marks.csv", index=False)
    results, _ = run_with(troubles.moved(shifts), tmp_path, animals=3, marks=tmp_path / "marks.csv")
    assert results.table("a/camera")[["dx", "dy"]].to_numpy() == pytest.approx(shifts, abs=0.1)
    marked = results.tracks.merge(marks, on=["frame", "track"])
    assert np.hypot(marked["x_x"] - marked["x_y"], marked["y_x"] - marked["y_y"]).max() < 2


@pytest.mark.parametrize("strip", [np.s_[:20], np.s_[:, -8:]])
def test_an_animal_that_sets_off_along_the_only_edge_is_no_camera_movement(strip, tmp_path):
    way = np.clip(np.arange(60) - 45, 0, None) * 1.5
    along = (1, 0) if strip == np.s_[:20] else (0, 1)
    positions = np.stack([np.outer(way, along), np.outer(np.arange(60), (1.3, 0))], axis=1)
    positions += [(60, 50), (120, 90)]

    def draw(index):
        cover = np.zeros((120, 240), np.float32)
        for centre in positions[index]:
            add_body(cover, "round", centre, 0, 14)
        frame = exposed(200 - 120 * cover, 2, 0, index)
        frame[strip] = 0
        return frame

    results = aquatrack.run(Scene(positions, draw).save(tmp_path / "a.tif"), animals=2)
    assert sorted(results.summary["distance"]) == pytest.approx([21, 76.7], abs=3)


def test_movement_that_is_left_in_and_a_zoom_are_named(tmp_path):
    _, said = run_with("shake", tmp_path, steady="off", animals=3)
    assert said["verdict"] == "unreliable" and "camera or the plate moved" in said["advice"]
    _, said = run_with("zoom", tmp_path, animals=3)
    assert said["verdict"] == "check" and "zoomed by up to 10%" in said["advice"]


def test_a_still_cameras_numbers_do_not_change(tmp_path):
    path = DISH.save(tmp_path / "a.mp4")
    pd.testing.assert_frame_equal(aquatrack.track(path), aquatrack.track(path, steady="off"))


@pytest.mark.parametrize("seed", range(4))
def test_an_animal_that_lingers_on_gravel_near_the_edge_is_no_caption(seed):
    rng = np.random.default_rng(seed)
    floor = rng.integers(90, 200, (300, 300)).astype(np.uint8)
    samples = [floor.copy() for _ in range(30)]
    for index in rng.choice(30, 10, replace=False):
        samples[index][20:40, 100:140] = 20
    assert find_captions(samples, floor, noise=2) == []


@pytest.mark.parametrize("animals", [1, 12])
def test_animals_that_swim_together_over_an_empty_floor_are_no_camera(animals, tmp_path):
    starts = np.random.default_rng(0).uniform(-6, 6, (12, 2)) + np.mgrid[25:175:4j, 30:190:3j].reshape(2, -1).T
    positions = starts[:animals] + np.arange(40)[:, None, None] * (1, 0.3)

    def draw(index):
        cover = np.zeros((240, 240), np.float32)
        for place in positions[index]:
            add_body(cover, "oval", place, 0.3, 18)
        return exposed(180 - 100 * cover, 2, 0, index)

    scene = Scene(positions, draw)
    assert score(aquatrack.track(scene.save(tmp_path / "a.tif")), scene.truth, 2)["idf1"] > 0.97


def test_a_large_animal_is_neither_a_camera_nor_a_hand(tmp_path):
    """It rests for two thirds of the time, and then swims out to the edge, which cuts it."""
    x = 120 + 4.0 * np.clip(np.arange(60) - 39, 0, None)
    positions = np.column_stack([x, np.full(60, 100.0)])[:, None]

    def draw(index):
        cover = np.zeros((200, 240), np.float32)
        add_body(cover, "oval", positions[index, 0], 0, 90)
        return exposed(180 - 100 * cover, 2, 0, index)

    results, said = run_with(lambda frame, index: frame, tmp_path, Scene(positions, draw), animals=1)
    assert results.summary["distance"][0] == pytest.approx(80, abs=6) and "spoilt_frames" not in said


@pytest.mark.parametrize("trouble", ["hand", "pipette", "lid", "black and flash"])
def test_spoilt_frames_are_named_and_cost_nothing_else(trouble, tmp_path):
    spoil = troubles.TROUBLES[trouble](np.random.default_rng(0), (240, 240), 60)
    spoilt = [index + 1 for index, frame in enumerate(DISH.frames()) if (spoil(frame, index) != frame).any()]
    results, said = run_with(spoil, tmp_path)
    tracks, truth = (table[~table["frame"].isin(spoilt)] for table in (results.tracks, DISH.truth))
    assert score(tracks, truth, 2)["idf1"] > 0.98 and len(results.summary) == 3
    assert said["spoilt_frames"] == len(spoilt) and str(spoilt[0]) in said["message"]
    assert paired(results.tracks, DISH.truth)["error"].max() < 4


def test_hidden_animals_have_no_position_and_keep_their_tracks(tmp_path):
    slow = Dish(seed=1, size=240, frames=60, animals=3, length=28, speed=0.05).render()
    dark = [10, *range(30, 42)]
    results, said = run_with(lambda frame, index: frame * (index + 1 not in dark), tmp_path, slow)
    assert not results.tracks["frame"].isin(dark).any() and results.summary["frames"].tolist() == [47] * 3
    assert said["verdict"] == "check" and "frames 10 and 30-41" in said["advice"]


@pytest.mark.parametrize(
    ("trouble", "word"),
    [("clock", "clock"), ("bubbles", "bubbles"), ("flicker", "flicker"), ("mirroring wall", "Mirror"), ("debris", "")],
)
def test_what_moves_and_is_no_animal_is_left_out(trouble, word, tmp_path):
    scene = Dish(seed=2, size=300, frames=80, animals=4, length=34).render()
    results, said = run_with(trouble, tmp_path, scene)
    assert score(results.tracks, scene.truth, 6)["idf1"] > 0.95
    assert word in said["notes"] + said["message"]


@pytest.mark.parametrize(
    ("file", "options", "distance"),
    [
        ("plate_bump/w_bump2px.mp4", {"grid": "2x2", "animals": 1}, 816),
        ("plate_bump/w_shake.mp4", {"grid": "2x2", "animals": 1}, 816),
        ("spoilt_frames/d_stamp.mp4", {}, 1714),
    ],
)
def test_shared_faults(data, file, options, distance):
    summary = aquatrack.run(data / "faults" / file, **options).summary
    assert len(summary) == 4 and summary["distance"].sum() == pytest.approx(distance, rel=0.05)


def test_debris_that_looks_like_the_animals_is_named(tmp_path):
    turn = np.linspace(0, 5, 60)[:, None, None]
    circling = np.array([[60, 200], [160, 200]]) + 25 * np.concatenate([np.cos(turn), np.sin(turn)], axis=2)
    carried = [straight((20 + 9 * row, 20 + 28 * row), (2 + 0.2 * row, 0.1), 60) for row in range(5)]
    scene = swimmers(np.hstack([circling, *carried]), (250, 250), 14)
    _, said = run_with(lambda frame, index: frame, tmp_path, scene)
    assert said["verdict"] == "check" and "tracks_drift" in said["doubts"]
