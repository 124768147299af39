"""Where jobs run: in this process, in workers beside it, or on a Dask cluster that sees the same files."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Protocol

from aquatrack.chunks.threads import cores
from aquatrack.chunks.workers import Worker, WorkerDiedError
from aquatrack.errors import AquaTrackError, log_error
from aquatrack.model.job import Job, Outcome
from aquatrack.progress import Listener, Progress
from aquatrack.version import VERSION

JobTask = Callable[[Job, Progress], Outcome]
_PATIENCE = 15  # seconds to reach the scheduler
_own = threading.local()


class Executor(Protocol):
    """A place to run jobs."""

    def map(self, task: JobTask, jobs: list[Job], listener: Listener) -> list[Outcome]:
        """The jobs' outcomes, in the jobs' order."""
        ...

    def close(self) -> None:
        """Stop its workers."""


def in_worker(worker: Worker, task: JobTask, job: Job, progress: Progress) -> Outcome:
    try:
        outcome: Outcome = worker.do(task, job, progress)
    except WorkerDiedError as death:
        last_words, code = death.args
        request = log_error(f"The process for {job.source.path} stopped with exit code {code}.\n{last_words}", job.out)
        return Outcome(
            job.source.name,
            f"{job.source.path}: the process that was working on it stopped (exit code {code}). "
            f"The file may be damaged, or memory ran out; try it alone. {request}",
        )
    if outcome.worker_is_stuck:
        worker.stop()
    return outcome


class InProcess:
    """Runs one job after another in this process."""

    def map(self, task: JobTask, jobs: list[Job], listener: Listener) -> list[Outcome]:
        outcomes = []
        for job in jobs:
            outcomes.append(task(job, partial(listener.step, job.source.name)))
            listener.finished(job.source.name)
        return outcomes

    def close(self) -> None:
        pass


class Workers:
    """Runs jobs side by side in worker processes."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._started: list[Worker] = []
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        self._threads = ThreadPoolExecutor(count)
        self._closed = False
        for _ in range(count):
            self._idle.put(self._start())

    def _start(self) -> Worker:
        self._started.append(Worker(threads=max(1, cores() // self._count)))
        return self._started[-1]

    def map(self, task: JobTask, jobs: list[Job], listener: Listener) -> list[Outcome]:
        return list(self._threads.map(partial(self._do, task, listener), jobs))

    def _do(self, task: JobTask, listener: Listener, job: Job) -> Outcome:
        name = job.source.name
        worker = self._idle.get()
        try:
            if not worker.alive and not self._closed:
                worker = self._start()
            return in_worker(worker, task, job, partial(listener.step, name))
        finally:
            self._idle.put(worker)
            listener.finished(name)

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._started:
            worker.stop()
        self._threads.shutdown()


def _on_cluster(task: JobTask, job: Job, version: str) -> Outcome:
    """Each of Dask's threads keeps a process of its own: neither a JVM nor matplotlib can be shared."""
    if version != VERSION:
        return Outcome(job.source.name, f"{job.source.path}: the worker has AquaTrack {VERSION}, not {version}.")
    if missing := [path for path in (job.source.path, job.out) if not path.exists()]:
        return Outcome(job.source.name, f"{missing[0]}: the worker cannot see this. Workers need the same paths.")
    if not (hasattr(_own, "worker") and _own.worker.alive):
        _own.worker = Worker(threads=1)
    return in_worker(_own.worker, task, job, lambda *_: None)


class Cluster:
    """Runs jobs on a Dask cluster."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise AquaTrackError('--cluster needs Dask. In AquaTrack\'s folder: pip install ".[cluster]"') from None
        try:
            where = {"scheduler_file" if address.endswith(".json") else "address": address}
            self._client = Client(**where, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise AquaTrackError(f"{address}: no Dask scheduler answers there ({error}).") from None

    def map(self, task: JobTask, jobs: list[Job], listener: Listener) -> list[Outcome]:
        from distributed import as_completed

        futures = {self._client.submit(_on_cluster, task, job, VERSION, pure=False): job for job in jobs}
        outcomes = {}
        for future in as_completed(futures, loop=self._client.loop):
            source = futures[future].source
            try:
                outcomes[source.name] = future.result()
            except Exception as error:  # whatever Dask raises when workers or the scheduler are lost
                outcomes[source.name] = Outcome(source.name, f"{source.path}: the cluster lost it ({error!r}).")
            future.release()  # or a finished job would be done again when its worker dies
            listener.finished(source.name)
        return [outcomes[job.source.name] for job in jobs]

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()
