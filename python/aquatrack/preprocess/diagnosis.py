"""Sampling a recording, and deciding from the samples which preprocessing it needs."""

from collections.abc import Iterable

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import Frames, Recording
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.transform import STILL, Transform
from aquatrack.preprocess.camera_motion import (
    Camera,
    is_noticeable,
    median_of,
    moves_between,
    noise_within,
    study_camera,
)
from aquatrack.preprocess.captions import find_captions, without_captions
from aquatrack.preprocess.exposure import find_exposure
from aquatrack.preprocess.filters import is_mask
from aquatrack.preprocess.flicker import find_bands
from aquatrack.preprocess.frames import PreprocessedRecording, Preprocessing
from aquatrack.preprocess.lighting import coarse
from aquatrack.preprocess.occlusion import OcclusionDetector
from aquatrack.settings import Settings

_OFTEN = 0.2  # of the samples
_SOON = 2  # frames
_MOST_SOUGHT = 2000  # opening frames in which a good one is looked for
SAMPLES = 32
_GOLDEN = (5**0.5 - 1) / 2  # its multiples keep to no beat
_ALIKE = 0.1  # of the largest change between two samples
_FEW = 0.25  # of the samples
_STRETCHES, _STRETCH = 4, 250  # frames


def take_samples(recording: Recording) -> dict[int, np.ndarray]:
    """About `SAMPLES` frames, spread over those to track, by their numbers."""
    with collect_remarks():
        samples = read_frames(recording, recording.spread(SAMPLES))
        if len(numbers := recording.numbers()) > 2 * SAMPLES and len(news := _new_among(samples)) < _FEW * len(samples):
            # Something may repeat in step with the key frames. Stretches cost less to decode than scattered frames.
            length = min(_STRETCH, len(numbers) // _STRETCHES)
            places = np.arange(SAMPLES - len(news))
            starts = [number for number in samples if number + length in numbers]
            others = np.take(starts, places % _STRETCHES * len(starts) // _STRETCHES) + places * _GOLDEN % 1 * length
            samples = read_frames(recording, [*news, *others.astype(int).tolist()])
    if len(samples) < 2:
        raise AquaTrackError(f"{recording.path}: only one frame can be read, so there is nothing to track.")
    recording.learn_size(samples[min(samples)])
    return samples


def _new_among(samples: dict[int, np.ndarray]) -> list[int]:
    """The numbers of those that do not show the same as an earlier one."""
    numbers, grids = list(samples), np.array([coarse(sample).ravel() for sample in samples.values()])
    changes = [np.abs(grids[:index] - grids[index]).max(axis=1) for index in range(1, len(grids))]
    least = _ALIKE * max((each.max() for each in changes), default=0)
    return numbers[:1] + [number for number, each in zip(numbers[1:], changes, strict=True) if each.min() > least]


def read_frames(recording: Recording | PreprocessedRecording, numbers: Iterable[int]) -> dict[int, np.ndarray]:
    """Copies of these frames, by their numbers."""
    with collect_remarks():  # the full pass will say the same, and better
        return {number: frame.copy() for number, frame in recording.numbered(set(numbers))}


def preprocess(
    recording: Recording, samples: dict[int, np.ndarray], settings: Settings, close_up: bool
) -> PreprocessedRecording:
    """Find in the `samples` what trouble there was at the rig, and return the recording with that taken out.

    A mask has no background, a lab's macro sees the file as it is, and a `close_up` shows little but the animal, so
    those are left alone.
    """
    frames, steady = list(samples.values()), settings.steadying
    shape = frames[0].shape
    if is_mask(frames) or ((close_up or settings.macro) and steady != "on"):
        return PreprocessedRecording(recording, Preprocessing(), shape)
    if exposure := find_exposure(frames) if settings.corrects("exposure") else None:
        frames = [exposure.evened(frame) for frame in frames]
    study = study_camera(frames, insist=steady == "on")
    camera, transforms, wandering = study.camera, study.transforms, study.lost and _wanders(recording, samples)
    shaken = steady == "on" or sum(is_noticeable(transform, shape) for transform in transforms) > _OFTEN * len(
        transforms
    )

    def preprocessing_with(camera: Camera | None, transforms: list[Transform]) -> Preprocessing:
        steadied = frames
        if camera and steady != "off":
            transforms = [transform if shaken or is_noticeable(transform, shape) else STILL for transform in transforms]
            steadied = [
                transform.undone(frame, camera.background) for transform, frame in zip(transforms, frames, strict=True)
            ]
        background = camera.background if camera and steady != "off" else median_of(steadied)
        if bands := find_bands(steadied, background) if settings.corrects("flicker") else None:
            steadied = [bands.removed(frame) for frame in steadied]
            background = median_of(steadied)
        noise = noise_within(frames[len(frames) // 2])
        if captions := find_captions(steadied, background, noise) if settings.corrects("captions") else []:
            steadied = [without_captions(frame, captions) for frame in steadied]
        occlusion_detector = OcclusionDetector(steadied)
        return Preprocessing(
            camera,
            shaken,
            steady != "off",
            bands,
            occlusion_detector if occlusion_detector.is_useful and settings.corrects("occlusion") else None,
            captions,
            wandering,
            list(samples),
            exposure,
        )

    preprocessed = PreprocessedRecording(recording, preprocessing_with(camera, transforms), shape)
    if camera and (first := _first_good_transform(preprocessed, samples)) != STILL:
        shaken = True
        camera = Camera(STILL.since(first).undone(camera.background), camera.noise)
        preprocessed = PreprocessedRecording(
            recording, preprocessing_with(camera, [transform.since(first) for transform in transforms]), shape
        )
    return preprocessed


def _wanders(recording: Recording, samples: dict[int, np.ndarray]) -> bool:
    """Whether the scene often moves within a few frames."""
    with collect_remarks():
        later = recording.numbered({number + _SOON for number in list(samples)[::6]})
        moved = [moves_between(samples[number - _SOON], frame) for number, frame in later]
    return sum(moved) >= 2


def _first_good_transform(preprocessed: PreprocessedRecording, samples: dict[int, np.ndarray]) -> Transform:
    def opening() -> Frames:
        yield (first := min(samples)), samples[first]
        yield from preprocessed.original.numbered(set(range(first + 1, min(first + _MOST_SOUGHT, max(samples)))))

    log = preprocessed.log
    with collect_remarks():
        for number, frame in opening():
            preprocessed.preprocessed(number, frame)
            if number not in log.occlusions and number not in log.unrecognised:
                return log.transforms.get(number, STILL)
    return STILL
