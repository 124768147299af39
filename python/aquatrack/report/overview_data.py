"""A recording's steps, boiled down to what its overview shows. One track is in memory at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from aquatrack.io.results.recording_folder import step_files
from aquatrack.io.tables.large_tables import blocks_of
from aquatrack.report.panel import Span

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
