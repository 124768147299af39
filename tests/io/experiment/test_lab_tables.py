"""Tables whose meaning is easily missed."""

import unicodedata

import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.io.experiment.schedule import read_schedule
from aquatrack.io.tables.text import read_text

# Two animals that swim through each other's places, so that linking by position would turn them back.
CROSSING = [
    (frame, who, 100 + sign * 3 * (frame - 10.5), 50 + who) for frame in range(1, 21) for who, sign in ((1, 1), (2, -1))
]


def table(heading, rows):
    return heading + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("name", ["Ind", "individual", "identity", "fish_id", "TrackID", "Track No.", "Tier"])
def test_identities_are_used_under_any_heading(write, name):
    summary = aquatrack.analyze(write("a.csv", table(f"frame,{name},x,y", CROSSING))).summary
    assert summary["displacement"].tolist() == [57, 57]


def test_a_rank_within_the_frame_is_no_identity(write):
    rows = [
        (f, 1 + ((f < 10) != (who == 1)), 10 + 200 * who, 100 + (f - 9.5) * (3 - 2 * who))
        for f in range(1, 21)
        for who in (1, 2)
    ]
    assert aquatrack.analyze(write("a.csv", table("frame,blob,x,y", rows))).summary["distance"].tolist() == [19, 19]


@pytest.mark.parametrize("lost", [0, -1, 999, -32768])
def test_a_placeholder_is_no_position(write, lost):
    rows = [(frame, 1, *((lost, lost) if frame in (5, 6, 14) else (200 + frame, 100))) for frame in range(1, 21)]
    results = aquatrack.analyze(write("a.csv", table("frame,track,x,y", rows)))
    assert results.summary["distance"][0] == 19 and "taken as lost" in results.recordings["message"][0]


def test_unassigned_positions_and_numbers_within_wells(write):
    rows = [*CROSSING, (3, -1, 5, 5), (3, -1, 9, 9), (4, "NaN", 300, 5)]
    assert aquatrack.analyze(write("a.csv", table("frame,track,x,y", rows))).summary["distance"].tolist() == [57, 57]
    rows = [(frame, f"A{who}", 1, x, y) for frame, who, x, y in CROSSING]
    assert aquatrack.analyze(write("b.csv", table("frame,well,track,x,y", rows))).summary["distance"].tolist() == [
        57,
        57,
    ]


def test_an_animal_may_really_be_at_the_origin(write):
    rows = [(frame + 1, 1, 3 * frame, 4 * frame) for frame in range(20)]
    assert aquatrack.analyze(write("a.csv", table("frame,track,x,y", rows))).summary["distance"][0] == 95


def test_wells_and_accents_match_however_they_are_written(write, tmp_path):
    rows = [(frame, who, 100 * who - 50 + frame, 50) for frame in range(1, 6) for who in (1, 2)]
    write("in/" + unicodedata.normalize("NFD", "série.csv"), table("frame,track,x,y", rows))
    plate = write("plate.csv", "name,x_start,x_end,y_start,y_end\nplate,0,200,0,100\n")
    sheet = write("plan.csv", "recording,arena,dose\nsérie,A01,low\nsérie,a 2,high\n")
    results = aquatrack.analyze(tmp_path / "in", arenas=plate, grid="1x2", samples=sheet)
    assert results.summary["dose"].tolist() == ["low", "high"] and not results.warnings


def test_one_animal_to_a_well_is_one_track_however_far_it_darts(write):
    rows = [
        (20, x + 0.1 * frame + 40 * (frame > 10 and x < 100), 50, frame) for frame in range(1, 31) for x in (20, 120)
    ]
    plate = write("plate.csv", "name,x_start,x_end,y_start,y_end\nplate,0,200,0,100\n")
    summary = aquatrack.analyze(
        write("a.csv", table("Area,X,Y,Slice", rows)), arenas=plate, grid="1x2", animals=1
    ).summary
    assert summary["distance"].tolist() == pytest.approx([42.9, 2.9]) and summary["max_speed"][0] == pytest.approx(40.1)


def test_a_row_of_units_and_rows_of_totals(write):
    rows = [("", "(ms)", "(cm)", "(cm)"), *((n + 1, 100 * n, 3 * n, 4 * n) for n in range(3))]
    rows += [("Total", 300, 9, 12), ("Mean", 100, 3, 4)]
    summary = aquatrack.analyze(write("a.csv", table("frame,time,x,y", rows))).summary
    assert summary.loc[0, ["frames", "distance", "duration", "length_unit"]].tolist() == [3, 100, 0.2, "mm"]
    assert read_schedule(write("s.csv", "name,start\n,min\ndark,0\nlight,2\n"))[""][1].start == 120
    with pytest.raises(AquaTrackError, match="is in mm, but no scale is known"):
        aquatrack.analyze(
            write("a.csv", "frame,x,y\n1,1,1\n"),
            zones=write("z.csv", "name,x_start,x_end,y_start,y_end\n,mm,mm,mm,mm\na,0,9,0,9\n"),
        )


