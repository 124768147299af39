"""What goes wrong at a rig, to be laid over any grey recording of 8 bits.

Each takes a random generator, the frame's rows and columns, and the number of frames. It returns a function
from a frame and its index to the troubled frame. The first frame is never moved.
"""

from collections.abc import Callable

import cv2
import numpy as np

Shape = tuple[int, ...]
Trouble = Callable[[np.ndarray, int], np.ndarray]


def moved(shifts: np.ndarray, turns: np.ndarray | float = 0, zooms: np.ndarray | float = 1) -> Trouble:
    """By each frame's x and y, and degrees clockwise about the middle."""
    turns, zooms = (np.broadcast_to(values, len(shifts)) for values in (turns, zooms))

    def trouble(frame: np.ndarray, index: int) -> np.ndarray:
        rows, columns = frame.shape
        matrix = cv2.getRotationMatrix2D(((columns - 1) / 2, (rows - 1) / 2), -float(turns[index]), float(zooms[index]))
        matrix[:, 2] += shifts[index]
        return cv2.warpAffine(frame, matrix, (columns, rows), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)

    return trouble


def _direction(rng: np.random.Generator) -> np.ndarray:
    angle = rng.uniform(0, 2 * np.pi)
    return np.array([np.cos(angle), np.sin(angle)])


def _after_a_moment(rng: np.random.Generator, frames: int) -> np.ndarray:
    return np.arange(frames) >= rng.uniform(0.3, 0.7) * frames


