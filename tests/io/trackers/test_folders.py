"""Versions of one result count once, tables find a recording by its video, and a file keeps its times."""

import pytest

import aquatrack
from aquatrack.fiji.bridge.overlays import recording_of
from aquatrack.fiji.messages import FileRequest


def pose(speed):
    return "scorer,m,m\nbodyparts,body,body\ncoords,x,y\n" + "".join(f"{n},{speed * n},5\n" for n in range(11))


def trajectories(speed):
    return "time,x1,y1\n" + "".join(f"{n / 10},{speed * n},5\n" for n in range(11))


def test_of_a_sessions_versions_the_best_is_read_and_named(write, remarks):
    for speed, version in enumerate(["with_gaps", "without_gaps", "validated"], 1):
        path = write(f"in/session_pond/trajectories/{version}_csv/trajectories.csv", trajectories(speed))
    results = aquatrack.analyze(path.parents[3])
    assert results.summary[["recording", "distance"]].to_numpy().tolist() == [["pond", 30]]
    assert any(said.startswith("Read trajectories/validated_csv/") for said in results.notes) and not remarks.warnings


def test_two_models_of_one_video_count_once_with_a_doubt(write, remarks):
    files = [write(f"in/pondDLC_shuffle1_{steps}.csv", pose(speed)) for speed, steps in enumerate([90000, 200000], 1)]
    assert aquatrack.analyze(files).summary["distance"].tolist() == [20]
    assert "pondDLC_shuffle1_200000.csv was read, and not the file pondDLC_shuffle1_90000.csv" in remarks.warnings[0]


def test_one_name_in_two_folders_is_two_recordings(write):
    for day in ("day1", "day2"):
        folder = write(f"in/{day}/pondDLC_m.csv", pose(1)).parents[1]
    sheet = write("samples.csv", "recording,line\nday1/pond.mp4,a\nday2/pond.mp4,b\n")
    assert aquatrack.analyze(folder, samples=sheet).summary["line"].tolist() == ["a", "b"]


@pytest.mark.parametrize("listed", ["pond.1", "Pond.1.MP4"])
@pytest.mark.parametrize("name", ["pond.1DLC_m_el_filtered.csv", "pond.1.csv"])
def test_a_sheet_and_a_schedule_name_the_video(listed, name, write, remarks):
    sheet = write("samples.csv", f"recording,line\n{listed},wild\n")
    schedule = write("schedule.csv", f"recording,name,start\n{listed},dark,0.5\n")
    results = aquatrack.analyze(write(name, pose(1)), samples=sheet, schedule=schedule, fps=10, mm_per_px=1)
    assert (
        results.table("periods")[["line", "period"]].to_numpy().tolist() == [["wild", "dark"]] and not remarks.warnings
    )


def test_fiji_finds_the_video_beside_its_poses(write, tmp_path):
    video, poses = write("pond.mp4", b"film"), write("pondDLC_m.csv", pose(1))
    results = aquatrack.analyze(poses, out=tmp_path / "out").folder / "pondDLC_m"
    assert [recording_of(FileRequest(input=path))["input"] for path in (poses, results)] == [str(video)] * 2


@pytest.mark.parametrize(("first", "kept"), [(0, 0), (5.5, 5.5), (-0.5, 0), (50_000, 0)])
@pytest.mark.parametrize("late", [0, 0.04])
def test_a_files_times_stay_its_own(first, kept, late, write):
    rows = "".join(f"{first + n / 10 + late * (n == 4):.3f},{n},1\n" for n in range(11))
    times = aquatrack.read_tracks(write("table.csv", "time,x,y\n" + rows))["time"]
    assert times.iloc[[0, 4, 10]].tolist() == pytest.approx([kept, kept + 0.4 + late, kept + 1])


def test_times_that_are_rounded_more_coarsely_than_the_frames(write):
    rows = "".join(f"{n},{n / 240:.2f},{n},1\n" for n in range(200))
    summary = aquatrack.analyze(write("fast.csv", "frame,time,x,y\n" + rows)).summary
    assert summary["mean_speed"].tolist() == pytest.approx([240], rel=2e-3)


def test_the_videos_name_ends_where_the_models_begins(write):
    path = write("aDLC_resnet50_DLC_fish.csv", pose(1).replace(",m", ",DLC_resnet50_DLC_fish"))
    assert aquatrack.analyze(path, samples=write("s.csv", "recording,line\na.mp4,b\n")).summary["line"][0] == "b"


def test_renamed_poses_are_no_versions_of_one_another(write, remarks):
    files = [write(f"in/exp_DLC_fish{speed}.csv", pose(speed)) for speed in (1, 2)]
    assert aquatrack.analyze(files).summary["distance"].tolist() == [10, 20] and not remarks.warnings
