"""The first table of docs/accuracy.md: python benchmarks/real_recordings.py [FOLDER_FOR_COPIES]

Other labs' recordings are read from ../shared/data/real, and tried with no help, with a few clicks and with a complete
frame. If a folder is given, altered copies are made in it, and are tried too.
"""

import json
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import av
import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial.distance import cdist

import aquatrack

REAL = Path(__file__).resolve().parents[2] / "shared" / "data" / "real"
EXAMPLES = 5
# Each copy is H.264 at this quality (lower is better), after this change to its frames.
COPIES: dict[str, tuple[int, Callable[[np.ndarray], np.ndarray]]] = {
    "encoded again": (26, lambda frame: frame),
    "mirrored": (18, lambda frame: np.ascontiguousarray(frame[:, ::-1])),
    "half contrast": (18, lambda frame: frame // 2 + 64),
}


def altered_copy(case: Path, kind: str, folder: Path) -> Path:
    """A case like the original, with its positions and its plate where they now are."""
    copy, about = folder / f"{case.name}.{kind.split()[0]}", json.loads((case / "case.json").read_text())
    if (copy / "case.json").exists():
        return copy
    copy.mkdir(parents=True, exist_ok=True)
    quality, change = COPIES[kind]
    with av.open(str(case / about["recording"])) as source, av.open(str(copy / "copy.mp4"), "w") as target:
        original = source.streams.video[0]
        stream: Any = target.add_stream("libx264", 25, options={"crf": str(quality), "preset": "veryfast"})
        stream.width, stream.height = width, _ = original.width, original.height
        for frame in source.decode(original):
            target.mux(stream.encode(av.VideoFrame.from_ndarray(change(frame.to_ndarray(format="rgb24")), "rgb24")))
        target.mux(stream.encode())
    for file in case.glob("*.csv"):
        table = pd.read_csv(file)
        if kind == "mirrored" and "x" in table:
            table["x"] = width - table["x"]
        elif kind == "mirrored":
            table["x_start"], table["x_end"] = width - table["x_end"], width - table["x_start"]
        table.to_csv(copy / file.name, index=False)
    (copy / "case.json").write_text(json.dumps(about | {"recording": "copy.mp4"}))
    return copy


def hits_and_strays(tracks: pd.DataFrame, labels: pd.DataFrame, radius: float) -> tuple[int, int]:
    """Labelled positions that have a track of their own within the radius, and tracks that have no label."""
    tracks = tracks[tracks["frame"].isin(labels["frame"])]
    near = cdist(labels[["x", "y"]], tracks[["x", "y"]]) <= radius
    near &= labels["frame"].to_numpy()[:, None] == tracks["frame"].to_numpy()
    hits = int((maximum_bipartite_matching(csr_array(near)) >= 0).sum())
    return hits, len(tracks) - hits


def tried(case: Path, help_given: str = "no help") -> dict[str, Any]:
    about, labels = json.loads((case / "case.json").read_text()), pd.read_csv(case / "positions.csv")
    flags = dict(zip(about["options"][::2], about["options"][1::2], strict=True))
    options = {flag[2:]: case / value if flag == "--arenas" else value for flag, value in flags.items()}
    with tempfile.TemporaryDirectory() as scratch:
        if help_given != "no help":
            first = labels["frame"] == labels["frame"].min()
            options["examples"] = Path(scratch, "examples.csv")
            clicks = labels[first].sample(min(EXAMPLES, first.sum()), random_state=0)
            given = labels[first].assign(complete="yes") if help_given == "a complete frame" else clicks
            given.to_csv(options["examples"], index=False)
            labels = labels[~first]
        tracks = aquatrack.track(case / about["recording"], Path(scratch, "out"), **options)
        verdict = pd.read_csv(Path(scratch, "out", "recordings.csv"))["verdict"][0]
    hits, strays = hits_and_strays(tracks, labels, about["radius"])
    right = hits >= 0.95 * len(labels) and strays <= 0.05 * len(labels)
    return {"right": right, "hits": hits, "labels": len(labels), "strays": strays, "verdict": verdict}


def cell(result: dict[str, Any]) -> str:
    text = f"{result['hits']}/{result['labels']}" + f" +{result['strays']}" * bool(result["strays"])
    return f"{text if result['right'] else f'**{text}**'}, {result['verdict']}"


def main() -> None:
    warnings.simplefilter("ignore")
    helps, copies, rows = ("no help", "five clicks", "a complete frame"), list(COPIES) if sys.argv[1:] else [], []
    print("| Recording |", " | ".join(map(str.capitalize, [*helps, *copies])), "|")
    print("|---" * (1 + len(helps) + len(copies)) + "|")
    for case in sorted(file.parent for file in REAL.glob("*/case.json")):
        rows.append([tried(case, help_given) for help_given in helps])
        rows[-1] += [tried(altered_copy(case, kind, Path(sys.argv[1]))) for kind in copies]
        print(f"| {case.name} |", " | ".join(map(cell, rows[-1])), "|", flush=True)
    columns = list(zip(*rows, strict=True))
    print("| **Right** |", " | ".join(f"{sum(r['right'] for r in column)} of {len(column)}" for column in columns), "|")


if __name__ == "__main__":
    main()
