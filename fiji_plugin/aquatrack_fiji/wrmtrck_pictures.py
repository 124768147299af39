"""The pictures that wrMTrck shows, under its titles, for macros that go on to select and save them."""

import math

from ij import ImagePlus, ImageStack
from ij.gui import Plot
from ij.process import ByteProcessor
from java.awt import Font

from aquatrack_fiji import images
from aquatrack_fiji.track_figures import BY_ANGLE

_GREY, _WHITE = 127, 255
_HALF_AXIS, _ABOVE = 20, 5  # pixels


def show_labels(image, all_figures, used):
    """A copy of the stack with each track's number written into it, and with `showpositions` its bends so far."""
    stack, font = image.createEmptyStack(), Font("SansSerif", Font.PLAIN, int(used["fontsize"]))
    for index in images.planes(image):
        plane = image.getStack().getProcessor(index).duplicate()
        stack.addSlice(image.getStack().getSliceLabel(index), plane)
    planes = [stack.getProcessor(frame + 1) for frame in range(stack.getSize())]
    for plane in planes:
        plane.setFont(font)
        plane.setValue(_GREY if image.getBitDepth() == 8 else image.getDisplayRangeMax())
    for number, figures in enumerate(all_figures, 1):
        for particle, bends in zip(figures.track, figures.bending.so_far):
            plane, x, y = planes[particle.frame], int(particle.column), int(particle.row)
            text = "%d= b%.1f" % (number, bends) if used["showpositions"] and used["benddetect"] else str(number)
            plane.drawString(text, x, y - _ABOVE if y >= 3 * _ABOVE else y + 4 * _ABOVE)
            if used["benddetect"] == BY_ANGLE:
                angle = math.radians(particle.angle)
                right, down = int(_HALF_AXIS * math.cos(angle)), int(-_HALF_AXIS * math.sin(angle))
                plane.drawLine(x - right, y - down, x + right, y + down)
    labels = ImagePlus(image.getTitle() + " labels", stack)
    labels.setCalibration(image.getCalibration())
    labels.show()


def show_paths(image, all_figures):
    """On white, each in the grey of its number plus one."""
    plane = ByteProcessor(image.getWidth(), image.getHeight())
    plane.set(_WHITE)
    for number, figures in enumerate(all_figures, 1):
        plane.setValue(min(number + 1, _WHITE - 1))
        for start, end in zip(figures.track, figures.track[1:]):
            plane.drawLine(int(start.column), int(start.row), int(end.column), int(end.row))
    ImagePlus("Paths", plane).show()


def show_bend_plots(image, all_figures, used):
    """For each track: its shape in green, the summed changes in black, the threshold in blue, and each bend."""
    stack = ImageStack()
    for number, figures in enumerate(all_figures, 1):
        frames, bending = [float(particle.frame) for particle in figures.track], figures.bending
        title = "Bend detection plot for track %d" % number
        plot = Plot(title, "Frame#", "Degrees" if used["benddetect"] == BY_ANGLE else "Aspect ratio")
        for colour, shape, xs, ys in (
            ("green", "line", frames, bending.shapes),
            ("black", "line", frames, bending.sums),
            ("blue", "line", frames, [used["bendthreshold"]] * len(frames)),
            ("red", "x", [float(frame) for frame, _ in bending.counted], [size for _, size in bending.counted]),
        ):
            plot.setColor(colour)
            plot.add(shape, xs, ys)
        plot.setLimitsToFit(False)
        stack.addSlice(title, plot.getProcessor().convertToRGB())
    ImagePlus(image.getTitle() + " plots", stack).show()
