"""The tables of a qualification report, whose cells such as 1/77 count the failures and the units tested."""

import re

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import headers, units
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column, likeliest
from lifeplan.tool.reading.grid import MAX_COLUMNS, Sheet
from lifeplan.tool.reading.headers import HeadedColumns
from lifeplan.tool.reading.statuses import is_listed, status_word
from lifeplan.tool.reading.vocabulary import FRACTION, LOT_NAMES, MISSING, looks_numeric

_TOP = 120  # rows, in which a table must have begun
_READOUT = re.compile(r"(?i)(?<![\d.,])(?P<time>\d(?:[\d.,]*\d)?) ?[-(]?(?P<unit>[a-z]*)")
_COHORT = "row of the table"


def _speaks_of_counts(column: Column) -> bool:
    return bool(re.search(r"(?i)fail|rej|result|defect|\bss\b|sample", column.name))


def split_fractions(columns: list[Column], account: Account) -> list[Column]:
    """Turn one column of cells such as 1/77 into the failures and the units tested."""
    for column in columns:
        if _speaks_of_counts(column) and column.sample and all(map(FRACTION.fullmatch, column.sample)):
            failed, tested = _failed_and_tested(column, is_cumulative=bool(re.search("(?i)cum", column.name)))
            account.tell(f"Failures and units tested from {column.name!r}.")
            if _readout(column.name, "")[1] and not likeliest(columns, "time"):
                account.warn(f"The time in the header {column.name!r} was not read.", "Give it a column of its own.")
            return [*(each for each in columns if each is not column), failed, tested]
    return columns


def _failed_and_tested(column: Column, is_cumulative: bool) -> tuple[Column, Column]:
    """Reports write both 1/77 and 77/1, so the smaller number is the failures."""
    parts = column.cells.str.extract(f"^{FRACTION.pattern}$").astype(float).reset_index(drop=True)

    def counts(name: str, numbers: pd.Series) -> Column:
        cells = np.where(numbers.notna(), numbers.map("{:.0f}".format), column.cells)
        return Column(name, pd.Series(cells, column.cells.index, object), is_ours=True)

    name = "cumulative failures" if is_cumulative else "failures"
    return counts(name, parts.min(axis=1)), counts("tested", parts.max(axis=1))


def table(sheet: Sheet, account: Account) -> HeadedColumns | None:
    """Return a table with a row for each lot and a column for each readout, or the other way round, as a long one."""
    top = sheet.cells.iloc[:_TOP, :MAX_COLUMNS].to_numpy().tolist()
    place = next((place for place, row in enumerate(top) if any(map(looks_numeric, row[1:]))), 0)
    with_fractions = next((place for place, row in enumerate(top) if any(map(FRACTION.fullmatch, row))), None)
    if with_fractions:
        place = with_fractions - 1
    elif not _lists_readouts(top[place]) or place + 1 == len(top):
        return None
    above = top[place - 1] if place else [""] * len(top[place])
    names = [name or upper for name, upper in zip(top[place], above, strict=True)]  # a header may be merged downwards
    if len(names) < len(sheet.cells.columns):
        return None
    columns = headers.columns_under(sheet, names, place + 1)
    return _long_table(columns, list(sheet.cells.index[:place]), _unit_in([*names, *above]), account)


def _lists_readouts(row: list[str]) -> bool:
    """Say whether a row has a label, and several times that have a unit or that rise."""
    found = [(time, unit) for time, unit in (_readout(cell, "") for cell in row) if time]
    rises = (np.diff([float(re.sub(r"\D", "", time)) for time, _ in found]) > 0).all()
    return 1 < len(found) < sum(map(bool, row)) and bool(rises or all(unit for _, unit in found))


def _unit_in(names: list[str]) -> str:
    """Return the unit of time that a header gives for all the readouts."""
    found = {Column(name, pd.Series()).time_unit for name in names if not re.search(r"\d", name)}
    found = {unit for unit in found if unit.lower() in units.TIME_UNITS}
    return found.pop() if len(found) == 1 else ""


