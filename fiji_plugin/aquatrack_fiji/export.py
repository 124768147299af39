"""Export Coordinates: from a thresholded stack to wrMTrck's files. It needs no Python."""

import json
import re

from ij import IJ
from java.io import File

from aquatrack_fiji import estimates, files, form, images, linking, particles, wrmtrck
from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field

# What wrMTrck's own recorded line may hold besides. Most only change what it shows.
OTHER_KEYS = ["save", "backsub", "threshmode", "binsize", "fontsize", "saveresultsfile", "roundcoord"]
OTHER_KEYS += ["showpathlengths", "showlabels", "showpositions", "showpaths", "showsummary", "plotbendtrack"]


def fields(image):
    folder, fps = images.folder_of(image), images.frames_per_second(image)
    return [
        Field("minsize", "minSize", "number", hint="smallest animal, px"),
        Field("maxsize", "maxSize", "number", hint="largest animal, px"),
        Field("maxvelocity", "maxVelocity", "number", hint="px a frame"),
        Field("maxareachange", "maxAreaChange", "number", "200", "% a frame"),
        Field("mintracklength", "minTrackLength", "number", "3", "frames"),
        Field("bendthreshold", "bendThreshold", "number", "2"),
        Field("benddetect", "bendDetect", "number", "2", "2 by shape, 0 off"),
        Field("rawdata", "rawData", "number", "1", "1 x and y, 6 also shape"),
        Field("fps", "FPS", "number", hint="blank: %g, from the image" % fps if fps else "frames per second"),
        Field("smoothing", "smoothing (of the path's length)", "switch", True),
        Field("output", "Save in", "folder", folder.getPath() if folder else "", remember=False),
        Field("name", "Name", "text", re.sub(" mask$", "", images.name_of(image)), remember=False),
    ]


def command(title):
    image = images.current_stack()
    answers = form.ask(title, fields(image), "Sizes and velocity left blank are estimated.", OTHER_KEYS)
    used = export(image, answers)
    IJ.log(
        "AquaTrack: %(tracks)d tracks in %(raw)s (minSize %(minsize)g, maxSize %(maxsize)g, "
        "maxVelocity %(maxvelocity)g)" % used
    )
    if not used["fps"]:
        IJ.log("AquaTrack: the frame rate is unknown, so the table's times and speeds are in frames.")


def export(image, answers):
    """Writes NAME_raw.txt, NAME.txt and NAME_raw.json, which has the units. Returns the values used."""
    used = dict(answers)
    _check(used)
    if used["minsize"] is None or used["maxsize"] is None:
        typical = estimates.typical_size(image)
        used["minsize"] = max(2, round(typical / 6)) if used["minsize"] is None else used["minsize"]
        used["maxsize"] = used["maxsize"] or round(30 * max(typical, used["minsize"]))
    frames = particles.find(image, used["minsize"], used["maxsize"])
    used["maxvelocity"] = used["maxvelocity"] or estimates.search_radius(frames)
    used["fps"] = used["fps"] or images.frames_per_second(image)
    tracks = linking.link(frames, used["maxvelocity"], used["maxareachange"], used["mintracklength"])

    stem = _stem(used)
    calibration = image.getCalibration()
    facts = {"unit": calibration.getUnit() if calibration.scaled() else "px", "fps": used["fps"]}
    facts.update(pixel_width=calibration.pixelWidth, pixel_height=calibration.pixelHeight)
    facts.update(width=image.getWidth(), height=image.getHeight(), frames=len(frames))
    raw = wrmtrck.raw_text(tracks, len(frames), used["rawdata"])
    facts["first_row"] = re.search(r"(?m)^1\t.*|\Z", raw).group()  # ties the facts to this very file
    bend_threshold = used["bendthreshold"] if used["benddetect"] else None
    files.write_text(File(stem + "_raw.txt"), raw)
    files.write_text(File(stem + "_raw.json"), json.dumps(facts, indent=1, sort_keys=True))
    files.write_text(
        File(stem + ".txt"), wrmtrck.table_text(tracks, used["fps"] or 1.0, used["smoothing"], bend_threshold)
    )
    used.update(tracks=len(tracks), raw=stem + "_raw.txt")
    return used


def _check(used):
    for key in ("maxareachange", "mintracklength", "bendthreshold", "benddetect", "rawdata"):
        if used[key] is None:
            raise UserError("%s needs a number." % key)
    for key in ("minsize", "maxsize", "maxvelocity", "maxareachange", "mintracklength", "fps"):
        if used[key] is not None and used[key] < 0:
            raise UserError("%s cannot be negative." % key)
    if used["minsize"] and used["maxsize"] and used["minsize"] > used["maxsize"]:
        raise UserError("minSize is larger than maxSize.")
    if used["rawdata"] not in (-1, 0, 1, 6):
        raise UserError("rawData must be 1 (x and y), 6 (also shape) or -1 (no heading).")
    if used["benddetect"] not in (0, 2, 3):
        raise UserError("bendDetect must be 2 (by shape) or 0 (off). Bends by angle are not offered.")
    if used.get("backsub", "0") != "0" or used.get("roundcoord"):
        raise UserError("backSub and roundCoord are not offered. Remove the background with Prepare Stack.")


def _stem(used):
    if used.get("save"):
        return re.sub(r"(?i)(_raw)?\.txt$", "", used["save"])
    if not (used["output"] and used["name"]):
        raise UserError("Say where to save: give a folder (output) and a name.")
    return File(used["output"], images.safe_name(used["name"])).getPath()
