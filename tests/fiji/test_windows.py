"""The plugin's windows on a virtual screen, driven by the Jython scripts in `windows`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile

import aquatrack
from aquatrack.fiji.installation import record_text
from aquatrack.version import bundled
from moved_rig import moved, padded_sample


@pytest.fixture
def screen():
    if not shutil.which("Xvfb"):
        if os.environ.get("CI") and sys.platform == "linux":
            pytest.fail("CI must have Xvfb")
        pytest.skip("Xvfb is not installed")
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24"], stdout=subprocess.PIPE
    ) as server:
        yield os.environ | {"DISPLAY": f":{int(server.stdout.readline())}"}
        server.terminate()


@pytest.fixture
def drive(java, screen, write, tmp_path):
    from aquatrack.fiji.engine.jvm import plain_imagej_jars

    def run(script, folder):
        record = write("installed.json", record_text({}, sys.executable))
        java = ["java", "-cp", os.pathsep.join(map(str, plain_imagej_jars())), "-XX:TieredStopAtLevel=1"]
        java += [f"-Duser.home={tmp_path}", f"-Dpython.path={bundled('fiji_plugin')}", "-Dpython.cachedir.skip=true"]
        jython = ["org.python.util.jython", "-S", "-B", Path(__file__).parent / "windows" / script, folder, record]
        done = subprocess.run([*java, *jython], env=screen, capture_output=True, text=True, timeout=800)
        assert done.returncode == 0 and "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr

    return run


def test_an_experiment_goes_to_a_figure_and_the_command_line_repeats_it(drive, samples, tmp_path):
    (folder := tmp_path / "plates").mkdir()
    frames = padded_sample(samples)[:41]
    tifffile.imwrite(folder / "mon.tif", np.array(frames))
    tifffile.imwrite(folder / "tue.tif", np.array([moved(frame, 32, 24, 3) for frame in frames]))
    drive("whole_experiment.py", folder)

    by_mouse = aquatrack.Results(tmp_path / "plates_aquatrack")
    assert (by_mouse.folder / "figure.pdf").read_bytes().startswith(b"%PDF")
    assert (
        by_mouse.summary["treatment"].tolist() == ["control", "<html>drug", "control"] + ["control", "<html>drug"] * 2
    )
    assert by_mouse.table("excluded")[["recording", "arena", "reason"]].to_numpy().tolist() == [["mon", "B2", "dead"]]
    times = by_mouse.occupancy.pivot_table("percent", "arena", "recording").dropna()
    assert times["mon"].sum() > 30 and np.abs(times["mon"] - times["tue"]).max() <= 2.5  # one frame
    again = aquatrack.run(folder, jobs=1)  # the windows measured saved tracks, which have ten digits
    for name in ("summary", "occupancy", "periods", "models", "statistics"):
        pd.testing.assert_frame_equal(again.table(name), by_mouse.table(name), rtol=1e-6, atol=1e-6)


def test_choices_stay_with_their_folder_and_tracks_are_mended_by_hand(drive, rebound, tmp_path):
    for name in ("one", "other"):
        (tmp_path / name).mkdir()
        shutil.copyfile(rebound[0], tmp_path / name / "discs.tif")
    drive("one_recording.py", tmp_path)
    results = aquatrack.Results(tmp_path / "one" / "discs_aquatrack")
    placed = results.tracks.query("status == 'marked'")[["track", "frame", "x", "y"]].to_numpy()
    assert placed[1:] == pytest.approx(np.array([[3, 1, 100, 10], [3, 2, 104, 10]]), abs=1)
    assert placed[0, 1:] == pytest.approx([1, 20, 60], abs=1) and set(results.summary["length_unit"]) == {"mm"}
