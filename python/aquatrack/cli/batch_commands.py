"""run, track, analyze, figure, preview and evaluate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aquatrack.cli.options import flag, given, with_settings
from aquatrack.settings import Settings, options_of

if TYPE_CHECKING:
    from aquatrack.batch.run import Command


Inputs = Annotated[list[Path], typer.Argument(metavar="INPUT", help="Files or folders.", show_default=False)]
Out = Annotated[
    Path | None,
    typer.Option(
        "-o", "--out", metavar="OUT", help="Folder for the results; by default INPUT_results, in this folder."
    ),
]
SettingsFile = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="TOML file with any of these options.")
]
# What `analyze` needs to link positions that have no identities, and to judge the tracks.
_LINKING = ["method", "animals", "arenas", "grid", "start", "end", "ignore", "max_step", "max_gap", "min_track_length"]


@with_settings(options_of("units", "tracking", "analysis", "experiment", "running"))
def run(inputs: Inputs, out: Out = None, settings: SettingsFile = None, **options: Any) -> None:
    """From recordings to tracks, tables and a report."""
    _batch("run", inputs, out, settings, options)


@with_settings(options_of("units", "tracking", "analysis", "experiment", "running"))
def track(inputs: Inputs, out: Out = None, settings: SettingsFile = None, **options: Any) -> None:
    """From recordings to tracks only. Options for the analysis are kept for `analyze`."""
    _batch("track", inputs, out, settings, options)


@with_settings(options_of("units") + _LINKING + options_of("analysis", "experiment", "running"))
def analyze(inputs: Inputs, out: Out = None, settings: SettingsFile = None, **options: Any) -> None:
    """From coordinate files, or an earlier OUT, to tables and a report."""
    _batch("analyze", inputs, out, settings, options)


@with_settings([*options_of("units", "tracking"), "no_correct", "drawn_on"])
def preview(
    recording: Annotated[Path, typer.Argument(metavar="INPUT", help="A recording; of a folder, the first.")],
    out: Annotated[Path, typer.Option("-o", "--out", metavar="FILE", help="The picture, or a folder for it.")] = Path(
        "preview.png"
    ),
    settings: SettingsFile = None,
    **options: Any,
) -> None:
    """A picture of what will be taken for animals, before a long run."""
    from aquatrack import api
    from aquatrack.model.doubts import collect_remarks

    picture = out if out.suffix and not out.is_dir() else out / "preview.png"
    with collect_remarks() as remarks:
        chosen = api.preview(recording, picture, settings, **given(options))
    print(
        "Chosen:",
        *(f"{flag(name)} {value}" for name, value in chosen.items() if name in Settings.model_fields),
    )
    for text in remarks.warnings:
        print(f"Check: {text}")
    for text in remarks.notes:
        print(f"Note: {text}")
    print(f"Preview: {picture}")


def figure(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="A folder from `run` or `analyze`.")],
    measure: Annotated[str | None, typer.Option(metavar="NAME", help="By default the first primary measure.")] = None,
    kind: Annotated[
        list[str] | None, typer.Option(metavar="groups|time|dose", help="Repeat it for several panels.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("-o", "--out", metavar="FILE", help="By default an SVG, a PDF and a PNG in RESULTS/figures."),
    ] = None,
    width: Annotated[float | None, typer.Option(metavar="MM", help="By default 89, or 183 if it is crowded.")] = None,
    height: Annotated[float | None, typer.Option(metavar="MM", help="By default 68.")] = None,
    order: Annotated[str, typer.Option(metavar="GROUP,...", help="The order of the groups.")] = "",
    colours: Annotated[str, typer.Option("--colours", "--colors", metavar="COLOUR,...", help="In that order.")] = "",
) -> None:
    """A figure of one measure for a journal, and a CSV of what it shows."""
    from aquatrack.io.results.results import Results
    from aquatrack.io.tables.csv_files import safe_name

    kinds = ",".join(kind or ())
    drawn = Results(results).figure(
        measure, kinds or (), width=width, height=height, order=order or (), colours=colours or ()
    )
    name = safe_name("_".join([drawn.values["measure"].iat[0], *filter(None, kinds.split(","))]))
    paths = [out] if out else [results / "figures" / f"{name}{suffix}" for suffix in (".svg", ".pdf", ".png")]
    drawn.save(*paths)
    print(*(f"Figure: {path}" for path in paths), f"Values: {paths[0].with_suffix('.csv')}", sep="\n")


def _batch(
    command: "Command", inputs: list[Path], out: Path | None, file: Path | None, options: dict[str, Any]
) -> None:
    from aquatrack.api import settings_from
    from aquatrack.batch.run import run_batch
    from aquatrack.cli.progress_bars import progress_display
    from aquatrack.report.console import summary_lines

    settings = settings_from(file, given(options))
    first = inputs[0].resolve()
    out = out or Path(f"{first.name if first.is_dir() else first.stem}_results")
    try:
        with progress_display() as listener:
            results = run_batch(command, inputs, out, settings, listener)
    except KeyboardInterrupt:
        print(f"Stopped. The same command{' without --redo' * settings.redo} goes on from where it was.")
        raise typer.Exit(130) from None
    print(*summary_lines(results), sep="\n")
    raise typer.Exit(int((results.recordings["status"] == "failed").any()))


def evaluate(
    tracks: Annotated[Path, typer.Argument(help="tracks.csv, or any coordinate file.")],
    truth: Annotated[Path, typer.Argument(help="The reference positions.")],
    radius: Annotated[float, typer.Option(metavar="PX", help="How far a position may be from its animal.")],
) -> None:
    """Score tracks against a reference: MOTA, MOTP, IDF1 and identity switches."""
    from aquatrack import api
    from aquatrack.model.doubts import collect_remarks

    with collect_remarks() as remarks:
        scores = api.evaluate(tracks, truth, radius)
    print(f"MOTA      {scores['mota']:.3f}\nMOTP      {scores['motp']:.3f} px\nIDF1      {scores['idf1']:.3f}")
    print(f"switches  {scores['switches']}\nmisses    {scores['misses']}\nfalse     {scores['false_positives']}")
    for text in remarks.warnings:
        print(f"Check: {text}")
