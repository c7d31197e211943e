"""Recognize a sheet that `lifeplan plan` wrote. Its columns keep their roles, whatever a lab adds around them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lifeplan.tool.reading import headers, statuses
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.headers import HeadedColumns
from lifeplan.tool.reading.purpose import Purpose
from lifeplan.tool.reading.roles import Roles
from lifeplan.tool.reading.table_options import TableOptions
from lifeplan.tool.reading.vocabulary import looks_numeric

SERIAL, MEASURED_STRESS, REMARKS = "serial number", "measured stress", "remarks"  # which only the workbook has
_ALWAYS = {"unit", "time", "status"}


def own_name(header: str) -> str:
    """Return a header without its unit, as the blank sheet spells it."""
    return re.sub(r"\s*\([^()]*\)$", "", header).lower()


def named(columns: list[Column] | tuple[Column, ...], name: str) -> Column | None:
    """Return the first column that has one of our headers."""
    return next((column for column in columns if own_name(column.name) == name), None)


def header_place(sheet: Sheet) -> int | None:
    """Return the place of the row that holds our headers, if there is one."""
    for place, row in enumerate(sheet.cells.iloc[:120].to_numpy()):
        if set(map(own_name, row)) >= _ALWAYS:
            return place
    return None


def table(sheet: Sheet, options: TableOptions) -> HeadedColumns | None:
    """Return the rows of units under our header. Every other row is a title, wherever it stands."""
    place = header_place(sheet)
    if place is None:
        return None
    columns = headers.columns_under(sheet, list(sheet.cells.iloc[place]), place + 1)
    is_unit = _rows_of_units(columns, options)
    if not is_unit.any():
        return None
    others = [*sheet.cells.index[:place], *columns[0].cells.index[~is_unit]]
    return HeadedColumns([column.at(is_unit) for column in columns], others)


def _rows_of_units(columns: list[Column], options: TableOptions) -> np.ndarray:
    """A unit's row is numbered as the others are, or has a result, or has part of one and stands among such rows."""
    unit, time, status = (
        next(column.cells for column in columns if own_name(column.name) == name) for name in ("unit", "time", "status")
    )
    known = statuses.FAILURE_WORDS | statuses.SURVIVOR_WORDS
    known |= set(map(statuses.status_word, [*options.failed_values, *options.survived_values]))
    has_time = time.map({cell: looks_numeric(cell) for cell in time.unique()}).astype(bool)
    has_status = status.map({cell: statuses.status_word(cell) in known for cell in status.unique()}).astype(bool)
    has_both = has_time & (status != "")
    is_certain = (has_time & has_status) | (has_both & ~unit.str.contains(" ")) | _is_numbered(unit, has_both)
    is_inside = is_certain.cummax() & is_certain[::-1].cummax()[::-1]
    return (is_certain | (is_inside & ((time != "") | (status != "")))).to_numpy()


def _is_numbered(unit: pd.Series, has_result: pd.Series) -> pd.Series:
    patterns = unit.str.replace(r"\d+", "0", regex=True)
    return (patterns == "0") | (patterns.isin(set(patterns[has_result])) & (unit != ""))


def set_additions_aside(roles: Roles, options: TableOptions, purpose: Purpose) -> None:
    """Give our columns their roles, and keep every other out of the reader's guesses.

    A stress under another header is still looked for. A count is believed only if it makes up the planned units.
    """
    for role in ("time", "status"):
        if not roles.has(role, "start") and role not in options.given:
            roles.take(role, named(roles.rest, role))
    ours = named(roles.rest, "stress")
    kept = [ours] if ours else []
    if purpose.stress and not ours and not options.stress:
        kept = [column for column in roles.rest if own_name(column.name) != MEASURED_STRESS and _may_be_stress(column)]
    kept += [column for column in roles.rest if _counts_units(column, purpose.units)]
    roles.added = [column for column in roles.rest if column not in kept]
    roles.rest = kept


def _may_be_stress(column: Column) -> bool:
    return column.is_numeric and (column.is_temperature or bool(column.fits("stress")) or column.says({"oven"}))


def _counts_units(column: Column, planned: int | None) -> bool:
    if column.fits("count") < 2 or not column.is_numeric or set(column.cells) == {"1"}:
        return False
    if planned:
        return bool(np.nansum(column.rough_numbers) == planned)
    return column.name.lower() in ("count", "qty", "quantity")


def with_measured_stress(roles: Roles, purpose: Purpose) -> None:
    """Put each measured stress in place of its setting, if a plan says what it is worth and all are plain numbers."""
    setting = roles.found.get("stress")
    measured = named(roles.added, MEASURED_STRESS)
    if not (purpose.units and setting and measured) or measured.stress_unit != setting.stress_unit:
        return
    is_filled = (measured.cells != "").to_numpy()
    if is_filled.any() and measured.cells[is_filled].str.fullmatch(r"-?\d+([.,]\d+)?").all():
        roles.found["stress"] = replace(measured, cells=measured.cells.where(is_filled, setting.cells))
        roles.added.remove(measured)
