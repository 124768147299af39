"""The menu commands, called from a macro in a real Fiji. The plugin is installed into a copy."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

import aquatrack
from aquatrack.fiji.installation import fiji_root, install
from scenes.dish import Dish
from scoring import score

START = """
import os, sys, scyjava
from aquatrack.fiji.engine.jvm import session
session(sys.argv[1])
scyjava.jimport("ij.IJ").runMacro(sys.argv[2], sys.argv[3])
sys.stdout.flush()
os._exit(0)
"""
MACRO = """
folder = getArgument();
setBatchMode(true);
run("Load Stack", "open=[" + folder + "/in/dish.tif]");
run("Track and Analyze", "animals=2 smooth=3 output=[" + folder + "/image]");
run("Track and Analyze", "animals=2 output=[" + folder + "/marked]");
print("overlay " + (Overlay.size >= 60));
selectImage("dish.tif");
makePoint(X, Y);
run("Mark Animal", "track=2");
run("Review Tracks", "input=[" + folder + "/marked]");
run("Prepare Stack", "animals=dark background=empty");
run("Threshold Stack", "method=Otsu");
print("current " + getTitle());
run("Export Coordinates", "output=[" + folder + "/exported] name=dish");
Overlay.remove;
run("Show Tracks", "input=[" + folder + "/exported/dish_raw.txt]");
print("shown " + (Overlay.size > 40));
run("Analyze Coordinates", "folder=[" + folder + "/exported] output=[" + folder + "/analysed]");
run("Batch Folder", "input=[" + folder + "/in] animals=2 more=[smooth=3] output=[" + folder + "/batch]");
makeLine(10, 10, 110, 10);
run("Calibrate Rig", "mm=25 output=[" + folder + "/rig.toml]");
run("Record Experiment", "camera=[" + folder + "/video.avi] port=none interval=0.2 before=1 during=1"
    + " output=[" + folder + "/trials]");
run("Export Folder", "input=[" + folder + "/in] output=[" + folder + "/all]");
run("Batch Folder", "input=[" + folder + "/nowhere]");
print("went on after an error");
"""


def test_every_command_from_a_macro(real_fiji, tmp_path):
    copy = tmp_path / "Fiji.app"
    for part in ("jars", "plugins"):
        shutil.copytree(fiji_root(Path(real_fiji)) / part, copy / part)
    install(copy)
    folder = tmp_path / 'опыт [1] it\'s "a"'
    scene = Dish(seed=1, animals=2, frames=30, shape="oval").render()
    scene.save(folder / "in" / "dish.tif", fps=5, mm_per_px=0.5)
    scene.save(folder / "video.avi")
    x, y = min(scene.positions[0], key=lambda place: place[1]).astype(int)  # unmarked, the topmost is track 1
    arguments = [sys.executable, "-c", START, copy, MACRO.replace("X, Y", f"{x}, {y}"), folder]
    done = subprocess.run(arguments, capture_output=True, encoding="utf-8", env=os.environ | {"LC_ALL": "C.UTF-8"})
    output = " ".join((done.stdout + done.stderr).split())
    assert "overlay 1" in output and "current dish mask" in output and "shown 1" in output, output
    assert "nowhere: there is no such" in output and "went on" not in output

    direct = aquatrack.run(folder / "in", animals=2, smooth=3).summary
    for name in ("image", "batch"):
        pd.testing.assert_frame_equal(aquatrack.Results(folder / name).summary, direct)
    marked = aquatrack.Results(folder / "marked").tracks.query("status == 'marked'")
    assert marked[["frame", "track"]].to_numpy().tolist() == [[1, 2]] and abs(marked["y"].iloc[0] - y) < 2
    analysed = aquatrack.Results(folder / "analysed")
    assert score(analysed.tracks, scene.truth, 2)["mota"] > 0.9 and set(analysed.summary["length_unit"]) == {"mm"}
    assert score(aquatrack.read_tracks(folder / "all" / "dish_raw.txt"), scene.truth, 2)["mota"] > 0.9
    assert "mm_per_px = 0.25" in (folder / "rig.toml").read_text()
    assert len(list((folder / "trials" / "trial_1").glob("*.png"))) == 10
