"""A population's six panels: count, distance and velocity over time; trace, path and density."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from aquatrack.io.results.recording_folder import PLOTS, read_picture
from aquatrack.io.tables.csv_files import read_csv
from aquatrack.model.colours import track_colour
from aquatrack.model.job import Setup
from aquatrack.report.drawing import draw_frame, draw_regions, saved_figure

_MOST_DOTS = 40_000
_TIME_COLOURS = "turbo"


def draw_population(folder: Path, setup: Setup, length: str, time: str) -> None:
    """Draw them from the folder's population.csv, in these units."""
    population = read_csv(folder / "population.csv", ("recording",))
    every = int(population["count"].sum()) // _MOST_DOTS + 1
    late = population["frame"].iloc[-1] - min(len(population) // 10, 50)
    dots, last = [], []
    for chunk in pd.read_csv(folder / "tracks.csv", usecols=["frame", "time", "x", "y"], chunksize=200_000):
        dots.append(chunk.iloc[::every])
        last.append(chunk[chunk["frame"] >= late])
    picture = read_picture(folder)
    with saved_figure(folder / PLOTS / "population", (12, 7.2), layout="constrained") as figure:
        (count, distance, velocity), maps = figure.subplots(2, 3, height_ratios=(2, 3))
        _over_time(population, count, distance, velocity, setup, length, time)
        for axes, title in zip(maps, ("Particle trace", "The population's path", "Density at the end"), strict=True):
            draw_frame(axes, picture)
            draw_regions(axes, setup.zones)
            axes.set_title(title)
            for name, place in setup.lights.items():
                star = axes.plot(*place, "*", color="#FFD600", markeredgecolor="black", markersize=12, clip_on=False)
                star[0].set_in_layout(False)  # a light may be far outside the frame
                axes.annotate(name, place, (-7, 7), textcoords="offset points", ha="right", color="#E6A100")
        trace = pd.concat(dots).sort_values("time")
        colouring = {"cmap": _TIME_COLOURS, "vmin": 0, "vmax": population["time"].iloc[-1], "linewidths": 0}
        maps[0].scatter(trace["x"], trace["y"], 2, trace["time"], rasterized=True, **colouring)
        path = maps[1].scatter(population["x"], population["y"], 9, population["time"], rasterized=True, **colouring)
        figure.colorbar(path, ax=maps[:2], location="bottom", shrink=0.5, aspect=40, label=f"Time ({time})")
        _density(maps[2], pd.concat(last))


def _over_time(
    population: pd.DataFrame, count: Any, distance: Any, velocity: Any, setup: Setup, length: str, time: str
) -> None:
    t = population["time"]
    count.plot(t, population["count"], linewidth=1)
    count.set(ylabel="Animals", ylim=(0, 1.1 * max(population["count"].max(), 1)))
    for number, name in enumerate(setup.lights, 1):
        distance.plot(t, population[f"distance_to_{name}"], color=track_colour(number), linewidth=1, label=name)
    if setup.lights:
        distance.set_ylabel(f"Distance to the light ({length})")
        distance.legend()
    elif "fit_x" in population:
        fitted = population[["fit_x", "fit_y"]].dropna()
        distance.plot(t[fitted.index], np.hypot(*(fitted - fitted.iloc[0]).to_numpy().T), linewidth=1)
        distance.set_ylabel(f"Fitted distance from the start ({length})")
    curves = {
        "speed_data": ("data", "#bbbbbb"),
        "speed_fit": ("fit", "black"),
        "speed_corrected": ("corrected", "#777777"),
    }
    curves |= {
        f"toward_{name}": (f"toward {name}", track_colour(number)) for number, name in enumerate(setup.lights, 1)
    }
    for column, (label, colour) in curves.items():
        if column in population:
            velocity.plot(t, population[column], color=colour, linewidth=1, label=label)
    velocity.set_ylabel(f"Velocity ({length}/{time})")
    if velocity.lines:
        velocity.legend(fontsize=8, ncols=2)
    for axes in (count, distance, velocity):
        axes.set_xlabel(f"Time ({time})")
        for period in setup.schedule:
            axes.axvline(min(period.start, t.iloc[-1]), color="#cccccc", linewidth=0.8, zorder=0)


def _density(axes: Any, points: pd.DataFrame) -> None:
    """A Gaussian kernel of Scott's width for the number of animals, not of positions."""
    if len(points) < 3:
        return
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    if not axes.images:
        (left, top), (right, bottom) = points[["x", "y"]].min() - 1, points[["x", "y"]].max() + 1
    counts = np.histogram2d(points["y"], points["x"], 120, ((top, bottom), (left, right)))[0]
    width = np.sqrt(points[["x", "y"]].var().mean()) * (len(points) / points["frame"].nunique()) ** (-1 / 6)
    density = gaussian_filter(counts, (120 * width / (bottom - top), 120 * width / (right - left)), mode="constant")
    shown = axes.imshow(density / density.max(), cmap="magma", alpha=0.8, extent=(left, right, bottom, top))
    axes.figure.colorbar(shown, ax=axes, location="bottom", shrink=0.9, label="Density, relative to its peak")
