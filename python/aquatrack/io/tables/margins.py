"""The rows around a table's data: units under the heading, and totals at the foot."""

import re

from aquatrack.model.units import is_unit

Row = tuple[int, list[str]]  # the line's number and its cells

_NO_SIZE = re.compile(
    r"|[-–#%°]|n[or]?\.?|id|index|count|frames?|deg(rees?)?|rad(ians?)?|a\.?u\.?|1/s|hz|fps|[uµμmnc]?[mlg]|px", re.I
)
_TOTALS = re.compile(
    r"(grand |sub)?totals?e?|sum(me|a)?|somme|gesamt|mean|average|avg|median|mittelwert|moyenne|media|s\.?[de]\.?m?\.?|"
    r"std\.? ?(dev|err(or)?)?\.?|stdev|min(imum)?|max(imum)?|count|n|"
    r"итого|всего|сумма|среднее|[合总總][计計]|平均值?|합계|평균",
    re.I,
)
_MOST_TOTALS = 8  # rows


def units_in(row: list[str]) -> list[str] | None:
    """The row's cells without brackets, if it holds nothing but units."""
    units = [cell.strip("()[] ") for cell in row]
    plain = [re.sub(r"\^?[2²]$", "", part) for unit in units for part in unit.split("/")]
    measures = list(map(is_unit, plain))
    known = all(
        measure or _NO_SIZE.fullmatch(unit) or unit == "1" for measure, unit in zip(measures, plain, strict=True)
    )
    return units if known and any(measures) and "1" not in units else None


def rows_of_totals(rows: list[Row]) -> int:
    """How many rows at the foot sum up the others. A zone that is merely called Total is none."""
    count = 0
    while count < min(_MOST_TOTALS, len(rows) - 1) and _sums_up(rows[-1 - count][1], rows[0][1]):
        count += 1
    return count


def _sums_up(cells: list[str], first: list[str]) -> bool:
    cells = cells + [""] * (len(first) - len(cells))
    pairs = list(zip(cells, first, strict=False))
    above = next((above for cell, above in pairs if _TOTALS.fullmatch(re.sub(r" ?\(.*\)|[:： ]+$", "", cell))), None)
    if above is None:
        return False
    out_of_place = not above or re.fullmatch(r"[-+\d.,]+", above) or re.search(r"\.\w{3,4}\b", above)
    return bool(out_of_place) or (cells[0].lower().startswith(("total", "sum")) and any(a and not c for c, a in pairs))
