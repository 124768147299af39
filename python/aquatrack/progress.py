"""Telling how far the work on a recording has come, from wherever it is done."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Progress = Callable[[str, int, int], None]  # the stage, how much of it is done, and how much there is (0 if unknown)
Item = TypeVar("Item")
_STEPS = 200  # of a bar
_told: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def telling(progress: Progress | None) -> Iterator[None]:
    token = _told.set(progress)
    try:
        yield
    finally:
        _told.reset(token)


def tell(stage: str, done: int = 0, total: int = 0) -> None:
    if progress := _told.get():
        progress(stage, done, total)


def with_progress(
    stage: str, items: Iterable[Item], total: int, size: Callable[[Item], int] = lambda _: 1
) -> Iterator[Item]:
    """The items, each of which counts as done when the next is asked for."""
    tell(stage, done := 0, total)
    for item in items:
        before, done = done, done + size(item)
        yield item
        if done * _STEPS // (total or 1) > before * _STEPS // (total or 1):
            tell(stage, done, max(done, total))
