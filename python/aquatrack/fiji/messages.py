"""Every request of the Fiji plugin and every reply of the backend, declared once.

A request is a line of JSON with a `command`, the plugin's `version` and that command's fields. A reply is a line with
its fields, the `backend_version` and the length of the `payload`, whose bytes follow. A failure has only an `error`.
Before a reply, lines may come with a `progress` and a `text`, and in a preview with a `first_look` that is `Found`.
Adding an optional field needs no new version. Paths are the user's, lengths are in pixels, and frames count from 1.
"""

from pathlib import Path
from typing import Any, Literal, NotRequired, TypedDict

from pydantic import BaseModel, ConfigDict

BRIDGE_VERSION = 3  # which a plugin is given as it is installed
OLDEST_PLUGIN = 1  # whose requests carry no version
Line = list[list[float]]  # a list of x and one of y


class Request(BaseModel):
    """Fields that this version does not know are passed over."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Image(Request):
    """An image that is open in Fiji."""

    title: str
    width: int
    height: int
    frames: int
    pixel_width: float = 1
    unit: str = "pixel"


class FileRequest(Request):
    input: Path


class FolderRequest(Request):
    folder: Path  # of one recording's results


class StackRequest(FileRequest):
    """A recording or a folder of them, and what to do with it."""

    out: Path | None = None
    options: dict[str, Any] = {}  # by the names of `Settings`; `settings` names a file of them
    name: str = ""  # of the open stack
    set_on_image: dict[str, float] = {}  # its mm_per_px and interval, if the user changed them
    experiment: Path | None = None  # the folder whose Experiment window opened it; its settings apply
    is_copy: bool = False  # `input` is a temporary copy of the open stack
    copy_of: Path | None = None  # the file that this stack came from


class OpenVideoRequest(StackRequest):
    later_parts: list[Path] = []
    colour: bool | None = None


class PreviewRequest(StackRequest):
    frame: int  # the one in view


class FrameRequest(Request):
    number: int


class ExamineRequest(Request):
    sample: Path  # a TIFF with the stack's calibration and a few of its frames
    numbers: list[int]  # of those frames
    frames: int  # of the whole stack
    file: Path | None = None  # that it was opened from
    view: dict[str, int | None] = {}  # its channel, z_slice and position
    unchanged: bool = False  # as far as ImageJ knows
    opened_with: dict[str, float | None] | None = None  # mm_per_px and interval, if Open Video opened it


class UpdateRequest(FolderRequest):
    track: bool  # again, after new marks; otherwise only corrections have changed
    stack: Path | None = None  # which serves if the recording's file is gone


class TracksRequest(FileRequest):
    image: Image


class CorrectRequest(FolderRequest):
    image: Image
    corrections: str | None = None  # all of them, as a macro has them, in place of the saved ones
    # More: {answer, rank} for a moment, {delete}, {number, track, frame}, {cut, frame}, {join: two tracks},
    # {place: a track or None, frame, x, y}, or a mark {frame, track, x, y, length}.
    said: list[dict[str, Any]] = []


class CalibrateRequest(Request):
    out: Path
    given: dict[str, Any]  # by the fields of `Measurements`


class RecordRequest(Request):
    action: Literal["record", "snapshot", "timetable"]
    out: Path
    file: str | None = None  # a protocol, or else the dialog's
    protocol: dict[str, Any] = {}


class ExperimentRequest(Request):
    folder: Path  # of recordings


class EditRequest(ExperimentRequest):
    edit: str = ""  # the name of one of the functions that bridge/experiments.py lists
    given: dict[str, Any] = {}  # its arguments


class RecordingRequest(ExperimentRequest):
    recording: str  # its name
    frame: int | None = None


class FigureRequest(ExperimentRequest):
    file: Path | None = None  # in which to save it


class Summary(TypedDict):
    summary: list[str]  # lines for the log
    headline: NotRequired[str]  # the gist of them
    folders: NotRequired[list[str]]  # of each recording's results, with the one that most needs a look first
    measures: NotRequired[list[str]]  # the primary ones, which the table shows first
    folder: NotRequired[str]  # in which choices were saved
    mm_per_px: NotRequired[float | None]  # that was calibrated


class Units(TypedDict):
    mm_per_px: float | None
    interval: float | None  # seconds
    times: list[float] | None  # of every frame, if they are uneven
    pixel_aspect: float
    scale: str  # in words, with where it comes from
    rate: str


class Plan(Units):
    examples: list[list[Any]]  # frame, x, y, and whether it is an animal
    complete_frames: list[int]  # in which those are all the animals
    teacher: str | None  # the recording whose examples serve this one
    settings: dict[str, Any]


class OpenedVideo(Units):
    path: str
    view: dict[str, int | None]
    frames: int
    width: int
    height: int
    bits: int
    levels: list[float]  # shown as black and white
    remarks: list[str]


class Pixels(TypedDict):
    payload: bytes  # as Java holds them: the high byte first, and a colour as opacity, red, green and blue


class Examined(TypedDict):
    same: bool  # the stack can be tracked from its file
    set_on_image: dict[str, float]


class SavedChoices(TypedDict):
    settings: dict[str, str]


class Outline(TypedDict):
    kind: str  # arena, zone or ignored
    name: str
    lines: list[Line]


class Overview(TypedDict):
    out: str  # the folder of results
    problem: str  # why no run could start, if so
    warnings: list[str]
    missing: list[str]  # settings that name a file which is gone
    settings: dict[str, Any]  # those in aquatrack.toml
    unused_tables: dict[str, str]  # files in the folder that `samples` or `schedule` could name
    # Each one's name, status, verdict and advice; its path, later_parts and options, to open it; its folder of
    # results; and its row of the sample sheet as `cells`, with those of its `wells` by name.
    recordings: list[dict[str, Any]]
    columns: list[str]  # of groups
    groups: dict[str, list[list[str]]]  # by column, each one's name and colour
    parts_of_names: list[str]  # from which groups can be filled
    wells: list[list[str]]  # row by row
    periods: list[dict[str, Any]]  # name, start, end, stimulus, light and recording
    regions: list[dict[str, Any]]  # kind, name and in_every_arena


class Placed(TypedDict):
    regions: list[Outline]
    words: str  # on how they came to lie there
    is_doubtful: bool


class Periods(TypedDict):
    time: NotRequired[str]
    periods: NotRequired[list[dict[str, Any]]]


class Answer(TypedDict):
    measures: list[tuple[str, str]]  # label and name
    tests: list[str]
    warnings: list[str]
    saved: NotRequired[str]  # the name of the file
    payload: NotRequired[bytes]  # the figure as a PNG


class Found(TypedDict):
    regions: NotRequired[list[Outline]]  # the zones and the ignored areas
    arenas: list[dict[str, Any]]  # name and lines
    method: str
    expected: int | None  # animals
    in_part: bool  # the rest is there only if the frame lies between --start and --end
    taken: NotRequired[list[Line]]
    left_out: NotRequired[list[Line]]
    places: NotRequired[Line]
    least_sure: NotRequired[int | None]  # the frame that is most worth correcting, of those around this one
    verdict: NotRequired[str]
    advice: NotRequired[str]


class Origin(TypedDict):
    input: str | None  # None if the recording is gone; otherwise this is an `OpenVideoRequest`
    options: NotRequired[dict[str, int]]
    later_parts: NotRequired[list[str]]


class Overlay(TypedDict):
    regions: NotRequired[list[Outline]]
    positions: int
    frames: int
    # Doubles, the high byte first: every position's track, then every x, then every y, in order of frames; the index
    # of each frame's first position, and one more; and if it was steadied, four for each frame's factor and shift.
    payload: bytes


class Corrected(Overlay):
    corrections: str
    moments: list[dict[str, Any]]  # the rows of review.csv
    body_length: float
    unplaced: list[dict[str, Any]]  # marks that only tracking again can follow
    warnings: list[str]


class Speeds(TypedDict):
    lines: list[dict[str, Any]]  # track, name, and lists of time and speed
    time_label: str
    speed_label: str


# Each command's module, which has a function of that name; its request; and its reply.
COMMANDS: dict[str, tuple[str, type[Request], type]] = {
    "open_video": ("videos", OpenVideoRequest, OpenedVideo),
    "frame": ("videos", FrameRequest, Pixels),
    "examine": ("stacks", ExamineRequest, Examined),
    "plan": ("stacks", StackRequest, Plan),
    "get_ready": ("previews", Request, dict),
    "rest": ("resting", Request, dict),
    "preview": ("previews", PreviewRequest, Found),
    "save_choices": ("choices", StackRequest, Summary),
    "saved_choices": ("choices", FileRequest, SavedChoices),
    "experiment": ("experiments", EditRequest, Overview),
    "run_experiment": ("experiments", ExperimentRequest, Summary),
    "regions_on": ("experiments", RecordingRequest, Placed),
    "periods_in_recording": ("experiments", RecordingRequest, Periods),
    "experiment_results": ("experiments", FigureRequest, Answer),
    "run": ("runs", StackRequest, Summary),
    "analyze": ("runs", StackRequest, Summary),
    "update": ("runs", UpdateRequest, Summary),
    "recording_of": ("overlays", FileRequest, Origin),
    "tracks": ("overlays", TracksRequest, Overlay),
    "speeds": ("overlays", FolderRequest, Speeds),
    "correct": ("reviews", CorrectRequest, Corrected),
    "calibrate": ("runs", CalibrateRequest, Summary),
    "record": ("runs", RecordRequest, Summary),
}