def test_a_zone_may_be_called_total(write):
    zones = write("z.csv", "name,x_start,x_end,y_start,y_end\nleft,0,5,0,9\nTotal,0,9,0,9\n")
    assert len(aquatrack.analyze(write("a.csv", "frame,x,y\n1,1,1\n2,7,1\n"), zones=zones).occupancy) == 2


def test_read_tracks_keeps_a_files_unit(write):
    path = write("a.csv", "frame,time_s,x (cm),y (cm)\n1,0,0,0\n2,1,3,4\n3,2,6,8\n")
    pd.testing.assert_frame_equal(
        *(aquatrack.analyze(each).summary.iloc[:, 1:] for each in (path, aquatrack.read_tracks(path)))
    )
    slower = aquatrack.read_tracks(path).assign(time=np.arange(3) * 4.0)
    assert aquatrack.analyze(slower).summary["duration"][0] == 8


@pytest.mark.parametrize(("interval", "unit"), [(1.0, "frame"), (0.5, "s")])
def test_trackmates_one_second_is_no_rate(write, interval, unit):
    spots = "".join(f'<detection t="{n}" x="{n}" y="0" z="0"/>' for n in range(3))
    xml = f'<Tracks spaceUnits="pixel" timeUnits="sec" frameInterval="{interval}"><particle>{spots}</particle></Tracks>'
    assert aquatrack.analyze(write("a.xml", xml)).summary["time_unit"][0] == unit


TEXTS = {
    "cp936": ["对照组 处理组", "对照 给药", "高剂量 低剂量", "斑马鱼幼鱼", "左 右", "光照 黑暗"],
    "cp950": ["對照組 處理組", "高劑量 低劑量", "斑馬魚", "光照 黑暗", "左 右"],
    "cp932": ["対照群 処理群", "コントロール", "明 暗", "ゼブラフィッシュ 高濃度", "左 右"],
    "cp949": ["대조군 처리군", "고농도 저농도", "왼쪽 오른쪽", "밝음 어두움", "대조"],
    "cp1251": ["контроль опыт", "Свет Темнота", "доза", "ЛЕВО ПРАВО", "лево право"],
    "cp1252": ["contrôle traité", "5 µM", "Größe", "20 °C", "Übung", "µm", "niño"],
}


@pytest.mark.parametrize("page", TEXTS)
def test_code_pages_are_read_right_or_refused(write, page):
    read = 0
    for words in TEXTS[page]:
        text = "recording,group\n" + "".join(f"a,{word}\n" for word in words.split())
        try:
            assert read_text(write("a.csv", text.encode(page))) == text
            read += 1
        except AquaTrackError as error:
            assert "a.csv" in str(error) and "UTF-8" in str(error)
    assert read >= len(TEXTS[page]) - (0 if page.startswith("cp125") else 2)


@pytest.mark.parametrize(
    "text",
    [
        "name,start,stop\ndark,0,120\nlight,300,360\n",
        "Phase,From,Duration\ndark,0,120\nlight,300,60\n",
        "name,start,end,unit\ndark,0,2,min\nlight,300,360,s\n",
        "name,start (min),end (min)\ndark,0,2\nlight,5,6\n",
        "name,start,duration (min)\ndark,00:00:00,2\nlight,00:05:00,1\n",
    ],
)
def test_a_schedules_times_under_any_heading_and_unit(write, text):
    assert [(period.start, period.end) for period in read_schedule(write("s.csv", text))[""]] == [(0, 120), (300, 360)]


def test_a_schedules_unknown_column_is_named(write, remarks):
    read_schedule(write("s.csv", "name,start,ennd,comment\ndark,0,2,first\n"))
    (said,) = remarks.warnings
    assert "'ennd'" in said and "Did you mean 'end'?" in said


def test_a_sheets_column_that_looks_like_a_setting_is_used_or_named(write, tmp_path):
    track = write("a.csv", "frame,x,y\n1,0,0.5\n2,3,4.5\n")
    sheet = write("s.csv", "recording,Frame rate,pixel size\na,10,0.2\n")
    results = aquatrack.analyze(track, tmp_path / "out", fps=2, samples=sheet)
    assert results.summary["mean_speed"][0] == 50
    assert "pixel size&#39; is no setting" in results.report.read_text("utf-8")


def test_a_row_of_sums_is_no_zone(write):
    zones = write("z.csv", "name,x_start,x_end,y_start,y_end\nleft,0,10,0,9\nright,10,20,0,9\nTotal,10,30,0,18\n")
    results = aquatrack.analyze(write("a.csv", "frame,x,y\n1,1,1\n2,13,4\n"), zones=zones)
    assert results.occupancy["zone"].tolist() == ["left", "right"]


def test_times_as_on_a_clock(write):
    rows = [(f"00:0{second // 60}:{second % 60:02}.5", 2 * second, 7) for second in range(55, 65)]
    summary = aquatrack.analyze(write("a.csv", table("time,x,y", rows))).summary
    assert summary.loc[0, ["duration", "mean_speed", "time_unit"]].tolist() == [9, 2, "s"]


def test_a_heading_alone_is_refused(write):
    with pytest.raises(AquaTrackError, match=r"a\.csv: the table has a heading but no rows"):
        aquatrack.analyze(write("a.csv", "time,x,y\n"))
