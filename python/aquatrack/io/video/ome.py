"""What the OME-XML of a microscope's TIFF says: its stage positions, and which file holds each plane."""

import itertools
import logging
import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import tifffile
from defusedxml import ElementTree

from aquatrack.errors import AquaTrackError
from aquatrack.model.units import seconds_in

_MOST_PLANES = 2_000_000
Plane = tuple[int, int, int]  # its place along T, Z and C, from 0


@dataclass(frozen=True)
class OmeImage:
    """One stage position."""

    name: str
    sizes: dict[str, int]  # along T, Z and C
    pages: dict[Plane, tuple[Path, int]]  # each plane's file, and its page there
    seconds: dict[Plane, float]  # when each was taken, as far as is said
    pixels: dict[str, str]  # the attributes of its Pixels element
    described_in: Path  # the file that holds this description

    @property
    def first_file(self) -> Path:
        """The file that holds its first plane."""
        return self.pages[min(self.pages)][0]


def open_tiff(path: Path) -> Any:
    """Open the file with tifffile, whose log is kept quiet."""
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # we report damage in our own words
    return tifffile.TiffFile(path)


def ome_images(path: Path) -> list[OmeImage]:
    """The positions of the whole set of files to which this one belongs. There are none in any other file."""
    root = _xml(path, path.stat().st_mtime_ns)
    if root is not None and (elsewhere := root.find("{*}BinaryOnly")) is not None:
        described_in = path.with_name(Path(elsewhere.get("MetadataFile", "?")).name)
        if not described_in.is_file():
            raise AquaTrackError(f"{path}: its description is in {described_in.name}, which is missing. Copy that too.")
        path, root = described_in, _xml(described_in, described_in.stat().st_mtime_ns)
    return [] if root is None else _images(root, path)


@lru_cache(maxsize=8)
def _images(root: Any, path: Path) -> list[OmeImage]:
    try:
        files = _files(root, path)
        images = [_image(element, files, path) for element in root.findall("{*}Image")]
    except (ValueError, KeyError, AttributeError) as error:
        raise AquaTrackError(f"{path}: its OME description is damaged ({error!r}).") from None
    images = [image for image in images if image.pages]
    return [image for image in images if len(image.pages) > 1] or images  # not a label or an overview


@lru_cache(maxsize=8)
def _xml(path: Path, _changed: int) -> Any:
    try:
        if path.suffix.lower() in (".ome", ".xml"):
            return ElementTree.fromstring(path.read_bytes())
        with open_tiff(path) as tiff:
            return ElementTree.fromstring(tiff.ome_metadata.encode()) if tiff.is_ome else None
    except Exception:  # whatever is wrong with it is reported when it is opened as a plain stack
        return None


def _files(root: Any, path: Path) -> dict[str | None, Path]:
    """Where each file that is named lies. This one may have been renamed since."""
    ids = {uuid.get("FileName"): uuid.text for uuid in root.iterfind(".//{*}TiffData/{*}UUID")}
    alone = len(ids) == 1 and path.suffix.lower() not in (".ome", ".xml")
    return {
        name: path if alone or not name or (own and own == root.get("UUID")) else path.with_name(Path(name).name)
        for name, own in ids.items()
    }


def _image(element: Any, files: dict[str | None, Path], path: Path) -> OmeImage:
    pixels = element.find("{*}Pixels")
    channel = pixels.find("{*}Channel")
    colours = 1 if channel is None else int(channel.get("SamplesPerPixel", 1))
    sizes = {axis: max(int(pixels.attrib[f"Size{axis}"]) // (colours if axis == "C" else 1), 1) for axis in "TZC"}
    if (planes := math.prod(sizes.values())) > _MOST_PLANES:
        raise AquaTrackError(f"{path}: its OME description promises {planes:,} planes. The limit is {_MOST_PLANES:,}.")
    slowest_first = pixels.attrib["DimensionOrder"][:1:-1]
    stored = itertools.product(*(range(sizes[axis]) for axis in slowest_first))
    order = [tuple(plane[slowest_first.index(axis)] for axis in "TZC") for plane in stored]
    place = {plane: index for index, plane in enumerate(order)}
    pages: dict[Any, tuple[Path, int]] = {}
    for data in pixels.findall("{*}TiffData"):
        uuid = data.find("{*}UUID")
        file = path if uuid is None else files[uuid.get("FileName")]
        start = place.get(tuple(int(data.get(f"First{axis}", 0)) for axis in "TZC"), len(order))
        count = int(data.get("PlaneCount", 1 if "IFD" in data.attrib else len(order)))
        pages |= {
            plane: (file, page) for page, plane in enumerate(order[start : start + count], int(data.get("IFD", 0)))
        }
    seconds: dict[Any, float] = {
        tuple(int(plane.get(f"The{axis}", 0)) for axis in "TZC"): float(plane.get("DeltaT")) * unit
        for plane in pixels.findall("{*}Plane")
        if plane.get("DeltaT") and (unit := seconds_in(plane.get("DeltaTUnit", "s")))
    }
    label = element.find("{*}StageLabel")
    name = element.get("Name", "") if label is None else label.get("Name", "")
    return OmeImage(name, sizes, pages, seconds, dict(pixels.attrib), path)
