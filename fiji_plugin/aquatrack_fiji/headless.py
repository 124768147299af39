"""One recording through the macros and Export Coordinates, for `aquatrack run --engine fiji`."""

import json
import sys

from ij import WindowManager
from ij.macro import Interpreter
from java.lang import Throwable

from aquatrack_fiji import export, form, images, particles
from aquatrack_fiji.command import UserError, explain
from aquatrack_fiji.macros import run_text


def process(request_text):
    """Takes and returns JSON. A failure is returned, because a script engine would swallow it."""
    request = json.loads(request_text)
    try:
        Interpreter.batchMode = True
        answer = _process(request)
    except (Exception, Throwable):
        answer = {"error": explain(sys.exc_info()[1])}
    finally:
        _close_all_but(None)
    return json.dumps(answer)


def _process(request):
    try:
        image = _step(request["load"])
        if [image.getWidth(), image.getHeight(), image.getStackSize()] != request["size"]:
            raise UserError("ImageJ reads another number or size of frames than the file has.")
    except UserError as error:
        return {"error": error.text, "unopened": True}
    if request["prepare"]:
        image = _step(request["prepare"])
    if not (request["own_macro"] and particles.animal_levels(image)):
        image = _step(request["threshold"])
    size = [image.getWidth(), image.getHeight(), images.frame_count(image)]
    if size != request["size"]:
        raise UserError(
            "The macro changed the stack from %d x %d px and %d frames to %d x %d px and %d frames, so "
            "zones, scale and times would no longer fit. Clear what you do not want instead."
            % tuple(request["size"] + size)
        )
    image.setIgnoreGlobalCalibration(True)
    image.setCalibration(None)  # the backend takes pixels, and applies the scale itself
    answers = form.from_options(export.fields(image), request["export"])
    answers.update(output=request["output"], name="export")
    return export.export(image, answers)


def _step(macro):
    run_text(macro["name"], macro["code"], macro["argument"])
    image = WindowManager.getCurrentImage()
    if image is None:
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
        if image is not None and image is not kept:
            image.changes = False
            image.close()
    WindowManager.setTempCurrentImage(kept)
