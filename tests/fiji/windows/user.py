"""A user at ImageJ's screen, for the Jython scripts beside this one. They are given a folder and installed.json."""

import sys
import threading
import time
import traceback

from ij import ImageJ
from ij.gui import GenericDialog
from java.awt import Container, EventQueue, Window
from java.awt.event import ActionEvent, MouseEvent
from java.io import File
from java.lang import System, Throwable
from javax.swing import AbstractButton, JTabbedPane, JTextField
from javax.swing.text import JTextComponent

from aquatrack_fiji import backend, command

FOLDER = sys.argv[1]
backend.record_file = lambda: File(sys.argv[2])
ImageJ()
_PATIENCE = 240  # seconds, after which something is taken to be stuck


def act(script):
    try:
        script()
        System.exit(0)
    except (Exception, Throwable):
        traceback.print_exc()
        for each in Window.getWindows():
            sys.stderr.write("%r\n" % [each.getName(), each.isShowing() and words_in(each)])
        System.exit(1)


def start(title, action):
    """A menu command. Returns its thread."""
    thread = threading.Thread(target=lambda: command.run(title, action))
    thread.start()
    return thread


def until(condition):
    """Returns what it gives, once that is something."""
    for _ in range(20 * _PATIENCE):
        found = on_screen(condition)
        if found:
            return found
        time.sleep(0.05)
    raise AssertionError("it never came about")


def on_screen(action):
    done = []
    EventQueue.invokeAndWait(lambda: done.append(action()))
    return done[0]


def window(title, kind=Window, saying=""):
    """A window of progress has its command's title too, but says nothing."""

    def showing():
        return [each for each in Window.getWindows() if each.isShowing() and isinstance(each, kind)]

    return until(
        lambda: [each for each in showing() if getattr(each, "title", "") == title and saying in words_in(each)]
    )[-1]


def parts_of(whole, kind):
    """Those that can be seen, in the order of the layout."""
    found = [whole] if isinstance(whole, kind) else []
    for part in whole.getComponents() if isinstance(whole, Container) else []:
        found += parts_of(part, kind) if part.isShowing() else []
    return found


def words_in(whole):
    return " ".join(part.getText() for part in parts_of(whole, JTextComponent))


def press(whole, text, which=0):
    button = until(lambda: [b for b in parts_of(whole, AbstractButton) if b.getText() == text and b.isEnabled()])[which]
    EventQueue.invokeLater(button.doClick)  # it may open a dialog, and then does not return
    on_screen(lambda: None)


def enter(whole, index, text):
    def type_it():
        field = parts_of(whole, JTextField)[index]
        field.setText(text)
        field.postActionEvent()

    on_screen(type_it)


def answer(text=None):
    """The small window that asks."""
    dialog = window("AquaTrack")
    if text:
        on_screen(lambda: parts_of(dialog, JTextField)[0].setText(text))
    said = words_in(dialog)
    press(dialog, "OK")
    until(lambda: not dialog.isShowing())
    return said


def answer_imagej(title, *texts):
    """One of ImageJ's own dialogs; with no texts it is cancelled. Returns the texts that its fields had."""
    dialog = window("AquaTrack: " + title, GenericDialog)
    before = [field.getText() for field in dialog.getStringFields()]
    for field, text in zip(dialog.getStringFields(), texts):
        field.setText(text)
    on_screen(lambda: dialog.actionPerformed(ActionEvent(dialog.getButtons()[0 if texts else 1], 0, "")))
    return before


def turn_to(whole, title):
    tabs = parts_of(whole, JTabbedPane)[0]
    on_screen(lambda: tabs.setSelectedIndex(tabs.indexOfTab(title)))


def drag(part, start, end):
    """A click, if the two are the same."""
    steps = [(MouseEvent.MOUSE_PRESSED, start), (MouseEvent.MOUSE_DRAGGED, end), (MouseEvent.MOUSE_RELEASED, end)]
    for kind, (x, y) in steps:
        button = MouseEvent.NOBUTTON if kind == MouseEvent.MOUSE_DRAGGED else MouseEvent.BUTTON1
        event = MouseEvent(part, kind, 0, MouseEvent.BUTTON1_DOWN_MASK, int(x), int(y), 1, False, button)
        on_screen(lambda event=event: part.dispatchEvent(event))


def drag_on(image, start, end):
    """Places are the image's own."""
    canvas = image.getCanvas()
    drag(canvas, *[(canvas.screenXD(x), canvas.screenYD(y)) for x, y in (start, end)])
