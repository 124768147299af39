"""Talking to the Python backend."""

import json
import threading
from contextlib import contextmanager

import jarray
from ij import IJ
from java.io import File, IOException
from java.lang import Thread

from aquatrack_fiji import files, processes
from aquatrack_fiji.command import Cancelled, UserError
from aquatrack_fiji.progress import Progress, Unseen

_MEND = "Run Plugins > AquaTrack > Set Up."
_PREFIX = "@aquatrack "


def record_file():
    return File(IJ.getDirectory("imagej"), "lib/aquatrack/aquatrack_fiji/installed.json")


def installation():
    """The Python to call, if there is one yet, and the settings and methods that it has."""
    if not record_file().isFile():
        raise UserError("AquaTrack is only partly installed. Unpack its zip into Fiji again.")
    return files.read_json(record_file())


def python_program():
    """One that came in the zip is named from Fiji's folder, and may have lost its right to run in being unpacked."""
    named = installation()["python"]
    if not named:
        raise UserError("AquaTrack needs its Python first. " + _MEND)
    if File(named).isAbsolute():
        return named
    program = File(IJ.getDirectory("imagej"), named)
    program.setExecutable(True)
    return program.getAbsolutePath()


def _process():
    python = python_program()
    alone = [] if File(installation()["python"]).isAbsolute() else ["-s"]  # without the user's own packages
    try:
        return processes.take([python] + alone + ["-P", "-m", "aquatrack.cli.bridge"])
    except IOException:
        raise UserError("The Python at %s cannot be started. %s" % (python, _MEND))


def warm_up():
    """Have a backend start while the user is busy with a window. Any trouble shows when it is first asked."""
    try:
        if not processes.has_spare():
            _process().set_aside()
    except UserError:
        pass


class Backend(object):
    """Answers one request after another. It takes a process when it is first asked, and again if that has died.

    Requests go in on standard input, so that no path passes through a command line. They and their replies are
    declared in the backend's fiji/messages.py.
    """

    def __init__(self):
        self._process = None
        self._asking = threading.RLock()

    def is_running(self):
        return self._process is not None and self._process.running.isAlive()

    def ask(self, request, progress=None):
        """The answer, with any bytes that came with it under `payload`."""
        with self._asking:
            if not self.is_running():
                self._stop()
                self._process, self._version = _process(), installation()["bridge_version"]
            try:
                self._process.send(dict(request, version=self._version))
                while self._process.unread:
                    answer = self._listen(progress or Unseen())
                    self._process.unread -= 1
            except IOException:
                last_words = files.read_text(self._process.errors).strip().split("\n")[-1]
                self._stop()
                raise UserError("The backend stopped unexpectedly. %s\n%s" % (_MEND, last_words))
            except Cancelled:
                self._stop()
                raise
        if answer.pop("backend_version", 1) < self._version:
            raise UserError("The backend is older than this plugin. Update the backend: " + _MEND)
        if "error" in answer:
            raise UserError(answer["error"])
        return answer

    def _listen(self, progress):
        answers, waited = (
            self._process.answers,
            0,
        )  # milliseconds; a frame is there within a few, and a run takes minutes
        while True:
            if progress.cancelled():
                raise Cancelled()
            if self.is_running() and not answers.available():
                pause = min(1 + waited // 20, 50)
                Thread.sleep(pause)
                waited += pause
                continue
            line = answers.readLine()
            if line is None:
                raise IOException()
            if line.startswith(_PREFIX):
                message = json.loads(line[len(_PREFIX) :])
                message["payload"] = jarray.zeros(message["payload"], "b")
                answers.readFully(message["payload"])
                if "progress" not in message:
                    return message
                progress.show(message["progress"], message["text"])
                if "first_look" in message:
                    progress.look(message["first_look"])

    def _stop(self):
        process, self._process = self._process, None
        if process is not None:
            process.end()

    def close(self):
        """Its process is kept for the next command."""
        with self._asking:
            process, self._process = self._process, None
            if process is not None:
                process.set_aside()


class Work(object):
    """A backend, and the progress by which the user can cancel it."""

    def __init__(self, backend, progress):
        self.backend, self.progress = backend, progress

    def ask(self, command, request=(), **more):
        return self.backend.ask(dict(request, command=command, **more), self.progress)

    @contextmanager
    def unseen(self):
        """While a window of ours shows what goes on."""
        seen, self.progress = self.progress, Unseen()
        seen.close()
        try:
            yield
        finally:
            self.progress = Progress(seen.title)


@contextmanager
def working(title):
    """For as long as a command works, with a progress window."""
    work = Work(Backend(), Progress(title))
    try:
        yield work
    finally:
        work.progress.close()
        work.backend.close()
