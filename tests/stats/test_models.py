"""The models, from coordinates to models.csv, against R 4.2.2 with nlme 3.1 and car 3.1.

designs.csv holds made-up speeds. R had sum contrasts, and each test gives its call.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.stats.design import Design
from aquatrack.stats.models import model_of

SPEEDS = pd.read_csv(Path(__file__).with_name("designs.csv"), dtype={"dose": str})
EXACT = {"fps": 1, "jitter": 0, "smooth": 1, "jobs": 1}


def swims(speeds):
    """A track for each row of speeds, which holds each of them for four frames."""
    x = np.cumsum(np.insert(np.repeat(np.atleast_2d(speeds), 4, axis=1), 0, 0, axis=1), axis=1)
    track, frame = np.indices(x.shape) + 1
    return pd.DataFrame({"frame": frame.ravel(), "track": track.ravel(), "x": x.ravel(), "y": 900.0 * track.ravel()})


@pytest.fixture
def analysed(tmp_path):
    """Each fish is a recording, and its days are periods."""

    def analyse(days, columns, **options):
        rows = SPEEDS[SPEEDS["day"].isin(days)]
        table = pd.concat(swims(own["value"]).assign(recording=fish) for fish, own in rows.groupby("fish"))
        sheet = rows.drop_duplicates("fish").rename(columns={"fish": "recording"})
        sheet[["recording", *columns]].to_csv(tmp_path / "samples.csv", index=False)
        if len(days) > 1:
            pd.DataFrame({"name": days, "start": 4 * np.arange(len(days))}).to_csv(tmp_path / "days.csv", index=False)
            options["schedule"] = tmp_path / "days.csv"
        return aquatrack.analyze(table, samples=tmp_path / "samples.csv", **EXACT | options)

    return analyse


def effects(models):
    return models[models["row"] == "effect"][["f", "df1", "df2", "p_value"]].to_numpy(float)


def near(*rows):
    return pytest.approx(np.array(rows), rel=2e-3)


def test_each_dose_is_compared_with_the_control(analysed):
    """oneway.test(value ~ dose), and t.test of doses 10 and 0"""
    models = analysed(["d1"], ["dose"], group_by="dose", control="0").models
    assert effects(models) == near([2.241311, 2, 16.62199, 0.137466])
    pairs = models[models["row"] == "difference"]
    assert pairs[["group", "versus"]].to_numpy().tolist() == [["1", "0"], ["10", "0"]]
    assert pairs[["estimate", "low", "high", "p_value"]].to_numpy()[1] == near(-1.441444, -4.041464, 1.158575, 0.256767)
    assert pairs["p_adjusted"].min() == pytest.approx(2 * pairs["p_value"].min(), rel=1e-4)


def test_two_factors_and_their_interaction(analysed):
    """Anova(lm(value ~ line * dose), type = 3)"""
    models = analysed(["d1"], ["line", "dose"], group_by="line,dose").models
    assert effects(models) == near([7.30628, 1, 23, 0.012692], [2.47823, 2, 23, 0.106004], [0.17815, 2, 23, 0.837965])
    assert "factorial ANOVA" in models["model"][0] and "n = 29 animals" in models["model"][0]


def test_a_plate_that_holds_several_groups_is_a_random_effect(analysed):
    """anova(lme(value ~ line * dose, random = ~ 1 | plate), type = "marginal")"""
    models = analysed(["d1"], ["line", "dose", "plate"], group_by="line,dose").models
    assert effects(models) == near([9.84569, 1, 21, 0.0049703], [2.31698, 2, 21, 0.123236], [0.305322, 2, 21, 0.740102])
    assert "random intercept for plate" in models["model"][0]


def test_repeated_measures_with_the_correction_for_sphericity(analysed):
    """Anova(lm(cbind(d1, d2, d3, d4) ~ line), idesign = ~ day, type = 3), with its Huynh-Feldt rows"""
    models, epsilon = analysed(["d1", "d2", "d3", "d4"], ["line"], group_by="line").models, 0.758196
    within = [3 * epsilon, 81 * epsilon]
    assert effects(models) == near(
        [11.75338, 1, 27, 0.00196309], [6.25707, *within, 0.00229863], [6.2113, *within, 0.00239623]
    )
    assert models.query("row == 'difference'")["within"].tolist() == ["d1", "d2", "d3", "d4"]


def points_of(rows):
    return rows.assign(replicate=rows["fish"], block=rows["plate"], duration=1.0, unreliable=False)


def test_fish_within_plates_with_values_missing():
    """anova(lme(value ~ line * day, random = ~ 1 | plate / fish), type = "marginal")"""
    rows = SPEEDS[SPEEDS["day"].isin(["d1", "d4"])].reset_index(drop=True).drop([2, 9, 30])
    model = model_of("speed", "px/s", Design(points_of(rows), {"line": "line", "day": "day"}, "fish", "plate"), None)
    assert effects(model.rows) == near(
        [17.91918, 1, 25, 2.71749e-4], [13.59393, 1, 24, 0.00115731], [13.48613, 1, 24, 0.00120043]
    )


def test_a_difference_within_plates_has_its_interval():
    """intervals(lme(value ~ dose == 10, random = ~ 1 | plate)), on doses 0 and 10"""
    design = Design(points_of(SPEEDS.query("day == 'd1'")), {"dose": "dose"}, "fish", "plate")
    pair = model_of("speed", "px/s", design, "0").of_kind("difference")[1]
    assert [pair[name] for name in ("estimate", "low", "high", "p_value")] == near(
        -1.436428, -3.985359, 1.112502, 0.248313
    )


def tanks(tmp_path, speeds, groups, **options):
    """A recording for each row of speeds, with a fish for each."""
    table = pd.concat(swims(np.array(row)[:, None]).assign(recording=f"t{number}") for number, row in enumerate(speeds))
    sheet = pd.DataFrame({"recording": [f"t{number}" for number in range(len(speeds))]} | groups)
    sheet.to_csv(tmp_path / "samples.csv", index=False)
    return aquatrack.analyze(table, samples=tmp_path / "samples.csv", **EXACT | {"group_by": "diet"} | options)


def codes(results):
    return {doubt.code for doubt in results.doubts}


def test_tanks_within_groups_give_the_nested_anova(tmp_path):
    """By hand: the tanks' means are 11, 13 and 16, 20, so t = 6 / sqrt(5) on two degrees of freedom."""
    results = tanks(tmp_path, [(10, 12), (12, 14), (15, 17), (19, 21)], {"diet": list("aabb")})
    assert effects(results.models) == near([7.2, 1, 2, 0.115348])
    assert set(results.models["counted"]) == {"recording"} and "animals_share_arena" in codes(results)


