import numpy as np
import pandas as pd
import pytest
import tifffile

import aquatrack
from aquatrack.io.results.trackmate_export import UNTOUCHED
from scenes.dish import Dish

PLACES = ["track", "frame", "time", "x", "y"]


def test_both_exports_give_the_same_tracks_again(tmp_path):
    video = Dish(animals=2, size=160, frames=30, shape="oval").render().save(tmp_path / "a & b.tif")
    results = aquatrack.run(video, tmp_path / "out", animals=2, fps=10, mm_per_px=0.2, trackmate=True, movement=True)
    folder = tmp_path / "out" / "a & b"
    again = aquatrack.analyze(folder / "a & b_trackmate.xml")
    pd.testing.assert_frame_equal(
        again.tracks[[*PLACES, "area", "status"]], results.tracks[[*PLACES, "area", "status"]]
    )
    as_measured = aquatrack.analyze(tmp_path / "out", tmp_path / "raw", no_correct="path")
    assert again.summary["distance"].tolist() == pytest.approx(as_measured.summary["distance"].tolist())
    assert np.allclose(aquatrack.read_tracks(folder / "a & b_movement.csv", fps=10)[PLACES], results.tracks[PLACES])
    with tifffile.TiffFile(folder / "a & b_trackmate.tif") as stack:
        assert (stack.asarray() == tifffile.imread(video)).all() and stack.pages.first.resolution == (5, 5)


def test_numbers_uneven_times_and_edits_are_kept(tmp_path, remarks):
    frames, times = [1, 2, 3, 4, 5], [0, 0.1, 0.2, 0.7, 0.8]
    tracks = pd.DataFrame({"frame": frames * 2, "time": times * 2, "track": [3] * 5 + [12] * 5, "x": range(10), "y": 7})
    options = {"out": tmp_path, "trackmate": True}
    aquatrack.analyze(tracks, **options)
    file = tmp_path / "tracks" / "tracks_trackmate.xml"
    assert np.allclose(aquatrack.read_tracks(file)[PLACES], tracks[PLACES])
    file.write_text(edited := file.read_text().replace(UNTOUCHED, ""))
    aquatrack.analyze(tracks, **options)
    assert "was edited in TrackMate" in remarks.warnings[-1]
    assert file.with_name("tracks_trackmate_edited_1.xml").read_text() == edited and UNTOUCHED in file.read_text()


def test_the_table_for_movement_keeps_a_calibrated_unit(write, tmp_path):
    aquatrack.analyze(write("a.csv", "frame,x (cm),y (cm)\n1,1,1\n2,4,5\n"), tmp_path / "out", movement=True)
    summary = aquatrack.analyze(tmp_path / "out" / "a" / "a_movement.csv").summary
    assert summary[["distance", "length_unit"]].iloc[0].tolist() == [50, "mm"]
