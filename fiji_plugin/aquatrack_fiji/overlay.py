"""Tracks on the stack: each animal's number and a short trail, in an overlay that leaves the pixels alone."""

from ij.gui import PointRoi

from aquatrack_fiji import images, layers
from aquatrack_fiji.command import is_by_hand

_NAME = "AquaTrack"
_WATCHER = "aquatrack.watcher"
_TRAIL = 25  # frames
_MOST_NUMBERED = 120  # animals in a frame; more numbers would hide the picture
# Up to this many positions, every frame is drawn at once, so that Flatten and Save keep them all. Beyond it, only
# the frame in view is. A macro does not scroll, and can wait.
_MOST_AT_ONCE, _MOST_FOR_A_MACRO = 3000, 60000


def show(image, tracks, whole_paths=False):
    if image.getProperty(_WATCHER) is not None:
        image.getProperty(_WATCHER).stop()
        image.setProperty(_WATCHER, None)
    font, trail = layers.font_for(image), 0 if whole_paths else _TRAIL
    paths = _lines(tracks, tracks.whole_paths()) if whole_paths else []

    def of_frame(frame):
        trails = tracks.trails(frame, trail)
        rois = _lines(tracks, trails) + (
            _numbers(trails, font) + _dots(tracks, trails) if len(trails) <= _MOST_NUMBERED else []
        )
        return layers.in_frame(rois, image, frame)

    if tracks.positions <= (_MOST_AT_ONCE if is_by_hand() else _MOST_FOR_A_MACRO):
        frames = range(1, images.frame_count(image) + 1)
        layers.replace(image, _NAME, paths + [roi for frame in frames for roi in of_frame(frame)])
    else:
        watcher = layers.FrameWatcher(image, lambda frame: layers.replace(image, _NAME, paths + of_frame(frame)))
        image.setProperty(_WATCHER, watcher)


def _numbers(trails, font):
    """Above each animal, or below it where another's number is in the way."""
    size, labels, taken = font.getSize(), [], set()
    for track, (xs, ys) in sorted(trails.items()):
        x, y = xs[-1], ys[-1]
        cells = {((x + right) // size, (y + down) // size) for right in (0, size) for down in (0, size)}
        labels.append(layers.label(x + size // 2, y + size // 2 if cells & taken else y - 2 * size, str(track), font))
        taken |= cells
    return labels


def _dots(tracks, trails):
    """Where each animal is in this frame."""
    dots = []
    for track, (xs, ys) in trails.items():
        dots.append(PointRoi(xs[-1] - 0.5, ys[-1] - 0.5, "small dot"))
        dots[-1].setStrokeColor(tracks.colour(track))
    return dots


def _lines(tracks, lines):
    return [layers.line(xs, ys, tracks.colour(track)) for track, (xs, ys) in sorted(lines.items()) if len(xs) > 1]
