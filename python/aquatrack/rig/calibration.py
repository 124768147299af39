"""Measuring a calibration: from a known length, from several camera heights, or from checkerboards."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import imageio.v3 as iio
import numpy as np
from scipy.optimize import curve_fit

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.regions import read_regions
from aquatrack.io.experiment.settings_file import read_calibration, write_calibration
from aquatrack.io.tables.table import read_table
from aquatrack.io.video.file_types import STILLS, listing
from aquatrack.io.video.recording import for_display
from aquatrack.model.calibration import Calibration, HeightCurve, Lens

_FEWEST_HEIGHTS = 5
_FEWEST_BOARDS = 3
_FLAT = 0.01  # how much the squares of a board that lies flat may differ in size
_GOOD_LENS = 1.0  # pixels of error


@dataclass(frozen=True)
class Measurements:
    """What the user measured, as `aquatrack calibrate` takes it."""

    mm: float | None = None
    pixels: float | None = None
    line: str | None = None
    arena: Path | None = None
    heights: Path | None = None
    checkerboard: Path | None = None
    corners: str = "9x6"
    square_mm: float | None = None


def calibrate(given: Measurements, path: Path) -> list[str]:
    """Adds to the calibration in `path`, if there is one, and says what was found."""
    lengths = [value for value in (given.pixels, given.line, given.arena) if value is not None]
    if len(lengths) != (given.mm is not None) or not (lengths or given.heights or given.checkerboard):
        raise AquaTrackError("Give --mm with one of --pixels, --line or --arena; or --heights; or --checkerboard.")
    if any(value is not None and not 0 < value < np.inf for value in (given.mm, given.pixels, given.square_mm)):
        raise AquaTrackError("Lengths must be above 0.")
    parts = dict(read_calibration(path) if path.exists() else Calibration())
    found = []
    if given.checkerboard:
        boards, size = _boards(given.checkerboard, given.corners)
        parts["lens"], error = fit_lens(boards, size)
        found.append(f"Lens: from {len(boards)} pictures, with an error of {error:.2f} px.")
        found += ["Check: that error is large. Use sharp pictures of a flat board."] * (error > _GOOD_LENS)
        if parts.pop("mm_per_px") and not (given.square_mm or given.mm):
            found.append("Check: the earlier scale did not allow for this lens and was removed. Measure it again.")
        if given.square_mm:
            parts["mm_per_px"] = given.square_mm / _square_size(boards, parts["lens"], given.checkerboard)
    if given.mm:
        parts["mm_per_px"] = given.mm / (given.pixels or _length(given, parts["lens"]))
    if given.mm or (given.square_mm and given.checkerboard):
        found.append(f"Scale: {parts['mm_per_px']:.5g} mm per pixel.")
    if given.heights:
        parts["height_curve"], error = fit_heights(given.heights)
        found.append(f"Height curve: at most {error:.1%} from your measurements. Use it with --camera-height.")
    write_calibration(Calibration(**parts), path)
    return found


def _length(given: Measurements, lens: Lens | None) -> float:
    """Of the line, or across the arena, in corrected pixels."""
    if given.arena:
        ring = read_regions(given.arena)[0].rings()[0]
    else:
        try:
            ring = np.array((given.line or "").split(","), dtype=float).reshape(2, 2)
        except ValueError:
            raise AquaTrackError(f"--line is '{given.line}'. Write its ends as x1,y1,x2,y2.") from None
    points = np.column_stack(lens.undistorted(*ring.T)) if lens else ring
    length = float(np.ptp(points, axis=0).mean() if given.arena else np.linalg.norm(points[1] - points[0]))
    if given.arena and np.ptp(np.ptp(points, axis=0)) > 0.05 * length:
        raise AquaTrackError(f"{given.arena}: the arena is not as wide as it is high, so it has no one diameter.")
    if not length > 0:
        raise AquaTrackError("The line has no length.")
    return length


def fit_heights(path: Path) -> tuple[HeightCurve, float]:
    """The curve, and its largest relative error."""
    table = read_table(path, ("height_cm", "px_per_cm"))
    heights, scales = table.numbers("height_cm"), table.numbers("px_per_cm")
    if len(set(heights)) < _FEWEST_HEIGHTS or min(heights.min(), scales.min()) <= 0:
        raise AquaTrackError(f"{path}: the curve needs {_FEWEST_HEIGHTS} different heights, with all values above 0.")

    def curve(height: np.ndarray, top: float, half: float, slope: float, floor: float) -> np.ndarray:
        return top / (1 + (height / half) ** slope) + floor

    try:
        start = (2 * scales.max(), heights.min(), 1.5, 0)
        fitted = curve_fit(
            curve, heights, scales, start, scales, bounds=([1e-6, 1e-6, 0.1, -np.inf], np.inf), max_nfev=5000
        )[0]
    except RuntimeError:
        raise AquaTrackError(f"{path}: no curve fits. Pixels per cm should fall as the camera rises.") from None
    error = float(np.abs(curve(heights, *fitted) / scales - 1).max())
    if error > 0.1:
        raise AquaTrackError(f"{path}: the best curve is {error:.0%} off one measurement. Check them.")
    values = dict(zip(("top", "half", "slope", "floor"), fitted.tolist(), strict=True))
    return HeightCurve(**values, lowest=heights.min(), highest=heights.max()), error


def _pictures(folder: Path) -> Iterator[np.ndarray]:
    if not folder.is_dir():
        raise AquaTrackError(f"{folder}: expected a folder of checkerboard pictures.")
    for file in (file for file in listing(folder) if file.suffix.lower() in STILLS):
        try:
            yield for_display(iio.imread(file, plugin="pillow", mode="F"))
        except OSError as error:
            raise AquaTrackError(f"{file}: not a picture that can be read ({error}).") from None


def _boards(folder: Path, corners: str) -> tuple[list[np.ndarray], tuple[int, int]]:
    """Each board's inner corners as rows, columns and x and y; and the pictures' size."""
    counts = re.fullmatch(r"([3-9]|[1-9]\d)x([3-9]|[1-9]\d)", corners.lower())
    if not counts:
        raise AquaTrackError(f"--corners is '{corners}'. Count the inner corners across and down, as in 9x6.")
    boards, sizes = [], set()
    for picture in _pictures(folder):
        sizes.add(picture.shape[::-1])
        found, points = cv2.findChessboardCornersSB(picture, (int(counts[1]), int(counts[2])), cv2.CALIB_CB_ACCURACY)
        if found:
            boards.append(points.reshape(int(counts[2]), int(counts[1]), 2) + 0.5)
    if len(sizes) > 1 or len(boards) < _FEWEST_BOARDS:
        raise AquaTrackError(
            f"{folder}: a board of {corners} inner corners was found in {len(boards)} pictures. "
            f"At least {_FEWEST_BOARDS} are needed, all of one size; ten, reaching every corner, are better."
        )
    return boards, sizes.pop()


def fit_lens(boards: list[np.ndarray], size: tuple[int, int]) -> tuple[Lens, float]:
    rows, columns = np.indices(boards[0].shape[:2]).reshape(2, -1)
    ideal = np.column_stack([columns, rows, 0 * rows]).astype(np.float32)
    seen = [board.reshape(-1, 2).astype(np.float32) for board in boards]
    # A guess keeps the fit sound when every board lies flat and says nothing of the focal length.
    guess = np.array([[size[0], 0, size[0] / 2], [0, size[0], size[1] / 2], [0, 0, 1]], dtype=float)
    flags = cv2.CALIB_USE_INTRINSIC_GUESS | cv2.CALIB_FIX_ASPECT_RATIO | cv2.CALIB_FIX_K3 | cv2.CALIB_ZERO_TANGENT_DIST
    error, matrix, distortion, _, _ = cv2.calibrateCamera([ideal] * len(seen), seen, size, guess, None, flags=flags)
    lens = Lens(
        size=size,
        focal_length=matrix[0, 0],
        centre=matrix[:2, 2].tolist(),
        distortion=distortion.ravel().tolist(),
    )
    return lens, float(error)


def _square_size(boards: list[np.ndarray], lens: Lens, folder: Path) -> float:
    board = np.dstack(lens.undistorted(boards[0][..., 0], boards[0][..., 1]))
    across = np.linalg.norm(board[:, -1] - board[:, 0], axis=1) / (board.shape[1] - 1)
    down = np.linalg.norm(board[-1] - board[0], axis=1) / (board.shape[0] - 1)
    sides = np.append(across, down)
    if np.ptp(sides) > _FLAT * sides.mean():
        raise AquaTrackError(
            f"{folder}: for --square-mm, the first picture must show the board flat, where the animals swim."
        )
    return float(sides.mean())
