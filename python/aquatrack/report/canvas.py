"""A picture that is drawn as PNG and SVG at once, in pixels from the top left.

Every recording gets an overview. This draws one in 0.04 s, where matplotlib takes 0.31 s for six bare panels, which is
longer than measuring a short recording. All other figures are matplotlib's.
"""

import base64
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal
from xml.sax.saxutils import escape

import cv2
import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from aquatrack.io.tables.csv_files import whole_file

Box = tuple[int, int, int, int]  # left, top, width and height
Anchor = Literal["start", "middle", "end"]
_BITS = 4  # OpenCV draws to a sixteenth of a pixel
_FARTHEST = 20_000  # pixels; what lies beyond is drawn there, out of sight
_DASH = 4  # pixels
Span = tuple[float, float]
_TICK = 4  # pixels


class Canvas:
    """A white picture to draw on."""

    def __init__(self, width: int, height: int) -> None:
        self._picture = np.full((height, width, 3), 255, np.uint8)
        self._open_part, self._corner = self._picture, np.zeros(2)
        self._svg = [
            f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" '
            f'height="{height}" viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif">',
            '<rect width="100%" height="100%" fill="white"/>',
        ]

    @contextmanager
    def clipped(self, box: Box) -> Iterator[None]:
        """Lines and shapes stay within the box."""
        left, top, width, height = box
        self._open_part, self._corner = self._picture[top : top + height, left : left + width], np.array([left, top])
        name = f"clip{len(self._svg)}"
        self._svg.append(f'<clipPath id="{name}"><rect {_placed(box)}/></clipPath><g clip-path="url(#{name})">')
        yield
        self._svg.append("</g>")
        self._open_part, self._corner = self._picture, np.zeros(2)

    def line(self, points: Any, colour: str, dashed: bool = False) -> None:
        """Draw a line through rows of x and y. A row with NaN breaks it."""
        points = np.clip(points, -_FARTHEST, _FARTHEST)
        parts = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
        parts = [part for part in (parts[0], *(part[1:] for part in parts[1:])) if len(part)]
        strokes = [dash for part in parts for dash in _dashes(part)] if dashed else parts
        cv2.polylines(
            self._open_part, [self._fine(each) for each in strokes], False, _bgr(colour), 1, cv2.LINE_AA, _BITS
        )
        style = f' stroke-dasharray="{_DASH}"' * dashed
        path = "".join(f"M{_listed(part)}" for part in parts)
        self._svg.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-linejoin="round"{style}/>')

    def polygon(self, points: Any, colour: str) -> None:
        """Fill the shape with these rows of x and y as its corners."""
        points = np.clip(points, -_FARTHEST, _FARTHEST)
        cv2.fillPoly(self._open_part, [self._fine(points)], _bgr(colour), cv2.LINE_AA, _BITS)
        self._svg.append(f'<polygon points="{_listed(points)}" fill="{colour}"/>')

    def rectangle(self, box: Box, colour: str) -> None:
        """Fill the box."""
        left, top, width, height = box
        self._picture[top : top + height, left : left + width] = _bgr(colour)
        self._svg.append(f'<rect {_placed(box)} fill="{colour}"/>')

    def dot(self, x: float, y: float, colour: str, radius: float = 2.5) -> None:
        """Fill a circle."""
        centre = self._fine(np.array([x, y])).tolist()
        cv2.circle(self._open_part, centre, round(radius * 2**_BITS), _bgr(colour), -1, cv2.LINE_AA, _BITS)
        self._svg.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{colour}"/>')

    def image(self, pixels: np.ndarray, box: Box, sharp: bool = False) -> None:
        """Stretch a picture in blue, green and red over the box. A `sharp` one keeps the edges of its cells."""
        left, top, width, height = box
        how = cv2.INTER_NEAREST_EXACT if sharp else cv2.INTER_AREA
        self._picture[top : top + height, left : left + width] = cv2.resize(pixels, (width, height), interpolation=how)
        kept = cv2.resize(pixels, (2 * width, 2 * height), interpolation=how) if sharp else pixels
        kind = "png" if sharp else "jpeg"
        data = base64.b64encode(cv2.imencode(f".{kind}", kept)[1]).decode()
        self._svg.append(
            f'<image {_placed(box)} preserveAspectRatio="none" xlink:href="data:image/{kind};base64,{data}"/>'
        )

    def text(
        self,
        x: float,
        y: float,
        words: str,
        anchor: Anchor = "middle",
        size: int = 12,
        colour: str = "#000000",
        bold: bool = False,
        upright: bool = False,
    ) -> None:
        """Write words whose middle is at the height `y`. `upright` text reads upward, and is always centred."""
        words = re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", words)
        ink = _ink(words, size, bold)
        ink = np.rot90(ink) if upright else ink
        left = round(x - ink.shape[1] * {"start": 0, "middle": 0.5, "end": 1}[anchor])
        self._print(ink, left, round(y - ink.shape[0] / 2), colour)
        style = ' font-weight="bold"' * bold + f' transform="rotate(-90 {x:.1f} {y:.1f})"' * upright
        self._svg.append(
            f'<text x="{x:.1f}" y="{y + 0.35 * size:.1f}" font-size="{size}" text-anchor="{anchor}" fill="{colour}"'
            f"{style}>{escape(words)}</text>"
        )

    def save(self, path: Path) -> None:
        """Save it as `path` with .svg, and then with .png."""
        path.parent.mkdir(parents=True, exist_ok=True)
        svg = "\n".join([*self._svg, "</svg>\n"]).encode()
        png = cv2.imencode(".png", self._picture, [cv2.IMWRITE_PNG_COMPRESSION, 2])[1].tobytes()
        for suffix, content in ((".svg", svg), (".png", png)):
            with whole_file(path.with_suffix(suffix)) as scratch:
                scratch.write_bytes(content)

    def _fine(self, points: np.ndarray) -> np.ndarray:
        return np.rint((points - self._corner - 0.5) * 2**_BITS).astype(np.int32)

    def _print(self, ink: np.ndarray, left: int, top: int, colour: str) -> None:
        ink, left, top = ink[max(-top, 0) :, max(-left, 0) :], max(left, 0), max(top, 0)
        paper = self._picture[top : top + ink.shape[0], left : left + ink.shape[1]]
        paper[:] = paper + ink[: paper.shape[0], : paper.shape[1]] * (np.array(_bgr(colour), np.float32) - paper)


