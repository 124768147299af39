"""The live preview: asks the backend what a run would use and find, and draws that on the frame in view."""

from ij.gui import OvalRoi
from java.awt import Color

from aquatrack_fiji import choices, files, form, handover, images, layers
from aquatrack_fiji.backend import Backend, Work
from aquatrack_fiji.progress import Unseen
from aquatrack_fiji.threads import Worker, on_screen

_FOUND = "AquaTrack preview"
_TAKEN, _LEFT_OUT = Color(0, 230, 0), Color(255, 120, 0)
_MOST_RINGED = 200  # animals


class Preview(object):
    """`window` is told, on the screen thread: show_plan(answer), show_progress(share, text), show_found(answer) and
    show_trouble(text).

    Only the answers to the latest question reach it.
    """

    def __init__(self, image, fields, window):
        self._image, self._fields, self._window = image, fields, window
        # Two of each, so that a slow preview does not hold up a quick question.
        self._planner, self._planning = Backend(), Worker(self._trouble)
        self._finder, self._finding = Backend(), Worker(self._trouble)
        self._folder = files.new_temporary_folder()
        self._asked = self._frame = self._request = None  # the latest of each
        self._described_as = self._stack = None
        self._finding.do(lambda: self._finder.ask({"command": "get_ready"}))

    def choose(self, texts):
        """The choices have changed, or the image has. `texts` are the fields' answers by key."""
        self._asked, self._request = object(), None
        asked = self._asked
        layers.replace(self._image, _FOUND, [])
        self._planning.do(lambda: self._plan(asked, texts))

    def look_at(self, frame):
        """None turns the finding off."""
        self._frame, asked, request = frame, self._asked, self._request
        if frame is None:
            self._erase()
        elif request is not None:
            self._finding.do(lambda: self._find(asked, request, frame))

    def save_choices(self, texts, done):
        def save():
            work = Work(self._planner, Unseen())
            answer = work.ask("save_choices", self._request_for(texts, work))
            on_screen(lambda: done(answer))

        self._planning.do(save)

    def is_own_file(self, setting):
        """Whether it only carries what was clicked or drawn."""
        return self._folder.getName() in unicode(setting)

    def close(self):
        self._asked = None
        self._erase()
        self._finding.end_with(self._finder.close)
        self._planning.end_with(self._tidy)

    def _tidy(self):
        for backend in (self._planner, self._finder):
            backend.close()
        files.delete_folder(self._folder)

    def _request_for(self, texts, work):
        state = handover.state_of(self._image)
        if state != self._described_as:
            self._stack, self._described_as = handover.described(self._image, work, self._folder), state
        answers = form.from_texts(self._fields, texts)
        out = images.results_folder(self._image, answers["output"])
        options = dict(self._stack["options"])
        options.update(choices.settings(answers, self._folder, "choices"))
        return dict(self._stack, options=options, out=out and out.getPath())

    def _plan(self, asked, texts):
        if asked is not self._asked:
            return
        work = Work(self._planner, Unseen(lambda: self._asked is None))
        request = self._request_for(texts, work)
        answer = work.ask("plan", request)

        def show():
            if asked is self._asked:
                self._request = request
                self._window.show_plan(answer)
                self.look_at(self._frame)

        on_screen(show)

    def _find(self, asked, request, frame):
        if (asked, frame) != (self._asked, self._frame):
            return
        is_stale = Unseen(lambda: asked is not self._asked or self._frame is None)
        is_stale.show = lambda share, text: on_screen(lambda: self._window.show_progress(share, text))

        def show(answer):
            if (asked, frame) == (self._asked, self._frame):
                self._draw(answer, frame)
                self._window.show_found(answer)

        is_stale.look = lambda answer: on_screen(lambda: show(answer))
        is_stale.look(Work(self._finder, is_stale).ask("preview", request, frame=frame))

    def _trouble(self, text):
        if self._asked is not None:
            self._erase()
            self._window.show_trouble(text)

    def _draw(self, answer, frame):
        font, arenas = layers.font_for(self._image), [dict(arena, kind="arena") for arena in answer["arenas"]]
        found = [layers.line(xs, ys, _LEFT_OUT) for xs, ys in answer.get("left_out", [])]
        found += [layers.line(xs, ys, _TAKEN) for xs, ys in answer.get("taken", [])]
        places, radius = zip(*answer.get("places", [[], []])), font.getSize()
        for x, y in places if len(places) <= _MOST_RINGED else []:  # an outline alone hides a small animal
            found.append(OvalRoi(x - radius, y - radius, 2.0 * radius, 2.0 * radius))
            found[-1].setStrokeColor(_TAKEN)
        layers.show_regions(self._image, arenas + answer.get("regions", []))
        layers.replace(self._image, _FOUND, layers.in_frame(found, self._image, frame))

    def _erase(self):
        layers.replace(self._image, _FOUND, [])
        layers.show_regions(self._image, [])
