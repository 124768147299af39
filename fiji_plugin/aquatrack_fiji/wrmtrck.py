"""wrMTrck's two tables, with its quirks, so that scripts written for them keep working."""

import math

from java.lang import Double, Float

_BLOCK = 75
_RAW_CELLS = [("X", "x"), ("Y", "y")]
_SHAPE_CELLS = [("Area", "area"), ("Perim", "perimeter"), ("Angle", "angle"), ("AR", "aspect")]
# The space after Track and the second avgX, which is y, are wrMTrck's.
_HEADINGS = [
    "Track ",
    "Length",
    "Distance",
    "#Frames",
    "1stFrame",
    "time(s)",
    "MaxSpeed",
    "AvgArea",
    "StdArea",
]
_HEADINGS += ["AvgPerim", "StdPerim", "AvgSpeed", "BLPS", "avgX", "avgX"]


def _text(value):
    return Float.toString(value)


def raw_text(tracks, frame_count, raw_data):
    cells = _RAW_CELLS + (_SHAPE_CELLS if raw_data == 6 else [])
    names = [name for name, _ in cells] + ["Flag"]
    numbers = range(1, min(len(tracks), _BLOCK) + 1)
    lines = [] if raw_data < 0 else ["\t".join(["Frame"] + [name + str(n) for n in numbers for name in names])]
    for first in range(0, len(tracks), _BLOCK):
        block = tracks[first : first + _BLOCK]
        if raw_data >= 0:
            lines.append("Tracks %d to %d" % (first + 1, first + len(block)))
        for frame in range(frame_count):
            row = [str(frame + 1)]
            for track in block:
                if track[0].frame <= frame <= track[-1].frame:
                    particle = track[frame - track[0].frame]
                    row += [_text(getattr(particle, name)) for _, name in cells] + ["*" if particle.flagged else " "]
                else:
                    row += ["", "", ""]
            lines.append("\t".join(row))
    return "\n".join(lines) + "\n\n"


def table_text(tracks, fps, smoothing, bend_threshold):
    """With no `bend_threshold`, bends are not counted."""
    lines = [_HEADINGS + (["Bends", "BBPS"] if bend_threshold is not None else [])]
    for number, track in enumerate(tracks, 1):
        seconds = len(track) / fps
        points = [(particle.x, particle.y) for particle in track]
        steps = _steps(_smoothed(points) if smoothing else points)
        length = sum(steps)
        sure = [step for step, start, end in zip(steps, track, track[1:]) if not (start.doubtful or end.doubtful)]
        perimeter = _mean_and_spread([particle.perimeter for particle in track])
        row = [str(number), _text(length), _text(_steps([points[0], points[-1]])[0])]
        row += [
            str(len(track)),
            str(track[0].frame),
            _text(seconds),
            Double.toString(max([0.0] + sure) * fps),
        ]
        figures = _mean_and_spread([particle.area for particle in track]) + perimeter
        figures += [length / seconds, length / seconds / (perimeter[0] / 2)]
        row += map(_text, figures + [sum(axis) / len(track) for axis in zip(*points)])
        if bend_threshold is not None:
            bends = _bends([particle.aspect for particle in track], bend_threshold)
            row += [_text(bends), Double.toString(bends / seconds)]
        lines.append(row)
    return "".join("\t".join(line) + "\n" for line in lines)


def _steps(points):
    return [math.hypot(x2 - x1, y2 - y1) for (x1, y1), (x2, y2) in zip(points, points[1:])]


def _smoothed(points):
    """Over five points; three next to the ends, and none at them."""
    result = []
    for index in range(len(points)):
        half = min(2, index, len(points) - 1 - index)
        near = points[index - half : index + half + 1]
        result.append([sum(axis) / len(near) for axis in zip(*near)])
    return result


def _mean_and_spread(values):
    mean = sum(values) / len(values)
    return [mean, math.sqrt(sum((value - mean) ** 2 for value in values) / max(len(values) - 1, 1))]


def _bends(aspects, threshold):
    """Half the number of finished rises in the fitted ellipse's aspect ratio."""
    swings, swing = 0, 0.0
    for before, after in zip(aspects, aspects[1:]):
        change = after - before
        if change * swing < 0:
            swings += swing > threshold
            swing = 0.0
        swing += change
    return swings / 2.0
