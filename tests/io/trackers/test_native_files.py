"""HDF5, NumPy and pickle files, laid out as each program saves them. The numbers are ours."""

import os
import pickle
from collections import defaultdict

import h5py
import numpy as np
import pytest

import aquatrack
from aquatrack import AquaTrackError

FRAMES = np.arange(30.0)
# By frame, animal and axis. One goes 2 px a frame, and the other 5.
PLACES = np.stack([np.c_[100 + 2 * FRAMES, 50 + 0 * FRAMES], np.c_[300 + 3 * FRAMES, 50 + 4 * FRAMES]], axis=1)
DISTANCES = [58, 145]


def deeplabcut(folder, heading_of=pickle.dumps):
    """pandas' layout `table`, in which the heading is a pickle."""
    names = [("m", animal, "centre", axis) for animal in ("ada", "bo") for axis in ("x", "y", "likelihood")]
    rows = np.zeros(len(FRAMES), [("index", "i8"), ("values_block_0", "f8", 6)])
    rows["index"], rows["values_block_0"] = FRAMES, np.dstack([PLACES, np.ones((len(FRAMES), 2))]).reshape(-1, 6)
    with h5py.File(path := folder / "pondDLC_m_el.h5", "w") as file:
        group = file.create_group("df_with_missing")
        group.attrs.update(pandas_type=np.bytes_("frame_table"), levels=1)
        table = group.create_dataset("table", data=rows)
        table.attrs.update(index_kind=np.bytes_("integer"), values_block_0_kind=np.bytes_(heading_of(names, 0)))
    return path


def sleap(folder):
    with h5py.File(path := folder / "labels.000_pond.analysis.h5", "w") as file:
        file["tracks"] = PLACES.transpose(1, 2, 0)[:, :, None]
        file["node_names"], file["track_names"] = [b"body"], [b"track_0", b"track_1"]
    return path


def idtrackerai_h5(folder):
    with h5py.File(path := folder / "trajectories.h5", "w") as file:
        file["trajectories"], file.attrs["frames_per_second"] = PLACES, 25
    return path


def idtrackerai_npy(folder, **more):
    np.save(path := folder / "trajectories.npy", {"trajectories": PLACES, "frames_per_second": np.float64(25)} | more)
    return path


def idtrackerai_pickle(folder, **more):
    (path := folder / "trajectories.pickle").write_bytes(pickle.dumps({"trajectories": PLACES} | more))
    return path


def trex(folder, cm_per_pixel=1, **more):
    for animal, (x, y) in enumerate(PLACES.transpose(1, 2, 0) * cm_per_pixel):
        arrays = {"X#wcentroid": x, "Y#wcentroid": y, "X": x + FRAMES % 2, "Y": y, "frame": FRAMES, "frame_rate": [25]}
        arrays |= {"cm_per_pixel": [cm_per_pixel], "video_size": [600, 400]}
        np.savez(path := folder / f"pond_id{animal}.npz", **arrays | more)
    return path


KINDS = [deeplabcut, sleap, idtrackerai_h5, idtrackerai_npy, idtrackerai_pickle, trex]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


@pytest.mark.parametrize("save", KINDS)
def test_a_native_file_is_one_recording_of_two_animals(save, folder):
    save(folder)
    results = aquatrack.analyze(folder)
    assert results.summary["distance"].tolist() == pytest.approx(DISTANCES)
    assert results.recordings["verdict"].tolist() == ["good"]


@pytest.mark.parametrize("save", [idtrackerai_h5, idtrackerai_npy, trex])
def test_the_files_own_rate_is_used(save, folder):
    assert aquatrack.read_tracks(save(folder))["time"].max() == pytest.approx(29 / 25)


def test_idtrackerais_nameless_scale_is_mentioned_and_not_used(folder):
    with h5py.File(idtrackerai_h5(folder), "a") as file:
        file.attrs["length_unit"] = 12.5
    results = aquatrack.analyze(folder)
    assert results.summary["distance"].tolist() == pytest.approx(DISTANCES)
    assert "unit of length is 12.5 px" in results.recordings["notes"][0]


def test_deeplabcuts_rate_is_in_the_file_beside(folder):
    (folder / "pondDLC_m_meta.pickle").write_bytes(pickle.dumps({"data": {"fps": 10.0}}))
    tracks = aquatrack.read_tracks(deeplabcut(folder))
    assert tracks[["frame", "time", "x"]].iloc[1].tolist() == pytest.approx([2, 0.1, 102.5])


@pytest.mark.parametrize(
    ("cm_per_pixel", "options", "distance", "is_doubted"),
    [(0.02, {}, 29, False), (0.05, {}, 72.5, True), (0.05, {"coordinate_unit": "px"}, 145, False)],
)
def test_trex_takes_the_picture_for_30_cm_unless_it_is_told(cm_per_pixel, options, distance, is_doubted, folder):
    results = aquatrack.analyze(trex(folder, cm_per_pixel), **options)
    assert results.summary["distance"].tolist() == pytest.approx([distance])
    assert (results.recordings["verdict"][0] == "check") == is_doubted


