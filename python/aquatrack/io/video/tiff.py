"""TIFF stacks, with ImageJ's hyperstacks, calibration and look-up tables."""

import math
import shutil
import tempfile
import zipfile
import zlib
from contextlib import ExitStack
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from aquatrack.errors import AquaTrackError
from aquatrack.io.video.ome import OmeImage, Plane, ome_images, open_tiff
from aquatrack.io.video.recording import DamagedFrameError, IndexedRecording
from aquatrack.io.video.time_stamps import rising_stamps
from aquatrack.model.doubts import note, warn
from aquatrack.model.units import is_pixels, millimetres_in, seconds_in

_MOST_CHANNELS = 7  # ImageJ's own limit for a composite; a longer "channel" axis is mislabelled time
_PER_CENTIMETRE = 3  # TIFF's ResolutionUnit


def zipped_tiff(path: Path) -> str | None:
    """The name of the stack in a file from ImageJ's Save As > ZIP."""
    with zipfile.ZipFile(path) as archive:
        members = [Path(name) for name in archive.namelist()]
    stacks = [member for member in members if member.suffix.lower() in (".tif", ".tiff") and member.name[0] != "."]
    return stacks[0].as_posix() if len(stacks) == 1 else None


def plane_count(path: Path) -> int | None:
    """1 for a still picture, more for a stack, None for a file that cannot be read."""
    try:
        with open_tiff(path) as tiff:
            layout = tiff.imagej_metadata or {}
            if layout.get("images", 1) > 1:
                return int(layout["images"])
            if tiff.is_ome and any(len(image.pages) > 1 for image in ome_images(path)):
                return 2
            return 2 if tiff.pages.is_multipage and not tiff.pages[1].is_reduced else 1
    except Exception:  # whatever is wrong with it is reported when it is opened as a recording
        return None


def _chosen_image(path: Path, position: int | None) -> OmeImage | None:
    """That at the position, which counts from 1; or else the first that has planes in this file."""
    images = ome_images(path)
    if position and position > max(len(images), 1):
        raise AquaTrackError(f"{path}: there is no position {position}, only {max(len(images), 1)}.")
    if position and images:
        return images[position - 1]
    return next((image for image in images if any(file == path for file, _ in image.pages.values())), None)


def _ome_plane(image: OmeImage, number: int) -> Plane:
    time, depth, channel = np.unravel_index(number, tuple(image.sizes.values()))
    return int(time), int(depth), int(channel)


