"""How a batch tells its progress."""

import time
from collections.abc import Callable

_TO_JUDGE_BY = 2  # seconds


class Listener:
    """Ignores it all. A subclass may be called from several threads."""

    def stage(self, title: str, recordings: int) -> None:
        pass

    def step(self, recording: str, title: str, done: int, total: int) -> None:
        """Of the work on one recording. `total` is 0 where it is not known."""

    def finished(self, recording: str) -> None:
        pass


class TimeLeft:
    """For one recording: from the pace of its present step, which may have begun part of the way through."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._title, self._since, self._from = "", 0.0, 0

    def described(self, title: str, done: int, total: int) -> str:
        """As "Linking, 40%, about 3 min left"."""
        now = self._clock()
        if title != self._title:
            self._title, self._since, self._from = title, now, done
        if not total:
            return title
        text, elapsed = f"{title}, {100 * done // total}%", now - self._since
        if elapsed < _TO_JUDGE_BY or done <= self._from:
            return text
        left = elapsed * (total - done) / (done - self._from)
        return f"{text}, about {f'{left / 60:.0f} min' if left > 90 else f'{left:.0f} s'} left"
