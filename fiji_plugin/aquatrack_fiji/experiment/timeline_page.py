"""The schedule: periods and stimuli, typed, taken from the frame in view, or found from the changes of light."""

from javax.swing import JCheckBox, JTextField

from aquatrack_fiji import images, widgets
from aquatrack_fiji.command import UserError
from aquatrack_fiji.experiment import parts
from aquatrack_fiji.experiment.parts import Choice, Table
from aquatrack_fiji.widgets import Note, column, row, wide_row

_COLUMNS = ["name", "start", "end", "stimulus", "recording"]
_HEADINGS = ["Period", "From", "To (blank: the next)", "Is a stimulus", "Only in recording"]
_MOST_QUOTED = 6  # periods
_HOW = "Write times as 90, 10 min or 1:30. Cells can be changed. "


class TimelinePage(object):
    title = "Timeline"

    def __init__(self, session, view):
        self._session, self._view, button = session, view, view.button
        self.table = Table(lambda index: True, lambda index, place, value: self._save(self._periods()))
        self._name, self._start, self._end = JTextField(8), JTextField(5), JTextField(5)
        self._cycle = JTextField(toolTipText="For example: 10 min light, 10 min dark, three times")
        self._cycle.actionPerformed = lambda event: self._add_cycle()
        self._owner, self._note = Choice(lambda own: None, 170), Note(2)
        self._owner.fill([("in all recordings", False), ("only in this recording", True)], False)
        self._pooled = JCheckBox("Periods of the same name are one condition")
        self._pooled.actionPerformed = lambda event: session.set(pool_periods=self._pooled.isSelected())
        self.panel = widgets.filled(
            column(
                "Add periods",
                row(
                    "Name",
                    self._name,
                    "from",
                    self._start,
                    button("Here", lambda: self._take_time(self._start)),
                    "to",
                    self._end,
                    button("Here", lambda: self._take_time(self._end)),
                    button("Add", self._add),
                ),
                row(button("Find the changes of light", self._find_light), "These two ways apply", self._owner),
                wide_row("Or type", self._cycle, button("Add these", self._add_cycle)),
                Note(1, "For example: 10 min light, 10 min dark, three times"),
            ),
            self.table.scrolled(160),
            column(
                None,
                row(
                    button("Remove selected", self._remove),
                    button("Open a schedule...", lambda: parts.open_table(self.panel, session, "schedule")),
                    self._pooled,
                ),
                self._note,
            ),
        )

    def show(self):
        session = self._session
        self._shown = session.state["periods"]
        self.table.fill(_HEADINGS, [[period[name] for name in _COLUMNS] for period in self._shown])
        self._pooled.setSelected(bool(session.setting("pool_periods")))
        self._note.say(_HOW + parts.about_file(session, "schedule", "The periods are"))

    def commit(self):
        self.table.commit()

    def _periods(self):
        """As the table now has them."""
        return [
            dict(period, **{name: self.table.getValueAt(index, place) for place, name in enumerate(_COLUMNS)})
            for index, period in enumerate(self._shown)
        ]

    def _save(self, periods, then=None):
        self._session.edit("set_periods", then, periods=periods)

    def _recording(self):
        return self._session.name if self._owner.chosen else ""

    def _take_time(self, field):
        session, frame = self._session, images.frame_of(self._session.open_image())
        session.do(
            lambda: session.ask("periods_in_recording", recording=session.name, frame=frame),
            lambda answer: field.setText(answer["time"]),
        )

    def _add(self):
        def ready_for_the_next():
            self._name.setText("")
            self._start.setText(period["end"])
            self._end.setText("")

        start = self._start.getText().strip() or "0"
        period = {"name": self._name.getText(), "start": start, "end": self._end.getText()}
        period.update(stimulus=start.strip("0.: s") != "", recording=self._recording())
        self._save(self._periods() + [period], ready_for_the_next)

    def _add_cycle(self):
        self._session.edit("add_cycle", lambda: self._cycle.setText(""), text=self._cycle.getText())

    def _remove(self):
        gone = list(self.table.getSelectedRows())
        if not gone:
            raise UserError("Select some periods in the table first.")
        self._save([period for index, period in enumerate(self._periods()) if index not in gone])
        self.table.clearSelection()

    def _find_light(self):
        session = self._session
        session.do(lambda: session.ask("periods_in_recording", recording=session.name), self._offer)

    def _offer(self, answer):
        found, owner, name = answer["periods"], self._recording(), self._session.name
        if not found:
            widgets.tell(self._view.window, "The brightness of %s never changes suddenly. Type its periods." % name)
            return
        quoted = ["%(name)s from %(start)s" % period for period in found[:_MOST_QUOTED]]
        quoted += ["and %d more" % (len(found) - _MOST_QUOTED)] * (len(found) > _MOST_QUOTED)
        kept = [period for period in self._periods() if period["recording"] != owner]
        replaced = " They replace the present ones." * (len(kept) < len(self._shown))
        question = "Use these periods in %s?%s" % (owner or "all recordings", replaced)
        if parts.confirmed(self.panel, "%s is %s." % (name, ", ".join(quoted)), question):
            self._save(kept + [dict(period, recording=owner) for period in found])
