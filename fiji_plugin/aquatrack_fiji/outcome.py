"""Bringing a finished run back into Fiji: its summary, its warnings and its report."""

from ij import IJ
from ij.measure import ResultsTable
from ij.plugin import BrowserLauncher
from java.awt import GraphicsEnvironment
from java.io import File, IOException

from aquatrack_fiji import files

_TEXT = ("recording", "arena")
LAST_FOLDER = "aquatrack.last_folder"


def show(result, out, open_report):
    for line in result["summary"]:
        IJ.log("AquaTrack: " + line)
    IJ.setProperty(LAST_FOLDER, result["folders"][0])
    if GraphicsEnvironment.isHeadless():
        return
    _summary_table(File(out, "summary.csv")).show("AquaTrack summary")
    if open_report:
        try:
            BrowserLauncher.openURL(File(out, "report.html").toURI().toASCIIString())
        except IOException:
            IJ.log("AquaTrack: no browser could be started. Open the report from its folder.")


def _summary_table(file):
    headings, rows = files.read_table(file)
    table = ResultsTable()
    table.setNaNEmptyCells(True)
    table.setPrecision(4)
    for row in rows:
        table.incrementCounter()
        for heading in [heading for heading in headings if heading != "arena" or rows[0][heading]]:
            table.addValue(heading, row[heading] if heading in _TEXT else _value(row[heading]))
    return table


def _value(cell):
    try:
        return float(cell or "nan")
    except (ValueError, UnicodeError):
        return cell
