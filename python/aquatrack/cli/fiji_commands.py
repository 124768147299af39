"""install-fiji and doctor."""

from pathlib import Path
from typing import Annotated

import typer

from aquatrack.errors import AquaTrackError

FijiPath = Annotated[Path | None, typer.Argument(help="Fiji's folder, if it is not found by itself.")]


def install_fiji(
    path: FijiPath = None,
    uninstall: Annotated[bool, typer.Option("--uninstall", help="Remove them instead.")] = False,
) -> None:
    """Install or update the menu commands and macros in Fiji."""
    from aquatrack.fiji import installation
    from aquatrack.fiji.location import find_fiji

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
