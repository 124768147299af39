"""A moment as a short loop: the animals enlarged, each with its number and its trail."""

from java.awt import BasicStroke, Color, Dimension, Font, Rectangle, RenderingHints
from java.awt.geom import Path2D
from javax.swing import JPanel, Timer

from aquatrack_fiji import images

_WIDTH, _HEIGHT = 480, 330  # pixels on the screen
_LEAD = 8  # frames before and after
_MOST_FRAMES = 90  # of a longer moment, every second or third is shown
_BEAT, _REST = 110, 6  # milliseconds for a frame; and beats for which the first and the last stay
_TRAIL = 12  # frames


class Clip(object):
    """The pictures of a moment. They are read when it is made, which is therefore not on the screen thread."""

    def __init__(self, image, moment, tracks, body_length):
        first, last = max(moment["first_frame"] - _LEAD, 1), min(moment["last_frame"] + _LEAD, tracks.frames)
        self.frames = range(first, last, 1 + (last - first) // _MOST_FRAMES) + [last]
        parties = [moment["track"], moment["other_track"]]
        close = [frame for frame in self.frames if moment["first_frame"] - 1 <= frame <= moment["last_frame"] + 1]
        places = [at for frame in close for track, at in tracks.places(frame).items() if track in parties]
        self.box = _box_around(places or [(moment["x"], moment["y"])], max(1.2 * body_length, 16), image)
        self.pictures = [self._picture(image, frame) for frame in self.frames]

    def _picture(self, image, frame):
        processor = image.getStack().getProcessor(images.plane_of(image, frame))
        processor.setRoi(self.box)
        processor = processor.crop()
        if image.getBitDepth() != 24:
            processor.setLut(image.getProcessor().getLut())
        return processor.getBufferedImage()


def _box_around(places, margin, image):
    xs, ys = zip(*places)
    share = max((max(xs) - min(xs) + 2.0 * margin) / _WIDTH, (max(ys) - min(ys) + 2.0 * margin) / _HEIGHT)
    width, height = min(int(share * _WIDTH), image.getWidth()), min(int(share * _HEIGHT), image.getHeight())
    left = min(max(int((min(xs) + max(xs) - width) / 2), 0), image.getWidth() - width)
    top = min(max(int((min(ys) + max(ys) - height) / 2), 0), image.getHeight() - height)
    return Rectangle(left, top, width, height)


class Loop(JPanel):
    def __init__(self):
        JPanel.__init__(self, preferredSize=Dimension(_WIDTH, _HEIGHT), background=Color.DARK_GRAY)
        self._clip = self._tracks = None
        self._parties, self._beat, self.paused = [], 0, False
        self._timer = Timer(_BEAT, lambda event: self.paused or self._advance(1))
        self._timer.start()

    def play(self, clip, tracks, parties):
        """From its start. With no `clip`, nothing is shown."""
        self._clip, self._tracks, self._parties, self._beat = clip, tracks, parties, 0
        self.repaint()

    def step(self, frames):
        if self._clip is not None:
            self.paused, self._beat = True, _REST + (self._index() + frames) % len(self._clip.frames)
            self.repaint()

    def stop(self):
        self._timer.stop()

    def _advance(self, beats):
        if self._clip is not None:
            self._beat = (self._beat + beats) % (len(self._clip.frames) + 2 * _REST)
            self.repaint()

    def _index(self):
        return min(max(self._beat - _REST, 0), len(self._clip.frames) - 1)

    def paintComponent(self, pen):
        pen.setColor(self.getBackground())
        pen.fillRect(0, 0, self.getWidth(), self.getHeight())
        if self._clip is None:
            return
        pen, box, frame = pen.create(), self._clip.box, self._clip.frames[self._index()]
        zoom = min(float(self.getWidth()) / box.width, float(self.getHeight()) / box.height)
        width, height = int(box.width * zoom), int(box.height * zoom)
        pen.translate((self.getWidth() - width) // 2, (self.getHeight() - height) // 2)
        pen.clipRect(0, 0, width, height)
        pen.setRenderingHint(RenderingHints.KEY_ANTIALIASING, RenderingHints.VALUE_ANTIALIAS_ON)
        pen.setRenderingHint(RenderingHints.KEY_INTERPOLATION, RenderingHints.VALUE_INTERPOLATION_BILINEAR)
        pen.drawImage(self._clip.pictures[self._index()], 0, 0, width, height, None)
        for track, (xs, ys) in sorted(self._tracks.trails(frame, _TRAIL).items()):
            points = [((x - box.x) * zoom, (y - box.y) * zoom) for x, y in zip(xs, ys)]
            _draw_track(pen, points, track, self._tracks.colour(track), self._parties)
        _draw_tag(pen, "Frame %d" % frame, 4, 4, Color.BLACK, 12)
        pen.dispose()


def _draw_track(pen, points, track, colour, parties):
    """The two parties' numbers stand on opposite sides, so that neither hides the other."""
    path, is_party = Path2D.Double(), track in parties
    path.moveTo(*points[0])
    for point in points[1:]:
        path.lineTo(*point)
    pen.setColor(colour)
    pen.setStroke(BasicStroke(2.5 if is_party else 1))
    pen.draw(path)
    x, y = int(points[-1][0]), int(points[-1][1])
    pen.fillOval(x - 4, y - 4, 8, 8)
    rise = -30 if track == parties[1] else 30
    pen.drawLine(x, y, x + 16, y - rise)
    _draw_tag(pen, str(track), x + 16, y - rise - 10, colour.darker(), 18 if is_party else 11)


def _draw_tag(pen, text, left, top, colour, size):
    pen.setFont(Font("SansSerif", Font.BOLD, size))
    metrics = pen.getFontMetrics()
    pen.setColor(Color(255, 255, 255, 210))
    pen.fillRect(left, top, metrics.stringWidth(text) + 4, metrics.getHeight())
    pen.setColor(colour)
    pen.drawString(text, left + 2, top + metrics.getAscent())
