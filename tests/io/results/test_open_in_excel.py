"""Windows lets nobody write, replace or move a file that Excel has open, nor move its folder."""

import io
import os
from pathlib import Path

import pytest

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.progress import Listener
from aquatrack.rig.protocol import read_protocol
from aquatrack.rig.session import record
from scenes.dish import Dish


@pytest.fixture
def excel(monkeypatch):
    """A list of patterns. Files that match count as open from the moment that they exist."""
    patterns = []

    def refuse(*paths):
        for path in (Path(path) for path in paths if isinstance(path, str | Path)):
            files = path.rglob("*") if path.is_dir() else [path] * path.exists()
            if any(file.match(pattern) for file in files for pattern in patterns):
                raise PermissionError(13, "The file is being used by another process", str(path))

    def guarded(action):
        return lambda *paths, **options: refuse(*paths) or action(*paths, **options)

    def opened(file, mode="r", *others, original=io.open, **options):
        if set(mode) & set("wa+") and "opener" not in options:  # a temporary file is opened by its folder
            refuse(file)
        return original(file, mode, *others, **options)

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setattr(io, "open", opened)
    return patterns


def test_finished_tracks_wait_until_the_file_is_closed(tmp_path, excel):
    path = Dish(size=160, frames=20, animals=2, length=24).render().save(tmp_path / "a.tif")
    aquatrack.track(path, tmp_path / "out", animals=1)
    excel.append("out/a/tracks.csv")
    for _ in range(2):
        with pytest.raises(AquaTrackError, match=r"open in Excel.*finished and kept"):
            aquatrack.track(path, tmp_path / "out", animals=2)
    excel.clear()
    results = aquatrack.run(path, tmp_path / "out", animals=2)
    assert results.reused == 1 and len(results.summary) == 2


def test_a_session_goes_on_while_its_tables_are_open(tmp_path, excel, write, samples):
    periods = '[[period]]\nname = "dark"\nduration = 0.2\n[[period]]\nname = "light"\nduration = 0.2\n'
    camera = (samples / "larvae" / "dish.avi").as_posix()
    protocol = write("p.toml", f'camera = "{camera}"\nport = "none"\ninterval = 0.1\ntrials = 2\nrest = 0.5\n{periods}')
    excel.extend(["*.csv", "*.log"])
    assert len(record(read_protocol(protocol), tmp_path / "trials", Listener())) == 2
    lines = [len((tmp_path / "trials" / name).read_text().splitlines()) for name in ("samples.csv", "schedule.csv")]
    assert lines[0] == 3 and lines[1] >= 3
