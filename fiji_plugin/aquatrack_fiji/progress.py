"""A small window with a bar and a Cancel button. Escape cancels too."""

from ij import IJ
from java.awt import BorderLayout, Dimension, EventQueue, GraphicsEnvironment
from javax.swing import BorderFactory, JButton, JDialog, JPanel, JProgressBar


class Progress(object):
    def __init__(self, title):
        self._cancelled = False
        self._window = None
        self._has_screen = not GraphicsEnvironment.isHeadless()
        IJ.resetEscape()
        self._on_screen(lambda: self._open(title))

    def _on_screen(self, action):
        if self._has_screen:
            EventQueue.invokeLater(action)

    def _open(self, title):
        self._bar = JProgressBar(0, 1000, stringPainted=True, string="Starting", preferredSize=Dimension(380, 26))
        panel = JPanel(BorderLayout(10, 0), border=BorderFactory.createEmptyBorder(12, 12, 12, 12))
        panel.add(self._bar, BorderLayout.CENTER)
        panel.add(JButton("Cancel", actionPerformed=self._cancel), BorderLayout.EAST)
        self._window = JDialog(IJ.getInstance(), "AquaTrack: " + title, windowClosing=self._cancel)
        self._window.add(panel)
        self._window.pack()
        self._window.setLocationRelativeTo(None)
        self._window.setVisible(True)

    def _cancel(self, event):
        self._cancelled = True

    def cancelled(self):
        return self._cancelled or IJ.escapePressed()

    def show(self, share, text):
        def update():
            self._bar.setValue(int(1000 * share))
            self._bar.setString(text)

        self._on_screen(update)

    def close(self):
        self._on_screen(lambda: self._window.dispose())
