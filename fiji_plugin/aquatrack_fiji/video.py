"""Open Video: any recording that the backend reads, as a virtual stack with tracking's own frame numbers."""

import threading

import jarray
from ij import IJ, ImageListener, ImagePlus, VirtualStack, WindowManager
from ij.process import ByteProcessor, ColorProcessor, FloatProcessor, ShortProcessor
from java.io import File
from java.nio import ByteBuffer

from aquatrack_fiji import form, images, options, wording
from aquatrack_fiji.backend import Backend, warm_up
from aquatrack_fiji.command import UserError, is_by_hand
from aquatrack_fiji.form import Field
from aquatrack_fiji.progress import Progress

_FIELDS = [
    Field("open", "Recording", "file", remember=False),
    Field("colour", "Show colours (tracking is the same either way)", "switch"),
    Field("more", "More settings", "text", hint="e.g. channel=2", remember=False),
]
_VIEW = ["channel", "z_slice", "position"]


class VideoStack(VirtualStack):
    """`about` is what the backend said on opening it."""

    def __init__(self, request, backend, about):
        VirtualStack.__init__(self, about["width"], about["height"], None, None)
        self.about, self._request, self._backend = about, request, backend
        self._reading = threading.Lock()
        self.setBitDepth(about["bits"])

    def getSize(self):
        return self.about["frames"]

    def size(self):
        return self.about["frames"]

    def getSliceLabel(self, frame):
        return None

    def getFileName(self, frame):
        return None

    def deleteSlice(self, frame):
        IJ.error("AquaTrack", "A video's frames cannot be deleted. Set the part to track in Track and Analyze.")

    def getProcessor(self, frame):
        width, height, bits = self.getWidth(), self.getHeight(), self.about["bits"]
        try:
            data = self._bytes_of(frame)
        except UserError as error:  # whoever asks may be ImageJ's scroll bar, which can show no error
            IJ.log("AquaTrack: " + error.text)
            data = jarray.zeros(width * height * {8: 1, 16: 2}.get(bits, 4), "b")
        return _processor(width, height, bits, data)

    def _bytes_of(self, frame):
        with self._reading:
            if not self._backend.is_running():
                self._backend.ask(self._request)
            return self._backend.ask({"command": "frame", "number": frame})["payload"]

    def close(self):
        with self._reading:
            self._backend.close()


def _processor(width, height, bits, data):
    if bits == 8:
        return ByteProcessor(width, height, data)
    processor = {16: ShortProcessor, 24: ColorProcessor, 32: FloatProcessor}[bits](width, height)
    source = ByteBuffer.wrap(data)
    typed = source.asShortBuffer() if bits == 16 else source.asIntBuffer() if bits == 24 else source.asFloatBuffer()
    typed.get(processor.getPixels())
    return processor


class _Closer(ImageListener):
    """Ends a stack's process when its image is closed."""

    def __init__(self, image, stack):
        self._id, self._stack = image.getID(), stack

    def imageOpened(self, image):
        pass

    def imageUpdated(self, image):
        pass

    def imageClosed(self, image):
        if image.getID() == self._id:
            ImagePlus.removeImageListener(self)
            threading.Thread(target=self._stack.close).start()


def command(title):
    message = "Any video, TIFF stack or GIF. For a folder of numbered pictures, choose any one of them."
    answers = form.ask(title, _FIELDS, message, _VIEW)
    settings = {key: answers[key] for key in _VIEW if key in answers}
    settings.update(options.parse_settings(answers["more"]))
    show({"input": form.existing(answers["open"]).getPath(), "options": settings, "colour": answers["colour"]})


def already_open(path):
    """The stack on the screen that shows this file unchanged, or None."""
    for image in map(WindowManager.getImage, WindowManager.getIDList() or []):
        file = image and image.getWindow() and not image.changes and images.opened_from(image)
        if file and file.getCanonicalPath() == File(path).getCanonicalPath():
            return image
    return None


def show(request):
    """The recording that `request` names, as the current image."""
    request, backend, progress = dict(request, command="open_video"), Backend(), Progress("Open Video")
    try:
        progress.show(0, "Opening " + File(request["input"]).getName())
        about = backend.ask(request, progress)
    except UserError:
        backend.close()
        raise
    finally:
        progress.close()
    stack, file = VideoStack(request, backend, about), File(about["path"])
    image = ImagePlus(file.getName(), stack)
    image.setDimensions(1, 1, about["frames"])
    image.setProp("AquaTrackFile", file.getPath())
    _calibrate(image, about)
    if about["bits"] in (16, 32):
        image.setDisplayRange(*about["levels"])
    ImagePlus.addImageListener(_Closer(image, stack))
    for remark in about["remarks"]:
        IJ.log("AquaTrack: " + wording.for_fiji(remark))
    image.show()
    if is_by_hand():
        warm_up()  # this stack keeps its backend, and tracking it comes next
    IJ.showStatus("Scale: %s. Rate: %s." % (about["scale"], about["rate"]))
    return image


def _calibrate(image, about):
    image.setIgnoreGlobalCalibration(bool(about["mm_per_px"]))
    calibration = image.getCalibration().copy()
    if about["mm_per_px"]:
        calibration.pixelWidth = about["mm_per_px"]
        calibration.pixelHeight = about["mm_per_px"] * about["pixel_aspect"]
        calibration.setUnit("mm")
    if about["interval"]:
        calibration.frameInterval = about["interval"]
        calibration.fps = min(max(1 / about["interval"], 5), 60)  # for playing it
        calibration.setTimeUnit("sec")
    image.setCalibration(calibration)
