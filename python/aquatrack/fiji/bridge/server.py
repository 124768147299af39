"""Answers requests until its input is closed: by the plugin, to cancel or when it is done, or by Fiji's end."""

import json
import os
import queue
import signal
import threading
from importlib import import_module
from typing import Any, BinaryIO

from aquatrack.errors import AquaTrackError, explain
from aquatrack.fiji.bridge.channel import say, speak_into
from aquatrack.fiji.messages import BRIDGE_VERSION, COMMANDS, OLDEST_PLUGIN
from aquatrack.model.doubts import collect_remarks
from aquatrack.version import VERSION

_SET_UP = "run Plugins > AquaTrack > Set Up."
_UNPACK = "unpack that version's zip into Fiji, or run `aquatrack install-fiji`. Then restart Fiji."


def answer(request: dict[str, Any]) -> dict[str, Any]:
    """The reply to one request, once its version and its fields have been checked."""
    version = request.get("version", 1)
    if version > BRIDGE_VERSION or request["command"] not in COMMANDS:
        raise AquaTrackError(
            f"The plugin is newer than its backend, AquaTrack {VERSION}. Update the backend: {_SET_UP}"
        )
    if version < OLDEST_PLUGIN:
        raise AquaTrackError(f"The plugin is too old for AquaTrack {VERSION}. Update the plugin: {_UNPACK}")
    module, kind, _ = COMMANDS[request["command"]]
    with collect_remarks():  # those that matter are in the reply
        return getattr(import_module(f"{__package__}.{module}"), request["command"])(kind.model_validate(request))


def _listen(orders: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    for line in orders:
        requests.put(line)
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)
    requests.put(b"")  # on Windows, a signal does not end a wait


def main() -> None:
    """Serve the plugin through standard input and output."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as for the command line
    # Read through a private descriptor: on Windows, waiting on standard input stalls the loading of DLLs.
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # Write through one too, so that nothing that a library prints can land among a frame's pixels.
    speak_into(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=_listen, args=(orders, requests), daemon=True).start()
        while line := requests.get():
            try:
                say(answer(json.loads(line)))
            except Exception as error:
                say({"error": explain(error)})
    finally:
        os._exit(0)
