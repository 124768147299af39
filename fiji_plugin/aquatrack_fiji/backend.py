"""Talking to the Python backend."""

import json
import threading
from contextlib import contextmanager

import jarray
from ij import IJ
from java.io import BufferedInputStream, DataInputStream, File, IOException
from java.lang import ProcessBuilder, String, Thread
from java.util.concurrent import TimeUnit

from aquatrack_fiji import files
from aquatrack_fiji.command import Cancelled, UserError
from aquatrack_fiji.progress import Progress, Unseen

_MEND = "Run Plugins > AquaTrack > Set Up."
_PREFIX = "@aquatrack "
_TIDYING = 5  # seconds that a cancelled backend has to clear up


def record_file():
    return File(IJ.getDirectory("imagej"), "jars/Lib/aquatrack_fiji/installed.json")


def installation():
    """The Python to call, if there is one yet, and the settings and methods that it has."""
    if not record_file().isFile():
        raise UserError("AquaTrack is only partly installed. Unpack its zip into Fiji again.")
    return files.read_json(record_file())


def process_builder(command):
    """For a Python that is not led astray by the settings of another."""
    builder = ProcessBuilder(command)
    for name in ("PYTHONHOME", "PYTHONPATH", "VIRTUAL_ENV"):
        builder.environment().remove(name)
    return builder


class Backend(object):
    """A process that answers one request after another. It starts when it is first asked, and again after `close`.

    Requests go in on standard input, so that no path passes through a command line. They and their replies are
    declared in the backend's fiji/messages.py.
    """

    def __init__(self):
        self._process = None
        self._asking = threading.RLock()

    def is_running(self):
        return self._process is not None and self._process.isAlive()

    def ask(self, request, progress=None):
        """The answer, with any bytes that came with it under `payload`."""
        with self._asking:
            if not self.is_running():
                self._start()
            line = json.dumps(dict(request, version=self._version)) + "\n"
            try:
                self._process.getOutputStream().write(String(line).getBytes("UTF-8"))
                self._process.getOutputStream().flush()
                answer = self._listen(progress or Unseen())
            except IOException:
                last_words = files.read_text(self._errors).strip().split("\n")[-1]
                self.close()
                raise UserError("The backend stopped unexpectedly. %s\n%s" % (_MEND, last_words))
            except Cancelled:
                self.close()
                raise
        if answer.pop("backend_version", 1) < self._version:
            raise UserError("The backend is older than this plugin. Update the backend: " + _MEND)
        if "error" in answer:
            raise UserError(answer["error"])
        return answer

    def _start(self):
        record = installation()
        python, self._version = record["python"], record["bridge_version"]
        if not python:
            raise UserError("AquaTrack needs its Python first. " + _MEND)
        self.close()
        self._errors = File.createTempFile("aquatrack", ".log")
        self._errors.deleteOnExit()
        builder = process_builder([python, "-P", "-m", "aquatrack.cli.bridge"]).redirectError(self._errors)
        try:
            self._process = builder.start()
        except IOException:
            raise UserError("The Python at %s cannot be started. %s" % (python, _MEND))
        self._answers = DataInputStream(BufferedInputStream(self._process.getInputStream()))

    def _listen(self, progress):
        waited = 0  # milliseconds; a frame is there within a few, and a run takes minutes
        while True:
            if progress.cancelled():
                raise Cancelled()
            if self._process.isAlive() and not self._answers.available():
                pause = min(1 + waited // 20, 50)
                Thread.sleep(pause)
                waited += pause
                continue
            line = self._answers.readLine()
            if line is None:
                raise IOException()
            if line.startswith(_PREFIX):
                message = json.loads(line[len(_PREFIX) :])
                message["payload"] = jarray.zeros(message["payload"], "b")
                self._answers.readFully(message["payload"])
                if "progress" not in message:
                    return message
                progress.show(message["progress"], message["text"])

    def close(self):
        """Closing its input asks the backend to tidy up and leave."""
        with self._asking:
            process, self._process = self._process, None
            if process is None:
                return
            try:
                process.getOutputStream().close()
            except IOException:
                pass
            if not process.waitFor(_TIDYING, TimeUnit.SECONDS):
                process.destroyForcibly()
            self._errors.delete()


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
