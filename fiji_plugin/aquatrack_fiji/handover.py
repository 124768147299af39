"""The open stack, for the backend: the file that it came from, or if it was changed, a copy of its frames."""

from ij import IJ, ImagePlus, VirtualStack
from ij.io import FileSaver
from java.io import File
from java.util import Arrays, HashMap

from aquatrack_fiji import files, images
from aquatrack_fiji.command import Cancelled, UserError

_SEEN = "aquatrack.planes_seen"  # an image's property: a digest of each plane that was in view


class _Planes(VirtualStack):
    """Some planes of a stack, fetched one by one so that nothing is copied in memory."""

    def __init__(self, image, planes, progress):
        VirtualStack.__init__(self, image.getWidth(), image.getHeight(), None, None)
        self._stack, self._planes, self._progress = image.getStack(), planes, progress
        self.setBitDepth(image.getBitDepth())

    def getSize(self):
        return len(self._planes)

    def size(self):
        return len(self._planes)

    def getProcessor(self, frame):
        if self._progress.cancelled():
            raise Cancelled()
        if frame % 20 == 0:
            self._progress.show(float(frame) / len(self._planes), "Copying the stack")
        return self._stack.getProcessor(self._planes[frame - 1])

    def getSliceLabel(self, frame):
        return None

    def getFileName(self, frame):
        return None


def save_frames(image, frames, file, progress):
    """As they are now, edits included, in the channel and slice on show, and with the image's calibration."""
    series = ImagePlus("series", _Planes(image, [images.plane_of(image, frame) for frame in frames], progress))
    calibration, fps = image.getCalibration().copy(), images.frames_per_second(image)
    calibration.fps = 0
    if fps:
        calibration.frameInterval = 1 / fps
        calibration.setTimeUnit("sec")
    series.setCalibration(calibration)
    series.setDimensions(1, 1, series.getStackSize())
    if not FileSaver(series).saveAsTiffStack(file.getPath()):
        raise UserError("%s cannot be written. Is the disk full?" % file.getPath())
    IJ.showStatus("")
    return file


def save_copy(image, folder, progress):
    file = File(folder, images.name_of(image) + ".tif")
    return save_frames(image, range(1, images.frame_count(image) + 1), file, progress)


def state_of(image):
    """Something that differs whenever the image would be described differently."""
    calibration = image.getCalibration()
    scale = (calibration.pixelWidth, calibration.pixelHeight, calibration.getUnit(), images.frames_per_second(image))
    size = (image.getWidth(), image.getHeight(), images.frame_count(image), image.getBitDepth())
    return (scale, size, images.view_of(image), image.changes, _edits_of(image), image.isInvertedLut())


def _edits_of(image):
    """How often the plane in view, which every edit touches, was seen to change. ImageJ notes only the first time."""
    if image.getStack().isVirtual():
        return 0
    seen, plane = image.getProperty(_SEEN) or HashMap(), image.getCurrentSlice()
    digest = Arrays.deepHashCode([image.getStack().getPixels(plane)])
    if seen.getOrDefault(plane, digest) != digest:
        seen = HashMap({"edits": seen.getOrDefault("edits", 0) + 1})
    seen.put(plane, digest)
    image.setProperty(_SEEN, seen)
    return seen.getOrDefault("edits", 0)


def described(image, work, folder):
    """The part of a request that says what to track. Any copy goes into `folder`."""
    stack, count = image.getStack(), images.frame_count(image)
    opened_with = getattr(stack, "about", None)  # if Open Video opened it
    file = File(opened_with["path"]) if opened_with else images.file_of(image)
    view = opened_with["view"] if opened_with else images.view_of(image)
    numbers = [images.frame_of(image)] * 2 if opened_with else sorted({1, (count + 1) // 2, count})
    with files.temporary_folder() as scratch:
        found = work.ask(
            "examine",
            sample=save_frames(image, numbers, File(scratch, "sample.tif"), work.progress).getPath(),
            numbers=numbers,
            frames=count,
            file=file and file.getPath(),
            view=view,
            unchanged=not image.changes,
            opened_with=opened_with and {key: opened_with[key] for key in ("mm_per_px", "interval")},
        )
    request = {"name": images.name_of(image), "set_on_image": found["set_on_image"]}
    request["experiment"] = image.getProperty(images.EXPERIMENT)
    if found["same"]:
        return dict(request, input=file.getPath(), options={key: value for key, value in view.items() if value})
    home = file or (images.folder_of(image) and File(images.folder_of(image), image.getTitle()))
    copy = save_copy(image, folder, work.progress)
    return dict(request, input=copy.getPath(), options={}, is_copy=True, copy_of=home and home.getPath())
