"""Record Experiment: fill in a protocol, and start it."""

from ij import IJ, WindowManager
from java.io import File

from aquatrack_fiji import backend, form
from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field

_ACTIONS = ["record", "timetable", "snapshot"]
_FIELDS = [
    Field("action", "Do", _ACTIONS, "record"),
    Field("output", "New folder for the trials", "folder"),
    Field("camera", "Camera", "text", "0", "number, name or video file"),
    Field("port", "Lamps' port", "text", hint="e.g. COM3"),
    Field("start", "Start", "text", hint="e.g. 21:30; blank: now"),
    Field("interval", "Seconds between frames", "number", "1"),
    Field("trials", "Trials", "number", "1"),
    Field("rest", "Rest between trials", "number", "0", "s"),
    Field("before", "Before the light", "number", "60", "s"),
    Field("during", "With the light", "number", "240", "s"),
    Field("after", "After the light", "number", "0", "s"),
    Field("lamp", "Lamp", "number", "1", "1 to 6; blank: none"),
    Field("brightness", "Brightness", "number", "100", "%"),
    Field("mm_per_px", "Millimetres per pixel", "number", hint="blank if unknown"),
    Field("protocol", "Or run this protocol file instead", "file", remember=False),
]


def command(title):
    answers = form.ask(title, _FIELDS, "To crop, take a snapshot and leave a rectangle drawn on it.")
    if not answers["output"]:
        raise UserError("Choose a folder for the trials.")
    out = File(answers["output"]).getAbsoluteFile()
    request = {"action": answers["action"], "out": out.getPath(), "file": answers["protocol"]}
    with backend.working(title) as work:
        result = work.ask("record", request, protocol=_protocol(answers))
    for line in result["summary"]:
        IJ.log("AquaTrack: " + line)
    if answers["action"] == "snapshot":
        IJ.open(File(out, "snapshot.png").getPath())


def _protocol(answers):
    keys = ("camera", "port", "start", "interval", "trials", "rest")
    protocol = {key: answers[key] for key in keys if answers[key] is not None}
    lamps = {"%g" % answers["lamp"]: answers["brightness"]} if answers["lamp"] else {}
    periods = [("before", answers["before"], {}), ("light", answers["during"], lamps), ("after", answers["after"], {})]
    protocol["period"] = [
        {"name": name, "duration": seconds, "lamps": lit} for name, seconds, lit in periods if seconds
    ]
    if answers["mm_per_px"]:
        protocol["settings"] = {"mm_per_px": answers["mm_per_px"]}
    image = WindowManager.getCurrentImage()
    if image is not None and image.getTitle().startswith("snapshot") and image.getRoi() and image.getRoi().isArea():
        box = image.getRoi().getBounds()
        protocol["crop"] = [box.x, box.y, box.width, box.height]
    return protocol
