"""What the window's pages share: the folder as the backend last described it, and the recording that is in view."""

from ij import IJ, WindowManager
from java.io import File

from aquatrack_fiji import images, layers, outcome, show_tracks, video, widgets
from aquatrack_fiji.backend import Work
from aquatrack_fiji.command import UserError
from aquatrack_fiji.progress import Unseen
from aquatrack_fiji.threads import Worker, on_screen, on_screen_now


class Session(object):
    """`view` is told, on the screen thread: show_state(), show_progress(share, text), show_trouble(text) and
    show_placement(answer). `state` is an Overview of the backend's fiji/messages.py.
    """

    def __init__(self, folder, backend, state, view):
        self.folder, self.state, self._view = folder, state, view
        self.name = state["recordings"][0]["name"]  # of the recording in view
        self.waiting = 0  # pieces of work that are not finished
        self._cancelled, self._opened = False, None
        progress = Unseen(lambda: self._cancelled)
        progress.show = lambda share, text: on_screen(lambda: view.show_progress(share, text))
        self._work, self._worker = Work(backend, progress), Worker(view.show_trouble)

    def recording(self):
        recordings = self.state["recordings"]
        return next((each for each in recordings if each["name"] == self.name), recordings[0])

    def setting(self, name, default=""):
        return self.state["settings"].get(name, default)

    def ask(self, command, **request):
        """Only from within `do`."""
        return self._work.ask(command, request, folder=self.folder.getPath())

    def do(self, work, then=None):
        """`work` is done behind the window, in turn. `then` is given its answer, on the screen thread."""

        def task():
            try:
                self._cancelled = False
                answer = work()
                on_screen(lambda: then and then(answer))
            finally:
                on_screen(self._finished)

        self.waiting += 1
        self._worker.do(task)

    def _finished(self):
        """What is on show is left alone until the last change is in, so that nothing typed meanwhile is replaced."""
        self.waiting -= 1
        if not self.waiting:
            self._view.show_state()

    def cancel(self):
        self._cancelled = True

    def edit(self, edit, then=None, **given):
        """The backend writes it into the folder's files. With no `edit`, they are only read again."""

        def change():
            self.state = self.ask("experiment", edit=edit, given=given)

        self.do(change, then and (lambda answer: then()))

    def set(self, then=None, **values):
        self.edit("set_settings", then, values=values)

    def image(self):
        """That of the recording in view, or None if it is not open."""
        return video.already_open(self.recording()["path"])

    def open_image(self):
        """The same, but it must be open."""
        if self.image() is None:
            self.show_recording()
            raise UserError("That needs the recording on the screen, so it is being opened. Then try again.")
        return self.image()

    def show_recording(self, then=None, in_front=True):
        """Open the recording in view, with its tracks and its regions. One that was opened before makes room."""
        recording = self.recording()

        def show():
            image = video.already_open(recording["path"])
            if image is None:
                if self._opened is not None and self._opened.getWindow() is not None:
                    self._opened.close()
                request = {key: recording[key] for key in ("later_parts", "options")}
                image = self._opened = video.show(
                    dict(request, input=recording["path"], experiment=self.folder.getPath())
                )
                on_screen_now(lambda: widgets.put_beside(image.getWindow(), self._view.window))
            image.setProperty(images.EXPERIMENT, self.folder.getPath())
            if in_front:
                IJ.selectWindow(image.getID())
            if recording["results"]:
                show_tracks.draw(image, File(recording["results"]), self._work)
                IJ.setProperty(outcome.LAST_FOLDER, recording["results"])

        self.do(show, then and (lambda answer: then()))
        self.show_regions()

    def show_regions(self):
        """On the recording in view, if it is open."""
        recording = self.recording()

        def draw():
            image = video.already_open(recording["path"])
            if image is None:
                return None
            layers.show_regions(image, [])  # old ones must not pass for new ones, should this fail
            answer = self.ask("regions_on", recording=recording["name"])
            layers.show_regions(image, answer["regions"])
            return answer

        self.do(draw, self._view.show_placement)

    def hand_to(self, command):
        """Open the recording in view, and run another of our commands on it."""

        def run():
            if self.image() is not None:
                WindowManager.setCurrentWindow(self.image().getWindow())
                IJ.doCommand(command)

        self.show_recording(run)

    def close(self, then):
        """A change that is waiting is still saved."""
        self._worker.end_with(then)
