"""Windows are touched only from Java's screen thread, and that thread never waits for the backend."""

import sys

from java.awt import EventQueue, GraphicsEnvironment
from java.lang import Runnable, Thread, Throwable
from java.util.concurrent import Executors

from aquatrack_fiji.command import Cancelled, explain


def has_screen():
    return not GraphicsEnvironment.isHeadless()


def on_screen(action):
    """Soon. Without a screen, never."""
    if has_screen():
        EventQueue.invokeLater(action)


def on_screen_now(action):
    """Returns once it is done. Without a screen, it is done here."""
    if has_screen() and not EventQueue.isDispatchThread():
        EventQueue.invokeAndWait(action)
    else:
        action()


class _Task(Runnable):
    def __init__(self, action, complain):
        self._action, self._complain = action, complain

    def run(self):
        try:
            self._action()
        except Cancelled:
            pass
        except (Exception, Throwable):
            text = explain(sys.exc_info()[1])
            on_screen(lambda: self._complain(text))


class Worker(object):
    """Does one thing after another behind a window. `complain` is given any failure in words, on the screen thread."""

    def __init__(self, complain):
        self._complain = complain
        self._queue = Executors.newSingleThreadExecutor(lambda task: Thread(task, "AquaTrack", daemon=True))

    def do(self, action):
        if not self._queue.isShutdown():
            self._queue.execute(_Task(action, self._complain))

    def end_with(self, action):
        self.do(action)
        self._queue.shutdown()
