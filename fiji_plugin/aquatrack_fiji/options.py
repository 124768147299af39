"""A command's options as a macro writes them: `key=value key=[with spaces] switch`.

ImageJ's own reader matches keys by their ending and trips over brackets in a path.
"""

import re
from contextlib import contextmanager

from ij.plugin.frame import Recorder
from java.lang import Class

from aquatrack_fiji.command import UserError

_KEY = re.compile(r"\s*([\w-]+)(=?)")


def parse(text):
    """Keys in lower case, with True for a switch."""
    options, at = {}, 0
    while text[at:].strip():
        match = _KEY.match(text, at)
        if not match:
            raise UserError("Cannot read the options from '%s' on." % text[at:].strip())
        value, at = _value(text, match.end()) if match.group(2) else (True, match.end())
        options[match.group(1).lower().replace("-", "_")] = value
    return options


def parse_settings(text):
    """As typed under More settings, perhaps with the command line's dashes."""
    return parse(re.sub(r"(^|\s)--", r"\1", text or ""))


def _value(text, start):
    if text[start : start + 1] != "[":
        value = re.match(r"'[^']*'(?=\s|$)|\S*", text[start:]).group()
        quoted = len(value) > 1 and value[0] == value[-1] == "'"
        return value[1:-1] if quoted else value, start + len(value)
    ends = [match.start() for match in re.finditer(r"\](?=\s|$)", text) if match.start() > start]
    # An end is followed by nothing but switches up to the next key.
    ends = [end for end in ends if re.match(r"(\s+[\w-]+)*(\s+[\w-]+=|\s*$)", text[end + 1 :])]
    if not ends:
        raise UserError("The bracket in '%s' is never closed." % text[start:])
    return text[start + 1 : ends[0]], ends[0] + 1


def written(pairs):
    words = []
    for key, value in pairs:
        if value is True:
            words.append(key)
        elif value not in (False, None, ""):
            words.append(("%s=[%s]" if re.search(r"[\s\[\]']", value) else "%s=%s") % (key, value))
    return " ".join(words)


def record(title, text):
    if Recorder.getInstance() is not None:
        escaped = text.replace("\\", "\\\\").replace('"', '\\"')
        Recorder.recordString('%srun("%s", "%s");\n' % ("IJ." if Recorder.scriptMode() else "", title, escaped))


@contextmanager
def unrecorded():
    """For what ImageJ would record by itself, on any thread."""
    switch = Class.getField(Recorder, "record")  # Jython sees only the method of that name
    was_recording = switch.getBoolean(None)
    switch.setBoolean(None, False)
    try:
        yield
    finally:
        switch.setBoolean(None, was_recording)
