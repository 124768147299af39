"""The commands that set things up: install-fiji, doctor, calibrate and record."""

import signal
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Exit, Option

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import collect_remarks

FijiPath = Annotated[Path | None, typer.Argument(help="Fiji's folder, if it is not found by itself.")]


def install_fiji(
    path: FijiPath = None,
    uninstall: Annotated[bool, typer.Option("--uninstall", help="Remove them instead.")] = False,
) -> None:
    """Install or update the menu commands and macros in Fiji."""
    from aquatrack.fiji import installation
    from aquatrack.fiji.installation import find_fiji

    root = find_fiji(path)
    if root is None:
        raise AquaTrackError("Fiji was not found. Give its folder: aquatrack install-fiji PATH")
    try:
        kept = installation.uninstall(root) if uninstall else installation.install(root)
    except PermissionError:
        raise AquaTrackError(f"{root}: this folder cannot be written to. Move Fiji to your home folder.") from None
    for file in kept:
        print(f"Your edited version was kept as {file}")
    print(f"Removed from {root}." if uninstall else f"Installed in {root}. Restart Fiji, and see Plugins > AquaTrack.")


def doctor(path: FijiPath = None) -> None:
    """Say what is missing, and how to mend it."""
    from aquatrack.fiji.doctor import examine

    broken = False
    for finding in examine(path):
        broken |= finding.broken
        mark = "BROKEN" if finding.broken else "absent" if finding.remedy else "ok"
        print(f"{mark:7}{finding.subject}: {finding.state}" + (f"\n{'':7}{finding.remedy}" if finding.remedy else ""))
    raise typer.Exit(int(broken))


def calibrate(
    out: Annotated[Path, Option("-o", "--out", metavar="FILE", help="The file to make or add to.")] = Path(
        "calibration.toml"
    ),
    mm: Annotated[float | None, Option("--mm", metavar="MM", help="A known length or diameter.")] = None,
    pixels: Annotated[float | None, Option(metavar="PX", help="That length in the picture.")] = None,
    line: Annotated[str | None, Option(metavar="X1,Y1,X2,Y2", help="Or its two ends.")] = None,
    arena: Annotated[Path | None, Option(metavar="FILE", help="Or a ROI of the round arena.")] = None,
    heights: Annotated[Path | None, Option(metavar="FILE", help="A table of height_cm and px_per_cm.")] = None,
    checkerboard: Annotated[Path | None, Option(metavar="FOLDER", help="Pictures, for the lens.")] = None,
    corners: Annotated[str, Option(metavar="NxM", help="The board's inner corners.")] = "9x6",
    square_mm: Annotated[float | None, Option(metavar="MM", help="Take the scale from the first picture.")] = None,
) -> None:
    """Measure the scale, a camera-height curve or the lens, for --calibration."""
    from aquatrack.rig import calibration

    given = calibration.Measurements(mm, pixels, line, arena, heights, checkerboard, corners, square_mm)
    print(*calibration.calibrate(given, out), f"Use it with: --calibration {out}", sep="\n")


def record(
    protocol: Annotated[Path, Argument(metavar="PROTOCOL", help="A TOML file.", show_default=False)],
    out: Annotated[Path | None, Option("-o", "--out", metavar="FOLDER", help="A new folder for the trials.")] = None,
    camera: Annotated[str | None, Option(metavar="NAME", help="Instead of the protocol's camera.")] = None,
    port: Annotated[str | None, Option(metavar="NAME", help="Instead of its port; `none` for no lamps.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Print the timetable and the disk space needed.")] = False,
    snapshot: Annotated[Path | None, Option(metavar="FILE.png", help="Save one frame, for framing.")] = None,
) -> None:
    """Film trials on a timetable, switching lamps, into a folder that `run` takes."""
    from aquatrack.cli.progress_bars import progress_display
    from aquatrack.io.experiment.settings_file import read_toml
    from aquatrack.rig import session
    from aquatrack.rig.protocol import checked_protocol

    camera = str(Path(camera).resolve()) if camera and not camera.isdigit() and Path(camera).is_file() else camera
    instead = {name: value for name, value in (("camera", camera), ("port", port)) if value}
    plan = checked_protocol(read_toml(protocol) | instead, protocol)
    for name in ("SIGTERM", "SIGHUP"):  # closing the window is an interrupt too
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) is not signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with collect_remarks() as remarks:
        try:
            if snapshot:
                session.snapshot(plan, snapshot)
                print(f"Snapshot: {snapshot}")
            elif dry_run:
                print(*session.dry_run(plan, out or Path()), sep="\n")
            elif out is None:
                raise AquaTrackError("Give a folder to record into, with -o.")
            else:
                with progress_display() as listener:
                    lines = session.record(plan, out, listener)
                print(*lines, f'Next: aquatrack run "{out}" -o results', sep="\n")
        except KeyboardInterrupt:
            print("Stopped. What was recorded is kept.")
            raise Exit(130) from None
        finally:
            for text in remarks.warnings:
                print(f"Check: {text}")
