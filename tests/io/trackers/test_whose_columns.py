"""A lab's own table: no animal goes missing unsaid, no body part becomes one, and no time is made up."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError

STEP = np.arange(40.0)
PATHS = [(100 + 2 * STEP, 100 + 0 * STEP), (300 - 3 * STEP, 100 + 0 * STEP), (500 + 3 * STEP, 100 + 4 * STEP)]
DISTANCES = [78, 117, 195]


def wide(heading, first=STEP, paths=PATHS):
    """`first` is the first column. The last line of the heading says how many points there are."""
    columns = [first, *(axis for path in paths for axis in path)][: heading.split("\n")[-1].count(",") + 1]
    return heading + "\n" + "".join(",".join(f"{value:g}" for value in row) + "\n" for row in np.transpose(columns))


def poses(*parts, paths=PATHS):
    names = "".join(f",{part}" * 2 for part in parts)
    return wide(f"scorer{',m,m' * len(parts)}\nbodyparts{names}\ncoords{',x,y' * len(parts)}", paths=paths)


def distances(path, **options):
    return aquatrack.analyze(path, **options).summary["distance"].round(6).tolist()


@pytest.mark.parametrize(
    "text",
    [
        wide("frame,x,y,x2,y2"),
        wide("frame,x,y,x,y"),  # their y are equal
        wide("Frame Nr,x_m,y_m,x_f,y_f"),
        wide(",Fish A,,Fish B,\nframe,x,y,x,y"),
        wide("frame,fish_x,fish_y,prey_x,prey_y,stim_x,stim_y"),
        poses("fish1", "fish2"),
        poses("fish1_head", "fish2_head", "fish1_tail"),
    ],
)
def test_two_animals(text, write):
    assert distances(write("two.csv", text)) == DISTANCES[:2]


@pytest.mark.parametrize(
    "heading",
    [
        "frame,head_x,head_y,tail_x,tail_y,gut_x,gut_y",
        "frame,x_raw,y_raw,x_smooth,y_smooth",
        ",head,head,tail,tail\nframe,x,y,x,y",
        "frame,x_px,y_px,x_mm,y_mm",
        "time,x,y",
    ],
)
def test_one_animal(heading, write):
    assert distances(write("one.csv", wide(heading))) == DISTANCES[:1]


def test_a_row_for_each_part(write):
    rows = "".join(f"{frame},head,{frame},0\n{frame},tail,0,{2 * frame}\n" for frame in range(1, 5))
    assert distances(write("long.csv", "frame,part,x,y\n" + rows), body_part="tail") == [6]


BESIDE = [PATHS[0], (PATHS[0][0] + 9, PATHS[0][1] + STEP % 2)]
FIXED = [(5 + STEP % 2 / 10, 5 + 0 * STEP), *BESIDE]


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (wide("frame,x,y,fish2_x,fish2_y"), {}, "columns 'fish2_x' and 'fish2_y' may hold an animal"),
        (wide("frame,x1,y1,x2,y2,x3"), {}, "column 'x3' may hold an animal"),
        ("frame,a_x,a_y,b_x,b_y\n1,1,1,,\n2,2,2,,\n", {}, "no track for the animal 'b'"),
        ("track,frame_idx,p.x,p.y\na,0,1,1\nb,0,,\na,1,2,2\n", {}, "no track for the animal 'b'"),
        (wide("frame,front_x,front_y,back_x,back_y", paths=BESIDE), {}, "keep together like parts of one"),
        (poses("blue", "red"), {}, "followed by 'blue', and moves apart from the point red"),
        (wide(",x1,y1,x2,y2", 5 * STEP), {}, "the first column rises by up to 5"),
        (wide("time,x1,y1,x2,y2", STEP / 2), {"fps": 10}, "own times give 2 positions a second, but 10"),
        ("TID,PID,x [mm],y [mm],t [sec]\n1,1,1,1,0\n1,2,2,2,0.2\n", {"fps": 25}, "own times give 5 positions"),
    ],
)
def test_what_is_doubtful_is_said(text, options, said, write, remarks):
    aquatrack.read_tracks(write("table.csv", text), **options)
    assert len(remarks.warnings) == 1 and said in remarks.warnings[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (wide("frame,x1,y1,x2,y2,x3,y3"), {}),
        (wide(",x1,y1,x2,y2"), {}),
        (poses("head", "tail", paths=BESIDE), {}),
        (poses("corner", "head", "tail", paths=FIXED), {}),
        (poses("blue", "red"), {"body_part": "blue"}),
        (wide("time,x1,y1,x2,y2", STEP / 10), {"fps": 10}),
        (wide("frame,x1,y1,x2,y2", STEP + 1000), {"animals": 2}),  # nobody is lost before the file begins
    ],
)
def test_what_is_sound_is_good(text, options, write):
    said = aquatrack.analyze(write("table.csv", text), **options).recordings.iloc[0]
    assert (said["verdict"], said["percent_found"]) == ("good", 100)


@pytest.mark.parametrize(
    ("heading", "first", "duration", "distance"),
    [
        ("t_ms,x1 (m),y1 (m)", 40 * STEP, 1.56, 78_000),
        ("minutes,x1_cm,y1_cm", STEP / 2, 1170, 780),
        ("Trial time,X center,Y center\nms,mm,mm", 40 * STEP, 1.56, 78),
        ("frame,x_m,y_m", STEP, 39, 78_000),
        ("FrameNum,x1,y1", 5 * STEP, 195, 78),
    ],
)
def test_times_and_units(heading, first, duration, distance, write):
    summary = aquatrack.analyze(write("table.csv", wide(heading, first))).summary
    assert summary[["duration", "distance"]].iloc[0].tolist() == pytest.approx([duration, distance])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("video,x1,y1,x2,y2\na,0,0,500,500\nb,3,3,510,510\n", "several recordings, by its column 'video'"),
        (b"\x89HDF\r\n\x1a\n\0\0", "damaged or cut short"),
    ],
)
def test_what_is_no_table_of_tracks(content, cause, write):
    with pytest.raises(AquaTrackError, match=cause):
        aquatrack.read_tracks(write("bad.csv", content))


def test_workbooks(write, tmp_path, remarks):
    pd.read_csv(write("a.csv", poses("head")), header=[0, 1, 2], index_col=0).to_excel(tmp_path / "merged.xlsx")
    assert distances(tmp_path / "merged.xlsx") == DISTANCES[:1]
    book = openpyxl.Workbook()
    for title in ("fish1", "fish2"):
        sheet = book.create_sheet(title)
        for row in (["frame", "x", "y"], [1, 0, 0], [2, 3, 4]):
            sheet.append(row)
    book.save(tmp_path / "sheets.xlsx")
    assert distances(tmp_path / "sheets.xlsx") == [5]
    assert "only the sheet 'fish1' was read, and not the sheet fish2" in remarks.warnings[-1]


def test_a_folder_of_poses_counts_each_recording_once_and_by_one_part(write, remarks):
    write("in/aDLC_m.csv", poses("head", "tail", paths=BESIDE))
    write("in/aDLC_m_filtered.csv", poses("head", "tail", paths=BESIDE))
    folder = write("in/bDLC_m.csv", poses("tail", "centre", paths=BESIDE)).parent
    assert aquatrack.analyze(folder).summary["recording"].tolist() == ["aDLC_m", "bDLC_m"]
    assert "different body parts: 'steady middle' in aDLC_m, 'centre' in bDLC_m" in remarks.warnings[-1]


def test_an_animal_that_trex_never_saw(write, remarks):
    heading = "frame,X#wcentroid (cm),Y#wcentroid (cm)\n"
    write("in/trial_fish0.csv", heading)
    folder = write("in/trial_fish1.csv", heading + "0,0,0\n1,3,4\n").parent
    assert distances(folder, coordinate_unit="px") == [5]
    assert "trial_fish0.csv holds no positions" in remarks.warnings[0]


def test_a_flickering_centre_makes_no_bout(write):
    x = 50 + 0.09 * (STEP % 7 == 3) + 4 * np.clip(STEP - 30, 0, 5)
    table = write("rest.csv", wide("frame,x,y", paths=[(x, 0 * x + 9)]))
    assert aquatrack.analyze(table, fps=10).summary["bouts"].tolist() == [1]


def test_two_parts_that_are_called_objects_are_two_animals(write):
    assert distances(write("poses.csv", poses("object1", "object2"))) == DISTANCES[:2]


@pytest.mark.parametrize(
    ("last", "is_cut"),
    [("9.5,2.5", False), ("9,2", False), (",", False), ("9.5,2", True), ("9.5,", True), ("9.5", True)],
)
def test_a_last_line_with_no_end_is_left_out_only_if_it_breaks_off(last, is_cut, write, remarks):
    rows = "".join(f"{n},{n}.5,20.5\n" for n in range(1, 30))
    aquatrack.read_tracks(write("table.csv", f"frame,x,y\n{rows}30,{last}"))
    assert any("breaks off" in said for said in remarks.warnings) == is_cut
