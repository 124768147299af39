"""What the user points out on the stack before a run: examples, and areas to ignore or to track in."""

import math

from ij.gui import PointRoi
from java.awt import Color

from aquatrack_fiji import choices, images, layers, regions
from aquatrack_fiji.command import UserError

_LAYER = "AquaTrack choices"
_POINTS = {"animals_at": ("large cross", Color(0, 200, 255)), "not_animals_at": ("large circle", Color.MAGENTA)}
_AREAS = ("ignored_areas", "tracked_areas")  # the preview draws the latter, as arenas
_IGNORED = Color(255, 0, 255, 70)


class PointedOut(object):
    """It is drawn on the image as it changes."""

    def __init__(self, image):
        self._image, self._had_clicks = image, False
        self._clicks = {key: [] for key in _POINTS}
        self._areas = {key: [] for key in _AREAS}
        self._complete = set()  # frames in which every animal is clicked

    def correct(self, frame, places):
        """These are all the animals in the frame."""
        others = [click for click in self._clicks["animals_at"] if click[0] != frame]
        self._clicks["animals_at"] = others + [(frame, x, y) for x, y in places]
        self._complete.add(frame)
        self._draw()

    def corrected(self, frame):
        """The animals in a frame that was corrected before, or None."""
        return [(x, y) for at, x, y in self._clicks["animals_at"] if at == frame] if frame in self._complete else None

    def click(self, key, x, y, reach):
        """A click within `reach` of an earlier one takes that back."""
        frame, taken_back = images.frame_of(self._image), False
        for kind, clicks in self._clicks.items():
            for click in [c for c in clicks if c[0] == frame and math.hypot(c[1] - x, c[2] - y) <= reach]:
                clicks.remove(click)
                taken_back = taken_back or kind == key
        if not taken_back:
            self._clicks[key].append((frame, x, y))
        self._draw()

    def begin_with(self, examples, complete_frames):
        """Those that are kept with earlier results, as frame, x, y and whether it is an animal."""
        if examples and not self._had_clicks and not any(self._clicks.values()):
            for frame, x, y, animal in examples:
                self._clicks["animals_at" if animal else "not_animals_at"].append((frame, x, y))
            self._had_clicks, self._complete = True, set(complete_frames)
            self._draw()

    def take_selection(self, key):
        roi = self._image.getRoi()
        if roi is None or not roi.isArea():
            raise UserError("Draw around the area first, with the rectangle, oval, polygon or freehand tool.")
        self._areas[key].append(regions.as_text(roi))
        self._image.deleteRoi()
        self._draw()

    def clear_clicks(self):
        self._clicks, self._complete = {key: [] for key in _POINTS}, set()
        self._draw()

    def clear_areas(self):
        self._areas = {key: [] for key in _AREAS}
        self._draw()

    def texts(self):
        """By option, as a macro has them."""
        texts = {key: choices.clicks_text(clicks) for key, clicks in self._clicks.items()}
        if self._had_clicks and not any(texts.values()):
            texts["animals_at"] = choices.NO_CLICKS
        texts["complete_frames"] = ";".join(str(frame) for frame in sorted(self._complete))
        texts.update({key: ";".join(areas) for key, areas in self._areas.items()})
        return texts

    def counts(self):
        counts = {key: len(each) for key, each in self._clicks.items() + self._areas.items()}
        return dict(counts, complete_frames=len(self._complete))

    def _draw(self):
        rois = []
        for key, (shape, colour) in _POINTS.items():
            for frame, x, y in self._clicks[key]:
                point = PointRoi(x - 0.5, y - 0.5, shape)
                point.setStrokeColor(colour)
                rois += layers.in_frame([point], self._image, frame)
        for area in regions.from_text(";".join(self._areas["ignored_areas"])):
            area.setFillColor(_IGNORED)
            rois.append(area)
        layers.replace(self._image, _LAYER, rois)

    def erase(self):
        layers.replace(self._image, _LAYER, [])
