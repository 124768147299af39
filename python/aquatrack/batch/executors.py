"""Where jobs run: in this process, or in workers beside it."""

import queue
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Protocol

from aquatrack.chunks.threads import cores
from aquatrack.chunks.workers import Worker, WorkerDiedError
from aquatrack.errors import log_error
from aquatrack.model.job import Job, Outcome
from aquatrack.progress import Listener, Progress

JobTask = Callable[[Job, Progress], Outcome]


class Executor(Protocol):
    def map(self, task: JobTask, jobs: list[Job], listener: Listener) -> list[Outcome]:
        """The jobs' outcomes, in the jobs' order."""
        ...

    def close(self) -> None: ...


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
    def map(self, task: JobTask, jobs: list[Job], listener: Listener) -> list[Outcome]:
        outcomes = []
        for job in jobs:
            outcomes.append(task(job, partial(listener.step, job.source.name)))
            listener.finished(job.source.name)
        return outcomes

    def close(self) -> None:
        pass


class Workers:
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
