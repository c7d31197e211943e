"""From a column of text to numbers, or to failures and survivors."""

import contextlib
import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.reading.columns import (
    FAILURE_NAMES,
    MISSING,
    NOT_RIGHT_CENSORED,
    RANGE,
    SURVIVOR_NAMES,
    Column,
    header_words,
)
from lifeplan.stats.distributions import Array

FAILURE_WORDS = FAILURE_NAMES | {"f", "exact", "broke", "fractured", "breakdown"}
SURVIVOR_WORDS = SURVIVOR_NAMES | {"s", "c", "rc", "censor", "suspend", "susp", "survive", "running", "working"}
SURVIVOR_WORDS |= {"rightcensored", "right", "notfailed", "nofailure", "stillrunning", "pass", "passed", "ok"}
_OTHER_CENSORING = {"left", "interval", "leftcensored", "intervalcensored", "lc", "ic"}
_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
_THOUSAND_OR_DECIMAL = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"


def decimal_mark(columns: Sequence[Column], delimiter: str) -> tuple[str, str]:
    """Return the decimal mark of some columns, and a note if it rests on convention alone.

    Most numbers settle it. Only a file in which all marks look like that of 1,234 or 1.234 leaves a doubt.
    """
    doubtful: tuple[Column, int, str] | None = None
    for column in columns:
        for row, cell in column.cells.items():
            number = re.sub(r"[eE].*|[^\d.,]", "", cell) if "." in cell or "," in cell else ""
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
    all_marked = all(mark in cell for cell in column.cells)
    if all_marked and (mark == ",") == (delimiter == ";"):
        return mark, f"The {mark!r} in {column.cells[row]} was read as a decimal mark."
    raise column.problem(row, "may hold a decimal mark or a thousands separator. Give --decimal point or comma.")


def numbers(column: Column, decimal: str, *, plus: bool = False) -> tuple[Array, Array, str]:
    """Return a column's numbers, which of them carry a survivor's mark (if `plus`), and a unit that all carry."""
    cells = column.cells.tolist()
    with contextlib.suppress(ValueError):  # plain numbers take the quick way
        values = np.array(cells if decimal == "." else [c.replace(".", "?").replace(",", ".") for c in cells], float)
        if np.isfinite(values).all():
            return values, np.zeros(len(values), dtype=bool), ""
    group = "[ '’{}]".format("," if decimal == "." else ".")
    digits = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}|\d*)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?"
    pattern = re.compile(rf"([>≥] ?)?([-+]?{digits}) ?(\+)? ?([a-zA-Z°]*) ?(\+)?")
    plain = str.maketrans({decimal: "."} | dict.fromkeys(group[1:-1]))
    codes, spellings = pd.factorize(column.cells)
    parsed, unit = [], None
    for code, cell in enumerate(spellings):
        match = pattern.fullmatch(" ".join(unicodedata.normalize("NFKC", cell).replace("−", "-").split()))
        value, marked = np.nan, bool(match and (match[1] or match[3] or match[5]))
        if match and (plus or not marked) and match[4] == (unit := match[4] if unit is None else unit):
            with contextlib.suppress(ValueError):
                value = float(match[2].translate(plain))
        if not abs(value) < np.inf:
            brackets = plus and RANGE.fullmatch(cell)
            complaint = f"is not an exact time. {NOT_RIGHT_CENSORED}" if brackets else "is not a usable number."
            raise column.problem(
                column.cells.index[np.argmax(codes == code)], f"{complaint} Correct or remove the row."
            )
        parsed.append((value, marked))
    values, marks = np.array(parsed).T
    return values[codes], marks[codes] > 0, unit or ""


def status_word(cell: str) -> str:
    """Return a status in a standard spelling."""
    word = re.sub(r"[\s_]|(?<=[a-z])-", "", unicodedata.normalize("NFKC", cell).lower())
    return re.sub(r"(?<=\d)[.,]0*$|\.$", "", word)


def holds_statuses(column: Column) -> bool:
    """Say whether a column of any name holds words for failed and surviving units."""
    words = {status_word(cell) for cell in column.cells.unique()[:50]}
    survivors = words & (SURVIVOR_WORDS | _OTHER_CENSORING) - {"ok", "pass", "passed", "left", "right"}
    return any(len(word) > 2 for word in survivors) or bool(words & SURVIVOR_WORDS and words & FAILURE_WORDS)


def is_flag(column: Column) -> bool:
    """Say whether a column holds just two values, of the kind that could be a coded status."""
    words = {status_word(cell) for cell in column.cells.unique()[:3]}
    return len(words) == 2 and words <= _YES | _NO


def statuses(column: Column, failed_values: Sequence[str]) -> tuple[Array, str]:
    """Return which rows failed, and a sentence on how the column was read."""
    codes, spellings = pd.factorize(column.cells)
    words = [status_word(cell) for cell in spellings]

    def refuse(word: str, complaint: str) -> InputError:
        return column.problem(column.cells.index[np.argmax(codes == words.index(word))], complaint)

    for word in words:
        if word in _OTHER_CENSORING:
            raise refuse(word, f"cannot be fitted. {NOT_RIGHT_CENSORED}")
        if word in MISSING:
            raise refuse(word, "gives no status. Fill it in, or remove the row.")
    listed = ", ".join(repr(cell[:20]) for cell in spellings[:6])
    if failed_values:
        failing = {status_word(value) for value in failed_values}
        if not failing <= set(words):
            raise InputError(
                f"has no {min(failing - set(words))!r} for --failed-value in {column.name!r}, only {listed}."
            )
        if failing.isdisjoint(SURVIVOR_WORDS | _YES | _NO):
            failing |= FAILURE_WORDS
    elif set(words) <= _YES | _NO and set(words) != {"f"}:
        failing = _YES if _yes_means_failed(column, listed) else _NO
    else:
        failing = set(FAILURE_WORDS)
        for word in words:
            if word not in FAILURE_WORDS | SURVIVOR_WORDS:
                coded = f" {NOT_RIGHT_CENSORED}" * (len(set(words)) > 2 and word.lstrip("-").isdigit())
                raise refuse(
                    word, f"is no known status. Say which of {listed} mark a failure with --failed-value.{coded}"
                )
    failed = np.array([word in failing for word in words])
    readings = [
        f"{', '.join(map(repr, spellings[chosen][:6]))} as {meaning}"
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
