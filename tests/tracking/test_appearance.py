import cv2
import numpy as np
import pytest
import tifffile

import aquatrack
from aquatrack.detection.blobs import Pixels, find_blobs
from aquatrack.io.video import open_recording
from aquatrack.tracking.appearance.crossings import Fragments, IdentityAssignment, Pairing, crossings_of
from aquatrack.tracking.appearance.descriptors import descriptors_of
from aquatrack.tracking.swap_correction import awkwardness, head_direction
from scenes.bodies import add_body
from scenes.dish import Dish
from scenes.scene import Scene, exposed
from scoring import score

pytestmark = pytest.mark.filterwarnings("ignore::aquatrack.AquaTrackWarning")


def spotted(centre, angle, spot, shape=(90, 90)):
    """A larva's darkness, with a paler band this far ahead of its centre."""
    cover = np.zeros(shape, np.float32)
    add_body(cover, "larva", np.array(centre), angle, 40)
    y, x = np.indices(shape) + 0.5
    along = (x - centre[0]) * np.cos(angle) + (y - centre[1]) * np.sin(angle)
    return cover * (1 - 0.35 * np.exp(-(((along - spot) / 2.5) ** 2)))


def test_a_portrait_shows_the_markings_and_not_the_pose():
    def portrait(*pose):
        rows, columns = np.nonzero((picture := spotted(*pose)) > 0.4)
        return descriptors_of(Pixels.at(1, rows, columns, picture[rows, columns]).measured(shaded=True))[0]

    one, turned, other = portrait((45, 45), 0.3, 6), portrait((41.3, 48.6), 3.9, 6), portrait((45, 45), 0.3, -3)
    assert np.linalg.norm(one - turned) < np.linalg.norm(one - other) / 2


def test_an_error_at_one_contact_does_not_last():
    """The animals changed tracks at frame 10 unnoticed. Looks show it only after the sure contact at frame 20."""
    fragments = Fragments(crossings_of([Pairing(10, 1, 2, 1), Pairing(20, 1, 2, 12)], [], np.array([1, 2])), 2)
    evidence = np.array([[3, -3], [-3, 3], [0, 0], [0, 0], [-3, 3], [3, -3]], float)
    course = IdentityAssignment(fragments, evidence)
    assert course.animal.tolist() == [0, 1, 1, 0, 1, 0] and course.changes() == {10}
    assert course.odds(10, 0, 1) == pytest.approx(11)  # 12 by looks or at the other contact, less the 1 of movement
    assert not IdentityAssignment(fragments, 0 * evidence).changes()


def test_an_animal_that_is_very_easy_to_know_casts_no_doubt_on_the_others():
    pairings = [Pairing(10, 1, 3, 1), Pairing(20, 1, 2, 1), Pairing(30, 1, 3, 1), Pairing(30, 2, 3, 1)]
    fragments = Fragments(crossings_of(pairings, [], np.array([1, 2, 3])), 3)
    evidence = np.where(fragments.track[:, None] == np.arange(3), 3.0, -3.0)
    plain = IdentityAssignment(fragments, evidence).odds(20, 0, 1)
    evidence[2, 2] += 100  # the third one's first fragment
    assert IdentityAssignment(fragments, evidence).odds(20, 0, 1) == plain > 10


@pytest.mark.parametrize(("frames", "verdict"), [(40, "good"), (400, "check")])
def test_look_alikes_that_keep_meeting_are_to_be_checked(tmp_path, frames, verdict):
    scene = Dish(seed=12, size=200, frames=frames, animals=5, length=16, size_ratio=1, darting=True, shape="round")
    row = aquatrack.run(scene.render().save(tmp_path / "a.tif"), animals=5).recordings.iloc[0]
    assert row["verdict"] == verdict and (verdict == "good" or "swaps in all" in row["advice"])


def test_animals_that_hide_together_come_back_as_themselves(tmp_path):
    turn = np.arange(140) / 9
    circle = 22 * np.column_stack([np.cos(turn), np.sin(turn)])
    positions = circle[:, None] + np.array([(55, 50), (165, 50)])
    positions[80:] = positions[80:, ::-1]
    positions[60:80] = np.nan

    def draw(index):
        bodies = zip(positions[index], (6, -3), strict=True)
        dark = sum(spotted(at, turn[index] + np.pi / 2, spot, (100, 220)) for at, spot in bodies if at[0] > 0)
        return exposed(np.full((100, 220), 200) - 130 * dark, 2, 0, index)

    scene = Scene(positions, draw)
    results = aquatrack.run(scene.save(tmp_path / "hide.tif"), tmp_path / "out", animals=2)
    assert score(results.tracks, scene.truth, 10)["idf1"] == 1
    assert results.recordings["percent_recognised"][0] > 95 and "By appearance alone" in results.report.read_text(
        "utf-8"
    )
    assert results.table("hide/review")["doubt"].max() < 0.05


def test_fourteen_fish_keep_their_numbers_across_a_cut(data, tmp_path):
    video = data / "videos" / "fourteen_fish.mp4"
    frames = [frame.copy() for frame in open_recording(video).frames()]
    tifffile.imwrite(tmp_path / "cut.tif", np.array(frames[:70] + frames[129:]), imagej=True, metadata={"axes": "TYX"})
    whole, cut = (aquatrack.track(path, animals=14).groupby("track").last() for path in (video, tmp_path / "cut.tif"))
    assert (np.hypot(whole["x"] - cut["x"], whole["y"] - cut["y"]) < 5).sum() >= 13


def test_the_head_of_a_bent_body():
    mask = cv2.ellipse(np.zeros((120, 120), np.uint8), (60, 60), (30, 30), 0, 0, 170, 1, 2)  # a tail, curled under
    mask = cv2.ellipse(mask, (90, 52), (6, 13), 0, 0, 360, 1, -1)
    assert np.degrees(np.angle(head_direction(find_blobs(mask)[0]))) == pytest.approx(-90, abs=15)


def test_going_head_first_is_easier_than_reversing_or_sliding():
    straight, turned_round, backward, sliding = (
        awkwardness(way, 1, after) for way, after in ((1, 1), (-1, -1), (-1, 1), (1j, 1))
    )
    assert straight < turned_round < backward and straight < sliding
