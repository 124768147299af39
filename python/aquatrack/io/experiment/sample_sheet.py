"""The sample sheet: each recording's groups and settings, perhaps by arena or track."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.settings_file import located
from aquatrack.io.tables.table import Table, column_key, read_table
from aquatrack.io.tables.text import as_typed
from aquatrack.model.doubts import note, warn
from aquatrack.model.job import Exclusion
from aquatrack.model.names import arena_key, spelling_among
from aquatrack.settings import Settings, option_detail
from aquatrack.wording import suggestion

KEYS = ("recording", "arena", "track")
EXCLUDED = "excluded_because"
_USUAL_GROUPS = ("animal", "light", "zone", "mark", "sample")  # one letter from a setting
# Labs use these as headings of their own, so a sheet does not give these settings.
_ONLY_LABELS: tuple[str, ...] = (
    "replicate",
    "block",
    "control",
    "measure",
    "hiding",
    "rim",
    "preference",
    "align",
    "msd",
)
_ONLY_LABELS += ("pool_periods", "response_window", "every_arena", "stay_put")
_SETTINGS = [name for name in Settings.model_fields if name not in _ONLY_LABELS]
_FRAME_RATE = re.compile(r"(fps|frame_?rate|frames?_?(per_|/)s(ec(ond)?)?)(_?[(\[]?(fps|hz|1/s|frames/s)[)\]]?)?")
_OTHER_WORDS = {
    "fps": r"frame.?rate|fps|^hz$|^rate$|sampling",
    "mm_per_px": r"scale|pixel|px|calibration|resolution",
    "animals": r"^(n|no\.?|num(ber)?)_?(of_)?(animals|fish|larvae)$|^(animal|fish)_?count$",
    "start": r"^(start|begin)_?time",
    "end": r"^(end|stop)_?time|^stop$",
    "stimulus": r"^stim(ulus)?_?(time|onset|start|at)",
}
_RENAME = "If the column is a label of your own, rename it: its heading is that of a setting"
_NUMERIC = {
    name
    for name, field in Settings.model_fields.items()
    if any(kind in str(field.annotation) for kind in ("<class 'int'>", "<class 'float'>", "int |", "float |"))
}


@dataclass(frozen=True)
class SampleSheet:
    """Each row's groups, and each recording's settings."""

    path: Path
    labels: pd.DataFrame  # recording, arena and track, which may be empty, and the group columns; all text
    settings: dict[str, dict[str, Any]]  # by recording, as the sheet spells it
    reasons: pd.Series  # for each row, why it is excluded; mostly empty

    def exclusions(self, recording: str | None = None) -> list[Exclusion]:
        """Those of one recording as the sheet spells it, or all."""
        rows = self.labels[["recording", "arena"]].assign(reason=self.reasons).query("reason != ''")
        return [Exclusion(*row) for row in rows.itertuples(index=False) if recording in (None, row.recording)]

    def excludes(self, recording: str | None) -> bool:
        """Whether this whole recording is excluded."""
        return bool(recording) and any(not each.arena for each in self.exclusions(recording))

    @property
    def group_columns(self) -> list[str]:
        """The columns that name groups."""
        return [name for name in self.labels.columns if name not in KEYS]

    def spelling_of(self, name: str, path: Path) -> str | None:
        """How the sheet names a recording."""
        return spelling_among(self.settings, name, path)


def read_samples(path: Path) -> SampleSheet:
    """Read a sample sheet. Its columns are keys, settings or groups."""
    table = read_table(path, ("recording",))
    if "fps" not in table.keys and len(rates := list(filter(_FRAME_RATE.fullmatch, table.keys))) == 1:
        column = table.keys.index(rates[0])
        note(f"{path.name}: the column '{table.headings[column]}' gives each recording's frame rate.")
        table = replace(table, headings=[*table.headings[:column], "fps", *table.headings[column + 1 :]])
    columns = {key: heading for key, heading in zip(table.keys, table.headings, strict=True) if key}
    groups = {key: heading for key, heading in columns.items() if key not in (*KEYS, EXCLUDED, *_SETTINGS)}
    for key, heading in groups.items():
        if key not in _USUAL_GROUPS and (close := _setting_like(key)):
            warn("column_like_a_setting", file=path.name, heading=heading, hint=close)
    texts = {key: [as_typed(cell) for cell in table.texts(key)] for key in columns}
    labels = pd.DataFrame({key: texts.get(key, "") for key in KEYS} | {groups[key]: texts[key] for key in groups})
    labels["track"] = labels["track"].str.replace(r"[.,]0*$", "", regex=True)
    if "" in texts["recording"]:
        raise table.error(texts["recording"].index(""), "the recording is not named")
    if (twice := labels.assign(arena=labels["arena"].map(arena_key)).duplicated(list(KEYS))).any():
        raise table.error(
            int(twice.argmax()),
            "this repeats an earlier row's recording. Tell wells or animals apart in a column headed arena or track",
        )

    reasons = pd.Series(texts.get(EXCLUDED, ""), labels.index)
    if (by_track := (reasons != "") & (labels["track"] != "")).any():
        raise table.error(
            int(by_track.argmax()),
            "a track's number can change, so only wells and recordings are excluded here. Delete it in Review Tracks",
        )
    settings: dict[str, dict[str, Any]] = {name: {} for name in texts["recording"]}
    for key in (key for key in columns if key in _SETTINGS):
        if option_detail(key, "stage") in ("running", "experiment"):
            raise AquaTrackError(f"{path}: {key} cannot be set for each recording; give it as a flag. {_RENAME}.")
        values = _values(table, key) if key in _NUMERIC else texts[key]
        for row, (name, value) in enumerate(zip(texts["recording"], values, strict=True)):
            if value != "" and value == value and settings[name].setdefault(key, value) != value:
                raise table.error(
                    row, f"{key} differs from an earlier row of '{name}', but holds for a whole recording"
                )
    for name, options in settings.items():
        try:
            settings[name] = Settings(**located(options, path.parent)).given()
        except AquaTrackError as error:
            raise table.error(texts["recording"].index(name), f"{error} {_RENAME}") from None
    return SampleSheet(path, labels, settings, reasons)


def is_group_heading(heading: str) -> bool:
    """Whether a column with this heading would name groups."""
    key = column_key(heading)
    return bool(key) and "," not in key and key not in (*KEYS, EXCLUDED, *_SETTINGS) and not _FRAME_RATE.fullmatch(key)


def _values(table: Table, key: str) -> list[Any]:
    """A column of numbers, with NaN for empty cells. A start may also be `auto`."""
    is_auto = [key == "start" and text.lower() == "auto" for text in table.texts(key)]
    rows = [
        (line, [""] * len(cells) if auto else cells) for (line, cells), auto in zip(table.rows, is_auto, strict=True)
    ]
    numbers = replace(table, rows=rows).numbers(key, required=False).tolist()
    return ["auto" if auto else number for number, auto in zip(numbers, is_auto, strict=True)]


def _setting_like(key: str) -> str:
    """A hint at the setting that a heading may mean: misspelt, with a unit, or in other words. Or else nothing."""
    bare = re.sub(r"_?[(\[].*|_(s|sec|min|h|mm|cm|px)$", "", key)
    meant = next((name for name, words in _OTHER_WORDS.items() if re.search(words, key)), bare)
    return "" if bare in _USUAL_GROUPS else suggestion(meant, _SETTINGS, cutoff=0.85)
