"""The part of Review Tracks in which any track is picked on the stack, and mended by hand."""

import math

from java.awt import Color
from java.awt.event import KeyEvent
from javax.swing import JOptionPane, JTextField, JToggleButton

from aquatrack_fiji import images, layers
from aquatrack_fiji.clicking import Clicks
from aquatrack_fiji.widgets import Note, button, column, row

_NEAR = 20  # pixels on the screen, within which a click picks a track
_DRAGGED = "AquaTrack drag"
_PICK = "Click an animal on the stack to pick its track. Drag it to move its position in that frame."
_ADD = "Each click places %s in the frame in view, and goes to the next. Press A to stop."


class Mending(object):
    """`say` is given a correction and the words for when it is made, and `refuse` the words for a mistake."""

    def __init__(self, image, corrections, say, refuse):
        self._image, self._corrections, self._say, self._refuse = image, corrections, say, refuse
        self.clicks, self._track, self._how = Clicks(image, self._clicked, self._grab), JTextField(4), Note(2, _PICK)
        self._adding = JToggleButton("Add positions (A)", actionPerformed=lambda event: self._explain())
        self.buttons = {
            KeyEvent.VK_D: button("Delete (D)", self._delete),
            KeyEvent.VK_G: button("Give number (G)", self._renumber),
            KeyEvent.VK_A: self._adding,
            KeyEvent.VK_C: button("Cut here (C)", self._cut),
            KeyEvent.VK_J: button("Join (J)", self._join),
        }
        first, second = ([self.buttons[ord(key)] for key in keys] for keys in ("DG", "ACJ"))
        self.panel = column("Any track", self._how, row("Track", self._track, *first), row(*second))

    def _explain(self):
        track = self._track.getText().strip()
        self._how.say(_ADD % ("track " + track if track else "a new track") if self._adding.isSelected() else _PICK)
        self.clicks.turn_on()

    def _nearest(self, x, y):
        places = self._corrections.tracks.places(images.frame_of(self._image))
        apart, track = min([(math.hypot(x - at[0], y - at[1]), track) for track, at in places.items()] or [(0, None)])
        return track if apart <= max(self.clicks.reach(_NEAR), self._corrections.body_length / 2) else None

    def _clicked(self, x, y):
        if not self._adding.isSelected():
            self._track.setText(str(self._nearest(x, y) or ""))
            return
        is_new, frame = not self._track.getText().strip(), images.frame_of(self._image)
        track = None if is_new else self._picked()
        if is_new or track:
            self._place(track, frame, x, y)
            self._image.setPosition(*images.position_of(self._image, min(frame + 1, images.frame_count(self._image))))

    def _place(self, track, frame, x, y):
        def said():
            """A click that waited for its turn belongs to the new track that an earlier click began."""
            return {"place": track or int(self._track.getText().strip() or 0) or None, "frame": frame, "x": x, "y": y}

        def placed():
            self._track.setText(str(track or max(self._corrections.tracks.places(frame))))
            self._explain()

        self._say(said, "The position in frame %d is placed." % frame, placed)

    def _grab(self, x, y):
        track, frame = None if self._adding.isSelected() else self._nearest(x, y), images.frame_of(self._image)

        def follow(place, is_last):
            line = layers.line([x, place[0]], [y, place[1]], Color.RED)
            layers.replace(self._image, _DRAGGED, [] if is_last else [line])
            if is_last and 0 <= place[0] <= self._image.getWidth() and 0 <= place[1] <= self._image.getHeight():
                self._place(track, frame, *place)

        return follow if track else None

    def _whole_number(self, text):
        if text.strip().isdigit() and int(text) > 0:
            return int(text)
        self._refuse("Click the track's animal on the stack, or type its number. Tracks count from 1.")
        return None

    def _picked(self):
        return self._whole_number(self._track.getText())

    def _asked_number(self, question):
        typed = JOptionPane.showInputDialog(self.panel, question, "AquaTrack", JOptionPane.PLAIN_MESSAGE)
        return typed and self._whole_number(typed)

    def _send(self, said, done):
        self._say(lambda: said, done, lambda: self._track.setText(""))

    def _delete(self):
        track = self._picked()
        if track:
            self._send({"delete": track}, "Track %d is deleted." % track)

    def _renumber(self):
        track, frame = self._picked(), images.frame_of(self._image)
        number = track and self._asked_number(
            "In frame %d, the animal that is track %d should be track:" % (frame, track)
        )
        if number:
            self._send({"number": number, "track": track, "frame": frame}, "That animal is now track %d." % number)

    def _cut(self):
        track, frame = self._picked(), images.frame_of(self._image)
        if track:
            self._send({"cut": track, "frame": frame}, "From frame %d on, track %d has a new number." % (frame, track))

    def _join(self):
        track = self._picked()
        other = track and self._asked_number("Track %d is the same animal as track:" % track)
        if other:
            self._send(
                {"join": [track, other]}, "Tracks %d and %d are one, with the earlier's number." % (track, other)
            )