class TiffStack(IndexedRecording):
    """A TIFF's planes, in one channel, slice and position."""

    def __init__(
        self, path: Path, channel: int | None = None, z_slice: int | None = None, position: int | None = None
    ) -> None:
        self._opened_with = path, channel, z_slice, position
        super().__init__(path, channel)
        self._open_files = ExitStack()
        self._files: dict[Path, Any] = {}
        try:
            file = self._unzipped()
            self._ome = _chosen_image(file, position)
            self._tiff = self._opened(self._ome.first_file if self._ome else file)
            self._first = self._tiff.pages[self._ome.pages[min(self._ome.pages)][1] if self._ome else 0]
            self._planes = self._choose_planes(z_slice)
            self._contiguous = self._is_contiguous()
            self._inverted = self._has_inverting_lut()
            self._learn(**read_tiff_calibration(self._tiff, self._ome))
            if self._ome:
                self._keep_to_ome_planes(self._ome)
        except Exception as error:  # tifffile meets damage with many kinds of exception
            self.close()
            if isinstance(error, AquaTrackError | PermissionError):
                raise
            raise AquaTrackError(f"{path}: not a TIFF that can be read ({error}).") from None
        self.expected_frames = len(self._planes)

    def close(self) -> None:
        for file in self._files.values():
            file.close()
        self._open_files.close()

    def _opened(self, file: Path) -> Any:
        """A set may have thousands of files, so only the first and the latest stay open."""
        if file not in self._files:
            if len(self._files) > 1:
                self._files.popitem()[1].close()
            self._files[file] = open_tiff(file)
        return self._files[file]

    def _keep_to_ome_planes(self, image: OmeImage) -> None:
        """An acquisition that was stopped early has fewer planes than it planned."""
        planes = [_ome_plane(image, plane) for plane in self._planes]
        stored = np.array([plane in image.pages for plane in planes])
        if not stored.all():
            warn("planes_missing", name=self.path.name, stored=int(stored.sum()), planned=len(planes))
            self._learn(numbers=(np.flatnonzero(stored) - stored.argmax()).tolist())
        self._planes, planes = self._planes[stored], list(compress(planes, stored))
        if missing := [file for file in dict.fromkeys(image.pages[plane][0] for plane in planes) if not file.is_file()]:
            raise AquaTrackError(f"{self.path}: it goes on in {missing[0].name}, which is missing. Copy that too.")
        times = np.array([image.seconds.get(plane, np.nan) for plane in planes])
        # These are what happened, where the increment is what was asked for.
        if len(times) > 1 and (mended := rising_stamps(times, times, self.path.name)) is not None:
            self._set_times(mended)
            self._learn(numbers=self.metadata.numbers if self.metadata.times else None)

    def _unzipped(self) -> Path:
        if self.path.suffix.lower() != ".zip":
            return self.path
        member = zipped_tiff(self.path)
        if member is None:
            raise AquaTrackError(f"{self.path}: expected a zip with one TIFF stack in it. Unzip it first.")
        copy = Path(self._open_files.enter_context(tempfile.TemporaryDirectory())) / "stack.tif"
        with zipfile.ZipFile(self.path) as archive, archive.open(member) as packed, copy.open("wb") as file:
            shutil.copyfileobj(packed, file)
        return copy

    def _axes(self) -> dict[str, int]:
        """The stack's dimensions beyond the picture itself, slowest first."""
        if self._ome:
            return self._ome.sizes
        layout = self._tiff.imagej_metadata
        if layout and layout.get("images", 1) > 1:
            names = {"T": "frames", "Z": "slices", "C": "channels"}
            axes = {axis: int(layout.get(name, 1)) for axis, name in names.items()}
            return axes if math.prod(axes.values()) == layout["images"] else {"T": int(layout["images"])}
        series = self._tiff.series[0]
        outer = len(series.shape) - len(self._first.shape)
        axes = {}
        for axis, size in zip(series.axes[:outer], series.shape[:outer], strict=True):
            if axis == "R" and size > 1:
                raise AquaTrackError(
                    f"{self.path}: it holds {size} stage positions, but not the description that tells them apart. "
                    "Open it in Fiji with Plugins > Bio-Formats, and save each position as a TIFF."
                )
            name = axis if axis in "TZC" else "Z" if "T" in axes else "T"
            axes[name] = axes.get(name, 1) * size
        if math.prod(axes.values()) == 1 or len(self._tiff.series) > 1:
            return {"T": sum(not page.is_reduced for page in self._tiff.pages)}
        return axes

    def _choose_planes(self, z_slice: int | None) -> np.ndarray:
        axes = {axis: size for axis, size in self._axes().items() if size > 1}
        if "T" not in axes and ("Z" in axes or axes.get("C", 0) > _MOST_CHANNELS):
            stand_in = "Z" if "Z" in axes else "C"
            note(f"The stack's {'slices' if stand_in == 'Z' else 'channels'} were read as time.")
            axes = {"T" if axis == stand_in else axis: size for axis, size in axes.items()}
        choices = {"C": ("channel", "--channel", self.channel), "Z": ("slice", "--z-slice", z_slice)}
        index: list[slice | int] = []
        for axis, size in axes.items():
            if axis == "T":
                index.append(slice(None))
                continue
            what, flag, choice = choices[axis]
            if choice is None or choice > size:
                raise AquaTrackError(
                    f"{self.path}: this hyperstack has {size} {what}s. Choose one with {flag} (1 to {size})."
                )
            index.append(choice - 1)
        planes = np.arange(math.prod(axes.values())).reshape(tuple(axes.values()))
        return np.atleast_1d(planes[tuple(index)])

    def _is_contiguous(self) -> bool:
        """ImageJ writes its planes back to back, and past 4 GB lists only the first."""
        if self._ome or not (self._tiff.is_imagej or self._tiff.is_shaped) or not self._first.is_final:
            return False
        try:
            second = self._tiff.pages[1]
        except Exception:  # the list of planes comes last, so a file cut short has lost it
            return True
        return bool(second.dataoffsets[0] == self._first.dataoffsets[0] + self._first.nbytes)

    def _has_inverting_lut(self) -> bool:
        if self._first.colormap is not None:
            brightness = self._first.colormap.astype(int).sum(axis=0)
            return bool(brightness[0] > brightness[-1] and (np.diff(brightness) <= 0).all())
        return bool(self._first.photometric == tifffile.PHOTOMETRIC.MINISWHITE)

    def __reduce__(self) -> tuple[type, tuple]:
        """Another process opens the file for itself."""
        return TiffStack, self._opened_with

    def _frame(self, index: int) -> np.ndarray:
        plane = int(self._planes[index])
        try:
            pixels = self._plane(plane)
        except (ValueError, IndexError, RuntimeError, zlib.error, tifffile.TiffFileError) as error:
            raise DamagedFrameError("the file is cut short or damaged") from error
        if self._first.axes.startswith("S"):
            pixels = np.moveaxis(pixels, 0, -1)
        pixels = self.grey(pixels)
        if self._inverted:
            return -pixels if pixels.dtype == np.float32 else ~pixels
        return pixels

    def _plane(self, plane: int) -> np.ndarray:
        if self._ome:
            file, page = self._ome.pages[_ome_plane(self._ome, plane)]
            return self._opened(file).pages[page].asarray(maxworkers=1)
        if not self._contiguous:
            return self._tiff.pages[plane].asarray(maxworkers=1)
        handle = self._tiff.filehandle
        handle.seek(self._first.dataoffsets[0] + plane * self._first.nbytes)
        pixels = handle.read_array(self._tiff.byteorder + self._first.dtype.char, self._first.size)
        return pixels.reshape(self._first.shape)


