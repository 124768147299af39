"""The window of Track and Analyze. It leaves the stack usable, and shows there what the choices would find."""

import math
import threading

from ij import IJ
from javax.swing import JCheckBox, JComboBox, JFileChooser, JProgressBar, JTextField, JToggleButton, Timer

from aquatrack_fiji import choices, form, handover, images, regions, scale, thresholds, widgets, wording
from aquatrack_fiji.clicking import Clicks
from aquatrack_fiji.command import Cancelled, UserError
from aquatrack_fiji.correcting import FrameCorrection
from aquatrack_fiji.pointing import PointedOut
from aquatrack_fiji.previewing import Preview
from aquatrack_fiji.threads import on_screen, on_screen_now
from aquatrack_fiji.widgets import Note, button, column, row, wide_row

_TICK = 150  # milliseconds between looks at the fields and the stack. A change counts once it has stood for two
_NO_EXAMPLES = "Both are needed only if the preview is wrong."
_LOOKING = "Looking for animals. After a change of choices, that takes from seconds to a minute."
_CORRECT, _DONE = "Correct this frame", "Done: learn from it"
_CORRECTING = "One point on every animal of frame %d: drag to move, click to add, Alt-click to delete."
_SAME_SPOT = 6  # pixels on the screen
_COLOURS = {"good": widgets.GOOD, "check": widgets.DOUBTFUL, "unreliable": widgets.BAD}
_SHOWN_ELSEWHERE = ("fps", "interval", "mm_per_px", "channel", "z_slice", "position")


