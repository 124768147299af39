"""Resuming, crashes, interruptions and clusters, with real processes."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from functools import partial

import pytest
from filelock import FileLock

import aquatrack
from aquatrack import AquaTrackError, Settings
from aquatrack.batch.executors import Workers
from aquatrack.batch.inputs import find_sources
from aquatrack.batch.planning import plan_jobs
from aquatrack.batch.resume import do_job
from aquatrack.batch.run import run_batch
from aquatrack.progress import Listener
from scenes.dish import Dish

TABLES = ("summary.csv", "steps.csv", "occupancy.csv", "recordings.csv")
ZONES = "name,x_start,x_end,y_start,y_end\nleft,0,{},0,160\n"


def tables(out):
    return [(out / name).read_bytes() for name in TABLES]


def batch(folder, out, listener=None, **options):
    return run_batch("run", [folder], out, Settings(animals=2, **options), listener, report=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    for seed in range(4):
        Dish(seed=seed, animals=2, size=160, length=24, frames=80).render().save(folder / f"{seed}.mp4")
    return folder


@pytest.fixture(scope="module")
def serial(folder, tmp_path_factory):
    return tables(batch(folder, tmp_path_factory.mktemp("serial"), jobs=1).folder)


def test_parallel_and_resumed_runs_give_the_serial_tables(folder, serial, tmp_path):
    assert (batch(folder, tmp_path, jobs=2).reused, tables(tmp_path)) == (0, serial)
    assert (batch(folder, tmp_path).reused, tables(tmp_path)) == (4, serial)
    assert batch(folder, tmp_path, smooth=3).reused == 4 and tables(tmp_path) != serial
    assert (batch(folder, tmp_path).reused, tables(tmp_path)) == (4, serial)


def test_only_what_changed_is_redone(folder, write, tmp_path):
    own, out = tmp_path / "in", tmp_path / "out"
    shutil.copytree(folder, own, ignore=shutil.ignore_patterns("[3-9].mp4"))
    again = partial(batch, own, out, method="threshold", threshold=40, polarity="dark")
    narrow = again(zones=write("z.csv", ZONES.format(40))).occupancy["percent"].sum()
    wide = again(zones=write("z.csv", ZONES.format(120)))
    assert wide.reused == 3 and wide.occupancy["percent"].sum() > narrow

    shutil.copy(folder / "3.mp4", own / "0.mp4")
    assert again().reused == 2
    x, y = aquatrack.read_tracks(out / "1")[["x", "y"]].iloc[0]
    assert again(marks=write("m.csv", f"recording,frame,track,x,y\n1,1,2,{x},{y}\n")).reused == 2
    (out / "2" / "summary.csv").write_text("edited")
    assert again().reused == 2
    assert again(min_area=30).reused == 0

    (own / "2.mp4").unlink()
    write("in/0.mp4", "now broken")
    assert set(again(min_area=30).summary["recording"]) == {"1"}


def test_a_crash_loses_only_its_own_recording(folder, write, tmp_path, monkeypatch):
    code = "import os\nfrom aquatrack.batch.resume import do_job\ndef task(job, progress):\n"
    write("crashing.py", code + "    return os.abort() if job.source.name == '1' else do_job(job)\n")
    monkeypatch.syspath_prepend(tmp_path)
    from crashing import task

    jobs = plan_jobs(find_sources([folder], True, tmp_path)[:3], Settings(), tmp_path, analyse=False)
    with closing(Workers(1)) as workers:
        errors = [outcome.error for outcome in workers.map(task, jobs, Listener())]
    assert errors[0] == errors[2] == "" and "1.mp4: the process" in errors[1]
    assert do_job(jobs[2]).reused
    log = (tmp_path / "errors.log").read_text("utf-8")
    assert str(tmp_path / "errors.log") in errors[1] and 'crashing.py", line 4 in task' in log


@pytest.mark.parametrize("blow", ["killed"] if os.name == "nt" else ["killed", "Ctrl-C"])
def test_an_interrupted_batch_goes_on_where_it_stopped(folder, serial, tmp_path, blow):
    command = [sys.executable, "-m", "aquatrack", "run", folder, "-o", tmp_path, "--animals", "2", "--jobs", "1"]
    hears_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL) if blow == "Ctrl-C" else None
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=hears_ctrl_c) as process:
        assert any("Tracking 1/4" in line for line in process.stderr)
        process.send_signal(signal.SIGINT) if hears_ctrl_c else process.kill()
        assert "Traceback" not in process.stderr.read()
    assert not (tmp_path / "summary.csv").exists()
    assert 1 <= batch(folder, tmp_path).reused < 4 and tables(tmp_path) == serial
    assert not list(tmp_path.glob(".work*"))


def test_a_second_run_into_the_same_folder_is_refused(folder, tmp_path):
    with FileLock(tmp_path / ".aquatrack.lock"), pytest.raises(AquaTrackError, match="another AquaTrack run"):
        batch(folder, tmp_path)


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        options = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        workers = [subprocess.Popen(command + options, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with distributed.Client(scheduler) as client:
                client.wait_for_workers(2, timeout=60)
            yield scheduler, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_survives_losing_a_worker(cluster, folder, serial, tmp_path):
    scheduler, workers = cluster

    class Killer(Listener):
        def finished(self, recording):
            workers[0].kill()

    batch(folder, tmp_path, Killer(), cluster=scheduler.scheduler_address)
    assert workers[0].wait() != 0 and tables(tmp_path) == serial


@pytest.mark.skipif(not shutil.which("java"), reason="Java is not installed")
def test_the_fiji_engine_on_a_cluster(cluster, folder, tmp_path):
    options = {"engine": "fiji", "fiji": "none"}
    batch(folder / "0.mp4", tmp_path / "far", cluster=cluster[0].scheduler_address, **options)
    assert tables(tmp_path / "far") == tables(batch(folder / "0.mp4", tmp_path / "near", **options).folder)
