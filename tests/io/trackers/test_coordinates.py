import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError

MANUAL = "{0}1.000,1.000,10,20,-1,-1,99\n{0}1.000,2.000,13,24,5,5,99\n"
SPOTS = "LABEL,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\n"
NAMES = "Label,Track ID,X,Y,T,Frame\n" * 2


@pytest.mark.parametrize(
    ("name", "tracks", "positions", "first"),
    [
        ("mtrack2.res", 416, 4160, (394.5625, 13.9375)),
        ("manual_tracking.csv", None, 800, (130, 109)),
        ("idtracker.txt", 5, None, (155.62, 396.1)),
        ("trackmate_spots.csv", None, 600, None),
        ("trackmate.xml", None, 84, None),
    ],
)
def test_real_files(data, name, tracks, positions, first):
    read = aquatrack.read_tracks(data / "coordinates" / name)
    assert tracks in (None, read["track"].nunique()) and positions in (None, len(read))
    assert first is None or tuple(read[["x", "y"]].iloc[0]) == pytest.approx(first)
    assert read["frame"].min() >= 1


def test_trackmate_xml_is_cut_at_splits_and_keeps_its_units(data):
    results = aquatrack.analyze(data / "coordinates" / "trackmate.xml")
    assert "cut there" in results.recordings["message"][0] and "2 of TrackMate's 7" in results.recordings["notes"][0]
    assert len(results.summary) == 6 and set(results.summary["length_unit"] + results.summary["time_unit"]) == {"mms"}


@pytest.mark.parametrize("scale", [None, 0.002])
def test_calibrated_spots_are_scaled_once(write, scale):
    spots = write("a.csv", SPOTS + NAMES + ",,(micron),(micron),(min),\nb,0,40,60,2,1\na,0,10,20,0,0\nc,,1,1,0,0\n")
    results = aquatrack.analyze(spots, mm_per_px=scale)
    assert list(results.steps["frame"]) == [1, 2] and results.summary["mean_speed"][0] == pytest.approx(0.05 / 120)
    assert results.steps["x"][0] == (5 if scale else 10)


def test_spots_of_a_dividing_track_become_branches(write):
    tracks = aquatrack.read_tracks(write("a.csv", SPOTS + "a,3,10,0,0,0\nb,3,30,0,1,1\nc,3,11,0,1,1\n"))
    assert tracks[["track", "frame", "x"]].to_numpy().tolist() == [[1, 1, 10.5], [1, 2, 11.5], [2, 2, 30.5]]


@pytest.mark.parametrize(
    "text",
    [
        "Track n°,Slice n°,X,Y,Distance,Velocity,Pixel Value\n" + MANUAL.format(""),
        " ,Track n°,Slice n°,X,Y,Distance,Velocity,Pixel Value\n" + MANUAL.format("7,"),
        "---,---,---,---,---,---,---\n" + MANUAL.format(""),
        " ,---,---,---,---,---,---,---\n" + MANUAL.format("7,"),
    ],
)
def test_manual_tracking(write, text):
    tracks = aquatrack.read_tracks(write("a.xls", text.replace(",", "\t").encode("latin-1")))
    assert tracks[["frame", "track", "x", "y"]].to_numpy().tolist() == [[1, 1, 10, 20], [2, 1, 13, 24]]


def test_imagej_results_are_linked(write):
    rows = [(n, 9, x + n, 5, n) for n in range(1, 6) for x in (10, 90)[:: (-1) ** n]]
    text = pd.DataFrame(rows, columns=[" ", "Area", "X", "Y", "Slice"]).to_csv(index=False)
    assert list(aquatrack.analyze(write("Results.csv", text)).summary["distance"]) == [4, 4]


def test_a_calibrated_wrmtrck_file_is_not_taken_for_pixels(data):
    path, pixels = data / "wrmtrck" / "calibrated_raw.txt", data / "wrmtrck" / "seq01_raw.txt"
    expected = list(aquatrack.analyze(pixels, mm_per_px=0.025).summary["distance"])
    for options, unit in (({"mm_per_px": 0.025}, "unit"), ({"mm_per_px": 0.025, "coordinate_unit": "mm"}, "mm")):
        summary = aquatrack.analyze(path, **options).summary
        assert list(summary["distance"]) == pytest.approx(expected, rel=1e-4) and summary["length_unit"][0] == unit


def test_companions_are_passed_over_and_broken_files_are_not(data, write):
    results = aquatrack.analyze(data / "wrmtrck")
    assert "calibrated.txt" in results.notes[0] and "seq01.txt" in results.notes[0]
    assert list(results.recordings.query("status == 'failed'")["recording"]) == ["no_coordinates"]
    write("in/a.csv", "frame,x,y\n1,1,1\n")
    results = aquatrack.analyze(write("in/b.csv", "frame,x,why\n1,1,1\n").parent)
    assert list(results.recordings["status"]) == ["ok", "failed"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,1,5,2,5\n", "line 2: there are 5 cells"),
        ('1,12,1\n2,"1,234",1\n', "line 3: x is '1,234', which could be"),
        ("1,abc,1\n", "line 2: x is 'abc'"),
        ("1.5,1,1\n", "not a whole number"),
    ],
)
def test_what_is_ambiguous_is_refused(write, rows, cause):
    with pytest.raises(AquaTrackError, match=cause):
        aquatrack.read_tracks(write("a.csv", "frame,x,y\n" + rows))
