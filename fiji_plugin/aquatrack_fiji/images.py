"""The user's stack as a series in time, read without changing it."""

import re

from ij import WindowManager
from ij.plugin import AVI_Reader
from java.io import File
from java.lang import Class

from aquatrack_fiji.command import UserError

_SECONDS = {
    "ms": 0.001,
    "msec": 0.001,
    "s": 1,
    "sec": 1,
    "second": 1,
    "min": 60,
    "minute": 60,
    "h": 3600,
    "hour": 3600,
}


def current_stack():
    image = WindowManager.getCurrentImage()
    if image is None or image.getStackSize() < 2:
        raise UserError("Open a stack of frames first.")
    return image


def time_axis(image):
    """Which of channel, slice and frame is time: 0, 1 or 2. Time is often stored as slices."""
    return 2 if image.getNFrames() > 1 else 1 if image.getNSlices() > 1 else 0


def position_of(image, frame):
    position = [image.getC(), image.getZ(), image.getT()]
    position[time_axis(image)] = frame
    return position


def frame_of(image):
    return [image.getC(), image.getZ(), image.getT()][time_axis(image)]


def pin_to_frame(roi, image, frame):
    if image.isHyperStack():
        roi.setPosition(0, *position_of(image, frame)[1:])
    else:
        roi.setPosition(frame)


def planes(image):
    """The stack index of each frame, in the channel and slice on show."""
    count = image.getDimensions()[2 + time_axis(image)]
    return [image.getStackIndex(*position_of(image, frame)) for frame in range(1, count + 1)]


def frames_per_second(image):
    """None unless the image says so. A TIFF's animation speed is not its frame rate, but an AVI's is."""
    calibration, origin = image.getCalibration(), image.getOriginalFileInfo()
    unit = calibration.getTimeUnit().lower()
    seconds = _SECONDS.get(unit) or _SECONDS.get(unit[:-1])
    if calibration.frameInterval > 0 and seconds:
        return 1 / (calibration.frameInterval * seconds)
    if origin is not None and (origin.fileName or "").lower().endswith(".avi") and calibration.fps > 0:
        return calibration.fps
    return None


def name_of(image):
    return safe_name(re.sub(r"(?i)\.(tiff?|avi|zip|gif|mp4|mov)$", "", image.getTitle()))


def safe_name(name):
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name).strip(". ") or "recording"


def folder_of(image):
    """Where it was opened from. Our macros pass that on to their copies as a property."""
    origin = image.getOriginalFileInfo()
    if origin is not None and origin.directory:
        return File(origin.directory)
    if isinstance(image.getStack(), AVI_Reader):  # an AVI that was dropped on Fiji tells nobody its path
        path = Class.getDeclaredField(AVI_Reader, "raFilePath")
        path.setAccessible(True)
        return File(path.get(image.getStack())).getParentFile()
    return File(image.getProp("AquaTrackFolder")) if image.getProp("AquaTrackFolder") else None
