"""Truth on real footage, for docs/accuracy.md: python benchmarks/known_paths.py [RECORDING ...] [--seed N]

One animal is cut out of each recording in ../shared/data/real, and moved along known paths over that recording's empty
background, with its noise. The result is encoded as H.264, tracked, and compared with the path.
"""

import argparse
import json
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pandas as pd

import aquatrack
from aquatrack import pipeline
from aquatrack.batch.inputs import find_sources
from aquatrack.batch.planning import plan_jobs
from aquatrack.detection.threshold.method import fit_threshold
from aquatrack.io.video import open_recording
from aquatrack.preprocess.diagnosis import read_frames

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "sample_stacks"))
from scenes.gaits import GAITS, path_of  # noqa: E402
from scenes.scene import Scene, exposed, patch  # noqa: E402

REAL = ROOT.parent / "shared" / "data" / "real"
FRAMES, FPS = 200, 25
ROAMING = 2.0  # body lengths from the place where the animal was cut out
SMALLEST_VIEW = 240  # pixels; the background is mirrored where the frame has too little
OUTLINE = 0.3  # of an animal's greatest contrast
LONGEST = 120  # pixels; a larger animal is scaled down with its background


@dataclass(frozen=True)
class CutOut:
    """An animal, and the empty scene around it."""

    change: np.ndarray  # what it adds to the background, or for a dark animal the share of the light that it takes
    centre: np.ndarray  # its x and y in that picture
    heading: float  # radians
    length: float
    dark: bool
    background: np.ndarray
    noise: float


def options_of(recording: str) -> tuple[Path, dict[str, Any]]:
    """A shared recording's file, and the settings of its case.json."""
    case = json.loads((REAL / recording / "case.json").read_text())
    options = {flag[2:]: value for flag, value in zip(case["options"][::2], case["options"][1::2], strict=True)}
    if "arenas" in options:
        options["arenas"] = REAL / recording / options["arenas"]
    return REAL / recording / case["recording"], options


def outline_near(contrast: np.ndarray, place: np.ndarray, radius: float) -> np.ndarray:
    """The mask of the plainest thing within `radius` of a place, out to a part of its contrast."""
    window, x, y = patch(contrast.shape, place, radius)
    near = contrast[window] * (np.hypot(x, y) < radius)
    things = cv2.connectedComponents((contrast > OUTLINE * near.max()).astype(np.uint8))[1]
    return things == things[window].flat[near.argmax()]


