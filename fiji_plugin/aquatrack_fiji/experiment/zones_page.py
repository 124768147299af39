"""Zones, arenas, shelters and ignored areas: drawn on one recording, and seen where they lie in each."""

from java.io import File
from javax.swing import JTextField

from aquatrack_fiji import files, regions, widgets, wording
from aquatrack_fiji.command import UserError
from aquatrack_fiji.experiment.parts import Entry, Table
from aquatrack_fiji.widgets import Note, column, row

_KINDS = [("zones", "Zone"), ("arenas", "Arena"), ("hiding", "Shelter"), ("ignore", "Ignored area")]
_NUDGES = [("Left", -1, 0), ("Right", 1, 0), ("Up", 0, -1), ("Down", 0, 1)]
_STEP = 2  # pixels
_NOT_OPEN = "Open the recording to see where the regions lie in it."


class ZonesPage(object):
    title = "Zones"

    def __init__(self, session, view):
        self._session, button = session, view.button
        self.table, self._name, self._note = Table(lambda index: index == 2, self._ticked), JTextField(8), Note(3)
        self._entries = {
            name: Entry(lambda text, name=name: session.set(session.show_regions, **{name: text}), 4)
            for name in ("centre", "rim", "bands")
        }
        self._fit = button("They fit this recording", lambda: self._edit("follow_from", recording=session.name))
        adding = [button(label, lambda kind=kind: self._add(kind)) for kind, label in _KINDS]
        nudging = [button(label, lambda x=x, y=y: self._nudge(_STEP * x, _STEP * y)) for label, x, y in _NUDGES]
        self.panel = widgets.filled(
            column(
                "Draw on the recording with any of Fiji's area tools",
                row("Name it", self._name, "and add it as", *adding),
            ),
            self.table.scrolled(110),
            column(
                None,
                row(
                    button("Remove selected", self._remove), button("Add the ROI Manager's as zones", self._add_managed)
                ),
                column(
                    "Zones in every well, with no drawing",
                    row(
                        "Centre's share of the width",
                        self._entries["centre"],
                        "or a rim of",
                        self._entries["rim"],
                        "mm.   Bands",
                        self._entries["bands"],
                    ),
                ),
                column(
                    "In this recording",
                    self._note,
                    row("Nudge", *nudging + [button("Reset", lambda: self._nudge(0, 0)), self._fit]),
                ),
            ),
        )

    def show(self):
        session = self._session
        self._shown, labels = session.state["regions"], dict(_KINDS)
        rows = [[region["name"], labels[region["kind"]], region["in_every_arena"]] for region in self._shown]
        self.table.fill(["Name", "Kind", "Copied to all wells"], rows)
        for name, entry in self._entries.items():
            entry.fill(session.setting(name))
        self._fit.setVisible(bool(rows) and bool(session.setting("stay_put") or not session.setting("drawn_on")))
        if session.image() is None:
            self._note.say(_NOT_OPEN)

    def show_placement(self, answer):
        if answer is not None:
            self._note.say(wording.for_fiji(answer["words"]), widgets.DOUBTFUL if answer["is_doubtful"] else None)

    def commit(self):
        for entry in self._entries.values():
            entry.commit()

    def _edit(self, edit, **given):
        self._session.edit(edit, self._session.show_regions, **given)

    def _add(self, kind):
        image = self._session.open_image()
        if image.getRoi() is None or not image.getRoi().isArea():
            raise UserError("Draw around the area first, with the rectangle, oval, polygon or freehand tool.")

        def added():
            image.deleteRoi()
            self._name.setText("")
            self._session.show_regions()

        self._send(image.getRoi(), kind, self._name.getText(), added)

    def _add_managed(self):
        self._session.open_image()
        areas = [roi for roi in regions.managed() if roi.isArea()]
        if not areas:
            raise UserError("The ROI Manager holds no areas.")
        for roi in areas:
            self._send(roi, "zones", roi.getName() or "", None)
        self._session.show_regions()

    def _send(self, roi, kind, name, then):
        folder = files.new_temporary_folder()
        file = regions.save([roi], File(folder, "drawn.zip"))
        self._session.edit("add_region", then, recording=self._session.name, kind=kind, name=name, roi=file)
        self._session.do(lambda: files.delete_folder(folder))

    def _remove(self):
        if not self.table.getSelectedRowCount():
            raise UserError("Select some regions in the table first.")
        for region in [self._shown[index] for index in self.table.getSelectedRows()]:
            self._edit("remove_region", kind=region["kind"], name=region["name"])
        self.table.clearSelection()

    def _ticked(self, index, place, wanted):
        self._edit("copy_to_every_arena", name=self._shown[index]["name"], wanted=wanted)

    def _nudge(self, right, down):
        self._session.open_image()
        self._edit("nudge", recording=self._session.name, right=right, down=down)
