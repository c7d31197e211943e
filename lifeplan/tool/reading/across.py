"""Tables whose lives or readouts run across the sheet. Each is turned into the columns of an ordinary table."""

import contextlib
import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import interval_ends, values
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.delimited import GAPS
from lifeplan.tool.reading.find_times import ENDS, FAILING, LEAVING
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.headers import HeadedColumns
from lifeplan.tool.reading.out_of_scope import ENTRY, TRUNCATION
from lifeplan.tool.reading.table_options import TableOptions
from lifeplan.tool.reading.vocabulary import (
    CONDITION_NAMES,
    DATE,
    NAMES,
    OPEN,
    header_words,
    looks_numeric,
    match,
    words_of,
)

_TOP = 120  # rows, in which a table must have begun
_MOSTLY = 0.75  # of a row's cells are numbers, so that a bad one can be named
_ALIKE = 0.001  # the columns of a grid are of one sample unless they differ at this level


def upright(sheet: Sheet, options: TableOptions, account: Account) -> Sheet:
    """Turn a sheet whose headers stand down its first column, with a column for each unit."""
    if sheet.has_header or len(sheet.cells) > _TOP or len(sheet.cells.columns) < 4:
        return sheet
    is_long = (sheet.cells != "").sum(axis=1) > 1
    table = sheet.cells[is_long]
    labels = table.iloc[:, 0]
    if len(table) >= len(table.columns) or not all(labels) or any(label[-1].isdigit() for label in labels[:1]):
        return sheet
    of_numbers = [label for label, *cells in table.to_numpy() if _are_times([cell for cell in cells if cell], _MOSTLY)]
    times = [label for label in of_numbers if _names_time(label, options) or (len(table) == 1 and _is_a_name(label))]
    has_usual_header = any(_names_time(cell, options) for cell in table.iloc[:, 1:].to_numpy().ravel())
    if not times or has_usual_header or any(looks_numeric(label) for label in labels):
        return sheet
    account.tell("The table runs across the sheet, so each of its columns is read, and numbered, as a row.")
    lines = [(f"Row {row}", "".join(cells)) for row, cells in sheet.cells[~is_long].iterrows()]
    turned = table.T.set_axis(table.columns + 1).set_axis(range(len(table)), axis=1)
    return replace(sheet, cells=turned[(turned != "").any(axis=1)], merged={}, attached=(*lines, *sheet.attached))


def _names_time(cell: str, options: TableOptions) -> bool:
    is_named = match(header_words(cell), "time") > 0 or cell.lower() == str(options.time).lower()
    return is_named and not looks_numeric(cell)


def _is_a_name(cell: str) -> bool:
    return cell[0].isalpha() and cell.lower() not in OPEN and CONDITION_NAMES.isdisjoint(header_words(cell))


def _are_times(cells: list[str], share: float = 1) -> bool:
    return bool(cells) and sum(looks_numeric(cell) and not DATE.fullmatch(cell) for cell in cells) >= share * len(cells)


def _names_a_column(options: TableOptions) -> bool:
    named = [options.time, options.start, options.status, options.count, options.by, *options.stress, *options.ignore]
    return any(name and name.lower() != "none" for name in named)


def grid_of_lives(sheet: Sheet, options: TableOptions, account: Account) -> HeadedColumns | None:
    """Return the lives of one sample that stand in a row or a grid, under a title or none, as one column."""
    if len(sheet.cells.columns) < 3 or _names_a_column(options):
        return None
    top = [[cell for cell in row if cell] for row in sheet.cells.iloc[:_TOP].to_numpy()]
    first = next((place for place, row in enumerate(top) if len(row) > 2 and _are_times(row, _MOSTLY)), None)
    if first is None or any(_are_times(row[:1]) for row in top[:first]):
        return None
    if _has_headers(top[:first], len(top[first]), sheet.delimiter):
        return None
    above = top[first - 1] if first else []
    below = sheet.cells.iloc[first:]
    is_of_lives = np.array([_are_times([cell for cell in row if cell], _MOSTLY) for row in below.to_numpy()])
    if (np.diff(is_of_lives.astype(int)) > 0).any():
        return None
    body = below[is_of_lives]
    lives = Column("life", body.stack().droplevel(1))
    numbers = _numbers(lives, sheet.delimiter).reshape(body.shape)
    has_labels = (np.isnan(numbers) & (body.to_numpy() != "")).sum(axis=0).max() > 1
    if has_labels or not _is_one_sample(numbers):
        return None
    title = " ".join(above if len(set(above)) > 1 else above[:1])
    heading = Column(title, lives.cells)
    lives = Column(f"life ({heading.time_unit})" if heading.time_unit else "life", lives.cells[lives.cells != ""])
    message = f"Each of the {len(lives.cells):,} cells was read as the life of one unit."
    if len(body) == 1:
        account.note(message)
    else:
        account.warn(message, "If the columns or the rows hold different things, give each a header.")
    titles = [*sheet.cells.index[: first - (heading.fits("time") == 2)], *below.index[~is_of_lives]]
    return HeadedColumns([lives], titles, {"time": lives.name})


