"""Running a menu command, so that a failure is shown in words and stops a calling macro."""

import sys
import textwrap

from ij import IJ, WindowManager
from ij.macro import Interpreter
from ij.plugin.frame import Recorder
from java.lang import Class, OutOfMemoryError, Thread, Throwable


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


def _calling_thread():
    """Fiji runs a script on a pooled thread, while a macro's current image belongs to the macro's thread."""
    for entry in Thread.getAllStackTraces().entrySet():
        if any(call.getMethodName() == "runLegacyCompatibleCommand" for call in entry.getValue()):
            return entry.getKey()
    return None


def _current_images():
    """ImageJ's table of each thread's current image, which it lets us write but not read."""
    table = Class.getDeclaredField(WindowManager, "tempImageTable")
    table.setAccessible(True)
    return table.get(None)


def run(title, action):
    """Fiji would log an exception and let the macro go on with stale results."""
    if Recorder.getCommand() == title:
        Recorder.disableCommandRecording()  # the form records the command once it has its options
    caller = _calling_thread()
    WindowManager.setTempCurrentImage(_current_images().get(caller) if caller else None)
    try:
        action(title)
        return
    except Cancelled:
        IJ.showStatus(title + " was cancelled")
    except (Exception, Throwable):
        IJ.showMessage("AquaTrack: " + title, textwrap.fill(explain(sys.exc_info()[1]), 100, break_long_words=False))
    finally:
        IJ.showProgress(1.0)
        if caller:
            WindowManager.setTempCurrentImage(caller, _current_images().get(Thread.currentThread()))
        WindowManager.setTempCurrentImage(None)
    if caller and any(call.getClassName() == "ij.macro.Interpreter" for call in caller.getStackTrace()):
        Interpreter.abort()
