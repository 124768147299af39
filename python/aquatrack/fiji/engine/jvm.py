"""ImageJ and Jython inside this process. A JVM starts once and cannot be restarted."""

import hashlib
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from filelock import FileLock

from aquatrack.errors import AquaTrackError, StuckError
from aquatrack.fiji.installation import find_fiji
from aquatrack.version import bundled

# All on Maven Central. A `!` leaves out an artifact's own dependencies, which are not.
_PLAIN_IMAGEJ = (
    "net.imagej:ij:1.54p",
    "net.imagej:ij1-patcher:2.0.0!",
    "org.javassist:javassist:3.30.2-GA!",
    "org.python:jython-slim:2.7.4",
)
_lock = threading.Lock()
_session: "ImageJ | None" = None


class ImageJ:
    """The ImageJ that runs in this process."""

    def __init__(self, choice: str | None) -> None:
        import scyjava

        self.choice, self.is_callers = choice, scyjava.jvm_started()
        if not self.is_callers:
            _start(choice)
        self.description = f"ImageJ {scyjava.jimport('ij.IJ').getVersion()}" + (f" in {choice}" if choice else "")
        self._jython = scyjava.jimport("org.python.util.PythonInterpreter")()
        self._jython.set("library", str(bundled("fiji_plugin")))
        self._jython.exec_("import sys; sys.dont_write_bytecode = True; sys.path.insert(0, library)")

    def evaluate(self, code: str, argument: str, seconds: float) -> str:
        """Run Jython `code`, which reads `argument` and sets `answer`."""

        def work() -> str:
            _give_thread_a_class_loader()
            self._jython.set("argument", argument)
            self._jython.exec_(code)
            return str(self._jython.get("answer").toString())

        result = _in_thread(work)
        try:
            return result.result(seconds)
        except TimeoutError:
            import scyjava

            scyjava.jimport("ij.macro.Interpreter").abort()  # the caller's JVM cannot be ended with its process
            raise StuckError(
                f"ImageJ was stopped after {seconds:g} s. If the macro needs longer, raise --macro-timeout."
            ) from None


def _start(choice: str | None) -> None:
    import scyjava

    scyjava.config.set_java_constraints(fetch="auto", version=_java_needed(choice))
    scyjava.config.add_options(["-XX:MaxRAMPercentage=70", "-Dpython.cachedir.skip=true", "-Dfile.encoding=UTF-8"])
    if choice:
        _start_fiji(choice)
    else:
        start_plain_imagej()


def callers_imagej_serves(fiji: str | None) -> bool:
    """Whether somebody else has started ImageJ and Jython in this process, and no other Fiji is asked for."""
    jpype = sys.modules.get("jpype")
    if fiji or jpype is None or not jpype.isJVMStarted() or (_session and not _session.is_callers):
        return False
    try:
        return bool(jpype.JClass("ij.IJ") and jpype.JClass("org.python.util.PythonInterpreter"))
    except TypeError:  # JPype's way to say that there is no such class
        return False


def _give_thread_a_class_loader() -> None:
    """A thread that Python made has none, and ImageJ finds its classes and commands through it."""
    import scyjava

    loader = scyjava.jimport("org.python.core.Options").class_.getClassLoader()
    scyjava.jimport("java.lang.Thread").currentThread().setContextClassLoader(loader)


def _in_thread(work: Callable[[], Any]) -> Future[Any]:
    """A daemon thread, which a macro that never ends cannot use to keep the program from ending."""
    result: Future[Any] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return result


def session(fiji: str | None) -> ImageJ:
    """The running ImageJ. `fiji` is a folder, a Maven endpoint, `none` for plain ImageJ, or None to look for one."""
    global _session
    if not find_spec("scyjava"):
        raise AquaTrackError("--engine fiji and --macro need JPype, which this system lacks. Use the Python engine.")
    choice = None if callers_imagej_serves(fiji) else _resolved(fiji)
    with _lock:
        if _session is None:
            try:
                _session = ImageJ(choice)
            except Exception as error:
                needs = "" if choice and os.path.isdir(choice) else " The first start needs the internet."
                raise AquaTrackError(
                    f"{choice or 'ImageJ'} could not be started ({error}).{needs} See `aquatrack doctor`."
                ) from error
    if _session.choice != choice:
        raise AquaTrackError(f"{_session.description} is already running, and a process can start only one.")
    return _session


def _resolved(fiji: str | None) -> str | None:
    if fiji == "none":
        return None
    if fiji and ":" in fiji[2:] and not Path(fiji).exists():
        return fiji
    root = find_fiji(Path(fiji) if fiji else None)
    return str(root) if root else None


def _java_needed(choice: str | None) -> str:
    """The least version; a newer system Java is taken too. Fiji's current layout is built for 21."""
    current = choice and os.path.isdir(choice) and any(Path(choice).glob("java/*/*21*"))
    return "21" if current else "11"


def _start_fiji(choice: str) -> None:
    import imagej
    import scyjava

    if os.path.isdir(choice) and any(Path(choice).glob("jars/imglib2-imglyb*.jar")):
        scyjava.config.endpoints.clear()  # or pyimagej asks the network for what is already there
    folder = os.getcwd()
    try:
        imagej.init(choice, mode="headless")
    finally:
        os.chdir(folder)


def plain_imagej_jars() -> list[Path]:
    """Fetched once and copied: scyjava's own folder is rebuilt at each start, under any running JVM."""
    import jgo
    import scyjava

    endpoint, cache = "+".join(_PLAIN_IMAGEJ), Path(scyjava.config.get_cache_dir())
    folder = cache / f"aquatrack-{hashlib.sha256(endpoint.encode()).hexdigest()[:12]}"
    cache.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            fetched = jgo.build(endpoint, cache_dir=cache, resolver=jgo.maven.PythonResolver(lenient=True))
            partial = folder.with_suffix(".part")
            partial.mkdir(exist_ok=True)
            for jar in (*fetched.modules_dir.glob("*.jar"), *fetched.jars_dir.glob("*.jar")):
                shutil.copy(jar, partial)
            partial.rename(folder)
    return sorted(folder.glob("*.jar"))


def start_plain_imagej() -> None:
    import scyjava

    scyjava.config.endpoints.clear()
    scyjava.config.add_classpath(*map(str, plain_imagej_jars()))
    nowhere = Path(tempfile.gettempdir(), "aquatrack-no-plugins")
    scyjava.config.add_options(
        [
            "-Djava.awt.headless=true",
            "--add-opens=java.base/java.lang=ALL-UNNAMED",
            f"-Dplugins.dir={nowhere}",
        ]
    )
    scyjava.start_jvm()
    _give_thread_a_class_loader()
    # Unpatched, ImageJ needs a screen to build its table of commands.
    scyjava.jimport("net.imagej.patcher.LegacyInjector").preinit()