def _readout(name: str, common_unit: str) -> tuple[str, str]:
    """Return the time and the unit in a header such as "168 h", "After 500 cycles", "T168" or "168"; or two blanks."""
    found = [each for each in _READOUT.finditer(name) if units.is_time_unit(each["unit"])]
    if len(found) == 1:
        return found[0]["time"], found[0]["unit"]
    if bare := re.fullmatch(r"(?i)(?:t ?=? ?|@ ?)?(\d[\d.,]*)", name):
        return bare[1], common_unit
    return "", ""


def _long_table(columns: list[Column], titles: list[int], unit: str, account: Account) -> HeadedColumns | None:
    results = [column for column in columns if any(map(FRACTION.fullmatch, column.sample))]
    readouts = [column for column in columns if _readout(column.name, unit)[0] and column.sample]
    others = [column for column in columns if column not in readouts]
    counted = [column for column in readouts if column in results]
    times = likeliest([column for column in columns if column not in results], "time")
    are_in_order = len(times) == 1 and not (np.diff(times[0].rough_numbers) <= 0).any()
    if are_in_order and len(results) > 1 and all(map(_may_be_a_lot, results)):
        return _by_readout(times[0], results, [each for each in columns if each not in results], titles, account)
    if len(counted) > 1 or (counted and not (times or counted[0].is_unnamed or _speaks_of_counts(counted[0]))):
        return _by_lot(readouts, others, titles, unit, account)
    if len(readouts) > 1 and not results and all(column.is_numeric for column in readouts):
        if size := _sample_size(readouts, others):
            readouts = [_out_of(column, size) for column in readouts]
            return _by_lot(readouts, [column for column in others if column is not size], titles, unit, account)
        _refuse_bare_numbers(readouts, others)
    return None


def _may_be_a_lot(column: Column) -> bool:
    """Say whether a column could follow one lot down the readouts: its units never grow in number."""
    if _readout(column.name, "")[1] or _speaks_of_counts(column):
        return False
    tested = _failed_and_tested(column, is_cumulative=False)[1].rough_numbers
    return not (np.diff(tested[~np.isnan(tested)]) > 0).any()


def _sample_size(readouts: list[Column], others: list[Column]) -> Column | None:
    """Return the column that counts each lot's units, if the readouts hold counts that are too small to be readings."""
    found = np.array([np.nan_to_num(column.rough_numbers) for column in readouts])
    named = [each for each in others if each.fits("count") == 2 or each.says({"size", "ss", "tested", "samples"})]
    sizes = [each for each in named if each.is_numeric and not (each.rough_numbers < found.sum(0)).any()]
    return sizes[0] if len(sizes) == 1 and not (found % 1).any() else None


def _refuse_bare_numbers(readouts: list[Column], others: list[Column]) -> None:
    """Refuse a column for each readout, if only the headers have units of time and no row is one of times."""
    has_units = all(_readout(column.name, "")[1] for column in readouts)
    is_bare = not any(re.search("[a-zA-Z]", cell) for column in readouts for cell in column.sample)
    if has_units and is_bare and not any(column.fits("time") for column in others):
        raise InputError(
            f"has a column for each readout, such as {readouts[0].name!r}. If its cells count failures, add a column "
            "'Sample size', or write each as failures over units tested, such as 1/77. If they are measurements, they "
            "are degradation data: give one row for each unit, with the time at which it crossed its limit."
        )


def _out_of(failures: Column, size: Column) -> Column:
    is_counted = ~np.isnan(failures.rough_numbers)
    size.require(~is_counted | (size.rough_numbers % 1 == 0), "is not a whole number of units.")
    fractions = [
        f"{part:.0f}/{whole:.0f}" for part, whole in zip(failures.rough_numbers, size.rough_numbers, strict=True)
    ]
    return failures.with_cells(np.where(is_counted, fractions, failures.cells))