def read_tiff_calibration(tiff: Any, ome: OmeImage | None) -> dict[str, float]:
    """Those of `mm_per_px`, `pixel_aspect` and `interval` (seconds) that the file gives.

    Micro-Manager writes both ImageJ's and OME's kind. OME's then wins, as ImageJ's resolution is rounded.
    """
    known = _from_imagej(tiff.imagej_metadata, tiff.pages.first) if tiff.is_imagej else {}
    if ome:
        pixels = ome.pixels
        if (width := float(pixels.get("PhysicalSizeX", 0))) > 0:
            unit = pixels.get("PhysicalSizeXUnit", "um")
            height = float(pixels.get("PhysicalSizeY", 0)) * _ratio(pixels.get("PhysicalSizeYUnit", "um"), unit)
            known |= _scale(width, height or width, unit)
        known |= _interval(float(pixels.get("TimeIncrement", 0)), pixels.get("TimeIncrementUnit", "s"))
    if math.isclose(known.get("mm_per_px", 0), 1e-3):
        warn("scale_may_be_default")
    return known


def _ratio(unit: str, other: str) -> float:
    size, other_size = millimetres_in(unit), millimetres_in(other)
    return size / other_size if size and other_size else 1


def _from_imagej(metadata: dict[str, Any], page: Any) -> dict[str, float]:
    known = {}
    unit = str(metadata.get("unit", ""))
    across, down = page.resolution
    if unit.startswith("inch"):
        # ImageJ turns a photograph's dots per inch into such a calibration by itself.
        note("The file's scale is in inches, which is usually a printing size, so it was not used.")
    elif not is_pixels(unit) and across > 0 and down > 0:
        y_factor = _ratio(str(metadata.get("yunit", unit)), unit)
        if page.resolutionunit == _PER_CENTIMETRE and unit == "um":  # Micro-Manager's way, which ImageJ knows
            unit = "cm"
        elif page.resolutionunit == _PER_CENTIMETRE and millimetres_in(unit) != 10:
            warn("two_scales", unit=unit)
        known = _scale(1 / across, y_factor / down, unit)
    known |= _interval(metadata.get("finterval"), str(metadata.get("tunit", "s")))
    if "interval" not in known and metadata.get("fps"):
        note(f"The file's {metadata['fps']:g} fps is ImageJ's playback speed, so it was not used.")
    return known


def _scale(width: float, height: float, unit: str) -> dict[str, float]:
    size = millimetres_in(unit)
    if not (size or is_pixels(unit)):
        warn("unknown_length_unit", unit=unit)
    return {"pixel_aspect": height / width} | ({"mm_per_px": width * size} if size else {})


def _interval(interval: float | None, unit: str) -> dict[str, float]:
    if not interval or interval <= 0 or unit.lower().startswith("frame"):
        return {}
    if not (size := seconds_in(unit)):
        warn("unknown_time_unit", unit=unit)
    return {"interval": interval * size} if size else {}
