"""From a column of text to numbers, or to failures and survivors."""

import contextlib
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.reading.columns import (
    FAILURE_NAMES,
    MISSING,
    MODE_NAMES,
    OPEN,
    RANGE,
    SURVIVOR_MARK,
    SURVIVOR_NAMES,
    Column,
    header_words,
)
from lifeplan.stats.distributions import Array

LEFT_WORDS = {"left", "leftcensored", "lc", "l"}
INTERVAL_WORDS = {"interval", "intervalcensored", "ic", "i"}
FAILURE_WORDS = FAILURE_NAMES | {"f", "exact", "broke", "fractured", "breakdown"} | LEFT_WORDS | INTERVAL_WORDS
SURVIVOR_WORDS = SURVIVOR_NAMES | {"s", "c", "rc", "censor", "suspend", "susp", "survive", "running", "working"}
SURVIVOR_WORDS |= {"rightcensored", "right", "notfailed", "nofailure", "stillrunning", "pass", "passed", "ok", "p"}
SURVIVOR_WORDS |= {"inservice", "active", "operating", "surviving", "ro", "dnf", "intact", "unbroken"}
_SURVIVING = re.compile(
    r"ok\W|okend|nof(ail|ault)|notfail|didnotfail|endoftest|surviv|suspen|runout|still(ok|run|work|good)"
)
_TAKEN_OFF = {"removed", "withdrawn", "stopped", "terminated"}
_HOURS = {
    spelling: hours
    for spellings, hours in {
        "s sec secs second seconds": 1 / 3600,
        "min mins minute minutes": 1 / 60,
        "h hr hrs hour hours": 1,
        "d day days": 24,
        "wk wks week weeks": 168,
        "mo month months": 730.5,
        "y yr yrs year years": 8766,
    }.items()
    for spelling in spellings.split()
}
_MULTIPLES = {"k": 1e3, "K": 1e3, "M": 1e6}
_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
_THOUSAND_OR_DECIMAL = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"


