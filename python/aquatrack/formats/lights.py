"""Light sources: a table of name, x and y, in pixels."""

from pathlib import Path

from aquatrack.formats.table import read_table


def read_lights(path: Path) -> dict[str, tuple[float, float]]:
    table = read_table(path, ("name", "x", "y"))
    lights: dict[str, tuple[float, float]] = {}
    for row, (name, x, y) in enumerate(zip(table.texts("name"), table.numbers("x"), table.numbers("y"), strict=True)):
        if not name or name in lights:
            raise table.error(row, "each light needs a name of its own")
        lights[name] = (float(x), float(y))
    return lights
