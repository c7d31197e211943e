"""Life data: read from a user's file or DataFrame."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.options import Idle, takes
from lifeplan.tool.reading import (
    across,
    assignment,
    grid,
    headers,
    own_sheet,
    qualification,
    rows,
    statuses,
    unread,
    values,
)
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.ages import Clock
from lifeplan.tool.reading.columns import TRIAL, Column
from lifeplan.tool.reading.exclusions import without_excluded
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.headers import HeadedColumns
from lifeplan.tool.reading.layouts import Layout
from lifeplan.tool.reading.purpose import Purpose
from lifeplan.tool.reading.questions import Question
from lifeplan.tool.reading.records import Records
from lifeplan.tool.reading.roles import Roles
from lifeplan.tool.reading.sheets import read_sheet, too_large
from lifeplan.tool.reading.table_options import LifeDataOptions, Source, TableOptions
from lifeplan.tool.reading.unread import Unread
from lifeplan.wording import counted


@dataclass(frozen=True, eq=False)
class LifeData:
    """Failures and suspensions, with `notes` on how the table was read and `warnings` where that is in doubt.

    Attributes
    ----------
    since : ndarray or None
        When each failure was last seen working, if any is not known exactly.
    unused, ignored : tuple of Column
        The columns that were left over, and those that the user set aside, with a cell for each record.
    unfilled : int
        The rows of a results sheet that have no result yet.
    may_be_readouts : bool
        Whether failure times that were read as exact are tied as those of an inspected test are.
    is_totals : bool
        Whether the table gave only totals of running time. The times then stand in for lives with those totals.
    exclusions : tuple of str
        A sentence for each set of rows that the user left out.
    remarks : tuple
        The number and the text of each title or footnote.
    names_time_unit : bool
        Whether the table itself gave its unit of time.
    stopped_by : {"time", "failures"} or None
        How the test ended, if anybody has said.
    unread, labels : tuple
        For a verdict: all that the sheet holds besides what was read, and the columns that only name its units. For
        a fit alone, `unread` has only the titles, footnotes and remarks.
    headers : tuple of str
        Those of the table's columns, as the user wrote them.
    time_column : Column or None
        The times as they stand in the table, if they are in one column.

    Examples
    --------
    >>> from lifeplan.resources import LIFE_DATA
    >>> data = read_life_data(LIFE_DATA / "insulating_fluid.csv")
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
    ignored: tuple[Column, ...] = field(default=(), repr=False)
    may_be_readouts: bool = False
    is_totals: bool = False
    exclusions: tuple[str, ...] = ()
    remarks: tuple[tuple[int, str], ...] = field(default=(), repr=False)
    names_time_unit: bool = False
    stopped_by: str | None = None
    unread: tuple[Unread, ...] = field(default=(), repr=False)
    labels: tuple[str, ...] = field(default=(), repr=False)
    time_column: Column | None = field(default=None, repr=False)
    headers: tuple[str, ...] = field(default=(), repr=False)

    @property
    def stresses(self) -> list[Array]:
        """No stress, one or two."""
        return [each for each in (self.stress, self.second_stress) if each is not None]

    @property
    def units(self) -> int:
        """The sample size."""
        return int(self.counts.sum())

    @property
    def failures(self) -> int:
        """How many units failed."""
        return int(self.counts @ self.failed)


@dataclass(frozen=True)
class _Condition:
    """A stress or a group for each row."""

    values: Array
    unit: str = ""


@takes(LifeDataOptions)
def read_life_data(options: LifeDataOptions) -> LifeData:
    """Read life data from a DataFrame, a text file or a workbook, of up to 200 MB and five million rows.

    Columns with ordinary names are found without any option. An option takes a header, a column's number or "none".

    Raises
    ------
    ValueError
        With the row and the remedy, or with the option that settles an ambiguity.

    Examples
    --------
    >>> from lifeplan.resources import LIFE_DATA
    >>> radios = LIFE_DATA / "mendenhall_hader_radio.csv"
    >>> read_life_data(radios, failed_value="confirmed,unconfirmed").notes[-1]
    'Found 325 failures and 44 suspensions.'
    """
    return read(options, Purpose(allows_unfilled=options.unfilled))