class TrackingWindow(object):
    def __init__(self, title, image, fields):
        self._title, self._image, self._fields = title, image, fields
        self._folder = images.folder_of(image) or image.getID()  # with which the choices are remembered
        self._experiment = [(field.key, form.remembered(title, field, self._folder)) for field in choices.EXPERIMENT]
        self._pointed, self._clicks = PointedOut(image), Clicks(image, self._clicked)
        self._preview = Preview(image, fields, self)
        self._correction, self._found = FrameCorrection(image), None
        self._plan = self._accepted = self._chosen = self._frame = None
        self._states = [None, None]  # at the last two ticks
        self._closed = threading.Event()

    def answers(self):
        """Pairs of key and text, once the user has pressed Track."""
        on_screen_now(self._open)
        self._closed.wait()
        if self._accepted is None:
            raise Cancelled()
        return self._accepted

    # The layout

    def _open(self):
        self._inputs = {field.key: self._input_for(field) for field in self._fields}
        parts = [self._animals_part(), self._area_part(), self._scale_part(), self._results_part(), self._buttons()]
        self._window = widgets.window_beside(self._image, self._title, column(None, *parts), self._close)
        self._timer = Timer(_TICK, lambda event: self._tick())
        self._timer.start()

    def _input_for(self, field):
        earlier = form.remembered(self._title, field, self._folder)
        earlier = scale.given_to(self._image) if field.key == "mm_per_px" else earlier
        if isinstance(field.kind, list):
            return JComboBox(field.kind, selectedItem=earlier)
        if field.kind == "switch":
            return JCheckBox(field.label, bool(earlier))
        return JTextField(earlier, 6, toolTipText=field.hint or None)

    def _animals_part(self):
        self._toggles = {
            key: JToggleButton(text, actionPerformed=lambda event, key=key: self._toggled(key))
            for key, text in (("animals_at", "Animals"), ("not_animals_at", "Wrong objects"))
        }
        self._previewing = JCheckBox("Preview", True)
        self._examples_note, self._found_note = Note(2), Note(4)
        self._correct_button = self._button(_CORRECT, self._correct)
        self._least_sure_button = button("Go to the least sure frame", self._go_to_least_sure)
        self._bar = JProgressBar(0, 100, stringPainted=True, string="")
        inputs = self._inputs
        return column(
            "Animals",
            row("How many", inputs["animals"], "in each well; blank if unknown"),
            row("Wells", inputs["wells"], "rows x columns", "    Method", inputs["method"]),
            row(self._correct_button, self._least_sure_button),
            row(
                "Or click a few",
                self._toggles["animals_at"],
                self._toggles["not_animals_at"],
                button("Clear", self._pointed.clear_clicks),
            ),
            self._examples_note,
            row(self._previewing, "Green: animal. Orange: left out. Yellow: arena. Pink: zone."),
            self._bar,
            self._found_note,
        )

    def _area_part(self):
        self._stack_note = Note(2)
        self._threshold_button = self._button("Use threshold", self._use_threshold)
        return column(
            "Where and when",
            row(
                "Selection:",
                self._button("Ignore", lambda: self._pointed.take_selection("ignored_areas")),
                self._button("Track inside", lambda: self._pointed.take_selection("tracked_areas")),
                button("Clear", self._pointed.clear_areas),
                self._threshold_button,
            ),
            self._stack_note,
            row(
                "From",
                self._inputs["start"],
                self._button("Here", lambda: self._set_time("start", math.floor)),
                "to",
                self._inputs["end"],
                self._button("Here", lambda: self._set_time("end", math.ceil)),
                "seconds",
            ),
            row("The ROI Manager holds", self._inputs["rois"]),
        )

    def _scale_part(self):
        self._line_length, self._scale_note = JTextField(6), Note(2)
        self._line_length.addActionListener(lambda event: self._trying(self._scale_from_line))
        return column(
            "Scale and rate",
            row("Millimetres per pixel", self._inputs["mm_per_px"], "Frames per second", self._inputs["fps"]),
            row("Or draw a line of", self._line_length, "mm, and", self._button("Set scale", self._scale_from_line)),
            self._scale_note,
        )

    def _results_part(self):
        self._settings_note = Note(2)
        return column(
            "Results",
            wide_row("More settings", self._inputs["more"], button("Experiment files...", self._ask_experiment)),
            self._settings_note,
            wide_row("Folder (blank: beside it)", self._inputs["output"], button("Browse...", self._browse)),
            row(self._inputs["report"]),
        )

    def _buttons(self):
        left = [
            widgets.help_button("tracking"),
            button("Reset", self._reset),
            button("Save for Batch Folder", self._save),
        ]
        return widgets.buttons(left, [button("Cancel", self._close), self._button("Track", self._accept)])

    def _button(self, text, action):
        return button(text, lambda: self._trying(action))

    def _trying(self, action):
        try:
            action()
        except UserError as error:
            widgets.complain(self._window, error.text)

    # Following the fields and the stack

    def _texts(self):
        elsewhere = dict(self._experiment, experiment=False, **self._pointed.texts())
        return [(field.key, elsewhere.get(field.key, _text_of(self._inputs[field.key]))) for field in self._fields]

    def _tick(self):
        if self._image.getWindow() is None:
            self._close()
            return
        managed = [(roi.getName(), roi.getBounds()) for roi in regions.managed()]
        state = ([pair for pair in self._texts() if pair[0] != "report"], handover.state_of(self._image), managed)
        if state != self._chosen and self._states == [state, state]:
            self._chosen, self._frame, self._found = state, None, None
            self._preview.choose(dict(state[0]))
        self._states = [self._states[1], state]
        frame = images.frame_of(self._image) if self._previewing.isSelected() else None
        if frame != self._frame:
            self._frame, self._found = frame, None
            self._preview.look_at(frame)
            self._found_note.say(_LOOKING if frame else "")
        if not self._clicks.is_on():
            for toggle in self._toggles.values():
                toggle.setSelected(False)
        self._threshold_button.setEnabled(thresholds.is_set(self._image))
        is_correcting = self._correction.frame is not None
        self._correct_button.setText(_DONE if is_correcting else _CORRECT)
        self._least_sure_button.setEnabled(not is_correcting and bool(self._found and self._found.get("least_sure")))
        self._describe_clicks()
        self._describe_stack()

    def _describe_clicks(self):
        counts, teacher = self._pointed.counts(), self._plan and self._plan["teacher"]
        if self._correction.frame is not None:
            self._examples_note.say(_CORRECTING % self._correction.frame, widgets.DOUBTFUL)
        elif counts["complete_frames"]:
            text = "Corrected frames: %(complete_frames)d, with %(animals_at)d animals." % counts
            self._examples_note.say(text + " If the least sure frame is still wrong, correct that too.")
        elif counts["animals_at"] or counts["not_animals_at"]:
            text = "Animals clicked: %(animals_at)d. Wrong objects: %(not_animals_at)d." % counts
            self._examples_note.say(text + " Click one again to take it back.")
        elif self._clicks.is_on():
            self._examples_note.say("Now click on the stack, in any frames.")
        else:
            self._examples_note.say("The examples from %s apply." % teacher if teacher else _NO_EXAMPLES)

    def _describe_stack(self):
        roi, counts, unused = self._image.getRoi(), self._pointed.counts(), []
        if roi is not None and roi.isArea() and not any(roi.equals(other) for other in regions.managed()):
            unused.append("The selection is not used, until you press a button above or add it to the ROI Manager.")
        if thresholds.is_set(self._image) and not thresholds.is_in(self._inputs["more"].getText()):
            unused.append("The threshold is not used, until you press Use threshold.")
        held = choices.managed_regions(self._inputs["rois"].getSelectedItem())
        numbers = (counts["ignored_areas"], counts["tracked_areas"] or len(held["arenas"]), len(held["zones"]))
        used = "Ignored areas: %d. Drawn arenas: %d. Zones: %d." % numbers
        self._stack_note.say(" ".join(unused) or used, widgets.DOUBTFUL if unused else None)

    # What the preview tells

    def show_plan(self, plan):
        self._plan, known = plan, plan["mm_per_px"] and plan["interval"]
        self._pointed.begin_with(plan["examples"], plan["complete_frames"])
        self._scale_note.say("Scale: %(scale)s.\nRate: %(rate)s." % plan, None if known else widgets.DOUBTFUL)
        others = [pair for pair in sorted(plan["settings"].items()) if pair[0] not in _SHOWN_ELSEWHERE]
        others = [(key, _short(value)) for key, value in others if not self._preview.is_own_file(value)]
        listed = ", ".join("%s=%s" % pair for pair in others)
        self._settings_note.say("In force, with any saved choices: " + (listed or "the defaults"))

    def show_progress(self, share, text):
        self._bar.setValue(int(100 * share))
        self._bar.setString(text)

    def show_found(self, found):
        self._found = found
        if "verdict" in found or not found["in_part"]:
            self.show_progress(0, "")
        if not found["in_part"]:
            self._found_note.say("This frame lies outside From and To, so it is not tracked.")
            return
        count = "Found here: %d" % len(found["places"][0]) + (" of %d" % found["expected"] if found["expected"] else "")
        if "verdict" not in found:
            self._found_note.say(count + ", at a first look. It is still being checked.")
            return
        text = "%s, by the %s method. So far: %s. " % (count, found["method"], found["verdict"])
        self._found_note.say(text + wording.for_fiji(found["advice"]), _COLOURS[found["verdict"]])

    def show_trouble(self, text):
        self.show_progress(0, "")
        self._found_note.say(wording.for_fiji(text), widgets.BAD)

    # The buttons

    def _correct(self):
        if self._correction.frame is not None:
            frame, places = self._correction.finish()
            if not places:
                raise UserError("There are no points, so nothing was learnt. Choose a frame that shows some animals.")
            self._pointed.correct(frame, places)
            return
        self._clicks.turn_off()
        found = zip(*(self._found or {}).get("places", [[], []]))
        earlier = self._pointed.corrected(images.frame_of(self._image))
        self._correction.begin(found if earlier is None else earlier)

    def _go_to_least_sure(self):
        if self._found and self._found.get("least_sure"):
            self._image.setPosition(*images.position_of(self._image, self._found["least_sure"]))

    def _toggled(self, key):
        for other, toggle in self._toggles.items():
            toggle.setSelected(other == key and toggle.isSelected())
        if self._toggles[key].isSelected():
            self._clicks.turn_on()
        else:
            self._clicks.turn_off()

    def _clicked(self, x, y):
        for key in [key for key, toggle in self._toggles.items() if toggle.isSelected()]:
            self._pointed.click(key, x, y, self._clicks.reach(_SAME_SPOT))

    def _use_threshold(self):
        self._inputs["more"].setText(thresholds.added_to(self._inputs["more"].getText(), self._image))

    def _set_time(self, key, rounded):
        if not (self._plan and self._plan["interval"]):
            raise UserError("A part is given in seconds, so the rate must be known. Give Frames per second.")
        index, interval, times = images.frame_of(self._image) - 1, self._plan["interval"], self._plan["times"]
        parts = 1e3 if interval > 2e-3 else 1e6  # of a second
        seconds = times[index] if times else index * interval
        self._inputs[key].setText("%.12g" % (rounded(round(seconds * parts, 3)) / parts))

    def _scale_from_line(self):
        self._inputs["mm_per_px"].setText(scale.from_line(self._image, self._line_length.getText(), self._aspect()))

    def _aspect(self):
        return self._plan["pixel_aspect"] if self._plan else scale.pixel_aspect(self._image)

    def _reset(self):
        """What is saved in the folder still applies."""
        self._experiment = [(field.key, field.default) for field in choices.EXPERIMENT]
        for field in self._fields:
            _fill(self._inputs[field.key], field.default)
        self._pointed.clear_clicks()
        self._pointed.clear_areas()

    def _ask_experiment(self):
        def ask():
            try:
                message = "Leave blank what you do not need."
                self._experiment = form.from_dialog(
                    self._title, choices.EXPERIMENT, message, self._experiment, self._folder
                )
            except Cancelled:
                on_screen(self._window.toFront)

        threading.Thread(target=ask).start()

    def _browse(self):
        chooser = JFileChooser(images.folder_of(self._image), fileSelectionMode=JFileChooser.DIRECTORIES_ONLY)
        if chooser.showDialog(self._window, "Choose") == JFileChooser.APPROVE_OPTION:
            self._inputs["output"].setText(chooser.getSelectedFile().getPath())

    def _save(self):
        def saved(answer):
            IJ.setProperty(choices.SAVED_IN, answer["folder"])
            widgets.tell(self._window, " ".join(answer["summary"]))

        self._preview.save_choices(dict(self._texts()), saved)

    def _accept(self):
        if self._correction.frame is not None:
            self._correct()
        texts = self._texts()
        answers = form.from_texts(self._fields, dict(texts))
        if images.results_folder(self._image, answers["output"]) is None:
            raise UserError("Fiji does not know where this image is kept, so give a folder for the results.")
        if answers["mm_per_px"] > 0:
            scale.calibrate(self._image, answers["mm_per_px"], self._aspect())
        self._accepted = texts
        self._close()

    def _close(self):
        form.remember(self._title, self._texts(), self._folder)
        self._timer.stop()
        self._clicks.turn_off()
        self._correction.give_up()
        self._preview.close()
        self._pointed.erase()
        widgets.close(self._window)
        self._closed.set()


def _fill(part, value):
    if isinstance(part, JComboBox):
        part.setSelectedItem(value)
    elif isinstance(part, JCheckBox):
        part.setSelected(bool(value))
    else:
        part.setText(value)


def _text_of(part):
    if isinstance(part, JComboBox):
        return part.getSelectedItem()
    return part.isSelected() if isinstance(part, JCheckBox) else part.getText().strip()


def _short(value):
    """As it would be typed; of a file, its name."""
    value = ",".join(value) if isinstance(value, list) else value
    return unicode(value).replace("\\", "/").split("/")[-1]
