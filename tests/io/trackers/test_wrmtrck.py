import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError


def positions(path):
    return aquatrack.read_tracks(path)[["frame", "track", "x", "y"]]


def test_the_reference_file(data):
    results = aquatrack.analyze(data / "wrmtrck" / "seq01_raw.txt")
    assert (len(results.summary), len(results.steps)) == (8, 1095)
    assert set(results.steps["recording"]) == {"seq01"}
    own_table = pd.read_csv(data / "wrmtrck" / "seq01.txt", sep="\t")
    assert list(results.summary["frames"]) == list(own_table["#Frames"])
    assert list(results.summary["displacement"]) == pytest.approx(list(own_table["Distance"]), rel=1e-5)


@pytest.mark.parametrize("form", ["mode6", "no_header", "run_twice"])
def test_other_forms_hold_the_same_positions(data, form, remarks):
    folder = data / "wrmtrck"
    pd.testing.assert_frame_equal(positions(folder / f"{form}_raw.txt"), positions(folder / "seq01_raw.txt"))
    assert any("the last was used" in text for text in remarks.warnings) == (form == "run_twice")


def test_two_blocks(data):
    tracks = positions(data / "wrmtrck" / "many_tracks_raw.txt")
    assert (tracks["track"].nunique(), len(tracks)) == (90, 964)


def test_a_file_without_coordinates_is_refused(data):
    with pytest.raises(AquaTrackError, match=r"no_coordinates_raw\.txt.*no X and Y"):
        positions(data / "wrmtrck" / "no_coordinates_raw.txt")


def test_a_row_cut_in_the_middle_is_refused(write):
    with pytest.raises(AquaTrackError, match="line 4"):
        positions(write("a_raw.txt", "Frame\tX1\tY1\tFlag1\nTracks 1 to 1\n1\t2.5\t3.5\t \n2\t2."))
