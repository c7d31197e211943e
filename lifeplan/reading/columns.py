"""Find the header row, and say what a column's header and cells suggest that it holds."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import pandas as pd

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.stats.acceleration import degrees


def words_of(text: str) -> frozenset[str]:
    """Return the set of the words in a text."""
    return frozenset(text.split())


TIME_UNITS = words_of(
    "hours hour hrs hr h minutes mins min seconds secs sec s ms days d weeks months years yrs cycles kilocycles "
    "kcycles megacycles miles km kilometers kilometres revolutions revs operations actuations"
)
FAILURE_NAMES = words_of("failed fail failure failures event dead death died observed delta broken uncensored")
SURVIVOR_NAMES = words_of("censored suspended suspension runout survived survivor unfailed alive")
MODE_NAMES = words_of("mode modes cause mechanism reason symptom")
READOUT_NAMES = words_of("inspection inspections readout readouts readpoint read check checked checkpoint downpoint")
_STRESS_UNITS = words_of("celsius kelvin fahrenheit degc degf degk volts kv mpa ksi psi")
NAMES = {
    "time": words_of("time times t life lives lifetime lifetimes age duration ttf runtime mileage distance nf")
    | TIME_UNITS - words_of("s d min hour")
    | words_of("readout readpoint checkpoint downpoint inspection"),
    "status": FAILURE_NAMES | SURVIVOR_NAMES | words_of("status state censor cens censoring outcome result fs"),
    "count": words_of("count counts qty quantity frequency frequencies freq n number num no units weight weights pcs"),
    "stress": words_of("stress temp temperature voltage volt load pressure humidity current strain") | _STRESS_UNITS,
}
_FILLERS = words_of("to of in at on the is was or test unit end right indicator code flag type level applied operating")
_RELATED = {
    "time": words_of("failure fail failed suspension survival event removal million thousand state"),
    "status": words_of("not f s"),
    "count": words_of("state items specimens group parts samples devices pieces observations cases row this subset"),
    "stress": words_of("c k f v deg amplitude"),
}
_NUMBER = re.compile(
    r"[<>≥]?\s*[-+]?[.,]?\d[\d.,:\s'’]*([eE][-+]?\d+)?\s*(\+|\(?[a-zA-Z°%]{1,12}\)?|days? [\d:.]+|\^\d+)?\+?"
)
SURVIVOR_MARK = r" ?\(?\b(run-? ?out|dnf|susp\w*|censored|survived)\)?"  # after a time, it stands for a +
RANGE = re.compile(
    r"(?P<a>[\d.,]+) ?(?:-|–|to|\.\.) ?(?P<b>[\d.,]*)"
    r"|[(\[](?P<c>[\d.]+) ?[,;-] ?(?P<d>[\w.∞]+)[)\]]|[<≤]=? ?(?P<e>\d.*)"
)
DATE = re.compile(
    r"(?i)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}"
    r"|[a-z]{3,9}\.? \d\d?,? \d{4})([ T]\d\d?:\d\d.*)?"
)
MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "?", "-", "*", "–", "—", "nat", "."}
OPEN = MISSING | {"inf", "+inf", "-inf", "infinity", "∞", "none"}  # the end of an interval that has none


@dataclass(frozen=True, eq=False)
class Column:
    """A header, or the column's number if there is none, and its cells by row number."""

    name: str
    cells: pd.Series

    @cached_property
    def words(self) -> list[str]:
        """The header's words in lower case, without a unit in brackets unless that alone shows a time."""
        words, unit = header_words(self.name), re.search(r"[(\[]\s*(\w+)\s*[)\]]", self.name)
        only_sign = unit and unit[1].lower() in TIME_UNITS and NAMES["time"].isdisjoint(words) and unit[1] != "S"
        return [*words, "time"] if only_sign else words

    @cached_property
    def sample(self) -> list[str]:
        """The first filled cells."""
        return list(islice((cell for cell in self.cells.to_numpy() if cell.lower() not in OPEN - {"none"}), 200))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of the first filled cells are numbers."""
        cells = [cell for cell in self.sample if cell.lower() not in OPEN]
        return not self.is_date and sum(map(looks_numeric, cells)) >= max(1, len(cells) / 2)

    @cached_property
    def is_date(self) -> bool:
        """Whether most of them are dates."""
        return sum(bool(DATE.fullmatch(cell)) for cell in self.sample) > len(self.sample) / 2

    def says(self, words: Iterable[str]) -> bool:
        """Say whether the header has any of these words."""
        return not set(self.words).isdisjoint(words)

    def with_cells(self, cells: Any) -> "Column":
        """Return the column with other cells in the same rows."""
        return Column(self.name, pd.Series(cells, self.cells.index, dtype=object))

    def unit(self, role: str) -> str:
        """Return the unit that the header gives, in brackets or as a word."""
        bracketed = re.search(r"[(\[]\s*(?:in )?([^()\[\]]{1,30}?)\s*[)\]]", self.name)
        if bracketed:
            return " ".join(bracketed[1].split())
        known = TIME_UNITS | {"million", "thousand"} if role == "time" else _STRESS_UNITS | words_of("c k f v")
        found = " ".join(word for word in self.words if word in known)
        if role == "stress" and not found:
            found = "".join(re.findall(r"^(?:[Tt]emp|T)([CKF]|(?<=p)[ckf])$", self.name))
        return (role == "stress" and degrees(found)) or {"kv": "kV", "mpa": "MPa", "v": "V"}.get(found, found)

    def require(self, acceptable: Any, complaint: str) -> None:
        """Refuse the first cell that is not acceptable."""
        if not acceptable.all():
            raise self.problem(self.cells.index[acceptable.argmin()], complaint)

    def problem(self, row: int, complaint: str) -> InputError:
        """Return an error that names a cell."""
        cell = self.cells[row]
        return InputError(
            f"row {row}, column {self.name!r}: {repr(cell[:40]) if cell else 'the empty cell'} {complaint}"
        )


def header_words(name: str) -> list[str]:
    """Split a header at spaces, punctuation and capitals."""
    name = unicodedata.normalize("NFKC", re.sub(r"(?<=\w)\s*[(\[].*", "", name).replace("#", " number "))
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()
    return re.findall(r"[^\W_]+", re.sub(r"run[ _-]out", "runout", name))


def looks_numeric(cell: str) -> bool:
    """Say whether a cell is a number, a range of numbers or a date, in some spelling."""
    return bool(_NUMBER.fullmatch(cell) or RANGE.fullmatch(cell) or DATE.fullmatch(cell))


def match(words: list[str], role: str) -> int:
    """Return 2 if a header says just this role, 1 if it says that and more, otherwise 0."""
    if NAMES[role].isdisjoint(words) or not {"date", "stamp", "timestamp", "id", "serial", "mode"}.isdisjoint(words):
        return 0
    units = TIME_UNITS if role == "time" else frozenset()
    if set(words) <= NAMES[role] | _FILLERS | _RELATED[role] | units:
        names_one = words[-1] in ("number", "num", "no") and len(words) > 1  # "Unit number", "Group no."
        return 0 if role == "count" and names_one else 2
    return int(role != "count" or not {"count", "qty", "quantity"}.isdisjoint(words))


def names_time(column: Column) -> bool:
    """Say whether a column's header speaks of time."""
    return match(column.words, "time") > 0


