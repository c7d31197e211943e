"""Find the header row, and which column holds the times, the statuses, the counts and the stresses."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from lifeplan import checks
from lifeplan.checks import InputError


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME_UNITS = _words(
    "hours hour hrs hr h minutes mins min seconds secs sec s ms days d weeks months years yrs cycles kilocycles "
    "kcycles megacycles miles km kilometers kilometres revolutions revs operations actuations"
)
FAILURE_NAMES = _words("failed fail failure failures event dead death died observed delta broken uncensored")
SURVIVOR_NAMES = _words("censored suspended suspension runout survived survivor unfailed alive")
_STRESS_UNITS = _words("celsius kelvin fahrenheit degc volts kv mpa ksi psi")
NAMES = {
    "time": _words("time times t life lives lifetime lifetimes age duration ttf runtime mileage distance nf")
    | TIME_UNITS - _words("s d min hour"),
    "status": FAILURE_NAMES | SURVIVOR_NAMES | _words("status state censor cens censoring outcome result fs"),
    "count": _words("count counts qty quantity frequency freq n number units weight weights"),
    "stress": _words("stress temp temperature voltage volt load pressure humidity current strain") | _STRESS_UNITS,
}
_FILLERS = _words("to of in at on the is was or test unit end right indicator code flag type level applied operating")
_RELATED = {
    "time": _words("failure fail failed suspension survival event removal million thousand"),
    "status": _words("not f s"),
    "count": _words("state items specimens"),
    "stress": _words("c k f v deg amplitude"),
}
_BOUNDS = [("start", "end"), ("left", "right"), ("lower", "upper"), ("from", "to"), ("time1", "time2"), ("xl", "xr")]
_BOUNDS += [("inspected", "end")]
_NUMBER = re.compile(r"[<>≥]?\s*[-+]?[.,]?\d[\d.,\s'’]*([eE][-+]?\d+)?\s*(\+|[a-zA-Z°]{1,12})?")
RANGE = re.compile(r"[\d.]+ ?(-|–|to|\.\.) ?[\d.]*|[(\[][\d.]+ ?[,;-] ?[\w.]+[)\]]|[<≤]=? ?[\d.,]+")
MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "?", "-"}
NOT_RIGHT_CENSORED = "Left- and interval-censored data are not supported: only failure times and survivors are."


@dataclass(frozen=True, eq=False)
class Column:
    """A header, or the column's number if there is none, and its cells by row number."""

    name: str
    cells: pd.Series

    @cached_property
    def words(self) -> list[str]:
        """The header's words in lower case, without a unit in brackets."""
        return header_words(self.name)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of the first filled cells are numbers."""
        sample = [cell for cell in self.cells.iloc[:200] if cell]
        return sum(map(looks_numeric, sample)) >= max(1, len(sample) / 2)

    def unit(self, role: str) -> str:
        """Return the unit that the header gives, in brackets or as a word."""
        bracketed = re.search(r"[(\[]\s*(?:in )?([^()\[\]]{1,30}?)\s*[)\]]", self.name)
        if bracketed:
            return " ".join(bracketed[1].split())
        known = TIME_UNITS | {"million", "thousand"} if role == "time" else _STRESS_UNITS | _words("c k f v")
        found = " ".join(word for word in self.words if word in known)
        return {"kv": "kV", "mpa": "MPa", "celsius": "°C", "degc": "°C", "c": "°C", "v": "V"}.get(found, found)

    def problem(self, row: int, complaint: str) -> InputError:
        """Return an error that names a cell."""
        cell = self.cells[row]
        return InputError(
            f"row {row}, column {self.name!r}: {repr(cell[:40]) if cell else 'the empty cell'} {complaint}"
        )


def header_words(name: str) -> list[str]:
    """Split a header at spaces, punctuation and capitals."""
    name = unicodedata.normalize("NFKC", re.sub(r"(?<=\w)\s*[(\[].*", "", name))
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()
    return re.findall(r"[^\W_]+", re.sub(r"run[ _-]out", "runout", name))


def looks_numeric(cell: str) -> bool:
    """Say whether a cell is a number, or a range of numbers, in some spelling."""
    return bool(_NUMBER.fullmatch(cell) or RANGE.fullmatch(cell))


def _match(words: list[str], role: str) -> int:
    """Return 2 if a header says just this role, 1 if it says that and more, otherwise 0."""
    if NAMES[role].isdisjoint(words) or not {"date", "stamp", "timestamp", "id", "serial", "mode"}.isdisjoint(words):
        return 0
    units = TIME_UNITS if role == "time" else frozenset()
    if set(words) <= NAMES[role] | _FILLERS | _RELATED[role] | units:
        return 0 if role == "count" and "number" in words and {"unit", "test"} & set(words) else 2
    return int(role != "count" or not {"count", "qty", "quantity"}.isdisjoint(words))


def names_time(column: Column) -> bool:
    """Say whether a column's header speaks of time."""
    return _match(column.words, "time") > 0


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
        timed = [p for p in words if _match(header_words(row[p]), "time") or row[p].lower() == str(time).lower()]
        if not words or sum(numeric[index]) >= (filled[index] / 2 if timed else 1):
            continue
        if not timed and below[0] in numeric[:index] and any(below[0]):
            continue  # rows like the data stand above it, so it is a bad row and not a header
        score = (filled[index] > typical / 2, bool(timed), any(below[0][p] for p in timed or words), filled[index])
        if score >= best:
            best, header = score, index
    return header


