"""Recordings of one rig share a survey, which must never cost a recording its animals."""

import shutil

import numpy as np
import pytest

from aquatrack import Settings
from aquatrack.batch.run import run_batch
from aquatrack.batch.shared_surveys import SAVED_SURVEYS
from scenes.dish import Dish

DISHES = {
    "b_first": {"contrast": 90},
    "c_alike": {"contrast": 82},
    "d_pale": {"contrast": 35},
    "e_bright": {"contrast": 60, "dark": False},
}


def run(inputs, out, **options):
    return run_batch("run", [inputs], out, Settings(jobs=1, no_correct="learning", **options), report=False)


def scene(name, **options):
    return Dish(seed=ord(name[0]), animals=2, size=160, length=24, frames=60, **DISHES.get(name, options)).render()


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    for name in DISHES:
        scene(name).save(folder / "in" / f"{name}.tif")
    return folder, run(folder / "in", folder / "out")


def test_only_recordings_that_it_suits_take_the_shared_threshold(batch):
    rows = batch[1].recordings.set_index("recording")
    assert rows["survey_of"].tolist() == ["", "b_first", "", ""]
    assert rows["threshold"]["c_alike"] == rows["threshold"]["b_first"] > 2 * rows["threshold"]["d_pale"]
    assert rows["polarity"]["e_bright"] == "bright" and "does not suit" in rows["notes"]["d_pale"]


@pytest.mark.parametrize("name", DISHES)
def test_every_recording_has_its_true_distance(batch, name):
    true = np.linalg.norm(np.diff(scene(name).positions, axis=0), axis=2).sum()
    assert batch[1].summary.query("recording == @name")["distance"].sum() == pytest.approx(true, rel=0.04)


def test_an_added_recording_follows_the_saved_survey_and_a_changed_first_one_renews_it(batch, tmp_path):
    folder = shutil.copytree(batch[0] / "in", tmp_path / "in", ignore=shutil.ignore_patterns("d_*", "e_*"))
    threshold = run(folder, tmp_path / "out").recordings["threshold"][0]
    scene("a_added", contrast=96).save(folder / "a_added.tif")
    grown = run(folder, tmp_path / "out")
    assert grown.reused == 2 and set(grown.recordings["threshold"]) == {threshold}

    scene("b_new", contrast=100).save(folder / "b_first.tif")
    renewed = run(folder, tmp_path / "out").recordings
    assert renewed["survey_of"].tolist() == ["", "a_added", "a_added"] and renewed["threshold"][0] > threshold

    (tmp_path / "out" / SAVED_SURVEYS).write_text("{")
    assert run(folder, tmp_path / "out").reused == 3
