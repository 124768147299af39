"""The real Jython and the real macros, on real ImageJ."""

import numpy as np
import pandas as pd
import pytest
import tifffile
from numpy.testing import assert_allclose

import aquatrack
from aquatrack.fiji.locating import bundled

WRMTRCK = "minSize=100 maxSize=99999 maxAreaChange=200 bendThreshold=2 smoothing bendDetect=2 FPS=15 showLabels "
EXPORT = """
image = IJ.openImage(given["path"])
if given["scale"]:
    IJ.run(image, "Set Scale...", "distance=40 known=1 unit=mm")
result = export.export(image, form.from_options(export.fields(image), given["options"], export.OTHER_KEYS))
"""
MACRO = """
image = IJ.openImage(given["path"])
if given.get("roi"):
    image.setRoi(*given["roi"])
Prefs.blackBackground = given.get("black", False)
image.show()
before = list(image.getStack().getPixels(1))
macros.run_text("macro", given["code"], given["options"])
IJ.saveAsTiff(WindowManager.getCurrentImage(), given["path"] + ".out.tif")
result = [list(image.getStack().getPixels(1)) == before, Prefs.blackBackground, image.getRoi() is not None]
"""


def cells(path):
    return [line.split("\t") for line in path.read_text().split("\n")]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("seq01", "maxVelocity=100 minTrackLength=3"),
        ("calibrated", "maxVelocity=100 minTrackLength=3"),
        ("many_tracks", "maxVelocity=6 minTrackLength=2"),
        ("mode6", "maxVelocity=100 minTrackLength=3 rawData=6"),
        ("no_header", "maxVelocity=100 minTrackLength=3 rawData=-1"),
    ],
)
def test_export_writes_what_wrmtrck_wrote(jython, data, tmp_path, name, options):
    (tmp_path / f"{name}_raw.txt").write_text("an old run\n")
    options = f"{WRMTRCK}{options} output=[{tmp_path}] name={name}"
    jython(EXPORT, path=data / "zebrafish" / "seq01_mask.tif", options=options, scale=name == "calibrated")
    ours, theirs = (cells(folder / f"{name}_raw.txt") for folder in (tmp_path, data / "wrmtrck"))
    assert [len(row) for row in ours] == [len(row) for row in theirs]
    for own, other in zip(
        (cell for row in ours for cell in row), (cell for row in theirs for cell in row), strict=True
    ):
        assert own == other or float(own) == pytest.approx(float(other), abs=1e-3 / 40)
    if (data / "wrmtrck" / f"{name}.txt").exists():
        ours, theirs = (pd.read_csv(folder / f"{name}.txt", sep="\t") for folder in (tmp_path, data / "wrmtrck"))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-3)


@pytest.fixture
def moving_square(tmp_path):
    frames = np.full((8, 40, 60), 200, np.uint8)
    for index, frame in enumerate(frames):
        frame[10:14, 5 + 6 * index : 9 + 6 * index] = 100
    tifffile.imwrite(tmp_path / "square.tif", frames, imagej=True, metadata={"axes": "TYX", "finterval": 0.5})
    return tmp_path / "square.tif"


def test_a_calibrated_export_is_scaled_once(jython, moving_square, tmp_path):
    jython(EXPORT, path=moving_square, options="", scale=True)
    for options in ({}, {"mm_per_px": 0.025}):
        results = aquatrack.analyze(tmp_path / "square_raw.txt", **options)
        assert results.summary["mean_speed"][0] == pytest.approx(6 / 40 / 0.5)
        assert (results.steps["x"][0], results.summary["length_unit"][0]) == (pytest.approx(7), "mm")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("minsise=3", "Did you mean 'minsize'"),
        ("fps=1,5", "must be a number"),
        ("rawdata=3", "rawData must be"),
    ],
)
def test_bad_options_are_refused(jython, moving_square, options, message):
    assert message in jython(EXPORT, path=moving_square, options=options, scale=False)


@pytest.mark.parametrize("path", ["/a b/[c] d/e", 'C:\\опыт 1\\it\'s "x"]', "/a] b/c", "[x"])
def test_any_path_survives_recording_and_replay(jython, path):
    code = 'result = options.parse(options.written([("input", given["path"]), ("report", True), ("fps", "2")]))'
    assert jython(code, path=path) == {"input": path, "report": True, "fps": "2"}


def through(jython, macro, path, options, **more):
    outcome = jython(MACRO, path=path, code=(bundled("macros") / macro).read_text(), options=options, **more)
    assert outcome == [True, more.get("black", False), "roi" in more]
    return tifffile.imread(f"{path}.out.tif")


@pytest.mark.parametrize("black", [False, True])
@pytest.mark.parametrize("options", ["animals=dark method=Otsu", "animals=auto method=Default", "lower=90 upper=110"])
def test_threshold_whatever_the_preferences(jython, moving_square, options, black):
    mask = through(jython, "Threshold_Stack.ijm", moving_square, options, black=black)
    assert (mask == 255 * (tifffile.imread(moving_square) == 100)).all()


@pytest.mark.parametrize(
    ("options", "animal", "floor"),
    [
        ("background=none brightness=10 contrast=1.5", 96, 246),
        ("background=none gamma=2", 39, 157),
        ("animals=dark background=empty", 155, 255),
        ("animals=dark background=median", 155, 255),
        ("animals=dark background=rolling radius=15", 155, 255),
    ],
)
def test_prepare(jython, moving_square, options, animal, floor):
    prepared = through(jython, "Prepare_Stack.ijm", moving_square, options)
    assert_allclose([prepared[7, 11, 48], prepared[7, 30, 30]], [animal, floor], atol=1)


def test_prepare_evens_flicker_and_clears_outside(jython, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.uint8([100, 50, 125, 80, 100])[:, None, None] * np.ones((9, 9), np.uint8))
    options = "animals=bright background=none deflicker outside"
    prepared = through(jython, "Prepare_Stack.ijm", tmp_path / "a.tif", options, roi=[2, 2, 4, 4])
    assert (prepared[:, 2:6, 2:6] == 100).all() and prepared.sum() == 5 * 16 * 100
