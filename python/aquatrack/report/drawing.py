"""What all our figures share: style, colours, regions, and saving."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from warnings import catch_warnings, filterwarnings

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aquatrack.io.tables.csv_files import whole_file
from aquatrack.model.colours import ZONE_COLOUR
from aquatrack.model.regions import Region

STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,  # a fixed place spares a costly search for one
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "aquatrack",
}
_SAVING: dict[str, Any] = {".svg": {"metadata": {"Date": None}}, ".png": {"pil_kwargs": {"compress_level": 3}}}


@contextmanager
def saved_figure(path: Path, size: tuple[float, float], dpi: float = 100, **options: Any) -> Iterator[Figure]:
    """A figure that is written to `path`, and with no suffix given as both SVG and PNG."""
    with matplotlib.rc_context(STYLE), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size, dpi=dpi, **options)
        yield figure
        path.parent.mkdir(parents=True, exist_ok=True)
        for target in [path] if path.suffix else [path.with_suffix(".png"), path.with_suffix(".svg")]:
            with whole_file(target) as scratch:
                figure.savefig(scratch, **_SAVING.get(target.suffix, {}))
            figure.set_layout_engine("none")  # laying it out costs as much as drawing it, and once is enough


def draw_frame(axes: Axes, picture: np.ndarray | None, unit: str = "px") -> None:
    """Set up axes in ImageJ's coordinates, over the picture if there is one."""
    if picture is None:
        axes.set_aspect("equal", adjustable="datalim")
        axes.invert_yaxis()
    else:
        rows, columns = picture.shape[:2]
        axes.imshow(picture, cmap="gray", vmin=0, vmax=255, extent=(0, columns, rows, 0))
        axes.autoscale(False)
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")


def draw_regions(axes: Axes, regions: list[Region], colour: str = ZONE_COLOUR, named: bool = True) -> None:
    """Outline the regions, with their names if they are to be `named`."""
    box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
    for region in regions:
        rings = region.rings()
        for ring in rings:
            axes.plot(*ring.T, color=colour, linewidth=0.9, linestyle="--")
        if named and len(regions) <= 24:
            corner = rings[0][np.argmin(rings[0].sum(axis=1))]
            axes.annotate(
                region.name, corner, (3, -3), textcoords="offset points", va="top", fontsize=7, bbox=box
            ).set_clip_on(True)
