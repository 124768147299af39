"""Calling the Python backend, with progress and a way to cancel."""

import json

from ij import IJ
from java.io import BufferedReader, File, InputStreamReader, IOException
from java.lang import ProcessBuilder, String, Thread

from aquatrack_fiji import files
from aquatrack_fiji.command import Cancelled, UserError
from aquatrack_fiji.progress import Progress

_MEND = "Run `aquatrack install-fiji` again, and `aquatrack doctor` if that does not help."
_PREFIX = "@aquatrack "


def installation():
    """What install-fiji recorded: the Python to call, and the settings and methods that it has."""
    file = File(IJ.getDirectory("imagej"), "jars/Lib/aquatrack_fiji/installed.json")
    if not file.isFile():
        raise UserError("Fiji does not know which Python to call. " + _MEND)
    return files.read_json(file)


def call(title, request):
    """The request goes in on standard input, so that no path passes through a command line."""
    python = installation()["python"]
    builder = ProcessBuilder([python, "-P", "-m", "aquatrack.cli.bridge"]).redirectErrorStream(True)
    for name in ("PYTHONHOME", "PYTHONPATH"):
        builder.environment().remove(name)
    try:
        process = builder.start()
    except IOException:
        raise UserError("The Python at %s cannot be started. %s" % (python, _MEND))
    progress = Progress(title)
    try:
        process.getOutputStream().write(String(json.dumps(request) + "\n").getBytes("UTF-8"))
        process.getOutputStream().flush()
        answer = _listen(process, progress)
    finally:
        progress.close()
        _stop(process)
    if "error" in answer:
        raise UserError(answer["error"])
    return answer


def _listen(process, progress):
    reader = BufferedReader(InputStreamReader(process.getInputStream(), "UTF-8"))
    last_words = ""
    while True:
        if progress.cancelled():
            raise Cancelled()
        if process.isAlive() and not reader.ready():
            Thread.sleep(50)
            continue
        line = reader.readLine()
        if line is None:
            raise UserError("The backend stopped unexpectedly. %s\n%s" % (_MEND, last_words))
        if not line.startswith(_PREFIX):
            last_words = line.strip() or last_words
            continue
        message = json.loads(line[len(_PREFIX) :])
        if "progress" not in message:
            return message
        progress.show(message["progress"], message["text"])


def _stop(process):
    """Closing its input asks the backend to tidy up and leave."""
    try:
        process.getOutputStream().close()
    except IOException:
        pass
    for _ in range(100):
        if not process.isAlive():
            return
        Thread.sleep(50)
    process.destroyForcibly()