def test_one_tank_for_each_group_cannot_answer(tmp_path):
    speeds, groups = [(10, 11, 12, 13), (20, 21, 22, 23)], {"diet": list("ab")}
    results = tanks(tmp_path, speeds, groups)
    assert "design_cannot_answer" in codes(results) and results.models[["p_value", "low"]].isna().all(axis=None)
    assert effects(tanks(tmp_path, speeds, groups, block="none").models)[0, 3] < 0.001


TRIALS = [(speed + trial / 10,) for speed in (10, 14, 18, 13, 17, 21) for trial in range(3)]
DIETS, NAMES = ["a"] * 9 + ["b"] * 9, np.repeat(list("uvwxyz"), 3)


@pytest.mark.parametrize(("column", "options"), [("animal", {}), ("Fish", {"replicate": "fish"})])
def test_trials_of_one_animal_count_once(column, options, tmp_path):
    results = tanks(tmp_path, TRIALS, {"diet": DIETS, column: NAMES}, **options)
    welch = results.statistics.query("metric == 'mean_speed' and test == 'welch'").iloc[0]
    assert (welch["n"], welch["counted"]) == (6, column) and welch["p_value"] == pytest.approx(0.41030, rel=1e-3)
    assert effects(results.models)[0, 3] == pytest.approx(0.41030, rel=1e-3) and not codes(results)
    assert set(results.table("time_course")["n"]) == {3}


