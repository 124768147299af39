"""Results and settings as each format version wrote them. The folders beside this file are never regenerated."""

import json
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


def test_warnings_from_before_they_had_codes_keep_their_severity(tmp_path):
    old = shutil.copytree(Path(__file__).parent / "format_3", tmp_path / "old")
    record = json.loads((old / "plate" / "recording.json").read_text("utf-8"))
    graded = {"verdict": "unreliable", "cause": "It was dark.", "remedy": "Film again.", "weight": 1, "tracks": []}
    record["facts"] |= {"warnings": ["It was cut short.", "It was dark. Film again."], "doubts": [graded]}
    (old / "plate" / "recording.json").write_text(json.dumps(record), "utf-8")
    row = aquatrack.analyze(old, tmp_path / "new").recordings.iloc[0]
    assert list(row[["verdict", "advice"]]) == ["unreliable", "It was dark. Film again."]
    assert "earlier_version" in row["doubts"] and row["message"].startswith(
        "It was cut short. It was dark. Film again."
    )
