"""From whatever the caller holds to files, which is all that a batch knows."""

import hashlib
import io
import zipfile
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from aquatrack.errors import AquaTrackError
from aquatrack.fiji.objects.stacks import JAVA_STACKS, as_image_plus, is_java, java_class, save_image
from aquatrack.io.tables.csv_files import safe_name
from aquatrack.io.video.arrays import is_array, save_array
from aquatrack.io.video.file_types import STACKS, STILLS, VIDEOS

OUR_ROIS = "AquaTrack"  # the name of the tracks that we draw, as in the Fiji plugin
_REGIONS = ("zones", "arenas", "ignore", "hiding")


def as_paths(inputs: Any, scratch: Path) -> list[Path]:
    """The paths of one or several recordings. A stack is copied into `scratch`."""
    one = isinstance(inputs, str | PathLike) or is_array(inputs) or is_java(inputs, *JAVA_STACKS)
    several = [inputs] if one or not isinstance(inputs, Iterable) else list(inputs)
    if several and all(is_array(each) and len(each.shape) == 2 for each in several) and not one:
        raise AquaTrackError("These are single frames. Make them one stack first, with numpy.stack.")
    return [_as_path(each, scratch / str(number)) for number, each in enumerate(several)]


def _as_path(thing: Any, folder: Path) -> Path:
    if isinstance(thing, str | PathLike):
        return Path(thing)
    if is_java(thing, *JAVA_STACKS):
        image = as_image_plus(thing)
        save_image(image, path := _copy_for(str(image.getTitle() or ""), folder))
    elif is_array(thing):
        name = str(getattr(thing, "name", None))  # pyimagej calls a nameless one "None", as text
        path = _copy_for("" if name == "None" else name, folder)
        save_array(thing, path.stem, path)
    else:
        raise AquaTrackError(
            f"Expected a path, an ImagePlus, a Dataset, or an xarray or numpy stack, but got a {type(thing).__name__}."
        )
    return path


def _copy_for(title: str, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    stem, dot, ending = title.rpartition(".")
    name = stem if (dot + ending).lower() in VIDEOS | STACKS | STILLS else title
    return folder / f"{safe_name(name or 'stack')}.tif"


def with_regions_saved(options: dict[str, Any], folder: Path) -> dict[str, Any]:
    """ROIs become a ROI set in `folder`, named by its content, so that the settings can be used again."""
    saved = {}
    for option in _REGIONS:
        if (given := options.get(option)) is not None and not isinstance(given, str | PathLike):
            content = _roi_set(given, option)
            folder.mkdir(parents=True, exist_ok=True)
            saved[option] = folder.resolve() / f"{option}_{hashlib.sha256(content).hexdigest()[:8]}.zip"
            saved[option].write_bytes(content)
    return options | saved


def _roi_set(given: Any, option: str) -> bytes:
    if is_java(given, "ij.plugin.frame.RoiManager"):
        rois = list(given.getRoisAsArray())
    else:
        rois = list(given) if isinstance(given, Iterable) and not is_java(given, "ij.gui.Roi") else [given]
    rois = [roi for roi in rois if not (is_java(roi, "ij.gui.Roi") and roi.getName() == OUR_ROIS)]
    if not rois or not all(is_java(roi, "ij.gui.Roi") for roi in rois):
        found = "it is empty" if not rois else f"got a {type(given).__name__}"
        raise AquaTrackError(f"{option}: expected a file, ImageJ ROIs, an Overlay or a ROI Manager, but {found}.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for number, roi in enumerate(rois, 1):
            archive.writestr(
                zipfile.ZipInfo(f"{number}.roi"), bytes(java_class("ij.io.RoiEncoder").saveAsByteArray(roi))
            )
    return content.getvalue()
