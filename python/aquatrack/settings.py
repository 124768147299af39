"""Every option, once. The flags, the TOML files and docs/settings.md all follow this class."""

import re
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from aquatrack.errors import AquaTrackError
from aquatrack.wording import suggestion

# The stage says which commands take an option, and what has to be redone when it changes.
Stage = Literal["units", "tracking", "analysis", "experiment", "running"]

# What AquaTrack puts right by itself, under the names of `no_correct` and of recordings.csv's `corrections`.
FRAME_CORRECTIONS = (
    *("camera", "exposure", "flicker", "captions", "occlusion"),
    *("reflections", "debris", "parts", "leaps", "gaps", "learning"),
)
TRACK_CORRECTIONS = ("placeholders", "repeats", "outliers", "path")

REGION_FILES = ("arenas", "zones", "ignore", "hiding", "lights")  # the settings whose places can follow the rig


def _option(stage: Stage, unit: str, description: str, default: Any = None, **limits: Any) -> Any:
    return Field(default, description=description, json_schema_extra={"stage": stage, "unit": unit}, **limits)


class Settings(BaseModel):
    """What to track and how to measure it. Whatever is left as None is taken from the recording."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    fps: float | None = _option("units", "1/S", "Frames per second of real time; overrides the file.", gt=0)
    interval: float | None = _option("units", "S", "Seconds between frames; overrides the file.", gt=0)
    mm_per_px: float | None = _option("units", "MM", "Size of a pixel; overrides the file.", gt=0)

    calibration: Path | None = _option("units", "FILE", "A file from `aquatrack calibrate`.")
    camera_height: float | None = _option("units", "CM", "For the calibration's height curve.", gt=0)
    coordinate_unit: Literal["auto", "px", "um", "mm", "cm"] = _option(
        "analysis", "", "Unit of x and y in a coordinate file that does not say, or is TRex's or ToxTrac's.", "auto"
    )
    body_part: str | None = _option(
        "analysis", "NAME", "The point to follow in a file of poses; by default the body's middle."
    )
    min_confidence: float | None = _option(
        "analysis", "SCORE", "Leave out a file's less sure positions; by default 0.6 for DeepLabCut, else none.", ge=0
    )

    animals: int | None = _option("tracking", "N", "Animals in each arena, where known.", ge=1, le=100_000)
    method: Literal["auto", "threshold", "translucent", "learned", "landmarks", "swarm"] = _option(
        "tracking", "", "How animals are found.", "auto"
    )
    arenas: Path | None = _option("tracking", "FILE", "Separate compartments: ImageJ ROIs or a table.")
    grid: str | None = _option("tracking", "RxC", "Arenas as rows by columns, over the frame or one --arenas region.")
    wells: str | None = _option("tracking", "RxC", "Find a plate's wells, rows by columns, and make them the arenas.")
    examples: Path | None = _option("tracking", "FILE", "Clicked animals to learn from: a table frame,x,y,complete.")
    model: Path | None = _option("tracking", "FILE", "What examples taught before: model.npz from those results.")
    marks: Path | None = _option("tracking", "FILE", "Clicked points, frame,track,x,y: starts and corrections.")
    start: float | Literal["auto"] | None = _option(
        "tracking", "S", "Track from this time on, or with `auto` from when the animals are put in."
    )
    end: float | None = _option("tracking", "S", "Track up to this time.", gt=0)
    ignore: Path | None = _option("tracking", "FILE", "Regions in which nothing is tracked: ImageJ ROIs or a table.")
    steady: Literal["auto", "on", "off"] = _option(
        "tracking", "", "Take out the movement of the camera or the plate.", "auto"
    )
    join: bool = _option("tracking", "", "A camera's numbered parts are one recording.", False)
    overlay: bool = _option("tracking", "", "Also write a video with identities and trails.", False)
    masks: bool = _option("tracking", "", "Also write a white-on-black stack of each animal.", False)
    channel: int | None = _option("tracking", "N", "Channel of a hyperstack, or colour (1 is red).", ge=1)
    z_slice: int | None = _option("tracking", "N", "Slice of a stack that has both depth and time.", ge=1)
    position: int | None = _option("tracking", "N", "Stage position of an OME file; by default each in turn.", ge=1)
    polarity: Literal["auto", "dark", "bright", "both"] = _option(
        "tracking", "", "Whether animals are darker or brighter than their background, or both in turn.", "auto"
    )
    background: Literal["auto", "median", "mog2", "rolling", "none"] = _option(
        "tracking", "", "How the empty scene is estimated.", "auto"
    )
    threshold: float | None = _option(
        "tracking", "GREY", "Least difference from the background; with no background, the grey level.", ge=0
    )
    max_threshold: float = _option(
        "tracking", "GREY", "With the rolling background: the greatest difference.", 150, gt=0
    )
    blur: int | None = _option("tracking", "PX", "Radius of the averaging that evens out noise.", ge=0, le=50)
    opening: int | None = _option("tracking", "PX", "Radius of the opening that removes specks.", ge=0, le=99)
    closing: int | None = _option("tracking", "PX", "Radius of the closing that joins an animal's parts.", ge=0, le=99)
    min_area: float | None = _option("tracking", "PX2", "Smallest area of an animal.", ge=0)
    max_area: float | None = _option("tracking", "PX2", "Largest area of an animal or a clump.", gt=0)
    max_step: float | None = _option("tracking", "PX", "Farthest an animal moves between frames.", gt=0)
    max_gap: int = _option("tracking", "FRAMES", "Longest gap that tracking fills in, and that ends no bout.", 6, ge=0)
    min_track_length: int = _option("tracking", "FRAMES", "Shorter tracks are dropped.", 3, ge=1)

    template: Literal["relative", "absolute"] = _option(
        "tracking", "", "Landmarks: compare a disc with its surroundings, or with fixed levels.", "relative"
    )
    follow: Literal["shape", "nearest"] = _option(
        "tracking", "", "Landmarks: follow them together by their shape, or each by itself.", "shape"
    )
    disc_radius: float | None = _option("tracking", "PX", "Landmarks: the radius of one.", ge=1, le=100)

    engine: Literal["python", "fiji"] = _option(
        "tracking", "", "Who tracks: Python, or ImageJ with wrMTrck's linking.", "python"
    )
    fiji: str | None = _option("tracking", "PATH", "Fiji's folder, a Maven endpoint, or `none` for plain ImageJ.")
    macro: Path | None = _option("tracking", "FILE", "Your macro, which finds the animals. The engine links them.")
    macro_timeout: float = _option("running", "S", "Time that ImageJ is allowed for a recording.", 3600, gt=0)
    threshold_method: str | None = _option(
        "tracking", "NAME", "With a macro or the Fiji engine: a method such as Otsu.", pattern=r"^\w+$"
    )
    max_area_change: float = _option("tracking", "PERCENT", "Fiji engine: wrMTrck's maxAreaChange.", 200, gt=0)

    no_correct: tuple[str, ...] = _option(
        "analysis",
        "NAME,...",
        f"Switch off automatic corrections: {', '.join(FRAME_CORRECTIONS + TRACK_CORRECTIONS)}, or all.",
        (),
    )
    zones: Path | None = _option("analysis", "FILE", "Regions for occupancy: ImageJ ROIs or a table.")
    hiding: Path | None = _option("analysis", "FILE", "Shelters, in which an animal is until it comes out again.")
    every_arena: tuple[str, ...] = _option(
        "analysis", "ZONE,...", "Zones that are drawn in one arena, and are copied to all the others.", ()
    )
    drawn_on: Path | None = _option(
        "analysis", "FILE", "The recording or picture on which regions were drawn. In others they follow the rig."
    )
    stay_put: tuple[str, ...] = _option(
        "analysis", "NAME,...", f"Regions that do not follow the rig: {', '.join(REGION_FILES)}.", ()
    )
    nudge_x: float | None = _option("analysis", "PX", "Move the regions this much further to the right.")
    nudge_y: float | None = _option("analysis", "PX", "Move the regions this much further down.")
    smooth: int | None = _option(
        "analysis", "FRAMES", "Smooth over this odd number of frames, in place of the path; 1 is none.", ge=1
    )
    smoothing: Literal["auto", "path", "mean", "savgol"] = _option(
        "analysis", "", "How: by each position's error, a moving mean, or Savitzky and Golay's parabola.", "auto"
    )
    max_speed: float | None = _option(
        "analysis", "SPEED", "Leave out positions that only a faster step would reach (in the results' units).", gt=0
    )
    fill_gaps: float | None = _option(
        "analysis", "S", "Fill gaps of up to this time with a straight line, and leave longer ones open.", ge=0
    )
    rest_speed: float | None = _option(
        "analysis", "SPEED", "Slower steps count as rest and add no distance (in the results' units).", ge=0
    )

    moving_speed: float | None = _option(
        "analysis", "SPEED", "Slower steps count as rest, but keep their distance; by default from the jitter.", ge=0
    )
    jitter: float | None = _option(
        "analysis", "PX", "Deviation of a resting animal's position; by default measured. 0 allows for none.", ge=0
    )

    bout_gap: float | None = _option(
        "analysis", "S", "A pause up to this long does not end a bout; by default 0.05 s or one frame.", ge=0
    )
    min_bout_distance: float | None = _option(
        "analysis", "LENGTH", "A bout must get this far; by default from the jitter and the body's length.", ge=0
    )
    freeze_duration: float | None = _option(
        "analysis", "S", "A rest this long is freezing; by default 2 s or three frames.", gt=0
    )
    contact_distance: float | None = _option(
        "analysis", "LENGTH", "Animals whose centres are this near are in contact; by default a body's length.", gt=0
    )
    body_rhythm: Literal["auto", "bends", "pulses", "none"] = _option(
        "analysis", "", "What to count: a body's bends, or the pulses of its outline.", "auto"
    )

    centre: float | None = _option(
        "analysis", "SHARE", "Add zones centre and rim: the centre's share of each arena's width.", gt=0, lt=1
    )
    rim: float | None = _option("analysis", "MM", "Add zones centre and rim: the rim's width.", gt=0)
    preference: tuple[str, ...] = _option(
        "analysis", "ZONE,ZONE", "The zones of the preference index; by default the only two that are drawn.", ()
    )
    bands: int | None = _option("analysis", "N", "Add this many horizontal bands of each arena as zones.", ge=2, le=100)
    schedule: Path | None = _option("analysis", "FILE", "Named periods: a table name,start,end in seconds.")
    stimulus: float | None = _option("analysis", "S", "The time of a single stimulus, instead of a schedule.", ge=0)
    pool_periods: bool = _option("analysis", "", "Periods of one name are one condition.", False)
    align: Literal["recording", "start"] = _option(
        "analysis",
        "",
        "Whether periods and the measures' times count from the first frame, or from --start.",
        "recording",
    )
    response_window: float | None = _option(
        "analysis", "S", "The time in which movement is a response; by default until the next stimulus.", gt=0
    )
    reaction_distance: float | None = _option(
        "analysis", "LENGTH", "Travel that counts as a reaction; by default 10 mm.", gt=0
    )
    window: tuple[str, ...] = _option(
        "analysis",
        "NAME=FROM:TO",
        "A window in seconds, such as first=0:60 or last=-60:. May be repeated.",
        (),
    )
    bin: float | None = _option("analysis", "S", "Also measure in bins of this length.", gt=0)

    population: bool = _option("analysis", "", "Fit and draw the population's response, as for a swarm.", False)
    msd: bool = _option("analysis", "", "Also measure mean squared displacement, diffusion and persistence.", False)
    lights: Path | None = _option("analysis", "FILE", "Light sources: a table name,x,y in pixels.")
    camera_distance: float | None = _option(
        "analysis", "MM", "From lens to mid-water, to correct for perspective.", gt=0
    )
    wall_px: float | None = _option(
        "analysis", "PX", "The wall's height in the picture, for the depth uncertainty.", gt=0
    )
    diameter_px: float | None = _option("analysis", "PX", "The arena's diameter, if no arena is given.", gt=0)

    trackmate: bool = _option("analysis", "", "Also write the tracks as TrackMate's XML, to edit them there.", False)
    movement: bool = _option("analysis", "", "Also write the tracks as a table that `movement` opens.", False)

    samples: Path | None = _option("experiment", "FILE", "A sheet of recordings, with their groups and settings.")
    group_by: str | None = _option("experiment", "COLUMN", "Compare the groups in this column, or in several: a,b.")
    replicate: str = _option(
        "experiment",
        "COLUMN",
        "What n counts: animal, arena, recording, or a column of the sheet.",
        "animal",
        min_length=1,
    )
    block: str | None = _option(
        "experiment",
        "COLUMN",
        "What replicates share, such as a plate or clutch, or `none`; by default from the sheet.",
    )
    control: str | None = _option("experiment", "NAME", "The group that the others are compared with.")
    measure: tuple[str, ...] = _option(
        "experiment", "NAME", "A primary measure, which gets a model; by default mean_speed. May be repeated.", ()
    )

    jobs: int | None = _option("running", "N", "Recordings at a time; by default one per core.", ge=1)
    cluster: str | None = _option("running", "ADDRESS", "A Dask scheduler's address, or its scheduler file.")
    parquet: bool = _option(
        "running", "", "Also write the steps as steps.parquet, for tables too long for Excel.", False
    )
    redo: bool = _option("running", "", "Do everything again, even if it is finished and unchanged.", False)

    def __init__(self, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise AquaTrackError(" ".join(map(_complaint, error.errors()))) from None

    @field_validator("grid", "wells")
    @classmethod
    def _check_grid(cls, grid: str | None) -> str | None:
        if grid is not None and not re.fullmatch(
            r"[1-9]\d?x[1-9]\d?", grid := grid.lower().replace(" ", "").replace("×", "x")
        ):
            raise ValueError("should be rows x columns, as in 2x3")
        return grid

    @field_validator("start", mode="before")
    @classmethod
    def _check_start(cls, given: Any) -> Any:
        if given is None or str(given).strip().lower() == "auto":
            return given and "auto"
        try:
            seconds = float(given)
        except (TypeError, ValueError):
            raise ValueError("should be a valid number of seconds, or auto") from None
        if not 0 <= seconds < float("inf"):
            raise ValueError("should be greater than or equal to 0")
        return seconds

    @field_validator("control", mode="before")
    @classmethod
    def _read_as_text(cls, given: Any) -> Any:
        return str(given) if isinstance(given, int | float) else given

    @field_validator("measure", "every_arena", mode="before")
    @classmethod
    def _read_names(cls, given: Any) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, _parts_of(given))))

    @field_validator("stay_put", mode="before")
    @classmethod
    def _check_kinds(cls, given: Any) -> tuple[str, ...]:
        names = set(filter(None, _parts_of(given)))
        if unknown := sorted(names - set(REGION_FILES)):
            raise ValueError(f"has no '{unknown[0]}'. It takes {', '.join(REGION_FILES)}")
        return tuple(name for name in REGION_FILES if name in names)

    @field_validator("preference", mode="before")
    @classmethod
    def _check_two_zones(cls, given: Any) -> tuple[str, ...]:
        if (zones := tuple(filter(None, _parts_of(given)))) and not len(zones) == len(set(zones)) == 2:
            raise ValueError("should name two zones, as in light,dark")
        return zones

    @field_validator("steady", mode="before")
    @classmethod
    def _read_switch(cls, given: Any) -> Any:
        return ("on" if given else "off") if isinstance(given, bool) else given

    @field_validator("no_correct", mode="before")
    @classmethod
    def _check_corrections(cls, given: Any) -> tuple[str, ...]:
        known = FRAME_CORRECTIONS + TRACK_CORRECTIONS
        names = {name.lower() for name in _parts_of(given) if name}
        if unknown := sorted(names - {*known, "all"}):
            raise ValueError(f"has no '{unknown[0]}'. It takes {', '.join(known)}, or all")
        return tuple(name for name in known if name in names or "all" in names)

    @field_validator("window", mode="before")
    @classmethod
    def _check_windows(cls, given: Any) -> tuple[str, ...]:
        windows = _parts_of(given)
        if len({parse_window(window)[0] for window in windows}) < len(windows):
            raise ValueError("has two windows of one name")
        return windows

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.fps and self.interval:
            raise ValueError("Give either fps or interval, not both.")
        if self.grid and self.wells:
            raise ValueError("Give either a grid or wells, not both.")
        if self.centre and self.rim:
            raise ValueError("Give either the centre's share or the rim's width, not both.")
        if self.align == "start" and self.start is None:
            raise ValueError("To align at the start, give --start too: a time, or auto.")
        if self.start_time and self.end and self.end <= self.start_time:
            raise ValueError(f"end ({self.end:g} s) must be later than start ({self.start_time:g} s).")
        if self.min_area and self.max_area and self.min_area > self.max_area:
            raise ValueError("min_area is larger than max_area.")
        if self.schedule and self.stimulus is not None:
            raise ValueError("Give either a schedule or one stimulus, not both.")
        if self.background == "rolling" and self.method != "swarm":
            raise ValueError("The rolling background belongs to the swarm method. Give --method swarm.")
        if self.polarity == "both" and (
            self.uses_imagej or self.method not in ("auto", "threshold") or self.background not in ("auto", "median")
        ):
            raise ValueError("Polarity both needs the Python engine's threshold method, with the median background.")
        if self.smooth and self.smooth % 2 == 0:
            raise ValueError(f"smooth must be an odd number of frames, not {self.smooth}.")
        if self.smoothing == "savgol" and self.smooth == 3:
            raise ValueError("A parabola passes through any three positions, so savgol needs smooth of 5 or more.")
        if self.smoothing == "path" and (self.smooth or "path" in self.no_correct):
            raise ValueError("Smoothing by the path has no window, and cannot be switched off as well. Give only one.")
        return self

    def corrects(self, name: str) -> bool:
        """Whether the automatic correction with this name may be made."""
        return name not in self.no_correct

    @property
    def seconds_per_frame(self) -> float | None:
        """The interval that the user gave, in either form."""
        return 1 / self.fps if self.fps else self.interval

    @property
    def start_time(self) -> float | None:
        """The start in seconds, if the user gave it so."""
        return None if isinstance(self.start, str) else self.start

    @property
    def wants_diffusion(self) -> bool:
        """Whether the mean squared displacement is asked for, itself or by a primary measure."""
        return self.msd or bool({"diffusion_coefficient", "persistence_time"} & set(self.measure))

    @property
    def following(self) -> list[str]:
        """The names of the region files that are given, and that move with the rig."""
        return [name for name in REGION_FILES if getattr(self, name) and name not in self.stay_put]

    @property
    def steadying(self) -> str:
        """The setting `steady`, which is off if the camera's correction is."""
        return self.steady if self.corrects("camera") else "off"

    @property
    def uses_imagej(self) -> bool:
        """Whether ImageJ finds the animals."""
        return self.engine == "fiji" or self.macro is not None

    def given(self) -> dict[str, Any]:
        """The options that were set, as opposed to left at their defaults."""
        return self.model_dump(exclude_unset=True)

    def overridden(self, options: dict[str, Any]) -> "Settings":
        """A copy in which `options` win. A new rate, scale, stimulus or plate replaces the old, however given."""
        kept = self.given()
        for rivals in (("fps", "interval"), ("schedule", "stimulus"), ("grid", "wells"), ("centre", "rim")):
            if any(options.get(name) is not None for name in rivals):
                kept = {name: value for name, value in kept.items() if name not in rivals}
        if options.get("calibration") or options.get("camera_height"):
            kept.pop("mm_per_px", None)
        new = Settings(**(kept | options))
        return Settings(**(new.given() | {"stay_put": self._staying_put(new, options)})) if self.drawn_on else new

    def _staying_put(self, new: "Settings", options: dict[str, Any]) -> list[str]:
        """`drawn_on` holds for the regions that came with it. It says nothing of files that are given elsewhere."""

        def differs(name: str) -> bool:
            before, now = getattr(self, name), getattr(new, name)
            return bool(now) and not (before and before.resolve() == now.resolve())

        given_now, asked = list(filter(differs, REGION_FILES)), new.stay_put if "stay_put" in options else ()
        if not options.get("drawn_on"):
            return [*asked, *self.stay_put, *(given_now if self.following else ())]
        earlier = [name for name in self.following if not options.get(name) and name not in asked]
        if given_now and earlier and differs("drawn_on"):
            raise AquaTrackError(
                f"The regions of --{given_now[0]} were drawn on {new.drawn_on}, but those of --{earlier[0]} on "
                f"{self.drawn_on}. Draw them all on one recording."
            )
        return [*asked]


