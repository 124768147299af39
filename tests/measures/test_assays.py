"""Responses to stimuli, pooled periods, visits, shelters and diffusion, on paths whose right values are known."""

import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from scenes.swimmers import straight, swimmers

EXACT = {"fps": 10, "jitter": 0, "smooth": 1}


def walks(*steps, y=50.0):
    """A track for each list of steps along x. NaN leaves that position out."""
    tables = [
        pd.DataFrame({"track": track, "x": np.append(0, np.nancumsum(own) + 0 * np.array(own)), "y": y + 200 * track})
        for track, own in enumerate(steps, 1)
    ]
    return pd.concat(tables).rename_axis("frame").reset_index().dropna().eval("frame = frame + 1")


def steps(*spells):
    return [step for step, count in spells for _ in range(count)]


def test_latency_is_to_the_onset_and_only_for_an_animal_that_was_at_rest_and_in_sight():
    slow, quick = (steps((0, 25), (speed, 20), (0, 15)) for speed in (1, 8))
    never, already, lost = steps((0, 60)), steps((0, 10), (3, 30), (0, 20)), steps((0, 21), (np.nan, 20), (3, 19))
    table = walks(slow, quick, never, already, lost)
    summary = aquatrack.analyze(table, stimulus=2, reaction_distance=10, **EXACT).summary
    assert summary["latency"].tolist() == pytest.approx([0.5, 0.5, np.nan, np.nan, np.nan], nan_ok=True)
    assert summary["responded"].tolist() == pytest.approx([1, 1, 0, np.nan, np.nan], nan_ok=True)
    assert aquatrack.analyze(table, stimulus=2, response_window=0.4, **EXACT).summary["responded"][0] == 0


def test_repeated_stimuli_show_habituation_and_their_average(write, tmp_path):
    table = walks(steps((0, 22), (6, 5), (0, 15), (2, 5), (0, 33)))
    schedule = write("taps.csv", "name,start\nquiet,0\ntap,2\ntap,4\ntap,6\n")
    results = aquatrack.analyze(table, tmp_path / "out", schedule=schedule, pool_periods=True, **EXACT)
    assert results.table("stimuli")[["repeat", "responded", "distance"]].to_numpy().tolist() == [
        [1, 1, 30],
        [2, 1, 10],
        [3, 0, 0],
    ]
    around = results.table("around_stimuli").set_index("start")
    assert around["distance"][0] / around["duration"][0] == pytest.approx((3 * 6 + 3 * 2) / 1.5)
    tap = results.table("periods").set_index("period").loc["tap"]
    assert tap[["repeats", "latency", "responded", "distance"]].tolist() == pytest.approx([3, 0.2, 2 / 3, 40], rel=1e-4)
    assert (tmp_path / "out" / "stimuli.svg").exists()


def test_pooled_periods_weigh_each_repeat_by_its_time(write):
    schedule = write("s.csv", "name,start\nlight,0\ndark,1\nlight,2\ndark,5\n")
    zones = write("z.csv", "name,x_start,x_end,y_start,y_end\nleft,-1,9.5,0,999\n")
    table = walks(steps((1, 10), (5, 10), (3, 30), (7, 10)))
    results = aquatrack.analyze(table, schedule=schedule, zones=zones, pool_periods=True, **EXACT)
    periods = results.table("periods")[["period", "duration", "distance", "mean_speed", "max_speed"]]
    assert periods.to_numpy().tolist() == [["light", 4, 100, 25, 30], ["dark", 2, 120, 60, 70]]
    assert results.table("period_occupancy")[["time", "percent"]].to_numpy().tolist() == [[1, 25], [0, 0]]


def test_periods_count_from_when_the_animal_is_put_in(tmp_path):
    positions = straight((30, 60), (2, 0), 70)
    positions[30:, 0, 0] = 30 + np.cumsum(steps((1, 21), (4, 19)))
    positions[:30] = np.nan
    path = swimmers(positions, (180, 120)).save(tmp_path / "a.tif")
    results = aquatrack.run(path, tmp_path / "out", animals=1, start="auto", align="start", stimulus=2)
    assert results.recordings[["first_frame", "percent_found"]].to_numpy().tolist() == [[31, 100]]
    assert results.table("periods")["mean_speed"].tolist() == pytest.approx([10, 40], rel=0.07)
    assert results.tracks["time"].min() == 3 and results.steps["time"].min() == 0
    assert aquatrack.analyze(tmp_path / "out").table("periods").equals(results.table("periods"))


