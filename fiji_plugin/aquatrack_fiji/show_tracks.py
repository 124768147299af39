"""Show Tracks: ours or another tracker's, on the open stack or on their own recording."""

from ij import IJ
from java.io import File

from aquatrack_fiji import backend, form, images, layers, outcome, overlay, video
from aquatrack_fiji.command import UserError
from aquatrack_fiji.form import Field
from aquatrack_fiji.tracks import Tracks


def command(title):
    image, last = images.stack_in_front(), IJ.getProperty(outcome.LAST_FOLDER)
    fields = [
        Field("input", "Tracks", "file", File(last, "tracks.csv").getPath() if last else "", remember=False),
        Field("whole", "Whole paths, not only trails", "switch"),
    ]
    if image is not None:
        fields.append(Field("show", "Open their recording, and leave %s as it is" % image.getTitle(), "switch"))
    answers = form.ask(title, fields, "Choose a tracks.csv, or another tracker's file such as *_raw.txt.", ["show"])
    file = form.existing(answers["input"])
    with backend.working(title) as work:
        image = recording_for(file, work) if image is None or answers["show"] else image
        draw(image, file, work, answers["whole"])


def open_recording(file, work):
    """That of these tracks, as the current image. None if it cannot be found."""
    request = work.ask("recording_of", input=file.getPath())
    del request["payload"]
    if not request["input"]:
        return None
    image = None if request.get("options") else video.already_open(request["input"])
    if image is None:
        return video.show(request)
    IJ.selectWindow(image.getID())
    return image


def recording_for(file, work):
    image = open_recording(file, work)
    if image is None:
        raise UserError("The recording of %s was not found. Open it first, with Open Video." % file.getPath())
    return image


def draw(image, file, work, whole_paths=False):
    """`file` may also be a recording's folder of results."""
    answer = work.ask("tracks", input=file.getPath(), image=images.described(image))
    overlay.show(image, Tracks(answer), whole_paths)
    layers.show_regions(image, answer["regions"])
    image.setProperty(outcome.LAST_FOLDER, (file if file.isDirectory() else file.getParentFile()).getPath())
