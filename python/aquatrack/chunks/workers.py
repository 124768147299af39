"""Worker processes, for the recordings of a batch and for the segments of a long recording.

The standard pools would re-run a user's unguarded script on Windows, and lose every task in progress when one codec
crashes. These workers start afresh on all systems and die alone.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import IO, Any

from aquatrack.chunks.threads import cores, in_threads, with_cores
from aquatrack.progress import Progress

Task = Callable[[Any, Progress], Any]  # takes its item, and a way to report progress
_LAST_WORDS = 20_000  # bytes
_MOST_PROCESSES = 4  # each has its own copy of the libraries; further cores serve their threads
_work: Any = None  # in a worker


class WorkerDiedError(Exception):
    """Its arguments are the last that the process printed, and its exit code."""


class Worker:
    """A Python process that does one task at a time for its parent."""

    def __init__(self, threads: int, preload: str = "aquatrack") -> None:
        limits = (
            "AQUATRACK_THREADS",
            "OMP_NUM_THREADS",
            "OPENBLAS_NUM_THREADS",
            "OPENCV_FOR_THREADS_NUM",
            "POLARS_MAX_THREADS",
        )
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115 - `stop` closes it
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-X", "faulthandler", "-m", __name__, preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
            env=os.environ | dict.fromkeys(limits, str(threads)) | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )

    def do(self, task: Task, item: Any, progress: Progress) -> Any:
        """Run `task(item, progress)` in the process, and return its result."""
        assert self._process.stdin and self._process.stdout
        try:
            _send(self._process.stdin, (task, item))
            while True:
                finished, value = pickle.load(self._process.stdout)
                if finished:
                    return value
                progress(*value)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise WorkerDiedError(self._last_words(), self._process.returncode) from None

    def _last_words(self) -> str:
        with suppress(ValueError):  # it was stopped on purpose, from another thread
            self._printed.seek(max(self._printed.seek(0, os.SEEK_END) - _LAST_WORDS, 0))
            words = self._printed.read().decode(errors="replace")
            self.stop()
            return words
        return ""

    @property
    def alive(self) -> bool:
        """Whether the process is still running."""
        return self._process.poll() is None

    def stop(self) -> None:
        """Kill the process, and close its pipes."""
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout, self._printed):
            with suppress(OSError):
                assert pipe
                pipe.close()


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve() -> None:
    # The pipes move to private descriptors, where no library's printing can get into them.
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    gc.set_threshold(200_000)
    waiting: queue.SimpleQueue[tuple[Task, Any]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(orders))
        except Exception:
            traceback.print_exc()
        finally:  # the parent is gone, even if it was killed
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    try:
        import_module(sys.argv[1])
        while True:
            task, item = waiting.get()
            _send(answers, (True, task(item, lambda *progress: _send(answers, (False, progress)))))
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


@contextmanager
def started_workers(preload: str) -> Iterator[list[Worker]]:
    """Start a worker for each further core. They import `preload` while this process gets the work ready."""
    processes = min(cores(), _MOST_PROCESSES)
    workers = [Worker(-(-cores() // processes), preload) for _ in range(processes - 1)]
    try:
        yield workers
    finally:
        for worker in workers:
            worker.stop()


def in_processes(work: Callable[[Any], Any], items: Iterable[Any], workers: list[Worker]) -> Generator[Any, None, None]:
    """As `map`, with this process and the workers each taking the next item. An item whose worker dies gives None."""
    if not workers:
        yield from map(work, items)
        return
    idle: queue.SimpleQueue[Worker | None] = queue.SimpleQueue()
    share, have_work = -(-cores() // (len(workers) + 1)), set()
    packed = pickle.dumps(work)  # before this process begins to change it
    for worker in (None, *workers):
        idle.put(worker)

    def do(item: Any) -> Any:
        worker = idle.get()
        try:
            if worker is None:
                with with_cores(share):
                    return work(item)
            if worker not in have_work:
                have_work.add(worker)
                worker.do(_learn, packed, lambda *_: None)
            return worker.do(_apply, item, lambda *_: None)
        except WorkerDiedError:
            return None
        finally:
            idle.put(worker)

    yield from in_threads(do, items, len(workers) + 1)


def _learn(packed: bytes, _progress: object) -> None:
    global _work
    _work = pickle.loads(packed)


def _apply(item: Any, _progress: object) -> Any:
    return _work(item)


if __name__ == "__main__":
    _serve()
