"""The window of Review Tracks: one doubtful moment at a time, and a key for each answer."""

import threading

from java.awt import KeyboardFocusManager, KeyEventDispatcher
from java.awt.event import KeyEvent
from javax.swing import JTextField, SwingUtilities, Timer

from aquatrack_fiji import images, widgets, wording
from aquatrack_fiji.loop import Clip, Loop
from aquatrack_fiji.mending import Mending
from aquatrack_fiji.threads import Worker, on_screen, on_screen_now
from aquatrack_fiji.widgets import Note, button, column, row

_QUESTIONS = {
    "contact": "Tracks %(track)d and %(other_track)d touch. Does each keep its number?",
    "passing": "Tracks %(track)d and %(other_track)d pass close by. Does each keep its number?",
    "gap": "Track %(track)d is lost for a while. Is it the same animal afterwards?",
    "leap": "Track %(track)d leaps. Is it the same animal afterwards?",
}
_SAID = {
    "right": "You said: right.",
    "swapped": "Swapped: mended as shown.",
    "cut": "Another animal: given a new number.",
}


class _Keys(KeyEventDispatcher):
    """Our keys work in our window and on the stack, where ImageJ would take S for Save."""

    def __init__(self, windows, actions):
        self._windows, self._actions = windows, actions

    def dispatchKeyEvent(self, event):
        source, key = event.getComponent(), event.getKeyCode() or ord(event.getKeyChar().upper())
        action = self._actions.get(key)
        window = source if source in self._windows else SwingUtilities.getWindowAncestor(source)
        if action is None or window not in self._windows:
            return False
        if isinstance(source, JTextField) and not event.getKeyChar().isalpha():
            return False
        if (event.isControlDown() or event.isMetaDown()) and key not in (KeyEvent.VK_Z, KeyEvent.VK_Y):
            return False
        if event.getID() == KeyEvent.KEY_PRESSED:
            on_screen(action)  # after the rest of this keystroke, which would land in any dialog that it opens
        return True


