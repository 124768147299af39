"""Export Coordinates: from a thresholded stack to wrMTrck's files and windows. It needs no Python."""

import json
import math
import re

from ij import IJ
from java.io import File

from aquatrack_fiji import estimates, files, form, images, linking, particles, wrmtrck, wrmtrck_pictures, wrmtrck_tables
from aquatrack_fiji.back_sub import without_background
from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field
from aquatrack_fiji.track_figures import Figures

# What wrMTrck's own recorded line may hold besides.
_FOR_MACROS = [Field("save", "save", "text"), Field("threshmode", "threshMode", "text", "Otsu")]
_FOR_MACROS += [Field("fontsize", "fontSize", "number", "16")]
_FOR_MACROS += [
    Field(key, key, "switch") for key in ("saveresultsfile", "roundcoord", "showpositions", "plotbendtrack")
]
OTHER_KEYS = [field.key for field in _FOR_MACROS]


def fields(image):
    folder, fps = images.folder_of(image), images.frames_per_second(image)
    return [
        Field("minsize", "minSize", "number", hint="smallest animal, px"),
        Field("maxsize", "maxSize", "number", hint="largest animal, px"),
        Field("maxvelocity", "maxVelocity", "number", hint="px a frame"),
        Field("maxareachange", "maxAreaChange", "number", "200", "% a frame"),
        Field("mintracklength", "minTrackLength", "number", "3", "frames"),
        Field("bendthreshold", "bendThreshold", "number", "2"),
        Field("benddetect", "bendDetect", "number", "2", "0 off, 1 angle, 2 shape, 3 with histogram"),
        Field("binsize", "binSize", "number", "0", "px a frame, for a histogram of speeds"),
        Field("rawdata", "rawData", "number", "0", "0 or 1 x and y, 6 also shape"),
        Field("backsub", "backSub", "number", "0", "1 removes a light background"),
        Field("fps", "FPS", "number", hint="blank: %g, from the image" % fps if fps else "frames per second"),
        Field("smoothing", "smoothing (of the path's length)", "switch", True),
        Field("showpathlengths", "showPathLengths (the Results table)", "switch"),
        Field("showsummary", "showSummary", "switch"),
        Field("showlabels", "showLabels", "switch"),
        Field("showpaths", "showPaths", "switch"),
        Field("output", "Save in", "folder", folder.getPath() if folder else "", remember=False),
        Field("name", "Name", "text", re.sub(" mask$", "", images.name_of(image)), remember=False),
    ]


def command(title):
    image = images.current_stack()
    message = "Sizes and velocity left blank are estimated."
    used = export(image, form.ask(title, fields(image), message, OTHER_KEYS, lenient=True))
    IJ.log(
        "AquaTrack: %(tracks)d tracks in %(raw)s (minSize %(minsize)g, maxSize %(maxsize)g, "
        "maxVelocity %(maxvelocity)g)" % dict(used, raw=used["raw"] or image.getTitle())
    )
    if not used["fps"]:
        IJ.log("AquaTrack: the frame rate is unknown, so the table's times and speeds are in frames.")


def export(image, answers):
    """Writes the files and shows the windows that are asked for. Returns the values used."""
    used = form.from_texts(_FOR_MACROS, answers)
    _check(used)
    stem = _stem(used)
    frames = _particles(without_background(image, used["threshmode"]) if used["backsub"] else image, used)
    used["maxvelocity"] = used["maxvelocity"] or estimates.search_radius(frames)
    used["fps"] = used["fps"] or images.frames_per_second(image)
    tracks = linking.link(frames, used["maxvelocity"], used["maxareachange"], used["mintracklength"])
    all_figures = [Figures(track, used) for track in tracks]
    if stem:
        _write(stem, image, all_figures, used)
    _show(image, all_figures, frames, used)
    return dict(used, tracks=len(tracks), raw=stem and stem + "_raw.txt")


