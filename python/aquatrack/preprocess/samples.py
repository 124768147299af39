"""A few dozen frames that are spread over a recording, from which its background is learnt."""

from collections.abc import Iterable

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.video.recording import Recording
from aquatrack.model.doubts import collect_remarks
from aquatrack.preprocess.frames import PreprocessedRecording
from aquatrack.preprocess.lighting import coarse

SAMPLES = 32
_GOLDEN = (5**0.5 - 1) / 2  # its multiples keep to no beat
_ALIKE = 0.1  # of the largest change between two samples
_FEW = 0.25  # of the samples
_STRETCHES, _STRETCH = 4, 250  # frames


def take_samples(recording: Recording) -> dict[int, np.ndarray]:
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
    with collect_remarks():  # the full pass will say the same, and better
        return {number: frame.copy() for number, frame in recording.numbered(set(numbers))}
