"""Changing what is drawn: arenas, zones, shelters and ignored areas. They are kept as they lie in one recording."""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Literal

from aquatrack.detection.wells import find_wells
from aquatrack.errors import AquaTrackError
from aquatrack.experiment.folder import CHOICES, ExperimentFolder
from aquatrack.experiment.groups import SheetDraft, changed_sheet
from aquatrack.io.experiment.regions import read_regions, read_rois, write_rois
from aquatrack.io.video import open_with_settings
from aquatrack.measures.zone_outlines import zone_outlines
from aquatrack.model.job import Job
from aquatrack.model.metadata import Metadata
from aquatrack.model.regions import Region
from aquatrack.model.scales import scales_for
from aquatrack.model.transform import STILL
from aquatrack.preprocess.placement import movement_of, placed, placement_of, steadied_samples
from aquatrack.settings import REGION_FILES

Kind = Literal["zones", "arenas", "hiding", "ignore"]  # the setting that names their file
KINDS: dict[Kind, str] = {"zones": "zone", "arenas": "arena", "hiding": "shelter", "ignore": "ignored"}


@dataclass(frozen=True)
class Layout:
    """All regions as they lie in one recording."""

    arenas: list[Region]
    zones: list[Region]
    ignored: list[Region]


def layout_of(job: Job, metadata: Metadata, arenas: list[Region] | None = None) -> Layout:
    """As a run would have it. The `arenas` are laid out or found, unless they are known."""
    job, source = placed(job), str(job.source.path)
    settings, setup = job.settings, job.setup
    if arenas is None and settings.wells:
        arenas = find_wells(steadied_samples(job.source.path, settings), settings.wells, setup.arenas, source)
    elif arenas is None:
        arenas = setup.laid_out(settings.grid, metadata)
    mm_per_px = scales_for(metadata, settings, setup.calibration).mm_per_x
    zones = setup.in_pixels(mm_per_px, source).in_arenas(settings.every_arena, arenas, source).zones
    return Layout(arenas, zone_outlines(zones, arenas, metadata, settings, mm_per_px), setup.ignored)


def metadata_of(job: Job) -> Metadata:
    """That of the job's recording, with its size and times."""
    with open_with_settings(job.source.path, job.settings, job.source.later_parts) as recording:
        return recording.examine()


def regions_of(folder: ExperimentFolder, kind: Kind) -> list[Region]:
    """As they were drawn."""
    file = folder.file_of(kind)
    return read_regions(file, may_be_in_mm=True) if file else []


def add_region(folder: ExperimentFolder, recording: str, kind: Kind, name: str, roi: Path) -> None:
    """Add the area in the file `roi`, which was drawn on this recording. It replaces any of the same name."""
    earlier, others = regions_of(folder, kind), {each.name for kind in KINDS for each in regions_of(folder, kind)}
    unused = (f"{KINDS[kind]} {number}" for number in range(1, len(others) + 2))
    name = " ".join(name.split()) or next(each for each in unused if each not in others)
    if "," in name or (kind != "arenas" and (name in ("centre", "rim") or name.startswith("band_"))):
        raise AquaTrackError(f"'{name}' has a comma, or is the name of a zone that --centre or --bands makes.")
    if (
        kind == "arenas"
        and (folder.settings.wells or folder.settings.grid)
        and {each.name for each in earlier} - {name}
    ):
        raise AquaTrackError("With wells or a grid, draw only one arena, around the whole plate.")
    drawn = replace(read_rois(roi)[0], name=name)
    keep_drawn(folder, folder.job_named(recording), {kind: [drawn]}, [each for each in earlier if each.name != name])