def split_header(cells: pd.DataFrame, time: str | None = None) -> list[Column]:
    """Return the columns under the likeliest header row. Titles above it are left out."""
    top = cells.iloc[:120].to_numpy().tolist()
    header = _header_row(top, [[looks_numeric(cell) for cell in row] for row in top], time)
    if header is None:
        return [Column(str(place), cells[key]) for place, key in enumerate(cells, 1)]
    names, start = top[header], header + 1
    below = [cell.strip("([-])") for cell in top[start]]
    is_unit = [
        cell[:1] in ("(", "[") or bare.lower() in TIME_UNITS - {"s"}
        for cell, bare in zip(top[start], below, strict=True)
    ]
    if not re.search(r"\d", "".join(below)) and (any(is_unit) or not any(below)):
        names, start = (
            [f"{name} ({unit})" if unit else name for name, unit in zip(names, below, strict=True)],
            start + 1,
        )
    columns = [Column(name, cells[key].iloc[start:]) for name, key in zip(names, cells, strict=True)]
    for column in columns[max(place for place, name in enumerate(names) if name) + 1 :]:
        shifted = [row for row, cell in column.cells.items() if cell and (looks_numeric(cell) or len(cell) == 1)]
        if shifted:
            raise InputError(
                f"row {shifted[0]} has more cells than the header. Name every column, and put a number that holds "
                "a comma in quotation marks."
            )
    return [column for column in columns if column.name]


def find(columns: list[Column], role: str, given: str | None) -> Column | None:
    """Return the column that an option names, or else the one whose header fits a role."""
    names = [column.name for column in columns]
    if given is not None:
        found = [column for column in columns if column.name.lower() == given.strip().lower()]
        found = found or [column for column in columns if column.words == header_words(given)]
        if not found and given.isdigit() and 1 <= int(given) <= len(columns):
            found = [columns[int(given) - 1]]
        if not found and given.lower() != "none":
            raise InputError(f"has no column {given!r} for --{role}; it has {names}.{checks.suggest(given, names)}")
    else:
        usable = [column for column in columns if role == "status" or column.is_numeric]
        ranks = [_match(column.words, role) for column in usable]
        found = [column for column, rank in zip(usable, ranks, strict=True) if rank == max(ranks) > 0]
    if len(found) > 1:
        choices = " and ".join(repr(column.name) for column in found)
        raise InputError(f"has {choices}, and each could be the {role}. Choose with --{role}, by name or by number.")
    return found[0] if found else None


def refuse_intervals(columns: list[Column]) -> None:
    """Refuse a pair of columns that brackets each failure."""
    for pair in _BOUNDS:
        low, high = ([column for column in columns if word in column.words] for word in pair)
        if low and high and low[0] is not high[0] and (low[0].is_numeric and high[0].is_numeric):
            raise InputError(
                f"has {low[0].name!r} and {high[0].name!r}, which look like the ends of intervals. "
                f"{NOT_RIGHT_CENSORED} If one column holds exact times, name it with --time."
            )
