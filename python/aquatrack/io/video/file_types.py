"""Which files are recordings, told by their names and headers."""

import re
import zipfile
from collections import defaultdict
from pathlib import Path

VIDEOS = {".avi", ".mp4", ".mov", ".mkv", ".m4v", ".mpg", ".mpeg", ".wmv", ".mts", ".webm", ".gif"}
VIDEOS |= {".flv", ".m2ts", ".ts", ".3gp", ".asf", ".ogv", ".dv", ".mxf", ".vob", ".y4m"}
VIDEOS |= {".h264", ".264", ".h265", ".265", ".hevc", ".mjpeg", ".mjpg"}  # bare streams
_BIO_FORMATS = "Open it in Fiji with Plugins > Bio-Formats, and track it there or save it as a TIFF."
# Recordings that cannot be read, and what to do about each.
LAB_FORMATS = dict.fromkeys(
    (".nd2", ".czi", ".lif", ".oib", ".oif", ".oir", ".vsi", ".ims", ".zvi", ".lsm"), _BIO_FORMATS
)
LAB_FORMATS |= dict.fromkeys((".cxd", ".dcimg", ".stk", ".ics", ".sif"), _BIO_FORMATS)
LAB_FORMATS |= dict.fromkeys(
    (".seq", ".cine", ".mraw", ".fmf", ".ufmf"),
    "Export it from the camera's program as a TIFF stack or an AVI, and give its real rate with --fps.",
)
TIFFS = {".tif", ".tiff", ".btf", ".tf8"}
STACKS = TIFFS | {".zip"}
TIMES_FILE = "frame_times.csv"  # beside numbered pictures: when each was taken
UNFINISHED_FILE = "UNFINISHED.txt"
STILLS = TIFFS | {".png", ".jpg", ".jpeg", ".bmp", ".pgm"}


def natural_key(path: Path) -> list[str | int]:
    """Sorts img2 before img10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", path.name.lower()))]


def listing(folder: Path) -> list[Path]:
    """A folder's entries in natural order, without hidden ones such as macOS's `._*`."""
    entries = (entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$", "__MACOSX")))
    return sorted(entries, key=natural_key)


def is_recording_file(path: Path) -> bool:
    """Whether the file is a recording, even of a kind that will be refused with what to do."""
    suffix = path.suffix.lower()
    if suffix == ".zip":
        from aquatrack.io.video.tiff import zipped_tiff

        return not zipfile.is_zipfile(path) or zipped_tiff(path) is not None
    return suffix in VIDEOS or suffix in LAB_FORMATS or (suffix in TIFFS and not _is_single_tiff(path))


def picture_series(folder: Path) -> list[list[Path]]:
    """The runs of still pictures whose names differ only in their numbers, longest first."""
    by_pattern = defaultdict(list)
    for entry in listing(folder):
        if entry.suffix.lower() in STILLS and re.search(r"\d", entry.stem) and entry.is_file():
            by_pattern[re.sub(r"\d+", "#", entry.name.lower())].append(entry)
    series = [
        files
        for files in by_pattern.values()
        if len(files) > 1 and (files[0].suffix.lower() not in TIFFS or any(map(_is_single_tiff, files[:2])))
    ]
    return sorted(series, key=len, reverse=True)


def _is_single_tiff(path: Path) -> bool:
    """A file with one plane of a larger OME set is none."""
    from aquatrack.io.video.tiff import plane_count

    return plane_count(path) == 1


def files_read(path: Path) -> list[Path]:
    """Every file that the recording at this path is read from: a folder's pictures, or all parts of an OME set."""
    if path.is_dir():
        beside = (TIMES_FILE, UNFINISHED_FILE)
        return [file for file in listing(path) if file.suffix.lower() in STILLS or file.name in beside]
    if path.suffix.lower() not in TIFFS:
        return [path]
    from aquatrack.io.video.ome import ome_images

    images = ome_images(path)
    parts = {file for image in images for file, _ in image.pages.values()} | {image.described_in for image in images}
    return [path, *sorted(file for file in parts - {path} if file.is_file())]
