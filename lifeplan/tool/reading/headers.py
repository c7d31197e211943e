"""Find the header of a grid of cells, on one row or several, and cut the grid into columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from lifeplan.tool.reading import units
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.vocabulary import (
    FRACTION,
    MISSING,
    STRESS_UNITS,
    header_words,
    looks_numeric,
    match,
    words_of,
)

_UNITS = units.TIME_UNITS | STRESS_UNITS | MISSING | words_of("°c °f c k f v % %rh kn n bar")
Row = list[str]


@dataclass(frozen=True)
class HeadedColumns:
    """The columns under a header, and the numbers of the rows that stand outside the table.

    A table that we have rearranged gives the header of each role that is thereby `settled`.
    """

    columns: list[Column]
    titles: list[int]
    settled: Mapping[str, str] = field(default_factory=dict)


def split_header(sheet: Sheet, time: str | None = None) -> HeadedColumns:
    """Return the table under the likeliest header. `time` is the name that the user gave to the column of times."""
    cells = sheet.cells
    top: list[Row] = cells.iloc[:120].to_numpy().tolist()
    header = 0 if sheet.has_header else _header_row(top, time)
    if header is None:
        return HeadedColumns(columns_under(sheet, [str(place) for place in range(1, len(cells.columns) + 1)], 0), [])
    names = top[header]
    first = header
    last = header
    if header and _continues_above(top[header - 1], names):
        first -= 1
        names = [f"{upper} {lower}" for upper, lower in zip(top[first], names, strict=True)]
    if not sheet.has_header and _gives_units(top[header + 1]):
        last += 1
        below = [cell.strip("([-])") for cell in top[last]]
        names = [f"{name} ({unit})" if unit else name for name, unit in zip(names, below, strict=True)]
    return HeadedColumns(columns_under(sheet, names, last + 1), list(cells.index[:first]))


def columns_under(sheet: Sheet, names: list[str], start: int) -> list[Column]:
    """Return the sheet's columns under these headers, from the row at the place `start` on."""
    names = [" ".join(name.split()) or f"column {place}" for place, name in enumerate(names, 1)]
    return [
        Column(name, sheet.cells[key].iloc[start:], sheet.merged.get(key, ()))
        for name, key in zip(names, sheet.cells, strict=True)
    ]


def _names_time(cell: str) -> bool:
    return match(header_words(cell), "time") > 0


def _header_row(top: list[Row], time: str | None) -> int | None:
    """Return the index of the likeliest header: a full row of words, best with a time name right above a number."""
    numeric = [[looks_numeric(cell) or bool(FRACTION.fullmatch(cell)) for cell in row] for row in top]
    filled = [sum(map(bool, row)) for row in top]
    typical = sorted(filled)[len(filled) // 2]
    best = (False, False, False, 0)
    header = None
    for index, row in enumerate(top[:100]):
        if any(numeric[index]) and all(best[:3]):
            break
        below = numeric[index + 1 : index + 4]
        above_numbers = [
            place
            for place, cell in enumerate(row)
            if cell.lower() not in MISSING and not numeric[index][place] and any(each[place] for each in below)
        ]
        times = [place for place in above_numbers if _names_time(row[place]) or row[place].lower() == str(time).lower()]
        if not above_numbers or (index and not any(numeric[index - 1]) and _is_row_of_units(row, top[index - 1])):
            continue
        if sum(numeric[index]) >= (filled[index] / 2 if times else 1):
            continue
        if not times and below[0] in numeric[:index] and any(below[0]):
            continue  # rows like the data stand above it, so it is a bad row and not a header
        is_full = filled[index] > typical / 2
        touches_data = any(below[0][place] for place in times or above_numbers)
        score = (is_full, bool(times), touches_data, filled[index])
        if score >= best or _is_second_line(index, header, top):
            best = max(score, best)
            header = index
    return header


def _is_second_line(index: int, header: int | None, top: list[Row]) -> bool:
    """Say whether a row of words ends the header that the row above began, as "failure" does under "Hours to"."""
    row = top[index]
    if header != index - 1 or not all(row) or len(row) < 2 or _gives_units(row):
        return False
    looks_like_data = any(cell == later[place] for later in top[index + 1 :] for place, cell in enumerate(row))
    return not looks_like_data and not any(len(cell) == 1 and cell in "FSC" for cell in row)


def _continues_above(above: Row, names: Row) -> bool:
    """Say whether the row above a header is its first line, and not a title."""
    if any(map(looks_numeric, above)) or len(names) < 2:
        return False
    if any(map(_names_time, names)):
        return all(above) and not any(cell.endswith(":") for cell in above)
    return any(map(_names_time, above)) and sum(map(bool, above)) >= len(above) / 2


def _is_row_of_units(row: Row, above: Row) -> bool:
    if len(row) < 2 or not all(above):
        return False
    if not all(cell[:1] in ("(", "[") or _without_multiplier(cell) in _UNITS for cell in row):
        return False
    has_dash = any(cell in MISSING for cell in row if cell)  # a dash for "no unit" names no column
    return has_dash or any(map(_names_time, above))


def _without_multiplier(cell: str) -> str:
    return cell.lower() if len(cell) < 2 else units.take_multiplier(cell)[1].strip().lower()


def _gives_units(row: Row) -> bool:
    """Say whether the row under a header holds its units."""
    bare = [_without_multiplier(cell.strip("([-])")) for cell in row]
    if any(map(looks_numeric, row)) or re.search(r"\d", "".join(bare)):
        return False
    is_bracketed = any(cell[:1] in ("(", "[") for cell in row)
    return is_bracketed or not any(bare) or any(cell in units.TIME_UNITS - {"s"} for cell in bare)
