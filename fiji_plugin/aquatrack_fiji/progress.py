"""A small window with a bar and a Cancel button. Escape cancels too."""

from ij import IJ
from java.awt import BorderLayout, Dimension
from javax.swing import BorderFactory, JButton, JDialog, JPanel, JProgressBar, Timer

from aquatrack_fiji.threads import on_screen

_PATIENCE = 400  # milliseconds of work that need no window


class Unseen(object):
    """The progress of work that goes on behind a window. It is cancelled when `is_stale` says so."""

    def __init__(self, is_stale=lambda: False):
        self.cancelled = is_stale

    def show(self, share, text):
        pass


class Progress(object):
    def __init__(self, title):
        self.title, self._cancelled = title, False
        IJ.resetEscape()
        on_screen(lambda: self._open(title))

    def _open(self, title):
        self._bar = JProgressBar(0, 1000, stringPainted=True, string="Starting", preferredSize=Dimension(420, 26))
        self._bar.setIndeterminate(True)
        panel = JPanel(BorderLayout(10, 0), border=BorderFactory.createEmptyBorder(12, 12, 12, 12))
        panel.add(self._bar, BorderLayout.CENTER)
        panel.add(JButton("Cancel", actionPerformed=self._cancel), BorderLayout.EAST)
        self._window = JDialog(IJ.getInstance(), "AquaTrack: " + title, windowClosing=self._cancel, alwaysOnTop=True)
        self._window.add(panel)
        self._window.pack()
        self._window.setLocationRelativeTo(None)
        self._opening = Timer(_PATIENCE, lambda event: self._window.setVisible(True), repeats=False)
        self._opening.start()

    def _cancel(self, event):
        self._cancelled = True

    def cancelled(self):
        return self._cancelled or IJ.escapePressed()

    def show(self, share, text):
        """A `share` of 0 is work whose length is not known."""

        def update():
            self._bar.setIndeterminate(not share)
            self._bar.setValue(int(1000 * share))
            self._bar.setString(text)

        on_screen(update)

    def close(self):
        def dispose():
            self._opening.stop()
            self._window.dispose()

        on_screen(dispose)
