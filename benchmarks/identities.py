"""Identities on real pixels made harder, for docs/accuracy.md: python benchmarks/identities.py [FOLDER]

Real truth is scarce, so the labelled zebrafish are thinned to every nth frame, reversed, have a stretch cut out,
or are laid over each other. The fourteen fish have no labels; their truth is our own run on the whole video. The copies
are kept in FOLDER, if one is given, so that another version can be scored on the same. Crowded twins are rendered.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import aquatrack
from aquatrack.io.video import open_recording

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "sample_stacks"))
from scenes.dish import Dish  # noqa: E402

DATA = ROOT.parent / "shared" / "data"
_TWINS = Dish(size=190, frames=300, animals=6, length=24, size_ratio=1, darting=True)
SOURCES = {  # the recording, and the distance within which a position is an animal's
    "01": ("zebrafish/seq01_mask.tif", 58),
    "03": ("zebrafish/seq03_mask.tif", 51),
    "07": ("zebrafish/seq07_mask.tif", 60),
    "10": ("zebrafish/seq10_mask.tif", 60),
    "07 raw": ("zebrafish/seq07", 60),
    "fish": ("videos/fourteen_fish.mp4", 15),
}
_SETTLED = 4  # frames for which a track must stay with an animal, for that to count
_LONGEST_OVERLAID = 200  # frames
DOUBTS = (0, 0.02, 0.05, 0.2, 0.3, 0.5)


@dataclass(frozen=True)
class Case:
    kind: str
    name: str
    parts: tuple[tuple[str, tuple[int, ...]], ...]  # each source with its frames, from 0
    turn: int = 0  # quarter turns anticlockwise of the second


@cache
def frames_of(source: str) -> list[np.ndarray]:
    with open_recording(DATA / SOURCES[source][0]) as recording:
        return [frame.copy() for frame in recording.frames()]


@cache
def truth_of(source: str) -> pd.DataFrame:
    if source == "fish":
        return aquatrack.track(DATA / SOURCES[source][0], animals=14)[["frame", "track", "x", "y"]]
    return pd.read_csv(DATA / "zebrafish" / f"seq{source[:2]}_truth.csv")


def cases() -> Iterator[Case]:
    lengths = {source: int(truth_of(source)["frame"].max()) for source in SOURCES}
    for source, length in lengths.items():
        for step, start in ((2, 0), (2, 1), (3, 0), (3, 1), (4, 0), (4, 2)):
            yield Case("thinned", f"{source} every {step} from {start}", ((source, tuple(range(start, length, step))),))
        for step in (1, 2, 4):
            yield Case(
                "backwards", f"{source} backwards every {step}", ((source, tuple(range(length - 1, -1, -step))),)
            )
        first, last = (70, 129) if source == "fish" else (length * 4 // 10, length * 6 // 10)
        yield Case("cut", f"{source} without {first + 1}-{last}", ((source, (*range(first), *range(last, length))),))
    for one, other in combinations_with_replacement(("01", "03", "07", "10"), 2):
        for turn, step in ((1, 1), (2, 2), (3, 3)):
            count = min(lengths[one], lengths[other], _LONGEST_OVERLAID * step)
            parts = (one, tuple(range(lengths[one] - count, lengths[one], step))), (other, tuple(range(0, count, step)))
            yield Case("overlaid", f"{one} under {other} turned {turn}", parts, turn)


def made(case: Case, folder: Path) -> tuple[Path, pd.DataFrame]:
    """The recording and its truth."""
    path, labels = folder / f"{case.name}.tif", folder / f"{case.name}.csv"
    if not labels.exists():
        stacks = [np.array([frames_of(source)[index] for index in indices]) for source, indices in case.parts]
        truths = []
        for number, (source, indices) in enumerate(case.parts):
            truth = truth_of(source)
            frame = truth["frame"].map({index + 1: new for new, index in enumerate(indices, 1)})
            truths.append(truth.assign(frame=frame, track=truth["track"] + 100 * number).dropna())
        for _ in range(case.turn):
            truths[1] = truths[1].assign(x=truths[1]["y"], y=stacks[1].shape[2] - truths[1]["x"])
            stacks[1] = np.rot90(stacks[1], axes=(1, 2))
        stack = np.zeros(np.max([each.shape for each in stacks], axis=0), np.uint8)
        for own in stacks:
            stack[:, : own.shape[1], : own.shape[2]] |= own
        tifffile.imwrite(path, stack, imagej=True, metadata={"axes": "TYX"})
        pd.concat(truths).astype({"frame": int}).to_csv(labels, index=False)
    return path, pd.read_csv(labels)


def recordings(folder: Path) -> Iterator[tuple[str, Path, pd.DataFrame, float]]:
    """Each with its kind, its truth and its radius."""
    for case in cases():
        yield case.kind, *made(case, folder), min(SOURCES[source][1] for source, _ in case.parts)
    for seed in range(200, 216):
        scene = replace(_TWINS, seed=seed, shape="larva" if seed % 2 else "round").render()
        yield "rendered, identical", scene.save(folder / f"twins{seed}.tif"), scene.truth, _TWINS.length / 2


def animals_followed(tracks: pd.DataFrame, truth: pd.DataFrame, radius: float) -> dict[int, pd.Series]:
    """For each track, the true animal by frame, where it is alone and has stayed with that one for a while."""
    pairs, true = [], dict(list(truth.groupby("frame")))
    for frame, rows in tracks[tracks["frame"].isin(true)].groupby("frame"):
        apart = cdist(rows[["x", "y"]], true[frame][["x", "y"]])
        for row, column in zip(*linear_sum_assignment(apart), strict=True):
            if apart[row, column] < radius and rows["status"].iat[row] == "detected":
                pairs.append((rows["track"].iat[row], frame, true[frame]["track"].iat[column]))
    followed = {}
    for track, rows in pd.DataFrame(pairs, columns=["track", "frame", "animal"]).groupby("track"):
        animal = rows.set_index("frame")["animal"]
        followed[track] = animal[animal.groupby((animal != animal.shift()).cumsum()).transform("size") >= _SETTLED]
    return followed


def changes_of(followed: dict[int, pd.Series]) -> list[tuple[int, int, int]]:
    """Each time that a track changes its animal: the track, and the frames between which it did."""
    return [
        (track, animal.index[at], animal.index[at + 1])
        for track, animal in followed.items()
        for at in np.flatnonzero(np.diff(animal))
    ]


def is_swap(moment: pd.Series, followed: dict[int, pd.Series]) -> bool:
    """Whether one of its two tracks goes on with the animal that the other had."""
    ends = []
    for track in (moment["track"], moment["other_track"]):
        animal = followed.get(track, pd.Series(dtype=int))
        before, after = animal[animal.index < moment["frame"]], animal[animal.index >= moment["frame"]]
        ends.append((set(before.tail(1)), set(after.head(1))))
    return bool(ends[0][0] & ends[1][1] or ends[1][0] & ends[0][1])


def main() -> None:
    warnings.simplefilter("ignore")
    rows, moments = [], []
    with tempfile.TemporaryDirectory() as scratch:
        for kind, path, truth, radius in recordings(Path(sys.argv[1] if len(sys.argv) > 1 else scratch)):
            tracks = aquatrack.track(path, Path(scratch, "out"), animals=truth["track"].nunique())
            followed = animals_followed(tracks, truth, radius)
            kept = sum(animal.iloc[0] == animal.iloc[-1] for animal in followed.values() if len(animal))
            idf1 = aquatrack.evaluate(tracks, truth, radius)["idf1"]
            rows.append((kind, 1, truth["track"].nunique(), kept, len(changes_of(followed)), idf1))
            print(path.stem, *rows[-1][2:5], f"{idf1:.3f}", file=sys.stderr)
            review = pd.read_csv(Path(scratch, "out", path.stem, "review.csv")).dropna(subset="other_track")
            moments += [(moment["doubt"], is_swap(moment, followed)) for _, moment in review.iterrows()]
    table = pd.DataFrame(rows, columns=["kind", "copies", "animals", "kept", "changes", "idf1"]).groupby("kind").sum()
    print(
        "| Copies | Animals | Tracks that end on their own animal | Changes of animal | Mean IDF1 |\n"
        + "|---" * 5
        + "|"
    )
    for kind, copies, animals, kept, changes, idf1 in table.itertuples():
        print(f"| {copies} {kind} | {animals} | {kept} | {changes} | {idf1 / copies:.3f} |")
    print("\n| Doubt | Moments | Mean doubt | Share that are swaps |\n" + "|---" * 4 + "|")
    table = pd.DataFrame(moments, columns=["doubt", "swap"])
    for span, each in table.groupby(pd.cut(table["doubt"], DOUBTS, include_lowest=True), observed=True):
        doubt, swaps = each[["doubt", "swap"]].mean()
        print(f"| {max(span.left, 0):g} to {span.right:g} | {len(each)} | {doubt:.3f} | {swaps:.3f} |")


if __name__ == "__main__":
    main()
