"""Analysing earlier results with corrected settings gives what a fresh run gives."""

import pytest
import tifffile
from numpy.testing import assert_allclose

import aquatrack
from aquatrack import AquaTrackError
from scenes.wells import wells


@pytest.fixture
def two(write):
    rows = "".join(f"{f},1,{10 * f},10\n{f},2,{f},300\n" for f in range(1, 21))
    return write("two.csv", "frame,track,x,y\n" + rows)


def distances(results):
    return list(results.summary["distance"])


def arena(write, name, size):
    return write(name, f"name,x_start,y_start,x_end,y_end\ndish,0,0,{size},{size}\n")


def test_wrong_arenas_lose_nothing(two, write, tmp_path):
    out = tmp_path / "out"
    aquatrack.analyze(two, out)
    assert distances(aquatrack.analyze(out, out, arenas=arena(write, "small.csv", 105))) == [90]
    assert distances(aquatrack.analyze(out, out, fps=2)) == [90]
    assert distances(aquatrack.analyze(out, out, arenas=arena(write, "big.csv", 500))) == [190, 19]


def test_millimetres_stay_millimetres(write, tmp_path):
    table, out = write("a.csv", "frame,track,x_mm,y_mm\n1,1,0,0\n2,1,30,40\n"), tmp_path / "out"
    assert distances(aquatrack.analyze(table, out, mm_per_px=0.5)) == [50]
    assert distances(aquatrack.analyze(out, out, mm_per_px=0.25)) == [50]


def test_a_unit_that_would_be_ignored_is_refused(two, tmp_path):
    aquatrack.analyze(two, tmp_path / "out")
    with pytest.raises(AquaTrackError, match="Start again from"):
        aquatrack.analyze(tmp_path / "out", tmp_path / "again", coordinate_unit="cm")


def test_the_sample_sheet_is_read_afresh(two, write, tmp_path):
    out, sheet = tmp_path / "out", write("sheet.csv", "recording,mm_per_px,group\ntwo.csv,5,a\n")
    assert distances(aquatrack.analyze(two, out, mm_per_px=1, samples=sheet)) == [950, 95]
    arena(write, "small.csv", 105)
    write("sheet.csv", "recording,mm_per_px,group,arenas\ntwo.csv,,b,small.csv\n")
    again = aquatrack.analyze(out, out)
    assert distances(again) == [90] and list(again.summary["group"]) == ["b"]


def test_body_lengths_follow_tracks_that_arenas_cut(tmp_path):
    out = tmp_path / "out"
    first = aquatrack.run(wells(0, [3] * 4, [0] * 4, frames=40).save(tmp_path / "a.tif"), out, animals=4)
    before = first.tracks.merge(first.summary[["track", "body_length"]])
    cut = aquatrack.analyze(out, out, grid="5x5")
    both = before.merge(cut.tracks.merge(cut.summary[["track", "body_length"]]), on=["frame", "x", "y"])
    assert len(cut.summary) > 4 and len(both) == len(before)
    assert_allclose(both["body_length_x"], both["body_length_y"])


def test_tracks_whose_analysis_failed_can_be_analysed(tmp_path):
    out, scene = tmp_path / "out", wells(0, [3] * 4, [0] * 4, frames=20)
    scene.save(tmp_path / "in" / "a.mp4", fps=10)
    tifffile.imwrite(tmp_path / "in" / "b.tif", list(scene.frames()))
    assert set(aquatrack.run(tmp_path / "in", out, animals=4, bin=1).summary["recording"]) == {"a"}
    assert set(aquatrack.analyze(out, out, fps=10).summary["recording"]) == {"a", "b"}


def test_marks_do_not_pass_to_a_namesake(write, tmp_path):
    one, other = (wells(n, [3] * 4, [0] * 4, frames=20).save(tmp_path / str(n) / "a.tif") for n in (0, 1))
    aquatrack.run(one, tmp_path / "out", marks=write("marks.csv", "frame,track,x,y\n1,1,50,50\n"))
    with pytest.raises(AquaTrackError, match="marks for another recording"):
        aquatrack.run(other, tmp_path / "out")


def test_a_project_can_be_moved(write, tmp_path):
    table, zones = write("old/a.csv", "frame,track,x,y\n1,1,1,1\n2,1,3,4\n"), arena(write, "old/zones.csv", 9)
    aquatrack.analyze(table, tmp_path / "old" / "out", zones=zones)
    out = (tmp_path / "old").rename(tmp_path / "new") / "out"
    assert aquatrack.analyze(out, out, fps=2).occupancy.set_index("zone").loc["dish", "time"] == 1


@pytest.mark.parametrize(
    ("options", "warning"),
    [({"animals": 2}, "show 4 objects"), ({"rest_speed": 1000}, "distance is 0"), ({"method": "landmarks"}, "square")],
)
def test_a_setting_that_does_not_fit_is_reported(samples, options, warning):
    assert warning in aquatrack.run(samples / "larvae", **options).recordings["message"][0]
