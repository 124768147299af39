"""The learned detector, the model that a batch shares, and the rule that help never harms."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tifffile

import aquatrack
from aquatrack import AquaTrackError, Settings, self_teaching, teaching
from aquatrack.batch.inputs import find_sources
from aquatrack.batch.planning import plan_jobs
from aquatrack.detection.choice import choose_method
from aquatrack.detection.learned import method, training
from aquatrack.detection.learned.tiles import Tiles
from aquatrack.detection.trained_model import TrainedModel, read_model, write_model
from aquatrack.io.video import open_recording
from aquatrack.io.video.recording import UNMIXED
from aquatrack.pipeline import survey
from scenes.bodies import add_body, swim
from scenes.dish import Dish
from scenes.scene import Scene
from scenes.swimmers import straight, swimmers
from scenes.troubles import TROUBLES
from scoring import paired, score


def among_rings(seed):
    """Three animals, and three things of their size and shade that swim as they do, but have a hole."""
    rng = np.random.default_rng(seed)
    starts = np.array([(-50, -40), (50, 40), (0, 0), (50, -50), (-50, 50), (0, 70)])
    places = np.stack([swim(rng, start, np.full(39, 2.0), 85)[0] for start in starts], axis=1) + 100

    def rings(cover, index):
        outer, inner = np.zeros((2, *cover.shape), np.float32)
        for centre in places[index, 3:]:
            add_body(outer, "round", centre, 0, 17), add_body(inner, "round", centre, 0, 5)
        np.maximum(cover, outer - inner, out=cover)

    return swimmers(places[:, :3], (200, 200), 16, seed, "round", rings)


def corrected(scene, path, frame=1):
    scene.truth.query("frame == @frame")[["frame", "x", "y"]].round().assign(complete="yes").to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    """A batch of two, with one corrected frame in the first. Returns its folder, and how often the network learnt."""
    folder, learnt = tmp_path_factory.mktemp("taught"), []
    for seed, name in enumerate("ab"):
        among_rings(seed).save(folder / "in" / f"{name}.tif")
    examples = corrected(among_rings(0), folder / "frame.csv")
    pd.read_csv(examples).assign(recording="a").to_csv(examples, index=False)
    with pytest.MonkeyPatch.context() as patch:
        train = training.train_network
        patch.setattr(training, "train_network", lambda *given: learnt.append(1) or train(*given))
        for name in "ab":  # one at a time, so that they run in this process
            aquatrack.run(folder / "in" / f"{name}.tif", folder / "out", examples=examples)
    return folder, len(learnt)


def test_one_corrected_frame_teaches_what_no_rule_can_tell(taught):
    folder, learnt = taught
    assert aquatrack.track(folder / "in" / "a.tif")["track"].nunique() > 3
    for seed, name in enumerate("ab"):
        tracks, truth = pd.read_csv(folder / "out" / name / "tracks.csv"), among_rings(seed).truth
        assert score(tracks, truth, 4)["mota"] > 0.95 and paired(tracks, truth)["error"].median() < 0.5
    said = pd.read_csv(folder / "out" / "recordings.csv").iloc[0]
    assert said["method"] == "learned" and "the learned detector was kept" in said["notes"] and learnt == 1


def test_the_model_serves_next_weeks_recording(taught, tmp_path):
    scene = among_rings(2)
    results = aquatrack.run(scene.save(tmp_path / "c.mp4"), model=taught[0] / "out" / "model.npz", animals=3)
    assert score(results.tracks, scene.truth, 4)["mota"] > 0.95
    assert results.summary["distance"].sum() == pytest.approx(3 * 39 * 2, rel=0.05)


def test_the_same_examples_give_the_same_weights(monkeypatch, tmp_path):
    monkeypatch.setattr(training, "_STEPS", 3)
    scene = among_rings(0)
    options = {"examples": corrected(scene, tmp_path / "frame.csv"), "method": "learned"}
    for out in "ab":
        aquatrack.track(scene.save(tmp_path / "a.tif"), tmp_path / out, **options)
    one, other = (read_model(tmp_path / out / "model.npz") for out in "ab")
    assert all(np.array_equal(one.weights[name], other.weights[name]) for name in one.weights)
    assert not np.array_equal(one.weights["fine"], training.starting_weights()["fine"])
    assert one.body_length == pytest.approx(16, rel=0.3)


@pytest.mark.parametrize("complete", ["yes", "no"])
def test_help_changes_nothing_that_was_right_and_loads_no_network(complete, tmp_path):
    scene = Dish(clutter=True, frames=40, size=240).render()
    path, examples = scene.save(tmp_path / "a.tif"), corrected(scene, tmp_path / "frame.csv")
    pd.read_csv(examples).assign(complete=complete).to_csv(examples, index=False)
    run = "import aquatrack, sys; aquatrack.track(*sys.argv[1:3], examples=sys.argv[3]); sys.exit('jax' in sys.modules)"
    subprocess.run([sys.executable, "-c", run, path, tmp_path / "helped", examples], check=True)
    aquatrack.track(path, tmp_path / "plain")
    helped, plain = ((tmp_path / out / "a" / "tracks.csv").read_text() for out in ("helped", "plain"))
    assert helped == plain and "100% with no help" in pd.read_csv(tmp_path / "helped" / "recordings.csv")["notes"][0]


@pytest.mark.parametrize(("unsteadiness", "kept"), [(0.4, "auto"), (0.0, "learned")])
def test_an_answer_that_fits_the_examples_loses_if_it_is_worse_elsewhere(unsteadiness, kept):
    answers = [teaching.Answer(TrainedModel(), 0.3, 0, 0), teaching.Answer(TrainedModel("learned"), 0, 0, unsteadiness)]
    assert teaching.best_of(answers, 5).model.method == kept


@pytest.mark.parametrize(("examples", "kept"), [(0, "auto"), (8, "auto"), (50, "learned")])
def test_a_slight_gain_counts_only_on_many_examples(examples, kept):
    answers = [teaching.Answer(TrainedModel(), 0.06, 0, 0), teaching.Answer(TrainedModel("learned"), 0, 0, 0)]
    assert teaching.best_of(answers, examples).model.method == kept


def test_examples_that_contradict_each_other_are_named(write, tmp_path):
    scene = Dish(frames=30, size=200, animals=2).render()
    (x, y), other = scene.positions[0].round().tolist()
    rows = f"1,{x},{y},yes\n1,{x},{y},no\n1,{other[0]},{other[1]},yes\n"
    options = {"examples": write("e.csv", "frame,x,y,animal\n" + rows), "animals": 1, "method": "threshold"}
    doubts = aquatrack.run(scene.save(tmp_path / "a.tif"), **options).recordings["doubts"][0].split()
    assert {"examples_contradict", "more_examples_than_animals"} <= set(doubts)


def test_a_preview_writes_the_least_sure_frame_to_correct_and_replaces_no_file(tmp_path):
    scene = Dish(frames=40, size=200, animals=3, hidden=(20, 21)).render()
    path = Scene(scene.positions, scene.draw).save(tmp_path / "a.tif")
    aquatrack.preview(path, tmp_path / "look.png", animals=3)
    points = pd.read_csv(tmp_path / "look_points.csv")
    assert points[["frame", "complete", "recording"]].drop_duplicates().to_numpy().tolist() == [[21, "yes", "a.tif"]]
    assert sorted(points["x"]) == pytest.approx(sorted(scene.positions[20, :2, 0]), abs=2)
    points.round().to_csv(tmp_path / "look_points.csv", index=False)
    aquatrack.preview(path, tmp_path / "look.png", animals=3, examples=tmp_path / "look_points.csv")
    assert pd.read_csv(tmp_path / "look_points.csv").equals(points.round())
    assert pd.read_csv(tmp_path / "look_points_2.csv")["frame"].nunique() == 2


def untaught(path, length, **more):
    write_model(TrainedModel("learned", body_length=length, **{"weights": training.starting_weights()} | more), path)
    return path


def test_teaching_itself_leaves_right_tracks_alone_though_they_raise_doubts(monkeypatch, tmp_path):
    monkeypatch.setattr(training, "_STEPS", 10)
    scene = Dish(frames=40, size=160, length=40, animals=4, speed=0.5, shadows=True, seed=1).render()
    said = aquatrack.run(scene.save(tmp_path / "a.tif"), animals=4).recordings.iloc[0]
    assert said["method"] == "threshold" and "unlike_animals" in said["doubts"]
    monkeypatch.setattr(training, "train_network", pytest.fail)
    aquatrack.track(tmp_path / "a.tif", animals=4, no_correct="learning")


def test_a_self_taught_answer_is_not_called_good_and_its_model_is_saved(monkeypatch, tmp_path):
    """Whether it is better on a real recording is for benchmarks/real_recordings.py, as that takes a minute."""
    monkeypatch.setattr(training, "_STEPS", 3)
    for question in ("_may_teach", "_is_doubtful", "_is_plainly_better"):
        monkeypatch.setattr(self_teaching, question, lambda *_: True)
    path = Dish(frames=30, size=160, animals=3).render().save(tmp_path / "a.tif")
    taught = aquatrack.run(path, animals=3)
    said = taught.recordings.iloc[0]
    assert "learning" in said["corrections"] and "self_taught" in said["doubts"] and said["verdict"] != "good"
    assert read_model(taught.folder / "a" / "model.npz").method == "learned"


@pytest.mark.parametrize(("ignored", "is_better"), [(None, True), ((0, 100), False), ((100, 200), False)])
def test_a_second_answer_must_find_more_animals_and_keep_the_first_ones(
    ignored, is_better, write, tmp_path, monkeypatch
):
    monkeypatch.setattr(self_teaching, "_PLAIN", 0)  # the threshold method stands in for the network
    path = swimmers(np.hstack([straight((30, 50), (3, 0), 40), straight((170, 150), (-3, 0), 40)]), (200, 200))
    path = path.save(tmp_path / "a.tif")

    def method_without(rows):
        area = rows and write(f"{rows[0]}.csv", "name,x_start,x_end,y_start,y_end\nout,0,200,{},{}\n".format(*rows))
        (job,) = plan_jobs(find_sources([path], True, tmp_path / "out"), Settings(ignore=area), tmp_path / "out", False)
        return choose_method(survey(open_recording(path), job, None))

    second, first = method_without(ignored), method_without((100, 200))
    assert self_teaching._is_plainly_better(second, first) == is_better
    seen = second.verification
    with_a_crumb = replace(seen, sure=seen.sure & (seen.candidates.first.xy[:, 1] < 100))  # the lower one is no animal
    assert not self_teaching._is_plainly_better(replace(second, verification=with_a_crumb), first)


@pytest.mark.parametrize("trouble", ["knock", "hand"])
def test_the_network_sees_animals_that_differ_only_in_hue_whatever_happens_at_the_rig(trouble, tmp_path):
    scene = swimmers(np.hstack([straight((30, 70), (3, 0), 40), straight((170, 130), (-3, 0), 40)]), (200, 200))
    floor = Dish(size=200, animals=1, contrast=0, clutter=True).render().draw(0)
    spoilt = TROUBLES[trouble](np.random.default_rng(0), floor.shape, 40)

    def coloured(index):
        cover = (190 - scene.draw(index).astype(float)) / 120
        planes = [np.clip(0.8 * floor + shift * cover, 0, 255).astype(np.uint8) for shift in (60, -15, -80)]
        return np.dstack([spoilt(plane, index) for plane in planes])

    tifffile.imwrite(tmp_path / "a.tif", np.array([coloured(index) for index in range(40)]), photometric="rgb")
    tracks = aquatrack.track(tmp_path / "a.tif", animals=2, model=untaught(tmp_path / "m.npz", 20, colour=UNMIXED))
    speeds = tracks.groupby("track").apply(lambda own: (own["x"].diff() / own["frame"].diff()).median())
    assert sorted(speeds) == pytest.approx([-3, 3], abs=0.3) and len(tracks) > 55


def test_a_model_from_before_colour_still_serves(tmp_path):
    scene, weights = Dish(frames=20, size=200, animals=2).render(), training.starting_weights()
    path, grey = scene.save(tmp_path / "a.tif"), weights | {"fine_in": weights["fine_in"][:, :, :3]}
    old, new = (aquatrack.track(path, model=untaught(tmp_path / "m.npz", 32, weights=each)) for each in (grey, weights))
    pd.testing.assert_frame_equal(old, new)
    assert score(old, scene.truth, 4)["mota"] > 0.9


def test_passing_over_empty_tiles_changes_no_track_and_misses_no_resting_animal(monkeypatch, tmp_path):
    resting, by_the_edge = straight((400, 430), (0, 0), 20), straight((10, 300), (0, 5), 20)
    scene = swimmers(np.hstack([straight((30, 40), (7, 5), 20), resting, by_the_edge]), (640, 600), 18)
    path, model, passed_over = scene.save(tmp_path / "a.tif"), untaught(tmp_path / "m.npz", 18), []
    maps_of = Tiles.maps_of
    monkeypatch.setattr(Tiles, "maps_of", lambda *given: passed_over.append(maps_of(*given)) or passed_over[-1])
    in_tiles = aquatrack.track(path, model=model, animals=3)
    assert (passed_over[-1] == 0).mean() > 0.8
    monkeypatch.setattr(method, "_tiles", lambda *given: Tiles())
    whole = aquatrack.track(path, model=model, animals=3)
    assert len(in_tiles) == 60 and np.abs(in_tiles[["x", "y"]] - whole[["x", "y"]]).max().max() < 0.1


class Bomb:
    def __reduce__(self):
        return pytest.fail, ("the model ran code",)


@pytest.mark.parametrize("kind", ["pickle", "cut", "text", "other form"])
def test_a_file_that_is_no_model_is_refused_by_name(kind, samples, tmp_path):
    file, weights = tmp_path / "model.npz", training.starting_weights()
    weights["fine"] = weights["fine"][1:] if kind == "other form" else weights["fine"]
    write_model(TrainedModel("learned", weights=weights, body_length=20), file)
    if kind == "pickle":
        np.savez(file, about=np.array([Bomb()], object))
    elif kind != "other form":
        file.write_bytes(file.read_bytes()[:5000] if kind == "cut" else b"frame,x,y")
    with pytest.raises(AquaTrackError, match=r"model\.npz: this is no model"):
        aquatrack.track(samples / "larvae" / "dish.avi", model=file)


def test_the_learned_method_needs_something_to_learn_from(samples):
    with pytest.raises(AquaTrackError, match="needs --examples"):
        aquatrack.track(samples / "larvae" / "dish.avi", method="learned")


def test_a_model_that_is_replaced_is_kept(tmp_path):
    scene, out = Dish(frames=20, size=200, animals=2).render(), tmp_path / "out"
    out.mkdir()
    write_model(TrainedModel("threshold", "dark", account="Last year's"), out / "model.npz")
    aquatrack.track(scene.save(tmp_path / "a.tif"), out, examples=corrected(scene, tmp_path / "frame.csv"))
    assert [read_model(file).account for file in out.glob("earlier_model_*.npz")] == ["Last year's"]
