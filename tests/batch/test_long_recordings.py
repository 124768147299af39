"""Pieces are made small here, so that a short recording goes the way of a long one."""

import av
import numpy as np
import polars as pl
import pytest

import aquatrack
from aquatrack.batch.run import run_batch
from aquatrack.chunks import workers
from aquatrack.chunks.threads import with_cores
from aquatrack.detection import segments, store
from aquatrack.io.tables import csv_files
from aquatrack.io.video.video import Video
from aquatrack.model import tracks
from aquatrack.progress import Listener, TimeLeft
from scenes.dish import Dish
from scenes.swarm import Swarm
from scenes.wells import wells
from scoring import score

pytestmark = pytest.mark.filterwarnings("ignore::aquatrack.AquaTrackWarning")
DISH = Dish(seed=3, size=150, frames=900, animals=3, length=18, hidden=(440, 470))


def tables(folder):
    names = (file for file in folder.rglob("*") if file.suffix in (".csv", ".txt"))
    return {file.relative_to(folder): file.read_bytes() for file in names}


def save(frames, path, keys_apart):
    with av.open(str(path), "w", options={"movflags": "faststart"}) as container:
        stream = container.add_stream("libx264", 10, options={"crf": "18", "g": str(keys_apart), "preset": "veryfast"})
        stream.height, stream.width = frames[0].shape
        for frame in frames:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="gray")))
        container.mux(stream.encode())
    return path


@pytest.fixture(scope="module")
def dish(tmp_path_factory):
    scene = DISH.render()
    return save(list(scene.frames()), tmp_path_factory.mktemp("long") / "dish.mp4", 50), scene.truth


@pytest.fixture
def small_pieces(monkeypatch):
    def shrink():
        monkeypatch.setattr(segments, "FRAMES_IN_A_SEGMENT", 100)
        monkeypatch.setattr(store, "ROWS_IN_A_WINDOW", 500)
        monkeypatch.setattr(store, "_SHORTEST_WINDOW", 150)
        monkeypatch.setattr(tracks, "ROWS_IN_A_CHUNK", 300)

    return shrink


@pytest.mark.parametrize("count", [{"animals": 3}, {}])
def test_numbers_do_not_depend_on_where_pieces_end(dish, count, small_pieces, tmp_path):
    options = {"bin": 20, "centre": 0.5, "stimulus": 30, "mm_per_px": 0.2} | count
    whole = run_batch("run", [dish[0]], tmp_path / "whole", aquatrack.Settings(**options), report=False)
    small_pieces()
    with with_cores(2):
        run_batch("run", [dish[0]], tmp_path / "cut", aquatrack.Settings(**options), report=False)
    assert tables(tmp_path / "cut") == tables(tmp_path / "whole")
    assert score(whole.tracks, dish[1], 6)["mota"] > 0.97
    assert (whole.table("dish/review")["kind"] == "contact").sum() > 5


def test_nor_do_those_of_a_swarm(small_pieces, monkeypatch, tmp_path):
    monkeypatch.setattr(segments, "FRAMES_IN_A_SEGMENT", 100)  # in both, as the light is judged anew with each
    video = Swarm(size=(120, 120), animals=25, frames=330).render().save(tmp_path / "swarm.tif")
    settings = aquatrack.Settings(method="swarm", max_gap=3)
    whole = run_batch("run", [video], tmp_path / "whole", settings, report=False)
    small_pieces()
    run_batch("run", [video], tmp_path / "cut", settings, report=False)
    assert tables(tmp_path / "cut") == tables(tmp_path / "whole")
    assert (whole.tracks["status"] == "interpolated").any()


class Stopper(Listener):
    def __init__(self, title=None, done=0):
        self.at, self.steps = (title, done), []

    def step(self, recording, title, done, total):
        self.steps.append((title, done))
        if title == self.at[0] and done >= self.at[1]:
            raise KeyboardInterrupt


def test_serial_parallel_and_resumed_runs_agree(dish, small_pieces, monkeypatch, tmp_path):
    def track(name, listener=None, cores=1):
        with with_cores(cores):
            run_batch("track", [dish[0]], tmp_path / name, aquatrack.Settings(animals=3), listener)
        return tables(tmp_path / name)

    small_pieces()
    serial = track("serial")
    monkeypatch.setattr(segments, "_LEAST_FOR_WORKERS", 1)
    answers, do = [], workers.Worker.do
    monkeypatch.setattr(workers.Worker, "do", lambda *given: answers.append(do(*given)) or answers[-1])
    assert track("parallel", cores=2) == serial and any(answers)

    for stop in (Stopper("Finding the animals", 450), Stopper("Linking")):
        with pytest.raises(KeyboardInterrupt):
            track("resumed", stop)
    assert min(done for title, done in stop.steps if title == "Finding the animals") == 400
    assert track("resumed", last := Stopper()) == serial
    assert ("Going on after frame 900", 900) in last.steps and not list((tmp_path / "resumed").glob(".resume*"))


def test_a_file_that_is_cut_short_is_tracked_as_far_as_it_goes(dish, small_pieces, tmp_path):
    (short := tmp_path / "short.mp4").write_bytes(dish[0].read_bytes()[: dish[0].stat().st_size // 2])
    readable = sum(1 for _ in Video(short).frames())
    small_pieces()
    results = aquatrack.run(short, animals=3)
    assert 300 < results.tracks["frame"].max() == readable < 600
    assert "Incomplete" in results.recordings["message"][0]


def test_animals_are_found_though_every_key_frame_looks_the_same(tmp_path):
    scene = wells(0, [3] * 4, [0] * 4, 21)
    frames = [frame[:140] for frame in scene.frames()]
    found = aquatrack.track(save((frames + frames[-2:0:-1]) * 24, tmp_path / "loop.mp4", 40), grid="1x2", animals=1)
    assert len(found) == 2 * 960 and score(found, scene.truth.query("track <= 2"), 5)["idf1"] == 1


def test_too_many_rows_for_excel_and_parquet_instead(write, monkeypatch, tmp_path):
    monkeypatch.setattr(csv_files, "_EXCEL_ROWS", 2)
    file = write("=тест.csv", "frame,x,y\n1,0,0\n2,3,4\n3,3,4\n")
    assert "3 rows" in (said := aquatrack.analyze(file).notes[0]) and "add --parquet" in said
    aquatrack.analyze(file, tmp_path / "out", parquet=True)
    steps = pl.read_parquet(tmp_path / "out" / "steps.parquet")
    assert steps["distance"].to_list() == [None, 5, 0] and steps["recording"][0] == "=тест"
    aquatrack.analyze(file, tmp_path / "out")
    assert not list((tmp_path / "out").glob("*.parquet"))


def test_a_plate_gets_a_row_for_each_well(write, tmp_path):
    rows = (f"{frame},{track},{10 * track + frame},{np.sin(frame)}" for frame in range(1, 9) for track in range(1, 97))
    aquatrack.analyze(write("plate.csv", "\n".join(["frame,track,x,y", *rows])), tmp_path / "out")
    plot = (tmp_path / "out" / "plate" / "plots" / "overview.svg").read_text("utf-8")
    assert "Speed by track" in plot and "longest" not in plot


def test_the_time_left_counts_from_where_a_step_began():
    left = TimeLeft(iter([0, 10, 11, 31]).__next__)
    assert left.described("Finding", 400, 1000) == "Finding, 40%"
    assert left.described("Finding", 500, 1000) == "Finding, 50%, about 50 s left"
    assert left.described("Linking", 0, 10) == "Linking, 0%"
    assert left.described("Linking", 1, 10) == "Linking, 10%, about 3 min left"
