"""Each automatic correction is listed when it is made, can be switched off, and leaves a look-alike alone."""

import cv2
import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack.settings import FRAME_CORRECTIONS, TRACK_CORRECTIONS
from scenes.bodies import add_body
from scenes.dish import Dish
from scenes.scene import Scene, exposed
from scenes.swimmers import straight, swimmers
from scenes.troubles import TROUBLES

DISH = Dish(seed=2, size=240, frames=60, animals=3, length=30, clutter=True).render()


def troubled(name, scene=DISH):
    trouble = TROUBLES[name](np.random.default_rng(0), scene.draw(0).shape, len(scene.positions))
    return Scene(scene.positions, lambda index: trouble(scene.draw(index), index))


def dark_field(haze=lambda index: 1):
    """A bright animal, and a dim patch in a black frame."""
    positions = straight((30, 120), (2, 0), 80)

    def draw(index):
        cover = np.zeros((160, 240), np.float32)
        add_body(cover, "oval", positions[index, 0], 0, 24)
        cover[10:60, 20:120] = 0.3 * haze(index)
        return exposed(3 + 200 * cover, 1, 0, index)

    return Scene(positions, draw)


def clear_fry(tissue):
    """Three pairs of dark spots. With `tissue` between them each pair is one animal."""
    positions = np.hstack([straight((30, 30 + 50 * row), (1.5 + 0.3 * row, 0), 60) for row in range(3)])

    def draw(index):
        cover = np.zeros((160, 220), np.float32)
        for centre in positions[index]:
            add_body(cover, "oval", centre, 0, 30, tissue)
            for along in (-7, 7):
                add_body(cover, "round", centre + np.array([along, 0]), 0, 7)
        return exposed(190 - 140 * cover, 2, 0, index)

    return Scene(positions, draw)


def vanishing(frames, returns_at=0):
    positions = straight((30, 30), (2, 0), 80)
    positions[40:, :, 1] += returns_at
    positions[40 : 40 + frames] = np.nan
    return swimmers(positions, (220, 260))


def stray():
    positions = straight((30, 40), (2, 0), 60)
    positions[25, 0, 1] += 30
    return swimmers(positions, (180, 120))


def hops(every):
    return swimmers(straight((30, 40), (3, 0), 30).repeat(every, axis=0), (150, 80))


def shoal(seed):
    starts = np.mgrid[25:100:4j, 25:215:5j].reshape(2, -1).T + np.random.default_rng(seed).uniform(-3, 3, (20, 2))
    return swimmers(np.hstack([straight(start, (2, 0), 60) for start in starts]), (250, 240), 16, seed)


def carried_along(seed):
    rng = np.random.default_rng(seed)
    starts = np.mgrid[30:190:5j, 30:190:4j].reshape(2, -1).T + rng.uniform(-5, 5, (20, 2))
    steps = np.where(np.arange(20)[:, None] % 5, (0.6, 0.2), rng.normal(0, 0.2, (20, 2)))
    return swimmers(np.hstack([straight(*each, 50) for each in zip(starts, steps, strict=True)]), (250, 230), 12, seed)


def darker_by_turns():
    """Stripes on the floor are no flicker."""
    scene = swimmers(straight((30, 60), (2, 0.3), 60), (180, 160))
    stripes = 0.87 + 0.13 * np.sin(np.arange(160) / 8)[:, None]
    return Scene(scene.positions, lambda index: (scene.draw(index) * stripes).astype(np.uint8))


def labelled():
    """Writing that never changes is part of the background."""
    scene = swimmers(straight((30, 30), (2, 0), 60), (180, 120))
    return Scene(scene.positions, lambda index: cv2.putText(scene.draw(index), "Tank 12", (5, 14), 0, 0.4, 10))


