import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fps", "0"], "fps should be greater than 0"),
        (["--fps", "nan"], "fps should be a finite number"),
        (["--fps", "2", "--interval", "1"], "not both"),
        (["--zones", "missing.csv"], "missing.csv: there is no such file"),
        (["--settings", "bad.toml"], "bad.toml: There is no setting 'animls'. Did you mean 'animals'?"),
        (["nowhere"], "nowhere: there is no such file"),
    ],
)
def test_bad_options_stop_the_run_before_it_starts(cli, samples, write, tmp_path, options, message):
    write("bad.toml", "animls = 3")
    assert message in cli("run", samples / "larvae", "-o", "out", *options, status=2, cwd=tmp_path)
    assert not (tmp_path / "out").exists()


def test_nothing_readable_is_status_2(cli, write, tmp_path):
    assert "a.avi" in cli("track", write("a.avi", "rubbish"), "-o", tmp_path / "out", status=2)


def test_tracking_loads_no_library_of_the_report():
    code = (
        "import sys, aquatrack.api, aquatrack.pipeline; print({'matplotlib', 'scipy.stats', 'jax'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_help_loads_no_heavy_library():
    code = "import sys, aquatrack.cli; print({'numpy', 'pandas', 'cv2', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
