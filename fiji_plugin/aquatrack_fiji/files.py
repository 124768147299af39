"""Text files through Java, which copes with names in any script on every system."""

import csv
import json
from contextlib import contextmanager

from java.io import File, IOException
from java.lang import String
from java.nio.file import Files, StandardCopyOption

from aquatrack_fiji.command import UserError


def read_text(file):
    if not file.isFile():
        raise UserError("%s: there is no such file." % file.getPath())
    return unicode(String(Files.readAllBytes(file.toPath()), "UTF-8")).lstrip(unichr(0xFEFF))


def write_text(file, text):
    """Replaces the file whole: never appends, and never leaves half."""
    scratch = File(file.getAbsoluteFile().getParentFile(), ".part-" + file.getName())
    try:
        scratch.getParentFile().mkdirs()
        Files.write(scratch.toPath(), String(text).getBytes("UTF-8"))
        Files.move(scratch.toPath(), file.toPath(), StandardCopyOption.REPLACE_EXISTING)
    except IOException as error:
        scratch.delete()
        raise UserError("%s cannot be written. Is it open elsewhere? (%s)" % (file.getPath(), error.toString()))


def new_temporary_folder():
    return Files.createTempDirectory("aquatrack").toFile()


def delete_folder(folder):
    """One that holds only files."""
    for file in folder.listFiles() or []:
        file.delete()
    folder.delete()


@contextmanager
def temporary_folder():
    folder = new_temporary_folder()
    try:
        yield folder
    finally:
        delete_folder(folder)


def read_json(file):
    return json.loads(read_text(file))


def read_table(file):
    """One of the backend's tables, as its headings and its rows by heading."""
    lines = [line.encode("utf-8") for line in read_text(file).splitlines(True)]
    rows = [[cell.decode("utf-8") for cell in row] for row in csv.reader(lines) if row]
    headings = rows[0] if rows else []
    return headings, [dict(zip(headings, row)) for row in rows[1:]]
