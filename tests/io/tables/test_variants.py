"""Every kind of table, saved again in the ways that people and spreadsheets save them."""

import csv
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.io.experiment.clicks import read_marks
from aquatrack.io.experiment.regions import read_lights, read_regions
from aquatrack.io.experiment.sample_sheet import read_samples
from aquatrack.io.experiment.schedule import read_schedule
from aquatrack.io.experiment.settings_file import read_settings


def positions(path):
    return aquatrack.read_tracks(path)[["frame", "track", "x", "y"]].to_numpy().tolist()


def sample_sheet(path):
    sheet = read_samples(path)
    return sheet.labels.to_numpy().tolist(), sheet.settings


KINDS = {
    "plain": (positions, [["frame", "track", "x", "y"], [1, 1, 1.5, 1234.25], [2, 1, 3, 4.5]]),
    "wrmtrck": (positions, [["Frame", "X1", "Y1", "Flag1"], ["Tracks 1 to 1"], [1, 1.5, 2.5, " "], [2, 3.5, 4, "*"]]),
    "trackmate": (positions, [["TRACK_ID", "POSITION_X", "POSITION_Y", "FRAME"], [0, 1.5, 2.5, 1], [0, 3, 4, 0]]),
    "manual": (positions, [["Track n°", "Slice n°", "X", "Y"], [1, 1, 5, 6], [1, 2, 7, 8]]),
    "idtracker": (positions, [["X1", "Y1", "ProbId1"], [1.5, 2.5, 0.9], ["NaN"] * 3, [3.5, 4, 0.9]]),
    "zones": (
        read_regions,
        [["name", "x_start", "x_end", "y_start", "y_end"], ["WORD", 0, 1.5, 0, 9], ["001", 1, 2, 3, 4]],
    ),
    "marks": (lambda path: read_marks(path).to_csv(), [["frame", "track", "x", "y"], [3, 1, 1.5, 2.25]]),
    "lights": (read_lights, [["name", "x", "y"], ["WORD", 1.5, 2], ["NA", 3, 4]]),
    "samples": (sample_sheet, [["recording", "group", "fps"], ["001", "NA", 12.5], ["WORD", "a, b", ""]]),
    "schedule": (read_schedule, [["name", "start", "end"], ["WORD", 0, 1.5], ["007", 1.5, 60]]),
}


def as_text(rows, delimiter=",", decimal=".", ending="\n"):
    text = io.StringIO()
    cells = [[str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row] for row in rows]
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(cells)
    return text.getvalue()


def as_workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


WAYS = {
    **{
        code: lambda rows, code=code: as_text(rows).encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "cp1251", "cp1252")
    },
    "semicolons": lambda rows: as_text(rows, ";", ","),
    "tabs and commas": lambda rows: as_text(rows, "\t", ","),
    "quoted commas": lambda rows: as_text(rows, ",", ","),
    "windows": lambda rows: as_text(rows, ending="\r\n"),
    "old mac": lambda rows: as_text(rows, ending="\r"),
    "capitals": lambda rows: as_text([[cell.upper() for cell in rows[0]], *rows[1:]]),
    "title": lambda rows: as_text([["Trial 7; by night, tank 2"], [], *rows]),
    "empty rows": lambda rows: as_text([*rows[:2], [], [""] * len(rows[0]), *rows[2:], []]),
    "xlsx": as_workbook,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("way", WAYS)
def test_a_variant_reads_as_the_clean_file(kind, way, write):
    read, rows = KINDS[kind]
    if (kind, way) == ("idtracker", "empty rows"):
        pytest.skip("there, a row of empty cells is a frame")
    word = "Côté éclairé" if way == "cp1252" else "Свет"
    rows = [[word if cell == "WORD" else cell for cell in row] for row in rows]
    clean = read(write("clean.csv", as_text(rows)))
    assert read(write("other.xlsx" if way == "xlsx" else "other.csv", WAYS[way](rows))) == clean
    assert all(cell in str(clean) for row in rows[1:] for cell in row if cell in (word, "001", "007", "NA"))


@pytest.mark.parametrize("code", ["utf-8-sig", "utf-16", "cp1251"])
def test_settings_variants(code, write):
    settings = read_settings(write("a.toml", "Mm-Per-Px = 0.5\r\nzones = 'зоны.csv'\r\n".encode(code)))
    assert (settings.mm_per_px, settings.zones.name) == (0.5, "зоны.csv")


XML = (
    '<TrackMate><Model spatialunits="mm"><Spot ID="1" FRAME="0" POSITION_X="1" POSITION_Y="1" POSITION_Z="0"/>'
    '<Spot ID="2" FRAME="1" POSITION_X="2" POSITION_Y="1" POSITION_Z="0"/><Track TRACK_ID="0">'
    '<Edge SPOT_SOURCE_ID="1" SPOT_TARGET_ID="2"/></Track><FilteredTracks><TrackID TRACK_ID="0"/></FilteredTracks>'
    "</Model></TrackMate>"
)
WHOLE = {kind: (read, as_text(rows).encode()) for kind, (read, rows) in KINDS.items()}
WHOLE |= {
    "xml": (positions, XML.encode()),
    "settings": (read_settings, b"fps = 2.5\nwindow = ['a=0:5']\ngrid = '2x2'\n"),
}
SCRAPS = st.sampled_from([b"", b",", b"\n", b'"', b"\t", b"-", b"0", b"e99", b"9" * 25, b"inf", b"\0", b"\xff", b";"])


@pytest.mark.parametrize("kind", WHOLE)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 400), st.integers(0, 12), SCRAPS | st.binary(max_size=3)), min_size=1, max_size=3
    )
)
def test_damage_ends_in_our_own_error(kind, edits, write):
    read, content = WHOLE[kind]
    assert read(write("whole.csv", content))
    for place, cut, scrap in edits:
        place %= len(content) + 1
        content = content[:place] + scrap + content[place + cut :]
    try:
        read(write("damaged.csv", content))
    except AquaTrackError as error:
        assert "damaged.csv" in str(error)
