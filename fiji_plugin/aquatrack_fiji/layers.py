"""Our drawings in an image's overlay. Each kind has a name, and leaves the others and the user's own alone."""

from ij import ImageListener, ImagePlus
from ij.gui import Overlay, PolygonRoi, Roi, TextRoi
from java.awt import Color, Font

from aquatrack_fiji import images
from aquatrack_fiji.threads import on_screen_now

_WHITE = Color(255, 255, 255, 200)
_REGIONS = "AquaTrack regions"
_COLOURS = {"arena": Color.YELLOW, "zone": Color(255, 40, 140), "ignored": Color(40, 120, 255)}


def replace(image, name, rois):
    def change():
        overlay = image.getOverlay() or Overlay()
        overlay.remove(name)
        for roi in rois:
            overlay.add(roi, name)
        image.setOverlay(overlay if overlay.size() else None)

    on_screen_now(change)


def line(xs, ys, colour):
    """ImageJ draws a line's coordinates from the pixel's centre, where ours count from its corner."""
    roi = PolygonRoi([x - 0.5 for x in xs], [y - 0.5 for y in ys], Roi.POLYLINE)
    roi.setStrokeColor(colour)
    return roi


def font_for(image):
    return Font("SansSerif", Font.BOLD, max(12, max(image.getWidth(), image.getHeight()) // 55))


def label(x, y, text, font, colour=Color.BLACK):
    roi = TextRoi(x, y, text, font)
    roi.setStrokeColor(colour)
    roi.setFillColor(_WHITE)
    return roi


def show_regions(image, regions):
    """Arenas, zones and ignored areas, as the backend outlines them. Each is named once."""
    font, rois = font_for(image), []
    for region in regions:
        colour = _COLOURS[region["kind"]]
        rois += [line(xs, ys, colour) for xs, ys in region["lines"]]
        for xs, ys in region["lines"][:1]:
            if region["kind"] == "arena":
                rois.append(label(min(xs), min(ys), region["name"], font))
            else:  # small and bare, as it stands where the animals are
                rois.append(
                    TextRoi(xs[ys.index(min(ys))], min(ys), region["name"], font.deriveFont(0.7 * font.getSize()))
                )
                rois[-1].setStrokeColor(colour)
    replace(image, _REGIONS, rois)


def in_frame(rois, image, frame):
    for roi in rois:
        images.pin_to_frame(roi, image, frame)
    return rois


class FrameWatcher(ImageListener):
    """Calls `action` with the frame in view: now, and whenever that changes."""

    def __init__(self, image, action):
        self._image, self._action, self._frame = image, action, None
        self.imageUpdated(image)
        ImagePlus.addImageListener(self)

    def imageOpened(self, image):
        pass

    def imageUpdated(self, image):
        if image == self._image and images.frame_of(image) != self._frame:
            self._frame = images.frame_of(image)
            self._action(self._frame)

    def imageClosed(self, image):
        if image == self._image:
            self.stop()

    def stop(self):
        self._image = None
        ImagePlus.removeImageListener(self)
