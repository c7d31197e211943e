"""Life data: read from a user's file, or shipped with the package."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifeplan import checks, resources
from lifeplan.checks import InputError
from lifeplan.reading import rows, values
from lifeplan.reading.columns import Column, likeliest, looks_numeric, names_time, split_fractions, split_header
from lifeplan.reading.layouts import Layout, Records
from lifeplan.reading.roles import Roles, assign, left_empty
from lifeplan.reading.sheets import Sheet, read_sheets
from lifeplan.stats.distributions import Array


@dataclass(frozen=True, eq=False)
class LifeData:
    """Failures and survivors, with `notes` on how the file was read and `warnings` where that is in doubt.

    `since` is when each failure was last seen working, if any is not known exactly. `unused` holds the columns that
    were left over, and `unfilled` counts the rows of a results sheet that have no result yet.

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
    since: Array | None = None
    second_stress: Array | None = None
    second_stress_unit: str = ""
    groups: Array | None = None
    statuses: Array | None = None
    warnings: tuple[str, ...] = ()
    unused: tuple[Column, ...] = field(default=(), repr=False)
    unfilled: int = 0

    @property
    def stresses(self) -> list[Array]:
        """No stress, one or two."""
        return [each for each in (self.stress, self.second_stress) if each is not None]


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
    stress: str | Sequence[str] | None = None,
    failed_value: object = None,
    decimal: str | None = None,
    sheet: str | None = None,
    start: str | None = None,
    end: str | None = None,
    by: str | None = None,
    group_size: int | str | None = None,
    ignore: str | Sequence[str] = (),
    inspected: bool | None = None,
    readouts: Sequence[float] | str | None = None,
    cohorts: bool = False,
    stopped_at: float | None = None,
    as_of: object = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    unfilled: bool = False,
) -> LifeData:
    """Read life data from a text file or a workbook, of up to 200 MB and five million rows.

    Parameters
    ----------
    time, status, count, stress, start, end, by, ignore : str, optional
        A column's header or number, or "none". Columns with ordinary names are found without these. `stress` may
        list two columns, and `ignore` any number. A failure lies between `start` and `end`, unless they hold dates.
    failed_value : str or sequence of str, optional
        The statuses that mark a failure, if the file is ambiguous. Commas may separate several.
    decimal : {"point", "comma"}, optional
        The decimal mark, if the file is ambiguous.
    sheet : str, optional
        The sheet, if a workbook has data on several.
    group_size : int or str, optional
        Sudden death: each row is the first failure of so many units, or of as many as this column says.
    inspected, readouts, cohorts : optional
        Whether the times are readouts; all of those, if the file lacks some; or that each unit was inspected once.
    stopped_at : float, optional
        With no status column, a time at or past this is a survivor.
    as_of, date_order : optional
        When the units with no end date were last seen working, and "dmy" or "mdy" if the dates are ambiguous.
    time_unit : str, optional
        The unit of the times. Those that the file gives in another are converted.
    unfilled : bool
        Whether rows with no result yet are counted and left out, rather than refused.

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
    if len(stresses := checks.several(stress)) > 2:
        raise InputError(f"--stress names at most two columns, but names {len(stresses)}.")
    fixed_size = checks.whole("group_size", int(group_size), 1, 10**9) if str(group_size).isdigit() else None  # type: ignore[arg-type]
    named = {"time": time, "status": status, "count": count, "start": start, "end": end, "by": by}
    named |= dict(zip(("stress", "second_stress"), stresses, strict=False))
    options = {role: str(given) for role, given in named.items() if given is not None}
    options |= {"group_size": str(group_size)} if group_size is not None and not fixed_size else {}
    choices: dict[str, Any] = {
        "failed_values": [part for value in checks.several(failed_value) for part in str(value).split(",")],
        "readouts": checks.times("readouts", readouts),
        "stopped_at": None if stopped_at is None else checks.positive("stopped_at", stopped_at),
        "ends_named": start is not None,
        "time_unit": time_unit or "",
    }
    choices |= {"inspected": inspected, "cohorts": cohorts, "as_of": as_of, "date_order": date_order}
    try:
        notes: list[str] = []
        warnings: list[str] = []
        chosen = _choose_sheet(read_sheets(Path(path).expanduser()), sheet, notes)
        columns, titles = split_header(chosen.cells, options.get("time"))
        columns = split_fractions(columns, notes)
        _account_for_titles(chosen, titles, notes, warnings)
        for column in likeliest(columns, "count") if fixed_size and count is None else ():
            if set(column.cells) == {str(fixed_size)}:  # the size of each group, and no count of groups
                options["group_size"] = str(columns.index(column) + 1)
        roles = assign(columns, options, list(map(str, checks.several(ignore))), bool(choices["failed_values"]))
        waiting = rows.keep_units(roles, chosen.delimiter, unfilled, notes, warnings)
        data = _read(roles, mark, chosen.delimiter, fixed_size, waiting, notes=notes, warnings=warnings, **choices)
        outside = [*titles, *columns[0].cells.index.difference(next(iter(roles.found.values())).cells.index)]
        missed = rows.survivors_in_words(chosen.cells.loc[outside], not data.failed.all())
        return replace(data, warnings=(*data.warnings, *missed, *chosen.warnings))
    except InputError as error:
        message = str(error)
        raise InputError(
            f"{Path(path).name or path}{',' * message.startswith('row')}{':' * (message[0] == '-')} {message}"
        ) from error


def _choose_sheet(sheets: dict[str, Sheet], wanted: str | None, notes: list[str]) -> Sheet:
    names = list(sheets) if wanted is None else [checks.choice("--sheet", wanted, sheets)]
    filled = [name for name in names if sheets[name].cells.iloc[:120].map(looks_numeric).any(axis=None)]
    if not filled:
        raise InputError("holds no numbers. It needs a column of times, one row for each unit.")
    if len(filled) > 1:
        timed = [name for name in filled if any(map(names_time, split_header(sheets[name].cells)[0]))]
        tables = [name for name in filled if name in timed or len(sheets[name].cells) > 4 and _is_table(sheets[name])]
        if len(timed) != 1 or len(tables) > 1:
            raise InputError(f"has data on the sheets {tables or filled}. Choose one with --sheet.")
        filled = timed
    others = [repr(name) for name, each in sheets.items() if name != filled[0] and len(each.cells)]
    notes += [f"Sheet {filled[0]!r}{', and not ' * bool(others)}{' or '.join(others)}."] * bool(filled[0])
    return sheets[filled[0]]


def _is_table(sheet: Sheet) -> bool:
    return bool((sheet.cells.iloc[:120].map(looks_numeric).mean() > 0.75).any())


def _account_for_titles(sheet: Sheet, titles: list[int], notes: list[str], warnings: list[str]) -> None:
    if above := sorted([*sheet.comments, *titles]):
        notes.append(f"Left out {rows.listed(above)}, above the table.")
    numeric = [row for row in titles if looks_numeric(next(filter(None, sheet.cells.loc[row])))]
    if len(numeric) > 1:
        warnings.append(f"Left out {rows.listed(numeric)}, with numbers above the header. Keep one table to a sheet.")


def _read(roles: Roles, mark: Any, delimiter: str, group_size: int | None, unfilled: int, **choices: Any) -> LifeData:
    found, notes = roles.found, choices["notes"]
    if not len(next(iter(found.values())).cells):
        raise InputError("has no result yet. Fill in the time and the status of each unit.")
    if not mark:
        measured = [each for role, each in found.items() if role not in ("status", "by") and each.is_numeric]
        mark, remark = values.decimal_mark(measured, delimiter)
        notes.append(remark)
    conditions: dict[str, Array] = {}
    units: dict[str, str] = {}
    for role in [role for role in ("stress", "second_stress") if role in found]:
        conditions[role], _, suffixes = values.numbers(found[role], mark)
        units[role] = values.common_unit(found[role], suffixes) or found[role].unit("stress")
    if "by" in found:
        spellings = found["by"].cells
        conditions["by"] = spellings.groupby(spellings.str.casefold()).transform("first").to_numpy(object)
    series = pd.DataFrame(conditions).groupby(list(conditions)).ngroup().to_numpy() if conditions else None
    layout = Layout(
        found, mark, np.zeros(len(next(iter(found.values())).cells), int) if series is None else series, **choices
    )
    if layout.as_of is not None and not ("start" in found and found["start"].is_date):
        raise InputError("has no dates in and out for --as-of. Name their columns with --start and --end.")
    records = layout.records()
    if group_size or "group_size" in found:
        records = _with_group_mates(records, found.get("group_size"), group_size, mark, notes)
    notes += [f"Stress from {found[role].name!r}{f', in {unit}' * bool(unit)}." for role, unit in units.items()]
    notes += [f"Groups from {found[role].name!r}." for role in found.keys() & {"by"}]
    unused = [each for each in roles.rest if (each.cells != "").any()]
    notes += [f"Not used: {', '.join(repr(each.name) for each in unused)}."] * bool(unused)
    notes += [f"Set aside as you asked: {', '.join(repr(each.name) for each in roles.ignored)}."] * bool(roles.ignored)
    if new := records.counts[records.times == 0].sum():
        notes.append(f"Left out {_some(new, 'survivor')} at time 0, which can tell nothing.")
    kept = (records.times > 0) & (records.counts > 0)
    if not kept.any():
        raise InputError("has no unit with a time above 0.")
    places, since, times, failed, counts = (each[kept] for each in vars(records).values())
    between = counts[failed & (since < times)].sum()
    notes.append(
        f"Found {_some(counts[failed].sum(), 'failure')} and {_some(counts[~failed].sum(), 'survivor')}"
        f"{f'; {between:,.0f} of the failures are known only to an interval' * bool(between)}."
    )
    stress, second, groups = (
        conditions[role][places] if role in conditions else None for role in ("stress", "second_stress", "by")
    )
    return LifeData(
        times,
        failed,
        counts,
        stress,
        layout.time_unit,
        units.get("stress", ""),
        {role: column.name for role, column in found.items()},
        tuple(dict.fromkeys(filter(None, notes))),
        since=since if between else None,
        second_stress=second,
        second_stress_unit=units.get("second_stress", ""),
        groups=groups,
        statuses=found["status"].cells.to_numpy()[places] if "status" in found else None,
        warnings=(*layout.warnings, *left_empty(roles, bool(failed.all()))),
        unused=tuple(Column(each.name, each.cells.iloc[places]) for each in unused),
        unfilled=unfilled,
    )


def _with_group_mates(
    records: Records, column: Column | None, size: int | None, mark: str, notes: list[str]
) -> Records:
    """Add the rest of each sudden death group, as survivors to the moment when it was last seen."""
    sizes: Any = size
    if column:
        sizes = values.whole_numbers(column, mark)
        column.require(sizes > 0, "is not the size of a group.")
        sizes = sizes[records.rows]
    notes.append(
        f"Each row is a group of {repr(column.name) if column else size}, whose other units survive to its time."
    )
    mates = records.rows, records.times, records.times, False, records.counts * (sizes - 1)
    return Records.joined(tuple(vars(records).values()), mates)


def _some(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * bool(count != 1)}"
