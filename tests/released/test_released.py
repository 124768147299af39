"""Results and settings as each format version wrote them. The folders beside this file are never regenerated."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import aquatrack
from aquatrack.io.experiment.settings_file import read_settings
from aquatrack.version import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_released_results_open_whole(version, tmp_path):
    old = shutil.copytree(Path(__file__).parent / f"format_{version}", tmp_path / "old")
    settings = read_settings(old / "settings.toml")
    assert (settings.grid, settings.mm_per_px, settings.stimulus) == ("2x2", 0.5, 0.3)
    earlier_limits = {"jitter": 0, "moving_speed": pd.read_csv(old / "recordings.csv")["moving_speed"][0]}
    aquatrack.analyze(old, tmp_path / "new", **earlier_limits if version == 1 else {})
    for name in ("summary.csv", "steps.csv", "occupancy.csv", "periods.csv", "plate/tracks.csv"):
        then, now = pd.read_csv(old / name), pd.read_csv(tmp_path / "new" / name)
        pd.testing.assert_frame_equal(now[then.columns], then)