def _has_headers(rows: list[list[str]], width: int, delimiter: str) -> bool:
    """Say whether the rows above a grid name its columns. Spaces cut a title into any number of cells."""
    widths = [len(row) for row in rows if len(set(row)) > 1]
    if delimiter == GAPS:
        words = header_words(" ".join(rows[-1])) if rows else []
        names_other_roles = not (NAMES["stress"] | {"count", "qty", "status"}).isdisjoint(words)
        return names_other_roles or any(each in (width - 1, width) for each in widths[-2:])
    return any(each >= width - 1 for each in widths)


def _numbers(cells: Column, delimiter: str) -> Array:
    """Return the size of each cell that is a number, before the decimal mark has been settled."""
    readable = cells.with_cells(cells.cells.where(cells.cells.map(looks_numeric), ""))
    for decimal in (",", ".") if delimiter == ";" else (".", ","):
        with contextlib.suppress(InputError):
            return values.numbers(readable, decimal, ages=True, gaps=True).values
    return cells.rough_numbers


def _is_one_sample(numbers: Array) -> bool:
    """Say whether a grid's numbers could be lives that were written in any order, or in rising order."""
    is_filled = ~np.isnan(numbers)
    if not (numbers[is_filled] > 0).all() or is_filled.sum() < 4:
        return False
    if (np.diff(numbers[0][is_filled[0]]) == 1).all():  # the columns are numbered
        return False
    if len(numbers) == 1:
        return True
    columns = [np.log(each[filled]) for each, filled in zip(numbers.T, is_filled.T, strict=True) if filled.any()]
    steps = np.diff(numbers[:, is_filled[0].argmax()])
    if len(steps) > 1 and (steps == steps[0]).all():  # the rows are
        return False
    is_sorted = (np.diff(np.concatenate(columns)) >= 0).all() and all(np.ptp(each) for each in columns[:-1])
    return bool(is_sorted or (np.diff(numbers[is_filled]) >= 0).all() or _difference_p(columns) > _ALIKE)


def _difference_p(columns: list[Array]) -> float:
    """Return the p-value of a one-way analysis of variance."""
    every = np.concatenate(columns)
    within = sum(len(each) * each.var() for each in columns)
    between = len(every) * every.var() - within
    freedom = (len(columns) - 1, len(every) - len(columns))
    if not within:
        return 0.0
    return float(special.fdtrc(*freedom, max(between, 0) / freedom[0] / (within / freedom[1])))


def with_designs_stacked(columns: list[Column], options: TableOptions, account: Account) -> list[Column] | None:
    """Turn a table with one column of lives for each design into a column of lives and one of designs."""
    lives = [column for column in columns if column.fits("time") or not (column.names_units or column.counts_rows)]
    is_settled = any(name in options.given for name in ("time", "start", "status", "count", "by", "stress", "ignore"))
    if is_settled or len(lives) < 2 or not all(map(_may_be_a_design, lives)):
        return None
    time_units = {column.time_unit for column in lives}
    stems = {column.stem for column in lives}
    has_one_unit = len(time_units) == 1 and all(column.fits("time") for column in lives)
    is_numbered = len(time_units) == len(stems) == 1 and "" not in stems
    is_ragged = len(time_units) == 1 and any((column.cells == "").any() for column in lives)
    if not (has_one_unit or is_numbered or is_ragged) or len({column.name for column in lives}) < len(lives):
        return None
    names = ", ".join(repr(column.name) for column in lives)
    message = f"Each of {names} was read as the lives of one design."
    is_plain = has_one_unit and is_ragged
    if as_intervals := interval_ends.readings(lives, must_share_readouts=is_plain):
        account.warn(message, str(as_intervals[0]))
    elif is_plain:
        account.note(message)
    else:
        account.warn(
            message,
            f"They are compared as with {option('by')}.",
            f"If only one of them holds lives, name it with {option('time')}.",
            "If they are one sample, clear every header but the first.",
        )
    filled = [column.cells[column.cells != ""] for column in lives]
    designs = np.repeat([re.sub(r"\s*[(\[].*", "", column.name) for column in lives], list(map(len, filled)))
    times = pd.concat(filled)
    unit = time_units.pop()
    return [
        Column(f"life ({unit})" if unit else "life", times),
        Column("design", pd.Series(designs, times.index, object)),
    ]


def _may_be_a_design(column: Column) -> bool:
    of_a_role = NAMES["status"] | NAMES["count"] | NAMES["stress"] | FAILING | LEAVING | ENDS | ENTRY
    of_a_role |= words_of("start started lower from last previous left l time1 t1 total planned actual date")
    if column.is_unnamed or not column.is_numeric or column.says(of_a_role) or TRUNCATION.search(column.name):
        return False
    numbers = column.head.rough_numbers
    lives = numbers[~np.isnan(numbers)]
    return len(set(lives)) > len(lives) / 2 and not (lives == 0).any()