def _particles(image, used):
    """Sizes that are left blank are filled in."""
    if used["minsize"] is None or used["maxsize"] is None:
        typical = estimates.typical_size(image)
        used["minsize"] = max(2, round(typical / 6)) if used["minsize"] is None else used["minsize"]
        used["maxsize"] = used["maxsize"] or round(30 * max(typical, used["minsize"]))
    frames, calibration = particles.find(image, used["minsize"], used["maxsize"]), image.getCalibration()
    for particle in (particle for frame in frames for particle in frame) if used["roundcoord"] else ():
        particle.place_at(math.floor(particle.x + 0.5), math.floor(particle.y + 0.5), calibration)
    return frames


def _write(stem, image, all_figures, used):
    """NAME_raw.txt, NAME.txt, and NAME_raw.json, which has the units."""
    calibration = image.getCalibration()
    facts = {"unit": calibration.getUnit() if calibration.scaled() else "px", "fps": used["fps"]}
    facts.update(pixel_width=calibration.pixelWidth, pixel_height=calibration.pixelHeight)
    facts.update(width=image.getWidth(), height=image.getHeight(), frames=images.frame_count(image))
    raw = wrmtrck.raw_text(all_figures, facts["frames"], used["rawdata"])
    facts["first_row"] = re.search(r"(?m)^1\t.*|\Z", raw).group()  # ties the facts to this very file
    files.write_text(File(stem + "_raw.txt"), raw)
    files.write_text(File(stem + "_raw.json"), json.dumps(facts, indent=1, sort_keys=True))
    files.write_text(File(stem + ".txt"), wrmtrck.table_text(all_figures, used, calibration.pixelWidth))


def _show(image, all_figures, frames, used):
    """In wrMTrck's order, so that the same window ends up in front."""
    name, pixel_width = images.name_of(image), image.getCalibration().pixelWidth
    in_tables = used["showpathlengths"] and not (used["save"] or used["saveresultsfile"])
    if used["plotbendtrack"] and used["benddetect"] and all_figures:
        wrmtrck_pictures.show_bend_plots(image, all_figures, used)
    if in_tables:
        wrmtrck_tables.show_results(all_figures, used, pixel_width)
    if used["showpathlengths"] and used["binsize"]:
        wrmtrck_tables.add_to_speed_histogram(name, all_figures, used, pixel_width)
    if used["showsummary"]:
        wrmtrck_tables.add_to_summary(name, all_figures, frames, used)
    if in_tables and used["rawdata"]:
        wrmtrck_tables.show_raw(all_figures, len(frames), abs(used["rawdata"]))
    if used["showlabels"] or used["showpositions"]:
        wrmtrck_pictures.show_labels(image, all_figures, used)
    if used["showpaths"]:
        wrmtrck_pictures.show_paths(image, all_figures)


def _check(used):
    for key in ("maxareachange", "mintracklength", "bendthreshold", "benddetect", "rawdata", "fontsize"):
        if used[key] is None:
            raise UserError("%s needs a number." % key)
    for key in ("minsize", "maxsize", "maxvelocity", "maxareachange", "mintracklength", "binsize", "fps"):
        if used[key] is not None and used[key] < 0:
            raise UserError("%s cannot be negative." % key)
    if used["minsize"] and used["maxsize"] and used["minsize"] > used["maxsize"]:
        raise UserError("minSize is larger than maxSize.")
    if used["rawdata"] not in range(-7, 8):
        raise UserError("rawData must be from 0 to 7, or negative for no heading.")
    if used["benddetect"] not in range(4):
        raise UserError("bendDetect must be 0 (off), 1 (by angle), 2 (by shape) or 3 (with a histogram).")
    if abs(used["rawdata"]) == 5 and not used["benddetect"]:
        raise UserError("rawData 5 is the working of the bends, so it needs a bendDetect above 0.")
    used["rawdata"] = int(used["rawdata"])


def _stem(used):
    """None if the image has no folder, and the results are only to be shown."""
    if used["save"]:
        return re.sub(r"(?i)(_raw)?\.txt$", "", used["save"])
    if used["output"] and used["name"]:
        return File(used["output"], images.safe_name(used["name"])).getPath()
    if used["saveresultsfile"] or not any(used[key] for key in ("showpathlengths", "showlabels", "showpaths")):
        raise UserError("Say where to save: give a folder (output) and a name.")
    return None
