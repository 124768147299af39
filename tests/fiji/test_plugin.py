"""The real Jython and the real macros, on real ImageJ."""

from itertools import chain

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose

import aquatrack
from aquatrack.version import bundled

WRMTRCK = "minSize=100 maxSize=99999 bendThreshold=2 smoothing FPS=15 thresholding=otsu "
EXPORT = """
image = IJ.openImage(given["path"])
if given["scale"]:
    IJ.run(image, "Set Scale...", "distance=40 known=1 unit=mm")
result = export.export(image, form.from_options(export.fields(image), given["options"], export.OTHER_KEYS, True))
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
        ("no_coordinates", "maxVelocity=100 minTrackLength=3 rawData=3"),
        ("area_limit", "maxVelocity=100 minTrackLength=3 maxAreaChange=20"),
        ("bend_angle", "maxVelocity=100 minTrackLength=3 bendDetect=1"),
        ("histograms", "maxVelocity=100 minTrackLength=3 binSize=5 bendDetect=3"),
    ],
)
def test_export_writes_what_wrmtrck_wrote(jython, data, tmp_path, name, options):
    (tmp_path / f"{name}_raw.txt").write_text("an old run\n")
    options = f"{WRMTRCK}{options} output=[{tmp_path}] name={name}"
    jython(EXPORT, path=data / "zebrafish" / "seq01_mask.tif", options=options, scale=name == "calibrated")
    references = [path for ending in ("_raw.txt", ".txt") if (path := data / "wrmtrck" / (name + ending)).exists()]
    assert references
    for reference in references:
        ours, theirs = cells(tmp_path / reference.name), cells(reference)
        assert [len(row) for row in ours] == [len(row) for row in theirs]
        for own, other in zip(chain(*ours), chain(*theirs), strict=True):
            assert own == other or float(own) == pytest.approx(float(other), rel=1e-4)


@pytest.fixture
def moving_square(tmp_path):
    frames = np.full((8, 40, 60), 200, np.uint8)
    for index, frame in enumerate(frames):
        frame[10:14, 5 + 6 * index : 9 + 6 * index] = 100
    tifffile.imwrite(tmp_path / "square.tif", frames, imagej=True, metadata={"axes": "TYX", "finterval": 0.5})
    return tmp_path / "square.tif"


WINDOWS = """
from ij.measure import ResultsTable
image = IJ.openImage(given["path"])
image.show()
export.export(image, form.from_options(export.fields(image), given["options"], export.OTHER_KEYS, True))
table, paths = ResultsTable.getResultsTable(), WindowManager.getImage("Paths").getProcessor()
result = [list(WindowManager.getImageTitles()), [table.getValue(name, 0) for name in ("Length", "avgY", "Area")]]
result += [[paths.get(x, 12) for x in (6, 7, 49, 50)], image.getProcessor().get(0, 0)]
labelled, plain = (each.getStack().getPixels(1) for each in (WindowManager.getImage("square.tif labels"), image))
result.append(sum(one != other for one, other in zip(labelled, plain)))
"""


def test_wrmtrcks_windows_and_its_background(jython, moving_square):
    options = "backsub=1 binsize=2 showpathlengths showpositions showpaths showsummary plotbendtrack rawdata=2"
    titles, results, path, floor, lettering = jython(WINDOWS, path=moving_square, options=options)
    assert titles == ["square.tif", "square.tif plots", "square.tif labels", "Paths"]
    assert (results, path, floor) == ([42, 12, 16], [255, 2, 2, 255], 200) and lettering > 20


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
        ("rawdata=8", "rawData must be"),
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
