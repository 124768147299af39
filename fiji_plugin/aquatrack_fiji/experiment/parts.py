"""Fields, lists and tables that show the folder's state. None takes a user's words for HTML."""

import jarray
from java.awt import Dimension
from java.io import File
from java.lang import Boolean, Object
from javax.swing import (
    DefaultComboBoxModel,
    DefaultListCellRenderer,
    JComboBox,
    JFileChooser,
    JOptionPane,
    JScrollPane,
    JTable,
    JTextField,
)
from javax.swing.table import DefaultTableCellRenderer, DefaultTableModel

from aquatrack_fiji import widgets


def as_text(renderer):
    renderer.putClientProperty("html.disable", True)
    return renderer


class Entry(JTextField):
    """A field whose text is given to `changed` when the user has finished with it."""

    def __init__(self, changed, columns=5, tip=None):
        JTextField.__init__(self, "", columns, toolTipText=tip)
        self._changed, self._known = changed, ""
        self.actionPerformed = self.focusLost = lambda event: self.commit()

    def commit(self):
        if self.getText().strip() != self._known:
            self._known = self.getText().strip()
            self._changed(self._known)

    def fill(self, value):
        if self.getText().strip() == self._known:  # or else the user is typing
            self._known = "%.12g" % value if isinstance(value, float) else unicode(value)
            if self.getText() != self._known:
                self.setText(self._known)


class Choice(JComboBox):
    """A list of pairs of label and value. `changed` is given the value, only when the user chooses another."""

    def __init__(self, changed, width=130):
        JComboBox.__init__(self, renderer=as_text(DefaultListCellRenderer()), maximumRowCount=20)
        self.setPreferredSize(Dimension(width, self.getPreferredSize().height))
        self.putClientProperty("JComboBox.isTableCellEditor", True)  # arrow keys choose nothing until Enter
        self._changed, self._pairs, self.chosen = changed, [], None
        self.addActionListener(lambda event: self._picked())

    def _picked(self):
        if self._pairs and self._pairs[self.getSelectedIndex()][1] != self.chosen:
            self.chosen = self._pairs[self.getSelectedIndex()][1]
            self._changed(self.chosen)

    def fill(self, pairs, chosen):
        pairs = [tuple(pair) for pair in pairs]
        if chosen not in [value for _, value in pairs]:
            pairs.append((chosen, chosen))
        if (pairs, chosen) != (self._pairs, self.chosen):
            model = DefaultComboBoxModel([label for label, _ in pairs])
            model.setSelectedItem(next(label for label, value in pairs if value == chosen))
            self._pairs, self.chosen = pairs, chosen
            self.setModel(model)


class _Cells(DefaultTableModel):
    def __init__(self, is_editable, changed):
        DefaultTableModel.__init__(self)
        self._is_editable, self._changed = is_editable, changed

    def isCellEditable(self, row, column):
        return self._is_editable(column)

    def getColumnClass(self, column):
        return Boolean if self.getRowCount() and isinstance(self.getValueAt(0, column), bool) else Object

    def put(self, value, row, column):
        DefaultTableModel.setValueAt(self, value, row, column)

    def setValueAt(self, value, row, column):
        if value != self.getValueAt(row, column):
            self.put(value, row, column)
            self._changed(row, column, value)


class Table(JTable):
    """`changed` is given the row, the column and the value of each cell that the user changes."""

    def __init__(self, is_editable, changed):
        JTable.__init__(self, _Cells(is_editable, changed), fillsViewportHeight=True)
        self.setRowHeight(self.getRowHeight() + 4)
        self.putClientProperty("terminateEditOnFocusLost", True)
        self.setDefaultRenderer(Object, as_text(DefaultTableCellRenderer()))
        self.getTableHeader().setReorderingAllowed(False)
        self._headings = None

    def scrolled(self, height):
        return JScrollPane(self, preferredSize=Dimension(widgets.WIDTH, height))

    def fill(self, headings, rows, widths=()):
        """The selection stays, and so does a cell that is being typed in."""
        model = self.getModel()
        if headings != self._headings:
            self._headings = headings
            model.setColumnIdentifiers([" " + heading for heading in headings])  # the space rules out HTML
            for index, width in enumerate(widths):
                self.getColumnModel().getColumn(index).setPreferredWidth(width)
        if model.getRowCount() != len(rows):
            model.setRowCount(len(rows))
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                if value != model.getValueAt(row, column):
                    model.put(value, row, column)

    def commit(self):
        if self.isEditing():
            self.getCellEditor().stopCellEditing()


class _Question(JOptionPane):
    def selectInitialValue(self):
        """Typing goes into its first field, and not to OK."""
        JOptionPane.selectInitialValue(self)
        for field in [part for part in self.getMessage() if isinstance(part, JTextField)][:1]:
            field.selectAll()
            field.requestFocus()


def confirmed(parent, *parts):
    """Asks in a small window. `parts` are words and fields."""
    shown = [widgets.Note(1 + len(part) // 60, part) if isinstance(part, (str, unicode)) else part for part in parts]
    pane = _Question(jarray.array(shown, Object), JOptionPane.PLAIN_MESSAGE, JOptionPane.OK_CANCEL_OPTION)
    dialog = pane.createDialog(parent, "AquaTrack")
    dialog.setVisible(True)
    dialog.dispose()
    return pane.getValue() == JOptionPane.OK_OPTION


def typed(parent, question, default=""):
    """The answer, or None."""
    field = JTextField(default)
    return (field.getText().strip() or None) if confirmed(parent, question, field) else None


def open_table(parent, session, setting):
    """Take a file of the user's own as the sample sheet or the schedule."""
    chooser, likely = JFileChooser(session.folder), session.state["unused_tables"].get(setting)
    if likely:
        chooser.setSelectedFile(File(likely))
    if chooser.showOpenDialog(parent) == JFileChooser.APPROVE_OPTION:
        session.set(**{setting: chooser.getSelectedFile().getPath()})


def about_file(session, setting, what):
    """Which file holds this, in words."""
    unused = session.state["unused_tables"].get(setting)
    if session.setting(setting):
        return "%s in %s." % (what, session.setting(setting))
    return (
        "The folder has a %s that is not in use. Open it, if it should be." % File(unused).getName() if unused else ""
    )
