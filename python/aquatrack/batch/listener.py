"""How a batch tells its progress."""


class Listener:
    """Ignores it all. A subclass may be called from several threads."""

    def stage(self, title: str, recordings: int) -> None:
        pass

    def frames(self, recording: str, done: int, expected: int) -> None:
        pass

    def finished(self, recording: str) -> None:
        pass
