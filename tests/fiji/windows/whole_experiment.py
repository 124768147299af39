"""Two plates, from their folder to a saved figure."""

from ij import WindowManager
from ij.gui import Roi
from java.awt import EventQueue
from java.io import File
from javax.swing import JComboBox, JFileChooser, JTable, JTextField
from user import (
    FOLDER,
    act,
    answer,
    answer_imagej,
    drag,
    enter,
    on_screen,
    parts_of,
    press,
    start,
    turn_to,
    until,
    window,
    words_in,
)

from aquatrack_fiji.experiment import opening
from aquatrack_fiji.experiment.plate_page import PlateMap


def cells(whole, column):
    table = parts_of(whole, JTable)[0]
    return [table.getValueAt(row, column) for row in range(table.getRowCount())]


def select(whole, first, last):
    plate = until(lambda: [each for each in parts_of(whole, PlateMap) if each.boxes()])[0]
    drag(plate, *[(plate.boxes()[name].getCenterX(), plate.boxes()[name].getCenterY()) for name in (first, last)])


def script():
    running = start("Experiment", opening.command)
    answer_imagej("Experiment", FOLDER)
    whole = window("AquaTrack: Experiment - " + File(FOLDER).getName())
    assert cells(whole, 1) == ["new", "new"]
    enter(whole, 0, "many")
    assert "animals" in answer()
    for index, text in ((0, "1"), (1, "2x2"), (2, "0.25"), (4, "5")):
        enter(whole, index, text)
    press(whole, "Fill from names...")
    answer("day")
    until(lambda: cells(whole, 3) == ["mon", "tue"])

    turn_to(whole, "Plate map")
    lists = parts_of(whole, JComboBox)
    EventQueue.invokeLater(lambda: lists[1].setSelectedItem("Another column..."))
    answer("treatment")
    until(lambda: lists[1].getSelectedItem() == "treatment")
    for first, last, group in (("A1", "B1", "control"), ("A2", "B2", "<html>drug")):
        select(whole, first, last)
        enter(whole, 0, group)
    press(whole, "Copy to other plates...")
    answer()
    select(whole, "B2", "B2")
    press(whole, "Exclude...")
    answer("dead")

    turn_to(whole, "Timeline")
    enter(whole, 3, "2 s dark, 2 s light, twice")
    until(lambda: cells(whole, 1) == ["0 s", "2 s", "4 s", "6 s"])

    turn_to(whole, "Zones")
    image = until(lambda: WindowManager.getImage("mon.tif"))
    until(lambda: image.getOverlay() and image.getOverlay().size() == 8)  # four wells and their names
    image.setRoi(Roi(55, 60, 70, 120))
    on_screen(lambda: parts_of(whole, JTextField)[0].setText("left"))
    press(whole, "Zone")
    until(lambda: cells(whole, 0) == ["left"])
    on_screen(lambda: parts_of(whole, JTable)[0].setValueAt(True, 0, 2))
    until(lambda: image.getOverlay() and image.getOverlay().size() == 8 + 4 + 1)
    on_screen(lambda: lists[0].setSelectedItem("tue"))
    until(lambda: "32 px right and 24 px down" in words_in(whole))

    press(whole, "Run")
    turn_to(whole, "Results")
    until(lambda: "Effect of day" in words_in(whole) or "No model" in words_in(whole))
    on_screen(lambda: parts_of(whole, JComboBox)[3].setSelectedItem("treatment"))
    until(lambda: "<html>drug less control, in light" in words_in(whole))
    press(whole, "Save figure...")
    on_screen(parts_of(window("Save"), JFileChooser)[0].approveSelection)
    until(lambda: "saved as figure.pdf" in words_in(whole))
    turn_to(whole, "Recordings")
    assert cells(whole, 1) == ["done", "done"]
    press(whole, "Close")
    running.join()


act(script)
