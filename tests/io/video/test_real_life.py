"""Recordings as cameras and ImageJ really leave them."""

import struct
import zipfile
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.io.video import open_recording

STACK = np.zeros((30, 32, 80), np.uint8)
for index, frame in enumerate(STACK):
    frame[4:10, 4 + 2 * index : 10 + 2 * index] = 200


def read(path, **options):
    with open_recording(path, **options) as recording:
        return np.array(list(recording.frames())), recording.metadata


def video(path, stamps=range(30), codec="libx264"):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 10)
        stream.height, stream.width = STACK.shape[1:]
        stream.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        for stamp in stamps:
            frame = av.VideoFrame.from_ndarray(STACK[stamp], format="gray")
            frame.pts, frame.time_base = stamp, Fraction(1, 10)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(("name", "codec"), [("a.MP4", "libx264"), ("a.mkv", "libx264"), ("a.avi", "mjpeg")])
def test_dropped_frames_keep_their_time(tmp_path, name, codec):
    results = aquatrack.run(video(tmp_path / name, [n for n in range(30) if n not in (7, 8, 20)], codec))
    assert (
        results.steps["speed"][1:].to_numpy() == pytest.approx(20, rel=0.1) and results.recordings["message"][0] == ""
    )


def test_a_wrong_count_in_the_header(tmp_path, remarks):
    content = bytearray(video(tmp_path / "a.avi", codec="mjpeg").read_bytes())
    for chunk, offset in ((b"avih", 24), (b"strh", 40)):
        struct.pack_into("<I", content, content.index(chunk) + offset, 60)
    (tmp_path / "a.avi").write_bytes(content)
    frames, metadata = read(tmp_path / "a.avi")
    assert (len(frames), metadata.interval, remarks.warnings) == (30, pytest.approx(0.1), [])


def test_phone_rotation(tmp_path):
    content = bytearray(video(tmp_path / "a.mp4").read_bytes())
    struct.pack_into(">5i", content, content.index(b"tkhd") + 44, 0, 65536, 0, -65536, 0)  # a quarter turn clockwise
    (tmp_path / "a.mp4").write_bytes(content)
    assert np.abs(read(tmp_path / "a.mp4")[0][0] - np.rot90(STACK[0], -1).astype(int)).max() < 70


@pytest.mark.parametrize("name", ["a.avi", "a.mkv", "a.tif", "zlib.tif"])
def test_a_file_cut_short_is_incomplete(tmp_path, name, remarks):
    path = tmp_path / name
    if name.endswith(".tif"):
        tifffile.imwrite(
            path, STACK, imagej=True, metadata={"axes": "TYX"}, compression="zlib" if "zlib" in name else None
        )
    else:
        video(path, codec="mjpeg")
    path.write_bytes(path.read_bytes()[: int(0.7 * path.stat().st_size)])
    assert 5 < len(read(path)[0]) < 30 and any(text.startswith("Incomplete") for text in remarks.warnings)


def saved_as(kind, path):
    inverting = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 257, (3, 1))
    if kind == "page by page":
        for frame in STACK:
            tifffile.imwrite(path, frame, append=True)
        return
    data, options = {
        "slices": (STACK, {"imagej": True, "metadata": {"axes": "ZYX"}}),
        "one directory, as past 4 GB": (STACK, {"imagej": True, "truncate": True, "metadata": {"axes": "TYX"}}),
        "white is zero": (255 - STACK, {"photometric": "miniswhite"}),
        "inverting LUT": (255 - STACK, {"imagej": True, "colormap": inverting, "metadata": {"axes": "TYX"}}),
        "big-endian": (STACK.astype(">u2"), {"imagej": True, "byteorder": ">", "metadata": {"axes": "TYX"}}),
        "colour": (np.repeat(STACK[..., None], 3, axis=3), {"compression": "lzw"}),
        "ome": (STACK, {"ome": True, "metadata": {"axes": "TYX"}}),
    }[kind]
    tifffile.imwrite(path, data, **options)


@pytest.mark.parametrize(
    "kind",
    [
        "slices",
        "one directory, as past 4 GB",
        "white is zero",
        "inverting LUT",
        "big-endian",
        "colour",
        "ome",
        "page by page",
    ],
)
def test_kinds_of_tiff_also_zipped(tmp_path, kind):
    saved_as(kind, tmp_path / "a.TIF")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.TIF", "a.tif")
    assert np.array_equal(read(tmp_path / "a.TIF")[0], STACK) and np.array_equal(read(tmp_path / "a.zip")[0], STACK)


def test_a_hyperstack_needs_its_channel(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([0 * STACK, STACK], axis=1), imagej=True, metadata={"axes": "TCYX"})
    with pytest.raises(AquaTrackError, match="2 channels.*--channel"):  # noqa: RUF043
        read(tmp_path / "a.tif")
    assert np.array_equal(read(tmp_path / "a.tif", channel=2)[0], STACK)


def test_pixels_that_are_not_square(tmp_path):
    metadata = {"axes": "TYX", "unit": "um", "finterval": 1}
    tifffile.imwrite(tmp_path / "a.tif", STACK.swapaxes(1, 2), imagej=True, resolution=(0.1, 0.025), metadata=metadata)
    assert aquatrack.run(tmp_path / "a.tif").summary["mean_speed"][0] == pytest.approx(2 * 0.04)


def test_a_folder_with_strays_a_hole_and_its_own_results(write, tmp_path):
    for name in ("Thumbs.db", "._img1.png", ".DS_Store", "notes.txt"):
        write(f"in/{name}", "stray")
    for number in set(range(30)) - {12}:
        Image.fromarray(STACK[number]).save(tmp_path / "in" / f"img{number}.PNG")
    for _ in range(2):
        results = aquatrack.run(tmp_path / "in", tmp_path / "in" / "out", fps=1, masks=True, overlay=True)
        assert len(results.recordings) == 1 and set(results.steps["speed"][1:]) == {2}


def test_pictures_end_to_end_have_no_rate(tmp_path):
    picture = cv2.imencode(".jpg", np.full((32, 32), 99, np.uint8))[1].tobytes()
    (tmp_path / "a.mjpeg").write_bytes(picture * 5)
    with open_recording(tmp_path / "a.mjpeg") as recording:
        assert len(list(recording.frames())) == 5 and recording.metadata.interval is None
