import shutil

import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from scoring import paired

TRACK = "frame,x,y\n1,0,0\n2,3,4\n"


@pytest.fixture(scope="module")
def experiment(cli, samples, tmp_path_factory):
    out = tmp_path_factory.mktemp("experiment")
    assert "Finished 4 of 4 recordings: 16 tracks, in mm/s" in cli("run", samples / "experiment", "-o", out)
    return aquatrack.Results(out)


def test_the_sample_experiment_matches_its_truth(experiment, samples):
    for name, tracks in experiment.tracks.groupby("recording"):
        pairs = paired(tracks, pd.read_csv(samples / "experiment" / "truth" / f"{name}.csv"))
        assert len(pairs) == 400 and pairs["error"].max() < 1.5


def test_its_settings_repeat_the_run(experiment, cli, samples, tmp_path):
    copy = shutil.copytree(samples / "experiment", tmp_path / "in", ignore=shutil.ignore_patterns("*.toml"))
    cli("run", copy, "-o", tmp_path / "out", "--settings", experiment.folder / "settings.toml", "--jobs", 1)
    for name in ("summary.csv", "steps.csv", "occupancy.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (experiment.folder / name).read_bytes()


def test_analysing_earlier_results_keeps_their_settings_unless_overridden(experiment):
    pd.testing.assert_frame_equal(aquatrack.analyze(experiment.folder).summary, experiment.summary)
    slower = aquatrack.analyze(experiment.folder, interval=0.4).summary
    assert list(slower["duration"]) == pytest.approx(list(2 * experiment.summary["duration"]))


def test_the_raw_file_holds_the_tracks(experiment):
    raw = aquatrack.read_tracks(experiment.folder / "bright_1" / "bright_1_raw.txt")
    own = aquatrack.read_tracks(experiment.folder / "bright_1" / "tracks.csv")
    assert raw[["frame", "track", "x", "y"]].equals(own[["frame", "track", "x", "y"]])


def test_an_unreadable_file_is_named_and_the_others_finish(cli, samples, write, tmp_path):
    write("in/broken.mp4", b"not a video")
    shutil.copy(samples / "larvae" / "dish.avi", tmp_path / "in")
    assert "broken.mp4" in cli("run", tmp_path / "in", "-o", tmp_path / "out", status=1)
    results = aquatrack.Results(tmp_path / "out")
    assert list(results.recordings["status"]) == ["failed", "ok"]
    assert "broken.mp4" in results.recordings["message"][0] and "broken.mp4" in results.report.read_text("utf-8")
    assert set(results.summary["recording"]) == {"dish"}


def test_colliding_names_are_told_apart(write, tmp_path):
    for name in ("day1/a.csv", "day2/a.csv", "b.csv", "b.txt"):
        write(f"in/{name}", TRACK)
    assert set(aquatrack.analyze(tmp_path / "in").summary["recording"]) == {
        "day1_a",
        "day2_a",
        "b_csv",
        "b_txt",
    }


def test_the_users_files_are_never_overwritten(write, tmp_path):
    source = write("a.csv", TRACK)
    aquatrack.analyze(source, tmp_path / "out")
    notes = write("out/a/my notes.txt", "keep")
    aquatrack.analyze(source, tmp_path / "out", fps=2)
    assert notes.read_text() == "keep"
    for foreign in (write("mine/summary.csv", "keep"), write("theirs/a/img1.png", "keep")):
        with pytest.raises(AquaTrackError, match="not ours"):
            aquatrack.analyze(source, tmp_path / foreign.relative_to(tmp_path).parts[0])
        assert foreign.read_text() == "keep"
