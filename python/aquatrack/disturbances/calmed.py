"""A recording as if nothing had happened at the rig: steadied, without flicker, and with intruders painted out."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import cv2
import numpy as np

from aquatrack.detection.lighting import as_type_of, coarse
from aquatrack.disturbances.bands import Bands, find_bands
from aquatrack.disturbances.camera import (
    PLAINLY,
    Camera,
    is_noticeable,
    median_of,
    moves_between,
    noise_within,
    study_camera,
)
from aquatrack.disturbances.captions import Caption, find_captions, without_captions
from aquatrack.disturbances.log import Log
from aquatrack.disturbances.lookout import Lookout
from aquatrack.disturbances.pose import STILL, Pose
from aquatrack.frames.recording import Colour, Frames, Recording
from aquatrack.problems import collect_remarks

_TREMOR = 0.06  # pixels; the error of a pose, which is not passed on to the animals
_OFTEN = 0.2  # of the samples
_MOST_PATCHES, _LEEWAY = 0.65, 0.08  # shares of them
_SOON = 2  # frames
_MOST_SOUGHT = 2000  # opening frames in which a good one is looked for


@dataclass(frozen=True)
class Remedies:
    """Each is None where there is no need or no means."""

    camera: Camera | None = None
    shaken: bool = False  # the camera is often out of its place, so even the least movement is taken out
    steadies: bool = True  # if not, its movement is only measured
    bands: Bands | None = None
    lookout: Lookout | None = None
    captions: list[Caption] = field(default_factory=list)
    wandering: bool = False  # the camera moves on and on, and leaves no one background
    samples: list[int] = field(default_factory=list)  # the numbers of some frames, spread over the recording


class CalmedRecording(Recording):
    """Whatever is found in a frame goes into `log`, and is not measured twice."""

    def __init__(self, original: Recording, remedies: Remedies, shape: tuple[int, int]) -> None:
        super().__init__(original.path, original.channel)
        self.original, self.remedies, self.facts = original, remedies, original.facts
        self.log = Log(shape)
        self._last = STILL
        self._enough = PLAINLY  # the share of the patches that shows the camera to be in its place
        self._sentinels = remedies.camera.sentinels() if remedies.camera and not remedies.shaken else None
        self._coloured: dict[Colour, np.ndarray] = {}

    @property
    def is_altered(self) -> bool:
        """Whether any frame so far differs from the original's."""
        remedies = self.remedies
        return bool(remedies.bands or remedies.captions or self.log.covers or (self.log.poses and remedies.steadies))

    def length(self) -> int:
        return self.original.length()

    def spread(self, count: int) -> list[int]:
        return self.original.spread(count)

    def _read(self) -> Iterator[np.ndarray]:
        return (frame for _, frame in self.in_order())

    @property
    def needs_study(self) -> bool:
        """Whether frames must be seen in grey before they are shown in a mix of colours."""
        return bool(self.remedies.camera or self.remedies.lookout)

    def ready_for(self, colour: Colour | None) -> "CalmedRecording":
        """A light copy for `afresh`, with all that showing that colour takes."""
        if colour and (self.log.poses or self.log.covers):
            self._background_in(colour)
        return self.afresh(Log(self.log.shape), STILL)

    def afresh(self, known: Log, pose: Pose) -> "CalmedRecording":
        """For reading on from the middle, where the camera was last seen in this `pose`. It has its own log."""
        other = CalmedRecording(self.original, self.remedies, self.log.shape)
        other.log.take_in(known)
        other._last, other._coloured = pose, self._coloured
        return other

    def in_order(self, after: int = 0) -> Frames:
        if self.colour and self.needs_study:
            with collect_remarks():
                self._study(self.original.in_order())
        with self.original.seen_as(self.colour):
            yield from ((number, self.shown(number, frame)) for number, frame in self.original.in_order(after))
        self.look_for_flashes()

    def look_for_flashes(self) -> None:
        """Once every frame has been seen."""
        if lookout := self.remedies.lookout:
            self.log.add_flashes(least_change=float(lookout.looks[0].slack.min()))

    def numbered(self, wanted: set[int]) -> Frames:
        if self.colour:
            self._study(self.original.numbered(wanted - self.log.brightness.keys()))
        with self.original.seen_as(self.colour):
            yield from ((number, self.shown(number, frame)) for number, frame in self.original.numbered(wanted))

    def _study(self, frames: Frames) -> None:
        """Trouble is always looked for in brightness, whatever mix of colours is asked for."""
        for number, frame in frames:
            self.calmed(number, frame)

    def shown(self, number: int, frame: np.ndarray) -> np.ndarray:
        """One of the original's frames, in the present colour."""
        if not self.colour:
            return self.calmed(number, frame)
        pose, cover = self.log.poses.get(number, STILL), self.log.covers.get(number)
        if self.remedies.steadies and pose != STILL:
            frame = pose.undone(frame, self._background_in(self.colour))
        frame = without_captions(frame, self.remedies.captions)
        return frame if cover is None else _painted(frame, cover, self._background_in(self.colour))

    def _background_in(self, colour: Colour) -> np.ndarray:
        if colour not in self._coloured:
            with self.original.seen_as(colour), collect_remarks():
                frames = self.original.numbered(set(self.remedies.samples))
                steadied = [self.log.poses.get(number, STILL).undone(frame.copy()) for number, frame in frames]
            self._coloured[colour] = median_of(steadied)
        return self._coloured[colour]

    def calmed(self, number: int, frame: np.ndarray) -> np.ndarray:
        """One of the original's grey frames."""
        remedies, log = self.remedies, self.log
        is_new = number not in log.brightness
        # Bands disturb the measuring of a pose, but can be taken out first only if the rows are in their places.
        bands_first = remedies.bands if not remedies.shaken else None
        if bands_first:
            frame = bands_first.removed(frame)
        if remedies.camera:
            if is_new:
                self._measure_pose(remedies.camera, number, frame)
            self._last = log.poses.get(number, STILL)
            if remedies.steadies and self._last != STILL:
                frame = self._last.undone(frame, _as_bright(remedies.camera.background, frame))
        if remedies.bands and not bands_first:
            frame = remedies.bands.removed(frame)
        frame = without_captions(frame, remedies.captions)
        grid = coarse(frame)
        log.brightness[number] = cv2.mean(grid)[0]
        if remedies.lookout and is_new and (cover := remedies.lookout.cover(grid)) is not None:
            log.covers[number] = cover
        if remedies.lookout and number in log.covers:
            look = remedies.lookout.looks[remedies.lookout.look_of(grid)]
            cover = log.covers[number]
            frame = _painted(frame, cover, look.picture if cover.all() else _as_bright(look.picture, frame))
        return frame

    def _measure_pose(self, camera: Camera, number: int, frame: np.ndarray) -> None:
        shaken, last = self.remedies.shaken, self._last
        if self._sentinels and self._sentinels.are_calm(frame):
            return
        share = 0 if shaken else camera.share_in_place(frame)
        pose = STILL if (in_place := share > self._enough) else self._fitted_pose(camera, number, frame)
        if pose.since(last).farthest(frame.shape) < _TREMOR:
            pose = last
        if pose.farthest(frame.shape) > _TREMOR and (shaken or camera.is_real(pose, frame)):
            self.log.poses[number] = pose
        moved = number in self.log.poses or number in self.log.unrecognised
        if self._sentinels:
            self._sentinels.remember(None if moved else frame)
        if not in_place:  # where a part of the scene has changed for good, the rest can still vouch for the camera
            self._enough = PLAINLY if moved or share < _MOST_PATCHES else share - _LEEWAY

    def _fitted_pose(self, camera: Camera, number: int, frame: np.ndarray) -> Pose:
        """Where the scene is not recognised, the camera is taken to have stayed."""
        pose = camera.pose_of(frame, self._last, try_zooms=number - 1 not in self.log.unrecognised)
        if pose is None:
            self.log.unrecognised.add(number)
        return pose or self._last


