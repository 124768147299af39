"""The plate map: wells are selected by dragging over them, and given a group or a reason to be left out."""

from java.awt import BasicStroke, Color, Dimension, Rectangle, RenderingHints
from javax.swing import DefaultListCellRenderer, JList, JPanel, JScrollPane, JTextField

from aquatrack_fiji import widgets
from aquatrack_fiji.command import UserError
from aquatrack_fiji.experiment import parts
from aquatrack_fiji.experiment.parts import Choice
from aquatrack_fiji.experiment.recordings_page import EXCLUDED
from aquatrack_fiji.widgets import Note, column, row

_FIRST_COLUMN, _ANOTHER = "treatment", "Another column..."
_NO_PLATE = "There are no wells yet. Under Recordings, give the plate's rows and columns. Or draw arenas under Zones."
_HOW = "Drag over wells to select them, and hold Ctrl or Shift to add more. Rest the mouse on a well to read it."
_KEY = 170  # pixels for the colours' names
_SELECTED = Color(255, 235, 130)


class PlateMap(JPanel):
    def __init__(self):
        JPanel.__init__(self, background=Color.WHITE, preferredSize=Dimension(widgets.WIDTH, 300))
        self.selected, self._rows, self._wells, self._colours = set(), [], {}, []
        self.setToolTipText("")  # which turns the tips on
        self.mousePressed, self.mouseDragged = self._pressed, self._dragged

    def fill(self, rows, wells, colours):
        """`wells` has each one's group and reason for exclusion, and `colours` pairs of group and colour."""
        self._rows, self._wells, self._colours = rows, wells, colours
        self.selected &= set(wells)
        self.repaint()

    def boxes(self):
        """Each well's place on the panel."""
        if not self._rows:
            return {}
        side = min(
            (self.getWidth() - _KEY - 16) // max(map(len, self._rows)), (self.getHeight() - 16) // len(self._rows)
        )
        return {
            name: Rectangle(8 + across * side, 8 + down * side, side, side)
            for down, names in enumerate(self._rows)
            for across, name in enumerate(names)
        }

    def _pressed(self, event):
        adds = event.isControlDown() or event.isShiftDown() or event.isMetaDown()
        self._from, self._before = event.getPoint(), set(self.selected) if adds else set()
        self._dragged(event)

    def _dragged(self, event):
        swept = Rectangle(self._from.x, self._from.y, 1, 1)
        swept.add(event.getPoint())
        self.selected = self._before | {name for name, box in self.boxes().items() if box.intersects(swept)}
        self.repaint()

    def getToolTipText(self, event=None):
        names = [name for name, box in self.boxes().items() if event and box.contains(event.getPoint())]
        return " " + ", ".join(filter(None, names + list(self._wells[names[0]]))) if names else None

    def paintComponent(self, pen):
        pen.setColor(self.getBackground())
        pen.fillRect(0, 0, self.getWidth(), self.getHeight())
        pen = pen.create()
        pen.setRenderingHint(RenderingHints.KEY_ANTIALIASING, RenderingHints.VALUE_ANTIALIAS_ON)
        colours = {group: Color.decode(code) for group, code in self._colours}
        for name, box in self.boxes().items():
            group, reason = self._wells[name]
            _draw_well(pen, box, name, None if reason else colours.get(group), bool(reason), name in self.selected)
        used = [group for group, reason in self._wells.values() if not reason]
        reasons = [reason for _, reason in self._wells.values() if reason]
        key = [("%s (%d)" % (group, used.count(group)), colours[group], False) for group, _ in self._colours]
        key += [("%s (%d)" % (reason, reasons.count(reason)), None, True) for reason in sorted(set(reasons))]
        for index, (text, colour, crossed) in enumerate(key):
            left, top = self.getWidth() - _KEY, 10 + 22 * index
            _draw_well(pen, Rectangle(left, top, 18, 18), "", colour, crossed, False)
            pen.setColor(Color.BLACK)
            pen.drawString(text, left + 24, top + 14)
        pen.dispose()


