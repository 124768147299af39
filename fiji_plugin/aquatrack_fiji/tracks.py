"""Tracks as the backend sends them, looked up by frame."""

import jarray
from java.awt import Color
from java.nio import ByteBuffer

from aquatrack_fiji import backend


def palette():
    """A function from a track's number to its colour, which is the same in the report."""
    colours = [Color.decode(code) for code in backend.installation()["colours"]]
    return lambda track: colours[(track - 1) % len(colours)]


class Tracks(object):
    """Places are those in the file's own frames, also where the recording was steadied."""

    def __init__(self, answer):
        numbers = ByteBuffer.wrap(answer["payload"]).asDoubleBuffer()

        def take(count):
            column = jarray.zeros(count, "d")
            numbers.get(column)
            return column

        self.positions, self.frames = answer["positions"], answer["frames"]
        self._track, self._x, self._y = take(self.positions), take(self.positions), take(self.positions)
        self._starts = take(self.frames + 1)
        self._poses = take(numbers.remaining())
        self.colour = palette()

    def trails(self, frame, length=0):
        """By track, a list of x and one of y that end in this frame and reach up to `length` frames back."""
        first, now, end = (int(self._starts[index]) for index in (max(frame - 1 - length, 0), frame - 1, frame))
        return self._lines(range(first, end), frame, set(self._track[now:end]))

    def whole_paths(self):
        """As they lie in the first frame."""
        return self._lines(range(self.positions), 1, set(self._track))

    def _lines(self, rows, frame, wanted):
        lines = {track: ([], []) for track in wanted}
        a, b, right, down = self._poses[4 * frame - 4 : 4 * frame] if len(self._poses) else (1, 0, 0, 0)
        for row in rows:
            line = lines.get(self._track[row])
            if line is not None:
                x, y = self._x[row], self._y[row]
                line[0].append(a * x - b * y + right)
                line[1].append(b * x + a * y + down)
        return {int(track): line for track, line in lines.items()}

    def places(self, frame):
        """By track, its x and y."""
        return {track: (xs[-1], ys[-1]) for track, (xs, ys) in self.trails(frame).items()}
