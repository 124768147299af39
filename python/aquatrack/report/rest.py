"""The histogram of a recording's speeds, with the limit between rest and movement."""

from pathlib import Path

import numpy as np

from aquatrack.io.results.recording_folder import PLOTS
from aquatrack.io.tables.csv_files import read_csv
from aquatrack.report.canvas import Canvas, Panel, span_of

_SIZE, _BOX = (720, 230), (70, 34, 620, 146)
_REST, _MOVEMENT, _LIMIT = "#b8c2cc", "#4f7fa5", "#c0392b"


def draw_speeds(folder: Path, moving_speed: float, unit: str) -> None:
    """Draw it from speeds.csv in the recording's folder, on a scale of logarithms, and save it there."""
    table = read_csv(folder / "speeds.csv", ())
    if table.empty:
        return
    starts, ends = np.log10(table[["from_speed", "to_speed"]].to_numpy().T)
    shares = 100 * table["steps"].to_numpy() / table["steps"].sum()
    limit = max(np.log10(moving_speed), starts[0]) if moving_speed else starts[0]
    canvas = Canvas(*_SIZE)
    panel = Panel(canvas, _BOX, span_of(np.array([starts[0], ends[-1], limit])), span_of(shares, from_zero=True))
    for start, end, share in zip(starts, ends, shares, strict=True):
        colour = _MOVEMENT if start + end > 2 * limit else _REST
        canvas.polygon(panel.at([start, start, end, end], [0, share, share, 0]), colour)
    canvas.line(panel.at(limit, panel.up), _LIMIT, dashed=True)
    panel.title(f"Rest is slower than {moving_speed:.3g} {unit}" if moving_speed else "No resting speed was found")
    powers = np.arange(np.ceil(panel.across[0]), panel.across[1])
    panel.x_axis(f"Speed ({unit}); the first bar holds all slower steps", named={p: f"{10**p:g}" for p in powers})
    panel.y_axis("Steps (%)", room=44)
    canvas.save(folder / PLOTS / "speeds")
