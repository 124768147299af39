"""Taking clicks on an image for a window of ours, in place of ImageJ's tool."""

from ij import IJ
from ij.gui import Toolbar
from java.awt.event import MouseAdapter

_TOOL = "hand"  # a click with it changes nothing, and a drag still moves the picture


class Clicks(MouseAdapter):
    """While it is on, `action` gets each click's x and y in pixels. Choosing another tool turns it off."""

    def __init__(self, image, action):
        self._image, self._action, self._canvas, self._earlier_tool = image, action, None, None

    def is_on(self):
        return self._canvas is not None and Toolbar.getToolName() == _TOOL

    def turn_on(self):
        if not self.is_on():
            self.turn_off()
            self._earlier_tool, self._canvas = Toolbar.getToolName(), self._image.getCanvas()
            self._canvas.addMouseListener(self)
            Toolbar.getInstance().setTool(Toolbar.HAND)

    def turn_off(self):
        if self.is_on():
            IJ.setTool(self._earlier_tool)
        if self._canvas is not None:
            self._canvas.removeMouseListener(self)
        self._canvas = None

    def mousePressed(self, event):
        self._pressed = event.getPoint()

    def mouseReleased(self, event):
        """Java counts no click if the mouse slips by a pixel, as hands do."""
        if self.is_on() and event.getButton() == event.BUTTON1 and event.getPoint().distance(self._pressed) < 4:
            half = 0.5 / self._canvas.getMagnification()  # to the middle of the screen's pixel
            x, y = self._canvas.offScreenXD(self._pressed.x), self._canvas.offScreenYD(self._pressed.y)
            if 0 <= x < self._image.getWidth() and 0 <= y < self._image.getHeight():
                self._action(round(x + half, 1), round(y + half, 1))

    def reach(self, screen_pixels):
        """In the image's pixels, at its present zoom."""
        return screen_pixels / self._image.getCanvas().getMagnification()
