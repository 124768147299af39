import cv2
import numpy as np
import pytest
import tifffile

import aquatrack
from aquatrack.detection.blobs import find_blobs
from aquatrack.preprocess.filters import in_order
from scenes.dish import Dish
from scoring import paired

CONVERSIONS = {
    "8-bit": lambda frames: frames,
    "inverted": lambda frames: 255 - frames,
    "12-bit": lambda frames: frames.astype(np.uint16) * 16,
    "float": lambda frames: frames.astype(np.float32) / 255 - 0.5,
}


def test_a_blob_is_measured_as_imagej_does():
    mask = np.zeros((20, 20), np.uint8)
    mask[2:4, 10:16] = 255
    (blob,) = find_blobs(mask)
    assert (blob.x, blob.y, blob.area) == (13, 3, 12)
    assert blob.length / blob.width == pytest.approx(3)


def test_blobs_agree_with_labelling_even_inside_holes():
    mask = (np.random.default_rng(0).random((60, 60)) < 0.4).astype(np.uint8)
    _, _, statistics, centres = cv2.connectedComponentsWithStats(mask)
    expected = sorted(zip(statistics[1:, 4], *(centres[1:].T + 0.5).round(6), strict=True))
    assert sorted((blob.area, round(blob.x, 6), round(blob.y, 6)) for blob in find_blobs(mask)) == expected


def test_in_order_sorts_each_pixel():
    frames = np.random.default_rng(0).integers(0, 255, (9, 5, 5), np.uint8)
    assert (np.array(in_order(list(frames))) == np.sort(frames, axis=0)).all()


@pytest.mark.parametrize("kind", CONVERSIONS)
def test_any_depth_and_polarity_with_nothing_set(tmp_path, kind):
    scene = Dish(animals=1, size=160, frames=40, shape="oval", length=24).render()
    tifffile.imwrite(tmp_path / "a.tif", CONVERSIONS[kind](np.array(list(scene.frames()))))
    tracks = aquatrack.track(tmp_path / "a.tif")
    assert len(tracks) == 40 and paired(tracks, scene.truth)["error"].max() < 0.5


@pytest.mark.parametrize("animal", [0, 255])
def test_a_ready_made_mask_is_taken_as_it_is(tmp_path, animal):
    frames = np.full((6, 40, 40), 255 - animal, np.uint8)
    frames[:, 10:14, 20:26] = animal
    tifffile.imwrite(tmp_path / "a.tif", frames)
    assert aquatrack.track(tmp_path / "a.tif")[["x", "y", "area"]].to_numpy().tolist() == [[23, 12, 24]] * 6


@pytest.mark.parametrize("count", [{}, {"animals": 3}])
@pytest.mark.parametrize("fixture", ["rim", "wall"])
def test_a_rim_in_a_mask_is_no_animal_but_one_at_rest_is(fixture, count, tmp_path):
    frames = np.zeros((40, 200, 200), np.uint8)
    for number, frame in enumerate(frames):
        cv2.circle(frame, (100, 100), 92, 255, 4) if fixture == "rim" else frame[:12].fill(255)
        for x, y in ((50 + 2 * number, 70), (140 - 2 * number, 100), (100, 140)):
            cv2.ellipse(frame, (x, y), (8, 3), 0, 0, 360, 255, -1)
    tifffile.imwrite(tmp_path / "a.tif", frames)
    assert sorted(aquatrack.run(tmp_path / "a.tif", **count).summary["distance"]) == pytest.approx([0, 78, 78])


def test_an_empty_dish_has_no_tracks_and_says_so(tmp_path):
    frames = np.random.default_rng(0).normal(120, 3, (30, 100, 100)).astype(np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", frames)
    results = aquatrack.run(tmp_path / "a.tif", tmp_path / "out")
    assert results.summary.empty and "No animal was found" in results.recordings["message"][0]


def test_the_users_settings_win_and_are_written_out(samples):
    row = aquatrack.run(samples / "larvae", threshold=44, opening=0, min_area=50).recordings.iloc[0]
    assert (row["threshold"], row["opening"], row["min_area"], row["polarity"]) == (44, 0, 50, "dark")
