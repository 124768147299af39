"""Animals that are darker than the floor in one place and brighter in another."""

from dataclasses import replace

import numpy as np
import pytest

import aquatrack
from scenes.ground import Ground
from scoring import score

SMALL = Ground(seed=3, size=200, frames=60, animals=2, length=32)


def outcome(ground, folder, **options):
    scene = ground.render()
    results = aquatrack.run(scene.save(folder / "a.tif"), **options)
    distance = results.summary["distance"].sum() / np.hypot(*np.diff(scene.positions, axis=0).T).sum()
    return score(results.tracks, scene.truth, 3)["mota"], distance, results.recordings["polarity"][0]


@pytest.mark.parametrize(
    ("ground", "animals"),
    [(SMALL, None), (replace(SMALL, floor="halves", shade=70), 2), (replace(SMALL, resting=0.7), 2)],
    ids=["gravel", "a preference tank", "one rests so long that it is in the median"],
)
def test_the_floor_decides_the_polarity(tmp_path, ground, animals):
    mota, distance, polarity = outcome(ground, tmp_path, animals=animals)
    assert polarity == "both" and mota > 0.97 and distance == pytest.approx(1, abs=0.03)


def test_animals_darker_than_all_of_the_gravel_are_simply_dark(tmp_path):
    mota, _, polarity = outcome(replace(SMALL, shade=10), tmp_path)
    assert polarity == "dark" and mota > 0.97


def test_a_piebald_animal_is_whole_when_asked_for(tmp_path):
    assert outcome(replace(SMALL, floor="plain", piebald=70), tmp_path, polarity="both")[0] > 0.97


def test_the_examples_of_one_recording_teach_both_ways_to_the_next(tmp_path):
    scenes = {name: replace(SMALL, seed=seed).render() for seed, name in enumerate("ab", 3)}
    for name, scene in scenes.items():
        scene.save(tmp_path / "in" / f"{name}.tif")
    scenes["a"].truth.query("frame == 1")[["frame", "x", "y"]].assign(recording="a").to_csv(
        tmp_path / "e.csv", index=False
    )
    results = aquatrack.run(tmp_path / "in", examples=tmp_path / "e.csv", jobs=1)
    assert list(results.recordings["polarity"]) == ["both", "both"]
    assert score(results.tracks.query("recording == 'b'"), scenes["b"].truth, 3)["mota"] > 0.97


@pytest.mark.parametrize("options", [{"method": "swarm"}, {"engine": "fiji"}, {"background": "mog2"}])
def test_what_cannot_go_both_ways_says_so(options):
    with pytest.raises(aquatrack.AquaTrackError, match="Polarity both needs"):
        aquatrack.Settings(polarity="both", **options)