NEEDS = {
    "camera": lambda: troubled("shake"),
    "exposure": lambda: troubled("dimming", dark_field()),
    "flicker": lambda: troubled("flicker"),
    "captions": lambda: troubled("clock", Dish(seed=2, size=300, frames=80, length=34).render()),
    "occlusion": lambda: troubled("hand"),
    "reflections": lambda: troubled("mirroring wall", Dish(seed=2, size=300, frames=80, length=34).render()),
    "debris": lambda: troubled("air stone", Dish(seed=2, size=300, frames=80, length=34).render()),
    "parts": lambda: clear_fry(0.08),
    "leaps": lambda: vanishing(0, returns_at=200),
    "gaps": lambda: vanishing(2),
    "repeats": lambda: Scene(DISH.positions.repeat(2, axis=0), lambda index: DISH.draw(index // 2)),
    "outliers": stray,
    "path": lambda: vanishing(0),
}
LOOK_ALIKES = {
    "camera": lambda: carried_along(0),
    "exposure": lambda: dark_field(lambda index: 1 - 0.6 * (index > 40)),
    "flicker": darker_by_turns,
    "captions": labelled,
    "occlusion": lambda: swimmers(straight((60, 14), (3, 0), 60), (300, 160), 110),
    "reflections": lambda: shoal(0),
    "debris": lambda: shoal(1),
    "parts": lambda: clear_fry(0),
    "leaps": lambda: vanishing(0, returns_at=25),
    "gaps": lambda: vanishing(20),
    "repeats": lambda: hops(3),
    "outliers": lambda: vanishing(0, returns_at=25),
}


def corrections_in(results):
    return " ".join(results.recordings["corrections"].dropna()).split()


def test_all_corrections_are_tried_here():
    apart = {"placeholders", "learning"}  # the second is in detection/test_learned.py
    assert {*NEEDS, *apart} == {*LOOK_ALIKES, *apart, "path"} == {*FRAME_CORRECTIONS, *TRACK_CORRECTIONS}


@pytest.mark.parametrize("name", NEEDS)
def test_a_correction_is_listed_and_can_be_switched_off(name, tmp_path):
    path, count = NEEDS[name]().save(tmp_path / "a.tif"), 1 if name in ("leaps", "outliers") else None
    corrected, plain = (aquatrack.run(path, animals=count, no_correct=off) for off in ((), name))
    assert name in corrections_in(corrected) and name not in corrections_in(plain)
    assert not corrected.summary.equals(plain.summary)


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_a_correction_leaves_its_look_alike_alone(name, tmp_path):
    scene, count = LOOK_ALIKES[name](), 1 if name in ("leaps", "outliers", "gaps") else None
    results = aquatrack.run(scene.save(tmp_path / "a.tif"), animals=count)
    assert name not in corrections_in(results)
    ways = np.nansum(np.abs(np.diff(scene.positions @ [1, 1j], axis=0))) + 42 * (name == "gaps")
    assert results.summary["distance"].sum() == pytest.approx(ways * (2 if name == "parts" else 1), rel=0.05)


def test_placeholders_are_left_out_but_not_a_corner_that_is_visited():
    table = pd.DataFrame({"frame": np.arange(40) + 1, "x": 200.5 + np.arange(40), "y": 100.5})
    lost = table.assign(**{axis: table[axis].mask(table["frame"] % 9 == 5, 0) for axis in "xy"})
    assert corrections_in(results := aquatrack.analyze(lost)) == ["placeholders"]
    assert results.summary["distance"][0] == 39
    assert aquatrack.analyze(lost, no_correct="all").summary["distance"][0] > 1500
    visited = aquatrack.analyze(table.assign(x=np.abs(np.arange(40.0) - 20), y=0))
    assert corrections_in(visited) == [] and visited.summary["frames"][0] == 40


def test_an_unknown_correction_is_refused(cli, samples):
    assert "has no 'mirrors'. It takes camera" in cli(
        "run", samples / "larvae", "--no-correct", "gaps,mirrors", status=2
    )
