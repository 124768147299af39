"""Running macro files so that their errors come back as ours."""

import re

from ij import IJ, Macro
from ij.macro import Interpreter
from java.awt import HeadlessException
from java.io import ByteArrayOutputStream, File, PrintStream
from java.lang import OutOfMemoryError, System, Throwable

from aquatrack_fiji import files, options
from aquatrack_fiji.command import Cancelled, UserError


def run_text(name, code, argument=""):
    """Run a macro with no screen, where ImageJ only prints what it would have shown."""
    interpreter, console, printed = Interpreter(), System.out, ByteArrayOutputStream()
    IJ.getErrorMessage()  # reading it clears it
    System.setOut(PrintStream(printed, True, "UTF-8"))
    failure = None
    try:
        interpreter.run(code, argument)
    except OutOfMemoryError:
        raise
    except Throwable as error:
        failure = _cause(error, code.split("\n")[interpreter.getLineNumber() - 1], printed.toString("UTF-8"))
    finally:
        System.setOut(console)
    message = interpreter.getErrorMessage() or IJ.getErrorMessage() or failure
    if message:
        name += ", line %d" % interpreter.getLineNumber() if interpreter.wasError() else ""
        raise UserError("%s: %s" % (name, " ".join(message.split())))


def _cause(error, line, printed):
    if isinstance(error, HeadlessException):
        return "it opens a dialog or a window, which a batch has no screen for"
    if error.getMessage() != Macro.MACRO_CANCELED:
        return error.toString()
    if re.search(r"\bexit\s*(\(\s*\))?\s*(;|}|$)", line):
        return None  # an exit with no message is only an early end
    return printed.strip().split("\n")[-1] or "the macro was stopped"


def command(title):
    """One of our macros, from the menu. It asks for its options unless a calling macro gave them."""
    file = File(IJ.getDirectory("macros"), "AquaTrack/%s.ijm" % title.replace(" ", "_"))
    given = (Macro.getOptions() or "").strip()
    Macro.setOptions(None)
    takes_path = title == "Load Stack"
    result = IJ.runMacro(files.read_text(file), options.parse(given).get("open", "") if takes_path else given)
    if result in (None, "[aborted]"):
        raise Cancelled()  # ImageJ has already shown the reason
    if not given:
        options.record(title, options.written([("open", result)]) if takes_path else result.strip())
