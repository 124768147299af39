"""Regions that were drawn on one recording, in others in which the rig lies elsewhere."""

import shutil

import cv2
import numpy as np
import pytest
import tifffile

import aquatrack
from aquatrack import AquaTrackError, Settings
from aquatrack.io.video import open_recording
from aquatrack.preprocess.rig_position import find_rig
from moved_rig import MARGIN, moved, padded_sample

HEADING = "name,x_start,y_start,x_end,y_end\n"


@pytest.fixture(scope="module")
def frames(samples):
    return padded_sample(samples)


@pytest.fixture(scope="module")
def batch(frames, tmp_path_factory):
    """The sample, and a copy that lies 40 px away and is turned by 3 degrees."""
    folder = tmp_path_factory.mktemp("rig") / "in"
    folder.mkdir()
    tifffile.imwrite(folder / "a.tif", np.array(frames))
    tifffile.imwrite(folder / "b.tif", np.array([moved(frame, 32, 24, 3) for frame in frames]))
    (folder / "zones.csv").write_text(HEADING + "left,50,50,120,190\n")
    (folder / "plate.csv").write_text(HEADING + "plate,50,50,330,330\n")
    settings = 'animals = 1\nfps = 5\ngrid = "2x2"\narenas = "plate.csv"\nzones = "zones.csv"\ndrawn_on = "a.tif"\n'
    (folder / "aquatrack.toml").write_text(settings + 'every_arena = "left"\n')
    return aquatrack.run(folder, folder.parent / "out", jobs=1)


def times(results):
    return results.occupancy.pivot_table("percent", "arena", "recording")


def test_zone_times_are_the_same_in_the_copy(batch):
    assert np.abs(times(batch)["a"] - times(batch)["b"]).max() <= 2
    notes = batch.recordings.set_index("recording")["notes"]
    assert "32 px right and 24 px down, turned by 3.0°" in notes["b"] and "rig" not in notes["a"]


def test_a_zone_in_every_arena_is_each_animals_own(batch):
    steps = batch.table("steps").query("recording == 'a'")
    in_left_half = ((steps["x"] - MARGIN) % 140 <= 70).groupby(steps["track"]).mean() * 100
    assert times(batch)["a"].tolist() == pytest.approx(in_left_half.tolist()) and 10 < in_left_half.mean() < 90


def test_results_are_analysed_again_without_their_recordings(batch, tmp_path, monkeypatch):
    monkeypatch.setattr("aquatrack.preprocess.placement.steadied_samples", lambda *_: pytest.fail("it looked again"))
    again = aquatrack.analyze(shutil.copytree(batch.folder, tmp_path / "copy"), smooth=1)
    assert np.abs(times(again) - times(batch)).to_numpy().max() <= 3


def test_a_nudge_moves_one_recordings_zones(batch, write):
    sheet = write("sheet.csv", "recording,nudge_x\na,\nb,-35\n")
    with pytest.raises(AquaTrackError, match="track the recording again"):
        aquatrack.analyze(batch.folder, samples=sheet)
    nudged = times(aquatrack.analyze(batch.folder, samples=sheet, stay_put="arenas"))
    assert nudged["a"].equals(times(batch)["a"]) and nudged["b"].sum() < times(batch)["b"].sum() - 20


def test_another_rig_is_not_recognised_and_the_verdict_says_so(batch, samples, tmp_path):
    with open_recording(samples / "larvae" / "dish.avi") as other:
        cv2.imwrite(tmp_path / "other.png", other.sample(1)[0])
    recordings = aquatrack.analyze(batch.folder, drawn_on=tmp_path / "other.png", stay_put="arenas").recordings
    assert recordings["doubts"].str.contains("regions_not_placed").all() and "good" not in set(recordings["verdict"])
    with pytest.raises(AquaTrackError, match=r"gone\.png"):
        aquatrack.run(batch.folder.parent / "in", drawn_on=tmp_path / "gone.png")


def test_a_plate_is_followed_on_a_stage_that_stays(frames):
    stage = cv2.GaussianBlur(np.random.default_rng(0).normal(120, 200, (480, 480)), (0, 0), 4)
    one, other = stage.copy(), stage.copy()
    one[100:380, 100:380] = other[125:405, 70:350] = frames[0][MARGIN:-MARGIN, MARGIN:-MARGIN]
    assert abs(find_rig(one, other).transform.seen_at(240 + 240j) - (210 + 265j)) < 1


@pytest.mark.parametrize(
    ("given", "following"),
    [
        ({}, ["arenas", "zones"]),
        ({"zones": "z.zip"}, ["arenas", "zones"]),
        ({"zones": "other.zip"}, ["arenas"]),
        ({"zones": "other.zip", "drawn_on": "a.avi"}, ["arenas", "zones"]),
        ({"drawn_on": "b.avi"}, ["arenas", "zones"]),
    ],
)
def test_regions_follow_only_from_where_they_are_said_to_be_drawn(given, following):
    saved = Settings(arenas="a.zip", zones="z.zip", drawn_on="a.avi")
    assert saved.overridden(given).overridden({"smooth": 3}).following == following


def test_excluded_wells_and_recordings_are_in_no_table_but_in_the_report(batch, write, tmp_path):
    sheet = write("sheet.csv", "recording,arena,excluded_because\na,,\na,b01,<dead>\nb,,out of focus\n")
    out = shutil.copytree(batch.folder, tmp_path / "out")
    results = aquatrack.run(batch.folder.parent / "in", out, samples=sheet)
    assert results.summary["arena"].tolist() == ["A1", "A2", "B2"] and not results.warnings
    assert results.recordings[["recording", "verdict", "percent_found"]].to_numpy().tolist() == [["a", "good", 100]]
    page = results.report.read_text("utf-8")
    assert "&lt;dead&gt;" in page and "out of focus" in page
    sheet.write_text("recording,arena,excluded_because\na,,\nb,,\n")
    assert aquatrack.run(batch.folder.parent / "in", out, samples=sheet).tracks.equals(batch.tracks)
    sheet.write_text("recording,arena,excluded_because\na,C7,dead\n")
    assert aquatrack.analyze(out / "a", samples=sheet).recordings["doubts"].tolist() == ["sheet_row_without_track"]
    sheet.write_text("recording,track,excluded_because\na,1,dead\n")
    with pytest.raises(AquaTrackError, match="only wells and recordings"):
        aquatrack.analyze(out / "a", samples=sheet)


def test_regions_from_two_recordings_are_refused():
    with pytest.raises(AquaTrackError, match="Draw them all on one"):
        Settings(arenas="a.zip", drawn_on="a.avi").overridden({"zones": "z.zip", "drawn_on": "b.avi"})
