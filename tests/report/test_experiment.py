import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import aquatrack

SPEEDS = {"100 µM": 1, "20 µM": 2, "=control": 3}  # pixels a second; twice that in the dark


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Two plates of 2 x 3 wells. In a dose's four wells, animals circle at 0.9, 0.9, 1.1 and 1.1 times its speed."""
    folder, sheet, time = tmp_path_factory.mktemp("experiment"), ["recording,arena,dose,polarisation"], np.arange(41)
    (folder / "in").mkdir()
    for plate in ("one", "two"):
        tracks = []
        for track, (row, column) in enumerate(np.ndindex(2, 3), 1):
            dose = list(SPEEDS)[column]
            steps = SPEEDS[dose] * (0.9, 1.1)[row] * np.where(time > 20, 2, 1)
            places = 100 * complex(column + 0.5, row + 0.5) + np.cumsum(steps * 1j**time)
            tracks.append(pd.DataFrame({"frame": time + 1, "track": track, "x": places.real, "y": places.imag}))
            sheet.append(f"{plate},{'AB'[row]}{column + 1},{dose},linear")
        pd.concat(tracks).to_csv(folder / "in" / f"{plate}.csv", index=False)
    texts = {
        "samples": "\n".join(sheet),
        "arenas": "name,x_start,x_end,y_start,y_end\nplate,0,300,0,200",
        "zones": "name,x_start,x_end,y_start,y_end\nleft,0,100,0,200",
        "schedule": "name,start\nlight,0\ndark,20",
        "lights": "name,x,y\nlamp,0,0",
    }
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    files = {name: folder / f"{name}.csv" for name in texts}
    return aquatrack.analyze(folder / "in", folder / "out", grid="2x3", fps=1, jitter=0, group_by="dose", **files)


def test_the_time_course_is_each_groups_mean_and_error(results):
    course = results.table("time_course").set_index(["group", "start"]).loc["20 µM"]
    error = np.std([1.8, 1.8, 2.2, 2.2], ddof=1) / 2
    assert course.loc[18, ["end", "n", "mean_speed", "sem"]].tolist() == pytest.approx([20, 4, 2, error])
    assert course.loc[20, ["mean_speed", "sem"]].tolist() == pytest.approx([4, 2 * error])


def test_the_report_opens_with_the_answer_and_folds_the_rest(results):
    page = results.report.read_text("utf-8")
    opening = page[: page.index("<details")]
    assert (
        "Mean speed (px/s), in 12 animals, depends on dose (p &lt; 0.001)" in opening
        and 'alt="Speed over time"' in opening
    )
    assert "100 µM less 20 µM, in dark" in opening
    assert not re.search(r"<details[^>]* open><summary>(Other|Plates|Bouts|Methods)", page)
    figure = (results.folder / "time_course.svg").read_text("utf-8")
    assert all(text in figure for text in ("Speed (px/s)", "=control (n = 4 animals)", ">dark<", "#d9d9d9"))
    assert all("20 µM" in (results.folder / f"{name}.svg").read_text("utf-8") for name in ("plate_map", "heat_map"))


def test_places_hold_all_the_time_near_each_wells_middle(results):
    places = results.table("places")
    assert places.groupby("dose")["time"].sum().tolist() == [4 * 41] * 3
    assert places[["relative_x", "relative_y"]].abs().max(axis=None) < 0.1


def test_new_measures_are_tested_as_a_family_apart(results):
    welch = results.statistics.query("test == 'welch' and period == ''").set_index("metric")
    assert {"straightness", "mean_wall_distance", "approach_lamp", "bouts", "time_freezing"} <= set(welch.index)
    assert "polarisation" not in welch.index and results.summary["polarisation"][0] == "linear"
    assert set(results.table("directions")["period"]) == {"", "light", "dark"}


def test_the_workbook_has_the_tables_and_explains_every_column(results):
    book = openpyxl.load_workbook(results.folder / "results.xlsx")
    sheets = pd.read_excel(results.folder / "results.xlsx", sheet_name=None)
    assert sheets["summary"]["mean_speed"].tolist() == results.summary["mean_speed"].tolist()
    assert {cell.data_type for row in book["summary"] for cell in row if cell.value == "=control"} == {"s"}
    explained = sheets.pop("columns")
    assert explained[explained["meaning"].isna()].to_numpy().tolist() == []
    listed = [(sheet, column) for sheet, table in sheets.items() for column in table]
    assert list(zip(explained["sheet"], explained["column"], strict=True)) == listed and len(sheets) == 12
