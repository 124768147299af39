"""--start, --end, --ignore and --join."""

from pathlib import Path

import numpy as np
import pytest

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.batch.file_sets import with_parts_joined
from aquatrack.model.job import Source
from scenes.dish import Dish
from scenes.scene import Scene
from scoring import score

DISH = Dish(seed=1, size=200, frames=60, animals=2, length=26).render()


def save_part(path, first, last, **options):
    return Scene(DISH.positions[first:last], lambda index: DISH.draw(first + index)).save(path, **options)


@pytest.mark.parametrize("suffix", [".tif", ".mp4"])
def test_a_part_keeps_the_files_frames_and_times(suffix, tmp_path):
    results = aquatrack.run(
        DISH.save(tmp_path / f"a{suffix}"), start=2, end=5, stimulus=3, bin=2, animals=2, mm_per_px=1
    )
    assert score(results.tracks, DISH.truth.query("21 <= frame <= 51"), 2)["idf1"] == 1
    assert results.tracks[["frame", "time"]].agg(["min", "max"]).to_numpy().ravel() == pytest.approx([21, 2, 51, 5])
    assert results.recordings.loc[0, ["frames", "percent_found", "verdict"]].tolist() == [31, 100, "good"]
    periods = results.table("periods").query("track == 1")
    assert periods["period"].tolist() == ["before", "stimulus", "2-4", "4-6"]
    assert periods["duration"].tolist() == pytest.approx([1, 2, 2, 1])


def test_each_recording_has_its_own_part_and_a_new_rate_moves_it(tmp_path, write):
    DISH.save(tmp_path / "in" / "a.tif"), DISH.save(tmp_path / "in" / "b.tif")
    sheet = write("samples.csv", "recording,start,end\na,1,\nb,,4\n")
    for fps, frames in ((10, [11, 60, 1, 41]), (5, [6, 60, 1, 21])):
        tracks = aquatrack.track(tmp_path / "in", tmp_path / "out", samples=sheet, fps=fps, jobs=1)
        assert tracks.groupby("recording")["frame"].agg(["min", "max"]).to_numpy().ravel().tolist() == frames


def test_coordinates_are_cut_down_too_and_nothing_is_lost(tmp_path, write):
    table = write("a.csv", "frame,track,x,y\n" + "".join(f"{n},1,{10 * n},5\n" for n in range(1, 21)))
    ignored = write("ignore.csv", "name,x_start,x_end,y_start,y_end\nend,155,500,0,9\n")
    cut = aquatrack.analyze(table, tmp_path / "out", fps=1, start=4, ignore=ignored)
    assert cut.summary.loc[0, ["first_frame", "last_frame", "distance"]].tolist() == [5, 15, 100]
    assert aquatrack.analyze(tmp_path / "out", tmp_path / "again", start=1).summary["distance"][0] == 130


def test_ignored_dirt_is_gone_before_positions_are_linked(write):
    table = write("a.csv", "frame,x,y\n" + "".join(f"{n},300,10\n{n},{10 * n},50\n" for n in range(1, 11)))
    ignored = write("ignore.csv", "name,x_start,x_end,y_start,y_end\ndirt,290,310,0,20\n")
    assert aquatrack.analyze(table, animals=1, ignore=ignored).summary["distance"].tolist() == [90]


@pytest.mark.parametrize(
    ("options", "said"), [({"start": 1}, "rate is unknown"), ({"start": 99, "fps": 1}, "It has 0 to 1 s")]
)
def test_a_part_that_cannot_be_meant_is_refused(write, options, said):
    with pytest.raises(AquaTrackError, match=f"a.csv.*{said}"):
        aquatrack.analyze(write("a.csv", "frame,track,x,y\n1,1,5,5\n2,1,6,6\n"), **options)


def test_nothing_is_tracked_in_an_ignored_region(tmp_path, write):
    other = Dish(seed=2, size=200, frames=60, animals=3, length=40).render()
    path = Scene(DISH.positions, lambda i: np.hstack([DISH.draw(i), other.draw(i)])).save(tmp_path / "a.tif")
    ignored = write("ignore.csv", "name,x_start,x_end,y_start,y_end\nnext dish,200,400,0,200\n")
    assert score(aquatrack.track(path, ignore=ignored, animals=2), DISH.truth, 2)["idf1"] == 1


def test_parts_are_joined_with_identities_and_time_running_on(tmp_path):
    save_part(tmp_path / "in" / "GX010007.MP4", 0, 35), save_part(tmp_path / "in" / "GX020007.MP4", 35, 60)
    apart = aquatrack.run(tmp_path / "in", animals=2, jobs=1)
    assert len(apart.summary) == 4 and "--join" in apart.warnings[0]
    joined = aquatrack.run(tmp_path / "in", animals=2, join=True, overlay=True)
    assert score(joined.tracks, DISH.truth, 2)["idf1"] == 1 and not joined.warnings
    assert joined.summary["duration"].tolist() == pytest.approx([5.9, 5.9])
    late = aquatrack.track(tmp_path / "in", join=True, start=3, end=5)
    assert score(late, DISH.truth.query("31 <= frame <= 51"), 2)["idf1"] == 1


def test_unlike_parts_are_refused(tmp_path):
    save_part(tmp_path / "a_1.avi", 0, 10), save_part(tmp_path / "a_2.avi", 10, 20, fps=20)
    with pytest.raises(AquaTrackError, match=r"a_2.avi.*frame rates differ"):
        aquatrack.track(tmp_path, join=True)


def series(write, names, join):
    sources = [Source(Path(name).stem, write(name, "x"), "recording", Path()) for name in names]
    joined = with_parts_joined(sources, lambda source: join)
    return [[path.name for path in (source.path, *source.later_parts)] for source in joined]


@pytest.mark.parametrize(
    "expected",
    [
        [["GX010007.MP4", "GX020007.MP4"], ["GX010008.MP4"]],
        [["GOPR0007.MP4", "GP010007.MP4", "GP020007.MP4"]],
        [["fish3_part9.avi", "fish3_part10.avi"], ["fish4_part1.avi"]],
        [["00000.MTS", "00001.MTS"]],
    ],
)
def test_parts_are_told_by_their_names(write, expected):
    assert series(write, sorted(name for parts in expected for name in parts), True) == expected


def test_trials_get_no_hint_and_a_missing_part_is_refused(write, remarks):
    assert len(series(write, ["trial_1.avi", "trial_2.avi"], False)) == 2 and not remarks.warnings
    with pytest.raises(AquaTrackError, match=r"GX030007.MP4.*missing"):
        series(write, ["GX010007.MP4", "GX030007.MP4"], True)


def test_the_shared_parts(data):
    summary = aquatrack.run(data / "faults" / "parts", grid="2x2", animals=1, join=True).summary
    assert len(summary) == 4 and summary["distance"].sum() == pytest.approx(816, rel=0.05)