def source_name(source: Source) -> str:
    """Return what to call a file or a DataFrame in a message."""
    if isinstance(source, pd.DataFrame):
        return "The DataFrame"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The data must be a file or a DataFrame, but are a {type(source).__name__}.")
    return Path(source).name or str(source)


def read(options: TableOptions, purpose: Purpose) -> LifeData:
    """Read a table."""
    name = source_name(options.path)
    try:
        return _read(options, purpose)
    except InputError as error:
        message = str(error)
        if message.startswith("row"):
            name += ","
        elif message.startswith(("-", "`")):
            name += ":"
        if isinstance(error, Question):
            raise Question(f"{name} {error.doubt}", *error.readings) from error
        raise InputError(f"{name} {message}") from error


def _read(options: TableOptions, purpose: Purpose) -> LifeData:
    sheet = read_sheet(options.path, options.sheet, options.encoding, prefers_ours=purpose.is_judged)
    account = Account(list(sheet.notes), list(sheet.warnings))
    ours = own_sheet.table(sheet, options) if purpose.is_judged else None
    sheet, table = (sheet, ours) if ours else _table(sheet, options, account)
    columns, exclusions = without_excluded(table.columns, options.exclude)
    account.notes += exclusions
    if ours:
        roles = assignment.assign(columns, options, purpose, account, is_own_sheet=True)
        own_sheet.with_measured_stress(roles, purpose)
    else:
        rows.warn_of_numbers_above(sheet, table.titles, account)
        columns, options = _as_one_column_of_times(columns, options, purpose, account)
        if "failures" in table.settled:
            if options.inspected is False:
                options.refuse_idle(Idle(["inspected"], "the table is one of readouts"))
            options = options.changed(inspected=True)
        roles = assignment.assign(columns, options, purpose, account, settled=table.settled)
        rows.refuse_other_rows(roles, sheet.delimiter)
    whole = Roles([*roles.rest, *roles.added], ignored=list(roles.ignored))  # with the rows that have no result yet
    empty = rows.keep_units(roles, purpose.allows_unfilled, account)
    if not roles.row_count:
        raise InputError("has no result yet. Fill in the time and the status of each unit.")
    _check_options_for_dates(roles, options, account)
    decimal = _decimal_mark(roles, options, sheet.delimiter, account)
    conditions = _conditions(roles, decimal)
    clock = Clock(decimal, options.time_unit, roles.found.get("time_unit"), account)
    layout = Layout(roles, options, clock, _series(conditions, roles.row_count), account)
    options.refuse_idle(*_idle_with(layout, has_a_plan=purpose.units is not None))
    records = _with_group_mates(layout.records(), roles, options, decimal, account)

    failed_rows = roles.every[0].cells.index[records.places[records.failed]]
    _account_for_columns(roles, conditions, account, lists_the_rest=not purpose.is_judged)
    records = _informative(records, account)
    assignment.warn_of_a_flag_as_count(roles, options, account)
    assignment.warn_of_empty_columns(roles, bool(records.failed.all()), account)
    left_out = columns[0].cells.index.difference(roles.every[0].cells.index).difference(empty.unfilled)
    if not purpose.is_judged:  # they have been named already
        left_out = left_out.difference(empty.unused)
    remarks = unread.lines(sheet, [*table.titles, *left_out])
    beside = unread.around_the_table(sheet, remarks, has_other_sheets=purpose.is_judged)
    if not purpose.is_judged:
        beside = unread.account_for(beside, _filled(roles.rest), bool(records.failed.all()), account)
        if status := roles.found.get("status"):
            account.warn(statuses.doubt_of_leftovers(status, status.cells.index.isin(failed_rows), options))
    _note_what_was_found(records, layout, account)
    data = _life_data(records, layout, conditions, len(empty.unfilled))
    headers_read = tuple(column.name for column in table.columns if not column.is_ours)
    data = replace(data, exclusions=tuple(exclusions), remarks=tuple(remarks.items()), headers=headers_read)
    if not purpose.is_judged:
        return replace(data, unread=tuple(beside))
    whole.change_each(lambda column: column.at(~column.cells.index.isin(left_out)))
    labels = [column for column in _filled(whole.rest) if unread.is_only_labels(column)]
    found = unread.of_statuses(roles.found["status"], failed_rows, options) if roles.has("status") else []
    for column in [*whole.rest, *whole.ignored]:
        if column not in labels and column.name != data.columns.get("lot"):
            found += unread.of_column(column, failed_rows, is_checked=column in whole.ignored)
    return replace(data, unread=(*found, *beside), labels=tuple(column.name for column in labels))