def test_visits_transitions_and_what_happens_in_each_zone(write):
    zones = write("z.csv", "name,x_start (mm),x_end (mm),y_start (mm),y_end (mm)\nA,-1,5.2,0,500\nB,5.2,50,0,500\n")
    table = walks(steps((1, 10), (2, 10), (-2, 10), (-1, 5)))
    results = aquatrack.analyze(table, zones=zones, mm_per_px=0.5, **EXACT)
    visits = results.table("visits")[["zone", "visit", "first_frame", "last_frame", "duration", "complete"]]
    assert visits.to_numpy().tolist() == [
        ["A", 1, 1, 11, 1.1, "no"],
        ["B", 1, 12, 30, 1.9, "yes"],
        ["A", 2, 31, 36, 0.6, "no"],
    ]
    assert results.table("transitions").iloc[:, 2:].to_numpy().tolist() == [["A", "B", 1], ["B", "A", 1]]
    assert results.occupancy[["distance", "mean_speed"]].to_numpy().ravel() == pytest.approx([8.5, 8.5 / 1.6, 19, 10])
    assert results.summary["preference_index"][0] == pytest.approx(-2 / 36, rel=1e-4)
    turned = aquatrack.analyze(table, zones=zones, mm_per_px=0.5, preference="B,A", **EXACT)
    assert turned.summary["preference_index"][0] == pytest.approx(2 / 36, rel=1e-4)
    with pytest.raises(AquaTrackError, match="'A' is in mm, but no scale"):
        aquatrack.analyze(table, zones=zones, **EXACT)


def test_a_rim_is_as_wide_along_a_long_wall_as_along_a_short_one(write):
    tank = write("tank.csv", "name,x_start,x_end,y_start,y_end\ntank,-0.5,99.5,230,270\n")
    options = {"arenas": tank, "mm_per_px": 0.5, "rim": 5} | EXACT
    for y, rim in ((50, 20), (39, 100), (41, 20)):
        assert aquatrack.analyze(walks(steps((1, 99)), y=y), **options).occupancy["percent"].tolist() == [
            100 - rim,
            rim,
        ]
    with pytest.raises(AquaTrackError, match="leaves no centre"):
        aquatrack.analyze(walks(steps((1, 99))), **options | {"rim": 11})


@pytest.mark.parametrize("new_track", [False, True])
def test_an_animal_is_in_its_shelter_until_it_comes_out(new_track, write):
    roof = write("roof.csv", "name,x_start,x_end,y_start,y_end\nroof,61,100,200,300\n")
    table = walks(steps((2, 30), (np.nan, 50), (-2, 19)))
    table["track"] += new_track & (table["frame"] > 50)
    results = aquatrack.analyze(table, hiding=roof, fps=10)
    assert results.occupancy[["zone", "percent", "entries"]].to_numpy().tolist() == [["roof", 50, 1]]
    assert results.recordings[["verdict", "doubts", "percent_found"]].to_numpy().tolist() == [["good", "", 100]]
    assert results.summary["mean_speed"].tolist() == pytest.approx([20], rel=0.01)


def test_an_animal_that_is_lost_in_the_open_is_not_in_the_shelter(write):
    roof = write("roof.csv", "name,x_start,x_end,y_start,y_end\nroof,161,200,200,300\n")
    results = aquatrack.analyze(walks(steps((2, 30), (np.nan, 50), (-2, 19))), hiding=roof, fps=10)
    assert results.occupancy["percent"][0] == 0 and results.recordings["verdict"][0] != "good"


def plankton(turning, walls=np.inf):
    """Sixty swim at 10 px/s, and lose their heading at this rate. So P is 1 / rate, and D is 50 P."""
    rng = np.random.default_rng(0)
    heading = rng.uniform(0, 7, (60, 1)) + rng.normal(0, np.sqrt(2 * turning / 10), (60, 800)).cumsum(axis=1)
    track, frame = np.indices(heading.shape) + 1
    axes = {axis: way(heading).cumsum(axis=1) for axis, way in (("x", np.cos), ("y", np.sin))}
    axes = {axis: values if walls == np.inf else np.abs(values % (2 * walls) - walls) for axis, values in axes.items()}
    places = {axis: (values + rng.normal(0, 0.3, values.shape)).ravel() + 1000 for axis, values in axes.items()}
    return pd.DataFrame({"frame": frame.ravel(), "track": track.ravel()} | places).sample(frac=0.9, random_state=0)


def test_diffusion_and_persistence_of_a_random_walk_with_noise_and_gaps(tmp_path):
    results = aquatrack.analyze(plankton(0.5), tmp_path / "out", fps=10, msd=True)
    names = ["diffusion_coefficient", "persistence_time"]
    assert results.recordings[names].iloc[0].tolist() == pytest.approx([100, 2], rel=0.12)
    assert results.summary[names].median().tolist() == pytest.approx([100, 2], rel=0.25)
    assert "diffusion_confined" not in results.recordings["doubts"][0] and (tmp_path / "out" / "msd.svg").exists()


def test_a_straight_swim_has_no_diffusion_coefficient_and_walls_raise_a_doubt():
    assert aquatrack.analyze(plankton(0.001), fps=10, msd=True).summary["diffusion_coefficient"].isna().all()
    assert "diffusion_confined" in aquatrack.analyze(plankton(0.5, 40), fps=10, msd=True).recordings["doubts"][0]
