"""A command's questions, answered in a dialog or by a macro's options."""

import difflib

from ij import IJ, Macro
from ij.gui import GenericDialog
from java.io import File

from aquatrack_fiji import backend, options
from aquatrack_fiji.command import Cancelled, UserError, is_by_hand

_MEMORY = "aquatrack.%s.%s.%s"
_SLIP = 0.85  # likeness of two keys: about one letter in seven


class Field(object):
    """Kinds: number, text, file, folder, switch, or a list of choices. A blank answer is None."""

    def __init__(self, key, label, kind, default="", hint="", remember=True):
        self.key, self.label, self.kind = key, label, kind
        self.default, self.hint, self.remember = default, hint, remember

    def add_to(self, dialog, value):
        label = self.label
        if isinstance(self.kind, list):
            dialog.addChoice(label, self.kind, value if value in self.kind else self.default)
        elif self.kind == "switch":
            dialog.addCheckbox(label, bool(value))
        elif self.kind == "file":
            dialog.addFileField(label, value, 32)
        elif self.kind == "folder":
            dialog.addDirectoryField(label, value, 32)
        else:
            label += " (%s)" % self.hint if self.hint else ""
            dialog.addStringField(label, value, 8 if self.kind == "number" else 32)

    def read_from(self, dialog):
        if isinstance(self.kind, list):
            return dialog.getNextChoice()
        return dialog.getNextBoolean() if self.kind == "switch" else dialog.getNextString().strip()

    def converted(self, answer):
        if self.kind == "switch":
            return answer not in (False, "false", "0")
        if answer is True:
            raise UserError("%s needs a value: write %s=..." % (self.label, self.key))
        if answer == "":
            return None
        if isinstance(self.kind, list):
            for choice in self.kind:
                if choice.lower() == answer.lower():
                    return choice
            raise UserError("%s must be one of %s, not '%s'." % (self.key, ", ".join(self.kind), answer))
        return self._number(answer) if self.kind == "number" else answer

    def _number(self, answer):
        try:
            number = float(answer)
        except (ValueError, UnicodeError):
            number = float("nan")
        if number != number:
            raise UserError("%s must be a number, with a point for decimals, not '%s'." % (self.label, answer))
        return number


def ask(title, fields, message="", others=(), lenient=False):
    """The answers by key.

    `others` are further keys that a macro may give, which come back as written. For `lenient`, see
    `from_options`.
    """
    if not is_by_hand():
        text = Macro.getOptions() or ""
        Macro.setOptions(None)  # or the commands that we call would read them as theirs
        return from_options(fields, text, others, lenient)
    answers = from_dialog(title, fields, message)
    values = from_texts(fields, dict(answers))
    options.record(title, options.written(answers))
    return values


def existing(path):
    if not path:
        raise UserError("Choose what to work on.")
    file = File(path).getAbsoluteFile()
    if not file.exists():
        raise UserError("%s: there is no such file or folder." % file.getPath())
    return file


def from_options(fields, text, others=(), lenient=False):
    """An unknown key is refused. If `lenient` it is only logged, unless it looks like a slip for a missing one."""
    given = options.parse(text)
    known = [field.key for field in fields] + list(others)
    for key in [key for key in given if key not in known]:
        if lenient and not difflib.get_close_matches(key, [name for name in known if name not in given], 1, _SLIP):
            IJ.log("AquaTrack: there is no option '%s', so it was ignored." % key)
            del given[key]
            continue
        close = difflib.get_close_matches(key, known, 1)
        raise UserError("There is no option '%s'.%s" % (key, " Did you mean '%s'?" % close[0] if close else ""))
    return from_texts(fields, given)


def from_texts(fields, given):
    """Any keys besides the fields' come back as written."""
    given = dict(given)
    for field in fields:
        # As everywhere in ImageJ, a switch that a macro leaves out is off.
        given[field.key] = field.converted(given.get(field.key, field.kind != "switch" and field.default))
    return given


def remembered(title, field, folder=None):
    """For as long as Fiji runs; preferences are not touched. What was said of one `folder` stays with that."""
    earlier = IJ.getProperty(_MEMORY % (title, folder, field.key)) if field.remember else None
    return field.default if earlier is None else earlier


def remember(title, answers, folder=None):
    for key, answer in answers:
        IJ.setProperty(_MEMORY % (title, folder, key), answer)


def from_dialog(title, fields, message, earlier=(), folder=None):
    """Pairs of key and text."""
    dialog = GenericDialog("AquaTrack: " + title)
    if message:
        dialog.addMessage(message)
    for field in fields:
        field.add_to(dialog, dict(earlier).get(field.key, remembered(title, field, folder)))
    backend.warm_up()
    dialog.showDialog()
    if dialog.wasCanceled():
        raise Cancelled()
    answers = [(field.key, field.read_from(dialog)) for field in fields]
    remember(title, answers, folder)
    return answers
