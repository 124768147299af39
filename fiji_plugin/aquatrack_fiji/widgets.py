"""The parts that our windows are made of."""

from ij import IJ, WindowManager
from ij.gui import HTMLDialog
from java.awt import BorderLayout, Color, Dimension, FlowLayout
from java.io import File
from java.lang import Integer
from javax.swing import (
    BorderFactory,
    Box,
    BoxLayout,
    JButton,
    JDialog,
    JLabel,
    JOptionPane,
    JPanel,
    JTextArea,
    UIManager,
)

from aquatrack_fiji import backend, files, wording

WIDTH = 470
GOOD, DOUBTFUL, BAD = Color(0, 110, 60), Color(160, 90, 0), Color(180, 0, 0)
_GAP = 6


class Note(JTextArea):
    """A few lines of words. Unlike a label, it never takes a file's name for HTML."""

    def __init__(self, lines, text=""):
        JTextArea.__init__(self, text, lines, 0, editable=False, focusable=False, lineWrap=True, wrapStyleWord=True)
        self.setOpaque(False)
        self.setFont(UIManager.getFont("Label.font").deriveFont(0))
        self.setBorder(BorderFactory.createEmptyBorder(1, _GAP, 1, _GAP))
        self.setPreferredSize(Dimension(WIDTH, lines * self.getRowHeight() + 2))

    def say(self, text, colour=None):
        if text != self.getText():
            self.setText(text)
            self.setToolTipText(" " + text if text else None)  # all of it, if it is long; the space rules out HTML
        self.setForeground(colour or UIManager.getColor("Label.foreground"))


def button(text, action, tip=None):
    return JButton(text, actionPerformed=lambda event: action(), toolTipText=tip)


def row(*parts):
    """Words become labels."""
    panel = JPanel(FlowLayout(FlowLayout.LEFT, _GAP, 2))
    for part in parts:
        panel.add(JLabel(part) if isinstance(part, (str, unicode)) else part)
    return panel


def wide_row(label, part, *after):
    """`part` takes the room that is left."""
    panel = JPanel(BorderLayout(_GAP, 0), border=BorderFactory.createEmptyBorder(2, _GAP, 2, _GAP))
    panel.add(JLabel(label), BorderLayout.WEST)
    panel.add(part, BorderLayout.CENTER)
    for last in after:
        panel.add(last, BorderLayout.EAST)
    panel.setMaximumSize(Dimension(Integer.MAX_VALUE, panel.getPreferredSize().height))
    return panel


def buttons(left, right):
    box = Box.createHorizontalBox()
    for part in left + [Box.createHorizontalGlue()] + right:
        box.add(part)
        box.add(Box.createHorizontalStrut(_GAP // 2))
    box.setBorder(BorderFactory.createEmptyBorder(_GAP, _GAP // 2, 0, 0))
    return box


def column(title, *parts):
    panel = JPanel()
    panel.setLayout(BoxLayout(panel, BoxLayout.Y_AXIS))
    panel.setBorder(BorderFactory.createTitledBorder(title) if title else BorderFactory.createEmptyBorder(6, 6, 6, 6))
    for part in parts:
        part.setAlignmentX(0)
        panel.add(part)
    return panel


def filled(top, middle, bottom):
    """The middle takes the room that is left."""
    panel = JPanel(BorderLayout(), border=BorderFactory.createEmptyBorder(2, _GAP, 2, _GAP))
    for part, place in ((top, BorderLayout.NORTH), (middle, BorderLayout.CENTER), (bottom, BorderLayout.SOUTH)):
        panel.add(part, place)
    return panel


def put_beside(stack, window):
    """Move a stack's window to the right of ours. It is scaled to fit there, and to be large enough to draw on."""
    screen, place = window.getGraphicsConfiguration().getBounds(), window.getBounds()
    left = place.x + place.width + 8
    width, height = max(screen.x + screen.width - left, WIDTH), screen.y + screen.height - place.y - 40
    stack.setLocationAndSize(left, place.y, min(max(stack.getWidth(), WIDTH), width), height)
    stack.setLocation(min(left, screen.x + screen.width - stack.getWidth()), place.y)


def window_beside(image, title, content, closing):
    """Shown, and leaving the image usable. `closing` is called when the user closes it."""
    window = JDialog(IJ.getInstance(), "AquaTrack: " + title, windowClosing=lambda event: closing())
    window.setDefaultCloseOperation(JDialog.DO_NOTHING_ON_CLOSE)
    window.add(content)
    window.pack()
    stack = image.getWindow()
    screen, place = stack.getGraphicsConfiguration().getBounds(), stack.getBounds()
    left = min(place.x + place.width + 8, screen.x + screen.width - window.getWidth())
    stack.setLocation(max(min(place.x, left - place.width - 8), screen.x), place.y)
    window.setLocation(left, max(min(place.y, screen.y + screen.height - window.getHeight() - 40), screen.y))
    WindowManager.addWindow(window)
    window.setVisible(True)
    return window


def tell(window, text, kind=JOptionPane.INFORMATION_MESSAGE):
    text = wording.for_fiji(text)
    JOptionPane.showMessageDialog(window, Note(2 + len(text) // 70, text), "AquaTrack", kind)


def complain(window, text):
    tell(window, text, JOptionPane.WARNING_MESSAGE)


def close(window):
    WindowManager.removeWindow(window)
    window.dispose()


def help_button(topic):
    page = File(backend.record_file().getParentFile(), "help/%s.html" % topic)
    return button("Help", lambda: HTMLDialog("AquaTrack: Help", files.read_text(page), False))
