"""From dates in and out of service to ages."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.statuses import SURVIVOR_WORDS, status_word
from lifeplan.tool.reading.vocabulary import DATE, OPEN

_NUMERIC = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d{2,4}")
_NO_DATE = np.datetime64("NaT", "s")


@dataclass(frozen=True)
class DatedAges:
    """Each unit's age, and whether it has no end date. The `unit` is days, or hours if the dates have times."""

    times: Array
    is_open: Array
    unit: str


def ages(start: Column, end: Column, as_of: str | None, order: str | None) -> DatedAges:
    """Return the time from each start to its end, or to `as_of` if it has none."""
    is_day_first = order == "dmy" if order else _is_day_first([start, end])
    began = _parse(start.cells, is_day_first)
    ended = _parse(end.cells, is_day_first)
    start.require(~np.isnat(began), "is not a date. Correct or remove the row.")
    undated = end.at(np.isnat(ended))
    is_blank = [cell.lower() in OPEN or status_word(cell) in SURVIVOR_WORDS for cell in undated.cells]
    undated.require(is_blank, "is not a date. Correct it, or leave it blank.")
    is_open = np.isnat(ended) | (ended >= np.datetime64("2999"))  # a database's way to say never
    if as_of is not None:
        last = _last_date(as_of)
        ended = np.where(is_open, last, ended)
        for column, dates in ((start, began), (end, ended)):
            column.require(~(dates.astype("datetime64[D]") > last), f"is later than {option('as_of', as_of)}.")
    elif is_open.any():
        raise InputError(
            f"has {is_open.sum():,} units with no date under {end.name!r}. Say when they were last seen working, "
            f"as in {option('as_of', '2025-06-30')}."
        )
    days = (ended - began) / np.timedelta64(1, "D")
    end.require(days >= 0, f"is before the date under {start.name!r}. Correct or remove the row.")
    if (days % 1).any():
        return DatedAges(24 * days, is_open, "hours")
    return DatedAges(days, is_open, "days")


def _last_date(as_of: str) -> np.datetime64:
    last = _parse(pd.Series([as_of]), is_day_first=False)[0]
    if np.isnat(last) or not re.match(r"\d{4}-\d\d?-\d", as_of):
        raise InputError(f"needs {option('as_of')} as year-month-day, such as 2025-06-30, but it is {as_of!r}.")
    return last


def _is_day_first(columns: list[Column]) -> bool:
    found = [match for column in columns for cell in column.cells.unique() if (match := _NUMERIC.match(cell))]
    must_be_day_first = any(int(match[1]) > 12 for match in found)
    must_be_month_first = any(int(match[2]) > 12 for match in found)
    if found and must_be_day_first == must_be_month_first:
        raise Question(
            f"has dates such as {found[0][0]}, in which day and month could be either way round.",
            Reading("the day comes first", {"date_order": "dmy"}),
            Reading("the month does", {"date_order": "mdy"}),
        )
    return must_be_day_first


def _parse(cells: pd.Series, is_day_first: bool) -> Array:
    codes, spellings = pd.factorize(cells)
    in_iso = spellings.where(spellings.str.match(r"\d{4}-\d\d-"))
    stamps = pd.to_datetime(in_iso, format="ISO8601", errors="coerce", utc=True)
    dates = stamps.tz_localize(None).to_numpy().astype("datetime64[s]")
    for index in np.flatnonzero(np.isnat(dates)):
        dates[index] = _parse_one(spellings[index], is_day_first)
    return dates[codes]


def _parse_one(cell: str, is_day_first: bool) -> np.datetime64:
    numeric = _NUMERIC.match(cell)
    month = int(numeric[2 if is_day_first else 1]) if numeric else 1
    if not DATE.fullmatch(cell) or month > 12:
        return _NO_DATE
    with warnings.catch_warnings(action="ignore"):
        stamp = pd.to_datetime(cell, dayfirst=is_day_first and bool(numeric), errors="coerce", utc=True)
    return _NO_DATE if pd.isna(stamp) else stamp.tz_localize(None).to_datetime64()
