"""What a shared survey does to the numbers, for docs/performance.md: python benchmarks/shared_survey.py [RECORDING ...]

The two halves of each recording in ../shared/data/real stand for two recordings of one rig. The second half is run
alone, and in a batch behind the first.
"""

import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import aquatrack
from aquatrack.io.video import open_recording
from known_paths import REAL, options_of


def row(recording: str, folder: Path) -> str:
    file, options = options_of(recording)
    with open_recording(file) as opened:
        middle = opened.length() // 2
    (inputs := folder / "in").mkdir()
    for name in "ab":
        (shutil.copytree if file.is_dir() else shutil.copy)(file, inputs / f"{name}{file.suffix}")
    (sheet := folder / "samples.csv").write_text(f"recording,start,end\na,0,{middle}\nb,{middle},\n")
    options |= {"samples": sheet, "fps": 1, "no_correct": "learning"}  # so that a second is a frame
    runs = [
        aquatrack.run(inputs / f"b{file.suffix}", folder / "alone", **options),
        aquatrack.run(inputs, folder / "batch", **options),
    ]
    alone, shared = (results.summary.query("recording == 'b'")["distance"].sum() for results in runs)
    followed = "survey_of" in runs[1].recordings
    return f"| {recording} | {'yes' if followed else 'no'} | {100 * (shared / alone - 1):+.1f}% |"


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Recording | Took the shared survey | Change in the total distance |\n|---|---|---|")
    for recording in sys.argv[1:] or sorted(path.name for path in REAL.iterdir()):
        with tempfile.TemporaryDirectory() as folder:
            print(row(recording, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
