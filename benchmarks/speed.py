"""The figures of docs/performance.md: python benchmarks/speed.py [CASE ...] [--runs N]

Whole processes are timed in turn, and the median is printed with the peak memory of the largest.
It reads ../shared/data, and runs on Linux and macOS.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent
DATA = HERE.parent.parent / "shared" / "data"
Commands = dict[str, list[object]]
AQUATRACK: list[object] = [sys.executable, "-m", "aquatrack"]
_PLATE = ["--grid", "8x12", "--animals", "1", "--bin", "60"]


def workload(*arguments: object) -> list[object]:
    return [sys.executable, HERE / "workloads.py", *arguments]


def made(kind: str, path: Path, count: int) -> Path:
    """In another process, whose memory our children then do not inherit."""
    if not path.exists():
        subprocess.run(list(map(str, workload(kind, path, count))), check=True)
    return path


def mouse(folder: Path) -> Commands:
    video = DATA / "videos" / "mouse.mp4"
    return {"decoding alone": workload("decode", video), "track": [*AQUATRACK, "track", video]}


def plate(folder: Path) -> Commands:
    short, long = (made("make_plate", folder / f"plate{count}.mp4", count) for count in (990, 9900))
    return {
        "run, 990 frames": [*AQUATRACK, "run", short, *_PLATE],
        "decoding alone, 9,900 frames": workload("decode", long),
        "run, 9,900 frames": [*AQUATRACK, "run", long, *_PLATE],
    }


def hour(folder: Path) -> Commands:
    return {"run, 90,000 frames": [*AQUATRACK, "run", made("make_plate", folder / "plate90000.mp4", 90_000), *_PLATE]}


def stack(folder: Path) -> Commands:
    path = made("make_stack", folder / "stack.tif", 2200)
    commands = {"reading alone": workload("read", path), "track": [*AQUATRACK, "track", path]}
    if shutil.which("java"):
        commands["ImageJ: open, threshold, analyse particles"] = workload("imagej", path)
    return commands


def frames(folder: Path) -> Commands:
    paths = {count: made("make_stack", folder / f"stack{count}.tif", count) for count in (880, 8800)}
    return {f"track, {count} frames": [*AQUATRACK, "track", path] for count, path in paths.items()}


def recordings(folder: Path) -> Commands:
    paths = {count: made("make_videos", folder / f"videos{count}", count) for count in (6, 60)}
    return {f"run, {count} recordings": [*AQUATRACK, "run", path] for count, path in paths.items()}


def coordinates(folder: Path) -> Commands:
    path = made("make_coordinates", folder / "coordinates", 63)
    zones = ["--zones", HERE.parent / "sample_stacks" / "ctenophores" / "zones.csv", "--interval", 2]
    return {
        "analyze, 63 files": [*AQUATRACK, "analyze", path, *zones],
        "the same with no report": workload("tables", path),
        "analyze, 1 file": [*AQUATRACK, "analyze", path / "0_raw.txt", *zones],
        "--help": [*AQUATRACK, "--help"],
    }


def swarm(folder: Path) -> Commands:
    paths = {count: made("make_swarm", folder / f"swarm{count}", count) for count in (2400, 14_400)}
    return {f"run, {count:,} frames": [*AQUATRACK, "run", path, "--method", "swarm"] for count, path in paths.items()}


def landmarks(folder: Path) -> Commands:
    path = made("make_bell", folder / "bell.mp4", 1500)
    marks = ["--marks", DATA / "synthetic" / "rhopalia_marks.csv"]
    return {"track, 1500 frames": [*AQUATRACK, "track", path, "--method", "landmarks", *marks]}


CASES: list[Callable[[Path], Commands]] = [plate, hour, mouse, stack, frames, recordings, coordinates, swarm, landmarks]


def timed(command: list[object], out: Path) -> tuple[float, float, float]:
    """Seconds to the end, seconds until the summary was written, and MiB."""
    shutil.rmtree(out, ignore_errors=True)
    if command[:3] == AQUATRACK and "--help" not in command:
        command = [*command, "-o", out]
    start = time.time()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(map(str, command))}")
    summary = out / "summary.csv"
    tables = summary.stat().st_ctime - start if summary.exists() else 0
    return time.time() - start, tables, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def rows(case: Callable[[Path], Commands], folder: Path, runs: int) -> Iterator[str]:
    commands = case(folder)
    results = [[timed(command, folder / "out") for command in commands.values()] for _ in range(runs)]
    for name, samples in zip(commands, zip(*results, strict=True), strict=True):
        seconds, tables, memory = map(statistics.median, zip(*samples, strict=True))
        sooner = f" (tables {tables:.2f})" if tables else ""
        yield f"| {case.__name__} | {name} | {seconds:.2f}{sooner} | {memory:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=", ".join(case.__name__ for case in CASES))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the made recordings")
    options = parser.parse_args()
    print("| Case | Process | Seconds | Peak MiB |\n|---|---|---|---|")
    for case in (case for case in CASES if case.__name__ in options.cases or not options.cases):
        with tempfile.TemporaryDirectory() as folder:
            print(*rows(case, options.keep or Path(folder), options.runs), sep="\n", flush=True)


if __name__ == "__main__":
    main()
