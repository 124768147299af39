import ast
import re
from pathlib import Path

import aquatrack
from aquatrack.model.doubts import sentences, warn

PACKAGE = Path(aquatrack.__file__).parent
MANUAL = Path(__file__).parents[2] / "docs" / "doubts.md"


def calls():
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("warn", "say") and "bridge" not in file.parts:
                yield node


def test_every_code_has_a_sentence_a_use_and_a_line_in_the_manual():
    codes, source = set(sentences()["doubts"]), "".join(file.read_text("utf-8") for file in PACKAGE.rglob("*.py"))
    assert {call.args[0].value for call in calls() if isinstance(call.args[0], ast.Constant)} <= codes
    assert [code for code in codes if f'"{code}"' not in source] == []
    assert set(re.findall(r"^\| `(\w+)` \|", MANUAL.read_text("utf-8"), re.MULTILINE)) == codes | {"earlier_version"}


def test_every_call_gives_what_its_sentence_needs():
    for call in (call for call in calls() if isinstance(call.args[0], ast.Constant)):
        given = {keyword.arg for keyword in call.keywords}
        needed = set(re.findall(r"\{(\w+)", sentences()["doubts"][call.args[0].value]))
        assert None in given or needed <= given, ast.unparse(call)


def test_a_doubt_keeps_its_frames_and_numbers(remarks):
    warn("possible_swaps", "good", 0, frames=[40, 7, 8], count=3, several=True, expected=0.64)
    (doubt,) = remarks.doubts
    assert (doubt.code, doubt.severity, doubt.frames) == ("possible_swaps", "good", [[7, 8], [40, 40]])
    assert doubt.numbers["expected"] == 0.64 and "3 times, most likely near frame 40. Expect about 0.6" in doubt.text


def test_a_name_is_not_read_as_a_format(remarks):
    warn("trackmate_without_stack", source="C:/{0}:if:x", gone=True)
    assert remarks.warnings[0].endswith("is no longer at C:/{0}:if:x.")


def test_the_codes_reach_recordings_csv_and_the_report(write, tmp_path):
    table = write("a.csv", "frame,track,x,y\n" + "".join(f"{n},1,{50 + 3 * n},60\n" for n in range(1, 30)))
    results = aquatrack.analyze(table, tmp_path / "out", animals=2, fps=10, stimulus=99)
    assert results.recordings["doubts"][0].split() == ["too_few_tracks", "period_partly_filmed", "period_after_end"]
    assert "<code>too_few_tracks</code>" in results.report.read_text("utf-8")
