"""The accuracy table of docs/accuracy.md, with trackpy beside it: python benchmarks/accuracy.py

Needs the `benchmark` extra. Real recordings are read from ../shared/data, if that is there.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd
import trackpy

import aquatrack
from aquatrack.detection.segments import detections_in
from aquatrack.detection.threshold.method import fit
from aquatrack.io.video import open_recording
from aquatrack.model.detections import Detections
from aquatrack.model.job import Job, Setup, Source
from aquatrack.pipeline import survey

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "sample_stacks"))
from scenes.catalogue import DISHES, GROUNDS, TANKS  # noqa: E402

DATA = ROOT.parent / "shared" / "data"
SEEDS = (101, 102, 103)  # none of them was used in development
Case = tuple[str, Path, pd.DataFrame, int, float]  # name, recording, truth, animals, radius


def real_cases() -> Iterator[Case]:
    masks = {"01": (4, 58), "03": (5, 51), "06": (1, 68), "07": (4, 60), "10": (4, 60)}
    files = [(f"zebrafish/seq{n}_mask.tif", f"zebrafish/seq{n}_truth.csv", *rest) for n, rest in masks.items()]
    files += [
        ("zebrafish/seq07", "zebrafish/seq07_truth.csv", 4, 60),
        ("videos/two_flies.mp4", "videos/two_flies_truth.csv", 2, 35),
        ("videos/mouse.mp4", "videos/mouse_reference.csv", 1, 35),
        ("synthetic/ctenophores.mp4", "synthetic/ctenophores_truth.csv", 3, 30),
    ]
    for recording, truth, animals, radius in files if DATA.is_dir() else ():
        yield recording, DATA / recording, pd.read_csv(DATA / truth), animals, radius


def rendered_cases(folder: Path) -> Iterator[Case]:
    for seed in SEEDS:
        for name, dish in DISHES.items():
            scene = replace(dish, seed=seed).render()
            yield f"dish: {name}", scene.save(folder / "a.mp4"), scene.truth, dish.animals, dish.length / 2
        for name, ground in GROUNDS.items():
            scene = replace(ground, seed=seed).render()
            yield f"ground: {name}", scene.save(folder / "a.mp4"), scene.truth, ground.animals, ground.length / 2
        for name, tank in TANKS.items():
            scene, lengths = replace(tank, seed=seed).render(), tank.lengths
            yield f"tank: {name}", scene.save(folder / "a.mp4"), scene.truth, len(lengths), min(lengths) / 2


def trackpy_scores(path: Path, truth: pd.DataFrame, animals: int, radius: float) -> dict[str, float]:
    """On the N largest blobs that our threshold finds, with the best of three search ranges."""
    with open_recording(path) as recording:
        settings = aquatrack.Settings(animals=animals)
        job = Job(Source(path.stem, path, "recording", path.parent), path.parent, settings, False, Setup())
        method = fit(surveyed := survey(recording, job, None))
        found = Detections.joined(list(detections_in(method.new_detector(), surveyed.frames(method.colour))))
    blobs = pd.DataFrame({"frame": found.frame, "x": found.xy[:, 0], "y": found.xy[:, 1], "area": found.area})
    points = blobs.sort_values(["frame", "area"], ascending=[True, False]).groupby("frame").head(animals)
    linked = (
        trackpy.link(points, factor * radius, memory=6, adaptive_stop=radius / 4).rename(columns={"particle": "track"})
        for factor in (1, 2, 5)
    )
    return max((aquatrack.evaluate(tracks, truth, radius) for tracks in linked), key=lambda scores: scores["idf1"])


def measured(name: str, path: Path, truth: pd.DataFrame, animals: int, radius: float) -> dict[str, object]:
    ours = aquatrack.evaluate(aquatrack.track(path, animals=animals), truth, radius)
    unaided = aquatrack.evaluate(aquatrack.track(path), truth, radius)
    theirs = trackpy_scores(path, truth, animals, radius)
    return {
        "Recording": name,
        "IDF1": ours["idf1"],
        "MOTA": ours["mota"],
        "MOTP (px)": ours["motp"],
        "IDF1, no count": unaided["idf1"],
        "trackpy IDF1": theirs["idf1"],
        "trackpy MOTA": theirs["mota"],
    }


def main() -> None:
    warnings.simplefilter("ignore")
    trackpy.quiet()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for case in chain(real_cases(), rendered_cases(Path(folder))):
            rows.append(measured(*case))
            print(
                *(f"{value:.3f}" if isinstance(value, float) else value for value in rows[-1].values()), file=sys.stderr
            )
    table = pd.DataFrame(rows).groupby("Recording", sort=False).mean()
    masks = table[table.index.str.endswith("_mask.tif")]
    if len(masks):
        table = pd.concat([masks, masks.mean().to_frame("**mean of the masks**").T, table.drop(masks.index)])
    print("| Recording |", " | ".join(table.columns), "|\n" + "|---" * (len(table.columns) + 1) + "|")
    for name, row in table.iterrows():
        print(f"| {name} |", " | ".join(f"{v:.1f}" if "px" in c else f"{v:.3f}" for c, v in row.items()), "|")


if __name__ == "__main__":
    main()
