"""ToxTrac's results folder. The layout is that of its files, and the numbers are ours."""

import shutil

import pytest

import aquatrack
from aquatrack import AquaTrackError

FRAMES = range(50, 80)  # at 25 a second; the animal of arena n goes n px in each


@pytest.fixture
def project(write):
    def save(scale=0.5, files=("pixels", "real", "stats", "events")):
        for arena in (1, 2):
            left, rows = 400 * arena, [(frame, 10 + arena * frame) for frame in FRAMES]
            corners = [(x, y) for y in (0, 300) for x in (left, left + 300)]
            real = "".join(f"{f / 25:g}\t{arena}\t1\t{scale * (x + left):g}\t{scale * 20:g}\t1\n" for f, x in rows)
            stats = "Video Resolution :\t\n[1280 x 720]\nVideo FrameRate :\t\n25\nArena :\t1 1\n"
            stats += "\t".join(f"[{x}, {y}]" for x, y in corners) + "\n"
            stats += "\t".join(f"[{scale * x:g}, {scale * y:g}, 1]" for x, y in corners) + "\n"
            events = (
                "Time (sec)\tArena\tTrack\tAvg. Pos. X (mm)\tAvg. Pos. Y (mm)\tTime Lenght (sec)\n2\t1\t1\t3\t4\t5\n"
            )
            texts = {
                "pixels": (f"Tracking_{arena - 1}", "".join(f"{f}\t{arena - 1}\t1\t{x}\t20\t1\n" for f, x in rows)),
                "real": (
                    f"Tracking_RealSpace_{arena}",
                    "Time (sec)\tArena\tTrack\tPos. X (mm)\tPos. Y (mm)\tLabel\n" + real,
                ),
                "stats": (f"Stats_{arena}", stats),
                "events": (f"FrozenEvents_{arena}", events),
            }
            for name, text in map(texts.get, files):
                path = write(f"pond/Seq1/{name}.txt", text)
        return path.parent

    return save


@pytest.mark.parametrize(
    "files", [("pixels", "real", "stats", "events"), ("pixels", "real"), ("real", "stats"), ("pixels", "stats")]
)
@pytest.mark.parametrize(("scale", "unit"), [(0.5, "mm"), (1, "px")])
def test_a_folder_is_one_recording_in_the_unit_that_it_really_has(files, scale, unit, project):
    results = aquatrack.analyze(project(scale, files).parent)
    assert results.recordings[["recording", "verdict"]].to_numpy().tolist() == [["pond_Seq1", "good"]]
    summary = results.summary
    assert summary["distance"].tolist() == pytest.approx([29 * scale, 58 * scale])
    assert summary[["arena", "length_unit", "first_frame"]].to_numpy().tolist() == [["1", unit, 51], ["2", unit, 51]]
    assert results.tracks[["time", "x"]].iloc[0].tolist() == pytest.approx([2, 460], abs=0.5)


def test_pixels_are_scaled_along_each_axis_as_the_statistics_say(write):
    write("in/Stats_1.txt", "Arena :\t1 1\n[0, 0] [10, 0] [0, 10] [10, 10]\n[0, 0, 1] [3, 0, 1] [0, 4, 1] [3, 4, 1]\n")
    path = write("in/Tracking_0.txt", "".join(f"{n}\t0\t1\t{n + 5}\t{n}\t1\n" for n in range(11)))
    assert aquatrack.analyze(path).summary["distance"].tolist() == pytest.approx([5], rel=1e-4)


def test_pixels_that_are_headed_mm_can_be_scaled(project):
    assert aquatrack.analyze(project(1), mm_per_px=2).summary["distance"].tolist() == pytest.approx([58, 116])


def test_a_table_by_itself_cannot_tell_its_unit(project, remarks):
    path = project(files=["real"]) / "Tracking_RealSpace_1.txt"
    assert aquatrack.read_tracks(path, coordinate_unit="mm")["time"].iloc[0] == pytest.approx(2)
    assert not remarks.warnings
    aquatrack.read_tracks(path)
    assert "ToxTrac writes mm even where" in remarks.warnings[0]


def test_events_are_no_track(project):
    with pytest.raises(AquaTrackError, match=r"FrozenEvents_1\.txt: this list of ToxTrac holds no tracks"):
        aquatrack.read_tracks(project() / "FrozenEvents_1.txt")


@pytest.mark.parametrize("name", ["Tracking_0.txt", "Tracking_RealSpace_1.txt"])
def test_a_cut_table_is_named(name, project, remarks):
    path = project() / name
    path.write_bytes(path.read_bytes()[:-5])
    assert len(aquatrack.read_tracks(path)) == 29 and f"{name} breaks off" in remarks.warnings[0]


def test_an_arena_with_no_animal_is_named_and_does_not_fail(project, write, remarks):
    folder = project()
    write("pond/Seq1/Tracking_2.txt", "")
    write("pond/Seq1/Tracking_RealSpace_3.txt", (folder / "Tracking_RealSpace_1.txt").read_text().splitlines()[0])
    assert aquatrack.analyze(folder).recordings["status"].tolist() == ["ok"]
    assert "Tracking_RealSpace_3.txt holds no positions" in remarks.warnings[0]


def test_an_empty_table_raises_a_doubt_though_its_twin_is_whole(project, write, remarks):
    folder = project()
    write("pond/Seq1/Tracking_RealSpace_1.txt", "")
    assert aquatrack.analyze(folder).summary["distance"].tolist() == pytest.approx([29])
    assert "Tracking_RealSpace_1.txt holds no positions" in remarks.warnings[0]


def test_the_two_tables_of_a_whole_project_count_once(project):
    folder = project(files=("pixels", "real"))
    (folder / "Tracking_0.txt").rename(folder.parent / "Tracking.txt")
    (folder / "Tracking_RealSpace_1.txt").rename(folder.parent / "Tracking_RealSpace.txt")
    assert aquatrack.analyze(folder.parent).summary["distance"].tolist() == pytest.approx([29])
    shutil.rmtree(folder)
    assert aquatrack.analyze(folder.parent).summary["distance"].tolist() == pytest.approx([14.5])
