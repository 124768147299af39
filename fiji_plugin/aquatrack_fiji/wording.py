"""The backend's advice names the command line's flags. In Fiji, they are fields and buttons."""

import re

_IN_FIJI = [
    (r" from `aquatrack preview`, and give it as --examples", " in Track and Analyze"),
    (r"click some as --examples", "click some as animals"),
    (r"give --ignore", "select and ignore that area"),
    (r"`aquatrack preview`", "the preview"),
    (r"--start and --end", "From and To"),
    (r"--animals", "Animals"),
    (r"--wells", "Wells"),
    (r"--fps", "Frames per second"),
    (r"--mm-per-px", "Millimetres per pixel"),
    (r"(?<![\w/\\-])--([a-z]+(?:-[a-z]+)*)", lambda flag: "the setting " + flag.group(1).replace("-", "_")),
]


def for_fiji(text):
    for pattern, words in _IN_FIJI:
        text = re.sub(pattern, words, text)
    return text