def _table(sheet: Sheet, options: TableOptions, account: Account) -> tuple[Sheet, HeadedColumns]:
    """Return a sheet's table as columns, and the sheet as its rows are then numbered."""
    if table := qualification.table(sheet, account):
        return sheet, table
    sheet = across.upright(sheet, options, account)
    if table := across.grid_of_lives(sheet, options, account):
        return sheet, table
    if len(sheet.cells.columns) > grid.MAX_COLUMNS:
        raise too_large()
    table = headers.split_header(sheet, options.time)
    return sheet, replace(table, columns=qualification.split_fractions(table.columns, account))


def _as_one_column_of_times(
    columns: list[Column], options: TableOptions, purpose: Purpose, account: Account
) -> tuple[list[Column], TableOptions]:
    """Stack lives that stand in a column for each design, and give pass/fail results the time that they lack."""
    if purpose.trial_time and not options.time and not options.start and assignment.has_no_times(columns):
        account.note("The sheet gives no times, so each unit is taken to have had the whole trial.")
        has_a_result = np.any([column.cells != "" for column in columns[1:] or columns], axis=0)  # a footnote has none
        times = columns[0].with_cells(np.where(has_a_result, repr(purpose.trial_time), ""))
        return [*columns, Column(TRIAL, times.cells, is_ours=True)], options.changed(time=TRIAL, cohorts=True)
    if stacked := across.with_designs_stacked(columns, options, account):
        return stacked, options.changed(by="design")
    return columns, options


def _check_options_for_dates(roles: Roles, options: TableOptions, account: Account) -> None:
    if roles.has("start") and roles.found["start"].is_date:
        return
    if options.as_of:
        raise InputError(
            f"has no dates in and out for {option('as_of')}. Name them with {option('start')} and {option('end')}."
        )
    if options.date_order:  # it cannot mislead, and a script may give it with each of a lab's files
        account.tell(f"{option('date_order')} was not needed, since no age comes from dates.")


def _idle_with(layout: Layout, has_a_plan: bool) -> Iterator[Idle]:
    """Yield the options that this layout leaves with nothing to do."""
    about_statuses = ["failed_value", "survived_value", "stopped_at"]
    if layout.is_totals:
        since = "each row is a total of running time"
        yield Idle([*about_statuses, "cohorts"], since)
        if layout.options.inspected:  # to say that totals are no readouts is right, and does no harm
            yield Idle(["inspected"], since)
        if not has_a_plan:  # which adds readouts of its own
            yield Idle(["readouts"], since)
    elif layout.roles.has("failure_times"):
        yield Idle(["stopped_at", "cohorts"], "the failures and the suspensions have columns of their own")
    elif layout.roles.has("failures", "remaining"):
        yield Idle(about_statuses, "the table counts the failures, and has no statuses")


def _decimal_mark(roles: Roles, options: TableOptions, delimiter: str, account: Account) -> str:
    if options.decimal:
        return "," if options.decimal == "comma" else "."
    measured = [column for role, column in roles.found.items() if role not in ("status", "by") and column.is_numeric]
    return values.decimal_mark(measured, delimiter, account)


def _conditions(roles: Roles, decimal: str) -> dict[str, _Condition]:
    conditions = {}
    for role in ("stress", "second_stress"):
        if column := roles.found.get(role):
            read = values.numbers(column, decimal)
            conditions[role] = _Condition(read.values, values.common_unit(column, read.units) or column.stress_unit)
    if column := roles.found.get("by"):
        names = column.cells.str.replace(r"^'(?=[=+\-@])", "", regex=True)  # keeps a spreadsheet from running a name
        conditions["by"] = _Condition(
            names.groupby(names.str.casefold().to_numpy()).transform("first").to_numpy(object)
        )
    return conditions


def _series(conditions: dict[str, _Condition], row_count: int) -> Array:
    """Number each row's combination of stresses and group."""
    if not conditions:
        return np.zeros(row_count, int)
    table = pd.DataFrame({role: condition.values for role, condition in conditions.items()})
    return table.groupby(list(conditions)).ngroup().to_numpy()


