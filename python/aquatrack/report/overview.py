"""A recording's six panels: paths, distance, speed, acceleration, occupancy and direction.

Many tracks would hide each other, so their speeds are shown as a heat map and as a mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import cv2
import numpy as np
import pandas as pd
import polars as pl

from aquatrack.detection.methods import about
from aquatrack.io.results.record import read_record
from aquatrack.io.results.recording_folder import PLOTS, read_picture, step_files
from aquatrack.io.tables.csv_files import read_csv
from aquatrack.io.tables.large_tables import blocks_of
from aquatrack.model.colours import ZONE_COLOUR, track_colour
from aquatrack.model.job import Period
from aquatrack.model.regions import Region
from aquatrack.report.canvas import Box, Canvas, Panel, Span, span_of, width_of
from aquatrack.settings import Settings

_SIZE = 1200, 660
_PATHS: Box = (70, 46, 464, 330)
_OVER_TIME: list[Box] = [(642, 36 + 195 * row, 530, 178) for row in range(3)]
_OCCUPANCY: Box = (130, 472, 190, 138)
_ROSE = complex(450, 540), 62  # its centre and radius
_MOST_LINES, _MOST_ROWS, _MOST_IN_A_LEGEND, _MOST_NAMED = 30, 384, 8, 24  # tracks, and regions
_MOST_POSITIONS = 60_000  # in the paths; more are a scribble
_STIMULUS, _OCCLUDED, _GREY, _BLUE = "#fff3c4", "#cccccc", "#808080", "#4f7fa5"
SERIES = ("cumulative_distance", "speed", "acceleration")
SECTORS = 16
MAP_CELLS = 400  # along the longer side of the map of visits
_BINS = 180  # of time
_POINTS_IN_ALL, _POINTS_IN_A_LINE = 20_000, 1200  # of a panel, which is not that many pixels wide
_COLUMNS = ("track", "frame", "time", "x", "y", "distance", *SERIES, "heading")


@dataclass
class OverviewData:
    """By track. Lines are rows of two values, with a row of NaN wherever the animal was out of sight."""

    times: Span
    visits: np.ndarray | None  # positions in each cell of the frame, in place of paths that are too long to draw
    paths: dict[int, np.ndarray] = field(default_factory=dict)
    series: dict[str, dict[int, np.ndarray]] = field(default_factory=lambda: {name: {} for name in SERIES})
    mean_speeds: dict[int, np.ndarray] = field(default_factory=dict)  # in even bins of time
    headings: np.ndarray = field(default_factory=lambda: np.zeros(SECTORS))  # the distance gone in each direction


def draw_overview(folder: Path, schedule: list[Period]) -> None:
    """Draw them from the tables in the recording's folder, and save them there."""
    record, picture = read_record(folder), read_picture(folder)
    metadata, findings = record.metadata, record.findings
    summary = read_csv(folder / "summary.csv", ("arena",))
    is_swarm = about(findings.parameters.get("method")).tracks_are == "stretches of a population"
    most = _MOST_LINES if is_swarm else _MOST_ROWS
    shown = summary.nlargest(most, "frames").sort_values("track") if len(summary) > most else summary
    times = metadata.frame_times(Settings(**record.settings).seconds_per_frame)
    first, last = (
        (summary["first_frame"].min() if metadata.part else 1, summary["last_frame"].max()) if len(summary) else (1, 1)
    )
    span = times[first - 1], times[last - 1] if last > first else times[first - 1] + 1
    mapped = picture.shape[1::-1] if picture is not None and shown["frames"].sum() > _MOST_POSITIONS else None
    steps = read_overview_data(folder, shown["track"].tolist(), span, last - first + 1, mapped)

    canvas = Canvas(*_SIZE)
    arenas, zones = findings.arenas, record.zones
    paths = _paths(canvas, steps, picture, metadata.coordinate_unit or "px", zones + arenas)
    _regions(paths, zones, ZONE_COLOUR)
    _regions(paths, arenas, "#555555")
    _regions(paths, [replace(region, name="ignored") for region in findings.ignored], "#2979FF")
    title = "Time spent: yellow is most" if mapped else "Paths"
    title += f" (the {len(shown)} longest of {len(summary)})" * (len(summary) > len(shown))
    paths.title(title if len(shown) else "No animal was found")
    if len(shown):
        frames = np.arange(len(times))
        shades: list[Any] = [
            (period.start, min(period.end, span[1]), _STIMULUS) for period in schedule if period.stimulus
        ]
        shades += [(*np.interp([start - 1.5, end - 0.5], frames, times), _OCCLUDED) for start, end in findings.occluded]
        _over_time(canvas, steps, shown, shades)
        _occupancy(canvas, read_csv(folder / "occupancy.csv", ("zone",)))
        _rose(canvas, steps.headings)
    canvas.save(folder / PLOTS / "overview")


