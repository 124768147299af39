"""Calibrating and recording."""

from pathlib import Path
from typing import Any

from aquatrack.fiji.bridge.channel import ProgressMessages
from aquatrack.fiji.messages import CalibrateRequest, RecordRequest, Summary
from aquatrack.io.experiment.calibration import read_calibration
from aquatrack.model.doubts import collect_remarks


def calibrate(request: CalibrateRequest) -> Summary:
    from aquatrack.rig import calibration

    given = {name: value for name, value in request.given.items() if value is not None}
    files: dict[str, Any] = {name: Path(given[name]) for name in ("heights", "checkerboard") if name in given}
    findings = calibration.calibrate(calibration.Measurements(**(given | files)), out := request.out)
    return {"summary": findings, "mm_per_px": read_calibration(out).mm_per_px}


def record(request: RecordRequest) -> Summary:
    from aquatrack.rig import session
    from aquatrack.rig.protocol import checked_protocol, read_protocol

    out = request.out
    protocol = (
        read_protocol(Path(request.file)) if request.file else checked_protocol(request.protocol, out / "protocol")
    )
    with collect_remarks() as remarks:
        if request.action == "snapshot":
            session.snapshot(protocol, out / "snapshot.png")
            lines = []
        elif request.action == "timetable":
            lines = list(session.dry_run(protocol, out))
        else:
            lines = [*session.record(protocol, out, ProgressMessages()), f"Next: Batch Folder, on {out}"]
    return {"summary": lines + remarks.warnings}
