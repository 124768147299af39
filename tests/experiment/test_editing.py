"""What the Experiment window asks of the backend, and what that leaves in the folder."""

import shutil

import numpy as np
import openpyxl
import pytest
import shapely
import tifffile

from aquatrack import AquaTrackError
from aquatrack.experiment.folder import ExperimentFolder
from aquatrack.fiji.bridge.server import answer
from aquatrack.io.experiment.regions import read_rois, write_rois
from aquatrack.io.results.folder import locked
from aquatrack.model.regions import Region
from aquatrack.preprocess.placement import placed
from moved_rig import moved, padded_sample


@pytest.fixture
def folder(rebound, tmp_path):
    for name in ("wt/dark_1", "wt/light_2", "mutant/dark_3"):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(rebound[0], tmp_path / "in" / f"{name}.tif")
    return tmp_path / "in"


def edit(folder, edit="", **given):
    return answer({"command": "experiment", "folder": folder, "edit": edit, "given": given})


def cells(state, column):
    return {each["name"]: each["cells"].get(column, "") for each in state["recordings"]}


def test_groups_come_from_folders_and_words_and_the_first_is_compared(folder):
    assert edit(folder)["parts_of_names"] == ["Folder 1: mutant, wt", "Word 1: dark, light", "Word 2: 3, 1, 2"]
    assert [file.name for file in folder.iterdir() if file.is_file()] == []
    edit(folder, "fill_from_names", column="line", part="Folder 1: mutant, wt")
    edit(folder, "set_settings", values={"control": "wt"})
    state = edit(folder, "set_groups", recordings=["dark_1"], wells=[], column="tank", value="=1+1")
    assert cells(state, "line") == {"dark_3": "mutant", "dark_1": "wt", "light_2": "wt"}
    assert cells(state, "tank")["dark_1"] == "=1+1" and ",=1+1" not in (folder / "samples.csv").read_text()
    assert [state["settings"][name] for name in ("group_by", "control")] == ["line", "wt"]
    state = edit(folder, "remove_column", column="line")
    assert not state["problem"] and state["columns"] == ["tank"] and "group_by" not in state["settings"]
    with pytest.raises(AquaTrackError, match="'fps' cannot head"):
        edit(folder, "set_groups", recordings=[], wells=[], column="fps", value="")


def test_a_users_own_files_open_and_lose_nothing(folder):
    book = openpyxl.Workbook()
    rows = [("Recording", "Arena", "Dose", "frame rate"), ("dark_1.tif", "a01", "5 µM", 12.5), ("gone", "", "0", 3)]
    for row in rows:
        book.active.append(row)
    book.save(folder / "mine.xlsx")
    (folder / "times.csv").write_text("period;start (min)\ndark;0\nlight;1,5\n")
    toml = '# my note\nsamples = "mine.xlsx"\nschedule = "times.csv"\ngrid = "1x2"\nsmooth = 3\n'
    (folder / "aquatrack.toml").write_text(toml)
    workbook, state = (folder / "mine.xlsx").read_bytes(), edit(folder)
    assert state["recordings"][1]["wells"]["A1"]["Dose"] == "5 µM"
    assert [(each["start"], each["stimulus"]) for each in state["periods"]] == [("0 s", False), ("90 s", True)]

    edit(folder, "copy_plate_map", recording="dark_1", to=["light_2"])
    jobs = {job.source.name: job for job in ExperimentFolder(folder).jobs()}
    assert (jobs["dark_1"].settings.fps, jobs["light_2"].settings.fps, jobs["dark_1"].settings.smooth) == (
        12.5,
        None,
        3,
    )
    assert jobs["light_2"].setup.labels["Dose"].tolist() == ["5 µM"] and "gone" in (folder / "samples.csv").read_text(
        "utf-8"
    )
    assert (folder / "mine.xlsx").read_bytes() == workbook
    assert (folder / "aquatrack_choices/earlier_1/aquatrack.toml").read_text() == toml


