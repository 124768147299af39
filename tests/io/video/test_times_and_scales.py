"""Rates, scales and orientations as cameras and microscopes really write them."""

import datetime
from fractions import Fraction

import av
import numpy as np
import pytest
import tifffile
from PIL import Image

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.io.video import open_recording
from aquatrack.io.video.clock_names import clock_times
from aquatrack.io.video.time_stamps import rising_stamps


def dot(step, row=20):
    """It goes two pixels a step."""
    frame = np.full((64, 160), 200, np.uint8)
    frame[row - 3 : row + 3, 7 + 2 * step : 13 + 2 * step] = 40
    return frame


STACK = np.array([dot(step) for step in range(12)])


def film(path, steps, stamps=None, tags=None, options=None, container_format=None, prepare=None):
    muxing = {"movflags": "use_metadata_tags"} if tags else {}
    with av.open(str(path), "w", format=container_format, options=muxing) as container:
        container.metadata.update(tags or {})
        stream = container.add_stream("libx264", 30, options={"crf": "10"} | (options or {}))
        stream.height, stream.width = dot(0).shape
        if prepare:
            prepare(stream)
        for index, step in enumerate(steps):
            frame = av.VideoFrame.from_ndarray(dot(step), format="gray")
            frame.pts, frame.time_base = stamps[index] if stamps else index, Fraction(1, 30)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def metadata_of(path, **options):
    with open_recording(path, **options) as recording:
        list(recording.frames())
        return recording.metadata


def test_micro_manager_gives_its_resolution_per_centimetre(tmp_path):
    description = "ImageJ=1.49h\nframes=12\nhyperstack=true\nunit=um"
    tags = {"description": description, "metadata": None, "resolution": (40, 40), "resolutionunit": "CENTIMETER"}
    tifffile.imwrite(tmp_path / "a.tif", STACK, photometric="minisblack", **tags)
    assert metadata_of(tmp_path / "a.tif").mm_per_px == pytest.approx(0.25)


def test_each_planes_own_time_wins_over_the_planned_increment(tmp_path):
    planes = {"DeltaT": [200.0 * n for n in range(12)], "DeltaTUnit": ["ms"] * 12}
    metadata = {"axes": "TYX", "TimeIncrement": 0.001, "PhysicalSizeX": 250, "Plane": planes}
    tifffile.imwrite(tmp_path / "a.ome.tif", STACK, metadata=metadata)
    metadata = metadata_of(tmp_path / "a.ome.tif")
    assert (metadata.interval, metadata.mm_per_px, metadata.times) == (pytest.approx(0.2), 0.25, None)


def test_stage_positions_are_recordings(tmp_path):
    with tifffile.TiffWriter(tmp_path / "plate.ome.tif") as tiff:
        for name, row in (("A1", 20), ("A2", 40)):
            tiff.write(np.array([dot(step, row) for step in range(12)]), metadata={"axes": "TYX", "Name": name})
    tracks = aquatrack.track(tmp_path / "plate.ome.tif", jobs=1)
    assert tracks.groupby("recording")["y"].median().to_dict() == {"plate_A1": 20, "plate_A2": 40}
    assert aquatrack.track(tmp_path / "plate.ome.tif", position=2)["y"].median() == 40


@pytest.mark.parametrize("planes_in_a_file", [1, 4])
def test_an_ome_series_in_several_files_is_one_recording(tmp_path, planes_in_a_file):
    starts = range(0, 12, planes_in_a_file)
    data = "".join(
        f'<TiffData FirstT="{start}" IFD="0" PlaneCount="{planes_in_a_file}">'
        f'<UUID FileName="a_{start}.ome.tif">urn:uuid:{start}</UUID></TiffData>'
        for start in starts
    )
    sizes = 'SizeX="160" SizeY="64" SizeC="1" SizeZ="1" SizeT="12" DimensionOrder="XYZCT" Type="uint8"'
    for start in starts:
        xml = (
            f'<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
            f'UUID="urn:uuid:{start}">'
            f'<Image ID="Image:0"><Pixels ID="Pixels:0" {sizes} TimeIncrement="2">{data}</Pixels></Image></OME>'
        )
        part = STACK[start : start + planes_in_a_file]
        tifffile.imwrite(
            tmp_path / f"a_{start}.ome.tif", part, description=xml, metadata=None, photometric="minisblack"
        )
    for given in (tmp_path, tmp_path / "a_8.ome.tif"):
        assert aquatrack.run(given).summary[["frames", "duration", "distance"]].to_numpy().tolist() == [[12, 22, 22]]
    (tmp_path / "a_4.ome.tif").unlink()
    with pytest.raises(AquaTrackError, match=r"a_4.ome.tif, which is missing"):
        aquatrack.run(tmp_path)


