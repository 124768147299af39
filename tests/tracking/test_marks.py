import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from scoring import score

HEADING = "frame,track,x,y\n"


def test_one_mark_mends_a_swap_and_is_kept(rebound, write, tmp_path):
    path, truth = rebound
    unmarked = aquatrack.run(path, tmp_path / "out", animals=2)
    assert score(unmarked.tracks, truth, 7)["idf1"] < 0.7
    assert unmarked.table("discs/review").loc[0, ["first_frame", "last_frame"]].between(17, 27).all()

    marked = aquatrack.track(path, tmp_path / "out", animals=2, marks=write("m.csv", HEADING + "35,1,40,31\n"))
    assert score(marked, truth, 7)["idf1"] >= 0.95
    assert (marked.query("track == 1 and (frame < 16 or frame > 26)")["x"] < 80).all()
    (row,) = marked[marked["status"] == "marked"].itertuples()
    assert (row.frame, row.track, row.x) == (35, 1, pytest.approx(38, abs=0.3))
    pd.testing.assert_frame_equal(aquatrack.track(path, tmp_path / "out", animals=2), marked)

    withdrawn = aquatrack.track(path, tmp_path / "out", animals=2, marks=write("m.csv", HEADING))
    pd.testing.assert_frame_equal(withdrawn, unmarked.tracks)


def test_an_early_mark_names_the_animal_in_both_directions(rebound, write):
    tracks = aquatrack.track(rebound[0], animals=2, marks=write("m.csv", HEADING + "5,1,128,48\n"))
    assert (tracks.query("track == 1 and frame < 15")["x"] > 80).all()


@pytest.mark.parametrize("second", ["128,48", "131,46"])
def test_of_two_numbers_for_one_animal_the_later_wins(rebound, write, second):
    results = aquatrack.run(rebound[0], animals=2, marks=write("m.csv", f"{HEADING}5,2,128,48\n5,1,{second}\n"))
    assert results.tracks.query("frame == 5")["x"].tolist() == pytest.approx([128, 32], abs=0.5)
    assert "m.csv: the animal at" in results.recordings["message"][0]
    assert "marked as track 2 and as track 1" in results.recordings["message"][0]


@pytest.mark.parametrize(
    ("mark", "cause"),
    [
        ("99,1,5,5", "beyond the 41 frames"),
        ("1,1,500,5", "outside"),
        ("1,3,5,5", "beyond the 2 animals"),
        ("0,1,5,5", "from 1"),
    ],
)
def test_impossible_marks_are_refused(rebound, write, mark, cause):
    with pytest.raises(AquaTrackError, match=rf"m\.csv.*{cause}"):
        aquatrack.track(rebound[0], animals=2, marks=write("m.csv", HEADING + mark))
