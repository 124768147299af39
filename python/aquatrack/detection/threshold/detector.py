"""Animals as the pixels that differ enough from the background."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import cv2
import numpy as np

from aquatrack.detection.background import Background
from aquatrack.detection.blobs import Pixels, rows_and_columns
from aquatrack.detection.segments import detections_in
from aquatrack.io.video.recording import Frames
from aquatrack.model.detections import Detections
from aquatrack.preprocess.filters import blurred, flattened, open_and_close
from aquatrack.preprocess.lighting import Lighting, as_type_of, coarse, enlarged

ABOVE_NOISE = 4.0  # deviations; the least difference that is ever looked at
_SWAY = 3  # pixels by which a rod, a rim or a whole plate may tremble
_WORTH_SKIPPING = 30  # empty rows
_CHANGED_SHARE = 0.03  # of the frame; less than this is animals, and the light is not looked at

Window = tuple[slice, slice]
_HISTORY = 500  # frames


@dataclass(frozen=True)
class SegmentationParameters:
    """Everything that decides what is detected. Levels are grey levels, and sizes are pixels."""

    dark: bool
    threshold: float
    backgrounds: list[Background] = field(default_factory=list)  # without any, the threshold is a grey level
    noise: float = 0.0
    faint: float | None = None  # what stays under twice the threshold is cut at half its peak, down to this
    blur: int = 0
    opening: int = 0
    closing: int = 0
    joining: int = 0  # the least closing; it is 0 unless a clear animal's parts had to be joined
    min_area: float = 1
    max_area: float = math.inf
    body_length: float = 0.0
    resting: int = 0  # animals that had to be painted out of the backgrounds
    inside: np.ndarray | None = None  # 1 within the arenas
    shaded: bool = False  # whether to keep how the animals look, so as to tell them apart
    both: bool = False  # a difference either way counts; `dark` is then False, and `closing` bridges where it turns

    @property
    def levels(self) -> list[float]:
        """The threshold, and the faint one if there is one."""
        return [self.threshold, *([self.faint] if self.faint else [])]

    @cached_property
    def _edges(self) -> np.ndarray:
        """The contrast that would appear at each pixel if the background were shifted a little."""
        edges = []
        for background in self.backgrounds:
            ways = [cv2.erode, cv2.dilate] if self.both else [cv2.erode if self.dark else cv2.dilate]
            nearby = (way(background.empty, np.ones((2 * _SWAY + 1,) * 2, np.uint8)) for way in ways)
            steps = np.maximum.reduce([cv2.absdiff(background.empty, near) for near in nearby])
            edges.append(steps / np.float32(background.light))
        return np.minimum.reduce(edges)

    def with_edges(self, found: Detections) -> Detections:
        """The detections with `on_edge` filled in."""
        return replace(found, on_edge=found.share_below(self._edges, found.contrast)) if self.backgrounds else found

    def described(self) -> dict[str, Any]:
        """The parameters under the names of the settings."""
        return {
            "polarity": "both" if self.both else "dark" if self.dark else "bright",
            "background": "median" if self.backgrounds else "none",
            "threshold": float(f"{self.threshold:.4g}"),
            **({"faint_threshold": float(f"{self.faint:.4g}")} if self.faint else {}),
            "blur": self.blur,
            "opening": self.opening,
            "closing": self.closing,
            "min_area": self.min_area,
            "max_area": self.max_area if math.isfinite(self.max_area) else None,
        }


@dataclass(frozen=True, eq=False)
class Light:
    """A background as it is now lit. Its pictures are drawn when they are first needed, on whichever thread."""

    parameters: SegmentationParameters
    index: int  # of the background
    gain: np.ndarray | None
    lighting: Lighting | None

    @cached_property
    def scene(self) -> tuple[np.ndarray, np.ndarray | float]:
        """The empty scene, and the share of its full contrast that an animal has at each pixel."""
        background, gain = self.parameters.backgrounds[self.index], self.gain
        if gain is None or self.lighting is None:
            return background.empty, background.light
        brighter = enlarged(gain, background.empty)
        # More light deepens a dark animal's contrast, but may only be glare behind a bright one.
        deeper = brighter if self.parameters.dark else enlarged(np.minimum(gain, 1), background.empty)
        return self.lighting.scaled(background.empty, brighter), background.light * deeper

    @cached_property
    def empty_frame(self) -> np.ndarray:
        """The empty scene, as the camera would give it."""
        return as_type_of(self.scene[0], self.parameters.backgrounds[self.index].empty)

    @cached_property
    def _unchanged(self) -> np.ndarray:
        """The empty scene, once it is prepared as a frame is."""
        return np.zeros_like(self.scene[0]) if self.parameters.both else self.scene[0]

    @cached_property
    def limits(self) -> list[Any]:
        """For the threshold, and for the faint one if there is one: the grey level that an animal goes beyond."""
        parameters = self.parameters
        if not parameters.backgrounds:
            return [float(parameters.threshold)]
        lit, light, limits = self._unchanged, self.scene[1], []
        for level in parameters.levels:
            margin = np.maximum(np.float32(level) * light, np.float32(min(level, ABOVE_NOISE * parameters.noise)))
            limit = (np.subtract if parameters.dark else np.add)(lit, margin, dtype=np.float32)
            limits.append(as_type_of(limit, parameters.backgrounds[self.index].empty))
        return limits

    def contrast(self, frame: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """How far these pixels are from the background on the animals' side, as if in full light."""
        if not self.parameters.backgrounds:
            return np.ones(len(rows), np.float32)
        lit, light, places = self._unchanged, self.scene[1], rows * frame.shape[1] + columns
        seen = frame.take(places) if frame.flags.c_contiguous else frame[rows, columns]
        difference = np.subtract(seen, lit.take(places), dtype=np.float32)
        difference /= light.take(places) if isinstance(light, np.ndarray) else np.float32(light)
        return -difference if self.parameters.dark else difference


