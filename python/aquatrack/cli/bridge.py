"""The plugin's way in: a JSON request on standard input, and JSON lines back.

The plugin closes our input to cancel, and so does Fiji by quitting.
"""

import json
import os
import signal
import sys
import threading
from pathlib import Path
from typing import Any

from aquatrack.analysis.measures import in_real_time
from aquatrack.api import settings_from
from aquatrack.batch.listener import Listener
from aquatrack.batch.results import Results
from aquatrack.batch.running import run_batch, track_again
from aquatrack.cli.printing import summary_lines
from aquatrack.problems import AquaTrackError, collect_remarks, explain
from aquatrack.settings import Settings
from aquatrack.tracking.imported import import_tracks
from aquatrack.units import millimetres_in

_speaking = threading.Lock()


def _say(**message: Any) -> None:
    with _speaking:
        print("\n@aquatrack " + json.dumps(message), flush=True)


class _Progress(Listener):
    def stage(self, title: str, recordings: int) -> None:
        self._title, self._total = title, max(recordings, 1)
        self._shares: dict[str, float] = {}
        _say(progress=0, text=title)

    def frames(self, recording: str, done: int, expected: int) -> None:
        self._shares[recording] = done / max(expected, 1)
        _say(progress=sum(list(self._shares.values())) / self._total, text=f"{self._title} {recording}")

    def finished(self, recording: str) -> None:
        self.frames(recording, 1, 1)


def _batch(request: dict[str, Any]) -> dict[str, Any]:
    options = request["options"]
    settings = settings_from(options.pop("settings", None), options)
    return _outcome(
        run_batch(request["command"], [Path(request["input"])], Path(request["out"]), settings, _Progress())
    )


def _again(request: dict[str, Any]) -> dict[str, Any]:
    return _outcome(track_again(Path(request["folder"]), Path(request["stack"]), _Progress()))


def _outcome(results: Results) -> dict[str, Any]:
    done = results.recordings.loc[results.recordings["status"] == "ok", "recording"]
    return {"summary": list(summary_lines(results)), "folders": [str(results.folder / name) for name in done]}


def _positions(request: dict[str, Any]) -> dict[str, Any]:
    size = millimetres_in(request["unit"])
    settings = Settings(mm_per_px=size and size * request["pixel_width"])
    tracks, scales = in_real_time(import_tracks(Path(request["input"]), settings), settings)
    if scales.pixels_per_x is None:
        raise AquaTrackError(f"{request['input']}: these are not pixels. Give the image its scale (Set Scale).")
    return {"positions": tracks[["frame", "track", "x", "y"]].astype(object).to_numpy().tolist()}


def _calibrate(request: dict[str, Any]) -> dict[str, Any]:
    from aquatrack.rig.calibrating import Measurements, calibrate

    given = {name: value for name, value in request["given"].items() if value is not None}
    files: dict[str, Any] = {name: Path(given[name]) for name in ("heights", "checkerboard") if name in given}
    return {"summary": calibrate(Measurements(**(given | files)), Path(request["out"]))}


def _record(request: dict[str, Any]) -> dict[str, Any]:
    from aquatrack.rig import recording
    from aquatrack.rig.protocol import checked_protocol, read_protocol

    out = Path(request["out"])
    protocol = (
        read_protocol(Path(request["file"]))
        if request["file"]
        else checked_protocol(request["protocol"], out / "protocol")
    )
    with collect_remarks() as remarks:
        if request["action"] == "snapshot":
            recording.snapshot(protocol, out / "snapshot.png")
            lines = []
        elif request["action"] == "timetable":
            lines = list(recording.dry_run(protocol, out))
        else:
            lines = [*recording.record(protocol, out, _Progress()), f"Next: Batch Folder, on {out}"]
    return {"summary": lines + remarks.warnings}


_COMMANDS = {
    "record": _record,
    "calibrate": _calibrate,
    "run": _batch,
    "analyze": _batch,
    "again": _again,
    "positions": _positions,
}


def main() -> None:
    # Read through a private descriptor: on Windows, waiting on standard input stalls the loading of DLLs.
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    request = json.loads(orders.readline())

    def wait_for_cancel() -> None:
        orders.read()
        if hasattr(signal, "pthread_kill"):
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        else:
            signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=wait_for_cancel, daemon=True).start()
    try:
        _say(**_COMMANDS[request["command"]](request))
    except Exception as error:
        _say(error=explain(error))
    finally:
        sys.stdout.flush()
        os._exit(0)


if __name__ == "__main__":
    main()