def _paths(canvas: Canvas, steps: OverviewData, picture: np.ndarray | None, unit: str, regions: list[Region]) -> Panel:
    """In ImageJ's coordinates: over the picture, or with none, so that the `regions` are in view too."""
    left, top, width, height = _PATHS
    if picture is None:
        points = np.vstack([np.reshape([region.bounds for region in regions], (-1, 2)), *steps.paths.values()])
        spans = np.array([span_of(axis) for axis in points.T])
        half = (np.ptp(spans, axis=1) / (width, height)).max() * np.array([width, height]) / 2
        (x, y), (wide, high) = spans.mean(axis=1), half
        panel = Panel(canvas, _PATHS, (x - wide, x + wide), (y + high, y - high))
    else:
        rows, columns = picture.shape[:2]
        zoom = min(width / columns, height / rows)
        wide, high = max(round(zoom * columns), 1), max(round(zoom * rows), 1)
        panel = Panel(
            canvas, (left + (width - wide) // 2, top + (height - high) // 2, wide, high), (0, columns), (rows, 0)
        )
        canvas.image(_with_visits(picture, steps.visits), panel.box)
    with canvas.clipped(panel.box):
        for track, path in steps.paths.items():
            canvas.line(panel.at(*path.T), track_colour(track))
    for track, path in steps.paths.items() if len(steps.paths) <= _MOST_LINES else ():
        x, y = panel.at(*path[0])
        canvas.dot(x, y, track_colour(track))
        canvas.text(x + 6, y - 9, str(track), "start", colour=track_colour(track), bold=True)
    panel.x_axis(f"x ({unit})", 4)
    panel.y_axis(f"y ({unit})", room=54)
    return panel


def _with_visits(picture: np.ndarray, visits: np.ndarray | None) -> np.ndarray:
    """On a scale of roots, so that a place of rest does not outshine the rest."""
    colours = cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR)
    if visits is None or not visits.any():
        return colours
    level = np.sqrt(np.minimum(visits / np.quantile(visits[visits > 0], 0.99), 1))
    level = cv2.resize(level, picture.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return np.where(level[..., None] > 0, _heat(level), colours)


def _heat(levels: np.ndarray) -> np.ndarray:
    """From 0 to 1, and white where there is none."""
    colours = cv2.applyColorMap(np.uint8(255 * np.clip(np.nan_to_num(levels), 0, 1)), cv2.COLORMAP_VIRIDIS)
    return np.where(np.isnan(levels)[..., None], np.uint8(255), colours)


def _regions(panel: Panel, regions: list[Region], colour: str) -> None:
    canvas, (left, top, width, height) = panel.canvas, panel.box
    for region in regions:
        rings = [panel.at(*ring.T) for ring in region.rings()]
        with canvas.clipped(panel.box):
            for ring in rings:
                canvas.line(ring, colour, dashed=True)
        x, y = np.maximum(rings[0][np.argmin(rings[0].sum(axis=1))], (left, top)).round().astype(int).tolist()
        in_view = (rings[0].max(axis=0) > (left, top)).all() and x < left + width - 10 and y < top + height - 15
        if len(regions) <= _MOST_NAMED and in_view:
            canvas.rectangle((x + 2, y + 2, width_of(name := _short(region.name), 10) + 4, 13), "#ffffff")
            canvas.text(x + 4, y + 8, name, "start", 10)


def _short(name: str) -> str:
    return name if len(name) <= 16 else name[:15] + "…"


def _over_time(canvas: Canvas, steps: OverviewData, shown: pd.DataFrame, shades: list[Any]) -> None:
    length, time = shown.iloc[0][["length_unit", "time_unit"]]

    def panel(row: int, values: Span, label: str) -> Panel:
        result = Panel(canvas, _OVER_TIME[row], steps.times, values)
        for shade in shades:
            result.shade(*shade)
        result.y_axis(label)
        result.x_axis(None)
        return result

    def lines(row: int, name: str, label: str) -> Panel:
        values = np.concatenate([line[:, 1] for line in steps.series[name].values()])
        result = panel(row, span_of(values, from_zero=name != "acceleration"), label)
        for track, line in steps.series[name].items():
            canvas.line(result.at(*line.T), track_colour(track))
        return result

    lines(0, "cumulative_distance", f"Distance ({length})")
    if len(shown) <= _MOST_LINES:
        lines(1, "speed", f"Speed ({length}/{time})")
        lowest = lines(2, "acceleration", f"Acceleration ({length}/{time}²)")
    else:
        speeds = np.array(list(steps.mean_speeds.values()))
        _speeds_by_track(canvas, speeds, shown, steps.times, f"{length}/{time}")
        with catch_warnings(action="ignore"):  # a bin may have no animal in it
            mean, quartiles = np.nanmean(speeds, axis=0), np.nanquantile(speeds, [0.25, 0.75], axis=0)
        lowest = panel(2, span_of(np.append(mean, quartiles), from_zero=True), f"Mean, quartiles ({length}/{time})")
        middles = np.linspace(*steps.times, 2 * len(mean) + 1)[1::2]
        for values, colour in (*((quartile, "#a9c1d6") for quartile in quartiles), (mean, "#000000")):
            canvas.line(lowest.at(middles, values), colour)
    colours = {shade[-1] for shade in shades}
    key = "; stimuli are yellow" * (_STIMULUS in colours) + "; occluded frames are grey" * (_OCCLUDED in colours)
    lowest.x_axis(f"Time ({time}){key}")
    if len(shown) <= _MOST_IN_A_LEGEND:
        _legend(canvas, shown["track"].tolist())


def _legend(canvas: Canvas, tracks: list[int]) -> None:
    left, top, width, _ = _OVER_TIME[0]
    names = [f"Track {track}" for track in tracks]
    names = names if sum(width_of(name) + 30 for name in names) <= width else list(map(str, tracks))
    for track, name in zip(tracks, names, strict=True):
        canvas.rectangle((left, top - 17, 13, 2), track_colour(track))
        canvas.text(left + 17, top - 16, name, "start")
        left += width_of(name) + 30


def _speeds_by_track(canvas: Canvas, speeds: np.ndarray, shown: pd.DataFrame, times: Span, unit: str) -> None:
    """A row for each, under a scale of colours."""
    left, top, width, height = _OVER_TIME[1]
    known = speeds[~np.isnan(speeds)]
    fast = float(f"{np.quantile(known, 0.99) if len(known) else 0:.2g}") or 1
    panel = Panel(canvas, (left, top + 12, width, height - 12), times, (len(speeds), 0))
    rows = min(len(speeds), panel.box[3])  # with more tracks than pixels, neighbours are averaged
    canvas.image(
        _heat(cv2.resize(speeds / fast, (speeds.shape[1], rows), interpolation=cv2.INTER_AREA)), panel.box, sharp=True
    )
    by_arena = shown["arena"].is_unique
    names = shown["arena" if by_arena else "track"].astype(str).tolist()
    labelled = range(0, len(names), -(-len(names) // 8))
    panel.y_axis(
        "Speed by arena" if by_arena else "Speed by track", {row + 0.5: names[row][:6] for row in labelled}, 10
    )
    canvas.image(_heat(np.linspace(0, 1, 100)[None]), (left + 12, top - 2, 100, 9), sharp=True)
    canvas.text(left + 8, top + 2, "0", "end", 10)
    canvas.text(left + 116, top + 2, f"{fast:g} {unit} or more", "start", 10)


def _occupancy(canvas: Canvas, occupancy: pd.DataFrame) -> None:
    places, names = pd.factorize(occupancy["zone"])
    panel = Panel(canvas, _OCCUPANCY, (0, 100), (len(names) - 0.5, -0.5))
    panel.title("Occupancy")
    left, top, width, height = _OCCUPANCY
    if occupancy.empty:
        canvas.text(left + width / 2, top + height / 2, "No zones were given", colour=_GREY)
        return
    percent = occupancy["percent"].to_numpy()
    for place, mean in enumerate(np.bincount(places, percent) / np.bincount(places)):
        canvas.polygon(panel.at([0, mean, mean, 0], place + np.array([-0.4, -0.4, 0.4, 0.4])), "#d5dee6")
    every = len(names) // 16 + 1
    size = int(np.clip(height * every / len(names) - 1, 8, 12))
    panel.y_axis("", {place: _short(names[place]) for place in range(0, len(names), every)}, size)
    panel.x_axis("Time in zone (%), tracks and mean", 2)
    drawn = slice(None, None, len(occupancy) // (10 * _MOST_ROWS) * len(names) + 1)
    for (x, y), track in zip(panel.at(percent, places)[drawn], occupancy["track"][drawn], strict=True):
        canvas.dot(x, y, track_colour(track))


def _rose(canvas: Canvas, distances: np.ndarray) -> None:
    """Weighted by distance, so that the jitter of a resting animal does not drown its journeys."""
    centre, radius = _ROSE
    share = 100 * distances / (distances.sum() or 1)
    rim = max(5, 5 * np.ceil(share.max() / 5))

    def pixels(places: np.ndarray) -> np.ndarray:
        return np.column_stack([centre.real + radius * places.real, centre.imag - radius * places.imag])

    for sector in np.flatnonzero(share):
        arc = np.exp(2j * np.pi * (sector + np.linspace(-0.42, 0.42, 5)) / SECTORS)
        canvas.polygon(pixels(np.append(0, arc * share[sector] / rim)), _BLUE)
    canvas.line(pixels(np.exp(2j * np.pi * np.linspace(0, 1, 65))), "#aaaaaa")
    labels = {
        "0°": 1.25,
        "90° (up)": 1.16j,
        "180°": -1.35,
        "270°": -1.2j,
        f"outer ring: {rim:g}% of the distance": -1.55j,
    }
    for words, (x, y) in zip(labels, pixels(np.array(list(labels.values()))), strict=True):
        canvas.text(x, y, words, size=11)
    canvas.text(centre.real, _OCCUPANCY[1] - 24, "Direction", size=14, bold=True)


def read_overview_data(
    folder: Path, wanted: list[int], times: Span, frames: int, mapped: tuple[int, int] | None
) -> OverviewData:
    """If the positions are to be `mapped`, that is the frame's width and height."""
    scale = min(MAP_CELLS / max(mapped), 1) if mapped else 0
    visits = np.zeros(np.ceil(scale * np.array(mapped[::-1])).astype(int)) if mapped else None
    result, bins = OverviewData(times, visits), int(np.clip(frames // 2, 1, _BINS))
    most = min(_POINTS_IN_A_LINE, _POINTS_IN_ALL // max(len(wanted), 1))
    for track, steps in _steps_by_track(folder, wanted):
        gaps = np.cumsum(np.diff(steps["frame"], prepend=steps["frame"][0]) > 1)
        if visits is None:
            result.paths[track] = _broken(steps["x"], steps["y"], gaps)
        else:
            row, column = (
                np.clip(steps[axis] * scale, 0, side - 1).astype(int)
                for axis, side in zip("yx", visits.shape, strict=True)
            )
            np.add.at(visits.ravel(), row * visits.shape[1] + column, 1.0)
        for name in SERIES:
            rows = _thinned(steps[name], most)
            result.series[name][track] = _broken(
                steps["time"][rows], steps[name][rows], _long_gaps(steps["frame"], rows)
            )
        result.mean_speeds[track] = _means_in_bins(steps["time"], steps["speed"], times, bins)
        moved = ~np.isnan(steps["heading"])
        sector = np.rint(steps["heading"][moved] / 360 * SECTORS).astype(int) % SECTORS
        result.headings += np.bincount(sector, steps["distance"][moved], SECTORS)
    return result


def _steps_by_track(folder: Path, wanted: list[int]) -> Iterator[tuple[int, dict[str, np.ndarray]]]:
    files = [folder / "steps" / f"track_{track}.csv" for track in wanted]
    if all(file.exists() for file in files):
        tables = (pl.concat(blocks_of(file, _COLUMNS)) for file in files)
    else:
        blocks = (block for file in step_files(folder) for block in blocks_of(file, _COLUMNS))
        together = pl.concat(block.filter(pl.col("track").is_in(wanted)) for block in blocks)
        tables = (table for table in together.partition_by("track"))
    return ((table["track"][0], {name: table[name].to_numpy() for name in _COLUMNS}) for table in tables)


def _thinned(values: np.ndarray, most: int) -> np.ndarray:
    """The rows worth drawing: all of a short series, and each stretch's extremes of a long one."""
    stretch = -(-2 * len(values) // most)
    if stretch <= 2:
        return np.arange(len(values))
    blocks = np.nan_to_num(np.pad(values, (0, -len(values) % stretch), "edge")).reshape(-1, stretch)
    starts = np.arange(len(blocks)) * stretch
    return np.unique(np.concatenate([[0, len(values) - 1], starts + blocks.argmin(1), starts + blocks.argmax(1)]))


def _long_gaps(frames: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """How many lie before each of these rows. In a thinned line, a gap shorter than its spacing does not show."""
    return np.cumsum(np.diff(frames, prepend=frames[0]) > len(frames) / len(rows))[rows]


def _broken(x: np.ndarray, y: np.ndarray, gaps_before: np.ndarray) -> np.ndarray:
    return np.insert(np.column_stack([x, y]), np.flatnonzero(np.diff(gaps_before)) + 1, np.nan, axis=0)


def _means_in_bins(time: np.ndarray, values: np.ndarray, times: Span, bins: int) -> np.ndarray:
    known = ~np.isnan(values)
    place = np.clip((time[known] - times[0]) / (times[1] - times[0]) * bins, 0, bins - 1).astype(int)
    counts = np.bincount(place, minlength=bins)
    return np.bincount(place, values[known], bins) / np.where(counts, counts, np.nan)