@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.97])
@pytest.mark.parametrize("save", KINDS)
def test_a_cut_or_empty_file_is_named(save, share, folder):
    path = save(folder)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(AquaTrackError, match=f"{path.name}: .*(cut short|empty)"):
        aquatrack.read_tracks(path)


@pytest.mark.parametrize("animal", [0, 1])
def test_a_shoal_is_not_measured_without_its_damaged_animal(animal, folder):
    trex(folder)
    (folder / "tank_id5.npz").write_bytes((folder / "pond_id0.npz").read_bytes())
    (folder / f"pond_id{animal}.npz").write_bytes(b"PK")
    results = aquatrack.analyze(folder)
    assert results.summary["recording"].tolist() == ["tank_id5"]
    assert f"pond_id{animal}.npz: the file is damaged" in results.recordings.set_index("recording")["message"]["pond"]


def test_a_damaged_export_does_not_stop_the_whole_file_beside_it(folder):
    trex(folder).with_suffix(".csv").touch()
    assert aquatrack.analyze(folder).summary["distance"].tolist() == pytest.approx(DISTANCES)


class MakesAFolder:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.mark.parametrize(
    "save",
    [
        lambda folder, code: idtrackerai_npy(folder, extra=code),
        lambda folder, code: idtrackerai_pickle(folder, extra=code),
        lambda folder, code: trex(folder, frame_rate=np.array([code])),
        lambda folder, code: deeplabcut(folder, lambda _, protocol: pickle.dumps(code, protocol)),
    ],
)
def test_a_pickle_that_would_run_code_is_refused_by_name(save, folder):
    path = save(folder, MakesAFolder(folder / "made"))
    with pytest.raises(AquaTrackError, match=rf"{path.name}: it holds '\w+\.mkdir', which is no plain data"):
        aquatrack.read_tracks(path)
    assert not (folder / "made").exists()


class YamlFloat(float):
    pass


def test_deeplabcuts_rate_is_read_among_objects_that_are_not_run(folder):
    data = {"fraction": YamlFloat(0.95), "model": defaultdict(list, a=[1]), "code": MakesAFolder(folder / "made")}
    (folder / "pondDLC_m_meta.pickle").write_bytes(pickle.dumps({"data": data | {"fps": 10.0}}))
    assert aquatrack.read_tracks(deeplabcut(folder))["time"].iloc[1] == pytest.approx(0.1)
    assert not (folder / "made").exists()


def test_a_compression_that_cannot_be_read_is_not_called_damage(folder):
    blosc = {"compression": 32001, "allow_unknown_filter": True}
    with h5py.File(path := folder / "trajectories.h5", "w") as file:
        file.create_dataset("trajectories", PLACES.shape, "f8", **blosc)
    with pytest.raises(AquaTrackError, match=r"trajectories\.h5: its compression \(32001\) cannot be read"):
        aquatrack.read_tracks(path)


def test_an_array_past_the_limit_is_refused_unread(folder):
    with h5py.File(path := folder / "trajectories.h5", "w") as file:
        file.create_dataset("trajectories", (10**9, 100, 2), "f8", chunks=(10, 100, 2))
    with pytest.raises(AquaTrackError, match="the limit is 250,000,000"):
        aquatrack.read_tracks(path)


def test_somebody_elses_arrays_are_passed_over(folder):
    np.save(folder / "background.npy", np.zeros((4, 4)))
    np.savez(folder / "pond_posture_id0.npz", frames=FRAMES)
    with h5py.File(folder / "weights.h5", "w") as file:
        file["layer"] = FRAMES
    sleap(folder)
    assert aquatrack.analyze(folder).recordings["status"].tolist() == ["ok"]


def test_what_was_validated_last_is_read_and_another_tank_is_another_recording(folder):
    names = ["trajectories/trajectories", "trajectories_wo_gaps/trajectories_wo_gaps"]
    names += [f"trajectories_wo_gaps/trajectories_wo_gaps_2021-03-0{day}_120000" for day in (1, 2)]
    for scale, name in enumerate([*names, "tank2/trajectories"], 1):
        (path := folder / "session_1" / f"{name}.npy").parent.mkdir(parents=True, exist_ok=True)
        np.save(path, scale * PLACES[:, :1])
    assert sorted(aquatrack.analyze(folder).summary["distance"]) == pytest.approx([4 * 58, 5 * 58])


def test_sleaps_files_are_told_apart_by_their_videos(folder, remarks):
    videos = {"labels.v001.000_a": "a", "labels.v002.001_a": "a", "ctrl_0.125_b": "ctrl_0.125_b"}
    for name, video in (videos | {"drug_0.125_b": "drug_0.125_b"}).items():
        with h5py.File(sleap(folder).rename(folder / f"{name}.analysis.h5"), "a") as file:
            file["video_path"] = f"D:/films/{video}.mp4"
    assert len(aquatrack.analyze(folder).recordings) == 3
    assert "labels.v002.001_a.analysis.h5 was read, and not" in remarks.warnings[0]


def test_trexs_animals_under_a_prefix_of_the_users(folder):
    for animal in (0, 1):
        trex(folder.parent, id=[animal])
        (folder.parent / f"pond_id{animal}.npz").rename(folder / f"pond_guppy{animal}.npz")
    assert aquatrack.analyze(folder).summary["recording"].tolist() == ["pond", "pond"]
