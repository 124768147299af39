"""What was seen in the frames, as columns of arrays: a row for each connected patch of pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import cv2
import numpy as np


@dataclass(frozen=True, eq=False)
class Blob:
    """One detection with its mask, for the work that needs its outline. `Detections` says what the measures mean."""

    x: float
    y: float
    area: float
    length: float
    width: float
    angle: float
    contrast: float
    left: int
    top: int
    mask: np.ndarray  # its pixels, within `window`
    surroundings: Any = None

    @property
    def window(self) -> tuple[slice, slice]:
        """The rows and columns of the frame that its mask covers."""
        rows, columns = self.mask.shape
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)

    def outlines(self) -> list[np.ndarray]:
        """Closed lines of x and y through the centres of its outermost pixels."""
        lines = cv2.findContours(self.mask.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        return [np.vstack([line[:, 0], line[:1, 0]]) + np.array([self.left, self.top]) + 0.5 for line in lines]

    def points(self) -> np.ndarray:
        """The centres of its pixels, as rows of x and y."""
        return np.argwhere(self.mask)[:, ::-1] + (self.left + 0.5, self.top + 0.5)


@dataclass(frozen=True)
class Detections:
    """Connected patches of pixels, in order of frames. A pixel's centre is at .5, as in ImageJ."""

    frame: np.ndarray
    xy: np.ndarray  # centroids, (detections, 2), in which pixels that barely pass the threshold count for little
    area: np.ndarray
    solid_area: np.ndarray  # the sum of those weights, each from 0 to 1
    length: np.ndarray  # axes of the ellipse with the same second moments
    width: np.ndarray
    angle: np.ndarray  # of the long axis, in radians, pointing to the thicker end
    contrast: np.ndarray  # the pixels' mean difference from the background
    peak: np.ndarray  # and their greatest
    on_edge: np.ndarray  # the share of it that a slight shift of the background would explain
    surroundings: np.ndarray  # objects: whatever a method keeps for splitting touching animals, or None
    first_span: np.ndarray  # a detection's pixels are `span_count` rows of `spans`, from this one
    span_count: np.ndarray
    spans: np.ndarray  # (spans, 3): a row of the frame, a first column, and the column after the last
    first_shade: np.ndarray  # if any are kept, a detection has one of `shades` for each pixel, from this one
    shades: np.ndarray  # contrast, with 255 for the peak

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def mass(self) -> np.ndarray:
        """How much light each takes away or adds. Unlike its area, this does not grow with blur."""
        return self.area * self.contrast

    def only(self, rows: np.ndarray | list[int]) -> Self:
        """The detections that `rows` picks, as indices or as a mask."""
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_DETECTION})

    @classmethod
    def joined(cls, chunks: Sequence[Self]) -> Self:
        """The chunks end to end. There must be at least one."""
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(chunk, name) for chunk in chunks]) for name in _BY_DETECTION
        }
        columns["first_span"] = _firsts(columns["span_count"])
        columns["first_shade"] = _firsts(columns["area"])
        spans, shades = zip(*((chunk.own_spans(), chunk.own_shades()) for chunk in chunks), strict=True)
        return cls(**columns, spans=np.concatenate(spans), shades=np.concatenate(shades))

    def compact(self) -> Self:
        """A copy without the pixels of the detections that `only` left out."""
        firsts: dict[str, Any] = {"first_span": _firsts(self.span_count), "first_shade": _firsts(self.area)}
        return replace(self, **firsts, spans=self.own_spans(), shades=self.own_shades())

    def own_shades(self) -> np.ndarray:
        """The shade of every pixel, in the order of `pixels`. Empty if none are kept."""
        if not (len(self.shades) and len(self)):
            return self.shades[:0]
        # By slices, as an index for each pixel would take many times the memory of the shades.
        starts, stops = self.first_shade, self.first_shade + self.area.astype(int)
        breaks = starts[1:] != stops[:-1]
        bounds = zip(starts[np.append(True, breaks)].tolist(), stops[np.append(breaks, True)].tolist(), strict=True)
        slices = [self.shades[start:stop] for start, stop in bounds]
        return slices[0] if len(slices) == 1 and len(slices[0]) == len(self.shades) else np.concatenate(slices)

    def by_frame(self) -> Self:
        """The detections in order of frames again, after chunks that overlap in time were joined."""
        return self.only(np.argsort(self.frame, kind="stable"))

    def own_spans(self) -> np.ndarray:
        """The spans of these detections, in their order: (spans, 3)."""
        ends = np.cumsum(self.span_count)
        if len(self) and ends[-1] == len(self.spans) and np.array_equal(self.first_span, ends - self.span_count):
            return self.spans
        return self.spans.take(ranges(self.first_span, self.span_count), axis=0)

    def in_frame(self, frame: int) -> np.ndarray:
        """The rows of one frame."""
        return np.arange(*np.searchsorted(self.frame, [frame, frame + 1]))

    def pixels(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For every pixel of every detection: the detection's row, and the pixel's row and column."""
        row, start, stop = self.own_spans().T
        owner = np.repeat(np.arange(len(self)), self.span_count)
        return np.repeat(owner, stop - start), np.repeat(row, stop - start), ranges(start, stop - start)

    def value_at(self, picture: np.ndarray) -> np.ndarray:
        """What `picture` holds at one pixel of each detection, such as the number of its arena."""
        row, column, _ = self.spans[self.first_span + self.span_count // 2].T
        return picture[row, column]

    def share_below(self, picture: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """About how much of each detection lies where its level is below `picture`. Each span's middle is asked."""
        row, start, stop = self.own_spans().T
        owner = np.repeat(np.arange(len(self)), self.span_count)
        below = levels[owner] < picture[row, (start + stop) // 2]
        return np.bincount(owner, below * (stop - start), len(self)) / self.area

    def touch_border(self, shape: tuple[int, int]) -> np.ndarray:
        """Whether each reaches the edge of a frame with these rows and columns."""
        row, start, stop = self.own_spans().T
        touching = (row <= 1) | (row >= shape[0] - 2) | (start <= 1) | (stop >= shape[1] - 1)
        return np.bincount(np.repeat(np.arange(len(self)), self.span_count), touching, len(self)) > 0

    def extents(self) -> np.ndarray:
        """Each detection's length in pixels, from end to end along its axis."""
        row, start, stop = self.own_spans().T
        first = _firsts(self.span_count)
        cosine, sine = (np.repeat(side(self.angle), self.span_count) for side in (np.cos, np.sin))
        middle, half = cosine * (start + stop) / 2 + sine * row, np.abs(cosine) * (stop - start - 1) / 2
        return np.maximum.reduceat(middle + half, first) - np.minimum.reduceat(middle - half, first) + 1

    def inner_pixels(self) -> tuple[np.ndarray, np.ndarray]:
        """The row and column of a pixel well inside each detection, which its centroid need not be."""
        spans = self.own_spans()
        owner = np.repeat(np.arange(len(self)), self.span_count)
        widest = np.lexsort((spans[:, 2] - spans[:, 1], owner))[np.cumsum(self.span_count) - 1]
        row, start, stop = spans[widest].T
        return row, (start + stop) // 2

    def covering(self, frame: np.ndarray | int, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """For each of these pixels, the detection that holds it, or -1."""
        if not len(self):
            return np.full(len(rows), -1)
        row, start, stop = self.own_spans().T
        owner = np.repeat(np.arange(len(self)), self.span_count)
        starts, wanted = pixel_keys(self.frame[owner], row, start), pixel_keys(frame, rows, columns)
        order = np.argsort(starts)
        span = order[np.maximum(np.searchsorted(starts[order], wanted, side="right") - 1, 0)]
        return np.where((starts[span] <= wanted) & (wanted < (starts + stop - start)[span]), owner[span], -1)

    def blob(self, index: int) -> Blob:
        """One detection, with its outline."""
        first = self.first_span[index]
        row, start, stop = self.spans[first : first + self.span_count[index]].T
        left, top = int(start.min()), int(row[0])
        mask = np.zeros((row[-1] - top + 1, stop.max() - left), bool)
        mask[np.repeat(row - top, stop - start), ranges(start - left, stop - start)] = True
        x, y = self.xy[index].tolist()
        measures = (float(column[index]) for column in (self.area, self.length, self.width, self.angle, self.contrast))
        area, length, width, angle, contrast = measures
        return Blob(x, y, area, length, width, angle, contrast, left, top, mask, self.surroundings[index])

    def blobs(self) -> list[Blob]:
        """Every detection, with its outline."""
        return [self.blob(index) for index in range(len(self))]

    def under(self, frame: int, x: float, y: float) -> int | None:
        """The detection that a click lies on or right beside."""
        rows = self.in_frame(frame)
        rows = rows[np.hypot(*(self.xy[rows] - (x, y)).T) < 2 * self.length[rows] + _CLICK_ERROR]
        gaps = np.array([np.hypot(*(self.blob(row).points() - (x, y)).T).min() for row in rows])
        misses = gaps / (_CLICK_ERROR + self.length[rows] / 4)
        return int(rows[misses.argmin()]) if len(rows) and misses.min() < 1 else None


_BY_DETECTION = [column.name for column in fields(Detections) if column.name not in ("spans", "shades")]
_CLICK_ERROR = 3  # pixels
# No frame fills these, so no row's keys run into the next one's.
ROW, FRAME = 1 << 16, 1 << 32


def pixel_keys(frame: np.ndarray | int, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Each pixel's frame, row and column as one number, which sorts in that order."""
    return np.int64(FRAME) * frame + np.int64(ROW) * rows + columns


def _firsts(counts: np.ndarray) -> np.ndarray:
    return (np.cumsum(counts) - counts).astype(int)


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`counts[i]` whole numbers from each `starts[i]`, end to end."""
    ends = np.cumsum(counts)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - ends + counts, counts)
