"""The backend's processes. Starting one takes seconds, so one that is no longer needed waits for the next command."""

import json

from ij import IJ
from java.io import BufferedInputStream, DataInputStream, File, IOException
from java.lang import ProcessBuilder, String
from java.util import ArrayList
from java.util.concurrent import ConcurrentLinkedDeque, TimeUnit

_SPARES = "aquatrack.spare_backends"  # ImageJ's property. It holds only Java's own objects, which any command can use
_MOST_SPARES = 2  # Track and Analyze uses two
_TIDYING = 5  # seconds that a process has to clear up


def builder(command):
    """For a Python that is not led astray by the settings of another."""
    made = ProcessBuilder(command)
    for name in ("PYTHONHOME", "PYTHONPATH", "VIRTUAL_ENV"):
        made.environment().remove(name)
    return made


class Process(object):
    """`unread` counts the requests whose replies have not been taken from `answers`."""

    def __init__(self, command, running, answers, errors, unread):
        self.command, self.running, self.answers, self.errors, self.unread = command, running, answers, errors, unread

    def send(self, request):
        self.unread += 1
        self.running.getOutputStream().write(String(json.dumps(request) + "\n").getBytes("UTF-8"))
        self.running.getOutputStream().flush()

    def set_aside(self):
        """It lets go of its files and loads its libraries, and nobody waits for that."""
        try:
            self.send({"command": "rest"})
        except IOException:
            self.end()
            return
        _spares().push(ArrayList([ArrayList(self.command), self.running, self.answers, self.errors, self.unread]))
        if _spares().size() > _MOST_SPARES:
            _end(_spares().pollLast())

    def end(self):
        """Closing its input asks it to tidy up and leave."""
        try:
            self.running.getOutputStream().close()
        except IOException:
            pass
        if not self.running.waitFor(_TIDYING, TimeUnit.SECONDS):
            self.running.destroyForcibly()
        self.errors.delete()


def _spares():
    if IJ.getProperty(_SPARES) is None:
        IJ.setProperty(_SPARES, ConcurrentLinkedDeque())
    return IJ.getProperty(_SPARES)


def _end(spare):
    if spare is not None:
        Process(*spare).end()


def take(command):
    """A spare process that still runs, or a new one."""
    for spare in iter(_spares().poll, None):
        process = Process(*spare)
        if list(process.command) == command and process.running.isAlive():
            return process
        process.end()
    errors = File.createTempFile("aquatrack", ".log")
    errors.deleteOnExit()
    running = builder(command).redirectError(errors).start()
    return Process(command, running, DataInputStream(BufferedInputStream(running.getInputStream())), errors, 0)


def has_spare():
    return not _spares().isEmpty()


def end_spares():
    for spare in iter(_spares().poll, None):
        _end(spare)
