"""Using every core for one recording. Decoding, OpenCV, numpy and the CSV writer all let other threads run."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from itertools import chain, islice
from typing import TypeVar

from aquatrack.model.doubts import Remarks, collect_remarks, repeat

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST = 8  # each holds a chunk in memory, and more would only wait for the one that feeds them
_share: ContextVar[int] = ContextVar("cores", default=0)


@contextmanager
def with_cores(count: int) -> Iterator[None]:
    """Use only this many cores within the block."""
    token = _share.set(count)
    try:
        yield
    finally:
        _share.reset(token)


def cores() -> int:
    """The number of cores that this process may use. A batch's worker is given a part of the machine's."""
    if given := _share.get() or int(os.environ.get("AQUATRACK_THREADS", 0)):
        return given
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int = 0) -> Iterator[Result]:
    """As `map`, on several threads. Results and remarks keep the items' order."""
    threads, items = threads or min(cores(), _MOST), iter(items)
    opening = list(islice(items, 2 if threads > 1 else 0))
    alone, items = len(opening) < 2, chain(iter(opening), items)
    del opening
    if alone:
        yield from map(work, items)
        return

    def with_remarks(item: Item) -> tuple[Result, Remarks]:
        with collect_remarks() as remarks:
            return work(item), remarks

    def oldest() -> Result:
        result, remarks = in_work.popleft().result()
        repeat(remarks)
        return result

    in_work: deque[Future[tuple[Result, Remarks]]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            in_work.append(pool.submit(copy_context().run, with_remarks, item))
            del item
            while in_work and (len(in_work) > threads or in_work[0].done()):
                yield oldest()
        while in_work:
            yield oldest()
    finally:
        pool.shutdown(cancel_futures=True)