def _as_bright(background: np.ndarray, frame: np.ndarray) -> np.ndarray:
    usual, now = (float(np.median(coarse(picture)[::2, ::2])) for picture in (background, frame))
    return (
        as_type_of(background * np.float32(now / usual), frame) if 0 < 0.02 * usual < abs(now - usual) else background
    )


def _painted(frame: np.ndarray, cover: np.ndarray, background: np.ndarray) -> np.ndarray:
    hidden = cv2.resize(cover.view(np.uint8), frame.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return np.where(hidden.view(bool), background, frame)


def calm(recording: Recording, samples: dict[int, np.ndarray], steady: str) -> CalmedRecording:
    """`samples` are the recording's own frames by their numbers, and `steady` is the setting."""
    frames = list(samples.values())
    shape = frames[0].shape
    study = study_camera(frames, insist=steady == "on")
    camera, poses, wandering = study.camera, study.poses, study.lost and _wanders(recording, samples)
    shaken = steady == "on" or sum(is_noticeable(pose, shape) for pose in poses) > _OFTEN * len(poses)

    def remedies_with(camera: Camera | None, poses: list[Pose]) -> Remedies:
        steadied = frames
        if camera and steady != "off":
            poses = [pose if shaken or is_noticeable(pose, shape) else STILL for pose in poses]
            steadied = [pose.undone(frame, camera.background) for pose, frame in zip(poses, frames, strict=True)]
        background = camera.background if camera and steady != "off" else median_of(steadied)
        if bands := find_bands(steadied, background):
            steadied = [bands.removed(frame) for frame in steadied]
            background = median_of(steadied)
        if captions := find_captions(steadied, background, noise_within(frames[len(frames) // 2])):
            steadied = [without_captions(frame, captions) for frame in steadied]
        lookout = Lookout(steadied)
        return Remedies(
            camera,
            shaken,
            steady != "off",
            bands,
            lookout if lookout.is_useful else None,
            captions,
            wandering,
            list(samples),
        )

    calmed = CalmedRecording(recording, remedies_with(camera, poses), shape)
    if camera and (first := _first_good_pose(calmed, samples)) != STILL:
        shaken = True
        camera = Camera(STILL.since(first).undone(camera.background), camera.noise)
        calmed = CalmedRecording(recording, remedies_with(camera, [pose.since(first) for pose in poses]), shape)
    return calmed


def _wanders(recording: Recording, samples: dict[int, np.ndarray]) -> bool:
    """Whether the scene often moves within a few frames."""
    with collect_remarks():
        later = recording.numbered({number + _SOON for number in list(samples)[::6]})
        moved = [moves_between(samples[number - _SOON], frame) for number, frame in later]
    return sum(moved) >= 2


def _first_good_pose(calmed: CalmedRecording, samples: dict[int, np.ndarray]) -> Pose:
    def opening() -> Frames:
        yield (first := min(samples)), samples[first]
        yield from calmed.original.numbered(set(range(first + 1, min(first + _MOST_SOUGHT, max(samples)))))

    log = calmed.log
    with collect_remarks():
        for number, frame in opening():
            calmed.calmed(number, frame)
            if number not in log.covers and number not in log.unrecognised:
                return log.poses.get(number, STILL)
    return STILL
