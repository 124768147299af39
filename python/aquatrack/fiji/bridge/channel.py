"""What goes back to the plugin: a line of JSON, and after it the bytes of any `payload`."""

import json
import sys
import threading
from collections import defaultdict
from typing import Any, BinaryIO

from aquatrack.fiji.messages import BRIDGE_VERSION
from aquatrack.io.long_paths import as_usually_written
from aquatrack.progress import Listener, TimeLeft

_speaking = threading.Lock()
_channel: BinaryIO | None = None


def speak_into(channel: BinaryIO) -> None:
    """Send all later messages into this stream."""
    global _channel
    _channel = channel


def say(message: dict[str, Any]) -> None:
    """Send one message to the plugin."""
    payload = message.get("payload", b"")
    heading = json.dumps(_for_java(message) | {"payload": len(payload), "backend_version": BRIDGE_VERSION})
    channel = _channel or sys.stdout.buffer
    with _speaking:
        channel.write(f"\n@aquatrack {heading}\n".encode())
        channel.write(payload)
        channel.flush()


def _for_java(value: Any) -> Any:
    """Java copes with long paths by itself, and refuses Windows' own form of them."""
    if isinstance(value, dict):
        return {key: _for_java(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_for_java, value))
    return as_usually_written(value) if isinstance(value, str) else value


class ProgressMessages(Listener):
    """Tells the plugin how far a batch has got."""

    def stage(self, title: str, recordings: int) -> None:
        self._title, self._total = title, max(recordings, 1)
        self._shares: dict[str, float] = {}
        self._left = defaultdict[str, TimeLeft](TimeLeft)
        say({"progress": 0, "text": title})

    def step(self, recording: str, title: str, done: int, total: int) -> None:
        """With one recording the bar is that of its step. With several, it never goes back."""
        share = done / total if total else 0
        self._shares[recording] = share if self._total == 1 else max(share, self._shares.get(recording, 0))
        self._say(f"{recording}: {self._left[recording].described(title, done, total)}")

    def finished(self, recording: str) -> None:
        self._shares[recording] = 1
        self._say(f"{self._title} {recording}")

    def _say(self, text: str) -> None:
        say({"progress": sum(list(self._shares.values())) / self._total, "text": text})
