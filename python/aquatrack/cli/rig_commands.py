"""calibrate and record."""

from pathlib import Path
from typing import Annotated

from typer import Option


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
    from aquatrack.rig import calibrating

    given = calibrating.Measurements(mm, pixels, line, arena, heights, checkerboard, corners, square_mm)
    print(*calibrating.calibrate(given, out), f"Use it with: --calibration {out}", sep="\n")
