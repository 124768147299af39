"""How well regions follow a rig that has moved, for docs/accuracy.md: python benchmarks/moved_rigs.py

The background of each real recording's first half is the reference. That of its second half is dimmed, shifted by
40 px and turned by 3 degrees. Each background is also compared with the next recording's, which must be refused.
"""

import warnings

import cv2
import numpy as np

from aquatrack.io.video import open_recording
from aquatrack.model.transform import STILL, Transform
from aquatrack.preprocess.rig_position import find_rig
from known_paths import REAL, options_of

MOVEMENT = Transform(32 + 24j, complex(np.exp(1j * np.radians(3))))


def halves(recording: str) -> tuple[np.ndarray, np.ndarray]:
    with open_recording(options_of(recording)[0]) as opened:
        samples = np.array(opened.sample(22), np.float32)
    return np.median(samples[: len(samples) // 2], axis=0), np.median(samples[len(samples) // 2 :], axis=0)


def main() -> None:
    warnings.simplefilter("ignore")
    last = None
    print("| Recording | Error (px) | Taken for the one before |\n|---|---|---|")
    for recording in sorted(case.parent.name for case in REAL.glob("*/case.json")):
        first, second = halves(recording)
        rows, columns = first.shape
        places = np.array([complex(x * columns, y * rows) for x in (0.25, 0.75) for y in (0.25, 0.75)])
        match, truth = find_rig(first, STILL.since(MOVEMENT).undone(0.6 * second)), MOVEMENT.from_corner(first.shape)
        error = f"{np.abs(match.transform.seen_at(places) - truth.seen_at(places)).max():.1f}" if match else "refused"
        mistaken = last is not None and find_rig(first, cv2.resize(last, (columns, rows)))
        print(f"| {recording} | {error} | {'yes' if mistaken else 'no'} |", flush=True)
        last = first


if __name__ == "__main__":
    main()
