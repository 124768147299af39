"""Positions are dragged and added, and tracks are cut and joined, as Review Tracks asks for it."""

import pytest

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.fiji.bridge.server import answer

IMAGE = {"width": 200, "height": 200, "frames": 12, "title": "a"}


@pytest.fixture
def folder(write, tmp_path):
    """An animal swims 10 px a frame. It is track 1, is lost for frames 5 and 6, and is then track 2."""
    rows = [(frame, 1 + (frame > 6), 10 * frame, 50) for frame in range(1, 13) if frame not in (5, 6)]
    rows += [(frame, 3, 20 + frame, 150) for frame in range(1, 13)]
    file = write("a.csv", "frame,track,x,y\n" + "".join("{},{},{},{}\n".format(*row) for row in rows))
    arenas = write("arenas.csv", "name,x_start,y_start,x_end,y_end\ntop,0,0,200,100\nbottom,0,100,200,200\n")
    return aquatrack.analyze(file, tmp_path / "out", fps=2, arenas=arenas, jitter=0).folder / "a"


def say(folder, *said, **more):
    return answer({"command": "correct", "folder": folder, "image": IMAGE, "said": said} | more)


def updated(folder):
    answer({"command": "update", "folder": folder, "track": False})
    return aquatrack.Results(folder.parent)


def test_two_pieces_and_two_clicks_make_the_whole_track_and_can_be_undone(folder):
    say(folder, *({"place": 1, "frame": frame, "x": 10 * frame, "y": 50} for frame in (6, 5)), {"join": [2, 1]})
    results = updated(folder)
    assert results.summary[["track", "frames", "distance"]].to_numpy().tolist() == [[1, 12, 110], [3, 12, 11]]
    added = results.tracks.query("status == 'marked'")
    assert added[["frame", "time", "arena"]].to_numpy().tolist() == [[5, 2, "top"], [6, 2.5, "top"]]
    say(folder, corrections="none")
    assert updated(folder).summary["distance"].tolist() == [30, 50, 11]


def test_a_position_is_dragged_twice_and_its_track_is_then_cut(folder):
    say(folder, *({"place": 2, "frame": 12, "x": 110, "y": y} for y in (20, 90)), {"cut": 2, "frame": 10})
    distances = updated(folder).summary.set_index("track")["distance"]
    assert distances.to_dict() == {1: 30, 2: 20, 3: 11, 4: 50}


def test_an_animal_that_was_missed_gets_a_new_track(folder):
    say(folder, {"place": None, "frame": 1, "x": 100, "y": 120}, {"place": 4, "frame": 2, "x": 103, "y": 124})
    assert updated(folder).summary.iloc[-1][["track", "arena", "distance"]].tolist() == [4, "bottom", 5]


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        ({"join": [1, 3]}, "both in frame 1"),
        ({"cut": 1, "frame": 9}, "does not go on"),
        ({"place": 1, "frame": 5, "x": 50, "y": 150}, "that place is in bottom"),
    ],
)
def test_what_cannot_be_is_refused_and_not_saved(folder, said, cause):
    with pytest.raises(AquaTrackError, match=cause):
        say(folder, said)
    assert not (folder / "corrections.csv").exists()
