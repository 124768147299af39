"""The limits in docs/accuracy.md: python benchmarks/camera_limits.py

A frame of a real recording is moved at one stroke, by ever more, until its place is no longer found.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from aquatrack.io.video import open_recording
from aquatrack.model.transform import Transform
from aquatrack.preprocess.camera_motion import study_camera

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "sample_stacks"))
from scenes.troubles import moved  # noqa: E402

DATA = ROOT.parent / "shared" / "data"
RECORDINGS = ("zebrafish/seq07", "videos/mouse.mp4", "real/plate_48/plate_48.mp4", "real/paramecium/paramecium.avi")
STROKES: dict[str, tuple[tuple[float, ...], Callable[[float, int], Transform]]] = {
    "shift (% of the side)": (
        (1, 2, 5, 10, 15, 20, 30),
        lambda size, side: Transform(size / 100 * side * (0.8 + 0.6j)),
    ),
    "turn (degrees)": ((1, 2, 3, 5, 8, 12), lambda size, side: Transform(0, np.exp(1j * np.radians(size)))),
    "zoom (%)": ((2, 5, 10, 15, 20, 25), lambda size, side: Transform(0, 1 + size / 100)),
}


def main() -> None:
    for name in RECORDINGS:
        with open_recording(DATA / name) as recording:
            samples = recording.sample(16)
        camera, frame = study_camera(samples, insist=False).camera, samples[8]
        assert camera
        for kind, (sizes, pose_for) in STROKES.items():
            reached, worst = 0.0, 0.0
            for size in sizes:
                pose = pose_for(size, min(frame.shape))
                shift = np.array([[pose.shift.real, pose.shift.imag]])
                seen = moved(shift, np.degrees(np.angle(pose.factor)), abs(pose.factor))(frame, 0)
                found = camera.transform_of(seen, try_zooms=True)
                if found is None or (error := found.since(pose).farthest(frame.shape)) > 1:
                    break
                reached, worst = size, max(worst, error)
            ending = "" if reached == sizes[-1] else ", then lost" if found is None else ", then WRONG"
            print(f"{name}: {kind} up to {reached:g}, within {worst:.2f} px{ending}")


if __name__ == "__main__":
    main()
