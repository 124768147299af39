"""A bell's radius, contraction and offset over time."""

from pathlib import Path

from aquatrack.io.results.recording_folder import PLOTS
from aquatrack.io.tables.csv_files import read_csv
from aquatrack.report.drawing import saved_figure


def draw_bell(folder: Path, length: str, time: str) -> None:
    """Draw the plot of the folder's bell.csv, in these units."""
    bell = read_csv(folder / "bell.csv", ("recording",))
    panels = {
        "radius": f"Bell radius ({length})",
        "contraction_rate": f"Contraction rate ({length}/{time})",
        "offset": f"Offset of the centre ({length})",
        "offset_direction": "Direction of offset (°, 90 is up)",
    }
    with saved_figure(folder / PLOTS / "bell", (12, 5), layout="constrained") as figure:
        for axes, (column, label) in zip(figure.subplots(2, 2, sharex=True).flat, panels.items(), strict=True):
            axes.set(xlabel=f"Time ({time})", ylabel=label)
            if column != "offset_direction":
                axes.plot(bell["time"], bell[column], linewidth=1)
            else:  # the direction of a tiny offset is noise, so it is drawn tiny
                axes.scatter(
                    bell["time"],
                    bell[column],
                    14 * bell["offset"] / (bell["offset"].max() or 1),
                    linewidths=0,
                )
                axes.set(ylim=(0, 360), yticks=range(0, 361, 90))
