"""A recording's tracks while they are being corrected, with undo and redo."""

from aquatrack_fiji import images, overlay
from aquatrack_fiji.tracks import Tracks


class Corrections(object):
    """Every change is saved at once, and drawn on the image. `text` is all of them, as a macro gives them."""

    def __init__(self, image, folder, work):
        self._image, self._folder, self._work = image, folder, work
        self._undone, self._done = [], []  # each as the text before it, and the rank of the moment then on show
        self.text = None

    def load(self, text=None, said=()):
        """Those that are saved, unless `text` replaces them. Returns what only tracking again can follow."""
        answer = self._work.ask(
            "correct", folder=self._folder.getPath(), image=images.described(self._image), corrections=text, said=said
        )
        self.text, self.tracks, self.moments = answer["corrections"], Tracks(answer), answer["moments"]
        self.body_length, self.warnings = answer["body_length"], answer["warnings"]
        overlay.show(self._image, self.tracks)
        return answer["unplaced"]

    def say(self, said, rank):
        before = self.text
        self.load(before, [said])
        self._done.append((before, rank))
        self._undone = []

    def can_undo(self):
        return self.text != "none"

    def can_redo(self):
        return bool(self._undone)

    def undo(self):
        """Returns the rank of the moment at which it was said, if that is known. Earlier days' can be undone too."""
        now = self.text
        text, rank = self._done[-1] if self._done else (now.rpartition(";")[0] or "none", None)
        self.load(text)
        del self._done[-1:]
        self._undone.append((now, rank))
        return rank

    def redo(self):
        before, (text, rank) = self.text, self._undone[-1]
        self.load(text)
        self._undone.pop()
        self._done.append((before, rank))
        return rank
