import re

from PIL import Image

import aquatrack


def test_the_page_is_whole_safe_and_puts_doubts_first(write, tmp_path):
    write("in/a.csv", "frame,x,y\n1,1,1.5\n2,3,4\n3,5,5\n")
    write("in/b.csv", "frame,x,y\n1,1,1\n20,3,4\n")
    zones = write("zones.csv", "name,x_start,x_end,y_start,y_end\n<script>$x^$,0,9,0,9\n")
    results = aquatrack.analyze(tmp_path / "in", tmp_path / "out", zones=zones, fps=2, mm_per_px=0.5)
    page = results.report.read_text("utf-8")
    assert re.findall(r'<a href="#recording-\d">(\w)', page) == ["b", "a"]
    assert "found for only 10%" in page
    assert "<script>" not in page and "&lt;script&gt;$x^$" in page
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    plot = (tmp_path / "out" / "a" / "plots" / "overview.svg").read_text("utf-8")
    assert all(label in plot for label in ("Speed (mm/s)", "Acceleration (mm/s²)", "Time (s)", "Direction"))


def test_preview(cli, samples, tmp_path):
    assert "--polarity dark" in cli("preview", samples / "larvae" / "dish.avi", cwd=tmp_path)
    with Image.open(tmp_path / "preview.png") as picture:
        assert (0, 229, 255) in {colour for _, colour in picture.convert("RGB").getcolors(10**6)}
