"""Names and places that trouble Windows. `.ci/wine` runs these there too."""

import json
import shutil
import subprocess
import sys

import pytest

import aquatrack
from aquatrack.io.long_paths import as_usually_written, reachable, unlimited
from aquatrack.io.results.folder import is_results


@pytest.mark.parametrize(
    ("usual", "long"),
    [(r"C:\lab\a.avi", r"\\?\C:\lab\a.avi"), (r"\\server\lab\a.avi", r"\\?\UNC\server\lab\a.avi")],
)
def test_a_windows_path_goes_into_its_long_form_and_back(usual, long):
    assert unlimited(usual) == unlimited(long) == long and as_usually_written(f"{long}: gone.") == f"{usual}: gone."


def test_the_plugins_backend_tracks_in_a_long_path_with_accents(rebound, tmp_path):
    """Only the results pass the limit, as Wine 8 cannot resolve a longer path."""
    folder, name = tmp_path / "Données de Müller" / "рыба", "trial 1 é " * 9 + "end"
    folder.mkdir(parents=True)
    shutil.copyfile(rebound[0], folder / f"{name}.tif")
    request = {"command": "run", "input": str(folder), "out": str(folder / "results"), "options": {"animals": 2}}
    with subprocess.Popen([sys.executable, "-m", "aquatrack.cli.bridge"], stdin=-1, stdout=-1) as backend:
        backend.stdin.write(json.dumps(request).encode() + b"\n")
        backend.stdin.flush()
        messages = (json.loads(line[11:]) for line in backend.stdout if line.startswith(b"@aquatrack "))
        reply = next(message for message in messages if "progress" not in message)
    assert reply.get("error") is None and reply["folders"] == [str(folder / "results" / name)], reply.get("error")
    assert len(str(folder / "results" / name / f"{name}_raw.txt")) > 260
    assert len(aquatrack.Results(reachable(folder / "results", 100)).summary) == 2


def test_an_interrupted_run_is_known_as_ours_without_its_lock(write, tmp_path):
    out = aquatrack.analyze(write("a.csv", "frame,x,y\n1,1,1\n2,2,2\n3,3,3\n"), tmp_path / "out").folder
    for name in ("settings.toml", "recordings.csv", ".aquatrack.lock"):
        (out / name).unlink(missing_ok=True)
    assert is_results(out)
