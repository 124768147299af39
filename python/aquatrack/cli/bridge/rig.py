"""Calibrating and recording."""

from pathlib import Path
from typing import Any

from aquatrack.calibration import read_calibration
from aquatrack.cli.bridge.messages import Message, Progress
from aquatrack.problems import collect_remarks


def calibrate(request: Message) -> Message:
    from aquatrack.rig import calibrating

    given = {name: value for name, value in request["given"].items() if value is not None}
    files: dict[str, Any] = {name: Path(given[name]) for name in ("heights", "checkerboard") if name in given}
    findings = calibrating.calibrate(calibrating.Measurements(**(given | files)), out := Path(request["out"]))
    return {"summary": findings, "mm_per_px": read_calibration(out).mm_per_px}


def record(request: Message) -> Message:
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
            lines = [*recording.record(protocol, out, Progress()), f"Next: Batch Folder, on {out}"]
    return {"summary": lines + remarks.warnings}
