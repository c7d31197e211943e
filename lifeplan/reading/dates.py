"""From dates in and out of service to ages."""

import re
import warnings

import numpy as np
import pandas as pd

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.reading.columns import DATE, Column
from lifeplan.reading.values import OPEN, SURVIVOR_WORDS, status_word
from lifeplan.stats.distributions import Array

_NUMERIC = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d{2,4}")


def ages(start: Column, end: Column, as_of: object, order: str | None) -> tuple[Array, Array, str]:
    """Return each unit's age, whether it has no end date, and the unit: days, or hours if the dates have times."""
    day_first = _day_first([start, end], order)
    began, ended = (_parse(column, day_first) for column in (start, end))
    start.require(~np.isnat(began), "is not a date. Correct or remove the row.")
    is_open = np.isnat(ended)
    blank = [cell.lower() in OPEN or status_word(cell) in SURVIVOR_WORDS for cell in end.cells[is_open]]
    Column(end.name, end.cells[is_open]).require(np.array(blank, bool), "is not a date. Correct it, or leave it blank.")
    is_open |= ended >= np.datetime64("2999")  # a database's way to say never
    if as_of is None and is_open.any():
        raise InputError(
            f"has {is_open.sum():,} units with no date under {end.name!r}. Say when they were last seen working, "
            "as in --as-of 2025-06-30."
        )
    if as_of is not None:
        if not re.match(r"\d{4}-\d\d?-\d", str(as_of)) or np.isnat(
            last := _parse(Column("", pd.Series([str(as_of)])), False)[0]
        ):
            raise InputError(f"--as-of must be a date as year-month-day, such as 2025-06-30, but is {as_of!r}.")
        for column, dates in ((start, began), (end, np.where(is_open, last, ended))):
            column.require(
                ~(dates.astype("datetime64[D]") > last), f"is later than --as-of {as_of}. Correct one of them."
            )
        ended = np.where(is_open, last, ended)
    days = (ended - began) / np.timedelta64(1, "D")
    end.require(days >= 0, f"is before the date under {start.name!r}. Correct or remove the row.")
    return (24 * days, is_open, "hours") if (days % 1).any() else (days, is_open, "days")


def _day_first(columns: list[Column], order: str | None) -> bool:
    if order is not None:
        return checks.choice("--date-order", order, ("dmy", "mdy")) == "dmy"
    found = [match for column in columns for cell in column.cells.unique() if (match := _NUMERIC.match(cell))]
    day_first, month_first = (any(int(match[place]) > 12 for match in found) for place in (1, 2))
    if found and day_first == month_first:
        raise InputError(
            f"has dates such as {found[0][0]}, in which day and month could be either way round. "
            "Give --date-order dmy or --date-order mdy."
        )
    return day_first


def _parse(column: Column, day_first: bool) -> Array:
    codes, spellings = pd.factorize(column.cells)

    def parse(cell: str) -> np.datetime64:
        numeric = _NUMERIC.match(cell)
        if not DATE.fullmatch(cell) or numeric and int(numeric[2 if day_first else 1]) > 12:
            return np.datetime64("NaT", "s")
        with warnings.catch_warnings(action="ignore"):
            stamp = pd.to_datetime(cell, dayfirst=day_first and bool(numeric), errors="coerce", utc=True)
        return np.datetime64("NaT", "s") if pd.isna(stamp) else stamp.tz_localize(None).to_datetime64()

    iso = pd.to_datetime(
        spellings.where(spellings.str.match(r"\d{4}-\d\d-")), format="ISO8601", errors="coerce", utc=True
    )
    dates = iso.tz_localize(None).to_numpy().astype("datetime64[s]")
    for index in np.flatnonzero(np.isnat(dates)):
        dates[index] = parse(spellings[index])
    return dates[codes]