def test_an_identity_that_repeats_is_named_but_a_species_or_a_sex_is_not(tmp_path):
    results = tanks(tmp_path, TRIALS, {"diet": DIETS, "who": NAMES, "animal": "guppy", "sex": list("mf") * 9})
    assert [doubt.numbers["column"] for doubt in results.doubts] == ["who"]
    assert results.models["n"].max() == 18


def test_a_plate_that_is_filmed_twice_is_named(write):
    table = pd.concat(swims(np.c_[[10, 11, 12, 13, 14, 15]] + day).assign(recording=f"day{day}") for day in (1, 2))
    rows = "".join(f"day{day},{well}1,{'ab'[n % 2]},P\n" for day in (1, 2) for n, well in enumerate("ABCDEF"))
    plate = write("plate.csv", "name,x_start,x_end,y_start,y_end\nplate,-1,99,450,5850\n")
    options = {"samples": write("s.csv", "recording,arena,diet,plate\n" + rows), "arenas": plate, "grid": "6x1"}
    assert codes(aquatrack.analyze(table, group_by="diet", **options | EXACT)) == {"wells_filmed_again"}


def test_days_in_the_sheet_are_repeated_measures(tmp_path):
    speeds = np.array(TRIALS) + np.random.default_rng(0).normal(0, 0.1, (18, 1))
    models = tanks(tmp_path, speeds, {"diet": DIETS, "animal": NAMES, "day": [1, 2, 3] * 6}).models
    assert models.query("row == 'effect'")["factor"].tolist() == ["diet", "day", "diet × day"]
    assert effects(models)[0, 2] == 4


def test_an_animal_in_both_groups_is_its_own_control(tmp_path):
    speeds = [(10,), (20,), (30,), (11,), (22,), (33,)]
    results = tanks(tmp_path, speeds, {"diet": list("aaabbb"), "animal": list("uvwuvw")})
    assert effects(results.models) == near([12, 1, 2, 0.074180])  # the differences 1, 2 and 3, by the paired t test
    assert "replicate_in_several_groups" in codes(results)


def test_p_is_adjusted_among_the_primary_measures_alone(tmp_path):
    results = tanks(tmp_path, TRIALS, {"diet": DIETS}, measure="max_speed,distance,latenzy")
    rows = results.models.query("row == 'effect'")
    assert rows["measure"].tolist() == ["max_speed", "distance"] and codes(results) == {"measure_unknown"}
    assert rows["p_adjusted"].tolist() == pytest.approx([2 * rows["p_value"].min()] * 2, rel=1e-4)


def test_a_primary_measure_that_no_track_has_is_not_passed_over(tmp_path):
    models = tanks(tmp_path, TRIALS, {"diet": DIETS}, measure="body_length").models
    assert models[["n", "note"]].to_numpy().tolist() == [[0, "No track has a value."]]


def test_headings_that_are_also_settings_stay_labels(tmp_path):
    groups = {"diet": DIETS, "control": "no", "replicate": [1, 2, 3] * 6, "hiding": "yes", "value": "x", "group": "y"}
    assert set(groups) <= set(tanks(tmp_path, TRIALS, groups).summary)


@pytest.mark.parametrize(("option", "hint"), [("replicate", "'animal'"), ("block", "'diet'"), ("control", "'a'")])
def test_a_name_that_the_sheet_lacks_is_refused_at_once(option, hint, tmp_path):
    name = {"replicate": "animals", "block": "diets", "control": "aa"}[option]
    with pytest.raises(AquaTrackError, match=rf"samples\.csv.*Did you mean {hint}"):
        tanks(tmp_path, TRIALS, {"diet": DIETS}, **{option: name})
