import re
import subprocess
import sys
import zipfile

import pytest

from aquatrack.fiji.doctor import examine
from aquatrack.fiji.installation import find_fiji, is_current
from aquatrack.fiji.release_zip import build_zip
from aquatrack.version import VERSION, bundled


@pytest.fixture
def fiji(write):
    write("Fiji/jars/jython-slim-2.7.4.jar", "")
    write("Fiji/Fiji.app/Contents/MacOS/fiji-macos", "")
    return write("Fiji/jars/ij-1.54p.jar", "").parent.parent


@pytest.mark.parametrize("given", ["", "..", "Fiji.app", "Fiji.app/Contents/MacOS/fiji-macos"])
def test_the_root_is_found_from_near_it(fiji, given):
    assert find_fiji(fiji / given) == fiji


def test_the_usual_places_are_searched(write, tmp_path, monkeypatch):
    monkeypatch.delenv("FIJI_PATH", raising=False)
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    assert write("Desktop/fiji-win64/Fiji.app/jars/ij-1.53t.jar", "").parent.parent == find_fiji()


def test_install_update_and_uninstall(cli, fiji):
    before = set(fiji.rglob("*.*"))
    assert "not installed" in cli("doctor", fiji)
    cli("install-fiji", fiji)
    assert (fiji / "scripts/Plugins/AquaTrack/Track_and_Analyze.py").exists()
    assert "installed, and calls" in cli("doctor", fiji)

    (fiji / "lib/aquatrack/aquatrack_fiji/export.py").rename(
        stale := fiji / "lib/aquatrack/aquatrack_fiji/export$py.class"
    )
    (fiji / "macros/AquaTrack/Prepare_Stack.ijm").write_text("// ours now")
    assert "aquatrack install-fiji" in cli("doctor", fiji, status=1)
    assert "Your edited version" in cli("install-fiji", fiji)
    assert not stale.exists()

    cli("install-fiji", fiji, "--uninstall")
    assert [file.read_text() for file in set(fiji.rglob("*.*")) - before] == ["// ours now"]


def test_an_installation_under_jars_is_taken_out(cli, fiji, write):
    earlier = write("Fiji/jars/Lib/aquatrack_fiji/installed.json", '{"files": {}}')
    cli("install-fiji", fiji)
    assert is_current(fiji) and not earlier.parent.exists()


def test_set_up_recognises_a_working_backend():
    code = re.search(r'code = "(.*)"', (bundled("fiji_plugin") / "aquatrack_fiji" / "set_up.py").read_text())[1]
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [VERSION]


def test_the_zip_holds_the_plugin_and_its_backend(fiji, tmp_path, samples):
    with zipfile.ZipFile(build_zip(samples.parent, tmp_path)) as archive:
        archive.extractall(fiji)
        assert {name.split("/")[0] for name in archive.namelist()} == {"lib", "scripts", "macros"}
    assert is_current(fiji) and (fiji / "lib/aquatrack/aquatrack_fiji/help/review.html").is_file()
    assert "Set Up" in next(finding.remedy for finding in examine(fiji) if finding.subject == "Plugin")
    (wheel,) = (fiji / "lib/aquatrack").glob(f"aquatrack-{VERSION}-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert "aquatrack/cli/bridge.py" in archive.namelist()
