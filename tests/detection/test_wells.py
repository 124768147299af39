import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.detection.wells import find_wells
from aquatrack.io.video import open_recording
from aquatrack.model.regions import Region
from scenes.plate import Plate
from scoring import paired

PLATES = {
    "filling the picture": Plate(rows=3, columns=4),
    "off centre and turned": Plate(pitch=60, offset=(40, -30), turn=7),
    "square": Plate(rows=3, columns=4, pitch=60, square=True, offset=(-20, 10)),
    "square and turned": Plate(square=True, turn=-6, pitch=70),
    "one row": Plate(rows=1, columns=4, pitch=70, offset=(0, 50), turn=3),
    "one dish": Plate(rows=1, columns=1, pitch=180, offset=(30, 0)),
    "96 wells": Plate(rows=8, columns=12, pitch=36, size=(400, 560), offset=(25, -10), turn=2),
}


def wells_of(plate, layout, around=()):
    return find_wells([plate.render().draw(0)], layout, list(around), "plate.mp4")


def middles(wells):
    return np.array([well.bounds for well in wells]).reshape(-1, 2, 2).mean(axis=1)


@pytest.mark.parametrize("name", PLATES)
def test_wells_are_found_where_they_are(name):
    plate = PLATES[name]
    wells = wells_of(plate, f"{plate.rows}x{plate.columns}")
    assert wells[-1].name == f"{chr(64 + plate.rows)}{plate.columns}"
    assert np.abs(middles(wells) - plate.centres).max() < 0.04 * plate.pitch
    wall = plate.centres[0] + 0.42 * plate.pitch * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    corner = plate.centres[0] + 0.38 * plate.pitch
    assert wells[0].contains(*wall.T).all() and wells[0].contains(*corner[:, None])[0] == plate.square


@pytest.mark.parametrize(("layout", "said"), [("4x3", "give --wells 3x4"), ("2x3", "no plate"), ("4x6", "no plate")])
def test_other_numbers_are_refused(layout, said):
    with pytest.raises(AquaTrackError, match=f"plate.mp4.*{said}"):
        wells_of(PLATES["filling the picture"], layout)


def test_a_picture_without_a_plate_is_refused():
    grain = np.random.default_rng(0).normal(120, 10, (240, 320)).astype(np.uint8)
    with pytest.raises(AquaTrackError, match="no plate of 2 rows and 3 columns"):
        find_wells([grain], "2x3", [], "plate.mp4")


def test_a_box_picks_a_part_of_a_plate():
    plate = PLATES["filling the picture"]
    wells = wells_of(plate, "2x2", [Region("part", (160, 80, 320, 240))])
    assert np.abs(middles(wells) - plate.centres[[6, 7, 10, 11]]).max() < 3


def test_each_track_stays_in_its_well_and_an_empty_well_is_named(tmp_path):
    scene = Plate(pitch=70, offset=(20, -15), turn=5, empty=(4,)).render()
    results = aquatrack.run(scene.save(tmp_path / "a.tif"), wells="2x3", animals=1)
    assert list(results.summary["arena"]) == ["A1", "A2", "A3", "B1", "B3"]
    assert paired(results.tracks, scene.truth)["error"].max() < 2
    row = results.recordings.iloc[0]
    assert row["verdict"] == "check" and "arena B2" in row["advice"]


def test_larvae_high_on_a_real_wall_are_tracked(data):
    folder = data / "real" / "plate_16_light"
    labels = pd.read_csv(folder / "positions.csv")
    pairs = labels.merge(aquatrack.track(folder / "plate_16_light.mov", wells="4x4", animals=1), on="frame")
    assert (np.hypot(pairs["x_x"] - pairs["x_y"], pairs["y_x"] - pairs["y_y"]) < 25).sum() >= 0.95 * len(labels)


@pytest.mark.parametrize(("case", "file", "layout"), [("plate_48", "mp4", "6x8"), ("plate_16_light", "mov", "4x4")])
def test_real_plates(data, case, file, layout):
    with open_recording(data / "real" / case / f"{case}.{file}") as recording:
        wells = find_wells(recording.sample(4), layout, [], case)
    animals = pd.read_csv(data / "real" / case / "positions.csv").query("frame == 1")
    held = np.array([well.contains(animals["x"].to_numpy(), animals["y"].to_numpy()) for well in wells])
    assert (held.sum(axis=0) == 1).all() and held.sum(axis=1).max() == 1
