"""Figures for a journal, and the report's primary measures, on the sample plate in light and dark."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import aquatrack
from aquatrack import AquaTrackError


@pytest.fixture(scope="module")
def plate(samples, tmp_path_factory):
    return aquatrack.run(samples / "light_dark", tmp_path_factory.mktemp("light_dark"))


def test_the_planted_effect_is_found_and_the_report_opens_with_it(plate):
    found = plate.models.query("row == 'difference' and p_adjusted < 0.05")
    assert found[["group", "versus", "within"]].to_numpy().tolist() == [["drug", "vehicle", "wild type / dark"]]
    page = plate.report.read_text()
    assert page.index("genotype × treatment × period") < page.index("Exploratory")
    assert "For the primary measure mean speed, a linear mixed model" in page and "1.000</b>" not in page


def test_the_command_saves_text_as_text_at_the_width_given_with_its_values(plate, cli):
    cli("figure", plate.folder, "--measure", "mean_speed", "--width", "120")
    saved = plate.folder / "figures" / "mean_speed"
    svg = saved.with_suffix(".svg").read_text()
    assert float(re.search(r'width="([\d.]+)pt"', svg)[1]) == pytest.approx(120 / 25.4 * 72, abs=0.01)
    assert all(f">{text}<" in svg for text in ("wild type", "p &lt; 0.001", "Mean speed (mm/s)"))
    assert "n = 8 animals" in svg and b"/FontFile2" in saved.with_suffix(".pdf").read_bytes()
    values = pd.read_csv(saved.with_suffix(".csv"))
    pooled = plate.table("periods").query("kind == 'period'")
    assert sorted(values.query("row == 'replicate'")["value"]) == pytest.approx(sorted(pooled["mean_speed"]))
    assert values["p_adjusted"].dropna().tolist() == plate.models.query("row == 'difference'")["p_adjusted"].tolist()


def test_order_and_colours_and_every_replicate_as_a_point(plate):
    (axes,) = plate.figure(order="drug,dark", colours="red,#000000").axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["drug", "vehicle"]
    assert axes.get_xticklabels()[0].get_text() == "wild type\ndark"
    clouds = [each for each in axes.collections if len(each.get_offsets()) > 1]
    leftmost = min(clouds, key=lambda each: each.get_offsets()[:, 0].mean())
    planted = plate.table("periods").query("period == 'dark' and genotype == 'wild type' and treatment == 'drug'")
    assert sorted(leftmost.get_offsets()[:, 1]) == pytest.approx(sorted(planted["mean_speed"]))
    assert to_hex(leftmost.get_facecolor()[0]) == "#ff0000" and sum(len(each.get_offsets()) for each in clouds) == 64


def test_a_time_course_shades_each_dark_period_and_another_measure_is_exploratory(plate):
    figure = plate.figure("percent_moving", "time")
    assert [(patch.get_x(), patch.get_width()) for patch in figure.axes[0].patches] == [(20, 20), (60, 19.875)]
    assert "Exploratory" in figure.get_suptitle() and set(figure.values["n"]) == {8}


def test_doses_stand_in_order_of_their_amounts(write):
    doses = np.tile(["control", "2 µM", "500 nM", "30 µM"], 3)
    sheet = write(
        "s.csv", "recording,track,dose\n" + "".join(f"tracks,{n + 1},{dose}\n" for n, dose in enumerate(doses))
    )
    track, frame = np.indices((12, 9)).reshape(2, -1) + 1
    table = pd.DataFrame({"track": track, "frame": frame, "x": frame * track, "y": 99 * track})
    (axes,) = aquatrack.analyze(table, samples=sheet, group_by="dose").figure().axes
    ticks = pd.Series(axes.get_xticks(), [each.get_text() for each in axes.get_xticklabels()]).sort_values()
    assert list(ticks.index) == ["control", "500 nM", "2 µM", "30 µM"]
    assert ticks["2 µM"] - ticks["500 nM"] == pytest.approx(np.log10(4))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"measure": "mean_sped"}, "Did you mean 'mean_speed'"),
        ({"kind": "dose"}, "needs groups that are amounts"),
        ({"kind": "pie"}, "no kind of figure"),
        ({"order": "drugs"}, "Did you mean 'drug'"),
        ({"colours": "rot"}, "no colour"),
        ({"width": 3.5}, "are in mm"),
        ({"out": "summary.svg"}, "would replace this file"),
        ({"out": "a.docx"}, "must end in"),
    ],
)
def test_a_wish_that_cannot_be_met_is_named(options, said, plate, monkeypatch):
    monkeypatch.chdir(plate.folder)
    with pytest.raises(AquaTrackError, match=said):
        plate.figure(**options)
