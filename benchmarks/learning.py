"""What it costs to learn the animals' looks, for docs/performance.md: python benchmarks/learning.py"""

import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

import aquatrack
from aquatrack.tracking.appearance import identification

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CASES = {"videos/fourteen_fish.mp4": 14, "zebrafish/seq01_mask.tif": 4, "zebrafish/seq07": 4, "videos/mouse.mp4": 1}


def timed(step: Callable[..., Any], seconds: list[float]) -> Callable[..., Any]:
    def with_timer(*arguments: Any) -> Any:
        start = time.perf_counter()
        result = step(*arguments)
        seconds.append(time.perf_counter() - start)
        return result

    return with_timer


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Recording | `track` (s) | Of which learning (s) | It adds |\n|---|---|---|---|")
    for name, animals in CASES.items():
        whole: list[float] = []
        learning: list[float] = []
        with (
            patch.object(identification, "identify", timed(identification.identify, learning)),
            patch.object(
                identification.Identification, "_gallery", timed(identification.Identification._gallery, learning)
            ),
        ):
            timed(aquatrack.track, whole)(DATA / name, aquatrack.Settings(animals=animals))
        print(f"| {name} | {whole[0]:.1f} | {sum(learning):.2f} | {sum(learning) / (whole[0] - sum(learning)):.0%} |")


if __name__ == "__main__":
    main()
