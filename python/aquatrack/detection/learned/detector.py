"""From the network's maps to detections: one for each centre, with the body around it."""

from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial import KDTree

from aquatrack.detection.blobs import Pixels, no_detections, rows_and_columns
from aquatrack.detection.learned.channels import BODY
from aquatrack.detection.learned.layers import Weights
from aquatrack.detection.learned.tiles import Tiles
from aquatrack.detection.learned.view import View
from aquatrack.model.detections import Detections

FAINTEST, LIKELY = 0.12, 0.3  # heights of a centre: below the first it is passed over
_APART = 7  # pixels of the network's; of two centres in a square this wide, only the higher counts
_DIP, _ON_THE_WAY = 0.5, 9  # of the lower of two peaks; places between them at which that is looked for
_REACH = 0.9 * BODY  # from a centre to the end of its body
_OUTLINE = 0.4  # the chance of a body at its edge
_MOST_IN_A_FRAME = 2000
_LATELY = 3  # frames


def centres_in(centre_map: np.ndarray, least: float = FAINTEST) -> tuple[np.ndarray, np.ndarray]:
    """The peaks of the map as rows of x and y, the highest first, and their heights."""
    is_peak = (centre_map >= cv2.dilate(centre_map, np.ones((_APART, _APART), np.uint8))) & (centre_map > least)
    rows, columns = rows_and_columns(is_peak)
    order = np.argsort(-centre_map[rows, columns], kind="stable")[:_MOST_IN_A_FRAME]
    peaks, heights = np.column_stack([columns, rows])[order] + 0.5, centre_map[rows, columns][order]
    # Along a long body the map may be a ridge. A peak on it is no animal of its own, unless the map dips on the way.
    higher, lower = KDTree(peaks).query_pairs(BODY, output_type="ndarray").T
    x, y = np.linspace(peaks[higher], peaks[lower], _ON_THE_WAY).astype(int).T
    on_a_ridge = lower[centre_map[y, x].min(axis=1) > _DIP * heights[lower]]
    return np.delete(peaks, on_a_ridge, axis=0), np.delete(heights, on_a_ridge)


class NetworkDetector:
    """A `Detector`. The `peak` of each detection is the height of its centre, from 0 to 1."""

    def __init__(self, weights: Weights, view: View, tiles: Tiles, inside: np.ndarray | None) -> None:
        self._weights, self._view, self._tiles, self._inside = weights, view, tiles, inside
        self._last: tuple[int, np.ndarray] | None = None

    def restart(self) -> bool:
        self._last = None
        return True

    def prepare(self, number: int, frame: np.ndarray) -> tuple[int, np.ndarray, np.ndarray | None]:
        scaled, last = self._view.scaled(frame), self._last
        self._last = number, scaled
        return number, scaled, last[1] if last and 0 < number - last[0] <= _LATELY else None

    def detect(self, batch: list[tuple[int, np.ndarray, np.ndarray | None]]) -> Detections:
        found = [no_detections()]
        for number, scaled, earlier in batch:
            bodies = self._bodies(self._tiles.maps_of(self._weights, self._view.differences(scaled, earlier)))
            found.append(replace(bodies, frame=np.full(len(bodies), number)))
        joined = Detections.joined(found)
        return joined if self._inside is None else joined.only(joined.value_at(self._inside)).compact()

    def _bodies(self, maps: np.ndarray) -> Detections:
        """Each pixel of a body goes to the nearest centre, so animals that touch are apart already."""
        centres, heights = centres_in(np.ascontiguousarray(maps[..., 0]))
        if not len(centres):
            return no_detections()
        zoom, nearest = self._view.zoom, KDTree(centres)
        # A centre is part of its body, however unsure the network is of that.
        spots = maps[..., 0] / np.maximum(cv2.dilate(maps[..., 0], np.ones((_APART, _APART), np.uint8)), FAINTEST)
        body = np.maximum(maps[..., 1], 2 * _OUTLINE * spots)
        body = cv2.resize(body, np.rint(self._view.size / zoom).astype(int).tolist(), interpolation=cv2.INTER_LINEAR)
        rows, columns = rows_and_columns(body > _OUTLINE)
        distance, owner = nearest.query((np.column_stack([columns, rows]) + 0.5) * zoom, distance_upper_bound=_REACH)
        order = np.argsort(owner, kind="stable")[: np.isfinite(distance).sum()]
        # Each is measured as if it had a frame to itself, and keeps its largest patch.
        pixels = Pixels.at(owner[order], rows[order], columns[order], body[rows[order], columns[order]])
        patches = pixels.measured(threshold=_OUTLINE)
        by_size = np.lexsort((-patches.area, patches.frame))
        largest = patches.only(by_size[np.diff(patches.frame[by_size], prepend=-1) > 0]).compact()
        return replace(largest, peak=heights[largest.frame].astype(float))
