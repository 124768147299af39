import numpy as np
import pandas as pd
import pytest
import xarray

import aquatrack
from aquatrack.fiji.objects.inputs import as_paths
from aquatrack.io.video import open_recording
from scenes.dish import Dish

FRAMES = np.random.default_rng(0).integers(0, 200, (5, 6, 8), np.uint8)


def read(stack, folder):
    with open_recording(as_paths(stack, folder)[0]) as recording:
        return np.array([frame.copy() for frame in recording.frames()]), recording.metadata


@pytest.mark.parametrize(
    "stack",
    [
        FRAMES,
        FRAMES.astype(">u2"),
        FRAMES.astype(float),
        FRAMES.astype(np.int64),
        np.stack([FRAMES] * 4, axis=-1),
        np.stack([FRAMES] * 3, axis=-1).astype(float),
        xarray.DataArray(FRAMES),
        xarray.DataArray(FRAMES.T, dims=[*"XYT"]),
    ],
)
def test_the_frames_are_the_arrays(stack, tmp_path):
    frames, metadata = read(stack, tmp_path)
    assert np.allclose(frames, FRAMES, atol=1e-3) and (metadata.mm_per_px, metadata.interval) == (None, None)


def test_an_xarrays_calibration_needs_a_unit(tmp_path, remarks):
    coordinates = {"time": pd.to_timedelta(np.arange(5) * 40, "ms"), "y": np.arange(6) * 50, "x": np.arange(8) * 25}
    stack = xarray.DataArray(FRAMES, coordinates)
    assert read(stack, tmp_path)[1].mm_per_px is None and "in no known unit" in remarks.warnings[0]
    stack.coords["x"].attrs["units"] = stack.coords["y"].attrs["units"] = "µm"
    metadata = read(stack[::2], tmp_path)[1]
    assert (metadata.mm_per_px, metadata.pixel_aspect, metadata.interval) == pytest.approx((0.025, 2, 0.08))


@pytest.mark.parametrize("thing", [FRAMES[0], FRAMES[..., :3], FRAMES[None], list(FRAMES), 7, None, pd.DataFrame()])
def test_what_is_no_stack_is_refused(thing):
    with pytest.raises(aquatrack.AquaTrackError):
        aquatrack.run(thing)


def test_a_stack_gives_its_files_numbers(tmp_path):
    video = Dish(animals=1, size=120, frames=20, shape="oval").render().save(tmp_path / "stack.tif")
    frames, options = read(video, tmp_path)[0], {"animals": 1, "fps": 5, "mm_per_px": 2}
    pd.testing.assert_frame_equal(aquatrack.run(frames, **options).summary, aquatrack.run(video, **options).summary)
    assert aquatrack.preview(frames, tmp_path / "preview.png", animals=1)["method"] == "threshold"
