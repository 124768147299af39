"""The plugin and its backend together, on plain ImageJ, as a macro calls them."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import av
import pytest
import tifffile

import aquatrack
from aquatrack.fiji.installation import record_text
from aquatrack.io.experiment.clicks import read_examples
from aquatrack.version import bundled
from scoring import score

PRELUDE = """
from ij import Macro
from java.io import File
from java.lang import Thread
from aquatrack_fiji import backend, marks, regions, review, thresholds, tracking, video
backend.record_file = lambda: File(given["record"])
def call(module, text):
    Thread.currentThread().setName("Run$_test")
    Macro.setOptions(text)
    module.command("test")
"""


@pytest.fixture
def plugin(jython, write):
    record = write("installed.json", record_text({}, sys.executable))
    return lambda code, **given: jython(PRELUDE + code, record=record, **given)


def test_a_video_is_opened_tracked_and_corrected(plugin, rebound, tmp_path):
    code = """
call(video, "open=[%s]" % given["path"])
image = WindowManager.getCurrentImage()
image.setSlice(35)
result = [image.getStackSize(), image.getProcessor().get(38, 33)]
call(tracking, "animals=2 fps=10 output=[%s]" % given["out"])
marks.add(image, 1, 38, 33)
call(review, "input=[%s]" % given["out"])
labels = [roi for roi in image.getOverlay().toArray() if roi.getPosition() == 35 and hasattr(roi, "getText")]
result += [len(marks.waiting(image)), [roi.getText().strip() for roi in sorted(labels, key=lambda roi: roi.getXBase())]]
"""
    shown = plugin(code, path=rebound[0], out=tmp_path / "out")
    assert shown == [41, tifffile.imread(rebound[0])[34, 33, 38], 0, ["1", "2"]]
    results = aquatrack.Results(tmp_path / "out")
    assert score(results.tracks, rebound[1], 7)["idf1"] >= 0.95
    assert results.recordings["source"].tolist() == [str(rebound[0])]


def test_an_edited_stack_is_tracked_as_it_is_now(plugin, rebound, tmp_path):
    code = """
image = IJ.openImage(given["path"])
image.show()
IJ.run(image, "Flip Vertically", "stack")
call(tracking, "animals=1 output=[%s] ignored_areas=rectangle:100,0,60,80" % given["out"])
"""
    assert plugin(code, path=rebound[0], out=tmp_path / "out") is None
    first = aquatrack.Results(tmp_path / "out").tracks.query("frame == 1")
    assert first["y"].tolist() == pytest.approx([50], abs=0.5)


@pytest.mark.parametrize(
    ("limits", "inverted", "setting"),
    [
        ([0, 140], False, "smooth=3 background=none threshold=140.5 polarity=dark"),
        ([141, 255], False, "smooth=3 background=none threshold=140.5 polarity=bright"),
        ([0, 140], True, "smooth=3 background=none threshold=114.5 polarity=bright"),
        ([100, 140], False, "A threshold must take in either"),
    ],
)
def test_a_threshold_on_the_stack_becomes_settings(plugin, rebound, limits, inverted, setting):
    code = """
image = IJ.openImage(given["path"])
if given["inverted"]:
    image.getProcessor().invertLut()
IJ.setRawThreshold(image, given["limits"][0], given["limits"][1])
result = thresholds.added_to("threshold=9 smooth=3", image)
"""
    assert plugin(code, path=rebound[0], limits=limits, inverted=inverted).startswith(setting)


def test_load_stack_opens_an_avi_with_no_screen(jython, samples):
    code = """
macros.run_text("Load Stack", given["code"], given["path"])
result = WindowManager.getCurrentImage().getStackSize()
"""
    (path,) = samples.rglob("dish.avi")
    macro = (bundled("macros") / "Load_Stack.ijm").read_text()
    with av.open(str(path)) as video:
        assert jython(code, code=macro, path=path) == video.streams.video[0].frames > 1


def test_a_plugin_that_is_newer_than_its_backend_says_so(jython, write, rebound):
    record = json.loads(record_text({}, sys.executable))
    newer = write("installed.json", json.dumps(record | {"bridge_version": record["bridge_version"] + 1}))
    code = PRELUDE + 'call(video, "open=[%s]" % given["path"])'
    assert "Update the backend" in jython(code, record=newer, path=rebound[0])


OLD_PLUGIN = """
import json, os, sys
from aquatrack.fiji.engine import jvm
jvm.bundled = lambda name: os.path.join(sys.argv[1], name)
print(jvm.session("none").evaluate(sys.argv[2], sys.argv[3], 200), flush=True)
os._exit(0)
"""


def test_the_plugin_of_format_3_works_with_this_backend(java, write, rebound, tmp_path):
    git = ["git", "-C", Path(__file__).parents[2], "archive", "cc4aab1", "fiji_plugin"]
    if not shutil.which("git") or (archive := subprocess.run(git, capture_output=True)).returncode:
        pytest.skip("the project's history is not here")
    shutil.unpack_archive(write("old.tar", archive.stdout), tmp_path)
    code = f"""
import json
from ij import WindowManager
from ij.macro import Interpreter
Interpreter.batchMode, given = True, json.loads(argument)
{PRELUDE}
call(video, "open=[%s]" % given["path"])
call(tracking, "animals=2 fps=10 output=[%s]" % given["out"])
WindowManager.getCurrentImage().setSlice(35)
marks.add(WindowManager.getCurrentImage(), 1, 38, 33)
call(review, "input=[%s]" % given["out"])
answer = backend.__file__
"""
    record = write("installed.json", record_text({}, sys.executable))
    given = json.dumps({"record": record, "path": rebound[0], "out": tmp_path / "out"}, default=str)
    done = subprocess.run([sys.executable, "-c", OLD_PLUGIN, tmp_path, code, given], capture_output=True, text=True)
    assert str(tmp_path / "fiji_plugin") in done.stdout, done.stderr
    assert score(aquatrack.Results(tmp_path / "out").tracks, rebound[1], 7)["idf1"] >= 0.95


def test_a_corrected_frame_reaches_the_backend_as_complete(jython, tmp_path):
    code = """
from aquatrack_fiji import choices
from java.io import File
answers = {"animals_at": "3,10,20;3,30,40;9,5,5", "not_animals_at": "", "complete_frames": "3"}
result = choices._saved_examples(answers, File(given["file"]))
"""
    examples = read_examples(Path(jython(code, file=tmp_path / "e.csv")))
    assert examples[["frame", "complete"]].to_numpy().tolist() == [[3, True], [3, True], [9, False]]