def _holds_units(row: list[str]) -> bool:
    units = TIME_UNITS | _STRESS_UNITS | MISSING | words_of("°c °f c k f v % %rh kn n bar")
    return all(cell[:1] in ("(", "[") or cell.lower() in units for cell in row)


def _header_row(top: list[list[str]], numeric: list[list[bool]], time: str | None) -> int | None:
    """Return the index of the likeliest header: a full row of words, best with a time name right above a number."""
    filled = [sum(map(bool, row)) for row in top]
    typical = sorted(filled)[len(filled) // 2]
    best, header = (False, False, False, 0), None
    for index, row in enumerate(top[:100]):
        if any(numeric[index]) and all(best[:3]):
            break
        below = numeric[index + 1 : index + 4]
        words = [p for p, cell in enumerate(row) if cell and not numeric[index][p] and any(each[p] for each in below)]
        words = [place for place in words if row[place].lower() not in MISSING]
        timed = [p for p in words if match(header_words(row[p]), "time") or row[p].lower() == str(time).lower()]
        above = top[index - 1] if index and len(row) > 1 and not any(numeric[index - 1]) else [""]
        has_gap = any(cell in MISSING for cell in row if cell)  # a dash for "no unit" names no column
        if _holds_units(row) and all(above) and (has_gap or any(match(header_words(cell), "time") for cell in above)):
            continue
        if not words or sum(numeric[index]) >= (filled[index] / 2 if timed else 1):
            continue
        if not timed and below[0] in numeric[:index] and any(below[0]):
            continue  # rows like the data stand above it, so it is a bad row and not a header
        score = (filled[index] > typical / 2, bool(timed), any(below[0][p] for p in timed or words), filled[index])
        if score >= best:
            best, header = score, index
    return header


def split_header(cells: pd.DataFrame, time: str | None = None) -> tuple[list[Column], list[int]]:
    """Return the columns under the likeliest header row, and the numbers of the rows above it."""
    top = cells.iloc[:120].to_numpy().tolist()
    header = _header_row(top, [[looks_numeric(cell) for cell in row] for row in top], time)
    if header is None:
        return [Column(str(place), cells[key]) for place, key in enumerate(cells, 1)], []
    names, start = top[header], header + 1
    below = [cell.strip("([-])") for cell in top[start]]
    is_unit = [
        cell[:1] in ("(", "[") or bare.lower() in TIME_UNITS - {"s"}
        for cell, bare in zip(top[start], below, strict=True)
    ]
    if not re.search(r"\d", "".join(below)) and (any(is_unit) or not any(below)):
        names = [f"{name} ({unit})" if unit else name for name, unit in zip(names, below, strict=True)]
        start += 1
    names = [" ".join(name.split()) or f"column {place}" for place, name in enumerate(names, 1)]
    return [Column(name, cells[key].iloc[start:]) for name, key in zip(names, cells, strict=True)], [
        *cells.index[:header]
    ]


def split_fractions(columns: list[Column], notes: list[str]) -> list[Column]:
    """Turn a column of cells such as 1/77, as qualification reports have, into the failures and the units tested."""
    for column in columns:
        speaks_of_counts = re.search(r"(?i)fail|rej|result|defect|\bss\b|sample", column.name)
        if speaks_of_counts and column.sample and all(re.fullmatch(r"\d+ ?/ ?\d+", cell) for cell in column.sample):
            parts = column.cells.str.extract(r"^(\d+) ?/ ?(\d+)$").astype(float)
            failed = "cumulative failures" if re.search("(?i)cum", column.name) else "failures"
            ends = {failed: parts.min(axis=1), "tested": parts.max(axis=1)}
            notes.append(f"{column.name!r} was split into {failed!r} and 'tested'.")
            split = [
                Column(name, each.map("{:.0f}".format).where(each.notna(), column.cells)) for name, each in ends.items()
            ]
            return [*(each for each in columns if each is not column), *split]
    return columns


def named(columns: list[Column], option: str, given: str) -> Column | None:
    """Return the column that an option names by its header or number; nothing for "none"."""
    names = [column.name for column in columns]
    found = [column for column in columns if column.name.lower() == given.strip().lower()]
    found = found or [column for column in columns if header_words(column.name) == header_words(given)]
    if not found and given.isdigit() and 1 <= int(given) <= len(columns):
        found = [columns[int(given) - 1]]
    if not found and given.lower() != "none":
        raise InputError(f"has no column {given!r} for --{option}; it has {names}.{checks.suggest(given, names)}")
    return only(found, option)


def likeliest(columns: list[Column], role: str) -> list[Column]:
    """Return the columns whose headers fit a role best."""
    usable = [column for column in columns if role == "status" or column.is_numeric]
    ranks = [match(column.words, role) for column in usable]
    return [column for column, rank in zip(usable, ranks, strict=True) if rank == max(ranks) > 0]


def only(found: list[Column], option: str) -> Column | None:
    """Return the one column found, if any, and ask if there are several."""
    if len(found) > 1:
        choices = " and ".join(repr(column.name) for column in found)
        both = " For two stresses, give --stress, --relation and --use-stress twice." * (option == "stress")
        raise InputError(
            f"has {choices}, and each could be the {option}. Choose with --{option}, by name or by number.{both}"
        )
    return found[0] if found else None


def quoted(name: str, also: str = "") -> str:
    """Return a column's name or a cell as it is typed after an option."""
    return (
        name
        if re.fullmatch(rf"[{also}\w./:+-]+", name)
        else '"{}"'.format(re.sub(r'["$`]|\\(?=["$`\\]|$)', r"\\\g<0>", name))
    )
