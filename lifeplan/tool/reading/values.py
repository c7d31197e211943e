"""From a column of text to numbers."""

import contextlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import units
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.statuses import with_plus_for_status
from lifeplan.tool.reading.vocabulary import OPEN, RANGE

_MULTIPLES = {"k": 1e3, "K": 1e3, "M": 1e6}
_THOUSAND_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(r"(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d*)?))?(?P<plus>\+?)")


@dataclass(frozen=True)
class Numbers:
    """A column's numbers, which of them carry a suspension's mark, and the unit that each carries."""

    values: Array
    marked: Array
    units: Array


@dataclass(frozen=True)
class _Number:
    value: float = np.nan
    is_marked: bool = False
    unit: str = ""


def decimal_mark(columns: Sequence[Column], delimiter: str, account: Account) -> str:
    """Return the decimal mark of some columns, and note it if it rests on convention alone.

    Most numbers settle it. Only a file in which all marks look like that of 1,234 or 1.234 leaves a doubt.
    """
    doubtful: tuple[Column, int, str] | None = None
    for column in columns:
        for place, cell in enumerate(column.cells.to_numpy()):
            if ("." not in cell and "," not in cell) or ":" in cell or RANGE.fullmatch(cell) or cell == ".":
                continue
            number = re.sub(r"[eE].*|[^\d.,]", "", cell)
            marks = re.sub(r"\d", "", number)
            if _THOUSAND_OR_DECIMAL.fullmatch(number) and not re.search(r"\d[eE]", cell):
                doubtful = doubtful or (column, place, marks)
            elif marks and marks.count(marks[-1]) == 1:
                return marks[-1]
            elif marks:
                return "," if marks[-1] == "." else "."  # a mark that repeats separates thousands
    if doubtful is None:
        return "."
    return _mark_by_convention(*doubtful, delimiter, account)


def _mark_by_convention(column: Column, place: int, mark: str, delimiter: str, account: Account) -> str:
    if delimiter == ",":
        if mark == ",":
            account.tell(f"The comma in {column.cells.iloc[place]} was read as a thousands separator.")
        return "."
    is_in_every_cell = all(mark in cell for cell in column.cells if cell)
    if is_in_every_cell and (mark == ",") == (delimiter == ";"):
        account.tell(f"The {mark!r} in {column.cells.iloc[place]} was read as a decimal mark.")
        return mark
    raise Question(
        f"{column.cell_at(place)} may hold a decimal mark or a thousands separator.",
        Reading("a half is written 0.5", {"decimal": "point"}),
        Reading("it is written 0,5", {"decimal": "comma"}),
    )


def numbers(column: Column, decimal: str, *, ages: bool = False, gaps: bool = False) -> Numbers:
    """Read a column. `ages` allows a suspension's +, k for thousands and h:mm:ss; `gaps` allows blanks, as NaN."""
    cells = column.cells.tolist()
    if decimal == ",":
        cells = [cell.replace(".", "?").replace(",", ".") for cell in cells]
    with contextlib.suppress(ValueError):  # plain numbers take the quick way
        values = np.array(cells, float)
        if np.isfinite(values).all():
            return Numbers(values, np.zeros(len(values), dtype=bool), np.full(len(values), ""))
    codes, spellings = pd.factorize(column.cells)
    clock_unit = "minutes" if re.search(r"(?i)mm?:ss|\bmin", column.name) else "hours"
    parsed = []
    for code, cell in enumerate(spellings):
        text = _standard_spelling(cell)
        number = _age(text, decimal, clock_unit) if ages else _number(text, decimal)
        if not np.isfinite(number.value) or (number.is_marked and not ages):
            if not (gaps and text.lower() in OPEN):
                column.require(codes != code, "is not a usable number. Correct or remove the row.")
            number = _Number()
        parsed.append(number)
    return Numbers(
        np.array([each.value for each in parsed])[codes],
        np.array([each.is_marked for each in parsed])[codes],
        np.array([each.unit for each in parsed])[codes],
    )


def _standard_spelling(cell: str) -> str:
    text = re.sub("(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹]", r"^\g<0>", cell)  # or 10⁵ would become 105
    text = " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())
    text = with_plus_for_status(text)
    text = re.sub(r" ?[x×*] ?10\^", "e", text)
    text = re.sub(r"^10\^", "1e", text)
    return re.sub(r"^(\d+) days?,? (\d\d?)(?=:)", lambda days: str(24 * int(days[1]) + int(days[2])), text)


def _number(text: str, decimal: str) -> _Number:
    separators = " '’," if decimal == "." else " '’."
    whole = rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{2,3}})*[{separators}]\d{{3}}|\d*"
    digits = rf"[-+]?(?:{whole})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?"
    found = re.fullmatch(rf"([>≥]=? ?)?({digits}) ?(\+)? ?([a-zA-Z°%][a-zA-Z°% ]*?)?? ?(\+)?", text)
    if not found:
        return _Number()
    above, number, plus, unit, last_plus = found.groups("")
    try:
        value = float(number.translate(str.maketrans(decimal, ".", separators)))
    except ValueError:
        return _Number()
    return _Number(value, bool(above or plus or last_plus), unit)


def _age(text: str, decimal: str, clock_unit: str) -> _Number:
    if clock := _CLOCK.fullmatch(text):
        value = int(clock["hours"]) + int(clock["minutes"]) / 60 + float(clock["seconds"] or 0) / 3600
        return _Number(value, bool(clock["plus"]), "hours" if clock["seconds"] else clock_unit)
    number = _number(text, decimal)
    letter, _, unit = number.unit.partition(" ")
    if letter in _MULTIPLES:
        return _Number(number.value * _MULTIPLES[letter], number.is_marked, unit)
    return number


def whole_numbers(column: Column, decimal: str, *, gaps: bool = False) -> Array:
    """Read a column of counts; with `gaps`, a blank is NaN."""
    read = numbers(column, decimal, gaps=gaps)
    is_whole = (read.values >= 0) & (read.values % 1 == 0) & (read.values < 1e12)
    is_scaled = np.isin(read.units, ["%", *_MULTIPLES])
    column.require((np.isnan(read.values) | is_whole) & ~is_scaled, "is not a whole number of units.")
    return read.values


def common_unit(column: Column, cell_units: Array, remedy: str = "") -> str:
    """Return the one unit that a column's cells carry, if they carry any."""
    first = str(cell_units[0]) if len(cell_units) else ""
    same = [
        unit
        for unit in map(str, pd.unique(cell_units))
        if unit == first or (unit and first and units.conversion(unit, first) == 1)
    ]
    complaint = f"is not in the unit of the cells above it ({first or 'none'}). Use one unit{remedy}."
    column.require(np.isin(cell_units, same), complaint)
    return first


def split_ranges(column: Column) -> tuple[Column, Column] | None:
    """Return the starts and ends of cells such as 250-500 and <250, if there are any. A plain cell is both."""
    text = "\n".join(column.cells.tolist())
    if not any(mark in text for mark in (*"-–<≤([", "to", "..")):
        return None
    ends = {cell: _range_ends(cell) for cell in column.cells.unique()}
    if all(start == end for start, end in ends.values()):
        return None
    starts = [ends[cell][0] for cell in column.cells]
    stops = [ends[cell][1] for cell in column.cells]
    return column.with_cells(starts), column.with_cells(stops)


def _range_ends(cell: str) -> tuple[str, str]:
    found = RANGE.fullmatch(cell)
    if not found:
        return cell, cell
    ends = [each for each in found.groups() if each is not None]
    if len(ends) == 1:
        return "0", ends[0]
    return ends[0], ends[1]
