"""A column of text cells, and what its header and its cells suggest that it holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.acceleration import degrees
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import units
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.vocabulary import (
    CONDITION_NAMES,
    DATE,
    MISSING,
    NAMES,
    NUMBERING,
    OPEN,
    STRESS_UNITS,
    TEMPERATURE_NAMES,
    UNIT_NAMES,
    header_words,
    looks_numeric,
    match,
    words_of,
)

_BRACKETED = re.compile(r"[(\[]\s*(?:in )?([^()\[\]]{1,30}?)\s*[)\]]")
_LOOKED_AT = 20_000  # rows, which is enough to see a pattern

TRIAL = "the time of each trial"  # heads the times that pass/fail results are given


@dataclass(frozen=True, eq=False)
class Column:
    """A header, or the column's number if there is none, and its cells by row number.

    `merged` lists the rows that took their cell from a merged one above. A column `is_ours` if we made it out of
    others, so that the user would not know its header.
    """

    name: str
    cells: pd.Series
    merged: tuple[int, ...] = ()
    is_ours: bool = False

    @cached_property
    def words(self) -> list[str]:
        """The header's words in lower case. A unit in brackets counts only if it alone shows a time or a stress."""
        words = header_words(self.name)
        bracketed = _BRACKETED.search(self.name)
        if not bracketed:
            return words
        unit = units.take_multiplier(bracketed[1])[1].strip()
        if unit.lower() in units.TIME_UNITS and unit != "S" and NAMES["time"].isdisjoint(words):
            return [*words, "time"]
        if degrees(bracketed[1]) and len(bracketed[1]) > 1 and NAMES["stress"].isdisjoint(words):
            return [*(word for word in words if word != "t"), "temperature"]
        return words

    @cached_property
    def sample(self) -> list[str]:
        """The first filled cells."""
        unfilled = OPEN - {"none"}
        return list(islice((cell for cell in self.cells.to_numpy() if cell.lower() not in unfilled), 200))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of the first filled cells are numbers."""
        cells = [cell for cell in self.sample if cell.lower() not in OPEN]
        return not self.is_date and sum(map(looks_numeric, cells)) >= max(1, len(cells) / 2)

    @cached_property
    def is_date(self) -> bool:
        """Whether most of them are dates."""
        return sum(bool(DATE.fullmatch(cell)) for cell in self.sample) > len(self.sample) / 2

    @cached_property
    def distinct(self) -> int:
        """How many different cells it has."""
        return self.cells.nunique()

    @cached_property
    def rough_numbers(self) -> Array:
        """The cells as numbers, with NaN for the rest: good enough to see a pattern, but not to fit."""
        codes, spellings = pd.factorize(self.cells)
        plain = pd.Series(spellings, dtype=object).str.replace(",", ".").str.rstrip("%+ ")
        numbers = pd.to_numeric(plain, errors="coerce").to_numpy(float)
        return np.where(np.isfinite(numbers), numbers, np.nan)[codes]

    @property
    def head(self) -> "Column":
        """The first rows of a long column."""
        return self if len(self.cells) <= _LOOKED_AT else self.at(np.arange(_LOOKED_AT))

    @property
    def counts_rows(self) -> bool:
        """Whether the cells go up by one from row to row."""
        return len(self.cells) > 2 and bool((np.diff(self.head.rough_numbers) == 1).all())

    @property
    def is_unnamed(self) -> bool:
        """Whether the column has no header."""
        return bool(re.fullmatch(r"(column )?\d+", self.name))

    @property
    def stem(self) -> str:
        """The header without the number or the letter that tells it from its neighbours."""
        return re.sub(r"[\s_#-]*(\d+|\b[A-Z])$", "", self.name)

    @property
    def is_temperature(self) -> bool:
        """Whether the header speaks of a temperature."""
        return self.says(TEMPERATURE_NAMES) or bool(degrees(self.stress_unit))

    @property
    def names_units(self) -> bool:
        """Whether the header says that each cell identifies one unit, as "Serial" or "Pump no." does."""
        if self.says(CONDITION_NAMES - {"test"}) or self.says({"part", "of"}) and self.distinct == 1:
            return False
        if self.name.lower() == "s/n" or set(self.words) <= UNIT_NAMES | NUMBERING | {"part"}:
            return bool(self.words)
        return not self.says({"test"}) and (self.says({"serial"}) or self.words[-1] in NUMBERING - {"n"})

    @property
    def time_unit(self) -> str:
        """The unit of time that the header gives, in brackets or in words, with any multiplier."""
        multiplier, rest = units.take_multiplier(self.name)
        bracketed = _BRACKETED.search(rest)
        in_brackets = " ".join(bracketed[1].split()) if bracketed else ""
        in_words = " ".join(word for word in header_words(rest) if word in units.TIME_UNITS)
        if in_brackets.lower() in MISSING or in_words and in_brackets.lower() not in units.TIME_UNITS:
            in_brackets = ""
        if in_words and (part := re.search(rf"(?i)\b([a-z]+s) of (an? )?{in_words}\b", rest)):
            in_words = part[0].lower()  # as in "dozens of weeks", whose size we do not know
        return units.multiple_of(multiplier, in_brackets or in_words)

    @property
    def stress_unit(self) -> str:
        """The unit of stress that the header gives, in brackets or as a word."""
        if bracketed := _BRACKETED.search(self.name):
            unit = " ".join(bracketed[1].split())
            return "" if unit.lower() in MISSING else unit
        known = STRESS_UNITS | words_of("c k f v newtons kilonewtons")
        found = " ".join(word for word in header_words(self.name) if word in known)
        found = found or "".join(re.findall(r"^(?:[Tt]emp|T)([CKF]|(?<=p)[ckf])$", self.name))
        return units.stress_unit_name(found)

    def says(self, words: Iterable[str]) -> bool:
        """Say whether the header has any of these words."""
        return not set(self.words).isdisjoint(words)

    def fits(self, role: str) -> int:
        """Return 2 if the header says just this role, 1 if it says that and more, otherwise 0."""
        return match(self.words, role)

    def with_cells(self, cells: ArrayLike | Sequence[str]) -> "Column":
        """Return the column with other cells in the same rows."""
        return replace(self, cells=pd.Series(cells, self.cells.index, dtype=object))

    def at(self, places: Array) -> "Column":
        """Return the cells at these places, or where these are true."""
        return replace(self, cells=self.cells.iloc[places])

    def require(self, acceptable: ArrayLike, complaint: str) -> None:
        """Refuse the first cell that is not acceptable."""
        acceptable = np.asarray(acceptable)
        if not acceptable.all():
            raise InputError(f"{self.cell_at(int(acceptable.argmin()))} {complaint}")

    def problem(self, row: int, complaint: str) -> InputError:
        """Return an error that names the cell of a row."""
        return InputError(f"{self.cell_at(int((self.cells.index == row).argmax()))} {complaint}")

    def cell_at(self, place: int) -> str:
        """Name a cell, and quote it."""
        cell = self.cells.iloc[place]
        shown = repr(cell[:40]) if cell else "the empty cell"
        return f"row {self.cells.index[place]}, column {self.name!r}: {shown}"


def plain_header(name: str) -> str:
    """Write a header that was made for a program, such as stress_mpa, in words: stress (MPa)."""
    if "_" not in name:
        return name
    *words, last = name.replace("_", " ").split() or [name]
    if words and Column(last, pd.Series()).stress_unit:
        last = f"({units.stress_unit_name(last)})"
    return " ".join([*words, last])


def named(columns: list[Column], name: str, given: str) -> Column | None:
    """Return the column that the option `name` gives by its header or number; nothing for "none"."""
    found = [column for column in columns if column.name.lower() == given.strip().lower()]
    if not found:
        found = [column for column in columns if header_words(column.name) == header_words(given)]
    if not found and given.isdigit() and 1 <= int(given) <= len(columns):
        found = [columns[int(given) - 1]]
    if not found and given.lower() != "none":
        names = [column.name for column in columns]
        raise InputError(f"has no column {given!r} for {option(name)}; it has {names}.{checks.suggest(given, names)}")
    return only(found, name)


def likeliest(columns: list[Column], role: str) -> list[Column]:
    """Return the columns whose headers fit a role best."""
    usable = [column for column in columns if role == "status" or column.is_numeric]
    best = max((column.fits(role) for column in usable), default=0)
    return [column for column in usable if column.fits(role) == best > 0]


def only(found: list[Column], name: str, *further: Reading) -> Column | None:
    """Return the one column found for the option `name`, if any. Offer each of several, and any `further`."""
    if len(found) < 2:
        return next(iter(found), None)
    doubt = f"has {' and '.join(repr(column.name) for column in found)}, and each could be the {name}."
    if name == "stress":
        doubt += f" For two stresses, give two of {option(name)}, {option('relation')} and {option('use_stress')}."
    if len({column.name.lower() for column in found}) < len(found):
        raise InputError(f"{doubt} Choose with {option(name)}, by the column's number.")
    raise Question(doubt, *(Reading(f"it is {column.name!r}", {name: column.name}) for column in found), *further)
