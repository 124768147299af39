"""The table of troubles in docs/accuracy.md: python benchmarks/rig_troubles.py [TROUBLE ...] [--seed N]

Each trouble is laid over real recordings from ../shared/data, and the total distance is compared with that of the
same clip without it.
"""

import argparse
import re
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import aquatrack
from aquatrack.io.video import open_recording

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "sample_stacks"))
from scenes.scene import Scene  # noqa: E402
from scenes.troubles import TROUBLES  # noqa: E402

DATA = ROOT.parent / "shared" / "data"
FRAMES = 120
TOLERANCE = 5  # percent
PLATE = {"animals": 1, "grid": "6x8", "arenas": DATA / "real/plate_48/plate.csv"}
RECORDINGS: dict[str, tuple[str, dict[str, Any]]] = {
    "seq07": ("zebrafish/seq07", {"animals": 4}),
    "mouse": ("videos/mouse.mp4", {"animals": 1}),
    "plate_48": ("real/plate_48/plate_48.mp4", PLATE),
    "paramecium": ("real/paramecium/paramecium.avi", {}),
}
# What a verdict must say, to count as naming the trouble.
NAMED = {"zoom": "zoom", "clock": "clock", "bubbles": "drift", "debris": "drift", "mirroring wall": "irror"}
NAMED |= dict.fromkeys(("shake", "knock", "drift", "turn", "shifted stage"), "camera|far move")
NAMED |= dict.fromkeys(("hand", "pipette", "lid", "black and flash"), "hid the scene") | {"flicker": "flicker"}


def measured(recording: str, trouble: str | None, seed: int) -> tuple[float, str, str]:
    """The total distance, the verdict and the advice."""
    warnings.simplefilter("ignore")
    file, options = RECORDINGS[recording]
    with open_recording(DATA / file) as opened:
        skipped = 600 * (recording == "mouse")  # a person is in view at its start
        frames = [frame.copy() for frame in islice(opened.frames(), skipped, skipped + FRAMES)]
    frames = [frame[: len(frame) // 2 * 2, : frame.shape[1] // 2 * 2] for frame in frames]
    if trouble:
        spoil = TROUBLES[trouble](np.random.default_rng(seed), frames[0].shape, len(frames))
        frames = [spoil(frame, index) for index, frame in enumerate(frames)]
    with tempfile.TemporaryDirectory() as folder:
        clip = Scene(np.zeros((len(frames), 0, 2)), frames.__getitem__).save(Path(folder, "clip.mp4"))
        results = aquatrack.run(clip, **options)
        verdict, advice = results.recordings.loc[0, ["verdict", "advice"]]
        return float(results.summary["distance"].sum()), verdict, "" if pd.isna(advice) else advice


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("troubles", nargs="*", default=list(TROUBLES))
    parser.add_argument("--seed", type=int, default=101, help="101 was not used in development")
    parser.add_argument("--advice", action="store_true", help="also print what each verdict says")
    given = parser.parse_args()
    print("| Trouble |", " | ".join(RECORDINGS), "|\n" + "|---" * (len(RECORDINGS) + 1) + "|")
    with ProcessPoolExecutor() as pool:
        cases = product([None, *given.troubles], RECORDINGS)
        runs = {(trouble, name): pool.submit(measured, name, trouble, given.seed) for trouble, name in cases}
        clean = {name: runs[None, name].result() for name in RECORDINGS}
        print("| none |", " | ".join(f"{distance:.0f} px, {verdict}" for distance, verdict, _ in clean.values()), "|")
        for trouble in given.troubles:
            cells = []
            for name in RECORDINGS:
                distance, verdict, advice = runs[trouble, name].result()
                error = 100 * (distance / clean[name][0] - 1)
                named = bool(re.search(NAMED[trouble], advice))
                text = f"{error:+.1f}%" + ", named" * named
                passed = named or abs(error) <= TOLERANCE
                cells.append((text if passed else f"**{text}, {verdict}**") + f" {advice}" * given.advice)
            print(f"| {trouble} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
