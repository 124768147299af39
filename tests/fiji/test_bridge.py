"""What the plugin's windows ask of the backend."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import tifffile

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.fiji.bridge import previews
from aquatrack.fiji.bridge.server import answer
from aquatrack.fiji.messages import BRIDGE_VERSION, COMMANDS
from aquatrack.version import bundled
from scoring import score

IMAGE = {"width": 160, "height": 80, "frames": 41, "title": "discs.tif", "pixel_width": 1, "unit": "pixel"}


def ask(command, **request):
    texts = {name: str(value) for name, value in request.items() if hasattr(value, "parent")}
    return answer({"command": command} | request | texts)


@pytest.fixture
def discs(rebound, tmp_path):
    return shutil.copyfile(rebound[0], tmp_path / "discs.tif")


@pytest.fixture(scope="module")
def swapped_once(rebound, tmp_path_factory):
    return aquatrack.run(rebound[0], tmp_path_factory.mktemp("swapped"), animals=2, fps=10).folder


@pytest.fixture
def swapped(swapped_once, tmp_path):
    """The results folder of two discs whose tracks change animals where they meet."""
    return shutil.copytree(swapped_once, tmp_path / "out") / "discs"


def correct(folder, *said, corrections=None):
    """The answer, and the tracks as they would be drawn."""
    got = ask("correct", folder=folder, image=IMAGE, said=said, corrections=corrections)
    numbers, count = np.frombuffer(got["payload"], ">f8").astype(float), got["positions"]
    track, x, y = numbers[: 3 * count].reshape(3, -1)
    frame = np.repeat(np.arange(1, 42), np.diff(numbers[3 * count :]).astype(int))
    return got, pd.DataFrame({"frame": frame, "track": track.astype(int), "x": x, "y": y})


def test_a_swap_is_mended_and_undone_without_the_recording(swapped, rebound, monkeypatch):
    monkeypatch.setattr("aquatrack.pipeline.take_samples", lambda *_: pytest.fail("it detected again"))
    before, tracks = aquatrack.Results(swapped.parent).summary, (swapped / "tracks.csv").read_text()
    assert score(correct(swapped)[1], rebound[1], 7)["idf1"] < 0.7
    got, shown = correct(swapped, {"answer": "swapped", "rank": 1})
    assert score(shown, rebound[1], 7)["idf1"] >= 0.95 and got["moments"][0]["checked"] == "swapped"

    ask("update", folder=swapped, track=False)
    mended = aquatrack.Results(swapped.parent)
    assert score(mended.tracks, rebound[1], 7)["idf1"] >= 0.95
    assert (mended.summary["displacement"] < 1).all() and (before["displacement"] > 100).all()

    correct(swapped, corrections="none")
    ask("update", folder=swapped, track=False)
    pd.testing.assert_frame_equal(aquatrack.Results(swapped.parent).summary, before)
    assert (swapped / "tracks.csv").read_text() == tracks


def test_corrections_hold_when_the_recording_is_tracked_again(swapped, rebound):
    correct(swapped, {"answer": "swapped", "rank": 1})
    again = aquatrack.run(rebound[0], swapped.parent, animals=2, fps=10, threshold=50)
    assert score(again.tracks, rebound[1], 7)["idf1"] >= 0.95


def test_a_correction_replayed_on_mended_tracks_does_not_swap_back(swapped, rebound):
    text = correct(swapped, {"answer": "swapped", "rank": 1})[0]["corrections"]
    assert score(correct(swapped, corrections=f"{text};{text}")[1], rebound[1], 7)["idf1"] >= 0.95


def test_a_deleted_track_is_in_no_table(swapped):
    correct(swapped, {"delete": 1})
    ask("update", folder=swapped, track=False)
    results = aquatrack.Results(swapped.parent)
    assert set(results.summary["track"]) == set(results.tracks["track"]) == set(results.table("steps")["track"]) == {2}


def test_the_later_number_for_an_animal_wins(swapped):
    marks = [{"frame": 35, "x": 38, "y": 33, "track": track, "length": ""} for track in (2, 1)]
    got, shown = correct(swapped, *marks)
    assert not got["unplaced"] and shown.query("frame == 35")["x"].tolist() == pytest.approx([38, 122], abs=0.5)


def test_a_mark_on_no_animal_needs_tracking_again(swapped):
    mark = {"frame": 35, "x": 80, "y": 70, "track": 1, "length": ""}
    assert correct(swapped, mark)[0]["unplaced"] == [mark]


def test_a_damaged_correction_is_refused_by_name(swapped):
    with pytest.raises(AquaTrackError, match=r"The macro's corrections.*not 'swap'"):
        correct(swapped, corrections="swap,1,2,3,,,,,,")


def test_the_preview_shows_the_animals_and_not_what_is_ignored(discs, write):
    found = ask("preview", input=discs, options={"animals": 2}, frame=5)
    assert sorted(found["places"][0]) == pytest.approx([32, 128], abs=0.5) and len(found["taken"]) == 2
    left = write("left.csv", "name,x_start,x_end,y_start,y_end\nleft,0,60,0,80\n")
    found = ask("preview", input=discs, options={"ignore": str(left)}, frame=5)
    assert found["places"][0] == pytest.approx([128], abs=0.5)
    assert not ask("preview", input=discs, options={"start": 1, "fps": 10}, frame=5)["in_part"]


def test_a_changed_setting_gets_an_earlier_look_and_the_same_answer(samples, write, monkeypatch):
    said, video = [], samples / "experiment" / "bright_1.avi"
    monkeypatch.setattr(previews, "say", said.append)
    left = write("left.csv", "name,x_start,x_end,y_start,y_end\nleft,0,140,0,280\n")
    options = {"ignore": str(left), "method": "threshold"}
    previews.forget()
    afresh = ask("preview", input=video, options=options, frame=5)
    ask("preview", input=video, options={}, frame=5)
    assert ask("preview", input=video, options=options, frame=5) == afresh
    assert [len(each["first_look"]["places"][0]) for each in said if "first_look" in each] == [2, 4, 4, 2, 2]


@pytest.mark.parametrize(
    ("on_image", "typed", "scale"),
    [
        ({}, {}, "0.12 mm per pixel, from aquatrack.toml"),
        ({"mm_per_px": 0.05}, {}, "0.05 mm per pixel, as set on the image"),
        ({"mm_per_px": 0.05}, {"mm_per_px": 2}, "2 mm per pixel, as given here"),
    ],
)
def test_the_scale_that_is_shown_is_the_one_that_is_used(discs, write, tmp_path, on_image, typed, scale):
    write("aquatrack.toml", "mm_per_px = 0.12\nanimals = 2\n")
    request = {"input": discs, "out": tmp_path / "out", "options": typed, "set_on_image": on_image}
    assert ask("plan", **request)["scale"] == scale
    ask("run", **request)
    distances = aquatrack.Results(tmp_path / "out").summary["distance"]
    assert distances.tolist() == pytest.approx([121.7 * float(scale.split()[0])] * 2, rel=0.05)


@pytest.mark.parametrize(("edit", "same"), [(lambda frames: frames, True), (lambda frames: frames[:, ::-1], False)])
def test_only_an_unchanged_stack_is_tracked_from_its_file(discs, tmp_path, edit, same):
    tifffile.imwrite(
        tmp_path / "sample.tif", edit(tifffile.imread(discs)[[0, 40]]), imagej=True, metadata={"axes": "TYX"}
    )
    request = {"numbers": [1, 41], "frames": 41, "file": discs, "view": {}, "unchanged": True}
    assert ask("examine", sample=tmp_path / "sample.tif", **request)["same"] is same


def test_saved_choices_reach_a_batch_and_lose_no_earlier_ones(discs, write, tmp_path):
    write("aquatrack.toml", "# ours\nfps = 10\nanimals = 5\n")
    clicks = write("elsewhere/clicks.csv", "frame,x,y,animal\n5,32,32,yes\n5,128,48,yes\n")
    ask("save_choices", input=discs, options={"animals": 2, "examples": str(clicks)})
    clicks.unlink()
    plan = ask("plan", input=discs, options={})
    assert plan["settings"]["animals"] == 2 and plan["interval"] == pytest.approx(0.1) and len(plan["examples"]) == 2
    assert "# ours" in (tmp_path / "aquatrack_choices/earlier_1/aquatrack.toml").read_text()
    assert aquatrack.run(tmp_path).summary["duration"].tolist() == [4, 4]


def test_a_mismatch_says_which_side_to_update(discs):
    assert ask("plan", input=discs)["teacher"] is None  # with no version, as the plugin of 0.3 asks
    for request in ({"command": "plan", "version": BRIDGE_VERSION + 1}, {"command": "a_later_one"}):
        with pytest.raises(AquaTrackError, match="Update the backend"):
            answer(request)
    with pytest.raises(AquaTrackError, match="Update the plugin"):
        ask("plan", input=discs, version=0)


def test_the_plugin_asks_only_what_is_declared():
    plugin = "".join(file.read_text("utf-8") for file in bundled("fiji_plugin").rglob("*.py"))
    asked = set(re.findall(r'(?:(?<!form)\.ask\(\s*|"command": |command=|run_on_file\(title, )"(\w+)"', plugin))
    assert asked == set(COMMANDS)
