"""The results folder: one run at a time, and nothing in it is replaced until its successor is whole."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.clicks import KEPT_EXAMPLES, KEPT_MARKS
from aquatrack.io.experiment.corrections import KEPT_CORRECTIONS
from aquatrack.io.results.record import RECORD, read_record

# These are gathered from each recording's.
TABLES: tuple[str, ...] = (
    "summary",
    "occupancy",
    "periods",
    "period_occupancy",
    "response",
    "bouts",
    "activity",
    "places",
)
TABLES += ("visits", "transitions", "stimuli", "around_stimuli", "msd", "timeline")
MOST_PRIMARY_FIGURES = 12
FIGURES = ("groups", "time_course", "plate_map", "heat_map", "stimuli", "msd")
OWN_FILES = (
    "report.html",
    "recordings.csv",
    "settings.toml",
    "steps.csv",
    "steps.parquet",
    "statistics.csv",
    "observations.csv",
    "models.csv",
    "excluded.csv",
    "warnings.csv",
    "time_course.csv",
    "directions.csv",
    "results.xlsx",
    *(f"{figure}.{kind}" for figure in FIGURES for kind in ("png", "svg")),
    *(f"primary_{number}.{kind}" for number in range(1, MOST_PRIMARY_FIGURES + 1) for kind in ("png", "svg", "csv")),
    *(f"{table}.csv" for table in TABLES),
)
_LOCK = ".aquatrack.lock"
_SIGN = ".aquatrack-results"  # the lock cannot serve as this, as on Windows it is deleted
_UNDER_WAY = "A run has begun, and has not finished."
_SCRATCH = ".work-"
_UNFINISHED = ".part-????????.*"  # as `whole_file` names them
_RETIRED = ".old-"
_WAITING = ".ready-"


def is_results(folder: Path) -> bool:
    """Whether AquaTrack wrote this folder."""
    settings = folder / "settings.toml"
    if settings.is_file() and (folder / "recordings.csv").is_file():
        return b"format_version" in settings.read_bytes()
    # An interrupted run has only its recordings' folders.
    return any((folder / name).exists() for name in (_SIGN, _LOCK)) and any(folder.glob(f"*/{RECORD}"))


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Keeps other runs out of the results folder for a while."""
    if out.exists() and not out.is_dir():
        raise AquaTrackError(f"{out}: this is a file. Give a folder for the results.")
    present = [out / name for name in OWN_FILES if (out / name).exists()]
    if present and not is_results(out):
        raise AquaTrackError(f"{present[0]}: this would be overwritten, and is not ours. Use another folder.")
    for path in present:
        path.open("r+b").close()  # a table that Excel holds open fails now, not after the night's work
    out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / _LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise AquaTrackError(f"{out}: another AquaTrack run is writing here. Wait, or use another folder.") from None
    try:
        (out / _SIGN).write_text(_UNDER_WAY)
        _tidy(out)
        yield
    finally:
        _tidy(out)
        lock.release()


def mark_as_gathered(out: Path) -> None:
    """The batch's tables now match its recordings' results."""
    (out / _SIGN).write_text("")


def is_gathered(out: Path) -> bool:
    """False after a run that was stopped, which leaves the tables of the run before."""
    return not (out / _SIGN).is_file() or (out / _SIGN).read_text() != _UNDER_WAY


def _tidy(out: Path) -> None:
    """Clear away what an interrupted run left, and put back a folder that it was replacing."""
    for retired in out.glob(f"{_RETIRED}*"):
        place = out / retired.name.removeprefix(_RETIRED)
        if place.exists():
            _discard(retired, place)
        else:
            retired.rename(place)
    for leftover in out.glob(f"{_SCRATCH}*"):
        shutil.rmtree(leftover, ignore_errors=True)
    for unfinished in [*out.glob(_UNFINISHED), *out.glob(f"*/plots/{_UNFINISHED}")]:
        unfinished.unlink(missing_ok=True)


@contextmanager
def scratch_folder(out: Path) -> Iterator[Path]:
    """A folder within `out` for unfinished files, which is removed afterwards."""
    folder = out / f"{_SCRATCH}{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise OSError(error.errno, error.strerror, str(out)) from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def check_replaceable(folder: Path) -> None:
    """Refuse to replace a folder that holds somebody's own files."""
    if not folder.exists() or (folder / RECORD).exists():
        return
    if folder.is_file() or any(entry.name != KEPT_MARKS for entry in folder.iterdir()):
        raise AquaTrackError(f"{folder}: this would be overwritten, and is not ours. Use another results folder.")


def take_in_waiting(folder: Path) -> None:
    """Move results that could not be put in their place last time there now."""
    waiting = folder.with_name(_WAITING + folder.name)
    if (waiting / RECORD).is_file():
        for clicks in (folder / name for name in (KEPT_MARKS, KEPT_EXAMPLES, KEPT_CORRECTIONS)):  # these may be newer
            if clicks.is_file() and clicks.stat().st_mtime > (waiting / RECORD).stat().st_mtime:
                shutil.copyfile(clicks, waiting / clicks.name)
        replace_folder(waiting, folder)


def replace_folder(scratch: Path, folder: Path) -> None:
    """Put `scratch` in the place of `folder`. If Windows has a file in it open, the new results wait beside it."""
    retired = folder.with_name(_RETIRED + folder.name)
    try:
        if folder.exists():
            folder.rename(retired)
    except PermissionError:
        if scratch != (waiting := folder.with_name(_WAITING + folder.name)):
            scratch.rename(waiting)
        raise AquaTrackError(
            f"{folder}: a file in it is open in Excel or elsewhere. The new results are finished and kept: "
            "close the file and run the same command again."
        ) from None
    scratch.rename(folder)
    if retired.exists():
        _discard(retired, folder)


def _discard(retired: Path, successor: Path) -> None:
    """Delete our old files; whatever the user kept among them moves to the new folder."""
    try:
        ours = {RECORD, *read_record(retired).files}
    except (AquaTrackError, OSError):
        ours = set()
    for entry in retired.iterdir():
        if entry.name not in ours and not entry.name.startswith(".part-") and not (successor / entry.name).exists():
            entry.rename(successor / entry.name)
    shutil.rmtree(retired, ignore_errors=True)


def replace_files(scratch: Path, out: Path, stale: tuple[str, ...] = ()) -> None:
    """Move all of `scratch` into `out` and remove the `stale` files, or else leave `out` as it was."""
    new = [entry.name for entry in scratch.iterdir()]
    old = scratch / "old"
    old.mkdir()
    try:
        for name in {*new, *stale}:
            if (out / name).exists():
                try:
                    os.replace(out / name, old / name)
                except OSError as error:
                    raise OSError(error.errno, error.strerror, str(out / name)) from error
        for name in new:
            os.replace(scratch / name, out / name)
    except BaseException:
        for entry in old.iterdir():
            os.replace(entry, out / entry.name)
        raise
