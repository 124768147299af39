"""recording.json: all that is kept about a recording besides its tables. Every earlier format is read too."""

import json
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.settings_file import check_format
from aquatrack.io.tables.csv_files import whole_file
from aquatrack.model.doubts import UNKNOWN_SHARE, Doubt
from aquatrack.model.job import Outcome
from aquatrack.model.metadata import Metadata
from aquatrack.model.placement import Placement
from aquatrack.model.regions import Region
from aquatrack.model.tracked import Findings
from aquatrack.version import FORMAT_VERSION

RECORD = "recording.json"


@dataclass(frozen=True)
class Record:
    """The content of a recording.json."""

    metadata: Metadata
    findings: Findings
    settings: dict[str, Any]
    before_sheet: dict[str, Any] | None = None  # the settings without the sample sheet's, where it has any
    folder: str = ""  # in which it was written
    outcome: Outcome = field(default_factory=lambda: Outcome(""))
    files: list[str] = field(default_factory=list)  # that are ours in the folder
    tracking_files: list[str] = field(default_factory=list)  # those of them that a new analysis cannot make again
    as_found: tuple[Metadata, Findings] | None = None  # before arenas, a scale or corrections changed them
    placement: Placement | None = None
    zones: list[Region] = field(default_factory=list)  # as they were measured, for drawing
    # Digests, by which a later run tells what is still current.
    tracking_key: str = ""
    analysis_key: str = ""
    contents_key: str = ""  # of the `files`
    as_found_key: str = ""  # of as_found.csv and tracks.csv
    pictured: str = ""  # of the corrections that the pictures show


def write_record(record: Record, folder: Path) -> None:
    """Write the folder's recording.json, whole or not at all."""
    content: dict[str, Any] = {"format_version": FORMAT_VERSION} | vars(record) | {"outcome": asdict(record.outcome)}
    facts = content["facts"] = as_facts(content.pop("metadata"), content.pop("findings"))
    content["placement"] = record.placement and asdict(record.placement)
    content["zones"] = [zone.as_json() for zone in record.zones]
    key = content.pop("as_found_key")
    if record.as_found:
        differing = {name: value for name, value in as_facts(*record.as_found).items() if value != facts[name]}
        content["as_found"] = {"facts": differing, "key": key}
    with whole_file(folder / RECORD) as scratch:
        scratch.write_text(as_json(content), encoding="utf-8")


def read_record(folder: Path) -> Record:
    """The folder's recording.json. A damaged one, or one from a newer AquaTrack, is refused."""
    path = folder / RECORD
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        check_format(content["format_version"], path)
        content["metadata"], content["findings"] = from_facts(content["facts"])
        outcome = content.get("outcome", {"name": ""})
        content["outcome"] = replace(Outcome(**_own_fields(Outcome, outcome)), doubts=_doubts_in(outcome))
        content["placement"] = Placement(**content["placement"]) if content.get("placement") else None
        content["zones"] = list(map(Region.from_json, content.get("zones", ())))
        if before := content.get("as_found"):
            content |= {"as_found": from_facts(content["facts"] | before["facts"]), "as_found_key": before["key"]}
        return Record(**_own_fields(Record, content))
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise AquaTrackError(f"{path}: the file is damaged ({error}). Track the recording again.") from None


def as_json(content: Any) -> str:
    """JSON text, in which numpy's numbers are plain ones."""
    return json.dumps(content, indent=1, default=lambda number: number.item())


def as_facts(metadata: Metadata, findings: Findings) -> dict[str, Any]:
    """Both as the plain values that the file keeps under `facts`, by the names that they were released with."""
    return vars(metadata) | {
        "chosen": findings.parameters,
        "arenas": [arena.as_json() for arena in findings.arenas],
        "ignored": [region.as_json() for region in findings.ignored],
        "body_lengths": findings.body_lengths,
        "spoilt": findings.occluded,
        "smooth": findings.smooth,
        "doubts": list(map(asdict, findings.doubts)),
        "notes": findings.notes,
        "corrections": findings.corrections,
    }


def from_facts(facts: dict[str, Any]) -> tuple[Metadata, Findings]:
    """The reverse of `as_facts`."""
    arenas, ignored = (list(map(Region.from_json, facts.get(name, ()))) for name in ("arenas", "ignored"))
    lengths = {int(track): length for track, length in facts["body_lengths"].items()}
    rest = facts.get("spoilt", []), facts["smooth"], _doubts_in(facts), facts["notes"], facts.get("corrections", [])
    return Metadata(**_own_fields(Metadata, facts)), Findings(facts["chosen"], arenas, ignored, lengths, *rest)


def _own_fields(kind: type, stored: dict[str, Any]) -> dict[str, Any]:
    return {each.name: stored[each.name] for each in fields(kind) if each.name in stored}


def _doubts_in(stored: dict[str, Any]) -> list[Doubt]:
    """Up to format 3, `warnings` had the sentences, and `doubts` the severity of some of them. None had a code."""
    if "warnings" not in stored:
        return [Doubt(**doubt) for doubt in stored.get("doubts", ())]
    graded = {f"{doubt['cause']} {doubt['remedy']}".strip(): doubt for doubt in stored.get("doubts", ())}
    plain = {"verdict": "check", "weight": UNKNOWN_SHARE}
    described = ((text, graded.get(text, plain)) for text in stored["warnings"])
    return [
        Doubt("earlier_version", old["verdict"], text, old["weight"], tracks=old.get("tracks", []))
        for text, old in described
    ]
