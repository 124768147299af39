"""The tables that wrMTrck shows, under its names, for macros that go on to read or save them."""

from ij import IJ, WindowManager
from ij.measure import ResultsTable
from ij.text import TextWindow
from java.lang import Float

from aquatrack_fiji import track_figures, wrmtrck
from aquatrack_fiji.threads import has_screen

_HEADINGS = ["Track", "Length", "Distance", "#Frames", "1stFrame", "Time(s)", "MaxSpeed", "Area", "sdArea", "Perim"]
_HEADINGS += ["sdPerim", "avgSpeed", "BLPS", "avgX", "avgY"]


def show_results(all_figures, used, pixel_width):
    table = ResultsTable.getResultsTable()
    table.reset()
    headings = _HEADINGS + (["Bends", "BBPS"] if used["benddetect"] else [])
    for number, figures in enumerate(all_figures, 1):
        table.incrementCounter()
        for heading, value in zip(headings, [number] + figures.row() + figures.bend_row()):
            table.addValue(heading, float(value))
    table.show("Results")
    for line in wrmtrck.histogram_lines(all_figures, used, pixel_width):
        IJ.write(line)


def show_raw(all_figures, frame_count, raw_data):
    """A table for each block of tracks. An absent track's cells are 0, as in wrMTrck's."""
    for first in range(0, len(all_figures), wrmtrck.BLOCK):
        block, table = all_figures[first : first + wrmtrck.BLOCK], ResultsTable(frame_count)
        for number, figures in enumerate(block, first + 1):
            for name in wrmtrck.RAW_COLUMNS[raw_data]:
                for particle, value in zip(figures.track, wrmtrck.raw_values(figures, name)):
                    table.setValue(name + str(number), particle.frame, float(value))
        table.show("Raw Tracks %d to %d" % (first + 1, first + len(block)))


def add_to_summary(name, all_figures, frames, used):
    """`frames` has each frame's particles. Frames of objects count from 1, but kpMaxFrm from 0."""
    objects = [(len(particles), number) for number, particles in enumerate(frames, 1) if particles] or [(0, 0)]
    tracked = [0] * len(frames)
    for particle in (particle for figures in all_figures for particle in figures.track[1:]):
        tracked[particle.frame] += 1
    most, fewest = max(objects, key=lambda pair: pair[0]), min(objects)
    row = [("File", name)] + list(zip(["nObjMax", "nObjMaxFrm", "nObjMin", "nObjMinFrm"], most + fewest))
    row += [("kpMax", max(tracked)), ("kpMaxFrm", tracked.index(max(tracked))), ("nFrames", len(frames))]
    row += [("nTracks", len(all_figures)), ("totLength", sum(figures.length for figures in all_figures))]
    row += [("ObjFrames", sum(len(figures.track) for figures in all_figures))]
    row += [("ObjSeconds", sum(figures.seconds for figures in all_figures))]
    means, spreads = zip(
        *[
            track_figures.mean_and_spread([getattr(figures, measure) for figures in all_figures])
            for measure in ("speed", "area", "perimeter")
        ]
    )
    row += zip(["avgSpeed", "avgArea", "avgPerim", "stdSpeed", "stdArea", "stdPerim"], means + spreads)
    if used["benddetect"]:
        row.append(("Bends", sum(figures.bending.bends for figures in all_figures)))
        rates = [figures.bend_row()[1] for figures in all_figures]
        row += zip(["avgBBPS", "stdBBPS"], track_figures.mean_and_spread(rates))
    _append("Summary", row)


def add_to_speed_histogram(name, all_figures, used, pixel_width):
    totals = map(sum, zip(*track_figures.speed_histograms(all_figures, used, pixel_width)))
    _append("SpeedHistogram", [("Bin", name)] + [("%g" % (at * used["binsize"]), n) for at, n in enumerate(totals)])


def _append(title, row):
    """To the window of that title, if it has these columns. It is plain text, and so keeps its title when saved."""
    if not has_screen():
        return
    headings = "\t".join(heading for heading, _ in row)
    line = "\t".join(Float.toString(value) if isinstance(value, float) else unicode(value) for _, value in row)
    window = WindowManager.getFrame(title)
    if isinstance(window, TextWindow) and window.getTextPanel().getColumnHeadings() == headings:
        window.append(line)
    else:
        TextWindow(title, headings, line, 450, 300)