def decimal_mark(columns: Sequence[Column], delimiter: str) -> tuple[str, str]:
    """Return the decimal mark of some columns, and a note if it rests on convention alone.

    Most numbers settle it. Only a file in which all marks look like that of 1,234 or 1.234 leaves a doubt.
    """
    doubtful: tuple[Column, int, str] | None = None
    for column in columns:
        for row, cell in zip(column.cells.index, column.cells.to_numpy(), strict=True):
            if ("." not in cell and "," not in cell) or ":" in cell or RANGE.fullmatch(cell) or cell == ".":
                continue
            number = re.sub(r"[eE].*|[^\d.,]", "", cell)
            marks = re.sub(r"\d", "", number)
            if re.fullmatch(_THOUSAND_OR_DECIMAL, number) and not re.search(r"\d[eE]", cell):
                doubtful = doubtful or (column, row, marks)
            elif marks:
                return (marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")), ""
    if doubtful is None:
        return ".", ""
    column, row, mark = doubtful
    if delimiter == ",":
        return ".", f"The comma in {column.cells[row]} was read as a thousands separator." * (mark == ",")
    all_marked = all(mark in cell for cell in column.cells if cell)
    if all_marked and (mark == ",") == (delimiter == ";"):
        return mark, f"The {mark!r} in {column.cells[row]} was read as a decimal mark."
    raise column.problem(row, "may hold a decimal mark or a thousands separator. Give --decimal point or comma.")


class Numbers(NamedTuple):
    """A column's numbers, which of them carry a survivor's mark, and the unit that each carries."""

    values: Array
    marked: Array
    units: Array


def numbers(column: Column, decimal: str, *, ages: bool = False, gaps: bool = False) -> Numbers:
    """Read a column. `ages` allows a survivor's +, k for thousands and h:mm:ss; `gaps` allows blanks, as NaN."""
    cells = column.cells.tolist()
    with contextlib.suppress(ValueError):  # plain numbers take the quick way
        values = np.array(cells if decimal == "." else [c.replace(".", "?").replace(",", ".") for c in cells], float)
        if np.isfinite(values).all():
            return Numbers(values, np.zeros(len(values), dtype=bool), np.full(len(values), ""))
    group = "[ '’{}]".format("," if decimal == "." else ".")
    digits = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}|\d*)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?"
    pattern = re.compile(rf"([>≥]=? ?)?([-+]?{digits}) ?(\+)? ?([a-zA-Z°%][a-zA-Z°% ]*?)?? ?(\+)?")
    plain = str.maketrans({decimal: "."} | dict.fromkeys(group[1:-1]))
    codes, spellings = pd.factorize(column.cells)
    parsed = []
    for code, cell in enumerate(spellings):
        text = " ".join(unicodedata.normalize("NFKC", cell).replace("−", "-").split())
        text = re.sub(rf"(?i){SURVIVOR_MARK}$", "+", text)
        text = re.sub(r"^10\^", "1e", re.sub(r" ?[x×*] ?10\^", "e", text))
        text = re.sub(r"^(\d+) days?,? (\d\d?)(?=:)", lambda days: str(24 * int(days[1]) + int(days[2])), text)
        value, marked, unit = np.nan, False, ""
        if ages and (clock := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?(\+?)", text)):
            value, marked = int(clock[1]) + int(clock[2]) / 60 + float(clock[3] or 0) / 3600, bool(clock[4])
            unit = "minutes" if not clock[3] and re.search(r"(?i)mm?:ss|\bmin", column.name) else "hours"
        elif match := pattern.fullmatch(text):
            marked, unit = bool(match[1] or match[3] or match[5]), match[4] or ""
            with contextlib.suppress(ValueError):
                value = float(match[2].translate(plain)) if ages or not marked else np.nan
            if ages and unit.partition(" ")[0] in _MULTIPLES:
                value, unit = value * _MULTIPLES[unit[0]], unit[2:]
        if not abs(value) < np.inf:
            if not (gaps and text.lower() in OPEN):
                row = column.cells.index[np.argmax(codes == code)]
                raise column.problem(row, "is not a usable number. Correct or remove the row.")
            unit = ""
        parsed.append((value, marked, unit))
    return Numbers(*(np.array(each)[codes] for each in zip(*parsed, strict=True)))


def whole_numbers(column: Column, decimal: str, *, gaps: bool = False) -> Array:
    """Read a column of counts; with `gaps`, a blank is NaN."""
    counts = numbers(column, decimal, gaps=gaps).values
    column.require(
        np.isnan(counts) | (counts >= 0) & (counts % 1 == 0) & (counts < 1e12), "is not a whole number of units."
    )
    return counts


def common_unit(column: Column, units: Array, remedy: str = "") -> str:
    """Return the one unit that a column's cells carry, if they carry any."""
    first = units[0] if len(units) else ""
    sizes = {unit: _HOURS.get(unit.lower(), unit.lower()) for unit in pd.unique(units)}
    same = np.isin(units, [unit for unit, size in sizes.items() if size == sizes[first]])
    column.require(same, f"is not in the unit of the cells above it ({first or 'none'}). Use one unit{remedy}.")
    return str(first)


def conversion(unit: str, wanted: str) -> float | None:
    """Return the factor that turns one unit of time into another, if it is known."""
    if unit.lower() == wanted.lower():
        return 1.0
    return _HOURS[unit.lower()] / _HOURS[wanted.lower()] if {unit.lower(), wanted.lower()} <= _HOURS.keys() else None


def split_ranges(column: Column) -> tuple[Column, Column] | None:
    """Return the starts and ends of cells such as 250-500 and <250, if there are any. A plain cell is both."""
    if not re.search(r"[-–<≤(\[]|to|\.\.", "\n".join(column.cells.tolist())):
        return None
    ends = {}
    for cell in column.cells.unique():
        match = RANGE.fullmatch(cell)
        found = [each for each in match.groups() if each is not None] if match else [cell, cell]
        ends[cell] = ["0", *found][-2:]
    if all(start == end for start, end in ends.values()):
        return None
    starts, stops = zip(*map(ends.get, column.cells), strict=True)
    return column.with_cells(starts), column.with_cells(stops)


def status_word(cell: str) -> str:
    """Return a status in a standard spelling."""
    word = re.sub(r"[\s_]|(?<=[a-z])-", "", unicodedata.normalize("NFKC", cell).lower())
    return re.sub(r"(?<=\d)[.,]0*$|\.$", "", word)


def holds_statuses(column: Column) -> bool:
    """Say whether a column of any name holds words for failed and surviving units."""
    words = {status_word(cell) for cell in column.cells.unique()[:50]}
    if len(words) > 2 * len(words & (SURVIVOR_WORDS | FAILURE_WORDS)) + 4:
        return False  # labels such as A to Z, or free remarks
    if len(words - SURVIVOR_WORDS - FAILURE_WORDS) > 1 and all(len(word) < 2 for word in words):
        return False
    survivors = words & (SURVIVOR_WORDS | LEFT_WORDS) - {"ok", "pass", "passed", "left", "right", "active", "operating"}
    return any(len(word) > 2 for word in survivors) or bool(
        words & SURVIVOR_WORDS and words & FAILURE_WORDS - {"l", "left", "i"}
    )


def is_flag(column: Column) -> bool:
    """Say whether a column holds just two values, of the kind that could be a coded status."""
    words = {status_word(cell) for cell in column.cells.unique()[:3]}
    return len(words) == 2 and words <= _YES | _NO


def statuses(column: Column, failed_values: Sequence[str]) -> tuple[Array, str]:
    """Return which rows failed, and a sentence on how the column was read."""
    codes, spellings = pd.factorize(column.cells)
    words = [status_word(cell) for cell in spellings]
    if not failed_values:
        taken_off = _TAKEN_OFF if not FAILURE_WORDS.isdisjoint(words) else ()  # without failures, it may mean one
        words = ["survived" if _SURVIVING.match(word) or word in taken_off else word for word in words]
        if len(words) == 2 and "" in words and not {"x", "✓", "✔"}.isdisjoint(words):  # a tick, or none
            words = ["yes" if word else "no" for word in words]

    def refuse(word: str, complaint: str) -> InputError:
        return column.problem(column.cells.index[np.argmax(codes == words.index(word))], complaint)

    known = FAILURE_WORDS | SURVIVOR_WORDS | _YES | _NO
    of_modes = column.says(MODE_NAMES) and not set(words) - MISSING <= _YES | _NO
    # A blank among failure modes is a survivor. Beside ordinary statuses it is an omission.
    for word in MISSING.intersection(words) if not (of_modes or failed_values and known.isdisjoint(words)) else ():
        raise refuse(word, "gives no status. Fill it in, or remove the row.")
    listed = ", ".join(repr(cell[:20]) for cell in spellings[:6])
    if failed_values:
        failing = {status_word(value) for value in failed_values}
        if not failing <= set(words):
            raise InputError(
                f"has no {min(failing - set(words))!r} for --failed-value in {column.name!r}, only {listed}."
            )
        if failing.isdisjoint(SURVIVOR_WORDS | _YES | _NO) and not of_modes:
            failing |= FAILURE_WORDS
    elif set(words) <= _YES | _NO and set(words) != {"f"}:
        failing = _YES if _yes_means_failed(column, listed) else _NO
    elif of_modes and not (SURVIVOR_WORDS | OPEN).isdisjoint(words):
        failing = set(words) - SURVIVOR_WORDS - OPEN
    else:
        failing = set(FAILURE_WORDS)
        for word in words:
            if word not in FAILURE_WORDS | SURVIVOR_WORDS:
                coded = " For failures between two times, use --start and --end." * (
                    len(set(words)) > 2 and word.lstrip("-").isdigit()
                )
                raise refuse(
                    word, f"is no known status. Say which of {listed} mark a failure with --failed-value.{coded}"
                )
    failed = np.array([word in failing for word in words])
    readings = [
        f"{', '.join(repr(cell) if cell else 'a blank' for cell in spellings[chosen][:6])} as {meaning}"
        for chosen, meaning in ((failed, "failed"), (~failed, "survived"))
        if chosen.any()
    ]
    return failed[codes], f"Status from {column.name!r}, reading {' and '.join(readings)}."


def _yes_means_failed(column: Column, listed: str) -> bool:
    for code, meaning in re.findall(r"(\w+)\s*(?:[=:]|if )\s*([a-zA-Z -]+)", column.name):  # "status (0 = failed)"
        if status_word(code) in _YES | _NO and status_word(meaning) in FAILURE_WORDS | SURVIVOR_WORDS:
            return (status_word(code) in _YES) == (status_word(meaning) in FAILURE_WORDS)
    words = set(header_words(re.sub(r"[()\[\]]", " ", column.name)))
    failure, survivor = bool(words & FAILURE_NAMES), bool(words & SURVIVOR_NAMES)
    if words.isdisjoint({"censor", "cens", "censoring", "pass"}) and (failure != survivor or words == {"status"}):
        return survivor == bool(words & {"not", "no", "non"})
    raise InputError(
        f"has {listed} under {column.name!r}, which programs read in opposite ways. "
        "Say which value marks a failure with --failed-value."
    )
