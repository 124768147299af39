import cv2
import numpy as np
import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError

CAMERA = np.array([[600, 0, 405], [0, 600, 296], [0, 0, 1.0]])
DISTORTION = np.array([-0.25, 0.06, 0, 0, 0])
STEP = pd.DataFrame({"frame": [1, 2], "x": [0, 100], "y": 0})


@pytest.fixture(scope="module")
def boards(tmp_path_factory):
    """Boards of 20 mm squares, 400 mm from the camera. The first lies flat."""
    folder = tmp_path_factory.mktemp("boards")
    pixels = np.indices((1200, 1600))[::-1].reshape(2, -1).T / 2 - 0.25
    seen = rays = (pixels - CAMERA[:2, 2]) / 600
    for _ in range(25):
        r2 = (rays**2).sum(axis=1, keepdims=True)
        rays = seen / (1 + DISTORTION[0] * r2 + DISTORTION[1] * r2**2)
    poses = [
        (0, 0, 0, 0),
        (0.3, 0, -160, -110),
        (0, 0.3, 160, -110),
        (-0.3, 0.1, 160, 110),
        (0.1, -0.3, -160, 110),
    ]
    for number, (tilt, pan, x, y) in enumerate(poses):
        turn = cv2.Rodrigues(np.array([tilt, pan, 0.05]))[0]
        on_board = (
            np.column_stack([rays, np.ones(len(rays))]) @ np.linalg.inv(np.column_stack([turn[:, :2], (x, y, 400)])).T
        )
        u, v = np.floor(on_board[:, :2].T / on_board[:, 2] / 20 + [[5], [3.5]])
        dark = ((u + v) % 2 == 0) & (u >= 0) & (u < 10) & (v >= 0) & (v < 7)
        picture = cv2.resize(
            np.where(dark, 30, 220).astype(np.uint8).reshape(1200, 1600),
            (800, 600),
            interpolation=cv2.INTER_AREA,
        )
        cv2.imwrite(str(folder / f"{number}.png"), cv2.GaussianBlur(picture, (0, 0), 0.7))
    return folder


def test_corrected_lengths_are_within_half_a_percent(cli, boards, tmp_path):
    cli("calibrate", "--checkerboard", boards, "--square-mm", 20, "-o", tmp_path / "rig.toml")
    real = np.array([(-240, -170, 400), (-140, -170, 400), (-140, 150, 400), (230, 150, 400), (230, 50, 400)], float)
    x, y = cv2.projectPoints(real, np.zeros(3), np.zeros(3), CAMERA, DISTORTION)[0].reshape(-1, 2).T + 0.5
    table = pd.DataFrame({"frame": range(1, 6), "x": x, "y": y})
    corrected = aquatrack.analyze(table, calibration=tmp_path / "rig.toml").steps["distance"][1:]
    assert list(corrected) == pytest.approx([100, 320, 370, 100], rel=0.005)
    assert aquatrack.analyze(table, mm_per_px=400 / 600).steps["distance"][1] < 90


@pytest.mark.parametrize("length", [["--pixels", 1730], ["--line", "10,10,1048,1394"], ["--arena", "arena.csv"]])
def test_the_salmon_lice_papers_scale(cli, write, tmp_path, length):
    write("arena.csv", "name,x_start,x_end,y_start,y_end\ntank,20,1750,0,1730\n")
    assert "0.23121 mm per pixel" in cli("calibrate", "--mm", 400, *length, cwd=tmp_path)
    assert aquatrack.analyze(STEP, calibration=tmp_path / "calibration.toml").summary["distance"][0] == pytest.approx(
        23.12, abs=0.005
    )


def test_a_height_curve_is_fitted_to_the_users_measurements(cli, write, tmp_path):
    def curve(cm):
        return 90 / (1 + (cm / 30) ** 2.1) + 2

    heights = write("h.csv", "height_cm,px_per_cm\n" + "".join(f"{cm},{curve(cm):.2f}\n" for cm in range(15, 90, 12)))
    cli("calibrate", "--heights", heights, "-o", tmp_path / "rig.toml")
    summary = aquatrack.analyze(STEP, calibration=tmp_path / "rig.toml", camera_height=45).summary
    assert summary["distance"][0] == pytest.approx(1000 / curve(45), rel=0.002)
    with pytest.raises(AquaTrackError, match="--camera-height"):
        aquatrack.analyze(STEP, calibration=tmp_path / "rig.toml")
