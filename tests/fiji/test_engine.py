import shutil

import pandas as pd
import pytest

import aquatrack
from scenes.dish import Dish
from scoring import score

AWKWARD = 'опыт [1] it\'s "a"] b'
LAB_MACRO = """
setBatchMode(true);
if (getWidth() == 162) run("No Such Command");
if (getWidth() == 164) x = undefined + 1;
if (getWidth() == 166) exit("The lamp was off");
if (getWidth() == 168) { waitForUser("Draw the dish"); close(); }
if (getWidth() == 170) {
    if (nSlices > 10) exit("It was given the whole recording");
    makeRectangle(0, 0, 50, 50); run("Crop");
}
run("Duplicate...", "duplicate");
run("8-bit");
setThreshold(0, 95);
setBatchMode(false);
"""
ZEBRAFISH_MACRO = """
run("8-bit");
run("Subtract Background...", "rolling=50 light stack");
setAutoThreshold("Otsu stack");
"""


@pytest.fixture(params=["plain ImageJ", "Fiji"])
def engine(request, java):
    return [
        "--engine",
        "fiji",
        "--fiji",
        request.getfixturevalue("real_fiji") if request.param == "Fiji" else "none",
    ]


def test_raw_zebrafish(cli, data, engine, tmp_path):
    cli("run", data / "zebrafish" / "seq07", *engine, "--animals", 4, "--fps", 100, "--end", 0.49, "-o", tmp_path)
    truth = pd.read_csv(data / "zebrafish" / "seq07_truth.csv").query("frame <= 50")
    assert score(aquatrack.Results(tmp_path).tracks, truth, 60)["mota"] >= 0.93


def test_every_kind_of_recording_under_awkward_names(cli, engine, tmp_path):
    scene = Dish(animals=1, size=160, frames=30, shape="oval", length=24, dark=False).render()
    for suffix in (".tif", ".avi", ".mp4"):
        scene.save(tmp_path / AWKWARD / f"{AWKWARD}{suffix}")
    cli("track", tmp_path / AWKWARD, *engine, "-o", tmp_path / f"{AWKWARD} out")
    tracks = aquatrack.Results(tmp_path / f"{AWKWARD} out").tracks
    assert [score(rows, scene.truth, 1)["mota"] for _, rows in tracks.groupby("recording")] == [1, 1, 1]


def test_a_labs_macro_and_its_errors(cli, engine, write, tmp_path):
    lengths = dict.fromkeys(range(160, 174, 2), 10) | {170: 30}
    scenes = {size: Dish(animals=1, size=size, frames=n, shape="oval").render() for size, n in lengths.items()}
    for size, scene in scenes.items():
        scene.save(tmp_path / "in" / f"{size}.tif")
    cli("track", tmp_path / "in", *engine, "--macro", write("lab.ijm", LAB_MACRO), "-o", tmp_path / "out", status=1)
    results = aquatrack.Results(tmp_path / "out")
    messages = results.recordings.set_index("recording")["message"]
    expected = {"162": "No Such Command", "164": "line 5", "166": "The lamp was off", "168": "lab.ijm"}
    for name, cause in (expected | {"170": "changed the stack from 170 x 170 px to 50 x 50 px"}).items():
        assert cause in messages[name]
    for name, tracks in results.tracks.groupby("recording"):
        assert score(tracks, scenes[int(name)].truth, 2)["mota"] == 1
    assert set(results.tracks["recording"]) == {"160", "172"}


def test_a_macro_that_never_ends(cli, java, write, tmp_path):
    video = Dish(animals=1, size=160, frames=10, shape="oval").render().save(tmp_path / "dish.tif")
    macro = ["--macro", write("lab.ijm", "while (true) wait(10);"), "--fiji", "none", "--macro-timeout", 0.5]
    assert "--macro-timeout" in cli("track", video, *macro, "-o", tmp_path / "out", status=2)


def test_a_labs_macro_with_our_linking(data, java, write):
    macro = write("lab.ijm", ZEBRAFISH_MACRO)
    tracks = aquatrack.track(data / "zebrafish" / "seq07", macro=macro, fiji="none", animals=4, fps=117)
    assert score(tracks, pd.read_csv(data / "zebrafish" / "seq07_truth.csv"), 60)["idf1"] >= 0.97


def test_a_folder_that_is_no_fiji(cli, samples, tmp_path):
    shutil.copy(samples / "larvae" / "dish.avi", tmp_path)
    output = cli("run", tmp_path / "dish.avi", "--engine", "fiji", "--fiji", tmp_path, "-o", tmp_path / "o", status=2)
    assert "not a Fiji folder" in output