class PreparedFrame(NamedTuple):
    number: int
    frame: np.ndarray  # blurred; if both ways count, its difference from the empty scene
    light: Light
    masks: list[np.ndarray] | None = None  # if they are not simply what is beyond the light's limits


class ThresholdDetector:
    """A `Detector` by background subtraction. Its picture of limits is redrawn only when the light changes."""

    def __init__(self, parameters: SegmentationParameters) -> None:
        self.parameters = parameters
        self._lightings = [Lighting(background.usual, parameters.body_length) for background in parameters.backgrounds]
        self._tolerance = max(parameters.levels[-1] / 3, 3 * parameters.noise)
        self._relight(0, None)

    def __call__(self, frames: Frames) -> Detections:
        """What is in a few numbered frames, which must come in order."""
        return Detections.joined(list(detections_in(self, frames)))

    def restart(self) -> bool:
        self._relight(0, None)
        return True

    def _relight(self, index: int, gain: np.ndarray | None) -> None:
        lighting = self._lightings[index] if self._lightings else None
        self._light = Light(self.parameters, index, gain, lighting)
        if lighting:
            self._expected = lighting.reference if gain is None else lighting.relit(lighting.reference, gain)

    def prepare(self, number: int, frame: np.ndarray) -> PreparedFrame:
        frame = blurred(frame, self.parameters.blur)
        if self.parameters.backgrounds:
            self._follow_light(frame)
        if self.parameters.both:
            frame = flattened(cv2.absdiff(frame, self._light.empty_frame), 2 * self.parameters.closing + 1, dark=True)
        return PreparedFrame(number, frame, self._light)

    def detect(self, batch: list[PreparedFrame]) -> Detections:
        """The detections in the batch, which is emptied: a changing light leaves pictures with each frame."""
        parameters, frames = self.parameters, [self.foreground(batch.pop(0)) for _ in range(len(batch))]
        pixels = Pixels.joined([levels[0] for levels in frames])
        if parameters.faint:
            pixels = with_dim_bodies(pixels, Pixels.joined([levels[-1] for levels in frames]), parameters.threshold)
        level = parameters.threshold if parameters.backgrounds and not parameters.both else 0
        found = pixels.measured(parameters.min_area, parameters.max_area, parameters.shaded, level)
        return parameters.with_edges(found)

    def foreground(self, prepared: PreparedFrame) -> list[Pixels]:
        """The pixels beyond the threshold, and those beyond the faint one if there is one."""
        beyond = cv2.CMP_LT if self.parameters.dark else cv2.CMP_GT
        masks = prepared.masks or (cv2.compare(prepared.frame, limit, beyond) for limit in prepared.light.limits)
        return [self._listed(prepared, mask) for mask in masks]

    def contrast(self, frame: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """How far these pixels of a frame are from the background on the animals' side, in grey levels."""
        prepared = self.prepare(0, frame)
        return prepared.light.contrast(prepared.frame, rows, columns)

    def _listed(self, prepared: PreparedFrame, mask: np.ndarray) -> Pixels:
        parameters = self.parameters
        places = [(np.zeros(0, int), np.zeros(0, int))]
        closing = 0 if parameters.both else parameters.closing
        for window in _busy_bands(mask, 2 * max(parameters.opening, closing) + 1):
            cleaned = open_and_close(mask[window], parameters.opening, closing)
            cleaned = cleaned & (1 if parameters.inside is None else parameters.inside[window])
            rows, columns = rows_and_columns(cleaned.view(bool))
            places.append((rows + window[0].start, columns + window[1].start))
        rows, columns = places[-1] if len(places) <= 2 else map(np.concatenate, zip(*places, strict=True))
        return Pixels.at(
            prepared.number, rows, columns, np.maximum(prepared.light.contrast(prepared.frame, rows, columns), 1e-9)
        )

    def _follow_light(self, frame: np.ndarray) -> None:
        grid = coarse(frame)
        if np.count_nonzero(cv2.absdiff(grid, self._expected) > self._tolerance) > _CHANGED_SHARE * grid.size:
            index = int(np.argmin([abs(grid.mean() - lighting.reference.mean()) for lighting in self._lightings]))
            lighting = self._lightings[index]
            gain = lighting.gain(grid)
            change = lighting.relit(lighting.reference, gain) - self._expected
            if np.abs(change).max() > max(self.parameters.levels[-1] / 5, self.parameters.noise):
                self._relight(index, gain)


def with_dim_bodies(plain: Pixels, faint: Pixels, threshold: float) -> Pixels:
    """The plain pixels, and of the faint ones each dim patch down to half of its own peak."""
    peaks = faint.patch_peaks()
    return plain.united(faint.only((peaks < 2 * threshold) & (faint.contrast > peaks / 2)))


def _busy_bands(mask: np.ndarray, margin: int) -> Iterator[Window]:
    """Windows that hold all of the mask with a margin, from the top down. Most of a frame needs no work."""
    rows = mask.max(axis=1).nonzero()[0]
    if not len(rows):
        return
    breaks = (rows[1:] - rows[:-1] > 2 * margin + _WORTH_SKIPPING).nonzero()[0].tolist()
    for first, last in zip([0, *(at + 1 for at in breaks)], [*breaks, -1], strict=True):
        band = slice(max(int(rows[first]) - margin, 0), int(rows[last]) + margin + 1)
        columns = mask[band].max(axis=0).nonzero()[0]
        yield band, slice(max(int(columns[0]) - margin, 0), int(columns[-1]) + margin + 1)


def diamond(radius: int) -> np.ndarray:
    steps = np.abs(np.arange(-radius, radius + 1))
    return (steps[:, None] + steps <= radius).astype(np.uint8)


class MixtureDetector(ThresholdDetector):
    """`--background mog2`: the adaptive Gaussian mixture and the clean-up of Wang et al. (2021, MSBOTS).

    It learns a changing scene as it goes, and with it any animal that rests for long.
    """

    def __init__(self, parameters: SegmentationParameters, samples: list[np.ndarray]) -> None:
        super().__init__(replace(parameters, opening=0, faint=None))
        self._erosion = diamond(parameters.opening)
        low, high = min(float(s.min()) for s in samples), max(float(s.max()) for s in samples)
        self._low, self._gain = (0.0, 1.0) if samples[0].dtype == np.uint8 else (low, 255 / (high - low or 1))
        # Foreground begins four deviations out, so this least variance makes it begin at the threshold.
        variance = max((parameters.threshold * self._gain / 4) ** 2, 4)
        self._model = cv2.createBackgroundSubtractorMOG2(_HISTORY, 16, False)
        self._model.setVarMin(variance)
        self._model.setVarInit(variance)
        self._model.setVarMax(4 * variance)
        # Starting from the empty scene spares the ghosts that the first frame's animals would leave.
        self._model.apply(self._eight_bits(super().prepare(0, samples[0]).light.scene[0]), learningRate=1)

    def restart(self) -> bool:
        return False

    def _eight_bits(self, frame: np.ndarray) -> np.ndarray:
        return cv2.convertScaleAbs(frame, alpha=self._gain, beta=-self._low * self._gain)

    def prepare(self, number: int, frame: np.ndarray) -> PreparedFrame:
        prepared = super().prepare(number, frame)
        mask = self._model.apply(self._eight_bits(prepared.frame), learningRate=1 / _HISTORY)
        return prepared._replace(masks=[cv2.erode(cv2.medianBlur(mask, 3), self._erosion)])