@pytest.mark.parametrize(
    ("matrix", "place"),
    [((-1, 0, 0, 1), (150, 20)), ((1, 0, 0, -1), (10, 44)), ((0, 1, 1, 0), (20, 10)), ((0, 1, -1, 0), (44, 10))],
)
def test_a_mirrored_or_turned_video_is_read_as_it_is_shown(tmp_path, matrix, place):
    path = film(tmp_path / "a.mp4", range(4))
    content = path.read_bytes()
    start = content.index(b"tkhd") + 44
    a, b, c, d = (65536 * value for value in matrix)
    path.write_bytes(content[:start] + np.array([a, b, 0, c, d], ">i4").tobytes() + content[start + 20 :])
    with open_recording(path) as recording:
        rows, columns = np.nonzero(next(recording.frames()) < 120)
    assert (columns.mean() + 0.5, rows.mean() + 0.5) == place


def test_a_bare_stream_has_only_the_rate_that_it_states(tmp_path):
    stated = film(tmp_path / "a.h264", range(12), container_format="h264")
    assert metadata_of(stated).interval == pytest.approx(1 / 30)
    # A header with no timing in it, as a Raspberry Pi writes: baseline, 160 x 64, and no optional fields.
    options = {"x264-params": "keyint=1:ref=1:8x8dct=0:cabac=0:bframes=0:weightp=0"}
    content = film(tmp_path / "b.h264", range(12), options=options, container_format="h264").read_bytes()
    units = content.split(b"\0\0\1")
    for index, unit in enumerate(units):
        if unit[:1] == b"\x67":
            units[index] = unit[:4] + without_optional_fields(unit[4:]) + b"\0"
    (tmp_path / "b.h264").write_bytes(b"\0\0\1".join(units))
    metadata = metadata_of(tmp_path / "b.h264")
    assert (metadata.frames, metadata.interval) == (12, None)


