"""The table of troubles in docs/accuracy.md: python benchmarks/rig_troubles.py [TROUBLE ...] [--only RECORDING ...]

Each trouble is laid over the start of each recording in ../shared/data/real, and the total distance is compared with
that of the same clip without it. Every clip's figures go to the error stream.
"""

import argparse
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import aquatrack
from aquatrack.io.video import open_recording
from known_paths import REAL, options_of
from scenes.scene import Scene
from scenes.troubles import TROUBLES

FRAMES = 100
TOLERANCE = 10  # percent


def measured(recording: str, troubles: list[str], seed: int) -> list[dict[str, Any]]:
    """A row for each trouble, with the change in percent. There are none if the clean clip is itself unreliable."""
    warnings.simplefilter("ignore")
    file, options = options_of(recording)
    with open_recording(file) as opened:
        clean = [
            frame[: len(frame) // 2 * 2, : frame.shape[1] // 2 * 2].copy() for frame in islice(opened.frames(), FRAMES)
        ]
    reference, rows = run_on(clean, options), []
    print(recording, "clean", *reference.values(), file=sys.stderr, flush=True)
    for trouble in troubles if reference["verdict"] != "unreliable" else ():
        spoil = TROUBLES[trouble](np.random.default_rng(seed), clean[0].shape, len(clean))
        row = run_on([spoil(frame, index) for index, frame in enumerate(clean)], options)
        change = 100 * (row["distance"] / reference["distance"] - 1)
        rows.append({"recording": recording, "trouble": trouble, "change": change} | row)
        print(recording, trouble, f"{change:+.0f}%", *row.values(), file=sys.stderr, flush=True)
    return rows


def run_on(frames: list[np.ndarray], options: dict[str, Any]) -> dict[str, Any]:
    """The total distance of these frames as H.264, and what is said about it."""
    with tempfile.TemporaryDirectory() as folder:
        clip = Scene(np.zeros((len(frames), 0, 2)), frames.__getitem__).save(Path(folder, "clip.mp4"), 25)
        try:
            results = aquatrack.run(clip, jobs=1, **options)
        except aquatrack.AquaTrackError as error:
            return {"distance": np.nan, "verdict": "unreliable", "doubts": str(error)}
        said = results.recordings.loc[0, ["verdict", "corrections", "doubts"]].to_dict()
        return {"distance": round(results.summary["distance"].sum(), 1)} | said


def report(table: pd.DataFrame) -> None:
    """Print how often each trouble is survived, is doubted, or gives a wrong distance that is called good."""
    print(f"| Trouble | Within {TOLERANCE}% | Further off, and doubted | Further off, and good |\n" + "|---" * 4 + "|")
    for trouble, rows in table.groupby("trouble", sort=False):
        off = rows[~(rows["change"].abs() <= TOLERANCE)]
        silent = [f"{row.recording} {row.change:+.0f}%" for row in off[off["verdict"] == "good"].itertuples()]
        print(f"| {trouble} | {len(rows) - len(off)} | {len(off) - len(silent)} | {', '.join(silent) or 0} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("troubles", nargs="*", default=list(TROUBLES))
    parser.add_argument("--seed", type=int, default=101)
    parser.add_argument("--only", nargs="*", default=sorted(case.parent.name for case in REAL.glob("*/case.json")))
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        parts = [pool.submit(measured, recording, given.troubles, given.seed) for recording in given.only]
        report(pd.DataFrame([row for part in parts for row in part.result()]))


if __name__ == "__main__":
    main()
