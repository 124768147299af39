"""Bringing a finished run back into Fiji: its tables, a plot of speed, its warnings and its report."""

import time

from ij import IJ, WindowManager
from ij.gui import Plot
from ij.measure import ResultsTable
from ij.plugin import BrowserLauncher
from java.awt import Color
from java.io import File, IOException

from aquatrack_fiji import files, images, options, tracks, wording
from aquatrack_fiji.command import is_by_hand
from aquatrack_fiji.threads import has_screen

LAST_FOLDER = "aquatrack.last_folder"
_TEXT = ("recording", "arena", "zone")
_WHO = ["recording", "track", "arena"]
_USUAL = ["distance", "mean_speed", "max_speed", "percent_moving", "duration"]
_ZONES = ["recording", "track", "arena", "zone", "time", "percent", "entries"]
_UNITS = ["length_unit", "time_unit"]
_SETTLING = 0.4  # seconds in which a new window takes the focus
_WIDTH = 680  # of the tables
_PLOT = "AquaTrack speed"


def show(result, out, with_report, work, image=None):
    """A macro gets every column of the summary, and no plot, which would take the place of its image."""
    for line in result["summary"]:
        IJ.log("AquaTrack: " + wording.for_fiji(line))
    IJ.setProperty(LAST_FOLDER, result["folders"][0])
    if not has_screen():
        return
    primary = list(result.get("measures", []))
    short = _WHO + primary + [name for name in _USUAL if name not in primary] + _UNITS
    _show_table("AquaTrack summary", File(out, "summary.csv"), short if is_by_hand() else None)
    if is_by_hand():
        _show_table("AquaTrack zones", File(out, "occupancy.csv"), _ZONES + _UNITS)
        with options.unrecorded():  # a recorded macro would look for the plot, and find none
            _show_speeds(File(result["folders"][0]), work, image)
            if image is not None and image.getWindow() is not None:
                _arrange_beside(image.getWindow())
    if with_report:
        open_report(out)


def open_report(out):
    try:
        BrowserLauncher.openURL(File(out, "report.html").toURI().toASCIIString())
    except IOException:
        IJ.log("AquaTrack: no browser could be started. Open the report from its folder.")


def _show_table(title, file, wanted):
    headings, rows = files.read_table(file) if file.isFile() else ([], [])
    if wanted and len({row["recording"] for row in rows}) == 1:
        headings.remove("recording")
    headings = [name for name in wanted or headings if name in headings]
    table = ResultsTable()
    table.setNaNEmptyCells(True)
    table.setPrecision(4)
    for row in rows:
        table.incrementCounter()
        for heading in [heading for heading in headings if heading != "arena" or rows[0][heading]]:
            table.addValue(heading, row[heading] if heading in _TEXT else _value(row[heading]))
    if rows or WindowManager.getWindow(title) is not None:  # or the last run's would pass for this one's
        table.show(title)


def _value(cell):
    try:
        return float(cell or "nan")
    except (ValueError, UnicodeError):
        return cell


def _show_speeds(folder, work, image):
    if WindowManager.getImage(_PLOT) is not None:
        WindowManager.getImage(_PLOT).close()
    speeds, colour = work.ask("speeds", folder=folder.getPath()), tracks.palette()
    if not speeds["lines"]:
        return
    plot = Plot(_PLOT, speeds["time_label"], speeds["speed_label"])
    plot.setFrameSize(480, 200)
    for line in speeds["lines"]:
        plot.setColor(colour(line["track"]) if line["track"] else Color.BLACK)
        plot.add("line", line["time"], line["speed"])
    plot.setColor(Color.BLACK)
    plot.addLabel(0, 0, folder.getName())
    plot.addLegend("\n".join(line["name"] for line in speeds["lines"]))
    plot.setLimitsToFit(False)
    limits = plot.getLimits()
    plot.setLimits(limits[0], limits[1], 0, 1.05 * limits[3])
    plot.show().getImagePlus().setProperty(images.PLOTTED, image and image.getID())


def _arrange_beside(stack):
    """ImageJ would put each new window over the stack. That stays the current image, for Review Tracks."""
    screen, place = stack.getGraphicsConfiguration().getBounds(), stack.getBounds()
    left, top = min(place.x + place.width + 8, screen.x + screen.width - _WIDTH), place.y
    stack.setLocation(max(min(place.x, left - place.width - 8), screen.x), top)
    for title, height in (("Log", 170), ("AquaTrack summary", 190), ("AquaTrack zones", 170), (_PLOT, None)):
        window = WindowManager.getWindow(title) or WindowManager.getFrame(title)
        if window is not None:
            width, height = (_WIDTH, height) if height else (window.getWidth(), window.getHeight())
            window.setBounds(left, min(top, screen.y + screen.height - height), width, height)
            top += height + 4
    time.sleep(_SETTLING)
    IJ.selectWindow(stack.getImagePlus().getID())
