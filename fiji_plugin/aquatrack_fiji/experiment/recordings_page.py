"""The list of recordings with their groups, and the few settings that all of them need."""

from javax.swing import JComboBox, JTextField

from aquatrack_fiji import scale, widgets, wording
from aquatrack_fiji.experiment import parts
from aquatrack_fiji.experiment.parts import Choice, Entry, Table
from aquatrack_fiji.widgets import Note, column, row

EXCLUDED = "excluded_because"
_FIXED = ["Recording", "Status", "Verdict"]
_LAYOUTS = [("wells, found in the picture", "wells"), ("equal rectangles", "grid")]


class RecordingsPage(object):
    title = "Recordings"

    def __init__(self, session, view):
        self._session, self._view, button = session, view, view.button
        self.table = Table(lambda index: index >= len(_FIXED), self._typed)
        self.table.mouseClicked = self._clicked
        self.table.getSelectionModel().valueChanged = lambda event: self._selected()
        self._entries = {
            name: Entry(lambda text, name=name: session.set(session.show_regions, **{name: text}))
            for name in ("animals", "mm_per_px", "fps")
        }
        self._plate = Entry(lambda text: self._lay_out(), 4)
        self._layout = Choice(lambda kind: self._lay_out(), 225)
        self._length, self._note = JTextField(4), Note(2)
        self.panel = widgets.filled(
            column(
                "For all recordings",
                row(
                    "Animals",
                    self._entries["animals"],
                    "in each well.  Plate",
                    self._plate,
                    "rows x columns of",
                    self._layout,
                ),
                row(
                    "Millimetres per pixel",
                    self._entries["mm_per_px"],
                    "or draw a line of",
                    self._length,
                    "mm, and",
                    button("Set scale", self._scale_from_line),
                ),
                row(
                    "Frames per second",
                    self._entries["fps"],
                    "blank: from the file   ",
                    button("Preview the tracking...", lambda: session.hand_to("Track and Analyze")),
                ),
            ),
            self.table.scrolled(200),
            column(
                None,
                row(
                    button("New column...", self._new_column),
                    button("Fill from names...", self._fill_from_names),
                    button("Fill selected...", self._fill_selected),
                    button("Remove column...", self._remove_column),
                    button("Open a sheet...", lambda: parts.open_table(self.panel, session, "samples")),
                ),
                self._note,
            ),
        )

    def show(self):
        session, recordings = self._session, self._session.state["recordings"]
        for name, entry in self._entries.items():
            entry.fill(session.setting(name))
        kind = "grid" if session.setting("grid") else "wells" if session.setting("wells") else self._layout.chosen
        self._layout.fill(_LAYOUTS, kind or "wells")
        self._plate.fill(session.setting(self._layout.chosen))
        self._columns = session.state["columns"] + [EXCLUDED]
        rows = [
            [each["name"], each["status"], each["verdict"]] + [each["cells"].get(name, "") for name in self._columns]
            for each in recordings
        ]
        self.table.fill(_FIXED + self._columns[:-1] + ["Excluded because"], rows, (140, 60, 60))
        advice = wording.for_fiji(session.recording()["advice"])
        usual = "Double-click a recording to see it. " + parts.about_file(session, "samples", "The groups are")
        self._note.say("%s: %s" % (session.name, advice) if advice else usual, widgets.DOUBTFUL if advice else None)

    def commit(self):
        for part in self._entries.values() + [self._plate, self.table]:
            part.commit()

    def _lay_out(self):
        layout = dict({"wells": "", "grid": ""}, **{self._layout.chosen: self._plate.getText().strip()})
        self._session.set(self._session.show_regions, **layout)

    def _scale_from_line(self):
        image = self._session.open_image()
        mm_per_px = scale.from_line(image, self._length.getText(), scale.pixel_aspect(image))
        self._session.set(mm_per_px=mm_per_px)

    def _names(self, rows):
        return [self.table.getValueAt(index, 0) for index in rows]

    def _selected(self):
        if self.table.getSelectedRowCount() == 1:
            self._view.choose(self._names([self.table.getSelectedRow()])[0])

    def _clicked(self, event):
        point = event.getPoint()
        is_fixed = self.table.rowAtPoint(point) >= 0 and self.table.columnAtPoint(point) < len(_FIXED)
        if event.getClickCount() == 2 and is_fixed:
            self._session.show_recording()

    def _set(self, rows, name, value):
        self._session.edit("set_groups", recordings=self._names(rows), wells=[], column=name, value=value)

    def _typed(self, index, place, value):
        self._set([index], self._columns[place - len(_FIXED)], value)

    def _new_column(self):
        name = parts.typed(self.panel, "The name of the column, such as treatment, tank or day:")
        if name:
            self._set([], name, "")

    def _fill_from_names(self):
        offers = self._session.state["parts_of_names"]
        if not offers:
            widgets.tell(self._view.window, "The recordings' names and folders have no part in which they differ.")
            return
        name, part = JTextField("treatment"), JComboBox(offers)
        if parts.confirmed(self.panel, "Fill the column", name, "with this part of each recording's name:", part):
            self._session.edit("fill_from_names", column=name.getText(), part=part.getSelectedItem())

    def _column_list(self, names):
        chosen = Choice(lambda name: None)
        chosen.fill([(name.replace("_", " "), name) for name in names], names[0])
        return chosen

    def _fill_selected(self):
        rows, value, name = list(self.table.getSelectedRows()), JTextField(), self._column_list(self._columns)
        if not rows:
            widgets.tell(self._view.window, "Select some recordings first, with Shift or Ctrl.")
        elif parts.confirmed(self.panel, "Give the %d selected recordings" % len(rows), value, "in the column", name):
            self._set(rows, name.chosen, value.getText())

    def _remove_column(self):
        if len(self._columns) > 1:
            name = self._column_list(self._columns[:-1])
            if parts.confirmed(self.panel, "Remove this column, from recordings and from wells:", name):
                self._session.edit("remove_column", column=name.chosen)
