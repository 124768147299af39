"""What the tracking commands ask, and how the answers become the backend's settings."""

import re

from java.io import File

from aquatrack_fiji import backend, files, options, regions
from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field

EXPERIMENT = [
    Field("samples", "Sample sheet", "file"),
    Field("group_by", "Compare groups by", "text", hint="a column of it"),
    Field("schedule", "Stimulus schedule", "file"),
    Field("window", "Time windows", "text", hint="e.g. first=0:60,last=-60:"),
    Field("grid", "No wells: divide into equal rectangles", "text", hint="rows x columns"),
    Field("centre", "Centre and rim zones", "number", hint="centre's share of the width, e.g. 0.5"),
    Field("bands", "Horizontal bands", "number"),
    Field("lights", "Light sources (for a swarm)", "file"),
    Field("calibration", "Calibration file", "file"),
]
MEASURING = [
    Field("fps", "Frames per second", "number", hint="blank: as saved, or from the file", remember=False),
    Field("mm_per_px", "Millimetres per pixel", "number", hint="blank: as saved, or from the file", remember=False),
    Field("rois", "ROI Manager holds", ["zones", "arenas", "nothing to use"], "zones"),
    Field("experiment", "Experiment files next (groups, stimuli, calibration)", "switch"),
    Field("more", "More settings", "text", hint="e.g. smooth=5"),
    Field("output", "Results folder (blank: beside it)", "folder", remember=False),
    Field("report", "Open report", "switch", True),
]
# What is set on the open stack. Clicks are frame,x,y with a semicolon between them, and areas as `regions` has them.
ON_THE_STACK = [
    Field("start", "From", "number", remember=False),
    Field("end", "To", "number", remember=False),
    Field("animals_at", "Animals", "text", remember=False),
    Field("not_animals_at", "Wrong objects", "text", remember=False),
    Field("complete_frames", "Frames with every animal clicked", "text", remember=False),
    Field("ignored_areas", "Areas to ignore", "text", remember=False),
    Field("tracked_areas", "Areas to track in", "text", remember=False),
]
SAVED_IN = "aquatrack.choices_saved_in"  # ImageJ's property for the folder that was last given choices
NO_CLICKS = "none"  # unlike a blank, this also sets aside the examples that are kept with earlier results


def finding_fields():
    return [
        Field("animals", "Animals", "number", hint="in each well; blank if unknown"),
        Field("wells", "Wells to find in the picture", "text", hint="rows x columns, e.g. 4x6"),
        Field("method", "Method", backend.installation()["methods"], "auto"),
    ]


def setting_names():
    """A macro may give any of the backend's settings by name."""
    return backend.installation()["settings"] + ["settings"]


def clicks_in(text):
    """Each as frame, x and y."""
    parts = [part for part in (text or "").split(";") if part.strip() not in ("", NO_CLICKS)]
    try:
        return [(int(frame), float(x), float(y)) for frame, x, y in (part.split(",") for part in parts)]
    except (ValueError, UnicodeError):
        raise UserError("Write clicks as frame,x,y with a semicolon between them, not as '%s'." % text)


def frames_in(text):
    try:
        return [int(part) for part in (text or "").split(";") if part.strip()]
    except (ValueError, UnicodeError):
        raise UserError("Write frames as numbers with a semicolon between them, not as '%s'." % text)


def clicks_text(clicks):
    return ";".join("%d,%g,%g" % click for click in clicks)


def settings(answers, folder, name=None):
    """What was clicked and drawn is saved in `folder`, under the recording's `name`."""
    chosen = {key: answers[key] for key in setting_names() if answers.get(key) not in (None, "auto")}
    chosen.update(options.parse_settings(answers["more"]))
    if answers.get("animals_at") or answers.get("not_animals_at"):
        chosen["examples"] = _saved_examples(answers, File(folder, "%s_examples.csv" % name))
    for key, setting, stem in (("ignored_areas", "ignore", "ignored"), ("tracked_areas", "arenas", "arena")):
        areas = regions.from_text(answers.get(key))
        for number, area in enumerate(areas, 1):
            area.setName("%s %d" % (stem, number))
        if areas:
            chosen[setting] = regions.save(areas, File(folder, "%s_%s.zip" % (name, setting)))
    for kind, rois in managed_regions(answers["rois"]).items():
        if rois and kind not in chosen:
            chosen[kind] = regions.save(rois, File(folder, "%s_roi_manager_%s.zip" % (name, kind)))
    return chosen


def managed_regions(holds):
    """The ROI Manager's zones and arenas. A name that starts with arena or well is always an arena's."""
    held = {"zones": [], "arenas": []}
    for roi in regions.managed() if holds in held else []:
        held["arenas" if re.match("(?i)arena|well", roi.getName() or "") else holds].append(roi)
    return held


def _saved_examples(answers, file):
    lines, complete = ["frame,x,y,animal,complete"], frames_in(answers.get("complete_frames"))
    for key, word in (("animals_at", "yes"), ("not_animals_at", "no")):
        for click in clicks_in(answers[key]):
            lines.append("%d,%g,%g,%s,%s" % (click + (word, "yes" if click[0] in complete else "no")))
    files.write_text(file, "\n".join(lines) + "\n")
    return file.getPath()