def test_a_copied_map_takes_empty_wells_but_no_other_exclusions(folder):
    edit(folder, "set_settings", values={"grid": "1x3"})
    for recording, well, reason in (("dark_1", "A1", "empty"), ("dark_1", "A2", "dead"), ("dark_3", "A3", "bubble")):
        edit(folder, "set_groups", recordings=[recording], wells=[well], column="excluded_because", value=reason)
    wells = edit(folder, "copy_plate_map", recording="dark_1", to=["dark_3"])["recordings"][0]["wells"]
    assert {well: row["excluded_because"] for well, row in wells.items()} == {"A1": "empty", "A3": "bubble"}


@pytest.mark.parametrize(
    ("typed", "periods"),
    [
        ("10 min light, 10 min dark, three times", [(name, 600) for name in ("light", "dark") * 3]),
        ("rest for 1.5 min then 0.5 s of tap x2", [("rest", 90), ("tap", 0.5)] * 2),
        ("1 h dim light", [("dim light", 3600)]),
    ],
)
def test_a_cycle_is_typed(folder, typed, periods):
    edit(folder, "add_cycle", text=typed)
    (job, *_) = ExperimentFolder(folder).jobs()
    assert [(each.condition, each.end - each.start) for each in job.setup.schedule] == periods
    assert [each.start for each in job.setup.schedule] == np.cumsum([0] + [time for _, time in periods[:-1]]).tolist()
    assert job.settings.pool_periods == (len(periods) > 1)


@pytest.mark.parametrize("typed", ["", "10 light", "1,5 min dark", "10 ml dark", "1 s tap, 5000 times"])
def test_a_cycle_that_is_unclear_is_refused(folder, typed):
    with pytest.raises(AquaTrackError):
        edit(folder, "add_cycle", text=typed)
    assert not (folder / "schedule.csv").exists()


def test_changes_of_light_are_offered_but_not_a_flash_or_a_drift(folder):
    light = np.repeat([100, 106, 100, 106], 20) + np.linspace(0, 4, 80)
    light[8] = 200
    frames = light[:, None, None] + np.random.default_rng(0).normal(0, 2, (80, 60, 60))
    tifffile.imwrite(folder / "lamp.tif", frames.round().astype(np.uint8))
    edit(folder, "set_settings", values={"fps": "3"})
    ask = {"command": "periods_in_recording", "folder": folder}
    found = [(each["name"], each["start"]) for each in answer(ask | {"recording": "lamp"})["periods"]]
    assert found == [("dark", "0 s"), ("light", "6.666 s"), ("dark", "13.333 s"), ("light", "20 s")]
    assert answer(ask | {"recording": "dark_1"})["periods"] == []
    assert answer(ask | {"recording": "lamp", "frame": 21})["time"] == "6.666 s"


def test_only_what_is_new_or_changed_is_due_and_stale_results_are_not_shown(folder):
    def statuses(state):
        return [each["status"] for each in state["recordings"]]

    edit(folder, "set_groups", recordings=["dark_3"], wells=[], column="excluded_because", value="blurred")
    assert statuses(edit(folder, "set_settings", values={"animals": "2", "jobs": "1"})) == ["excluded", "new", "new"]
    answer({"command": "run_experiment", "folder": folder})
    answer({"command": "update", "folder": folder.with_name("in_aquatrack") / "dark_1", "track": False})
    assert statuses(edit(folder)) == ["excluded", "done", "done"]
    assert answer({"command": "experiment_results", "folder": folder})["payload"].startswith(b"\x89PNG")
    with locked(folder.with_name("in_aquatrack")), pytest.raises(AquaTrackError, match="Press Run"):
        answer({"command": "experiment_results", "folder": folder})  # as after a run that was stopped
    answer({"command": "run_experiment", "folder": folder})
    (folder / "wt" / "aquatrack.toml").write_text("smooth = 3\n")
    assert statuses(state := edit(folder)) == ["excluded", "changed", "changed"]
    assert "wt/aquatrack.toml win" in state["warnings"][0]
    with pytest.raises(AquaTrackError, match="Press Run"):
        answer({"command": "experiment_results", "folder": folder})


