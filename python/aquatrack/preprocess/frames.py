"""A recording as if nothing had happened at the rig: steadied, without flicker, and with intruders painted out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import cv2
import numpy as np

from aquatrack.io.video.recording import Colour, Frames, Recording
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.metadata import Metadata
from aquatrack.model.transform import STILL, Transform
from aquatrack.preprocess.camera_motion import (
    PLAINLY,
    Camera,
    median_of,
)
from aquatrack.preprocess.captions import Caption, without_captions
from aquatrack.preprocess.exposure import Exposure
from aquatrack.preprocess.flicker import FlickerBands
from aquatrack.preprocess.frame_log import FrameLog
from aquatrack.preprocess.lighting import as_type_of, coarse
from aquatrack.preprocess.occlusion import OcclusionDetector

_TREMOR = 0.06  # pixels; the error of a transform, which is not passed on to the animals
_MOST_PATCHES, _LEEWAY = 0.65, 0.08  # shares of them


@dataclass(frozen=True)
class Preprocessing:
    """What is to be done to every frame. Each step is None where there is no need or no means."""

    camera: Camera | None = None
    shaken: bool = False  # the camera is often out of its place, so even the least movement is taken out
    steadies: bool = True  # if not, its movement is only measured
    bands: FlickerBands | None = None
    occlusion_detector: OcclusionDetector | None = None
    captions: list[Caption] = field(default_factory=list)
    wandering: bool = False  # the camera moves on and on, and leaves no one background
    samples: list[int] = field(default_factory=list)  # the numbers of some frames, spread over the recording
    exposure: Exposure | None = None


class PreprocessedRecording:
    """Gives the original's frames, preprocessed. What is found in one goes into `log`, and is not measured twice."""

    def __init__(self, original: Recording, preprocessing: Preprocessing, shape: tuple[int, int]) -> None:
        self.original, self.preprocessing = original, preprocessing
        self.path = original.path
        self.colour: Colour | None = None
        self.log = FrameLog(shape)
        self._last = STILL
        self._enough = PLAINLY  # the share of the patches that shows the camera to be in its place
        self._edge_pixels = (
            preprocessing.camera.edge_pixels() if preprocessing.camera and not preprocessing.shaken else None
        )
        self._coloured: dict[Colour, np.ndarray] = {}

    @property
    def metadata(self) -> Metadata:
        """The original's metadata."""
        return self.original.metadata

    @contextmanager
    def seen_as(self, colour: Colour | None) -> Iterator[None]:
        """Give frames as this mix of colours for a while."""
        before, self.colour = self.colour, colour
        try:
            yield
        finally:
            self.colour = before

    @property
    def is_altered(self) -> bool:
        """Whether any frame so far differs from the original's."""
        preprocessing = self.preprocessing
        return bool(
            preprocessing.bands
            or preprocessing.exposure
            or preprocessing.captions
            or self.log.occlusions
            or (self.log.transforms and preprocessing.steadies)
        )

    def as_filmed(self, number: int, points: np.ndarray) -> np.ndarray:
        """Where these rows of x and y lie in the file's own frame, which was not steadied."""
        transform = self.log.transforms.get(number, STILL) if self.preprocessing.steadies else STILL
        places = transform.from_corner(self.log.shape).seen_at(points @ np.array([1, 1j]))
        return np.column_stack([places.real, places.imag])

    @property
    def needs_study(self) -> bool:
        """Whether frames must be seen in grey before they are shown in a mix of colours."""
        return bool(self.preprocessing.camera or self.preprocessing.occlusion_detector)

    def ready_for(self, colour: Colour | None) -> "PreprocessedRecording":
        """A light copy for `restarted`, with all that showing that colour takes."""
        if colour and (self.log.transforms or self.log.occlusions):
            self._background_in(colour)
        return self.restarted(FrameLog(self.log.shape), STILL)

    def restarted(self, known: FrameLog, transform: Transform) -> "PreprocessedRecording":
        """A copy with its own log, for reading on from where the camera was last seen with this transform."""
        other = PreprocessedRecording(self.original, self.preprocessing, self.log.shape)
        other.log.take_in(known)
        other._last, other._coloured = transform, self._coloured
        return other

    def in_order(self, after: int = 0) -> Frames:
        """Every frame to track after the one with this number, each with its number."""
        if self.colour and self.needs_study:
            with collect_remarks():
                self._study(self.original.in_order())
        with self.original.seen_as(self.colour):
            yield from ((number, self.shown(number, frame)) for number, frame in self.original.in_order(after))
        self.look_for_flashes()

    def look_for_flashes(self) -> None:
        """Add flashes to the log. They are known only once every frame has been seen."""
        if occlusion_detector := self.preprocessing.occlusion_detector:
            self.log.add_flashes(least_change=float(occlusion_detector.scenes[0].slack.min()))

    def numbered(self, wanted: set[int]) -> Frames:
        """Those of these frames that can be read, in order, each with its number."""
        if self.colour:
            self._study(self.original.numbered(wanted - self.log.brightness.keys()))
        with self.original.seen_as(self.colour):
            yield from ((number, self.shown(number, frame)) for number, frame in self.original.numbered(wanted))

    def _study(self, frames: Frames) -> None:
        """Trouble is always looked for in brightness, whatever mix of colours is asked for."""
        for number, frame in frames:
            self.preprocessed(number, frame)

    def shown(self, number: int, frame: np.ndarray) -> np.ndarray:
        """Preprocess one of the original's frames, which is in the present mix of colours."""
        if not self.colour:
            return self.preprocessed(number, frame)
        transform, occlusion = self.log.transforms.get(number, STILL), self.log.occlusions.get(number)
        if self.preprocessing.steadies and transform != STILL:
            frame = transform.undone(frame, self._background_in(self.colour))
        frame = without_captions(frame, self.preprocessing.captions)
        return frame if occlusion is None else _painted(frame, occlusion, self._background_in(self.colour))

    def _background_in(self, colour: Colour) -> np.ndarray:
        if colour not in self._coloured:
            with self.original.seen_as(colour), collect_remarks():
                frames = self.original.numbered(set(self.preprocessing.samples))
                steadied = [self.log.transforms.get(number, STILL).undone(frame.copy()) for number, frame in frames]
            self._coloured[colour] = median_of(steadied)
        return self._coloured[colour]

    def preprocessed(self, number: int, frame: np.ndarray) -> np.ndarray:
        """Preprocess one of the original's grey frames."""
        preprocessing, log = self.preprocessing, self.log
        is_new = number not in log.brightness
        if preprocessing.exposure:
            frame = preprocessing.exposure.evened(frame)
        # Bands disturb the measuring of a transform, but can be taken out first only if the rows are in their places.
        bands_first = preprocessing.bands if not preprocessing.shaken else None
        if bands_first:
            frame = bands_first.removed(frame)
        if preprocessing.camera:
            if is_new:
                self._measure_transform(preprocessing.camera, number, frame)
            self._last = log.transforms.get(number, STILL)
            if preprocessing.steadies and self._last != STILL:
                frame = self._last.undone(frame, _as_bright(preprocessing.camera.background, frame))
        if preprocessing.bands and not bands_first:
            frame = preprocessing.bands.removed(frame)
        frame = without_captions(frame, preprocessing.captions)
        grid = coarse(frame)
        log.brightness[number] = cv2.mean(grid)[0]
        if (
            preprocessing.occlusion_detector
            and is_new
            and (occlusion := preprocessing.occlusion_detector.occlusion(grid)) is not None
        ):
            log.occlusions[number] = occlusion
        if preprocessing.occlusion_detector and number in log.occlusions:
            scene = preprocessing.occlusion_detector.scenes[preprocessing.occlusion_detector.scene_of(grid)]
            occlusion = log.occlusions[number]
            frame = _painted(frame, occlusion, scene.picture if occlusion.all() else _as_bright(scene.picture, frame))
        return frame

    def _measure_transform(self, camera: Camera, number: int, frame: np.ndarray) -> None:
        shaken, last = self.preprocessing.shaken, self._last
        if self._edge_pixels and self._edge_pixels.are_unchanged(frame):
            return
        share = 0 if shaken else camera.share_in_place(frame)
        transform = STILL if (in_place := share > self._enough) else self._fitted_transform(camera, number, frame)
        if transform.since(last).farthest(frame.shape) < _TREMOR:
            transform = last
        if transform.farthest(frame.shape) > _TREMOR and (shaken or camera.is_real(transform, frame)):
            self.log.transforms[number] = transform
        moved = number in self.log.transforms or number in self.log.unrecognised
        if self._edge_pixels:
            self._edge_pixels.remember(None if moved else frame)
        if not in_place:  # where a part of the scene has changed for good, the rest can still vouch for the camera
            self._enough = PLAINLY if moved or share < _MOST_PATCHES else share - _LEEWAY

    def _fitted_transform(self, camera: Camera, number: int, frame: np.ndarray) -> Transform:
        """Where the scene is not recognised, the camera is taken to have stayed."""
        transform = camera.transform_of(frame, self._last, try_zooms=number - 1 not in self.log.unrecognised)
        if transform is None:
            self.log.unrecognised.add(number)
        return transform or self._last


def _as_bright(background: np.ndarray, frame: np.ndarray) -> np.ndarray:
    usual, now = (float(np.median(coarse(picture)[::2, ::2])) for picture in (background, frame))
    return (
        as_type_of(background * np.float32(now / usual), frame) if 0 < 0.02 * usual < abs(now - usual) else background
    )


def _painted(frame: np.ndarray, occlusion: np.ndarray, background: np.ndarray) -> np.ndarray:
    hidden = cv2.resize(occlusion.view(np.uint8), frame.shape[1::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return np.where(hidden.view(bool).T, background.T, frame.T).T.copy()  # turned, as colours are a third axis