def width_of(words: str, size: int = 12) -> int:
    """The width of these words in pixels."""
    return round(_font(size, False).getlength(words.encode(errors="replace").decode()))


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    """The one that comes with matplotlib, so that all our figures look alike."""
    package: Any = find_spec("matplotlib")
    file = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' * bold}.ttf"
    with file.open("rb") as opened:
        return ImageFont.truetype(opened, size)


@lru_cache(maxsize=1000)
def _ink(words: str, size: int, bold: bool) -> np.ndarray:
    """How much of each pixel the letters cover: (rows, columns, 1)."""
    font = _font(size, bold)
    picture = Image.new("L", (int(font.getlength(words)) + 1, 2 * round(0.7 * size)))
    ImageDraw.Draw(picture).text((0, picture.height / 2), words, 255, font, anchor="lm")
    return np.asarray(picture, np.float32)[..., None] / 255


@cache
def _bgr(colour: str) -> tuple[int, ...]:
    return ImageColor.getrgb(colour)[::-1]


def _placed(box: Box) -> str:
    return 'x="{}" y="{}" width="{}" height="{}"'.format(*box)


def _listed(points: np.ndarray) -> str:
    return ("%.1f,%.1f " * len(points)) % tuple(points.ravel().tolist())


def _dashes(points: np.ndarray) -> list[np.ndarray]:
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    ends = np.arange(0, along[-1], 2 * _DASH)[:, None] + [0, _DASH]
    return list(np.stack([np.interp(ends, along, axis) for axis in points.T], axis=2))


@dataclass(frozen=True)
class Panel:
    """One plot on a canvas: its box, and the values that span it."""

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
        """Write a title above it."""
        left, top, width, _ = self.box
        self.canvas.text(left + width / 2, top - 14, words, size=14, bold=True)

    def shade(self, start: float, end: float, colour: str) -> None:
        """Fill the whole height between two values of x."""
        left, top, width, height = self.box
        first, last = np.clip(self.at([start, end], 0)[:, 0], left, left + width)
        if first < left + width and last > left:
            self.canvas.rectangle((int(first), top, max(round(last - first), 1), height), colour)

    def x_axis(self, label: str | None, most_ticks: int = 6, named: dict[float, str] | None = None) -> None:
        """Draw the x axis, with round ticks unless they are `named`. With no label it is only a line."""
        left, top, width, height = self.box
        self.canvas.rectangle((left, top + height, width, 1), "#000000")
        if label is None:
            return
        for value, words in (named or ticks(self.across, most_ticks)).items():
            x = round(self.at(value, 0)[0])
            self.canvas.rectangle((min(x, left + width - 1), top + height, 1, _TICK), "#000000")
            self.canvas.text(x, top + height + 14, words)
        self.canvas.text(left + width / 2, top + height + 32, label)

    def y_axis(self, label: str, named: dict[float, str] | None = None, size: int = 12, room: int = 62) -> None:
        """Draw the y axis, with round ticks unless they are `named`. The label is `room` pixels to the left."""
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
    """The values' range with a little room, which is never empty."""
    known = values[np.isfinite(values)]
    low, high = (0.0 if from_zero or not len(known) else float(known.min())), float(known.max()) if len(known) else 1.0
    room = 0.05 * (high - low) if high - low > 1e-9 * abs(high) else 1.0
    return (0 if from_zero else low - room), high + room
