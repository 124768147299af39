import pytest

import aquatrack
from aquatrack import AquaTrackError, pipeline
from aquatrack.batch import run

TRACK = "frame,track,x,y\n1,1,5,5\n2,1,8,9\n"


def faulty(*_):
    return {}["a bug"]


@pytest.mark.parametrize("module, name", [(pipeline, "measure"), (run, "gather_tables")])
def test_an_unexpected_error_is_logged_with_the_results(write, tmp_path, monkeypatch, module, name):
    monkeypatch.setattr(module, name, faulty)
    with pytest.raises(AquaTrackError, match="Unexpected KeyError") as raised:
        aquatrack.analyze(write("a.csv", TRACK), tmp_path / "out")
    log = tmp_path / "out" / "errors.log"
    assert str(log) in str(raised.value)
    assert all(text in log.read_text("utf-8") for text in ("in faulty", aquatrack.__version__, "numpy", "Python 3"))


def test_the_log_outlasts_a_temporary_results_folder(write, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(pipeline, "measure", faulty)
    with pytest.raises(AquaTrackError, match=r"aquatrack-errors\.log"):
        aquatrack.analyze(write("a.csv", TRACK))
    assert "in faulty" in (tmp_path / "aquatrack-errors.log").read_text("utf-8")
