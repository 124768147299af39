"""Tests that hold where groups are unequal, small, tied or not independent."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.oneway import anova_oneway

import aquatrack
from aquatrack.stats import p_values as tests

RNG = np.random.default_rng(0)
GROUPS = [RNG.normal(mean, sd, n) for mean, sd, n in ((0, 1, 20), (1, 3, 6), (2, 2, 9))]


def test_welch_and_games_howell_agree_with_other_libraries():
    assert tests.welch(GROUPS).p_value == pytest.approx(anova_oneway(GROUPS, use_var="unequal").pvalue)
    assert tests.welch(GROUPS[:2]).p_value == pytest.approx(stats.ttest_ind(*GROUPS[:2], equal_var=False).pvalue)
    pair = stats.ttest_ind(GROUPS[0], GROUPS[2], equal_var=False)
    expected = stats.studentized_range.sf(abs(pair.statistic) * 2**0.5, 3, pair.df)
    assert tests.games_howell(GROUPS, 0, 2).p_value == pytest.approx(expected)


def test_welch_keeps_its_level_where_anova_does_not():
    draws = [[RNG.normal(0, 1, 20), RNG.normal(0, 3, 6)] for _ in range(400)]
    welch, anova = (np.mean([test(groups).p_value < 0.05 for groups in draws]) for test in (tests.welch, tests.anova))
    assert welch < 0.08 and anova > 0.18


def test_rank_tests_are_exact_with_ties():
    # Of the 20 ways to choose three of six, two are as extreme; of the 90 ways to make three pairs, six.
    assert tests.mann_whitney(np.array([0, 0, 0]), np.array([1, 1, 2])).p_value == pytest.approx(2 / 20)
    assert tests.kruskal_wallis([np.array([0, 0]), np.array([1, 1]), np.array([2, 3])]).p_value == pytest.approx(6 / 90)
    untied = GROUPS[1], GROUPS[2]
    assert tests.mann_whitney(*untied).p_value == pytest.approx(stats.mannwhitneyu(*untied, method="exact").pvalue)


def swimmers(speeds, frames, x=0):
    rows = [
        (n + 1, track, x + 50 + 30 * np.cos(n * speed / 30), 50 + 30 * np.sin(n * speed / 30))
        for track, speed in speeds.items()
        for n in range(frames)
    ]
    return pd.DataFrame(rows, columns=["frame", "track", "x", "y"])


def test_totals_over_unequal_times_are_not_tested(write):
    speeds = dict(enumerate((4.0, 4.5, 5.0, 5.5), 1))
    tracks = pd.concat([swimmers(speeds, 101).assign(recording="a"), swimmers(speeds, 61).assign(recording="b")])
    sheet = write("s.csv", "recording,dose\na,low\nb,high\n")
    results = aquatrack.analyze(tracks, fps=1, stimulus=20, samples=sheet, group_by="dose")
    rows = results.statistics.query("test in ('welch', 'paired-t') and period != 'before'")
    assert rows.query("metric == 'distance'")["note"].str.contains("times differ").all()
    unchanging = rows[~rows["metric"].str.contains("percent_|neighbour|group")]  # the swimmers do drift apart
    assert not (unchanging["p_value"] < 0.05).any()
    assert any("differ in duration" in text for text in results.warnings)
    assert (
        results.statistics.query("metric == 'distance' and test == 'welch' and period == 'before'")["p_value"].item()
        == 1
    )


def test_the_well_can_be_the_unit(write, tmp_path):
    means = (2.0, 3.0, 2.6, 2.4, 1.8, 3.1)
    wells = [
        swimmers({5 * well + n: mean + 0.02 * n for n in range(1, 6)}, 20, 100 * well)
        for well, mean in enumerate(means)
    ]
    options = {
        "arenas": write("p.csv", "name,x_start,x_end,y_start,y_end\nplate,0,600,0,100\n"),
        "grid": "1x6",
        "samples": write(
            "s.csv", "recording,arena,dose\n" + "".join(f"tracks,A{n + 1},{'ab'[n % 2]}\n" for n in range(6))
        ),
        "group_by": "dose",
    }
    assert "--replicate arena" in aquatrack.analyze(pd.concat(wells), **options).warnings[0]
    results = aquatrack.analyze(pd.concat(wells), tmp_path / "out", replicate="arena", **options)
    row = results.statistics.query("metric == 'mean_speed' and test == 'welch'").iloc[0]
    assert row["n"] == 6 and not results.warnings
    assert row["p_value"] == pytest.approx(stats.ttest_ind(means[::2], means[1::2], equal_var=False).pvalue, rel=0.01)
    assert "in 6 arenas: no effect was found of dose" in results.report.read_text("utf-8")


def test_the_answer_names_a_difference_that_only_a_period_has(write, tmp_path):
    for name, speeds in (("a", (1, 3)), ("b", (3, 1))):
        paths = [np.cumsum(np.repeat(speeds, 20) * (1 + track / 50)) for track in range(4)]
        rows = (f"{n},{track},{x},{90 * track}\n" for track, path in enumerate(paths, 1) for n, x in enumerate(path, 1))
        write(f"in/{name}.csv", "frame,track,x,y\n" + "".join(rows))
    options = {"samples": write("s.csv", "recording,dose\na,low\nb,high\n"), "group_by": "dose", "stimulus": 19}
    page = aquatrack.analyze(tmp_path / "in", tmp_path / "out", fps=1, block="none", **options).report.read_text(
        "utf-8"
    )
    assert "depends on dose × period (p &lt; 0.001)" in page.replace("period (p &lt; 0.001), ", "")


def test_scraps_of_tracks_count_only_for_their_time(write, tmp_path):
    """One animal goes 2 px a frame for 100 frames. Another idles for 100 frames, in ten scraps."""
    rows = [f"{frame + 1},1,{2 * frame},9.5" for frame in range(101)]
    rows += [f"{10 * scrap + frame + 1},{scrap + 2},50.5,80" for scrap in range(10) for frame in range(11)]
    write("in/a.csv", "frame,track,x,y\n" + "\n".join(rows))
    sheet = write("s.csv", "recording,lot\na,old\n")
    results = aquatrack.analyze(tmp_path / "in", fps=1, samples=sheet, group_by="lot", replicate="recording")
    assert results.table("observations").query("metric == 'mean_speed'")["value"].tolist() == [1]
