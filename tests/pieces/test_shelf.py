import os
import pickle

import numpy as np
import pandas as pd
import pytest

from aquatrack.pieces import tracks as in_pieces
from aquatrack.pieces.shelf import LastingShelf
from aquatrack.pieces.threads import in_threads, with_cores
from aquatrack.pieces.tracks import Tracks
from aquatrack.problems import note


@pytest.mark.parametrize("damage", [lambda data: data[:-3], lambda data: data[:-9] + bytes(9)])
def test_a_torn_file_keeps_what_was_finished(tmp_path, damage):
    path = tmp_path / "shelf"
    shelf = LastingShelf.opened(path, -1)
    for key, piece in ((1, np.arange(3)), (-1, "first"), (1, np.arange(5)), (-1, "second")):
        shelf.put(key, piece)
    shelf.close()
    path.write_bytes(damage(path.read_bytes()))
    shelf = LastingShelf.opened(path, -1)
    shelf.put(-1, "again")
    assert [len(piece) for piece in shelf.pieces(1)] == [3] and list(shelf.pieces(-1)) == ["first", "again"]


def test_a_file_from_elsewhere_runs_nothing(tmp_path):
    class Planted:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    shelf = LastingShelf.opened(tmp_path / "shelf", -1)
    shelf.put(-1, Planted())
    with pytest.raises(pickle.UnpicklingError):
        shelf.piece(-1, 0)
    assert not (tmp_path / "made").exists()


def test_rows_in_any_order_come_back_as_whole_tracks(monkeypatch):
    monkeypatch.setattr(in_pieces, "ROWS_IN_A_PIECE", 25)
    table = pd.DataFrame([(track, 2 * frame) for track in range(1, 9) for frame in range(3 * track)])
    table.columns = ["track", "frame"]
    mixed = table.sample(frac=1, random_state=0)
    tracks = Tracks.sorted(mixed[start : start + 10] for start in range(0, len(mixed), 10))
    pd.testing.assert_frame_equal(tracks.whole(), table)
    assert [piece["track"].unique().tolist() for piece in tracks] == [[1, 2, 3, 4], [5, 6], [7], [8]]
    assert tracks.stride == 2 and tracks.lengths[5] == 15


def test_threads_keep_the_order_of_results_and_remarks(remarks):
    def work(number):
        np.sort(np.random.default_rng(0).random(200_000 // number))
        note(str(number))
        return -number

    with with_cores(4):
        assert list(in_threads(work, range(1, 9))) == [-number for number in range(1, 9)]
    assert "".join(remarks.notes) == "12345678"