class ReviewWindow(object):
    def __init__(self, title, image, corrections):
        self._title, self._image, self._corrections = title, image, corrections
        self._worker = Worker(self._failed)
        self._rank, self._busy, self._clip = None, False, (None, None)
        self._closed = threading.Event()

    def run(self):
        """Returns when the user has finished."""
        on_screen_now(self._open)
        self._closed.wait()

    def _open(self):
        self._loop, self._question, self._status = Loop(), Note(3), Note(2)
        self._mending = Mending(self._image, self._corrections, self._mend, self._failed)
        actions = {
            KeyEvent.VK_R: ("Right (R)", lambda: self._answer("right")),
            KeyEvent.VK_S: ("Swapped (S)", lambda: self._answer("swapped")),
            KeyEvent.VK_B: ("Back (B)", lambda: self._move(-1)),
            KeyEvent.VK_N: ("Next (N)", lambda: self._move(1)),
            KeyEvent.VK_P: ("Pause (P)", self._pause),
            KeyEvent.VK_Z: ("Undo (Z)", self._undo),
            KeyEvent.VK_Y: ("Redo (Y)", self._redo),
        }
        self._buttons = {key: button(*action) for key, action in actions.items()}
        self._buttons.update(self._mending.buttons)
        answering, undoing = ([self._buttons[ord(key)] for key in keys] for keys in ("RSBNP", "ZY"))
        content = column(
            None,
            column("Doubtful moments", self._question, self._loop, row(*answering)),
            self._mending.panel,
            self._status,
            widgets.buttons([widgets.help_button("review")] + undoing, [button("Finish", self._finish)]),
        )
        self._window = widgets.window_beside(self._image, self._title, content, self._finish)
        keys = {key: part.doClick for key, part in self._buttons.items()}
        keys.update({KeyEvent.VK_COMMA: lambda: self._loop.step(-1), KeyEvent.VK_PERIOD: lambda: self._loop.step(1)})
        self._keys = _Keys([self._window, self._image.getWindow()], keys)
        KeyboardFocusManager.getCurrentKeyboardFocusManager().addKeyEventDispatcher(self._keys)
        self._watching = Timer(300, lambda event: self._image.getWindow() or self._finish())  # it may be closed
        self._watching.start()
        self._mending.clicks.turn_on()
        self._do(lambda: self._unchecked_after(None), "")

    def _moment(self, rank):
        return next((moment for moment in self._corrections.moments if moment["rank"] == rank), None)

    def _unchecked_after(self, rank):
        """Or else any unchecked one, or else this one."""
        ranks = [moment["rank"] for moment in self._corrections.moments if not moment["checked"]]
        return ([other for other in ranks if other > rank] or ranks or [rank])[0]

    def _do(self, change, done):
        """`change` returns the rank of the moment to show next. Keys wait for it: none answers a moment unseen."""

        def work():
            moments, rank = self._corrections, change()
            moment = self._moment(rank) or self._moment(self._unchecked_after(rank)) or (moments.moments or [None])[0]
            if moment is not None and moment["rank"] != self._clip[0]:
                self._clip = (moment["rank"], Clip(self._image, moment, moments.tracks, moments.body_length))
            on_screen(lambda: self._show(moment, done))

        if not self._busy:
            self._busy = True
            self._status.say("Working...")
            self._worker.do(work)

    def _mend(self, said, done, then):
        """Changes by hand wait their turn, so that no click is lost, and leave the stack at its frame."""

        def work():
            self._corrections.say(said(), None)
            on_screen_now(then)
            on_screen(lambda: self._show(self._moment(self._rank), done))

        self._worker.do(work)

    def _show(self, moment, done):
        is_another = moment is not None and moment["rank"] != self._rank
        corrections, self._busy, self._rank = self._corrections, False, moment and moment["rank"]
        left = sum(not each["checked"] for each in corrections.moments)
        if moment is None:
            self._question.say("No moment is in doubt. To correct any track, click its animal on the stack.")
            self._loop.play(None, None, [])
        else:
            place = (corrections.moments.index(moment) + 1, len(corrections.moments), left)
            heading = (
                "Moment %d of %d, with %d unchecked. " % place + "Frames %(first_frame)d to %(last_frame)d.\n" % moment
            )
            said = _SAID.get(moment["checked"], "")
            self._question.say(
                heading + _QUESTIONS[moment["kind"]] % moment + "\n" + said, widgets.GOOD if said else None
            )
            self._loop.play(self._clip[1], corrections.tracks, [moment["track"], moment["other_track"]])
        if is_another:
            self._image.setPosition(*images.position_of(self._image, moment["frame"]))
        warning = wording.for_fiji(" ".join(corrections.warnings))
        ending = " All are checked. Finish brings the tables up to date." if moment and not left else ""
        self._status.say(warning or (done + ending).strip(), widgets.DOUBTFUL if warning else None)
        for key in "RSBNP":
            self._buttons[ord(key)].setEnabled(moment is not None)
        self._buttons[KeyEvent.VK_Z].setEnabled(corrections.can_undo())
        self._buttons[KeyEvent.VK_Y].setEnabled(corrections.can_redo())

    def _failed(self, text):
        self._busy = False
        self._status.say(wording.for_fiji(text), widgets.BAD)

    def _say(self, said, done, then=lambda rank: rank):
        def change():
            self._corrections.say(said, rank)
            return then(rank)

        rank = self._rank
        self._do(change, done)

    def _answer(self, answer):
        """A mended moment stays, so that its mending can be seen."""
        said = {"answer": answer, "rank": self._rank}
        if answer == "right":
            self._say(said, "Noted as right.", self._unchecked_after)
        else:
            self._say(said, "Mended. If it now looks right, press R.")

    def _move(self, steps):
        ranks = [moment["rank"] for moment in self._corrections.moments]
        self._do(lambda: ranks[(ranks.index(self._rank) + steps) % len(ranks)], "")

    def _pause(self):
        self._loop.paused = not self._loop.paused
        self._status.say("Paused. The comma and the full stop step through the frames." if self._loop.paused else "")

    def _undo(self):
        self._do(lambda: self._corrections.undo() or self._rank, "Undone.")

    def _redo(self):
        self._do(lambda: self._corrections.redo() or self._rank, "Done again.")

    def _finish(self):
        KeyboardFocusManager.getCurrentKeyboardFocusManager().removeKeyEventDispatcher(self._keys)
        self._mending.clicks.turn_off()
        self._loop.stop()
        self._watching.stop()
        widgets.close(self._window)
        self._worker.end_with(self._closed.set)  # after any correction that is under way
