import json
import os
import shutil

import pytest


@pytest.fixture(scope="session")
def java():
    if not shutil.which("java"):
        if os.environ.get("CI"):
            pytest.fail("CI must have Java")
        pytest.skip("Java is not installed")


@pytest.fixture(scope="session")
def jython(java):
    """Runs Jython on plain ImageJ. The code reads `given`, and may set `result`."""
    from aquatrack.fiji.engine.jvm import session

    imagej = session("none")
    prelude = (
        "import json\nfrom ij import IJ, Prefs, WindowManager\nfrom ij.macro import Interpreter\n"
        "from aquatrack_fiji import command, export, form, headless, macros, options\n"
        "headless._close_all_but(None)\nInterpreter.batchMode = True\n"
        "given, result = json.loads(argument), None\n"
    )

    def run(code, /, **given):
        guarded = "".join(f"    {line}\n" for line in code.splitlines())
        ending = "except command.UserError as error:\n    result = error.text\nanswer = json.dumps(result)"
        return json.loads(imagej.evaluate(f"{prelude}try:\n{guarded}{ending}", json.dumps(given, default=str), 120))

    return run


@pytest.fixture(scope="session")
def real_fiji(java):
    if not os.environ.get("FIJI_PATH"):
        pytest.skip("FIJI_PATH is not set")
    return os.environ["FIJI_PATH"]
