"""What goes back to the plugin: a line of JSON, and after it the bytes of any `payload`."""

import json
import sys
import threading
from typing import Any, BinaryIO

from aquatrack.batch.listener import Listener

Message = dict[str, Any]
_speaking = threading.Lock()
_channel: BinaryIO | None = None


def speak_into(channel: BinaryIO) -> None:
    global _channel
    _channel = channel


def say(message: Message) -> None:
    payload = message.get("payload", b"")
    heading = json.dumps(message | {"payload": len(payload)})
    channel = _channel or sys.stdout.buffer
    with _speaking:
        channel.write(f"\n@aquatrack {heading}\n".encode())
        channel.write(payload)
        channel.flush()


class Progress(Listener):
    def stage(self, title: str, recordings: int) -> None:
        self._title, self._total = title, max(recordings, 1)
        self._shares: dict[str, float] = {}
        say({"progress": 0, "text": title})

    def frames(self, recording: str, done: int, expected: int) -> None:
        self._shares[recording] = done / max(expected, 1)
        say({"progress": sum(list(self._shares.values())) / self._total, "text": f"{self._title} {recording}"})

    def finished(self, recording: str) -> None:
        self.frames(recording, 1, 1)