def test_a_zone_stays_where_it_was_drawn_on_any_recording(samples, tmp_path):
    (folder := tmp_path / "in").mkdir()
    frames = padded_sample(samples)[:12]
    tifffile.imwrite(folder / "a.tif", np.array(frames))
    tifffile.imwrite(folder / "b.tif", np.array([moved(frame, 30, -20, 0) for frame in frames]))

    def corners(recording):
        regions = answer({"command": "regions_on", "folder": folder, "recording": recording})["regions"]
        return np.array([np.min(region["lines"][0], axis=1) for region in regions])

    write_rois([Region("", (100, 100, 150, 150))], roi := tmp_path / "drawn.zip")
    for recording in "ab":
        edit(folder, "add_region", recording=recording, kind="zones", name="", roi=roi)
    assert corners("a") == pytest.approx(np.array([[100, 100], [70, 120]]), abs=0.5)
    edit(folder, "nudge", recording="b", right=4, down=0)
    assert corners("b") == pytest.approx(np.array([[134, 80], [104, 100]]), abs=0.5)
    # Track and Analyze saves the ROI Manager's zones in the same way.
    answer({"command": "save_choices", "input": folder / "b.tif", "name": "b", "options": {"zones": str(roi)}})
    assert corners("b") == pytest.approx(np.array([[100, 100]]), abs=0.5)
    assert corners("a") == pytest.approx(np.array([[66, 120]]), abs=0.5)


def test_nudges_are_spent_when_regions_are_said_to_fit(samples, tmp_path):
    (folder := tmp_path / "in").mkdir()
    frames = padded_sample(samples)[:12]
    tifffile.imwrite(folder / "a.tif", np.array(frames))
    tifffile.imwrite(folder / "b.tif", np.array([moved(frame, 30, 0, 0) for frame in frames]))
    (folder / "zones.csv").write_text("name,x_start,y_start,x_end,y_end\nz,100,100,150,150\n")
    edit(folder, "set_settings", values={"zones": "zones.csv"})
    edit(folder, "nudge", recording="b", right=30, down=0)
    edit(folder, "follow_from", recording="b")
    lefts = [placed(job).setup.zones[0].bounds[0] for job in ExperimentFolder(folder).jobs()]
    assert lefts == pytest.approx([100, 130], abs=0.5)
    (folder / "b.tif").unlink()
    assert edit(folder)["missing"] == ["drawn_on"] and not edit(folder, "follow_from", recording="a")["problem"]
    assert "drawn_on" not in edit(folder, "remove_region", kind="zones", name="z")["settings"]


def test_a_later_recording_of_the_same_name_takes_nothing_over(folder):
    edit(folder, "set_groups", recordings=["dark_1"], wells=[], column="dose", value="high")
    shutil.copyfile(folder / "wt/dark_1.tif", folder / "mutant/dark_1.tif")
    doses = cells(edit(folder, "set_groups", recordings=[], wells=[], column="tank", value=""), "dose")
    assert (doses["wt_dark_1"], doses["mutant_dark_1"]) == ("high", "")
    labels = {job.source.name: job.setup.labels["dose"].tolist() for job in ExperimentFolder(folder).jobs()}
    assert (labels["wt_dark_1"], labels["mutant_dark_1"]) == (["high"], [""])


def test_saving_a_users_schedule_keeps_its_notes_and_pools_nothing(folder):
    (folder / "s.csv").write_text("name,start,notes\ndark,0,\nlight,1,500 lux\ndark,2,\n")
    periods = edit(folder, "set_settings", values={"schedule": "s.csv"})["periods"]
    assert "pool_periods" not in edit(folder, "set_periods", periods=periods)["settings"]
    assert "500 lux" in (folder / "s.csv").read_text()


def test_regions_are_written_as_they_are_read(tmp_path):
    ring = shapely.Point(50, 50).buffer(30).difference(shapely.box(40, 40, 60, 60))
    shapes = {"ring": ring, "two": ring.union(shapely.box(100, 0, 110, 10)), "плита": shapely.Point(9.5, 9).buffer(5)}
    regions = [Region.of_shape(*each) for each in shapes.items()] + [Region("box", (-1.25, 2, 30.5, 40))]
    write_rois(regions, tmp_path / "set.zip")
    for written, read in zip(regions, read_rois(tmp_path / "set.zip"), strict=True):
        assert written.name == read.name and written.shape.symmetric_difference(read.shape).area < 0.01
