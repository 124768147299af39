"""Running a menu command, so that a failure is shown in words and stops a calling macro."""

import sys
import textwrap
import threading

from ij import IJ, Macro, WindowManager
from ij.macro import Interpreter
from ij.plugin.frame import Recorder
from java.awt import GraphicsEnvironment
from java.lang import Class, OutOfMemoryError, Thread, Throwable

from aquatrack_fiji import wording

_running = threading.local()  # the command on this thread
_served = []  # the threads whose commands have not returned yet


class UserError(Exception):
    """Something that the user can mend."""

    def __init__(self, text):
        Exception.__init__(self)
        self.text = text


class Cancelled(Exception):
    pass


def explain(error):
    if isinstance(error, UserError):
        return error.text
    if isinstance(error, (OutOfMemoryError, MemoryError)):
        return "ImageJ ran out of memory. Track and Analyze and the Python engine need far less."
    if isinstance(error, Throwable):
        return error.toString()
    return "Unexpected %r" % (error,)


def is_by_hand():
    """Whether a person answers this command, and not a macro's options. Threads of our own serve windows."""
    return getattr(_running, "by_hand", not GraphicsEnvironment.isHeadless())


def _calling_thread(title):
    """Fiji runs a script on a pooled thread, while a macro's current image belongs to the macro's thread.

    Other commands of ours may be waiting on their windows meanwhile.
    """
    callers = [
        entry.getKey()
        for entry in Thread.getAllStackTraces().entrySet()
        if any(call.getMethodName() == "runLegacyCompatibleCommand" for call in entry.getValue())
    ]
    newcomers = [thread for thread in callers if thread not in _served] or callers
    return ([thread for thread in newcomers if title in thread.getName()] or newcomers or [None])[0]


def _current_images():
    """ImageJ's table of each thread's current image, which it lets us write but not read."""
    table = Class.getDeclaredField(WindowManager, "tempImageTable")
    table.setAccessible(True)
    return table.get(None)


def run(title, action):
    """Fiji would log an exception and let the macro go on with stale results."""
    if Recorder.getCommand() == title:
        Recorder.disableCommandRecording()  # the form records the command once it has its options
    caller = _calling_thread(title)
    in_macro = caller and any(call.getClassName() == "ij.macro.Interpreter" for call in caller.getStackTrace())
    macro = Interpreter.getInstance() if in_macro else None  # now, as a macro of ours would take its place
    _served.append(caller)
    _running.by_hand = Macro.getOptions() is None and not GraphicsEnvironment.isHeadless()
    WindowManager.setTempCurrentImage(_current_images().get(caller) if caller else None)
    try:
        action(title)
        return
    except Cancelled:
        IJ.showStatus(title + " was cancelled")
    except (Exception, Throwable):
        show_error(title, explain(sys.exc_info()[1]))
    finally:
        _served.remove(caller)
        IJ.showProgress(1.0)
        if caller:
            WindowManager.setTempCurrentImage(caller, _current_images().get(Thread.currentThread()))
        WindowManager.setTempCurrentImage(None)
    if macro is not None:
        macro.abortMacro()


def show_error(title, text):
    IJ.showMessage("AquaTrack: " + title, textwrap.fill(wording.for_fiji(text), 100, break_long_words=False))
