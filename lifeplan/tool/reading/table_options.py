"""The options that say how to read a table of life data."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.tool.options import FilePath, Number, Option, Options, Switch, Text, one_of, switch, text, texts

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "FilePath | pd.DataFrame"
ColumnName = Option[str | int, str | None]
ColumnNames = Option[str | int | Sequence[str | int], tuple[str, ...]]
Times = Option[str | Sequence[float], tuple[float, ...]]


def _decimal_mark(name: str, value: object) -> str:
    words = {".": "point", ",": "comma"}
    return checks.choice(name, words.get(str(value), value), words.values())


def _stress_columns(name: str, value: object) -> tuple[str, ...]:
    columns = texts(name, value)
    if len(columns) > 2:
        raise InputError(f"{name} names at most two columns, but names {len(columns)}.")
    return columns


def _exclusions(name: str, value: object) -> tuple[str, ...]:
    for each in texts(name, value):
        if not each.rpartition("=")[0].strip():
            raise InputError(f"{name} takes a column and a value, such as Temp=150, but is {each!r}.")
    return texts(name, value)


def _group_size(name: str, value: object) -> int | str:
    if str(value).isdigit():
        return checks.whole(name, int(str(value)), 1, 10**9)
    return str(value)


@dataclass(kw_only=True, eq=False)
class ReadingOptions(Options):
    """Which column is which, and what the table leaves unsaid. A column is named by its header or its number."""

    time: ColumnName = Option(text, "COL", "The column of times, by header or by number.")
    status: ColumnName = Option(text, "COL", "The column that tells failures from suspensions, or none.")
    count: ColumnName = Option(text, "COL", "The column that counts the units of each row, or none.")
    failed_value: Option[object, tuple[str, ...]] = Option(
        texts, "V", "A status that marks a failure; may be repeated.", absent=(), repeated=True
    )
    survived_value: Option[object, tuple[str, ...]] = Option(
        texts, "V", "A status that marks a suspension; may be repeated.", absent=(), repeated=True
    )
    start: ColumnName = Option(text, "COL", "The column of when each unit was last seen working, or of its first date.")
    end: ColumnName = Option(text, "COL", "The column of when it was found failed; blank for a suspension.")
    inspected: Option[bool, bool | None] = Option(switch, "", "Whether the times are readouts.")
    cohorts: Switch = Option(switch, "", "Each unit was inspected once, at its time.", default=False)
    stress: ColumnNames = Option(
        _stress_columns, "COL", "The column of stresses, or none; twice for two.", absent=(), repeated=True
    )
    by: ColumnName = Option(text, "COL", "The column of designs or suppliers to compare.")
    group_size: Option[int | str, int | str | None] = Option(
        _group_size, "N|COL", "Sudden death: each row is the first failure of so many units."
    )
    stopped_at: Number = Option(checks.positive, "T", "With no status column, times at or past this are suspensions.")
    as_of: Option[str | datetime.date, str | None] = Option(
        text, "DATE", "When the units with no end date were last seen working."
    )
    date_order: Option[str, str | None] = Option(one_of(("dmy", "mdy")), "dmy|mdy", "For dates that could be either.")
    ignore: ColumnNames = Option(
        texts, "COL", "A column that does not matter; may be repeated.", default=(), repeated=True
    )
    exclude: Option[str | Sequence[str], tuple[str, ...]] = Option(
        _exclusions, "COL=VALUE", "Leave out the rows with this value; may be repeated.", absent=(), repeated=True
    )
    decimal: Option[str, str | None] = Option(_decimal_mark, "point|comma", "The decimal mark, if it is ambiguous.")
    sheet: Option[str, str | None] = Option(text, "NAME", "The sheet, if a workbook has data on several.")
    encoding: Option[str, str | None] = Option(text, "NAME", "That of a text file which is not UTF-8, such as cp932.")

    @property
    def failed_values(self) -> list[str]:
        """The statuses that mark a failure; commas may separate several."""
        return [part for value in self.failed_value for part in value.split(",")]

    @property
    def survived_values(self) -> list[str]:
        """The statuses that mark a suspension: each as it was given, and its parts if it has commas."""
        return [*self.survived_value, *(part for value in self.survived_value for part in value.split(","))]

    @property
    def names_a_status(self) -> bool:
        """Whether the user has said what some status means."""
        return bool(self.failed_value or self.survived_value)


@dataclass(eq=False)
class _WithSource(Options):
    path: Source


@dataclass(kw_only=True, eq=False)
class TableOptions(ReadingOptions, _WithSource):
    """A file or a DataFrame, and how to read it."""

    readouts: Times = Option(checks.times, "T,T,T", "All the readouts, if some are not in the file.", absent=())
    time_unit: Text = Option(text, "UNIT", "The unit of all times, such as hours. Others are converted.", absent="")


@dataclass(kw_only=True, eq=False)
class LifeDataOptions(TableOptions):
    """The arguments of `read_life_data`."""

    unfilled: Switch = Option(switch, "", "Count the rows with no result yet, and leave them out.", default=False)
