"""Set AquaTrack up in a private environment beside this file, and use it.

python start.py samples      run the sample experiment and open its report
python start.py zip          make the zip that is unpacked into Fiji, in dist; --platform adds a Python to it
python start.py test         run the tests
python start.py ARGUMENTS    anything else goes to the `aquatrack` command
"""

import hashlib
import os
import subprocess
import sys
import venv
import webbrowser
from pathlib import Path

HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def succeeds(*module_and_arguments: str) -> bool:
    return subprocess.run([PYTHON, "-m", *module_and_arguments], cwd=HERE, capture_output=True).returncode == 0


def install(extras: str) -> None:
    wanted = hashlib.sha256((HERE / "pyproject.toml").read_bytes() + os.fsencode(HERE)).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing AquaTrack and its libraries into .venv, once.", flush=True)
    try:
        if not (Path(PYTHON).exists() and succeeds("pip", "--version")):
            venv.create(ENVIRONMENT, with_pip=True)
        # On an older system the newest version of a library may have no wheel, and would be compiled for an hour.
        what = ["install", "--quiet", "--only-binary", ":all:", "--editable", f".{extras}"]
        compiled = ["--compile-bytecode"] if sys.dont_write_bytecode else []  # or every start would compile them anew
        # uv is several times as fast, but does not know the settings that a lab's pip may have.
        if not (succeeds("pip", "install", "uv") and succeeds("uv", "pip", *what, *compiled, "--python", PYTHON)):
            subprocess.run([PYTHON, "-m", "pip", *what], cwd=HERE, check=True)
    except (subprocess.CalledProcessError, OSError):
        sys.exit("The installation failed. It needs the internet and, on Debian or Ubuntu, python3-venv.")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an old Python runs first
        sys.exit("AquaTrack needs Python 3.11 or later.")
    if not arguments:
        sys.exit(__doc__)
    if arguments[0] == "test":
        install("[dev]")
        # The tests already run on every core, where more threads only get in each other's way.
        pools = ("AQUATRACK_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")
        one_each = dict.fromkeys(pools, "1")
        one_each["JAVA_TOOL_OPTIONS"] = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"  # no JVM lives long enough for more
        sharing = ["-n", "auto", "--dist", "loadfile", "--no-loadscope-reorder"]  # or the slowest files come last
        command = [PYTHON, "-m", "pytest", *sharing, *arguments[1:]]
        return subprocess.call(command, cwd=HERE, env=os.environ | one_each | {"PYTHONDONTWRITEBYTECODE": ""})
    if arguments[0] == "zip":
        install("[zip]")
        return subprocess.call([PYTHON, "-m", "aquatrack.fiji.release_zip", *arguments[1:]], cwd=HERE)
    install("[rig]")
    if arguments[0] != "samples":
        return subprocess.call([PYTHON, "-m", "aquatrack", *arguments])
    out = HERE / "sample_results"
    status = main(["run", str(HERE / "sample_stacks" / "experiment"), "-o", str(out), *arguments[1:]])
    # With no desktop, Python would open a text browser in the terminal.
    desktop = sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    if status == 0 and desktop and sys.stdout.isatty():
        webbrowser.open((out / "report.html").as_uri())
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
