"""What speed.py times AquaTrack against, and the recordings that it times it on.

Each imports only what it needs, as its start-up is part of its time.
"""

import os
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
sys.path.insert(0, str(ROOT / "sample_stacks"))
_IMAGEJ = """
setBatchMode(true);
open(getArgument());
setThreshold(0, 90);
run("Set Measurements...", "area centroid perimeter fit stack");
run("Analyze Particles...", "size=100-Infinity exclude stack");
return "" + nResults;
"""


def decode(path: Path) -> None:
    import av

    with av.open(str(path)) as container:
        container.streams.video[0].thread_type = "AUTO"
        print(sum(1 for _ in container.decode(video=0)))


def read(path: Path) -> None:
    import tifffile

    if path.is_dir():
        print(sum(tifffile.imread(file).size for file in sorted(path.iterdir())))
    else:
        with tifffile.TiffFile(path) as stack:
            print(sum(page.asarray().size for page in stack.pages))


def tables(path: Path) -> None:
    """With no folder for the results, there is no report."""
    import aquatrack

    aquatrack.analyze(path, zones=ROOT / "sample_stacks" / "ctenophores" / "zones.csv", interval=2)


def imagej(path: Path) -> None:
    import scyjava

    from aquatrack.fiji.engine.jvm import start_plain_imagej

    scyjava.config.set_java_constraints(fetch="auto", version="11")
    start_plain_imagej()
    os._exit(int(int(str(scyjava.jimport("ij.IJ").runMacro(_IMAGEJ, str(path)))) < 1000))


def _back_and_forth(length: int, count: int) -> list[int]:
    return [min(step, 2 * length - 1 - step) for step in (index % (2 * length) for index in range(count))]


def make_stack(path: Path, count: int) -> None:
    import tifffile

    from aquatrack.io.video import open_recording

    frames = list(open_recording(DATA / "zebrafish" / "seq07").frames())
    series = (frames[index] for index in _back_and_forth(len(frames), count))
    shape = (count, *frames[0].shape)
    tifffile.imwrite(
        path, series, shape=shape, dtype="uint8", imagej=True, truncate=count > 7000, metadata={"axes": "TYX"}
    )


def make_videos(path: Path, count: int) -> None:
    path.mkdir()
    for number in range(count):
        shutil.copy(ROOT / "sample_stacks" / "larvae" / "dish.avi", path / f"{number}.avi")


def make_coordinates(path: Path, count: int) -> None:
    import numpy as np

    path.mkdir()
    for number in range(count):
        places = 140 + np.cumsum(np.random.default_rng(number).normal(0, 3, (300, 2)), axis=0)
        rows = "".join(f"{frame}\t{x:.4f}\t{y:.4f}\t \n" for frame, (x, y) in enumerate(places, 1))
        (path / f"{number}_raw.txt").write_text(f"Frame\tX1\tY1\tFlag1\nTracks 1 to 1\n{rows}")


def make_swarm(path: Path, count: int) -> None:
    """Uncompressed pictures, as a machine-vision camera saves them. Links make the long run from 100."""
    import tifffile

    from scenes.swarm import Swarm

    path.mkdir()
    for index, frame in enumerate(Swarm(size=(2048, 2448), animals=200, frames=100).render().frames()):
        tifffile.imwrite(path / f"{index}.tif", frame)
    for index, source in list(enumerate(_back_and_forth(100, count)))[100:]:
        os.link(path / f"{source}.tif", path / f"{index}.tif")


def make_plate(path: Path, count: int) -> None:
    """The sample experiment's wells, tiled to 96, in H.264 at 25 frames a second. One stretch is repeated."""
    import av
    import cv2
    import numpy as np

    from aquatrack.io.video import open_recording
    from scenes.scene import Scene

    files = sorted((ROOT / "sample_stacks" / "experiment").glob("*.avi"))
    clips = [
        [cv2.resize(frame, (168, 168), interpolation=cv2.INTER_AREA) for frame in open_recording(file).frames()]
        for file in files
    ]
    order = [*range(99), *range(99, 0, -1)]

    def draw(index: int) -> np.ndarray:
        tiles = [clips[tile % len(clips)][order[(index + 7 * tile) % len(order)]] for tile in range(24)]
        return np.vstack([np.hstack(tiles[start : start + 6]) for start in range(0, 24, 6)])

    stretch = Scene(np.zeros((len(order), 0, 2)), draw).save(path.with_name("stretch.mp4"), fps=25)
    with av.open(str(path), "w") as plate:
        for before in range(0, count, len(order)):
            with av.open(str(stretch)) as source:
                stream = source.streams.video[0]
                copy = plate.streams.video[0] if before else plate.add_stream_from_template(stream)
                shift = round(before / 25 / (stream.time_base or 1))
                for packet in source.demux(stream):
                    if packet.pts is not None and packet.dts is not None:
                        packet.pts, packet.dts, packet.stream = packet.pts + shift, packet.dts + shift, copy
                        plate.mux(packet)


def make_bell(path: Path, count: int) -> None:
    import numpy as np

    from aquatrack.io.video import open_recording
    from scenes.scene import Scene

    frames = [frame.copy() for frame in open_recording(DATA / "synthetic" / "rhopalia.mp4").frames()]
    order = _back_and_forth(len(frames), count)
    Scene(np.zeros((count, 0, 2)), lambda index: frames[order[index]]).save(path, fps=150)


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]), *map(int, sys.argv[3:]))
