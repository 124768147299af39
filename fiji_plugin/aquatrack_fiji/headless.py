"""One recording through the macros, to masks or to Export Coordinates: for `--macro` and `--engine fiji`."""

import json
import sys

from ij import WindowManager
from ij.macro import Interpreter
from ij.process import ImageProcessor
from java.io import FileOutputStream
from java.lang import Throwable

from aquatrack_fiji import export, form, images, particles
from aquatrack_fiji.command import UserError, explain
from aquatrack_fiji.macros import run_text

_theirs = []  # the images that were open before, in an ImageJ that somebody else started


def process(request_text):
    """Takes and returns JSON. A failure is returned, because a script engine would swallow it."""
    request, was_in_batch = json.loads(request_text), Interpreter.batchMode
    _theirs[:] = WindowManager.getIDList() or []
    try:
        Interpreter.batchMode = True
        answer = _trial(request) if request.get("trial") else _process(request)
    except (Exception, Throwable):
        answer = {"error": explain(sys.exc_info()[1])}
    finally:
        _close_all_but(None)
        del _theirs[:]
        Interpreter.batchMode = was_in_batch
    return json.dumps(answer)


def _trial(request):
    """On a few frames. A macro may well need more, so only a change of their size counts against it."""
    try:
        _step(request["load"])
        image = _step(request["prepare"])
    except UserError:
        return {}
    _check_size(request["size"][:2], [image.getWidth(), image.getHeight()], "%d x %d px")
    return {}


def _check_size(before, after, wording):
    if after != before:
        raise UserError(
            "The macro changed the stack from %s to %s, so zones, scale and times would no longer fit. "
            "Clear what you do not want instead." % (wording % tuple(before), wording % tuple(after))
        )


def _process(request):
    try:
        image = _step(request["load"])
        if [image.getWidth(), image.getHeight(), image.getStackSize()] != request["size"]:
            raise UserError("ImageJ reads another number or size of frames than the file has.")
    except UserError as error:
        return {"error": error.text, "unopened": True}
    image = _step(request["prepare"])
    size = [image.getWidth(), image.getHeight(), images.frame_count(image)]
    _check_size(request["size"], size, "%d x %d px and %d frames")
    if not (request["own_macro"] and particles.animal_levels(image)):
        image = _step(request["threshold"])
    return _write_masks(image, request["masks"]) if "masks" in request else _export(image, request)


def _write_masks(image, path):
    """A byte for each pixel, 255 on an animal."""
    levels, file = particles.thresholds_of(image), FileOutputStream(path)
    try:
        for index in images.planes(image):
            plane = image.getStack().getProcessor(index).duplicate()
            plane.setThreshold(levels[0], levels[1], ImageProcessor.NO_LUT_UPDATE)
            file.write(plane.createMask().getPixels())
    finally:
        file.close()
    return {}


def _export(image, request):
    image.setIgnoreGlobalCalibration(True)
    image.setCalibration(None)  # the backend takes pixels, and applies the scale itself
    answers = form.from_options(export.fields(image), request["export"])
    answers.update(output=request["output"], name="export")
    return export.export(image, answers)


def _step(macro):
    run_text(macro["name"], macro["code"], macro["argument"])
    image = WindowManager.getCurrentImage()
    if image is None or image.getID() in _theirs:
        raise UserError("%s: no image is left open." % macro["name"])
    _close_all_but(image)
    Interpreter.batchMode = True  # a lab's macro may have ended it
    if not Interpreter.isBatchMode() or image.getID() not in Interpreter.getBatchModeImageIDs():
        Interpreter.addBatchModeImage(image)
    WindowManager.setTempCurrentImage(image)
    return image


def _close_all_but(kept):
    for number in WindowManager.getIDList() or []:
        image = WindowManager.getImage(number)
        if image is not None and image is not kept and number not in _theirs:
            image.changes = False
            image.close()
    WindowManager.setTempCurrentImage(kept)
