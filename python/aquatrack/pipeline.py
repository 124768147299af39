"""One recording, from its file to its results. Each stage is a call, into the folder that bears its name.

    io -> preprocess -> detection -> tracking -> measures -> quality -> io.results

`batch` runs this for many recordings, and then calls `stats` and `report` on all of them together.
"""

from dataclasses import astuple, replace
from pathlib import Path

from aquatrack.chunks.disk_cache import DiskCache
from aquatrack.detection.choice import Detected
from aquatrack.detection.methods import about, is_swarm
from aquatrack.detection.segments import workers_for
from aquatrack.detection.survey import SurveyedRecording, check_clicks, survey_recording
from aquatrack.detection.trained_model import TrainedModel, write_model
from aquatrack.errors import AquaTrackError
from aquatrack.io.experiment.corrections import corrections_of
from aquatrack.io.results.exports import write_exports
from aquatrack.io.results.record import Record, read_record
from aquatrack.io.results.recording_folder import (
    copy_tracking_files,
    keep_as_found,
    names_in,
    read_review,
    read_tracked,
    step_writer,
    write_corrected_review,
    write_tables,
    write_tracking_files,
    write_tracks,
)
from aquatrack.io.results.stacks import write_masks
from aquatrack.io.video import open_with_settings
from aquatrack.io.video.recording import Recording, for_display
from aquatrack.measures.recording import describe, measure
from aquatrack.measures.zone_outlines import zone_outlines
from aquatrack.model.doubts import collect_remarks, note, warn
from aquatrack.model.job import Job, Outcome, Setup
from aquatrack.model.metadata import part_of
from aquatrack.model.placement import remark_on_placement
from aquatrack.model.review import Correction, changes_key
from aquatrack.model.scales import Scales
from aquatrack.model.shared_survey import SharedSurvey
from aquatrack.model.tracked import Findings, Tracked
from aquatrack.model.transform import camera_table
from aquatrack.preprocess.diagnosis import preprocess, take_samples
from aquatrack.preprocess.placement import placed
from aquatrack.progress import report_progress
from aquatrack.quality.completeness import check_completeness
from aquatrack.quality.examples import check_examples
from aquatrack.quality.measure_checks import check_measures
from aquatrack.quality.rig_checks import check_rig
from aquatrack.quality.track_checks import check_tracks
from aquatrack.quality.verdict import verdict_of
from aquatrack.report.track_pictures import draw_track_pictures, redraw_track_pictures
from aquatrack.self_teaching import method_for
from aquatrack.tracking.corrections import apply_corrections
from aquatrack.tracking.excerpt import as_asked, as_measured
from aquatrack.tracking.exclusions import arenas_in_use, without_excluded
from aquatrack.tracking.imported import import_tracks
from aquatrack.tracking.linking import finish_tracks, link
from aquatrack.tracking.shelters import hidden_spells


def run_pipeline(
    job: Job, folder: Path, kept: Path | None, cache: DiskCache | None, model: TrainedModel | None
) -> Record:
    """Fill `folder` with the job's results, and return their record.

    The tracks are taken from the results in `kept`, if that is given. Detections go into the `cache` as they are made,
    so that a run which is stopped can go on. `model` is what the user's examples taught (see `teaching`).
    """
    if kept:
        copy_tracking_files(kept, folder)
        return analyse(read_tracked(kept, as_found=True), job, folder, read_record(kept))
    with collect_remarks() as remarks:
        found = import_tracks(job) if job.source.kind == "coordinates" else track(job, folder, cache, model)
    found = found.with_findings(doubts=remarks.doubts, notes=remarks.notes, corrections=remarks.corrections)
    return analyse(found, job, folder, Record(found.metadata, Findings(), {}))


def track(job: Job, folder: Path, cache: DiskCache | None, model: TrainedModel | None) -> Tracked:
    """From a recording to its tracks, in pixels and frames. Pictures and the moments to review go into `folder`."""
    source, settings = job.source, job.settings
    if model:
        note(model.account)
    report_progress("Studying the recording")
    with (
        open_with_settings(source.path, settings, source.later_parts) as recording,
        workers_for(recording, settings) as workers,
    ):
        surveyed = replace(survey(recording, job, model), cache=cache, workers=workers)
        detected = detect(surveyed)
        linked = link(detected, settings)
    tables = {"review": check_tracks(linked.evidence)} if linked.evidence else {}  # the moments to look at
    check_examples(linked, surveyed.examples, surveyed.hints.total)
    check_clicks(job, surveyed)  # again, as a damaged file ends sooner than it said
    rig_figures = check_rig(surveyed.recording, asked_to_steady=settings.steadying == "on")
    tracked = finish_tracks(linked, surveyed, job.setup.ignored)
    tracked = tracked.with_findings(parameters=detected.parameters | rig_figures | linked.findings.parameters)

    if transforms := surveyed.recording.log.transforms:
        tables["camera"] = camera_table(transforms, tracked.metadata.span)
    write_tracking_files(job, for_display(surveyed.survey.samples[0]), tables, folder)
    if not model and linked.evidence and (self_taught := linked.evidence.method.surveyed.hints.model):
        write_model(self_taught, folder / "model.npz")
    if settings.masks:
        write_masks(linked.masks, tracked.metadata, settings, folder / "masks")
    del surveyed, detected, linked  # their frames make room for those of the pictures
    draw_track_pictures(source.path, tracked, settings, folder)
    return tracked


