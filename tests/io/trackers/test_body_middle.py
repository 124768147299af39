"""A fish that swims 2 px a frame, whose tail beats. No point is named as its middle."""

import numpy as np
import pandas as pd
import pytest

import aquatrack

FRAME = np.arange(120)
DISTANCE = 238
AXES = [("x", "real"), ("y", "imag")]


def fish(y=100, heading=1):
    head = 300 + 1j * y + 2 * heading * FRAME
    sways = {"tip": 9, "base": 3, "nape": 0.3, "snout": 0}
    return {
        name: head - 10 * (3 - at) * heading + 1j * sway * np.sin(1.3 * FRAME + at)
        for at, (name, sway) in enumerate(sways.items())
    }


def as_deeplabcut(points):
    columns = {("m", name, axis): getattr(at, side) for name, at in points.items() for axis, side in AXES}
    return pd.DataFrame(columns).rename_axis(columns=["scorer", "bodyparts", "coords"]).to_csv()


def as_rows(points):
    tables = (pd.DataFrame({"frame": FRAME, "node": name, "x": at.real, "y": at.imag}) for name, at in points.items())
    return pd.concat(tables).to_csv(index=False)


def as_sleap(points):
    columns = {f"{name}.{axis}": getattr(at, side) for name, at in points.items() for axis, side in AXES}
    return pd.DataFrame({"track": "track_0", "frame_idx": FRAME} | columns).to_csv(index=False)


def distances(text, write, **options):
    return aquatrack.analyze(write("fish.csv", text), smooth=1, **options).summary["distance"].tolist()


@pytest.mark.parametrize("layout", [as_deeplabcut, as_rows, as_sleap])
def test_the_body_is_followed_and_not_the_first_point(layout, write):
    assert distances(layout(fish()), write) == pytest.approx([DISTANCE], rel=0.02)
    said = aquatrack.analyze(write("fish.csv", layout(fish()))).recordings.iloc[0]
    assert (said["body_part"], said["verdict"]) == ("steady middle", "good")
    assert distances(layout(fish()), write, body_part="tip")[0] > 3 * DISTANCE


def test_points_that_come_and_go_make_no_jumps(write):
    random = np.random.default_rng(1)
    points = {name: np.where(random.random(120) < 0.3, complex(np.nan, np.nan), at) for name, at in fish().items()}
    assert distances(as_deeplabcut(points), write) == pytest.approx([DISTANCE], rel=0.02)


def test_a_landmark_is_no_part_of_the_body(write, remarks):
    assert distances(as_deeplabcut({"pebble": 5j + 0 * FRAME} | fish()), write) == pytest.approx([DISTANCE], rel=0.02)
    assert "the point pebble, so that was left out" in remarks.warnings[0]


@pytest.mark.parametrize("name", ["{animal}_{part}", "{part}{Animal}"])
def test_two_animals_in_a_project_for_one(name, write):
    animals = {"ada": fish(), "bo": fish(200, -1)}
    points = {
        name.format(animal=animal, Animal=animal.title(), part=part): at
        for animal, parts in animals.items()
        for part, at in parts.items()
    }
    assert distances(as_deeplabcut(points), write) == pytest.approx([DISTANCE] * 2, rel=0.02)


@pytest.mark.parametrize(("owners", "animals"), [(("B", "W"), 2), (("left", "right"), 1), (("L", "R"), 1)])
def test_two_heads_are_two_animals_however_closely_they_swim(owners, animals, write):
    sides = dict(zip(owners, (fish(), fish(108)), strict=True))
    points = {f"{owner}_{part}": at for owner, parts in sides.items() for part, at in parts.items()}
    assert distances(as_deeplabcut(points), write) == pytest.approx([DISTANCE] * animals, rel=0.02)


def test_a_neighbour_that_drifts_off_by_about_its_length_is_not_mixed_in(write, remarks):
    neighbour = [at + 0.4j * FRAME for at in fish(110).values()]
    points = dict(zip("abcdefgh", [*fish().values(), *neighbour], strict=True))
    assert distances(as_deeplabcut(points), write) == pytest.approx([DISTANCE], rel=0.02)
    assert "moves apart from the points e, f, g and h" in remarks.warnings[0]


def test_a_rarely_seen_point_does_not_tie_two_animals_together(write, remarks):
    rare = np.where(FRAME < 5, fish()["snout"], complex(np.nan, np.nan))
    points = dict(zip("abcdefghi", [*fish().values(), *fish(200, -1).values(), rare], strict=True))
    assert distances(as_deeplabcut(points), write) == pytest.approx([DISTANCE], rel=0.02)
    assert "moves apart from the points e, f, g and h" in remarks.warnings[0]


def test_a_second_animal_that_the_names_do_not_give_away_is_doubted(write, remarks):
    points = dict(zip("abcdefgh", [*fish().values(), *fish(200, -1).values()], strict=True))
    assert distances(as_deeplabcut(points), write) == pytest.approx([DISTANCE], rel=0.02)
    assert "moves apart from the points e, f, g and h" in remarks.warnings[0]


def test_a_fish_that_keeps_still_is_no_landmark(write, remarks):
    points = {"stimulus": fish()["snout"], "head": 5j + 0 * FRAME, "body": 15j + 0 * FRAME}
    assert distances(as_deeplabcut(points), write) == [0]
    assert "moves apart from the point stimulus" in remarks.warnings[0]


def test_the_tail_alone_gives_no_position(write):
    points = fish() | {name: np.where(FRAME < 40, fish()[name], complex(np.nan, np.nan)) for name in ("nape", "snout")}
    assert distances(as_deeplabcut(points), write) == pytest.approx([78], rel=0.02)
