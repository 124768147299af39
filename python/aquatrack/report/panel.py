"""One plot on a canvas: its place, its scales and its axes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from aquatrack.report.canvas import Box, Canvas

Span = tuple[float, float]
_TICK = 4  # pixels


@dataclass(frozen=True)
class Panel:
    canvas: Canvas
    box: Box
    across: Span  # the values at its left and right edge
    up: Span  # and at its bottom and top

    def at(self, x: Any, y: Any) -> np.ndarray:
        """The pixels of these values, with x and y along the last axis."""
        left, top, width, height = self.box
        right = (np.asarray(x, float) - self.across[0]) / (self.across[1] - self.across[0])
        high = (np.asarray(y, float) - self.up[0]) / (self.up[1] - self.up[0])
        return np.stack(np.broadcast_arrays(left + right * width, top + (1 - high) * height), axis=-1)

    def title(self, words: str) -> None:
        left, top, width, _ = self.box
        self.canvas.text(left + width / 2, top - 14, words, size=14, bold=True)

    def shade(self, start: float, end: float, colour: str) -> None:
        """The whole height between two values of x."""
        left, top, width, height = self.box
        first, last = np.clip(self.at([start, end], 0)[:, 0], left, left + width)
        if first < left + width and last > left:
            self.canvas.rectangle((int(first), top, max(round(last - first), 1), height), colour)

    def x_axis(self, label: str | None, most_ticks: int = 6) -> None:
        """With no label it is only a line."""
        left, top, width, height = self.box
        self.canvas.rectangle((left, top + height, width, 1), "#000000")
        if label is None:
            return
        for value, words in ticks(self.across, most_ticks).items():
            x = round(self.at(value, 0)[0])
            self.canvas.rectangle((min(x, left + width - 1), top + height, 1, _TICK), "#000000")
            self.canvas.text(x, top + height + 14, words)
        self.canvas.text(left + width / 2, top + height + 32, label)

    def y_axis(self, label: str, named: dict[float, str] | None = None, size: int = 12, room: int = 62) -> None:
        """Ticks are at round values, unless they are `named`. The label stands `room` pixels to the left."""
        left, top, _, height = self.box
        self.canvas.rectangle((left - 1, top, 1, height + 1), "#000000")
        for value, words in (ticks(self.up, 5) if named is None else named).items():
            y = round(self.at(0, value)[1])
            self.canvas.rectangle((left - 1 - _TICK, y, _TICK, 1), "#000000")
            self.canvas.text(left - 8, y, words, "end", size)
        self.canvas.text(left - room, top + height / 2, label, upright=True)


def ticks(span: Span, most: int) -> dict[float, str]:
    """Round values within the span, and how each is written."""
    low, high = sorted(span)
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power * most >= high - low)
    values = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return {value: f"{value + 0.0:.6g}".replace("e+0", "e").replace("-", "−") for value in values.tolist()}


def span_of(values: np.ndarray, from_zero: bool = False) -> Span:
    """Their range with a little room, which is never empty."""
    known = values[np.isfinite(values)]
    low, high = (0.0 if from_zero or not len(known) else float(known.min())), float(known.max()) if len(known) else 1.0
    room = 0.05 * (high - low) if high - low > 1e-9 * abs(high) else 1.0
    return (0 if from_zero else low - room), high + room
