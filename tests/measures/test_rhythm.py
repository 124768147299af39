import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack.detection.blobs import Pixels, rows_and_columns
from aquatrack.measures.rhythm import find_rhythm
from aquatrack.measures.summary import Totals
from aquatrack.tracking.posture import body_shapes
from scenes.beating import beating_fish, pulsing_bell


def measured(fps=10, asked="auto", **columns):
    frames = len(next(iter(columns.values())))
    track = {"track": 1, "time": np.arange(frames) / fps, "x": 0.0, "y": 0.0, "status": "detected", "after_gap": False}
    tracks = pd.DataFrame(track | {"roundness": 0.99} | columns)
    rhythm = find_rhythm(tracks, np.full(frames, 1 / fps), {1: 10}, asked)
    return pd.DataFrame(rhythm.columns(Totals(tracks, slice(None)))).iloc[0]


def test_thirds_of_a_staircase_by_hand():
    mask = np.zeros((9, 40), bool)
    mask[4, :10], mask[3, 10:20], mask[4, 20:30] = True, True, True
    shape = body_shapes(Pixels.at(1, *rows_and_columns(mask)).measured())
    ends = sorted(np.degrees([shape["thick_end"][0], shape["thin_end"][0]]))
    assert ends == pytest.approx([5.71, 174.29], abs=0.01)  # 10 px along and 1 px down, either way


def test_beats_are_timed_while_they_last():
    bout = [0, 20, 30, 20, 0, -20, -30, -20] * 3  # 8 frames a cycle
    row = measured(bend=[0.0, *bout, *[0] * 50, *bout, 0])
    assert (row["bends"], row["bend_rate"], row["rate_note"]) == (12, pytest.approx(10 / 8, rel=0.03), "")


def test_pulses_by_hand():
    row = measured(area=[100.0, 100, 80, 60, 80, 100, 100, 100, 100, 100] * 5)
    assert (row["pulses"], row["pulse_rate"]) == (5, pytest.approx(1))


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"bend": 30 * np.sin(2.2 * np.arange(90))}, "Too fast"),
        ({"area": np.tile([100, 100, 100, 100, 100, 70.0], 15)}, "Too fast"),
        ({"bend": 30 * np.sin(0.8 * np.arange(90)), "x": 4.0 * np.arange(90)}, "too far"),
        ({"bend": np.random.default_rng(0).normal(0, 1, 90)}, "Too few"),
        ({"area": 100 + np.convolve(np.random.default_rng(0).normal(0, 5, 900), np.hanning(15), "valid")}, "No steady"),
    ],
)
def test_what_cannot_be_resolved_has_no_rate_but_a_reason(columns, reason):
    row = measured(**columns)
    assert row[["bend_rate", "pulse_rate"]].isna().all() and reason in row["rate_note"]


def test_irregular_pulses_are_counted_on_request():
    area = np.concatenate([[100.0] * rest + [80, 60, 80] for rest in (3, 4, 30, 6, 45, 12)] + [[100] * 3])
    assert np.isnan(measured(area=area)["pulse_rate"])
    assert measured(area=area, asked="pulses")["pulse_rate"] == pytest.approx(5 / 11.2)


def test_a_pause_before_a_period_does_not_slow_its_pulses():
    pulse = [100.0, 80, 60, 80, 100]
    area = pulse * 4 + [100] * 30 + pulse * 4
    tracks = pd.DataFrame({"frame": range(1, 71), "track": 1, "x": 5.0, "y": 5.0, "area": area})
    periods = aquatrack.analyze(tracks, fps=10, bin=3.5, body_rhythm="pulses").table("periods")
    assert periods[["pulses", "pulse_rate"]].to_numpy() == pytest.approx(np.array([[4, 2], [4, 2]]))


@pytest.mark.parametrize(("fps", "tapered"), [(30, True), (75, False)])
def test_a_rendered_fish(fps, tapered, tmp_path):
    video = beating_fish(4, fps, 2 * fps, tapered=tapered).save(tmp_path / "fish.tif", fps)
    results = aquatrack.run(video, animals=1, method="threshold", bin=1)
    assert results.summary["bend_rate"][0] == pytest.approx(4, rel=0.02)
    assert results.table("periods")["bend_rate"].tolist() == pytest.approx([4, 4], rel=0.05)
    tracks = results.tracks
    course = -90 - np.degrees(tracks["time"])  # clockwise, a radian a second
    assert np.abs((tracks["head_direction"] - course + 180) % 360 - 180).max() < 30


@pytest.mark.parametrize(("fps", "from_the_side"), [(10, False), (25, True)])
def test_a_rendered_bell(fps, from_the_side, tmp_path):
    video = pulsing_bell(1.2, fps, 5 * fps, from_the_side).save(tmp_path / "bell.tif", fps)
    summary = aquatrack.run(video, animals=1, method="threshold", body_rhythm="pulses").summary
    assert (summary["pulses"][0], summary["pulse_rate"][0]) == (6, pytest.approx(1.2, rel=0.02))


def test_real_animals_against_model_labelled_counts(data):
    ephyra = aquatrack.run(data / "videos" / "ephyra.gif").summary.iloc[0]
    assert (ephyra["pulses"], ephyra["pulse_rate"]) == (8, pytest.approx(7 / 9.3, rel=0.02))  # frames 14 to 107
    worms = aquatrack.run(data / "real" / "worms" / "worms.mp4", animals=5).summary
    assert sorted(worms["bends"]) == [0, 0, 0, 1, 2]
    assert worms["bend_rate"].dropna().tolist() == pytest.approx([25 / 2 / 17], rel=0.1)  # frames 8 and 25