def _with_group_mates(records: Records, roles: Roles, options: TableOptions, decimal: str, account: Account) -> Records:
    """Add the rest of each sudden death group, as suspensions at the moment when it was last seen."""
    if column := roles.found.get("group_size"):
        sizes = values.whole_numbers(column, decimal)
        column.require(sizes > 0, "is not the size of a group.")
        size = repr(column.name)
    elif isinstance(options.group_size, int):
        sizes = np.full(roles.row_count, options.group_size)
        size = str(options.group_size)
    else:
        return records
    account.note(f"Each row is a group of {size}, whose other units survive to its time.")
    mates = records.counts * (sizes[records.places] - 1)
    return Records.joined(records, Records.suspensions(records.places, records.times, mates))


def _filled(columns: list[Column]) -> list[Column]:
    return [column for column in columns if (column.cells != "").any()]


def _account_for_columns(
    roles: Roles, conditions: dict[str, _Condition], account: Account, lists_the_rest: bool
) -> None:
    for role, condition in conditions.items():
        what = "Groups" if role == "by" else "Stress"
        unit = f", in {condition.unit}" if condition.unit else ""
        account.tell(f"{what} from {roles.found[role].name!r}{unit}.")
    for lead, columns in (("Not used", _filled(roles.rest)), ("Taken not to matter, on request", roles.ignored)):
        if columns and lists_the_rest:
            account.note(f"{lead}: {', '.join(repr(column.name) for column in columns)}.")


def _informative(records: Records, account: Account) -> Records:
    if unused := records.counts[records.times == 0].sum():
        account.note(f"Left out {counted(unused, 'suspension')} at time 0, which can tell nothing.")
    is_kept = (records.times > 0) & (records.counts > 0)
    if not is_kept.any():
        raise InputError("has no unit with a time above 0.")
    return records.where(is_kept)


def _note_what_was_found(records: Records, layout: Layout, account: Account) -> None:
    failures = counted(records.counts[records.failed].sum(), "failure")
    if layout.is_totals:
        account.tell(f"Found {failures} in a total time of {records.counts @ records.times:,.10g}.")
        return
    if layout.roles.is_untimed:
        account.tell(f"Found {failures} among {counted(records.counts.sum(), 'unit')}.")
        return
    found = f"Found {failures} and {counted(records.counts[~records.failed].sum(), 'suspension')}"
    in_intervals = records.counts[records.failed & ~records.is_exact_failure].sum()
    if in_intervals and records.is_exact_failure.any():
        found += f"; {in_intervals:,.0f} of the failures are known only to an interval"
    account.tell(f"{found}.")


def _life_data(records: Records, layout: Layout, conditions: dict[str, _Condition], unfilled: int) -> LifeData:
    roles = layout.roles
    of_records = {role: condition.values[records.places] for role, condition in conditions.items()}
    units = {role: condition.unit for role, condition in conditions.items()}
    has_intervals = (records.failed & ~records.is_exact_failure).any()
    return LifeData(
        times=records.times,
        failed=records.failed,
        counts=records.counts,
        since=records.since if has_intervals else None,
        time_unit=layout.clock.unit,
        stress=of_records.get("stress"),
        stress_unit=units.get("stress", ""),
        second_stress=of_records.get("second_stress"),
        second_stress_unit=units.get("second_stress", ""),
        groups=of_records.get("by"),
        statuses=roles.found["status"].cells.to_numpy()[records.places] if roles.has("status") else None,
        columns={role: column.name for role, column in roles.found.items()},
        notes=tuple(layout.account.notes),
        warnings=tuple(layout.account.warnings),
        unused=tuple(column.at(records.places) for column in _filled([*roles.rest, *roles.added])),
        ignored=tuple(column.at(records.places) for column in _filled(roles.ignored)),
        unfilled=unfilled,
        may_be_readouts=layout.may_be_readouts,
        is_totals=layout.is_totals,
        time_column=roles.found.get("time"),
        names_time_unit=layout.clock.has_read_a_unit,
    )


def scaled(data: LifeData, factor: Array | float, note: str) -> LifeData:
    """Return the data with every age multiplied."""
    since = None if data.since is None else factor * data.since
    return replace(data, times=factor * data.times, since=since, notes=(*data.notes, note))
