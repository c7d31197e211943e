"""Life data: read from a user's file, or shipped with the package."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lifeplan import checks, resources
from lifeplan.checks import InputError
from lifeplan.reading import columns as layout
from lifeplan.reading import values
from lifeplan.reading.columns import Column
from lifeplan.reading.sheets import Sheet, read_sheets
from lifeplan.stats.distributions import Array

__all__ = ["LifeData"]

_SUMMARY = re.compile(r"(?i)(grand |sub)?(totals?|sum|mean|average|median|std\.? ?dev)\W*")


@dataclass(frozen=True, eq=False)
class LifeData:
    """Right-censored data, one entry a row, with `notes` on how the file was read.

    Examples
    --------
    >>> data = read_life_data(resources.LIFE_DATA / "insulating_fluid.csv")
    >>> len(data.times), data.time_unit, data.stress_unit
    (76, 'minutes', 'kV')
    """

    times: Array
    failed: Array
    counts: Array
    stress: Array | None
    time_unit: str
    stress_unit: str
    columns: dict[str, str]
    notes: tuple[str, ...]


def load_dataset(name: str) -> pd.DataFrame:
    """Return a shipped data set; `data/life/README.md` gives the sources.

    Parameters
    ----------
    name : {"insulating_fluid", "laminate_panel", "mendenhall_hader_radio"}

    Examples
    --------
    >>> list(load_dataset("laminate_panel"))
    ['stress_mpa', 'kilocycles', 'failed']
    """
    names = sorted(path.stem for path in resources.LIFE_DATA.glob("*.csv"))
    return pd.read_csv(resources.LIFE_DATA / f"{checks.choice('name', name, names)}.csv", encoding="utf-8")


def read_life_data(
    path: str | os.PathLike[str],
    *,
    time: str | None = None,
    status: str | None = None,
    count: str | None = None,
    stress: str | None = None,
    failed_value: object = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> LifeData:
    """Read right-censored life data from a text file or a workbook, of up to 200 MB and five million rows.

    Parameters
    ----------
    time, status, count, stress : str, optional
        A column's header or number, or "none". Columns with ordinary names are found without these.
    failed_value : str or sequence of str, optional
        The statuses that mark a failure, if the file is ambiguous. Commas may separate several.
    decimal : {"point", "comma"}, optional
        The decimal mark, if the file is ambiguous.
    sheet : str, optional
        The sheet, if a workbook has data on several.

    Raises
    ------
    ValueError
        With the row and the remedy, or with the option that settles an ambiguity.

    Examples
    --------
    >>> radios = resources.LIFE_DATA / "mendenhall_hader_radio.csv"
    >>> read_life_data(radios, failed_value="confirmed,unconfirmed").notes[-1]
    'Found 325 failures and 44 survivors.'
    """
    mark = decimal and {"point": ".", "comma": ","}.get(str(decimal).lower(), decimal)
    if mark not in (None, ".", ","):
        raise InputError(f"decimal must be point or comma, but is {decimal!r}.")
    listed = failed_value if isinstance(failed_value, list | tuple) else [] if failed_value is None else [failed_value]
    failed_values = [part for value in listed for part in str(value).split(",")]
    named = {"time": time, "status": status, "count": count, "stress": stress}
    try:
        name, chosen = _choose_sheet(read_sheets(Path(path).expanduser()), sheet)
        options = {role: None if given is None else str(given) for role, given in named.items()}
        return _read(chosen, options, failed_values, mark, [f"Sheet {name!r}."] if name else [])
    except InputError as error:
        raise InputError(f"{Path(path).name or path}{',' * str(error).startswith('row')} {error}") from error


def _choose_sheet(sheets: dict[str, Sheet], wanted: str | None) -> tuple[str, Sheet]:
    if wanted is not None:
        name = checks.choice("--sheet", wanted, sheets)
        sheets = {name: sheets[name]}
    filled = [name for name, sheet in sheets.items() if sheet.cells.iloc[:120].map(layout.looks_numeric).any(axis=None)]
    if not filled:
        raise InputError("holds no numbers. It needs a column of times, one row for each unit.")
    if len(filled) > 1:
        timed = [name for name in filled if any(layout.names_time(c) for c in layout.split_header(sheets[name].cells))]
        if len(timed) != 1:
            raise InputError(f"has data on the sheets {timed or filled}. Choose one with --sheet.")
        filled = timed
    return filled[0], sheets[filled[0]]


def _assign(columns: list[Column], options: dict[str, str | None]) -> tuple[dict[str, Column], list[Column]]:
    """Give each role its column, and return the columns left over."""
    if options["time"] is None:
        layout.refuse_intervals(columns)
    roles = {role: layout.find(columns, role, given) for role, given in options.items() if given is not None}
    if len({id(column) for column in roles.values() if column}) < sum(map(bool, roles.values())):
        raise InputError("has one column named for two purposes. Give each option a column of its own.")
    rest = [column for column in columns if column not in roles.values()]
    for role in [role for role in ("time", "stress", "count", "status") if role not in roles]:
        usable = [column for column in rest if not _is_idle(column, role)]
        roles[role] = layout.find(usable, role, None)
        rest = [column for column in rest if column is not roles[role]]
    if not roles["status"] and options["status"] is None:
        worded = [column for column in rest if values.holds_statuses(column)]
        doubtful = worded if len(worded) > 1 else [] if worded else [c for c in rest if values.is_flag(c)]
        if doubtful and roles["time"]:
            raise InputError(
                f"has no column named as a status, but {doubtful[0].name!r} could be one. Name it with --status "
                "and --failed-value, or give --status none if every unit failed."
            )
        roles["status"] = worded[0] if worded else None
    rest = [column for column in rest if column is not roles["status"]]
    if not roles["time"]:
        numeric = [column for column in rest if column.is_numeric]
        if len(numeric) != 1 or options["time"] is not None:
            raise InputError(
                f"has no column that is clearly the time, among {[column.name for column in columns]}. "
                "Add a header row such as time,status or name the columns with --time and --status."
            )
        roles["time"] = numeric[0]
        return _assign(columns, options | {"time": numeric[0].name})
    return {role: column for role, column in roles.items() if column}, rest


def _is_idle(column: Column, role: str) -> bool:
    """Say whether a column with a fitting name is something else: a fixed stress, or a numbering of the rows."""
    if role == "stress":
        return column.cells.nunique() == 1
    if role == "count" and set(column.words) <= {"n", "number", "units"} and len(column.cells) > 2:
        numbers = pd.to_numeric(column.cells, errors="coerce")
        return bool(numbers.is_unique and numbers.max() - numbers.min() == len(numbers) - 1)
    return False


def _read(
    sheet: Sheet, options: dict[str, str | None], failed_values: Sequence[str], mark: str | None, notes: list[str]
) -> LifeData:
    roles, ignored = _assign(layout.split_header(sheet.cells, options["time"]), options)
    time = roles["time"]
    for column in ignored:
        for row, cell in column.cells.iloc[-5:].items():
            if _SUMMARY.fullmatch(cell):
                raise column.problem(row, "marks a summary, not a unit. Remove the row.")
    if "count" in roles and options["count"] is None and "weight" in "".join(roles["count"].words):
        raise InputError(
            f"has {roles['count'].name!r}, which may count units. Name it with --count, or give --count none."
        )
    numeric = [roles[role] for role in ("time", "stress") if role in roles]
    mark, remark = (mark, "") if mark else values.decimal_mark(numeric, sheet.delimiter)
    times, marked, suffix = values.numbers(time, mark, plus=True)
    _require(time, times > 0, "is not a positive time. Correct or remove the row.")
    notes += [f"Time from {time.name!r}.", remark]

    if "status" in roles:
        failed, reading = values.statuses(roles["status"], failed_values)
        _require(time, ~(failed & marked), "marks a survivor, but its status is a failure. Correct one of them.")
    elif failed_values:
        raise InputError("has no status column for --failed-value. Name it with --status.")
    else:
        failed = ~marked
        reading = f"No status column, so {'a time marked + is a survivor' if marked.any() else 'every unit failed'}."
    notes.append(reading)

    counts, stress, stress_unit = np.ones(len(times)), None, ""
    if "count" in roles:
        counts = values.numbers(roles["count"], mark)[0]
        _require(roles["count"], (counts >= 0) & (counts % 1 == 0) & (counts < 1e12), "is not a whole number of units.")
        notes.append(f"Counts from {roles['count'].name!r}.")
    if "stress" in roles:
        stress, _, stress_unit = values.numbers(roles["stress"], mark)
        stress_unit = roles["stress"].unit("stress") or stress_unit
        notes.append(f"Stress from {roles['stress'].name!r}.")
    if ignored:
        notes.append(f"Not used: {', '.join(repr(column.name) for column in ignored)}.")
    failures, survivors = int(counts[failed].sum()), int(counts[~failed].sum())
    notes.append(
        f"Found {failures:,} failure{'s' * (failures != 1)} and {survivors:,} survivor{'s' * (survivors != 1)}."
    )
    used = {role: column.name for role, column in roles.items()}
    time_unit = time.unit("time") or suffix
    return LifeData(times, failed, counts, stress, time_unit, stress_unit, used, tuple(filter(None, notes)))


def _require(column: Column, acceptable: Array, complaint: str) -> None:
    if not acceptable.all():
        raise column.problem(column.cells.index[np.argmin(acceptable)], complaint)
