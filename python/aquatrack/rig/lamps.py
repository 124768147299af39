"""The lamps, through the sketch in arduino/. The board repeats each command after OK."""

import time
from contextlib import suppress
from typing import Any, Self

from aquatrack.errors import AquaTrackError
from aquatrack.model.doubts import warn
from aquatrack.rig.protocol import LAMPS

_ANSWER_SECONDS = 1.0
_GREETINGS = 4  # a Nano restarts when its port is opened, and is deaf for about two seconds
_PING_SECONDS = 1.0  # the sketch gives up after five


class Lamps:
    """The lamps on a port, or none without one. Leaving a `with` block turns them off, whatever happened."""

    def __init__(self, port: str | None) -> None:
        self._port = port
        self._line: Any = None
        self._levels = [0] * LAMPS
        self._last_heard = 0.0

    def __enter__(self) -> Self:
        if self._port in (None, "none"):
            return self
        try:
            import serial
            from serial.tools.list_ports import comports
        except ImportError:
            raise AquaTrackError('Lamps need pyserial. In AquaTrack\'s folder: pip install ".[rig]"') from None
        try:
            self._line = serial.Serial(self._port, 115200, timeout=_ANSWER_SECONDS, write_timeout=_ANSWER_SECONDS)
        except (OSError, ValueError) as error:
            ports = ", ".join(port.device for port in comports()) or "none"
            raise AquaTrackError(f"{self._port}: the port cannot be opened ({error}). Ports here: {ports}.") from None
        if not any(self._ask("HELLO") == "OK HELLO" for _ in range(_GREETINGS)):
            self._line.close()
            raise AquaTrackError(f"{self._port}: the board does not answer. Is the aquatrack_lamps sketch on it?")
        return self

    def __exit__(self, *_: object) -> None:
        if self._line is None:
            return
        with self._line:
            # An answer to an interrupted command may still be on its way.
            if not any(self._ask("OFF") == "OK OFF" for _ in range(2)):
                warn("lamps_not_confirmed_off", port=self._port)

    def _ask(self, command: str) -> str:
        with suppress(Exception):  # an unplugged port fails in ways that differ by system
            self._line.reset_input_buffer()
            self._line.write(f"{command}\n".encode())
            answer = self._line.readline().decode("ascii", "replace").strip()
            self._last_heard = time.monotonic()
            return str(answer)
        return ""

    def _order(self, command: str) -> None:
        if self._line is None or (answer := self._ask(command)) == f"OK {command}":
            return
        causes = {
            "": "the board has stopped answering",
            "ERR TIMEOUT": "the board restarted or timed out, and the lamps went off",
        }
        raise AquaTrackError(f"{self._port}: {causes.get(answer, f'the board answered {answer!r} to {command}')}.")

    def set(self, percents: dict[int, float]) -> None:
        """Set these lamps to these percents. Those that are not named go off."""
        for lamp in range(1, LAMPS + 1):
            percent = percents.get(lamp, 0)
            level = max(round(percent * 255 / 100), int(percent > 0))
            if level != self._levels[lamp - 1]:
                self._order(f"SET {lamp} {level}")
                self._levels[lamp - 1] = level

    def keep_alive(self) -> None:
        """Tell the board now and then that we are still there."""
        if time.monotonic() - self._last_heard > _PING_SECONDS:
            self._order("PING")
