"""Set Up: a private Python environment within Fiji, made with the uv or Python that this computer has."""

import json
import re

from ij import IJ
from java.io import File, IOException
from java.lang import System
from java.util.concurrent import TimeUnit

from aquatrack_fiji import backend, files, processes
from aquatrack_fiji.command import Cancelled, UserError, is_by_hand
from aquatrack_fiji.progress import Progress

_LEAST = (3, 11)
_ONLY_WHEELS = ["--only-binary", ":all:"]  # or on an older macOS, the newest OpenCV would be compiled
_PYTHONS = ["python3.13", "python3.12", "python3.11", "python3", "python", "python3.14", "py"]
# A Fiji that is started from its icon has a shorter PATH than a terminal has.
_USUAL_PLACES = [
    "~/.local/bin",
    "~/.cargo/bin",
    "/opt/homebrew/bin",
    "/usr/local/bin",
    "/Library/Frameworks/Python.framework/Versions/Current/bin",
    "~/AppData/Local/Programs/Python/Launcher",
    "~/AppData/Local/Python/bin",  # python.org's install manager has these two
    "~/AppData/Local/Microsoft/WindowsApps",
    "~/AppData/Local/Microsoft/WinGet/Links",
] + ["~/%s3%s" % (name, end) for name in ("miniforge", "miniconda", "anaconda") for end in ("", "/bin")]
_WHAT_TO_INSTALL = (
    "AquaTrack needs Python %d.%d or later, and none was found on this computer. "
    "Install Python from python.org, with its usual choices, and run Set Up again. uv does as well." % _LEAST
)


def command(title):
    progress = Progress(title)
    processes.end_spares()  # they may be of an earlier version, and on Windows they hold its files
    try:
        python = _working_python(progress) or _install(progress)
    finally:
        progress.close()
    record = backend.installation()
    files.write_text(backend.record_file(), json.dumps(dict(record, python=python), indent=1))
    text = "AquaTrack %s is ready. Begin with Plugins > AquaTrack > Experiment." % record["version"]
    if is_by_hand():
        IJ.showMessage("AquaTrack: " + title, text)
    else:
        IJ.log(text)


def _working_python(progress):
    """The one that is on record, if it has this version of the backend."""
    progress.show(0, "Looking for Python")
    python = backend.installation()["python"]
    return python if python and _has_backend(backend.python_program(), progress) else None


def _has_backend(python, progress):
    code = "import aquatrack.batch.run, aquatrack.version as v; print(v.VERSION)"
    status, said = _run([python, "-P", "-c", code], progress)
    return status == 0 and backend.installation()["version"] in said.split()


def _install(progress):
    wheel, environment = _wheel(), File(IJ.getDirectory("imagej"), "aquatrack-python")
    if not environment.getParentFile().canWrite():
        raise UserError("%s cannot be written to. Move Fiji to a folder of your own." % environment.getParent())
    python = File(environment, "Scripts/python.exe" if IJ.isWindows() else "bin/python").getPath()
    failures = []
    for make, fill in _ways(environment.getPath(), python, progress):
        try:
            _step("Making a private Python", make, 0.05, progress)
            _step("Fetching libraries, once", fill + _ONLY_WHEELS + [wheel.getPath() + "[rig]"], 0.2, progress)
        except UserError as error:
            failures.append(error.text)
            continue
        progress.show(0.9, "Trying it out")
        if _has_backend(python, progress):
            return python
        failures.append("The backend was installed in %s, but does not start." % environment.getPath())
    raise UserError(failures[0] if failures else _WHAT_TO_INSTALL)


def _wheel():
    start = "aquatrack-%s-" % backend.installation()["version"]
    for file in File(IJ.getDirectory("imagej"), "lib/aquatrack").listFiles() or []:
        if file.getName().startswith(start):
            return file
    raise UserError("The backend is missing from Fiji's lib/aquatrack. Unpack AquaTrack's zip into Fiji again.")


def _ways(environment, python, progress):
    """Each as the command that makes the environment, and the one that installs into it. uv is the faster."""
    for uv in _programs(["uv"])[:1]:
        make = [uv, "venv", "--no-project", "--allow-existing", "--python", ">=%d.%d" % _LEAST, environment]
        yield make, [uv, "pip", "install", "--compile-bytecode", "--python", python, "--reinstall-package", "aquatrack"]
    for program in _programs(_PYTHONS):
        if (
            _run([program, "-c", "import sys, ensurepip; sys.exit(sys.version_info < %r)" % (_LEAST,)], progress)[0]
            == 0
        ):
            yield [program, "-m", "venv", "--clear", environment], [python, "-m", "pip", "install", "--no-input"]
            return


def _programs(names):
    folders = (System.getenv("PATH") or "").split(File.pathSeparator)
    folders += [System.getProperty("user.home") + place[1:] if place[0] == "~" else place for place in _USUAL_PLACES]
    found = [File(folder, name + ".exe" * IJ.isWindows()) for name in names for folder in folders if folder]
    # The install manager's commands are aliases, which Java can start but does not take for files.
    return [file.getPath() for file in found if file.getName() in list(file.getParentFile().list() or [])]


def _step(name, command, share, progress):
    def show(said):
        """How long it takes is not known, so the bar slows as the lines add up."""
        lines = said.strip().splitlines()
        words = re.findall(r"(?:Collecting|Downloading|Downloaded) ([A-Za-z][\w.]*)|(Installing) collected", said)
        doing = ": " + "".join(words[-1]).lower() if words else ""
        progress.show(share + (0.85 - share) * len(lines) / (len(lines) + 100.0), name + doing)

    status, said = _run(command, progress, show)
    if status != 0:
        last_lines = " ".join(said.strip().splitlines()[-3:])[-500:]
        raise UserError("%s failed. It needs the internet, and about 1 GB of disk. It said: %s" % (name, last_lines))


def _run(command, progress, show=lambda said: None):
    """Its exit status, and all that it printed."""
    with files.temporary_folder() as folder:
        log = File(folder, "log.txt")
        try:
            process = processes.builder(command).redirectErrorStream(True).redirectOutput(log).start()
        except IOException as error:
            return 1, error.getMessage()
        process.getOutputStream().close()
        while not process.waitFor(200, TimeUnit.MILLISECONDS):
            if progress.cancelled():
                process.destroyForcibly().waitFor()
                raise Cancelled()
            show(files.read_text(log))
        return process.exitValue(), files.read_text(log)
