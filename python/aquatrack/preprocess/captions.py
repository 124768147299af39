"""A burnt-in clock or counter: a line of lettering, near the top or the bottom, that changes where it stands."""

from dataclasses import dataclass

import cv2
import numpy as np

_MARGIN = 0.2  # of the frame's height, at the top and at the bottom
_LOWEST, _HIGHEST = 6, 0.12  # a letter's height: pixels, and a share of the frame's
_OFTEN = 0.12  # of the samples, in which a pixel of a changing digit differs from its usual self
_FEWEST_EDGES = 5  # of strokes, along a line of lettering
_FEWEST_SWITCHES = 3
_MOST_TRIED = 12  # patches in each margin


@dataclass(frozen=True)
class Caption:
    """A line of lettering, and the window of the frame that holds it."""

    window: tuple[slice, slice]
    ink: np.ndarray  # the pixels of that window which ever have any

    @property
    def middle(self) -> tuple[int, int]:
        """Its x and y in pixels."""
        rows, columns = self.window
        return (columns.start + columns.stop) // 2, (rows.start + rows.stop) // 2


def find_captions(samples: list[np.ndarray], background: np.ndarray, noise: float) -> list[Caption]:
    """The captions in these samples. `noise` is in grey levels."""
    height = len(background)
    margin = int(_MARGIN * height)
    captions = []
    for top in (0, height - margin) if margin > _LOWEST else ():
        frames = [sample[top : top + margin] for sample in samples]
        changes = [cv2.absdiff(frame, background[top : top + margin]) for frame in frames]
        ink = max(0.4 * float(np.quantile([change.max() for change in changes], 0.7)), 8 * noise)
        changed = np.array([change > ink for change in changes])
        for rows, columns in _lines(frames, changed, ink, _HIGHEST * height):
            rows, columns = _widened(rows, 3, margin), _widened(columns, 3, background.shape[1])
            ever = np.any([change[rows, columns] > ink / 2 for change in changes], axis=0).view(np.uint8)
            window = slice(top + rows.start, top + rows.stop), columns
            ever |= np.abs(background[window] - np.median(background[window])) > ink / 2
            captions.append(Caption(window, cv2.dilate(ever, np.ones((5, 5), np.uint8)).view(bool)))
    return captions


def without_captions(frame: np.ndarray, captions: list[Caption]) -> np.ndarray:
    """The frame with the captions' ink in the shade of what lies around it."""
    frame = frame.copy() if captions else frame
    for caption in captions:
        line = frame[caption.window]
        line[caption.ink] = np.median(
            np.concatenate(line[[0, -1]]) if caption.ink.all() else line[~caption.ink], axis=0
        )
    return frame


def _lines(frames: list[np.ndarray], changed: np.ndarray, ink: float, highest: float) -> list[tuple[slice, slice]]:
    """`changed` says where each frame differs from the background."""
    share = changed.sum(axis=0, dtype=np.uint8) / len(changed)
    often = cv2.morphologyEx((share >= _OFTEN).view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 5), np.uint8))
    boxes = cv2.connectedComponentsWithStats(often)[2][1:]
    lines: list[tuple[slice, slice]] = []
    for left, top, width, height, area in boxes[np.argsort(-boxes[:, 4])[:_MOST_TRIED]].tolist():
        rows, columns = slice(top, top + height), slice(left, left + width)
        known = any(r.start <= top + height // 2 < r.stop and c.start <= left + width // 2 < c.stop for r, c in lines)
        if known or not (_LOWEST <= height <= highest and area > 0.4 * height * min(width, height)):
            continue
        around = share[_widened(rows, height // 2, len(share)), columns]
        if share[rows, columns].sum() < 0.85 * around.sum():  # whatever changes here also goes elsewhere
            continue
        switches = np.diff(changed[:, rows, columns], axis=0).sum(axis=0)[share[rows, columns] >= _OFTEN]
        if np.quantile(switches, 0.75) < _FEWEST_SWITCHES:  # an animal that lingers only comes and goes
            continue
        edges = [_stroke_edges(frame[rows], ink, height) for frame in frames[:: len(frames) // 8 + 1]]
        columns = _along_the_line(np.mean(edges, axis=(0, 1)) > 0.1, columns, height)
        above, below = (
            slice(max(top - height // 2 - 2, 0), max(top - 2, 0)),
            slice(rows.stop + 2, rows.stop + height // 2 + 2),
        )
        beside = _stroke_edges(np.vstack([frames[0][above], frames[0][below]]), ink, height)[:, columns]
        stands_out = not beside.size or beside.mean() < 0.4 * edges[0][:, columns].mean()  # unlike gravel or grain
        if stands_out and np.mean([_is_lettering(each[:, columns]) for each in edges]) > 0.7:
            lines.append((rows, columns))
    return lines


def _widened(span: slice, by: int, size: int) -> slice:
    return slice(max(span.start - by, 0), min(span.stop + by, size))


def _stroke_edges(strip: np.ndarray, ink: float, height: int) -> np.ndarray:
    """Where the picture steps up or down from left to right."""
    radius = 1 + height // 40
    padded = np.pad(strip.astype(np.float32), ((0, 0), (radius, radius)), "edge")
    step = padded[:, 2 * radius :] - padded[:, : -2 * radius]
    return np.abs(step) > 0.7 * ink


def _along_the_line(inked: np.ndarray, columns: slice, height: int) -> slice:
    """The columns widened to the whole line, which goes on across spaces."""
    inked = inked.copy()
    inked[columns] = True
    places = np.flatnonzero(inked)
    words = np.split(places, np.flatnonzero(np.diff(places) > 1.2 * height) + 1)
    line = next(word for word in words if word[0] <= columns.start <= word[-1])
    return slice(int(line[0]), int(line[-1]) + 1)


def _is_lettering(edges: np.ndarray) -> bool:
    """Many strokes, which nearly everywhere reach both the top and the bottom of the line."""
    height, width = edges.shape
    strokes = (edges[:, 1:] & ~edges[:, :-1]).sum(axis=1)
    parts = np.array_split(edges, max(round(width / height), 1), axis=1)
    full = [part[: height // 4 + 1].any() and part[-height // 4 :].any() for part in parts]
    return bool(
        width > height and np.median(strokes) >= max(_FEWEST_EDGES, 1.5 * width / height) and np.mean(full) > 0.7
    )
