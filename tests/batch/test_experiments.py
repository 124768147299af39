import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aquatrack
from aquatrack import AquaTrackError
from scenes.wells import wells

STEPS = {
    "a1": [2.0, 2.2, 2.4, 2.1],
    "a2": [1.9, 2.3, 2.5, 2.0],
    "b1": [3.4, 3.7, 3.1, 3.5],
    "b2": [3.3, 3.9, 3.6, 3.2],
}
STARTS = [22, 25, 28, 31]


def test_a_planted_experiment_comes_back(write, tmp_path):
    for seed, (name, steps) in enumerate(STEPS.items()):
        wells(seed, steps, STARTS, frames=100).save(tmp_path / "in" / f"{name}.mp4", fps=10)
    sheet = write("samples.csv", "recording,Dose,mm_per_px\na1,001,0.5\na2.mp4,001,0.5\nb1,NA,0.5\nB2,NA,0.5\n")
    options = {"grid": "2x2", "animals": 1, "stimulus": 2, "window": "swimming=4:", "group_by": "dose"}
    results = aquatrack.run(tmp_path / "in", tmp_path / "out", samples=sheet, **options)
    steps = np.ravel(list(STEPS.values()))
    assert list(results.summary["arena"]) == ["A1", "A2", "B1", "B2"] * 4
    assert list(results.summary["Dose"]) == ["001"] * 8 + ["NA"] * 8
    assert_allclose(results.table("periods").query("period == 'swimming'")["mean_speed"], steps * 5, rtol=0.03)
    # It starts to swim, and then needs 20 px to have gone 10 mm.
    assert_allclose(results.summary["reaction_time"], np.ceil(np.tile(STARTS, 4) + 20 / steps) / 10 - 2, atol=0.1001)
    tests = results.statistics.query("metric == 'mean_speed' and period == ''").set_index("test")
    assert (tests.loc[["anova", "mann-whitney"], "p_adjusted"] < 0.01).all() and tests.loc["anova", "n"] == 16
    page = results.report.read_text("utf-8")
    assert page.index("Other measures by dose") < page.index("travelled 10 mm") < page.index("at a glance")


def test_an_empty_well_keeps_the_others_numbers(tmp_path):
    scene = wells(0, [3, 3, 3, 3], [0] * 4, frames=40)
    scene.positions[:, 1] = -99
    tracks = aquatrack.track(scene.save(tmp_path / "a.tif"), grid="2x2", animals=1)
    assert tracks.groupby("track")["arena"].first().to_dict() == {1: "A1", 3: "B1", 4: "B2"}


def walkers(write, names, frames=11):
    for number, name in enumerate(names, 1):
        rows = (
            f"{frame + 1},{track},{frame * (number + track / 7)},5\n" for track in (1, 2, 3) for frame in range(frames)
        )
        folder = write(f"in/{name}.csv", "frame,track,x,y\n" + "".join(rows)).parent
    return folder


def test_mismatched_names_are_reported_with_the_nearest(write):
    sheet = write("s.csv", "recording,group\ncontrol,a\ntreatd,b\n")
    warnings = " ".join(aquatrack.analyze(walkers(write, ["control", "treated"]), samples=sheet).warnings)
    assert "names 'treatd', which is no recording here. Did you mean 'treated'?" in warnings
    assert "no row for 'treated'. Did you mean 'treatd'?" in warnings
    with pytest.raises(AquaTrackError, match=r"no column 'grop'\. Did you mean 'group'"):
        aquatrack.analyze(sheet.parent / "in", samples=sheet, group_by="grop")


def test_unlike_units_are_never_pooled(write):
    sheet = write("s.csv", "recording,group,mm_per_px\nr1,a,2\nr2,b,2\nr3,a,\n")
    results = aquatrack.analyze(walkers(write, ["r1", "r2", "r3"]), samples=sheet, group_by="group")
    anova = results.statistics.query("metric == 'mean_speed' and test == 'anova'").set_index("units")
    assert anova["n"].to_dict() == {"mm/frame": 6, "px/frame": 3} and np.isnan(anova.loc["px/frame", "p_value"])
    assert "different units" in results.warnings[0]


def test_too_few_gives_a_statement_and_fragments_a_warning(write, tmp_path):
    folder, sheet = walkers(write, ["r1", "r2"]), write("s.csv", "recording,group\nr1,a\nr2,b\n")
    results = aquatrack.analyze(folder, tmp_path / "out", samples=sheet, group_by="group", replicate="recording")
    assert results.statistics["p_value"].isna().all() and "Too few recordings" in results.report.read_text("utf-8")
    write("in/r2.csv", "frame,track,x,y\n1,1,0,0\n2,1,1,1\n30,2,5,5\n31,2,6,6\n")
    assert "fragments" in " ".join(aquatrack.analyze(folder, samples=sheet, group_by="group").warnings)


def test_periods_windows_and_bins_by_hand(write):
    table = pd.DataFrame({"frame": range(1, 10), "x": [0, 0, 0, 4, 8, 12, 12, 12, 12], "y": [0] * 7 + [-3, -6]})
    schedule = write("schedule.csv", "name,start\ndark,0\nlight,2\n")
    results = aquatrack.analyze(table, fps=1, mm_per_px=1, schedule=schedule, window=["first=:3", "last=-3:"], bin=4)
    distances = results.table("periods").set_index("period")["distance"].to_dict()
    assert distances == {"dark": 0, "light": 18, "first": 4, "last": 6, "0-4": 8, "4-8": 10}
    row = results.summary.iloc[0]
    assert (row["reaction_time"], row["time_moving"], row["time_resting"]) == (3, 5, 3)
    assert np.isnan(aquatrack.analyze(table, fps=1, mm_per_px=0.5, stimulus=2).summary["reaction_time"][0])


def test_relative_zones_turning_and_arenas_for_imported_tracks(write):
    arenas = write("arenas.csv", "name,x_start,x_end,y_start,y_end\nleft,0,40,0,40\nright,100,140,0,40\n")
    table = pd.DataFrame({"frame": range(1, 7), "x": [105, 120, 120, 120, 20, 60], "y": [25, 25, 15, 5, 20, 20]})
    results = aquatrack.analyze(table, arenas=arenas, centre=0.5, bands=2)
    right = results.summary.set_index("arena").loc["right"]
    assert list(results.summary["frames"]) == [1, 4]
    assert (right["centre_crossings"], right["turn_rate"], right["percent_left_turns"]) == (1, 45, 100)
    shares = results.occupancy.query("track == 2").set_index("zone")["percent"].to_dict()
    assert shares == {"centre": 50, "rim": 50, "band_1": 50, "band_2": 50}
