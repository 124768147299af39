"""Track and Analyze remembers what it should, and Review Tracks mends by hand. The folder has two subfolders."""

from ij import IJ, WindowManager
from ij.gui import Line
from javax.swing import JTextField
from user import (
    FOLDER,
    act,
    answer,
    answer_imagej,
    drag_on,
    enter,
    on_screen,
    parts_of,
    press,
    start,
    until,
    window,
    words_in,
)

from aquatrack_fiji import analyses, handover, review, tracking

HOW_MANY, SCALE, LINE, MORE = 0, 4, 6, 7


def opened(path):
    image = IJ.openImage(FOLDER + path)
    image.show()
    until(lambda: WindowManager.getCurrentImage() == image)
    return image


def tracking_window():
    running, whole = (
        start("Track and Analyze", tracking.command),
        window("AquaTrack: Track and Analyze", saying="In force"),
    )
    return running, whole, on_screen(lambda: [field.getText() for field in parts_of(whole, JTextField)])


def close(running, whole, button):
    press(whole, button)
    running.join()


def script():
    image = opened("/one/discs.tif")
    running, whole, _ = tracking_window()
    image.setRoi(Line(10, 10, 110, 10))
    for index, text in ((HOW_MANY, "2"), (LINE, "50"), (MORE, "fps=10 window=first=0:1")):
        enter(whole, index, text)
    until(lambda: "window=first=0:1" in words_in(whole).partition("In force")[2])
    press(whole, "Save for Batch Folder")
    answer()
    close(running, whole, "Cancel")
    assert (image.getCalibration().pixelWidth, image.getCalibration().getUnit()) == (0.5, "mm")

    other = opened("/other/discs.tif")
    running, whole, texts = tracking_window()
    assert not any(texts), texts
    close(running, whole, "Cancel")
    states = []
    for _ in range(2):
        IJ.run(other, "Flip Vertically", "stack")
        states.append(handover.state_of(other))
    assert states[0] != states[1]
    other.changes = False
    other.close()

    running, whole, texts = tracking_window()
    assert (texts[HOW_MANY], texts[SCALE]) == ("2", "0.5"), texts
    press(whole, "Reset")
    until(lambda: not any(field.getText() for field in parts_of(whole, JTextField)))
    press(whole, "Open report")
    close(running, whole, "Track")

    running, whole = start("Review Tracks", review.command), window("AquaTrack: Review Tracks", saying="Moment 1")
    image.setSlice(1)
    drag_on(image, (20, 30), (20, 60))
    until(lambda: "frame 1 is placed" in words_in(whole))
    enter(whole, 0, "")
    press(whole, "Add positions (A)")
    for x in (100, 104, 108):
        drag_on(image, (x, 10), (x, 10))
    until(lambda: "frame 3 is placed" in words_in(whole))
    press(whole, "Undo (Z)")
    until(lambda: "Undone" in words_in(whole))
    close(running, whole, "Finish")

    running = start("Batch Folder", analyses.batch_folder)
    answer_imagej("Batch Folder", FOLDER + "/one")
    assert answer_imagej("Batch Folder")[:4] == ["2", "", "10", "0.5"]
    running.join()


act(script)
