"""What wrMTrck measures of each track, with its quirks."""

import math

from aquatrack_fiji.particles import single

BY_ANGLE = 1  # bendDetect; above it, bends are told by the fitted ellipse's aspect ratio
LONGEST_BEND = 100  # frames; the last bin of the histogram
_HALF_TURN, _WRAPPED = 180, 100  # degrees; a larger change of angle has gone round through 0


class Figures(object):
    """Of one track, in the image's units. `used` has the options."""

    def __init__(self, track, used):
        self.track, self.seconds = track, len(track) / (used["fps"] or 1.0)
        points = [(particle.x, particle.y) for particle in track]
        steps = steps_of(_smoothed(points) if used["smoothing"] else points)
        self.length, self.distance = sum(steps), steps_of([points[0], points[-1]])[0]
        self.sure_steps = [step for step, a, b in zip(steps, track, track[1:]) if not (a.doubtful or b.doubtful)]
        self.max_speed = max([0.0] + self.sure_steps) * (used["fps"] or 1.0)
        self.speed = self.length / self.seconds
        self.area, self.area_spread = mean_and_spread([particle.area for particle in track])
        self.perimeter, self.perimeter_spread = mean_and_spread([particle.perimeter for particle in track])
        self.x, self.y = [sum(axis) / len(track) for axis in zip(*points)]
        self.bending = Bending(track, used["benddetect"], used["bendthreshold"])

    def row(self):
        """The columns from Length to the second avgX."""
        row = [self.length, self.distance, len(self.track), self.track[0].frame, self.seconds, self.max_speed]
        row += [self.area, self.area_spread, self.perimeter, self.perimeter_spread]
        return row + [self.speed, self.speed / (self.perimeter / 2), self.x, self.y]

    def bend_row(self):
        return [self.bending.bends, self.bending.bends / self.seconds]


class Bending(object):
    """Changes of shape are summed while they keep their sign, and a finished sum above `threshold` is counted.

    The lists have an entry for each particle, but `counted` has the frame and the size of each such sum.
    """

    def __init__(self, track, kind, threshold):
        self.shapes = [particle.angle if kind == BY_ANGLE else particle.aspect for particle in track]
        self.changes, self.sums, self.so_far, self.counted = [0.0], [0.0], [0.0], []
        for particle, before, after in zip(track[1:], self.shapes, self.shapes[1:]):
            change = after - before
            if kind == BY_ANGLE and abs(change) > _WRAPPED:
                change -= math.copysign(_HALF_TURN, change)
            turned = change * self.changes[-1] <= 0
            if turned and self.sums[-1] > single(threshold):
                self.counted.append((particle.frame, self.sums[-1]))
            self.sums.append(change if turned else self.sums[-1] + change)
            self.changes.append(change)
            self.so_far.append(len(self.counted) * (1.0 if kind == BY_ANGLE else 0.5))
        self.bends = self.so_far[-1]


def speed_histograms(all_figures, used, pixel_width):
    """For each track, its steps that are not flagged, in bins of pixels a frame."""
    bins = int(single(single(used["maxvelocity"]) / single(used["binsize"])))
    places = ([int(step / pixel_width / single(used["binsize"])) for step in each.sure_steps] for each in all_figures)
    return [_counts(own, bins) for own in places]


def bend_histograms(all_figures):
    """For each track, the frames between its bends. As in wrMTrck, the first counts from the last track's last."""
    histograms, last = [], 0
    for figures in all_figures:
        waits = []
        for frame, _ in figures.bending.counted:
            waits.append(min(frame - last if frame > last else frame, LONGEST_BEND))
            last = frame
        histograms.append(_counts(waits, LONGEST_BEND + 1))
    return histograms


def _counts(places, bins):
    counts = [0] * bins
    for place in places:
        if place < bins:
            counts[place] += 1
    return counts


def steps_of(points):
    return [math.hypot(x2 - x1, y2 - y1) for (x1, y1), (x2, y2) in zip(points, points[1:])]


def _smoothed(points):
    """Over five points; three next to the ends, and none at them."""
    result = []
    for index in range(len(points)):
        half = min(2, index, len(points) - 1 - index)
        near = points[index - half : index + half + 1]
        result.append([sum(axis) / len(near) for axis in zip(*near)])
    return result


def mean_and_spread(values):
    mean = sum(values) / max(len(values), 1)
    return [mean, math.sqrt(sum((value - mean) ** 2 for value in values) / max(len(values) - 1, 1))]
