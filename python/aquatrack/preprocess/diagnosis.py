"""Deciding, from a recording's samples, which preprocessing it needs."""

import numpy as np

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
from aquatrack.preprocess.filters import is_mask
from aquatrack.preprocess.flicker import find_bands
from aquatrack.preprocess.frames import PreprocessedRecording, Preprocessing
from aquatrack.preprocess.occlusion import OcclusionDetector
from aquatrack.settings import Settings

_OFTEN = 0.2  # of the samples
_SOON = 2  # frames
_MOST_SOUGHT = 2000  # opening frames in which a good one is looked for


def preprocess(
    recording: Recording, samples: dict[int, np.ndarray], settings: Settings, close_up: bool
) -> PreprocessedRecording:
    """Find in the `samples` what trouble there was at the rig, and return the recording with that taken out.

    A mask has no background, a lab's macro sees the file as it is, and a `close_up` shows little but the animal, so
    those are left alone.
    """
    frames, steady = list(samples.values()), settings.steady
    shape = frames[0].shape
    if is_mask(frames) or ((close_up or settings.macro) and steady != "on"):
        return PreprocessedRecording(recording, Preprocessing(), shape)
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
        if bands := find_bands(steadied, background):
            steadied = [bands.removed(frame) for frame in steadied]
            background = median_of(steadied)
        if captions := find_captions(steadied, background, noise_within(frames[len(frames) // 2])):
            steadied = [without_captions(frame, captions) for frame in steadied]
        occlusion_detector = OcclusionDetector(steadied)
        return Preprocessing(
            camera,
            shaken,
            steady != "off",
            bands,
            occlusion_detector if occlusion_detector.is_useful else None,
            captions,
            wandering,
            list(samples),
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