def survey(recording: Recording, job: Job, model: TrainedModel | None) -> SurveyedRecording:
    """Sample the part that counts, plan its preprocessing, and take the first look that every method starts from."""
    settings = job.settings
    if settings.start_time is not None or settings.end is not None:
        recording.count_frames()
        recording.keep_to(part_of(recording.metadata, settings), recording.metadata.frames)
    samples = take_samples(recording)
    close_up = about(settings.method).tracks_are == "parts of one animal"
    return survey_recording(preprocess(recording, samples, settings, close_up), samples, placed(job), model)


def survey_to_share(job: Job) -> SharedSurvey | None:
    """The way of seeing this recording's animals, if it is plain enough for others of its rig to follow."""
    from aquatrack.detection.threshold.method import offered_survey

    source = job.source
    with open_with_settings(source.path, job.settings, source.later_parts) as recording:
        return offered_survey(survey(recording, replace(job, shared_survey=None), None), source.name)


def detect(surveyed: SurveyedRecording) -> Detected:
    """Find the animals in every frame: with one of our methods, or with ImageJ's macros."""
    if not surveyed.settings.uses_imagej:
        return method_for(surveyed).detect()
    from aquatrack.fiji.engine.detection import detect_with_imagej

    return detect_with_imagej(surveyed)


def analyse(found: Tracked, job: Job, folder: Path, earlier: Record) -> Record:
    """From tracks as they were found to the tables in `folder`, with the verdict in the record that is returned.

    `earlier` is the record of the results that the tracks were kept from, or an empty one. If a recording's tracks
    cannot be measured they are still written, as they took the time.
    """
    tracked, outcome, corrections = found, Outcome(job.source.name), corrections_of(job)
    tracking_files, pictured = names_in(folder), earlier.pictured  # as they stand, should measuring fail early
    settings, zones = job.settings, []
    with collect_remarks() as remarks:
        remark_on_placement(job.setup.placement, settings)
        try:
            wanted, scales = as_asked(found, job, earlier.findings.arenas)
            tracked, pictured = _correct(wanted, scales, corrections, job, folder, pictured)
            del wanted  # its room on the disk is needed
            tracking_files = names_in(folder)
            tracked, setup = without_excluded(tracked, job.setup.excluded), as_measured(job, tracked, scales)
            write_exports(tracked, scales, job, folder)
            outcome = _measure(tracked, scales, job, setup, folder)
            zones = zone_outlines(setup.zones, tracked.findings.arenas, tracked.metadata, settings, scales.mm_per_x)
        except AquaTrackError as error:
            if job.source.kind != "recording":
                raise
            outcome = replace(outcome, error=str(error))
        write_tracks(tracked, job.source.name, folder)
    findings = tracked.findings
    doubts, notes = findings.doubts + remarks.doubts, findings.notes + remarks.notes
    verdict, advice = verdict_of(doubts)
    outcome = replace(outcome, chosen=findings.parameters, doubts=doubts, notes=notes, verdict=verdict, advice=advice)
    outcome = replace(outcome, corrections=findings.corrections + remarks.corrections)
    record = Record(tracked.metadata, findings, {}, outcome=outcome, tracking_files=tracking_files, pictured=pictured)
    record = replace(record, placement=job.setup.placement, zones=zones)
    changed = corrections or job.setup.excluded or (tracked.metadata, findings) != (found.metadata, found.findings)
    return keep_as_found(found, record, folder) if changed else record


def _correct(
    wanted: Tracked, scales: Scales, corrections: list[Correction], job: Job, folder: Path, pictured: str
) -> tuple[Tracked, str]:
    """Apply a person's corrections. `pictured` is the key of those that the pictures show, before and after."""
    tracked, review = apply_corrections(wanted, scales.times, read_review(folder), corrections)
    if corrections:
        write_corrected_review(review, folder)
    if (key := changes_key(corrections)) and (folder / "masks").is_dir():
        warn("masks_before_corrections")
    if key != pictured and redraw_track_pictures(job, tracked, folder):
        pictured = key
    return tracked, pictured


def _measure(tracked: Tracked, scales: Scales, job: Job, setup: Setup, folder: Path) -> Outcome:
    """Write the tables of measures, and return the figures for recordings.csv."""
    name, settings = job.source.name, job.settings
    hidden = hidden_spells(tracked, setup.shelters)
    in_use = tracked.with_findings(arenas=arenas_in_use(tracked.findings.arenas, setup.excluded))
    figures = describe(tracked, scales, check_completeness(in_use, settings, hidden))
    if not job.analyse:
        return Outcome(name, figures=figures)
    with step_writer(folder, name, len(tracked.tracks.lengths)) as write_steps:
        measures = measure(tracked, scales, settings, setup, write_steps, hidden)
    write_tables(measures.tables, name, folder)
    own, used = list(astuple(measures.own_limits)), list(astuple(measures.limits))
    if not is_swarm(tracked.findings, settings):
        figures |= check_measures(measures.tables["summary"], measures.distance_error)
    return Outcome(name, figures=figures | measures.figures, own_limits=own, limits=used)
