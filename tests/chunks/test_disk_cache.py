import os
import pickle

import numpy as np
import pandas as pd
import pytest

from aquatrack.chunks.disk_cache import CheckpointFile
from aquatrack.chunks.threads import in_threads, with_cores
from aquatrack.model import tracks as in_chunks
from aquatrack.model.doubts import note
from aquatrack.model.tracks import Tracks


@pytest.mark.parametrize("damage", [lambda data: data[:-3], lambda data: data[:-9] + bytes(9)])
def test_a_torn_file_keeps_what_was_finished(tmp_path, damage):
    path = tmp_path / "shelf"
    cache = CheckpointFile.opened(path, -1)
    for key, chunk in ((1, np.arange(3)), (-1, "first"), (1, np.arange(5)), (-1, "second")):
        cache.put(key, chunk)
    cache.close()
    path.write_bytes(damage(path.read_bytes()))
    cache = CheckpointFile.opened(path, -1)
    cache.put(-1, "again")
    assert [len(chunk) for chunk in cache.chunks(1)] == [3] and list(cache.chunks(-1)) == ["first", "again"]


def test_a_file_from_elsewhere_runs_nothing(tmp_path):
    class Planted:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    cache = CheckpointFile.opened(tmp_path / "shelf", -1)
    cache.put(-1, Planted())
    with pytest.raises(pickle.UnpicklingError):
        cache.chunk(-1, 0)
    assert not (tmp_path / "made").exists()


def test_rows_in_any_order_come_back_as_whole_tracks(monkeypatch):
    monkeypatch.setattr(in_chunks, "ROWS_IN_A_CHUNK", 25)
    table = pd.DataFrame([(track, 2 * frame) for track in range(1, 9) for frame in range(3 * track)])
    table.columns = ["track", "frame"]
    mixed = table.sample(frac=1, random_state=0)
    tracks = Tracks.sorted(mixed[start : start + 10] for start in range(0, len(mixed), 10))
    pd.testing.assert_frame_equal(tracks.whole(), table)
    assert [chunk["track"].unique().tolist() for chunk in tracks] == [[1, 2, 3, 4], [5, 6], [7], [8]]
    assert tracks.stride == 2 and tracks.lengths[5] == 15


def test_threads_keep_the_order_of_results_and_remarks(remarks):
    def work(number):
        np.sort(np.random.default_rng(0).random(200_000 // number))
        note(str(number))
        return -number

    with with_cores(4):
        assert list(in_threads(work, range(1, 9))) == [-number for number in range(1, 9)]
    assert "".join(remarks.notes) == "12345678"
