"""The folder's recordings and its aquatrack.toml. Its files are the only state, so every run does the same."""

import filecmp
import itertools
import shutil
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import tomli_w

from aquatrack.batch.file_sets import with_parts_joined
from aquatrack.batch.inputs import find_sources, with_unique_names
from aquatrack.batch.planning import FOLDER_SETTINGS, plan_jobs
from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.sample_sheet import read_samples
from aquatrack.io.experiment.schedule import read_schedule
from aquatrack.io.experiment.settings_file import read_settings
from aquatrack.io.tables.csv_files import whole_file
from aquatrack.model.doubts import collect_remarks
from aquatrack.model.job import Job, Source
from aquatrack.settings import REGION_FILES, Settings

CHOICES = "aquatrack_choices"  # the subfolder for what was drawn and clicked, and for earlier versions
_PLACING = {"drawn_on", "stay_put"}
TABLE_READERS = {"samples": read_samples, "schedule": read_schedule}


class ExperimentFolder:
    """Its recordings are looked for once. Everything else is read when it is asked for."""

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise AquaTrackError(f"{path}: there is no such folder.")
        self.path = path.resolve()
        self.out = self.path.with_name(f"{self.path.name}_aquatrack")

    @cached_property
    def sources(self) -> list[Source]:
        """All its recordings, excluded ones too."""
        sources, joins = with_unique_names(find_sources([self.path], True, self.out)), self.settings.join
        return with_parts_joined(sources, lambda source: joins)

    def name_in_sheet(self, source: Source) -> str:
        """One that stays its own when a recording of the same name is added in another folder."""
        path = source.path.relative_to(source.root)
        has_twin = any(
            each.path.with_suffix("") == source.path.with_suffix("") for each in self.sources if each != source
        )
        if source.position or source.later_parts:
            return source.name
        return (path if has_twin or source.path.is_dir() else path.with_suffix("")).as_posix()

    def missing_files(self) -> dict[str, Path]:
        """By the setting that names them."""
        named = self.settings.given().items()
        return {name: value for name, value in named if isinstance(value, Path) and not value.exists()}

    def file_of(self, setting: str) -> Path | None:
        """None too if it is gone, so that the window can still open."""
        return None if setting in self.missing_files() else getattr(self.settings, setting)

    @property
    def settings(self) -> Settings:
        """Those in aquatrack.toml."""
        file = self.path / FOLDER_SETTINGS
        return read_settings(file) if file.is_file() else Settings()

    def jobs(self) -> list[Job]:
        """What a run would do."""
        return plan_jobs(self.sources, Settings(), self.out, analyse=True)

    def source_named(self, name: str) -> Source:
        """The recording with this name."""
        if source := next((source for source in self.sources if source.name == name), None):
            return source
        raise AquaTrackError(f"{self.path}: the recording '{name}' is no longer there.")

    def job_named(self, name: str) -> Job:
        """What a run would do for this recording alone."""
        return plan_jobs([self.source_named(name)], Settings(), self.out, analyse=True)[0]

    def change_settings(self, values: dict[str, Any]) -> None:
        """Write them into aquatrack.toml. None takes a setting out, and the others stay."""
        before = self.settings
        unplaced = Settings(**before.model_dump(exclude_unset=True, exclude=_PLACING))  # callers say what follows
        changed = unplaced.overridden({name: value for name, value in values.items() if value is not None}).given()
        if any(values.get(name, changed.get(name)) for name in REGION_FILES):
            changed |= {name: values.get(name, getattr(before, name)) for name in _PLACING}
        else:  # or it would be taken to speak of the next regions
            values = values | dict.fromkeys(_PLACING)
        kept = {name: value for name, value in changed.items() if values.get(name, value) not in (None, ())}
        Settings(**kept)  # refuses what no longer goes together
        with whole_file(self.path / FOLDER_SETTINGS) as scratch:
            scratch.write_text(tomli_w.dumps({name: self.as_written(value) for name, value in kept.items()}), "utf-8")

    def as_written(self, value: Any) -> Any:
        """A file within the folder is named from it, so that the folder can be moved."""
        if not isinstance(value, Path):
            return value
        path = value.resolve()
        return (path.relative_to(self.path) if path.is_relative_to(self.path) else path).as_posix()

    def unused_tables(self) -> dict[str, Path]:
        """A samples.csv and a schedule.csv that lie in the folder and can be read, but that no setting names."""
        settings, found = self.settings, {}
        for name, read in TABLE_READERS.items():
            for file in (self.path / f"{name}{suffix}" for suffix in (".xlsx", ".csv")):
                if file.is_file() and not getattr(settings, name):
                    with suppress(AquaTrackError), collect_remarks():
                        read(file)
                        found[name] = file
        return found

    def table_to_write(self, setting: str) -> Path:
        """The CSV that the setting names in this folder, or a new one. A workbook or a file elsewhere stays."""
        named: Path | None = getattr(self.settings, setting)
        if named and named.suffix.lower() == ".csv" and named.parent == self.path:
            return named
        files = (self.path / f"{setting}{f'_{number}' * (number > 1)}.csv" for number in itertools.count(1))
        return next(file for file in files if not file.exists())

    def keep_earlier(self) -> Path | None:
        """Copy the files that may be replaced, unless the last copy is the same. Returns the folder that has them."""
        choices, tables = self.path / CHOICES, (getattr(self.settings, name) for name in TABLE_READERS)
        files = [self.path / FOLDER_SETTINGS, *filter(None, tables), *choices.glob("*.*")]
        if not (files := [file for file in files if file.is_file()]):
            return None
        number = next(number for number in itertools.count(1) if not (choices / f"earlier_{number}").exists())
        last, place = choices / f"earlier_{number - 1}", choices / f"earlier_{number}"
        if all((last / file.name).is_file() and filecmp.cmp(file, last / file.name, shallow=False) for file in files):
            return last
        place.mkdir(parents=True)
        for file in files:
            shutil.copyfile(file, place / file.name)
        return place
