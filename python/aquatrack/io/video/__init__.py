"""Videos, stacks and folders of pictures, as a stream of grey frames."""

from collections.abc import Sequence
from pathlib import Path

from aquatrack.errors import AquaTrackError
from aquatrack.io.video.file_types import LAB_FORMATS, STACKS, STILLS
from aquatrack.io.video.joined import JoinedRecording
from aquatrack.io.video.recording import Recording
from aquatrack.settings import Settings


def open_with_settings(path: Path, settings: Settings, later_parts: Sequence[Path] = ()) -> Recording:
    """Open the recording in the channel, slice and position that the settings name."""
    return open_recording(path, settings.channel, settings.z_slice, later_parts, settings.position)


def open_recording(
    path: Path,
    channel: int | None = None,
    z_slice: int | None = None,
    later_parts: Sequence[Path] = (),
    position: int | None = None,
) -> Recording:
    """Open a video, a stack or a folder of pictures. `later_parts` are files in which it goes on."""
    if later_parts:
        return JoinedRecording([open_recording(part, channel, z_slice, (), position) for part in (path, *later_parts)])
    # Each reader's library is slow to import, so only the one in use is loaded.
    if path.is_dir():
        from aquatrack.io.video.pictures import PictureFolder

        return PictureFolder(path, channel)
    if path.stat().st_size == 0:
        raise AquaTrackError(f"{path}: the file is empty. Copy it again from the camera.")
    suffix = path.suffix.lower()
    if suffix in STACKS:
        from aquatrack.io.video.tiff import TiffStack

        return TiffStack(path, channel, z_slice, position)
    if suffix == ".gif":
        from aquatrack.io.video.pictures import Gif

        return Gif(path, channel)
    if suffix in LAB_FORMATS:
        raise AquaTrackError(f"{path}: AquaTrack cannot read {suffix} files. {LAB_FORMATS[suffix]}")
    if suffix in STILLS:
        raise AquaTrackError(f"{path}: this is a single picture. Give the folder of numbered pictures.")
    if suffix in (".txt", ".csv", ".tsv", ".xlsx", ".xls", ".xml", ".res", ".mdf"):
        raise AquaTrackError(f"{path}: this is a table, not a recording. Use `aquatrack analyze` for it.")
    from aquatrack.io.video.video import Video

    return Video(path, channel)