def _draw_well(pen, box, name, colour, crossed, selected):
    if selected:
        pen.setColor(_SELECTED)
        pen.fill(box)
    gap = max(box.width // 12, 1)
    left, top, width = box.x + gap, box.y + gap, box.width - 2 * gap
    pen.setColor(colour or Color.WHITE)
    pen.fillOval(left, top, width, width)
    pen.setColor(Color.GRAY)
    pen.setStroke(BasicStroke(1.2))
    pen.drawOval(left, top, width, width)
    if crossed:
        near, far = int(0.15 * width), int(0.85 * width)
        pen.drawLine(left + near, top + near, left + far, top + far)
        pen.drawLine(left + near, top + far, left + far, top + near)
    metrics = pen.getFontMetrics()
    if metrics.stringWidth(name) < width:
        pen.setColor(Color.WHITE if colour else Color.BLACK)
        pen.drawString(name, left + (width - metrics.stringWidth(name)) // 2, top + (width + metrics.getAscent()) // 2)


class PlatePage(object):
    title = "Plate map"

    def __init__(self, session, view):
        self._session, button = session, view.button
        self.map, self._group, self._note = PlateMap(), JTextField(10), Note(2)
        self.map.mouseReleased = lambda event: self._ready_to_type()
        self._column = Choice(self._choose_column)
        self._group.actionPerformed = lambda event: view.trying(self._name_wells)
        self.panel = widgets.filled(
            column(None, row("The selected wells'", self._column, "is", self._group, button("Set", self._name_wells))),
            self.map,
            column(
                None,
                row(
                    button("Empty", lambda: self._set(EXCLUDED, "empty")),
                    button("Exclude...", self._exclude),
                    button("Clear", self._clear),
                    button("Copy to other plates...", self._copy),
                ),
                self._note,
            ),
        )

    def show(self, name=None):
        state, recording = self._session.state, self._session.recording()
        columns = state["columns"] or [_FIRST_COLUMN]
        name = name or self._column.chosen
        name = name if name in columns else columns[0]
        self._column.fill([(each, each) for each in columns + [_ANOTHER]], name)
        wells = {}
        for well in [well for names in state["wells"] for well in names]:
            cells = recording["wells"].get(well, {})
            wells[well] = (cells.get(name) or recording["cells"].get(name, ""), cells.get(EXCLUDED, ""))
        self.map.fill(state["wells"], wells, state["groups"].get(name, []))
        self._note.say(_HOW if wells else _NO_PLATE, None if wells else widgets.DOUBTFUL)

    def commit(self):
        pass

    def _choose_column(self, name):
        if name == _ANOTHER:
            name = parts.typed(self.panel, "The name of the column, such as genotype:")
            if name:
                self._session.edit(
                    "set_groups", lambda: self.show(name), recordings=[], wells=[], column=name, value=""
                )
        self.show()

    def _ready_to_type(self):
        self._group.selectAll()
        self._group.requestFocusInWindow()

    def _wells(self):
        if not self.map.selected:
            raise UserError("Drag over some wells first.")
        return sorted(self.map.selected)

    def _set(self, name, value):
        self._session.edit("set_groups", recordings=[self._session.name], wells=self._wells(), column=name, value=value)

    def _name_wells(self):
        self._set(self._column.chosen, self._group.getText())

    def _exclude(self):
        question = "The reason for leaving out %s, which goes into the report:" % ", ".join(self._wells())
        reason = parts.typed(self.panel, question)
        if reason:
            self._set(EXCLUDED, reason)

    def _clear(self):
        self._session.edit("clear_wells", recording=self._session.name, wells=self._wells(), column=self._column.chosen)

    def _copy(self):
        session = self._session
        others = [each["name"] for each in session.state["recordings"] if each["name"] != session.name]
        if not others:
            raise UserError("The folder has no other recording.")
        chosen = JList(others, cellRenderer=parts.as_text(DefaultListCellRenderer()))
        chosen.setSelectionInterval(0, len(others) - 1)
        question = "The groups and the empty wells of %s replace those of the selected plates." % session.name
        if parts.confirmed(self.panel, question, JScrollPane(chosen)):
            session.edit("copy_plate_map", recording=session.name, to=list(chosen.getSelectedValuesList()))
