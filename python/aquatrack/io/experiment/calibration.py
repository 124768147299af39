"""The file that `aquatrack calibrate` writes."""

from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.settings_file import check_format, read_toml
from aquatrack.io.tables.csv_files import whole_file
from aquatrack.model.calibration import Calibration
from aquatrack.version import FORMAT_VERSION


def read_calibration(path: Path) -> Calibration:
    content: dict[str, Any] = read_toml(path)
    check_format(content.pop("format_version", FORMAT_VERSION), path)
    try:
        return Calibration(**content)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise AquaTrackError(f"{path}: not a file from `aquatrack calibrate` ({place}: {problem['msg']}).") from None


def write_calibration(calibration: Calibration, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as scratch:
        content = {"format_version": FORMAT_VERSION} | calibration.model_dump(exclude_none=True)
        scratch.write_text(tomli_w.dumps(content), encoding="utf-8")
