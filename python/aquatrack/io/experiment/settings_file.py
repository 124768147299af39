"""Settings and calibrations, as TOML files."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from aquatrack.errors import AquaTrackError
from aquatrack.io.tables.csv_files import whole_file
from aquatrack.io.tables.table import column_key
from aquatrack.io.tables.text import read_text
from aquatrack.model.calibration import Calibration
from aquatrack.settings import Settings, option_detail
from aquatrack.version import FORMAT_VERSION, VERSION


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's content. An error names the line."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        culprit = text.split("\n")[int(line[1]) - 1] if line else text.rstrip().rpartition("\n")[2]
        hint = "Write `name = value`, with text in quotes and a point for decimals."
        if "\\" in culprit:
            hint = "Put a Windows path in 'single quotes'."
        raise AquaTrackError(f"{path}: cannot read `{culprit.strip()[:80]}`: {error}. {hint}") from None


def check_format(version: object, path: Path) -> None:
    """Refuse a file from a newer AquaTrack."""
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise AquaTrackError(f"{path}: written by a newer AquaTrack (format {version}). Update AquaTrack.")


def read_settings(path: Path) -> Settings:
    """The settings in an aquatrack.toml or a settings.toml."""
    written = read_toml(path)
    options = {column_key(name): value for name, value in written.items()}
    if len(options) < len(written):
        raise AquaTrackError(f"{path}: a setting is given twice, in different spellings. Remove one.")
    check_format(options.pop("format_version", FORMAT_VERSION), path)
    options.pop("program_version", None)
    try:
        return Settings(**located(options, path.parent))
    except AquaTrackError as error:
        raise AquaTrackError(f"{path}: {error}") from None


def located(options: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The options with their files looked for beside the file that names them."""
    return {
        name: (folder / Path(str(value).replace("\\", "/")).expanduser()).resolve()
        if name in Settings.model_fields and option_detail(name, "unit") == "FILE" and value
        else value
        for name, value in options.items()
    }


def settings_text(settings: Settings, differing: Collection[str] = ()) -> str:
    """Every setting as TOML, which has no empty value, so those left to each recording are comments."""
    values = located(settings.model_dump(mode="json"), Path.cwd())
    used = {
        name: value.as_posix() if isinstance(value, Path) else value
        for name, value in values.items()
        if value is not None and name not in differing
    }
    unset = "".join(f"# {name}\n" for name in values if name not in used)
    return (
        tomli_w.dumps({"format_version": FORMAT_VERSION, "program_version": VERSION} | used)
        + f"\n# Not set, or not the same for all. Each recording's own are in its recording.json.\n{unset}"
    )


def read_calibration(path: Path) -> Calibration:
    """The calibration in a file from `aquatrack calibrate`."""
    content: dict[str, Any] = read_toml(path)
    check_format(content.pop("format_version", FORMAT_VERSION), path)
    try:
        return Calibration(**content)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise AquaTrackError(f"{path}: not a file from `aquatrack calibrate` ({place}: {problem['msg']}).") from None


def write_calibration(calibration: Calibration, path: Path) -> None:
    """Write it as TOML, whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as scratch:
        content = {"format_version": FORMAT_VERSION} | calibration.model_dump(exclude_none=True)
        scratch.write_text(tomli_w.dumps(content), encoding="utf-8")