def _by_lot(
    readouts: list[Column], others: list[Column], titles: list[int], unit: str, account: Account
) -> HeadedColumns:
    times = [_readout(column.name, unit) for column in readouts]
    if len(set(times)) < len(times):
        raise InputError("has one readout in two columns. Keep one column for each, with cells such as 1/77.")
    unit = next((each for _, each in times if each), "")
    spelled = [time if each in ("", unit) else f"{time} {each}" for time, each in times]
    has_result = _rows_with_results(readouts)
    time = pd.concat(
        [column.with_cells([cell] * len(has_result)).cells for column, cell in zip(readouts, spelled, strict=True)]
    )
    lots = [column.at(has_result) for column in others]
    unique = [column for column in lots if column.cells.is_unique and (column.says(LOT_NAMES) or column is lots[0])]
    lot = next(iter(unique[::-1]), None)
    for column in lots:
        _warn_of_pooling(column, account)
    repeated = [Column(column.name, pd.concat([column.cells] * len(readouts))) for column in others]
    if lot is None:
        repeated.append(Column(_COHORT, time.index.to_series().astype(str).astype(object), is_ours=True))
    account.tell("Each column is a readout, and each cell gives the failures and the units tested.")
    readout = Column(f"readout ({unit})" if unit else "readout", time, is_ours=True)
    return _stacked(readout, readouts, repeated, lot.name if lot else _COHORT, titles)


def _warn_of_pooling(column: Column, account: Account) -> None:
    """A report often lists several kinds of test, and a column of words that is not the lot's may name them."""
    is_a_result = column.fits("status") or any(map(FRACTION.fullmatch, column.sample))
    is_a_series = column.cells.str.replace(r"\d+|\b[A-Z]$", "", regex=True).nunique() == 1
    if is_a_result or is_a_series or column.says(LOT_NAMES) or column.is_numeric or column.is_date:
        return
    example = option("exclude", f"{column.name}={column.cells.iloc[-1]}")
    account.warn(
        f"The rows differ under {column.name!r}, and were added up as lots of one test.",
        f"To leave some out, give {example}.",
    )


def _by_readout(
    time: Column, lots: list[Column], others: list[Column], titles: list[int], account: Account
) -> HeadedColumns:
    _rows_with_results(lots)
    repeated = [Column(column.name, pd.concat([column.cells] * len(lots))) for column in others if column is not time]
    names = pd.concat([column.with_cells([column.name] * len(column.cells)).cells for column in lots])
    account.tell("Each column is a lot, and each cell gives the failures and the units tested.")
    readout = Column(time.name, pd.concat([time.cells] * len(lots)))
    lot = Column("column of the table", names, is_ours=True)
    return _stacked(readout, lots, [*repeated, lot], lot.name, titles)


def _rows_with_results(results: list[Column]) -> Array:
    """Say which rows have a result, and refuse a cell that holds anything else."""
    is_fraction = np.array([column.cells.str.fullmatch(FRACTION) for column in results], bool)
    has_result = np.asarray(is_fraction.any(axis=0))
    is_below_the_table = ~np.maximum.accumulate(has_result[::-1])[::-1]
    for column, is_read in zip(results, is_fraction, strict=True):
        is_blank = column.cells.str.lower().isin(MISSING).to_numpy()
        is_a_result = [looks_numeric(cell) or is_listed(status_word(cell)) for cell in column.cells]
        is_footnote = is_below_the_table & ~np.array(is_a_result)
        column.require(is_read | is_blank | is_footnote, "is not failures over units tested, such as 1/77. Correct it.")
    return has_result


def _stacked(time: Column, results: list[Column], others: list[Column], lot: str, titles: list[int]) -> HeadedColumns:
    cells = pd.concat([column.cells for column in results])
    is_result = cells.str.fullmatch(FRACTION).to_numpy(bool)
    is_cumulative = any(re.search(r"(?i)\bcum", column.name) for column in [*results, *others])
    failed, tested = _failed_and_tested(Column("", cells), is_cumulative)
    if np.nanmin(failed.rough_numbers / np.maximum(tested.rough_numbers, 1)) > 0.5:
        raise InputError(
            f"has cells such as {cells[is_result].iloc[0]}, which seem to count the units that passed. Write each as "
            "the failures over the units tested, such as 1/77."
        )
    order = np.flatnonzero(is_result)[np.argsort(cells.index[is_result], kind="stable")]
    columns = [column.at(order) for column in (*others, time, failed, tested)]
    without_results = cells.index.unique().difference(cells.index[is_result])
    roles = {"time": time.name, "failures": failed.name, "tested": tested.name, "lot": lot}
    return HeadedColumns(columns, [*titles, *without_results], roles)
