"""The Fiji plugin's way in. Each request is a line of JSON on standard input, and names a function here."""

from importlib import import_module

from aquatrack.errors import AquaTrackError
from aquatrack.fiji.bridge.channel import Message
from aquatrack.model.doubts import collect_remarks

# By command, the module that has a function of that name. Each is loaded when it is first needed.
_MODULES = {
    **dict.fromkeys(("open_video", "frame"), "videos"),
    **dict.fromkeys(("examine", "plan"), "stacks"),
    **dict.fromkeys(("get_ready", "preview"), "previews"),
    "save_choices": "choices",
    **dict.fromkeys(("run", "analyze", "update"), "batches"),
    **dict.fromkeys(("recording_of", "tracks", "speeds"), "overlays"),
    "correct": "reviews",
    **dict.fromkeys(("calibrate", "record"), "rig"),
}


def answer(request: Message) -> Message:
    command = request["command"]
    if command not in _MODULES:
        raise AquaTrackError("The plugin and its Python are of different versions. Install AquaTrack in Fiji again.")
    with collect_remarks():  # those that matter are in the answer
        return getattr(import_module(f"{__name__}.{_MODULES[command]}"), command)(request)