def without_optional_fields(header):
    """H.264's sequence parameters after the level, cut off at vui_parameters_present_flag."""
    bits, at = "".join(f"{byte:08b}" for byte in header), 0
    for field in "vvvvfvvfff":  # numbers of variable length, and flags
        at += 1 if field == "f" else 2 * (bits.index("1", at) - at) + 1
    kept = bits[:at] + "01"
    return int(kept + "0" * (-len(kept) % 8), 2).to_bytes((len(kept) + 7) // 8)


def test_a_phones_slow_motion_has_the_rate_at_which_it_was_filmed(tmp_path, remarks):
    path = film(tmp_path / "a.mp4", range(12), tags={"com.android.capture.fps": "240.000000"})
    assert metadata_of(path).interval == pytest.approx(1 / 240) and "filmed at 240" in remarks.notes[0]


def test_dropped_frames_in_an_avi_with_reordered_frames_keep_their_time(tmp_path):
    kept = [*range(20), *range(20, 70, 2)]
    summary = aquatrack.run(film(tmp_path / "a.avi", kept, stamps=kept)).summary
    assert summary.loc[0, ["duration", "mean_speed", "max_speed"]].tolist() == pytest.approx(
        [68 / 30, 60, 60], rel=0.05
    )


@pytest.mark.parametrize("bad", [np.nan, 0, 3, 1e6])
def test_one_bad_stamp_does_not_discard_the_rest(bad):
    stamps = np.array([0, 1, 2, 3, bad, 5, 6, 10, 11, 12])
    assert rising_stamps(stamps, stamps, "a") == pytest.approx([0, 1, 2, 3, 4, 5, 6, 10, 11, 12], abs=0.01)


@pytest.mark.parametrize(("filmed", "played"), [(15, 30), (10, 30), (25, 30), (24, 30)])
def test_repeated_frames_are_no_rest(tmp_path, filmed, played):
    results = aquatrack.run(film(tmp_path / "a.mp4", [index * filmed // played for index in range(80)]))
    assert results.summary["percent_moving"][0] > 96 and "repeat" in results.recordings["notes"][0]
    assert results.summary["max_speed"][0] == pytest.approx(2 * filmed, rel=0.05)


def test_nor_does_a_first_or_last_stamp_that_is_an_hour_off():
    stamps = np.array([-108_000, *range(1, 20), 108_000.0])
    assert np.ptp(rising_stamps(stamps, stamps, "a")) == 20


def test_pictures_named_by_the_clock(tmp_path):
    for step in range(20):
        taken = datetime.datetime(2026, 3, 1, 23, 58, 30) + datetime.timedelta(seconds=10 * step)
        Image.fromarray(dot(step)).save(tmp_path / f"IMG_{taken:%Y%m%d_%H%M%S}.png")
    for options in ({}, {"interval": 10}):
        results = aquatrack.run(tmp_path, **options)
        assert results.summary["duration"][0] == 190 and results.recordings["verdict"][0] == "good"


@pytest.mark.parametrize(
    ("names", "times"),
    [
        (["260301_120040", "260301_120050", "260301_120100"], [0, 10, 20]),
        (["20260301_1240", "20260301_1250", "20260301_1300"], [0, 600, 1200]),
        (["fish01_0001", "fish01_0002", "fish01_0003"], None),
        (["2026-03-01_12-00-00_001", "2026-03-01_12-00-00_002", "2026-03-01_12-00-00_003"], None),
        (["plate_230330", "plate_230331", "plate_230401", "plate_230402"], None),
        (["2026-03-01 12.00.58", "2026-03-01 12.00.59", "2026-03-01 12.01.00"], [0, 1, 2]),
        (["cam2_09-59-59-900", "cam2_10-00-00-000", "cam2_10-00-00-100"], [0, 0.1, 0.2]),
        (["120040", "120050", "120100"], [0, 10, 20]),
        (["img000001", "img000002", "img000003"], None),
        (["20260301_000058", "20260301_000059", "20260301_000060"], None),
    ],
)
def test_clocks_are_told_from_counters(names, times):
    assert clock_times(names) == pytest.approx(times) if times else clock_times(names) is None


def test_a_date_before_a_counter_is_no_clock():
    assert clock_times([f"20260301_{number:06d}" for number in range(1, 40)]) is None


def test_every_file_that_is_passed_over_is_named(tmp_path, write):
    film(tmp_path / "a.flv", range(12)), film(tmp_path / "b.h264", range(12), container_format="h264")
    write("c.nd2", "x"), write("d.xyz", b"x" * 300_000), write("notes.docx", "x")
    results = aquatrack.run(tmp_path, jobs=1)
    assert results.recordings["status"].tolist() == ["ok", "ok", "failed"]
    assert "Bio-Formats" in results.recordings["message"][2]
    assert "d.xyz" in results.warnings[0] and "notes.docx" in results.notes[0]


def test_a_table_from_track_gives_the_numbers_of_its_file(tmp_path):
    def widen(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(1, 2)

    tifffile.imwrite(
        tmp_path / "b.tif", STACK.transpose(0, 2, 1), imagej=True, resolution=(4, 2), metadata={"unit": "mm"}
    )
    film(tmp_path / "a.mp4", range(12), prepare=widen)
    for path, options in ((tmp_path / "a.mp4", {"mm_per_px": 0.16}), (tmp_path / "b.tif", {})):
        direct, through_table = aquatrack.run(path, **options), aquatrack.analyze(aquatrack.track(path), **options)
        assert through_table.summary.equals(direct.summary)
    assert direct.summary["distance"][0] == 11  # 22 rows of half a millimetre