def _parts_of(given: Any) -> tuple[str, ...]:
    """The items of a setting that may be repeated, or be a list with commas."""
    texts = given if isinstance(given, list | tuple) else [given]
    return tuple(part.strip() for text in texts for part in str(text).split(","))


def parse_window(text: str) -> tuple[str, float, float]:
    """A window's name, start and end in seconds. A negative time counts back from the recording's end."""
    time = r"\s*(-?\d+(?:\.\d+)?)?\s*"
    parts = re.fullmatch(rf"([^=]+)={time}:{time}", text)
    start, end = (float(parts[2] or 0), float(parts[3] or "inf")) if parts else (0, 0)
    if not parts or (end <= start and (end < 0) == (start < 0)):
        raise ValueError("should be a name and rising seconds, as in first=0:60 or last=-60:")
    return parts[1].strip(), start, end


def option_detail(name: str, detail: Literal["stage", "unit"]) -> str:
    """An option's stage or unit."""
    extra = Settings.model_fields[name].json_schema_extra
    assert isinstance(extra, dict)
    return str(extra[detail])


def options_of(*stages: Stage) -> list[str]:
    """The names of the options of these stages."""
    return [name for name in Settings.model_fields if option_detail(name, "stage") in stages]


def _complaint(problem: Any) -> str:
    if not problem["loc"]:
        return str(problem["msg"]).removeprefix("Value error, ")
    name = str(problem["loc"][0])
    if problem["type"] == "extra_forbidden":
        return f"There is no setting '{name}'.{suggestion(name, Settings.model_fields)}"
    expected = str(problem["msg"]).removeprefix("Value error, ").removeprefix("Input ")
    given = " ".join(map(str, problem["input"])) if isinstance(problem["input"], list | tuple) else problem["input"]
    hint = " Use a point for decimals." * bool(re.fullmatch(r"\d+,\d+", str(given)))
    return f"The setting {name} {expected.split(', unable')[0]}; it is {given!r}.{hint}"
