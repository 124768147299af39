"""Show Tracks: paths and numbered positions as an overlay, which leaves the pixels alone."""

from ij import IJ
from ij.gui import Overlay, PolygonRoi, Roi, TextRoi
from java.awt import Color, Font
from java.io import File

from aquatrack_fiji import backend, files, form, images, outcome
from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field

_NAME = "AquaTrack"
_MOST_LABELS = 60000  # beyond this ImageJ draws sluggishly


def command(title):
    image = images.current_stack()
    last = IJ.getProperty(outcome.LAST_FOLDER)
    field = Field("input", "Tracks", "file", File(last, "tracks.csv").getPath() if last else "", remember=False)
    path = form.ask(title, [field], "Choose a tracks.csv, or another tracker's file such as *_raw.txt.")["input"]
    if not path:
        raise UserError("Choose a file of tracks.")
    show(image, File(path, "tracks.csv") if File(path).isDirectory() else File(path))


def read_positions(file, image):
    """Rows of frame, track, x and y, in pixels."""
    if file.getName() == "tracks.csv" and File(file.getParentFile(), "recording.json").isFile():
        rows = files.read_table(file)[1]
        return [(int(row["frame"]), int(row["track"]), float(row["x"]), float(row["y"])) for row in rows]
    calibration = image.getCalibration()
    request = {"command": "positions", "input": file.getAbsolutePath()}
    request.update(pixel_width=calibration.pixelWidth, unit=calibration.getUnit())
    return backend.call("Reading tracks", request)["positions"]


def show(image, file):
    positions = read_positions(file, image)
    frames = len(images.planes(image))
    for frame, _, x, y in positions:
        if frame > frames or not (-5 < x < image.getWidth() + 5 and -5 < y < image.getHeight() + 5):
            raise UserError(
                "%s has positions outside %s. Is it another recording's?" % (file.getPath(), image.getTitle())
            )
    overlay = image.getOverlay() or Overlay()
    overlay.remove(_NAME)  # ours from before; the user's own stay
    palette = [Color.decode(code) for code in backend.installation()["colours"]]
    paths = {}
    for _, track, x, y in positions:
        paths.setdefault(track, []).append((x, y))
    for track, points in sorted(paths.items()):
        # ImageJ draws a line's coordinates from the pixel's centre.
        path = PolygonRoi([x - 0.5 for x, _ in points], [y - 0.5 for _, y in points], Roi.POLYLINE)
        _add(overlay, path, palette[(track - 1) % len(palette)])
    font = Font("SansSerif", Font.BOLD, max(12, image.getWidth() // 50))
    for frame, track, x, y in positions if len(positions) <= _MOST_LABELS else []:
        label = TextRoi(x + font.getSize() // 2, y - 2 * font.getSize(), str(track), font)
        images.pin_to_frame(label, image, frame)
        label.setFillColor(Color(255, 255, 255, 200))
        _add(overlay, label, Color.BLACK)
    image.setOverlay(overlay)
    image.setProperty(outcome.LAST_FOLDER, file.getAbsoluteFile().getParent())


def _add(overlay, roi, colour):
    roi.setStrokeColor(colour)
    overlay.add(roi, _NAME)
