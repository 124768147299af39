import gc
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from aquatrack.model.doubts import collect_remarks
from scenes.bodies import add_body
from scenes.scene import Scene, exposed

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
gc.set_threshold(200_000)  # as the command does
ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_stacks"


@pytest.fixture(autouse=True)
def remarks():
    with collect_remarks() as collected:
        yield collected


@pytest.fixture(scope="session")
def cli():
    def run(*arguments, status=0, cwd=None, env=None):
        done = subprocess.run(
            [sys.executable, "-m", "aquatrack", *map(str, arguments)],
            capture_output=True,
            encoding="utf-8",
            cwd=cwd,
            env=os.environ | {"PYTHONUTF8": "1"} | (env or {}),
            timeout=300,
        )
        output = done.stdout + done.stderr
        assert done.returncode == status and "Traceback" not in output, output
        return output

    return run


@pytest.fixture
def write(tmp_path):
    def to_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file


@pytest.fixture(scope="session")
def rebound(tmp_path_factory):
    """Two identical discs meet dead on and turn back, which looks exactly like passing through."""
    away = 3.0 * np.abs(np.arange(41) - 20)
    positions = np.stack([np.column_stack([80 + side * away, 40 + side * away / 6]) for side in (-1, 1)], axis=1)

    def draw(index):
        cover = np.zeros((80, 160), np.float32)
        for centre in positions[index]:
            add_body(cover, "round", centre, 0, 14)
        return exposed(200 - 120 * cover, 2, 0, index)

    scene = Scene(positions, draw)
    return scene.save(tmp_path_factory.mktemp("rebound") / "discs.tif"), scene.truth