def shake(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    return moved(rng.normal(0, 2, (frames, 2)) * (np.arange(frames) > 0)[:, None])


def knock(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    return moved(_after_a_moment(rng, frames)[:, None] * 4 * _direction(rng))


def drift(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    return moved(np.linspace(0, 10, frames)[:, None] * _direction(rng))


def turn(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    return moved(np.zeros((frames, 2)), turns=1.5 * _after_a_moment(rng, frames))


def shifted_stage(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    return moved(_after_a_moment(rng, frames)[:, None] * 0.06 * min(shape) * _direction(rng))


def zoom(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    return moved(np.zeros((frames, 2)), zooms=1 + 0.1 * _after_a_moment(rng, frames))


def _reaching_in(rng: np.random.Generator, shape: Shape, frames: int, width: float, fingers: int) -> Trouble:
    """Something dark comes from the right to the middle and goes again, in a twentieth of the recording."""
    rows, columns = shape
    lasts = max(frames // 20, 3)
    start, row = int(rng.uniform(0.2, 0.7) * frames), rng.uniform(0.35, 0.65) * rows
    thickness = max(round(width * min(shape)), 5)

    def trouble(frame: np.ndarray, index: int) -> np.ndarray:
        if not start <= index < start + lasts:
            return frame
        tip = columns * (0.9 - 0.45 * np.sin(np.pi * (index - start + 0.5) / lasts))
        cover = np.zeros(shape, np.uint8)
        wrist = round(tip + 1.2 * thickness * bool(fingers))
        cv2.line(cover, (wrist, round(row)), (columns + thickness, round(row + 0.1 * rows)), 255, thickness)
        for across in np.linspace(-0.4, 0.4, fingers) * thickness:
            cv2.line(cover, (round(tip), round(row + 1.3 * across)), (wrist, round(row + across)), 255, thickness // 6)
        opacity = cv2.GaussianBlur(cover, (0, 0), 1 + thickness / 60) / np.float32(255)
        usual = float(np.median(frame[::8, ::8]))
        return (frame + opacity * ((0.35 * usual if usual > 70 else 150) - frame.astype(np.float32))).astype(np.uint8)

    return trouble


def hand(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    return _reaching_in(rng, shape, frames, 0.28, 4)


def pipette(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    return _reaching_in(rng, shape, frames, 0.02, 0)


def lid(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    """It comes off after a fortieth of the recording."""

    def trouble(frame: np.ndarray, index: int) -> np.ndarray:
        return frame if index > frames // 40 else np.full_like(frame, 0.8 * frame.mean())

    return trouble


def black_and_flash(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    black, flashed = rng.choice(np.arange(3, frames - 3, 5), 2, replace=False)

    def trouble(frame: np.ndarray, index: int) -> np.ndarray:
        return (
            frame // 40 if index == black else cv2.add(frame, np.full_like(frame, 120)) if index == flashed else frame
        )

    return trouble


def clock(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    size, start = min(shape) / 750, rng.uniform(0, 3000)
    place = (8, round(30 * size) + 4) if rng.random() < 0.5 else (shape[1] // 3, shape[0] - 8)

    def trouble(frame: np.ndarray, index: int) -> np.ndarray:
        minutes, seconds = divmod(start + index / 15, 60)
        text, ink = f"14:{minutes:02.0f}:{seconds:06.3f}", 10 if np.median(frame[::8, ::8]) > 100 else 250
        weight = max(round(2.5 * size), 1)
        return cv2.putText(frame.copy(), text, place, cv2.FONT_HERSHEY_SIMPLEX, size, ink, weight, cv2.LINE_AA)

    return trouble


def _carried(starts: np.ndarray, velocities: np.ndarray, radii: np.ndarray, line: int, opacity: float) -> Trouble:
    """Rings of this `line`, or discs if it is -1. What leaves the frame comes in again at the other side."""

    def trouble(frame: np.ndarray, index: int) -> np.ndarray:
        cover = np.zeros(frame.shape, np.uint8)
        for (x, y), radius in zip((starts + index * velocities) % frame.shape[::-1], radii, strict=True):
            cv2.circle(cover, (round(8 * x), round(8 * y)), round(8 * radius), 255, line, cv2.LINE_AA, 3)
        ink = 0 if np.median(frame[::8, ::8]) > 100 else 255
        return (frame + cover * np.float32(opacity / 255) * (ink - frame.astype(np.float32))).astype(np.uint8)

    return trouble


def bubbles(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    rows, columns = shape
    starts = np.column_stack([rng.normal(0.88 * columns, 0.015 * columns, 10), rng.uniform(0, rows, 10)])
    velocities = np.column_stack([np.zeros(10), -rng.uniform(0.012, 0.02, 10) * rows])
    return _carried(starts, velocities, rng.uniform(0.009, 0.018, 10) * rows + 2, max(rows // 300, 1), 0.7)


def air_stone(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    """Bubbles that are larger and plainer than most animals, and so many that they overlap."""
    rows, columns = shape
    starts = np.column_stack(
        [rng.normal(rng.choice([0.1, 0.9]) * columns, 0.015 * columns, 14), rng.uniform(0, rows, 14)]
    )
    velocities = np.column_stack([np.zeros(14), -rng.uniform(0.015, 0.03, 14) * rows])
    return _carried(starts, velocities, rng.uniform(0.012, 0.026, 14) * rows + 2, max(rows // 160, 1), 0.8)


def dimming(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    """The light falls to a third, and stays so."""
    gains = np.where(_after_a_moment(rng, frames), 1 / 3, 1)
    return lambda frame, index: np.rint(frame * gains[index]).astype(np.uint8)


def debris(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    velocities = (_direction(rng) + rng.normal(0, 0.1, (15, 2))) * 0.003 * min(shape)
    return _carried(
        rng.uniform(0, 1, (15, 2)) * shape[::-1], velocities, rng.uniform(0.003, 0.007, 15) * min(shape) + 1, -1, 0.4
    )


def flicker(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    phases, roll = 2 * np.pi * rng.uniform(2, 5) * np.linspace(0, 1, shape[0])[:, None], rng.uniform(0.5, 2)

    def trouble(frame: np.ndarray, index: int) -> np.ndarray:
        return np.clip(np.rint(frame * (0.87 + 0.13 * np.sin(phases + roll * index))), 0, 255).astype(np.uint8)

    return trouble


def mirroring_wall(rng: np.random.Generator, shape: Shape, frames: int) -> Trouble:
    """The frame grows to the right by a third, which shows the scene mirrored."""
    return lambda frame, index: np.hstack([frame, frame[:, ::-1][:, : shape[1] // 6 * 2]])


TROUBLES = {
    trouble.__name__.replace("_", " "): trouble
    for trouble in (
        *(shake, knock, drift, turn, shifted_stage, zoom, hand, pipette, lid, black_and_flash),
        *(clock, bubbles, air_stone, debris, dimming, flicker, mirroring_wall),
    )
}
