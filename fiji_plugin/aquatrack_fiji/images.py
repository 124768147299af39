"""The user's stack as a series in time, read without changing it."""

import re

from ij import WindowManager
from ij.plugin import AVI_Reader
from java.io import File
from java.lang import Class

from aquatrack_fiji.command import UserError

EXPERIMENT = "aquatrack.experiment"  # a stack's property: the folder of the Experiment window that shows it
PLOTTED = "aquatrack.plotted"  # a plot's property: the ID of its stack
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


def stack_in_front():
    """Our plot of speed stands for its stack."""
    image = WindowManager.getCurrentImage()
    if image is not None and image.getProperty(PLOTTED):
        image = WindowManager.getImage(image.getProperty(PLOTTED))
    return image if image is not None and image.getStackSize() > 1 else None


def current_stack():
    if stack_in_front() is None:
        raise UserError("Open a stack of frames first.")
    return stack_in_front()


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


def frame_count(image):
    return image.getDimensions()[2 + time_axis(image)]


def plane_of(image, frame):
    """The stack index of a frame, in the channel and slice on show."""
    return image.getStackIndex(*position_of(image, frame))


def planes(image):
    return [plane_of(image, frame) for frame in range(1, frame_count(image) + 1)]


def view_of(image):
    """The backend's settings for the channel and slice on show."""
    return {
        "channel": image.getC() if image.getNChannels() > 1 and time_axis(image) > 0 else None,
        "z_slice": image.getZ() if image.getNSlices() > 1 and time_axis(image) > 1 else None,
    }


def described(image):
    """For the backend to tell whether tracks fit it."""
    calibration = image.getCalibration()
    size = {"width": image.getWidth(), "height": image.getHeight(), "frames": frame_count(image)}
    return dict(size, title=image.getTitle(), pixel_width=calibration.pixelWidth, unit=calibration.getUnit())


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
    return safe_name(
        re.sub(r"(?i)\.(tiff?|btf|zip|gif|avi|mp4|mov|mkv|m4v|mpe?g|wmv|m2?ts|webm|flv|h26[45])$", "", image.getTitle())
    )


def safe_name(name):
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name).strip(". ") or "recording"


def file_of(image):
    """The file or the folder of pictures that it was opened from, or copied from by our macros. It may be gone."""
    origin = image.getOriginalFileInfo()
    if origin is not None and origin.directory:
        return File(origin.directory, origin.fileName or "")
    if isinstance(image.getStack(), AVI_Reader):  # an AVI that was dropped on Fiji tells nobody its path
        path = Class.getDeclaredField(AVI_Reader, "raFilePath")
        path.setAccessible(True)
        return File(path.get(image.getStack()))
    return File(image.getProp("AquaTrackFile")) if image.getProp("AquaTrackFile") else None


def opened_from(image):
    """As `file_of`, but None for a mask or another copy that our macros made."""
    is_a_copy = image.getProp("AquaTrackFile") and not hasattr(image.getStack(), "about")
    return None if is_a_copy and image.getOriginalFileInfo() is None else file_of(image)


def folder_of(image):
    """Where it was opened from. Our macros pass that on to their copies as a property."""
    origin = image.getOriginalFileInfo()
    if origin is not None and origin.directory:
        return File(origin.directory)
    if image.getProp("AquaTrackFolder"):
        return File(image.getProp("AquaTrackFolder"))
    return file_of(image) and file_of(image).getParentFile()


def results_folder(image, chosen):
    """The `chosen` one, or else one beside the image. None if that is nowhere."""
    if chosen:
        return File(chosen).getAbsoluteFile()
    return folder_of(image) and File(folder_of(image), name_of(image) + "_aquatrack").getAbsoluteFile()
