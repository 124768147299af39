"""The question and its answer: the measure, the groups and the unit; the figure and the test."""

from java.awt import Color, Dimension, Image
from java.io import ByteArrayInputStream, File
from javax.imageio import ImageIO
from javax.swing import JFileChooser, JPanel, JScrollPane, JTextArea
from javax.swing.filechooser import FileNameExtensionFilter

from aquatrack_fiji import widgets, wording
from aquatrack_fiji.command import UserError
from aquatrack_fiji.experiment import parts
from aquatrack_fiji.experiment.parts import Choice, Entry
from aquatrack_fiji.widgets import column, row

_UNITS = [("animals", "animal"), ("wells or arenas", "arena"), ("recordings", "recording")]
_FORMATS = ["pdf", "svg", "png", "tif"]


class _Picture(JPanel):
    def __init__(self):
        JPanel.__init__(self, background=Color.WHITE, preferredSize=Dimension(widgets.WIDTH, 260))
        self.picture = None

    def fill(self, png):
        self.picture = ImageIO.read(ByteArrayInputStream(png)) if png else None
        self.repaint()

    def paintComponent(self, pen):
        pen.setColor(self.getBackground())
        pen.fillRect(0, 0, self.getWidth(), self.getHeight())
        if self.picture is not None:
            width, height = self.picture.getWidth(), self.picture.getHeight()
            zoom = min(float(self.getWidth()) / width, float(self.getHeight()) / height)
            shown = self.picture.getScaledInstance(int(zoom * width), int(zoom * height), Image.SCALE_SMOOTH)
            pen.drawImage(shown, (self.getWidth() - int(zoom * width)) // 2, 0, None)


class ResultsPage(object):
    title = "Results"

    def __init__(self, session, view):
        self._session, self._view, self._measures = session, view, [("Mean speed", "mean_speed")]
        self._measure = Choice(lambda name: self._choose(measure=name), 240)
        self._factors = [Choice(lambda name: self._compare(), 120) for _ in range(2)]
        self._control = Choice(lambda name: self._choose(control=name), 120)
        self._unit = Choice(lambda name: self._choose(replicate=name))
        self._bin = Entry(lambda text: self._choose(bin=text), 4, "For the time course of any measure but the speed")
        self.figure = _Picture()
        self.words = JTextArea(7, 0, editable=False, lineWrap=True, wrapStyleWord=True)
        self._save = view.button("Save figure...", self._save_figure)
        self.panel = widgets.filled(
            column(
                None,
                row("Measure", self._measure, "n counts", self._unit, self._save),
                row(
                    "Compare by",
                    self._factors[0],
                    "and",
                    self._factors[1],
                    "Control",
                    self._control,
                    "Bins (s)",
                    self._bin,
                ),
            ),
            self.figure,
            JScrollPane(self.words),
        )

    def show(self):
        session, state = self._session, self._session.state
        columns = [(name, name) for name in state["columns"]]
        compared = [name.strip() for name in session.setting("group_by").split(",")] + [""]
        for choice, name in zip(self._factors, compared):
            choice.fill([("(nothing)", "")] + columns, name)
        groups = [group for name in compared for group, _ in state["groups"].get(name, [])]
        self._control.fill([("(automatic)", "")] + [(name, name) for name in groups], session.setting("control"))
        self._unit.fill(_UNITS + columns, session.setting("replicate", "animal"))
        self._measure.fill(self._measures, (session.setting("measure") or ["mean_speed"])[0])
        self._bin.fill(session.setting("bin"))
        self._save.setEnabled(self.figure.picture is not None)

    def commit(self):
        self._bin.commit()

    def _compare(self):
        self._choose(group_by=",".join(choice.chosen for choice in self._factors if choice.chosen))

    def _choose(self, **values):
        """The tables and the report follow at once, unless that would mean tracking."""
        is_ready = all(each["status"] not in ("new", "changed") for each in self._session.state["recordings"])
        self._take({"warnings": [], "tests": []})
        self._session.set(self._view.run_all if is_ready else self.load, **values)

    def load(self, file=None):
        def ask():
            try:
                return self._session.ask("experiment_results", file=file)
            except UserError as error:
                if file:
                    raise
                return {"warnings": [], "tests": [error.text]}

        self._session.do(ask, self._take)

    def _take(self, answer):
        self._measures = answer.get("measures") or self._measures
        self.figure.fill(answer.get("payload"))
        self.words.setText(
            wording.for_fiji("\n".join(["CHECK: " + text for text in answer["warnings"]] + answer["tests"]))
        )
        self.words.setCaretPosition(0)
        if answer.get("saved"):
            self._view.say("The figure is saved as %s, with its numbers in a CSV beside it." % answer["saved"])

    def _save_figure(self):
        out = File(self._session.state["out"])
        chooser = JFileChooser(out, acceptAllFileFilterUsed=False)
        for suffix in _FORMATS:
            chooser.addChoosableFileFilter(FileNameExtensionFilter(suffix.upper(), [suffix]))
        chooser.setSelectedFile(File(out, "figure"))
        if chooser.showSaveDialog(self.panel) != JFileChooser.APPROVE_OPTION:
            return
        path = chooser.getSelectedFile().getPath()
        if path.rpartition(".")[2].lower() not in _FORMATS:
            path += "." + chooser.getFileFilter().getExtensions()[0]
        if not File(path).exists() or parts.confirmed(self.panel, "Replace %s?" % File(path).getName()):
            self.load(path)
