"""A threshold that was set on the stack, as the backend's settings."""

import re

from ij.process import ImageProcessor

from aquatrack_fiji.command import UserError
from aquatrack_fiji.video import VideoStack

_KEYS = r"(?i)(^|\s)(--)?(background|threshold|polarity)=\S*"


def is_set(image):
    return image.getProcessor().getMinThreshold() != ImageProcessor.NO_THRESHOLD


def is_in(more):
    return bool(re.search(r"(?i)\bthreshold=", more))


def added_to(more, image):
    """More settings, with the image's threshold in place of any that they had."""
    if not is_set(image):
        raise UserError("Set a threshold first, with Image > Adjust > Threshold.")
    if image.getCalibration().isSigned16Bit():
        raise UserError("A threshold on signed 16-bit frames cannot be used. Make the stack 32-bit first.")
    processor, depth = image.getProcessor(), image.getBitDepth()
    low, high, pixels = processor.getMinThreshold(), processor.getMaxThreshold(), processor.duplicate().getStats()
    if (low <= pixels.min) == (high >= pixels.max):
        raise UserError(
            "A threshold must take in either the darkest pixels or the brightest. Move one slider to its end."
        )
    half = 0 if depth == 32 else 0.5  # ImageJ's limits are themselves within the threshold
    dark, level = (True, high + half) if low <= pixels.min else (False, low - half)
    if image.isInvertedLut() and not isinstance(image.getStack(), VideoStack):  # it is tracked as it looks
        dark, level = not dark, (0 if depth == 32 else 2**depth - 1) - level
    setting = "background=none threshold=%.7g polarity=%s" % (level, "dark" if dark else "bright")
    return (re.sub(_KEYS, "", more) + " " + setting).strip()
