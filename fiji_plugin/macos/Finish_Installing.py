"""Unpacks contents.zip into Fiji, adding to its folders. It stands alone, as nothing else of AquaTrack is there yet."""

from ij import IJ
from java.io import File, IOException
from java.nio.file import Files, StandardCopyOption
from java.util.zip import ZipFile


def unpack(contents, fiji):
    archive = ZipFile(contents)
    try:
        for number, entry in enumerate(archive.entries()):
            file = File(fiji, entry.getName())
            file.getParentFile().mkdirs()
            Files.copy(archive.getInputStream(entry), file.toPath(), StandardCopyOption.REPLACE_EXISTING)
            IJ.showProgress(number + 1, archive.size())
    finally:
        archive.close()


def main():
    folder = File(IJ.getDirectory("plugins"), "AquaTrack")
    try:
        unpack(File(folder, "contents.zip"), IJ.getDirectory("imagej"))
    except IOException as error:
        advice = "Put the folder AquaTrack straight into Fiji's plugins, and keep Fiji in a folder of your own."
        IJ.error("AquaTrack", "%s cannot be unpacked (%s).\n%s" % (folder.getPath(), error.getMessage(), advice))
        return
    for file in (File(folder, "contents.zip"), File(folder, "Finish_Installing.py"), folder):
        file.delete()
    IJ.showMessage(
        "AquaTrack", "AquaTrack is installed. Restart Fiji, and begin with Plugins > AquaTrack > Experiment."
    )


main()
