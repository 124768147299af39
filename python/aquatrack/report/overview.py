"""A recording's six panels: paths, distance, speed, acceleration, occupancy and direction."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from aquatrack.analysis.periods import Period
from aquatrack.colours import track_colour
from aquatrack.formats.tracked_folder import PLOTS, read_picture, read_record, step_files
from aquatrack.formats.writing import read_csv
from aquatrack.regions import Region
from aquatrack.report.drawing import draw_frame, draw_regions, fix_labels, saved_figure, thinned
from aquatrack.settings import Settings

_MOST_TRACKS = 30
_SECTORS = 16
Tracks = dict[int, dict[str, np.ndarray]]


def draw_overview(folder: Path, zones: list[Region], schedule: list[Period]) -> None:
    record = read_record(folder)
    facts, spoilt = record["facts"], _spoilt_times(record)
    summary = read_csv(folder / "summary.csv", ("recording",))
    longest = summary.nlargest(_MOST_TRACKS, "frames")["track"] if len(summary) > _MOST_TRACKS else summary["track"]
    tracks = _read_steps(folder, sorted(longest))
    with saved_figure(folder / PLOTS / "overview", (12, 6.6)) as figure:
        paths = figure.add_axes((0.055, 0.41, 0.39, 0.52))
        _paths(paths, tracks, read_picture(folder), facts.coordinate_unit or "px")
        draw_regions(paths, zones)
        draw_regions(paths, [Region.from_json(arena) for arena in facts.arenas], "#555555")
        draw_regions(paths, [replace(Region.from_json(each), name="ignored") for each in facts.ignored], "#2979FF")
        shown = f" (the {len(tracks)} longest of {len(summary)})" if len(summary) > len(tracks) else ""
        paths.set_title(f"Paths{shown}" if tracks else "No animal was found")
        if not tracks:
            return
        length, time = summary.iloc[0][["length_unit", "time_unit"]]
        panels = {
            "cumulative_distance": f"Distance ({length})",
            "speed": f"Speed ({length}/{time})",
            "acceleration": f"Acceleration ({length}/{time}²)",
        }
        for row, (column, label) in enumerate(panels.items()):
            axes = figure.add_axes((0.535, 0.675 - 0.295 * row, 0.45, 0.27))
            _over_time(axes, tracks, column, label)
            start = min(steps["time"][0] for steps in tracks.values()) if facts.part else 0
            axes.set_xlim(start, max(steps["time"][-1] for steps in tracks.values()) or 1)
            for span in spoilt:
                axes.axvspan(*span, color="#cccccc", zorder=0.5, linewidth=0.5)
            for period in (period for period in schedule if period.stimulus):
                axes.axvspan(period.start, min(period.end, axes.get_xlim()[1]), color="#fff3c4", zorder=0, linewidth=0)
            axes.xaxis.set_visible(row == 2)
            if row == 0 and len(tracks) <= 8:
                axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=8, columnspacing=0.8, handlelength=1)
        stimuli = "; stimuli are yellow" * any(period.stimulus for period in schedule)
        axes.set_xlabel(f"Time ({time}){stimuli}" + "; spoilt frames are grey" * bool(spoilt))
        _occupancy(figure.add_axes((0.095, 0.075, 0.17, 0.21)), read_csv(folder / "occupancy.csv", ("zone",)))
        _rose(figure.add_axes((0.29, 0.02, 0.17, 0.265)), tracks)


def _spoilt_times(record: dict[str, Any]) -> list[np.ndarray]:
    """From half a frame before each spoilt stretch to half a frame after it."""
    facts = record["facts"]
    times = facts.frame_times(Settings(**record["settings"]).seconds_per_frame)
    times = facts.beats() if times is None else times
    return [np.interp([first - 1.5, last - 0.5], np.arange(len(times)), times) for first, last in facts.spoilt]


def _read_steps(folder: Path, wanted: list[int]) -> Tracks:
    columns = [
        "track",
        "frame",
        "time",
        "x",
        "y",
        "distance",
        "cumulative_distance",
        "speed",
        "acceleration",
        "heading",
    ]
    files = [folder / "steps" / f"track_{track}.csv" for track in wanted]
    files = files if all(file.exists() for file in files) else step_files(folder)
    chunks = (chunk for file in files for chunk in pd.read_csv(file, usecols=columns, dtype=float, chunksize=200_000))
    arrays = (chunk[columns].to_numpy() for chunk in chunks)
    rows = np.vstack([np.zeros((0, len(columns))), *(array[np.isin(array[:, 0], wanted)] for array in arrays)])
    tracks = {}
    for track in wanted:
        values = rows[rows[:, 0] == track]
        # An empty row wherever the animal was out of sight breaks the line there.
        values = np.insert(values, np.flatnonzero(np.diff(values[:, 1]) > 1) + 1, np.nan, axis=0)
        tracks[track] = dict(zip(columns, values.T, strict=True))
    return tracks


def _paths(axes: Axes, tracks: Tracks, picture: np.ndarray | None, unit: str) -> None:
    draw_frame(axes, picture, unit)
    for track, steps in tracks.items():
        colour, start = track_colour(track), (steps["x"][0], steps["y"][0])
        axes.plot(steps["x"], steps["y"], color=colour, linewidth=1, marker="o", markersize=4, markevery=[0])
        axes.annotate(str(track), start, (4, 3), textcoords="offset points", color=colour, weight="bold")
    axes.locator_params(nbins=4)
    axes.xaxis.set_label_coords(0.5, -0.07)


def _over_time(axes: Axes, tracks: Tracks, column: str, label: str) -> None:
    for track, steps in tracks.items():
        rows = np.union1d(thinned(steps[column]), np.flatnonzero(np.isnan(steps["time"])))
        axes.plot(
            steps["time"][rows],
            steps[column][rows],
            color=track_colour(track),
            linewidth=0.8,
            label=f"Track {track}",
        )
    axes.set_ylabel(label)
    fix_labels(axes, -0.125, -0.17)
    if column != "acceleration":
        axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]))


def _occupancy(axes: Axes, occupancy: pd.DataFrame) -> None:
    axes.set_title("Occupancy")
    if occupancy.empty:
        axes.text(0.5, 0.5, "No zones were given", ha="center", color="grey")
        axes.set_axis_off()
        return
    places, names = pd.factorize(occupancy["zone"])
    percent = occupancy["percent"].to_numpy()
    axes.barh(range(len(names)), np.bincount(places, percent) / np.bincount(places), color="#d5dee6")
    axes.scatter(percent, places, 14, [track_colour(track) for track in occupancy["track"]], clip_on=False)
    labels = [name if len(name) <= 16 else name[:15] + "…" for name in names]
    axes.set_yticks(range(len(names)), labels, fontsize=min(9, 90 / len(names)))
    axes.set(xlim=(0, 100), xticks=[0, 50, 100], xlabel="Time in zone (%), tracks and mean")
    axes.invert_yaxis()
    fix_labels(axes, 0, -0.2)


def _rose(axes: Any, tracks: Tracks) -> None:
    """Weighted by distance, so that the jitter of a resting animal does not drown its journeys."""
    heading, distance = (np.concatenate([steps[name] for steps in tracks.values()]) for name in ("heading", "distance"))
    moved = ~np.isnan(heading)
    sector = np.round(heading[moved] / 360 * _SECTORS).astype(int) % _SECTORS
    share = 100 * np.bincount(sector, distance[moved], _SECTORS) / (distance[moved].sum() or 1)
    rim = max(5, 5 * np.ceil(share.max() / 5))
    angles = (np.arange(_SECTORS)[:, None] + np.linspace(-0.5, 0.5, 5)) * 2 * np.pi / _SECTORS
    arcs = np.stack([np.cos(angles), np.sin(angles)], axis=2)
    wedges = np.pad(arcs * share[:, None, None] / rim, ((0, 0), (1, 0), (0, 0)))
    axes.add_patch(Polygon(wedges.reshape(-1, 2), facecolor="#4f7fa5", edgecolor="white", linewidth=0.5))
    axes.plot(*arcs.reshape(-1, 2).T, color="#aaaaaa", linewidth=0.6)
    for x, y, text in ((1.3, 0, "0°"), (0, 1.16, "90° (up)"), (-1.35, 0, "180°"), (0, -1.2, "270°")):
        axes.text(x, y, text, ha="center", va="center", fontsize=8)
    axes.text(0, -1.5, f"outer ring: {rim:g}% of the distance", ha="center", va="center", fontsize=8)
    axes.set(xlim=(-1.6, 1.6), ylim=(-1.6, 1.3), aspect="equal", title="Direction")
    axes.set_axis_off()
