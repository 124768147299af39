"""The window: a page for each step, and under them Run."""

import threading

from ij import WindowManager
from java.awt import Dimension
from java.io import File
from javax.swing import JFrame, JProgressBar, JTabbedPane

from aquatrack_fiji import outcome, widgets, wording
from aquatrack_fiji.command import UserError
from aquatrack_fiji.experiment.parts import Choice
from aquatrack_fiji.experiment.plate_page import PlatePage
from aquatrack_fiji.experiment.recordings_page import RecordingsPage
from aquatrack_fiji.experiment.results_page import ResultsPage
from aquatrack_fiji.experiment.session import Session
from aquatrack_fiji.experiment.timeline_page import TimelinePage
from aquatrack_fiji.experiment.zones_page import ZonesPage
from aquatrack_fiji.threads import on_screen_now
from aquatrack_fiji.widgets import Note, column, row

_SIZE = Dimension(760, 680)
_SAVED = "Every change is saved in the folder at once."


class ExperimentWindow(object):
    def __init__(self, folder, backend, state):
        self.session = Session(folder, backend, state, self)
        self._closed, self._said, self._is_running = threading.Event(), None, False

    def run(self):
        """Returns when the window has been closed."""
        on_screen_now(self._open)
        self._closed.wait()

    def _open(self):
        session, button = self.session, self.button
        self.pages = [page(session, self) for page in (RecordingsPage, PlatePage, TimelinePage, ZonesPage, ResultsPage)]
        self._zones, self._results = self.pages[3:]
        self._tabs = JTabbedPane()
        for page in self.pages:
            self._tabs.addTab(page.title, page.panel)
        self._tabs.stateChanged = lambda event: self._turned()
        self._recording, self._note = Choice(self._look_at, 260), Note(2)
        self._bar = JProgressBar(0, 1000, stringPainted=True, string="")
        self._run, self._stop = button("Run", self.run_all), button("Stop", session.cancel)
        self._review = button("Review its tracks...", lambda: session.hand_to("Review Tracks"))
        self._forget = button(
            "Forget missing files", lambda: session.set(**dict.fromkeys(map(str, session.state["missing"]), ""))
        )
        self._report = button("Open report", lambda: outcome.open_report(File(session.state["out"])))
        left, right = (
            [widgets.help_button("experiment"), self._report, self._forget],
            [button("Close", self.close), self._stop, self._run],
        )
        content = widgets.filled(
            column(None, row("Recording", self._recording, button("Open", session.show_recording), self._review)),
            self._tabs,
            column(None, self._note, self._bar, widgets.buttons(left, right)),
        )
        content.setPreferredSize(_SIZE)
        self.window = JFrame("AquaTrack: Experiment - " + session.folder.getName(), contentPane=content)
        self.window.setDefaultCloseOperation(JFrame.DO_NOTHING_ON_CLOSE)
        self.window.windowClosing = lambda event: self.close()
        self.window.windowActivated = lambda event: session.waiting or session.edit("", self._read_again)
        self.window.pack()
        screen = self.window.getGraphicsConfiguration().getBounds()
        self.window.setLocation(
            screen.x + 20, screen.y + max(min(140, screen.height - self.window.getHeight() - 40), 0)
        )
        self._known = session.state
        self.show_state()
        WindowManager.addWindow(self.window)
        self.window.setVisible(True)

    def button(self, text, action):
        return widgets.button(text, lambda: self.trying(action))

    def trying(self, action):
        try:
            self._said = None
            action()
        except UserError as error:
            widgets.complain(self.window, error.text)

    # What the session tells

    def show_state(self):
        session, state = self.session, self.session.state
        self._known, session.name = state, session.recording()["name"]
        self._recording.fill([(each["name"], each["name"]) for each in state["recordings"]], session.name)
        for page in self.pages:
            page.show()
        self._is_running = self._is_running and bool(session.waiting)
        self._run.setEnabled(not self._is_running)
        self._stop.setEnabled(self._is_running)
        self._review.setEnabled(bool(session.recording()["results"]))
        self._forget.setVisible(bool(state["missing"]))
        self._report.setEnabled(File(state["out"], "report.html").isFile())
        if not session.waiting:
            self._bar.setValue(0)
            self._bar.setString("")
        due = sum(each["status"] in ("new", "changed") for each in state["recordings"])
        usual = "%s Recordings that Run has to do: %d of %d." % (_SAVED, due, len(state["recordings"]))
        warning = wording.for_fiji(state["problem"] or " ".join(state["warnings"]))
        self._note.say(self._said or warning or usual, widgets.DOUBTFUL if warning and not self._said else None)

    def show_progress(self, share, text):
        self._bar.setValue(int(1000 * share))
        self._bar.setString(text)
        self._stop.setEnabled(True)

    def show_trouble(self, text):
        widgets.complain(self.window, text)

    def show_placement(self, answer):
        self._zones.show_placement(answer)

    def say(self, text):
        """Until the next button is pressed."""
        self._said = text

    # What the user does

    def choose(self, name):
        """Another recording is in view."""
        self.session.name = name
        if not self.session.waiting:
            self.show_state()

    def _look_at(self, name):
        was_open = self.session.image() is not None
        self.choose(name)
        if was_open:
            self.session.show_recording()

    def _page(self):
        return self.pages[self._tabs.getSelectedIndex()]

    def _commit(self):
        for page in self.pages:
            page.commit()

    def _turned(self):
        self._commit()
        self._said = None
        if self._page() is self._results:
            self._results.load()
        elif self._page() is self._zones:
            self.session.show_recording()

    def _read_again(self):
        """The files may have been changed in Excel, or by another of our commands."""
        if dict(self.session.state, payload=None) != dict(self._known, payload=None):
            self.session.show_regions()
            if self._page() is self._results:
                self._results.load()

    def run_all(self):
        session = self.session

        self._commit()
        self._is_running, self._said = True, None
        self._run.setEnabled(False)
        self.show_progress(0, "Starting")
        session.do(lambda: session.ask("run_experiment"), lambda answer: self.say(answer["headline"]))
        session.edit("", lambda: session.image() and session.show_recording(in_front=False))
        if self._page() is self._results:
            self._results.load()

    def close(self):
        self._commit()
        if self._is_running:
            self.session.cancel()
        widgets.close(self.window)
        self.session.close(self._closed.set)