def cut_out(recording: str) -> CutOut:
    """The labelled animal that is most usual in size, of those in full view."""
    file, options = options_of(recording)
    labels = pd.read_csv(REAL / recording / "positions.csv")
    radius = json.loads((REAL / recording / "case.json").read_text())["radius"]
    nowhere = Path(tempfile.gettempdir(), "no results")
    (job,) = plan_jobs(find_sources([file], True, nowhere), aquatrack.Settings(**options), nowhere, analyse=False)
    with open_recording(file) as opened:
        surveyed = pipeline.survey(opened, job, None)
        backgrounds = fit_threshold(surveyed, in_colour=False).parameters.backgrounds
        frames = read_frames(surveyed.recording, labels["frame"])
    animals = []
    for number, *place in labels[["frame", "x", "y"]].sample(min(len(labels), 15), random_state=0).to_numpy():
        frame = frames[int(number)].astype(np.float32)
        scene = backgrounds[int(np.argmin([abs(each.usual.mean() - frame.mean()) for each in backgrounds]))]
        difference = cv2.GaussianBlur(frame - scene.empty, (0, 0), radius / 15)
        near = difference[patch(frame.shape, np.array(place), radius / 2)[0]]
        dark = bool(near.sum() < 0)
        outline = outline_near(-difference if dark else difference, np.array(place), radius)
        if outline.sum() == outline[1:-1, 1:-1].sum():
            animals.append((np.abs(difference[outline]).sum(), outline, frame, scene, dark))
    _, outline, frame, scene, dark = sorted(animals, key=lambda animal: animal[0])[len(animals) // 2]
    empty = scene.empty.astype(np.float32)

    points = np.argwhere(outline)[:, ::-1] + 0.5
    axis = np.linalg.eigh(np.cov(points.T))[1][:, -1]
    length = float(np.ptp(points @ axis)) + 1
    margin = 2 + int(length / 6)  # for a tail that is fainter than the outline
    near = cv2.blur(cv2.dilate(outline.astype(np.float32), np.ones((2 * margin + 1,) * 2)), (margin, margin))
    change = near * (np.maximum(1 - frame / np.maximum(empty, 1), 0) if dark else np.maximum(frame - empty, 0))
    home = np.average(points, axis=0, weights=change[outline])
    scale = min(LONGEST / length, 1)
    change, empty = (
        cv2.resize(each, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for each in (change, empty)
    )
    home, length = scale * home, scale * length
    own, _, _ = patch(change.shape, home, 1.3 * length)
    half = int(max((ROAMING + 1) * length, SMALLEST_VIEW / 2))
    column, row = home.astype(int)
    background = np.pad(empty, half, "symmetric")[row : row + 2 * half, column : column + 2 * half]
    return CutOut(
        change[own],
        home - (own[1].start, own[0].start),
        np.arctan2(axis[1], axis[0]),
        length,
        dark,
        background,
        scene.noise(0),
    )


def filmed(animal: CutOut, gait: str, seed: int) -> Scene:
    """The animal on a path of this gait, head first."""
    size = np.array(animal.background.shape[::-1])
    places, headings = path_of(gait, FRAMES, ROAMING, np.random.default_rng(seed))
    places = size / 2 + animal.length * places

    def draw(index: int) -> np.ndarray:
        turn = np.degrees(animal.heading - headings[index])
        matrix = cv2.getRotationMatrix2D(tuple(animal.centre - 0.5), float(turn), 1)
        matrix[:, 2] += places[index] - animal.centre
        change = cv2.warpAffine(animal.change, matrix, tuple(size.tolist()), flags=cv2.INTER_LINEAR)
        picture = animal.background * (1 - change) if animal.dark else animal.background + change
        return exposed(picture, animal.noise, seed, index)

    return Scene(places[:, None], draw)


def compared(results: aquatrack.Results, places: np.ndarray) -> dict[str, Any]:
    """The errors of one result, in percent or in points, and whether its stated ranges hold the truth."""
    steps = np.hypot(*np.diff(places, axis=0).T)
    verdict = results.recordings["verdict"][0]
    if not len(results.summary):
        return {"verdict": verdict}
    ours = results.summary.iloc[0]
    distance, top_speed = ours["distance"] - steps.sum(), ours["max_speed"] - steps.max() * FPS
    return {
        "verdict": verdict,
        "distance": 100 * distance / steps.sum(),
        "top_speed": 100 * top_speed / steps.max() / FPS,
        "time_moving": ours["percent_moving"] - 100 * np.mean(steps > 0),
        "distance_held": abs(distance) <= ours.get("distance_error", 0),
        "top_speed_held": abs(top_speed) <= ours.get("max_speed_error", 0),
    }


def measured(recording: str, seed: int) -> list[dict[str, Any]]:
    """A row for each gait."""
    warnings.simplefilter("ignore")
    animal, rows = cut_out(recording), []
    for gait in GAITS:
        scene = filmed(animal, gait, seed + sum(recording.encode()))
        with tempfile.TemporaryDirectory() as folder:
            results = aquatrack.run(scene.save(Path(folder, "clip.mp4"), FPS), animals=1)
            rows.append({"recording": recording, "gait": gait} | compared(results, scene.positions[:, 0]))
    return rows


def report(table: pd.DataFrame) -> None:
    """Print the table, and the shares that were right, doubted and within their stated errors."""
    right, good = (table["distance"].abs() <= 5) & (table["time_moving"].abs() <= 5), table["verdict"] == "good"
    cells = table.apply("{0.distance:+.0f}, {0.top_speed:+.0f}, {0.time_moving:+.0f}".format, axis=1)
    cells = cells.where(table["distance"].notna(), "no track").str.replace(r"[+-]0\b", "0", regex=True)
    cells = cells.where(right, "**" + cells + "**") + np.where(good, "", ", " + table["verdict"])
    print("| Recording |", " | ".join(GAITS), "|\n" + "|---" * (len(GAITS) + 1) + "|")
    for recording, own in cells.groupby(table["recording"]):
        print(f"| {recording} |", " | ".join(own), "|")
    print(f"\n{right.sum()} of {len(table)} are right, and {(right & good).sum()} of those are called good.")
    print(f"{(~right & good).sum()} are wrong and called good.")
    for name in ("distance", "top_speed"):
        held = table[f"{name}_held"].dropna()
        print(f"The stated error of the {name.replace('_', ' ')} holds in {held.sum()} of {len(held)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="*", default=sorted(case.parent.name for case in REAL.glob("*/case.json")))
    parser.add_argument("--seed", type=int, default=101, help="101 was not used in development")
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        parts = pool.map(measured, given.recordings, [given.seed] * len(given.recordings))
        report(pd.DataFrame([row for rows in parts for row in rows]))


if __name__ == "__main__":
    main()
