"""How long a corrected frame takes, for docs/performance.md: python benchmarks/teaching.py [RECORDING ...]

Each recording in ../shared/data/real is tracked with no help. Then the network learns its first labelled frame, and
the recording is tracked with what was learnt.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import aquatrack
from known_paths import REAL, options_of

USUAL = ("guppy_choice", "plate_16_light", "daphnia")


def seconds_to_track(file: Path, out: Path, options: dict[str, Any]) -> float:
    start = time.perf_counter()
    aquatrack.track(file, out, **options)
    return time.perf_counter() - start


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Recording | No help | Learning | With the model |\n" + "|---" * 4 + "|")
    for recording in sys.argv[1:] or USUAL:
        (file, options), labels = options_of(recording), pd.read_csv(REAL / recording / "positions.csv")
        with tempfile.TemporaryDirectory() as scratch:
            folder, examples = Path(scratch), Path(scratch, "frame.csv")
            labels[labels["frame"] == labels["frame"].min()].assign(complete="yes").to_csv(examples, index=False)
            plain = seconds_to_track(file, folder / "plain", options)
            both = seconds_to_track(file, folder / "taught", options | {"examples": examples, "method": "learned"})
            taught = seconds_to_track(file, folder / "again", options | {"model": folder / "taught" / "model.npz"})
        print(f"| {recording} | {plain:.0f} s | {both - taught:.0f} s | {taught:.0f} s |", flush=True)


if __name__ == "__main__":
    main()
