"""A protocol: when to film, and which lamps are on."""

import datetime
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveInt, ValidationError, model_validator

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.settings_file import located, read_toml
from aquatrack.settings import Settings
from aquatrack.wording import suggestion

LAMPS = 6
_SET_BY_RECORDING = {"fps", "interval", "schedule", "stimulus", "samples"}
Seconds = Annotated[float, Field(gt=0, le=10**7)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class LampPeriod(_Strict):
    """A part of a trial, with the lamps that are on."""

    name: str = Field(min_length=1)
    duration: Seconds
    lamps: dict[Annotated[int, Field(ge=1, le=LAMPS)], Annotated[float, Field(ge=0, le=100)]] = {}  # percent
    stimulus: bool | None = None

    @property
    def lit(self) -> dict[int, float]:
        """The percent of each lamp that is on."""
        return {lamp: percent for lamp, percent in sorted(self.lamps.items()) if percent}

    @property
    def light(self) -> str:
        """The lamps that are on, in words."""
        return ", ".join(f"lamp {lamp} at {percent:g}%" for lamp, percent in self.lit.items())


class Protocol(_Strict):
    """The content of a protocol file."""

    name: str = Field("trial", min_length=1)
    camera: str = "0"
    port: str | None = None
    start: datetime.datetime | datetime.time | None = None
    interval: Seconds
    trials: int = Field(1, ge=1, le=10_000)
    duration: Seconds | None = None
    rest: float = Field(0, ge=0, le=10**7)
    crop: tuple[NonNegativeInt, NonNegativeInt, PositiveInt, PositiveInt] | None = None
    camera_timeout: Seconds = 5
    camera_rate: float | None = Field(None, gt=0)  # frames a second to ask the camera for
    period: list[LampPeriod] = []
    groups: dict[str, str] = {}
    settings: dict[str, Any] = {}

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        scheduled = sum(period.duration for period in self.period)
        if not (self.period or self.duration):
            raise ValueError("give a trial's duration, or at least one [[period]]")
        if self.duration and self.duration < scheduled - 1e-9:
            raise ValueError(f"the periods last {scheduled:g} s, longer than a trial's duration")
        if self.frames < 2:
            raise ValueError("a trial must be at least two intervals long")
        if not self.port and any(period.lit for period in self.period):
            raise ValueError('there are lamps to switch, so give the board\'s port, or port = "none" to rehearse')
        if taken := _SET_BY_RECORDING & set(self.settings):
            raise ValueError(f"settings cannot hold {taken.pop()}, which comes from the recording itself")
        if taken := set(self.groups) & {"recording", "trial", "started", "arena", "track", *Settings.model_fields}:
            raise ValueError(f"a group cannot be called {taken.pop()}")
        return self

    @property
    def length(self) -> float:
        """A trial's seconds."""
        return self.duration or sum(period.duration for period in self.period)

    @property
    def frames(self) -> int:
        """A trial's number of frames."""
        return int(self.length / self.interval + 1e-6)

    def timetable(self) -> list[tuple[float, LampPeriod]]:
        """Each period's start in a trial. Unless it says, a period that changes the lamps is a stimulus."""
        periods = list(self.period)
        if (spare := self.length - sum(period.duration for period in periods)) > 1e-9:
            periods.append(LampPeriod(name="after" if periods else "all", duration=spare, stimulus=False))
        rows, start = [], 0.0
        for before, period in zip([None, *periods], periods, strict=False):
            changes = period.lit != before.lit if before else bool(period.lit) and len(self.period) == 1
            rows.append(
                (start, period.model_copy(update={"stimulus": changes if period.stimulus is None else period.stimulus}))
            )
            start += period.duration
        return rows

    def first_start(self, now: datetime.datetime) -> datetime.datetime:
        """When the first trial starts, in local time. A time of day is its next occurrence."""
        if isinstance(self.start, datetime.time):
            today = datetime.datetime.combine(now.date(), self.start.replace(tzinfo=None))
            return today + datetime.timedelta(days=today < now)
        start = self.start.astimezone().replace(tzinfo=None) if self.start else now
        if start < now - datetime.timedelta(minutes=1):
            raise AquaTrackError(f"The protocol's start, {start:%Y-%m-%d %H:%M}, has passed. Change or remove it.")
        return max(start, now)


def read_protocol(path: Path) -> Protocol:
    """The protocol in a TOML file."""
    return checked_protocol(read_toml(path), path)


def checked_protocol(content: dict[str, Any], path: Path) -> Protocol:
    """The protocol with this content. Files that it names are looked for beside `path`."""
    try:
        protocol = Protocol(**content)
        settings = Settings(**located(protocol.settings, path.parent)).model_dump(mode="json", exclude_unset=True)
    except AquaTrackError as error:
        raise AquaTrackError(f"{path}: {error}") from None
    except ValidationError as error:
        problem = error.errors()[0]
        place = " ".join(str(part + 1 if isinstance(part, int) else part) for part in problem["loc"][:3])
        cause = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            known = [*Protocol.model_fields, *LampPeriod.model_fields]
            cause = f"there is no such entry here.{suggestion(str(problem['loc'][-1]), known)}"
        raise AquaTrackError(f"{path}: {place + ': ' if place else ''}{cause}") from None
    beside = path.parent / protocol.camera
    camera = str(beside.resolve()) if not protocol.camera.isdigit() and beside.is_file() else protocol.camera
    return protocol.model_copy(update={"camera": camera, "settings": settings})
