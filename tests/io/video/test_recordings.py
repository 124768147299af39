import numpy as np
import pytest
import tifffile
from PIL import Image

from aquatrack import AquaTrackError
from aquatrack.io.video import open_recording
from scenes.scene import Scene

LEVELS = list(range(20, 240, 20))
STACK = np.array([np.full((24, 32), level, np.uint8) for level in LEVELS])


def read(path, **options):
    with open_recording(path, **options) as recording:
        return np.array(list(recording.frames())), recording.metadata


@pytest.mark.parametrize("suffix", [".avi", ".mp4", ".mov", ".mkv"])
def test_video_keeps_its_order_and_rate(tmp_path, suffix):
    path = Scene(np.zeros((len(STACK), 1, 2)), STACK.__getitem__).save(tmp_path / f"фильм 1{suffix}", fps=30)
    frames, metadata = read(path)
    assert frames.shape == STACK.shape and (np.diff(frames.mean(axis=(1, 2))) > 10).all()
    assert metadata.interval == pytest.approx(1 / 30) and metadata.times is None


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_imagej_stack_with_calibration(tmp_path, dtype):
    metadata = {"axes": "TYX", "unit": "micron", "finterval": 2, "tunit": "min"}
    tifffile.imwrite(tmp_path / "a.tif", STACK.astype(dtype), imagej=True, resolution=(0.25, 0.25), metadata=metadata)
    frames, metadata = read(tmp_path / "a.tif")
    assert frames.dtype == dtype and (frames == STACK).all()
    assert (metadata.mm_per_px, metadata.interval) == (0.004, 120)


def test_a_printing_resolution_is_no_scale(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", STACK, resolution=(72, 72), resolutionunit="inch")
    metadata = read(tmp_path / "a.tif")[1]
    assert (metadata.mm_per_px, metadata.interval, metadata.frames) == (None, None, len(STACK))


@pytest.mark.parametrize("suffix", [".png", ".tif", ".JPG"])
def test_colour_pictures_in_natural_order(tmp_path, suffix):
    for number, frame in enumerate(STACK, 1):
        Image.fromarray(frame).convert("RGB").save(tmp_path / f"img{number}{suffix}")
    assert list(read(tmp_path)[0][:, 0, 0]) == LEVELS


def test_gif(tmp_path):
    first, *rest = map(Image.fromarray, STACK)
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest, duration=50)
    frames, metadata = read(tmp_path / "a.gif")
    assert list(frames[:, 0, 0]) == LEVELS and metadata.interval == pytest.approx(0.05)


@pytest.mark.parametrize("name", ["a.mp4", "a.avi", "a.tif", "a.gif", "a.zip"])
@pytest.mark.parametrize("content", [b"", b"not a recording" * 20])
def test_rubbish_is_refused_by_name(write, name, content):
    with pytest.raises(AquaTrackError, match=name):
        read(write(name, content))


def test_files_written_by_imagej(data):
    metadata = read(data / "videos" / "calibrated_float32.tif")[1]
    assert (metadata.mm_per_px, metadata.interval) == pytest.approx((0.000351, 59.86), rel=2e-3)
    assert read(data / "videos" / "imagej_odd_width.avi")[0].shape == (99, 418, 219)
