"""Each script is a caller who has started a JVM, so it needs a process of its own."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import aquatrack
from scenes.dish import Dish

CALLER = """
import aquatrack, scyjava
from aquatrack.fiji.engine.jvm import start_plain_imagej
scyjava.config.set_java_constraints(fetch="auto")
start_plain_imagej()
IJ, windows, Roi = map(scyjava.jimport, ("ij.IJ", "ij.WindowManager", "ij.gui.Roi"))
scyjava.jimport("ij.macro.Interpreter").batchMode = True
image, left = IJ.openImage("dish.tif"), Roi(0, 0, 80, 160)
IJ.run(image, "Set Scale...", "distance=2 known=1 unit=mm")
image.getCalibration().frameInterval = 0.25
image.setOverlay(scyjava.jimport("ij.gui.Overlay")(Roi(1, 1, 5, 5)))
image.show()
left.setName("left")
results = aquatrack.run(image, "out", animals=1, zones=left, macro="lab.ijm")
aquatrack.show(results, image)
shown, table = aquatrack.show("out", image)
place = scyjava.jimport("java.lang.System").getProperty("ran", "elsewhere")
again = aquatrack.analyze("out", zones=image.getOverlay())
assert len(again.occupancy) == 1, "our own trails were taken for zones"
print("Seen:", shown.getOverlay().size(), table.getValue("distance", 0), *windows.getImageTitles(), place)
"""
MACRO = 'setThreshold(0, 95); call("java.lang.System.setProperty", "ran", "here");'


def printed(script, folder):
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_an_image_and_a_roi_in_the_callers_imagej(java, write, tmp_path):
    scene = Dish(animals=1, size=160, frames=12, shape="oval").render()
    scene.save(tmp_path / "dish.tif")
    write("lab.ijm", MACRO)
    rois, distance, *windows, place = re.search("Seen: (.*)", printed(CALLER, tmp_path))[1].split()
    results = aquatrack.analyze(tmp_path / "out")  # which needs the zones again
    way = 0.5 * (scene.truth[["x", "y"]].diff() ** 2).sum(axis=1).pow(0.5).sum()
    assert (int(rois), windows, place) == (1 + 12 + 11, ["dish.tif"], "here")
    assert float(distance) == results.summary["distance"][0] == pytest.approx(way, rel=0.05)
    assert (results.summary["duration"][0], results.occupancy["zone"].tolist()) == (2.75, ["left"])


def test_the_example_in_the_docs(real_fiji, samples, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    example = re.findall(r"```python\n(.*?)```", page, re.S)[1].replace('"Fiji.app"', repr(real_fiji))
    printed(example.replace("sample_stacks", samples.as_posix()), tmp_path)
    ours, theirs = aquatrack.Results(tmp_path / "results"), aquatrack.run(samples / "larvae", animals=4, mm_per_px=0.12)
    columns = ["distance", "mean_speed"]  # ImageJ decodes JPEG a little differently
    pd.testing.assert_frame_equal(ours.summary[columns], theirs.summary[columns], rtol=1e-4)
