"""Further processes for one long recording. Unlike threads, they never wait for each other's turn at Python."""

import pickle
import queue
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from aquatrack.pieces.threads import cores, in_threads, with_cores
from aquatrack.pieces.worker import Worker, WorkerDiedError

_MOST_PROCESSES = 4  # each has its own copy of the libraries; further cores serve their threads
_work: Any = None  # in a helper


@contextmanager
def started_helpers(preload: str) -> Iterator[list[Worker]]:
    """They load that module while this process gets the work ready."""
    processes = min(cores(), _MOST_PROCESSES)
    helpers = [Worker(-(-cores() // processes), preload) for _ in range(processes - 1)]
    try:
        yield helpers
    finally:
        for helper in helpers:
            helper.stop()


def shared_out(work: Callable[[Any], Any], items: Iterable[Any], helpers: list[Worker]) -> Generator[Any, None, None]:
    """As `map`, with this process and the helpers each taking the next item. Each helper gets a copy of `work`.

    What a helper dies of gives None.
    """
    if not helpers:
        yield from map(work, items)
        return
    idle: queue.SimpleQueue[Worker | None] = queue.SimpleQueue()
    share, taught = -(-cores() // (len(helpers) + 1)), set()
    packed = pickle.dumps(work)  # before this process begins to change it
    for helper in (None, *helpers):
        idle.put(helper)

    def do(item: Any) -> Any:
        helper = idle.get()
        try:
            if helper is None:
                with with_cores(share):
                    return work(item)
            if helper not in taught:
                taught.add(helper)
                helper.do(_learn, packed, lambda *_: None)
            return helper.do(_apply, item, lambda *_: None)
        except WorkerDiedError:
            return None
        finally:
            idle.put(helper)

    yield from in_threads(do, items, len(helpers) + 1)


def _learn(packed: bytes, _progress: object) -> None:
    global _work
    _work = pickle.loads(packed)


def _apply(item: Any, _progress: object) -> Any:
    return _work(item)