def keep_drawn(folder: ExperimentFolder, job: Job, drawn: dict[Kind, list[Region]], kept: list[Region]) -> None:
    """Save regions that were `drawn` on the job's recording in place of their kind's, together with any to be `kept`.

    The first to be drawn make this the recording that all others are compared with.
    """
    settings = folder.settings
    others = [name for name in REGION_FILES if getattr(settings, name) and (kept or name not in drawn)]
    drawn_on, stay_put = settings.drawn_on, [name for name in settings.stay_put if name in others]
    if not others or not (drawn_on or kept):
        drawn_on, stay_put = job.source.home if job.source.home.exists() else None, others
    job = replace(job, settings=job.settings.model_copy(update={"drawn_on": drawn_on}))
    placement = placement_of(job) if drawn_on and drawn_on != job.source.home else None
    if drawn_on and placement and placement.finding == "not recognised":
        raise AquaTrackError(f"{job.source.home}: the rig of {drawn_on.name} is not recognised here. Draw on that one.")
    back = STILL.since(movement_of(placement, job.settings))
    files: dict[str, Path] = {
        kind: _written(folder, kind, kept + [each.moved(STILL if kind in stay_put else back) for each in regions])
        for kind, regions in drawn.items()
    }
    folder.change_settings({**files, "drawn_on": drawn_on, "stay_put": tuple(stay_put)})
    names = {each.name for kind in KINDS for each in regions_of(folder, kind)}
    folder.change_settings({"every_arena": tuple(name for name in settings.every_arena if name in names)})


def remove_region(folder: ExperimentFolder, kind: Kind, name: str) -> None:
    """Along with any setting that names it."""
    settings, kept = folder.settings, [each for each in regions_of(folder, kind) if each.name != name]
    changes = {
        kind: _written(folder, kind, kept) if kept else None,
        "every_arena": tuple(each for each in settings.every_arena if each != name),
        "preference": None if name in settings.preference else settings.preference,
        "measure": tuple(each for each in settings.measure if not each.endswith(f"_{name}")),
    }
    folder.change_settings(changes)


def _written(folder: ExperimentFolder, kind: Kind, regions: list[Region]) -> Path:
    if any(region.in_mm for region in regions):
        raise AquaTrackError(f"{getattr(folder.settings, kind)}: these regions are in mm. Change them in that file.")
    write_rois(regions, file := folder.path / CHOICES / f"{kind}.zip")
    return file


def copy_to_every_arena(folder: ExperimentFolder, name: str, wanted: bool) -> None:
    """Or take the copies back."""
    settings = folder.settings
    if wanted and name not in {each.name for each in regions_of(folder, "zones") + regions_of(folder, "hiding")}:
        raise AquaTrackError("Only zones and shelters can be copied to all wells.")
    if wanted and not (settings.wells or settings.grid or settings.arenas):
        raise AquaTrackError("There are no wells to copy it to. First give the wells, or draw arenas.")
    others = tuple(each for each in settings.every_arena if each != name)
    folder.change_settings({"every_arena": (*others, name) if wanted else others})


def follow_from(folder: ExperimentFolder, recording: str) -> None:
    """Say that the regions fit this recording as they now lie in it. They are saved so, and all nudges are spent."""
    if "drawn_on" in folder.missing_files():
        folder.change_settings({"drawn_on": None})
    setup, files = placed(folder.job_named(recording)).setup, {}
    if setup.movement_of("lights") != STILL:
        raise AquaTrackError(f"{folder.settings.lights}: its lights cannot be moved here. Reset the nudge first.")
    for kind in (kind for kind in KINDS if setup.movement_of(kind) != STILL):
        files[str(kind)] = _written(
            folder, kind, [each.moved(setup.movement_of(kind)) for each in regions_of(folder, kind)]
        )
    if any("nudge_x" in own or "nudge_y" in own for own in SheetDraft(folder).settings.values()):
        with changed_sheet(folder) as sheet:
            for own, name in product(sheet.settings.values(), ("nudge_x", "nudge_y")):
                own.pop(name, None)
    source = folder.source_named(recording)
    folder.change_settings({**files, "drawn_on": source.path, "stay_put": (), "nudge_x": None, "nudge_y": None})


def nudge(folder: ExperimentFolder, recording: str, right: float, down: float) -> None:
    """Move this recording's regions further by so many pixels. No movement takes all nudges back."""
    with changed_sheet(folder) as sheet:
        own = sheet.settings.setdefault(recording, {})
        before = own.pop("nudge_x", 0), own.pop("nudge_y", 0)
        own |= {"nudge_x": before[0] + right, "nudge_y": before[1] + down} if right or down else {}
