"""Taking clicks on an image for a window of ours, in place of ImageJ's tool."""

from ij import IJ
from ij.gui import Toolbar
from java.awt.event import MouseAdapter

_TOOL = "hand"  # a click with it changes nothing, and a drag still moves the picture
_SLIP = 4  # pixels on the screen


class Clicks(MouseAdapter):
    """While it is on, `action` gets each click's x and y in pixels. Choosing another tool turns it off.

    If `grab` returns a function for the place at which a drag begins, the picture stays still. That function is given
    each place on the way, and whether it is the last.
    """

    def __init__(self, image, action, grab=lambda x, y: None):
        self._grab, self._follow = grab, None
        self._image, self._action, self._canvas, self._earlier_tool = image, action, None, None

    def is_on(self):
        return self._canvas is not None and Toolbar.getToolName() == _TOOL

    def turn_on(self):
        if not self.is_on():
            self.turn_off()
            self._earlier_tool, self._canvas = Toolbar.getToolName(), self._image.getCanvas()
            self._canvas.addMouseListener(self)
            self._canvas.addMouseMotionListener(self)
            Toolbar.getInstance().setTool(Toolbar.HAND)

    def turn_off(self):
        if self.is_on():
            IJ.setTool(self._earlier_tool)
        if self._canvas is not None:
            self._let_go()
            self._canvas.removeMouseListener(self)
            self._canvas.removeMouseMotionListener(self)
        self._canvas = None

    def mousePressed(self, event):
        self._let_go()
        self._pressed = event.getPoint()
        if self.is_on() and event.getButton() == event.BUTTON1:
            self._follow = self._grab(*self._place(self._pressed))
        if self._follow is not None:
            self._canvas.removeMouseMotionListener(self._canvas)

    def _let_go(self):
        if self._follow is not None:
            self._canvas.addMouseMotionListener(self._canvas)
        self._follow = None

    def mouseDragged(self, event):
        if self._follow is not None and event.getPoint().distance(self._pressed) >= _SLIP:
            self._follow(self._place(event.getPoint()), False)

    def mouseReleased(self, event):
        """Java counts no click if the mouse slips by a pixel, as hands do."""
        if not (self.is_on() and event.getButton() == event.BUTTON1):
            return
        follow, (x, y) = self._follow, self._place(self._pressed)
        self._let_go()
        if event.getPoint().distance(self._pressed) >= _SLIP:
            if follow is not None:
                follow(self._place(event.getPoint()), True)
        elif 0 <= x <= self._image.getWidth() and 0 <= y <= self._image.getHeight():
            self._action(x, y)

    def _place(self, point):
        half = 0.5 / self._canvas.getMagnification()  # to the middle of the screen's pixel
        return round(self._canvas.offScreenXD(point.x) + half, 1), round(self._canvas.offScreenYD(point.y) + half, 1)

    def reach(self, screen_pixels):
        """In the image's pixels, at its present zoom."""
        return screen_pixels / self._image.getCanvas().getMagnification()
