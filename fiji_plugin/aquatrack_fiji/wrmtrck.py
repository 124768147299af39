"""wrMTrck's two files, with its quirks, so that scripts written for them keep working."""

from java.lang import Double, Float

from aquatrack_fiji import track_figures
from aquatrack_fiji.particles import single

BLOCK = 75  # tracks
RAW_COLUMNS = {
    1: ["X", "Y", "Flag"],
    2: ["Major", "Minor", "Angle"],
    3: ["Area", "Perimeter", "Distance"],
    4: ["Major", "Minor", "Circularity"],
    5: ["Shape", "RateOfChange", "SumOfChange"],
    6: ["X", "Y", "Area", "Perim", "Angle", "AR", "Flag"],
    7: ["X", "Y", "Major", "Minor"],
}
_ATTRIBUTES = {"Perim": "perimeter", "AR": "aspect", "Flag": "flagged"}  # the others have their column's name
# The space after Track and the second avgX, which is y, are wrMTrck's.
_HEADINGS = ["Track ", "Length", "Distance", "#Frames", "1stFrame", "time(s)", "MaxSpeed", "AvgArea", "StdArea"]
_HEADINGS += ["AvgPerim", "StdPerim", "AvgSpeed", "BLPS", "avgX", "avgX"]
_IN_FULL = ("MaxSpeed", "BBPS", "Shape", "RateOfChange", "SumOfChange")  # written with all their digits


def _text(name, value):
    if name == "Flag":
        return "*" if value else " "
    if isinstance(value, int):
        return str(value)
    return Double.toString(value) if name in _IN_FULL else Float.toString(value)


def raw_values(figures, name):
    """One column of the raw data, for each of a track's particles."""
    bending = figures.bending
    of_bends = {"Shape": bending.shapes, "RateOfChange": bending.changes, "SumOfChange": bending.sums}
    if name in of_bends:
        return of_bends[name]
    if name == "Distance":
        return [0.0] + track_figures.steps_of([(particle.x, particle.y) for particle in figures.track])
    return [getattr(particle, _ATTRIBUTES.get(name, name.lower())) for particle in figures.track]


def raw_text(all_figures, frame_count, raw_data):
    """A negative `raw_data` leaves out the headings. An absent track has three cells, whatever a present one has."""
    names = RAW_COLUMNS[abs(raw_data) or 1]
    numbers = range(1, min(len(all_figures), BLOCK) + 1)
    lines = [] if raw_data < 0 else ["\t".join(["Frame"] + [name + str(n) for n in numbers for name in names])]
    for first in range(0, len(all_figures), BLOCK):
        block = all_figures[first : first + BLOCK]
        if raw_data >= 0:
            lines.append("Tracks %d to %d" % (first + 1, first + len(block)))
        rows = [[str(frame + 1)] + ["\t\t"] * len(block) for frame in range(frame_count)]
        for place, figures in enumerate(block, 1):
            columns = [[_text(name, value) for value in raw_values(figures, name)] for name in names]
            for particle, cells in zip(figures.track, zip(*columns)):
                rows[particle.frame][place] = "\t".join(cells)
        lines += ["\t".join(row) for row in rows]
    return "\n".join(lines) + "\n\n"


def table_text(all_figures, used, pixel_width):
    headings = _HEADINGS + (["Bends", "BBPS"] if used["benddetect"] else [])
    lines = ["\t".join(headings)]
    for number, figures in enumerate(all_figures, 1):
        values = [number] + figures.row() + figures.bend_row()
        lines.append("\t".join(_text(name, value) for name, value in zip(headings, values)))
    return "".join(line + "\n" for line in lines + histogram_lines(all_figures, used, pixel_width))


def histogram_lines(all_figures, used, pixel_width):
    """Those of speeds and of bends that were asked for, each after an empty line."""
    lines, numbers = [], range(1, len(all_figures) + 1)
    if used["binsize"]:
        lines += ["", "Bin\t" + "".join("T#%d\t" % number for number in numbers)]
        for place, counts in enumerate(zip(*track_figures.speed_histograms(all_figures, used, pixel_width))):
            lines.append("\t".join([Float.toString(place * single(used["binsize"]))] + list(map(str, counts))) + "\t")
    if used["benddetect"] > 2:
        lines += ["", "Bin" + "".join("\tTrack%d" % number for number in numbers)]
        for frames, counts in enumerate(zip(*track_figures.bend_histograms(all_figures))):
            lines.append("\t".join(["%d.0" % frames] + list(map(str, counts))))
    return lines
