"""From a column of statuses to failures and suspensions. A status is understood in full, or it is a question."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.vocabulary import (
    FAILURE_NAMES,
    MISSING,
    MODE_NAMES,
    OPEN,
    SURVIVOR_NAMES,
    header_words,
    words_of,
)

LEFT_WORDS = words_of("left leftcensored lc l")
INTERVAL_WORDS = words_of("interval intervalcensored ic i")
FAILURE_WORDS = FAILURE_NAMES | words_of("f exact broke fractured breakdown") | LEFT_WORDS | INTERVAL_WORDS
RUNNING_WORDS = words_of("running stillrunning inprogress ongoing ontest active")
SURVIVOR_WORDS = (
    SURVIVOR_NAMES
    | RUNNING_WORDS
    | words_of("s c rc censor suspend susp survive surviving working rightcensored right notfailed nofailure")
    | words_of("pass passed ok p inservice operating ro dnf intact unbroken")
)
TAKEN_OFF = words_of("removed withdrawn stopped terminated")
_YES, _NO = words_of("1 true t yes y"), words_of("0 false f no n")
_NO_FAILURE = re.compile(r"\b(no|not|never|without|non|didn't)[ -]*(fail|fault|crack|damage|defect|leak)\w*|unfailed")
_OF_THE_END = words_of("at to the end of test still did found and unit was is completed right good")
_FAILING = re.compile(
    r"\b(fail(?!ure[ -](free|analysis))|crack|broke|fractur|dead\b|died|leak|reject|seiz|burn(ed|t)\b|shorted|out "
    r"of spec)"
)


def status_word(cell: str) -> str:
    """Return a status in a standard spelling."""
    word = re.sub(r"[\s_]|(?<=[a-z])-", "", unicodedata.normalize("NFKC", cell).lower())
    return re.sub(r"(?<=\d)[.,]0*$|\.$", "", word)


def says_survived(cell: str) -> bool:
    """Say whether a status means survival and nothing more, as "no failure at end of test" does."""
    if status_word(cell) in SURVIVOR_WORDS | {"endoftest"}:
        return True
    if re.search(r"[?*†]", cell):  # a doubt, or a footnote
        return False
    text = _NO_FAILURE.sub("survived", re.sub(r"run[ -]out", "runout", cell.lower()))
    words = set(re.findall(r"[^\W_]+", text))
    surviving = {word for word in words if word in SURVIVOR_WORDS and len(word) > 1}
    return bool(surviving) and words <= surviving | _OF_THE_END | TAKEN_OFF


def speaks_of_failure(text: str) -> bool:
    """Say whether a remark says that a unit failed."""
    return bool(_FAILING.search(_NO_FAILURE.sub("", text.lower())))


def holds_statuses(column: Column) -> bool:
    """Say whether a column of any name holds words for failed and surviving units."""
    words = {status_word(cell) for cell in column.cells.unique()[:50]}
    known = words & (SURVIVOR_WORDS | FAILURE_WORDS)
    if len(words) > 2 * len(known) + 4:
        return False  # labels such as A to Z, or free remarks
    if len(words - known) > 1 and all(len(word) < 2 for word in words):
        return False
    everyday = words_of("ok pass passed left right active operating")
    if any(len(word) > 2 for word in words & (SURVIVOR_WORDS | LEFT_WORDS) - everyday):
        return True
    return bool(words & SURVIVOR_WORDS and words & FAILURE_WORDS - {"l", "left", "i"})


def is_flag(column: Column) -> bool:
    """Say whether a column holds just two values, of the kind that could be a coded status."""
    words = {status_word(cell) for cell in column.cells.unique()[:3]}
    return len(words) == 2 and (words <= _YES | _NO or words == {"1", "2"})


def read_statuses(column: Column, failed_values: Sequence[str], account: Account) -> Array:
    """Return which rows failed, and note how the column was read."""
    codes, spellings = pd.factorize(column.cells)
    words = [status_word(cell) for cell in spellings] if failed_values else _plain_words(list(spellings))
    holds_modes = column.says(MODE_NAMES) and not set(words) - MISSING <= _YES | _NO
    is_own_code = bool(failed_values) and (FAILURE_WORDS | SURVIVOR_WORDS | _YES | _NO).isdisjoint(words)
    if not (holds_modes or is_own_code):  # among failure modes, a blank is a suspension
        column.require(~np.isin(words, list(MISSING))[codes], "gives no status. Fill it in, or remove the row.")
    if failed_values:
        failing = _named_failures(column, words, failed_values, holds_modes)
    elif set(words) <= _YES | _NO and set(words) != {"f"}:
        failing = _YES if _yes_means_failed(column) else _NO
    elif holds_modes and not (SURVIVOR_WORDS | OPEN).isdisjoint(words):
        failing = frozenset(words) - SURVIVOR_WORDS - OPEN
        unclear = [word in failing and _may_mean_survival(cell) for word, cell in zip(words, spellings, strict=True)]
        column.require(~np.array(unclear)[codes], _question(column, words))
    else:
        failing = FAILURE_WORDS
        column.require(np.isin(words, list(FAILURE_WORDS | SURVIVOR_WORDS))[codes], _question(column, words))
    failed = np.array([word in failing for word in words])
    readings = []
    for chosen, meaning in ((failed, "failed"), (~failed, "survived")):
        if chosen.any():
            shown = ", ".join(repr(cell) if cell else "a blank" for cell in spellings[chosen][:6])
            readings.append(f"{shown} as {meaning}")
    account.note(f"Status from {column.name!r}, reading {' and '.join(readings)}.")
    return failed[codes]


def _plain_words(spellings: list[str]) -> list[str]:
    """Return each status as one word, with every way of saying "survived" as that word."""
    words = [status_word(cell) for cell in spellings]
    has_failures = not FAILURE_WORDS.isdisjoint(words)  # without them, "removed" may mean a failure
    for index, cell in enumerate(spellings):
        if says_survived(cell) or (has_failures and words[index] in TAKEN_OFF):
            words[index] = "survived"
    if len(words) == 2 and "" in words and not {"x", "✓", "✔"}.isdisjoint(words):  # a tick, or none
        return ["yes" if word else "no" for word in words]
    return words


def _may_mean_survival(cell: str) -> bool:
    return bool(re.match(r"(?i)ok\b|no fa|not fail|did not fail|end of test|surviv|suspen|run-? ?out|still", cell))


def _listed(column: Column) -> str:
    return ", ".join(repr(cell[:20]) for cell in column.cells.unique()[:6])


def _question(column: Column, words: list[str]) -> str:
    question = f"is no known status. Say which of {_listed(column)} mark a failure with {option('failed_value')}."
    if len(set(words)) > 2 and any(word.lstrip("-").isdigit() for word in words):
        question += f" For failures between two times, use {option('start')} and {option('end')}."
    return question


def _named_failures(
    column: Column, words: list[str], failed_values: Sequence[str], holds_modes: bool
) -> frozenset[str]:
    failing = frozenset(map(status_word, failed_values))
    if absent := failing - set(words):
        raise InputError(
            f"has no {min(absent)!r} for {option('failed_value')} in {column.name!r}, only {_listed(column)}."
        )
    if failing.isdisjoint(SURVIVOR_WORDS | _YES | _NO) and not holds_modes:
        return failing | FAILURE_WORDS  # naming "cracked" does not make "failed" a suspension
    return failing


def _yes_means_failed(column: Column) -> bool:
    for code, meaning in re.findall(r"(\w+)\s*(?:[=:]|if )\s*([a-zA-Z -]+)", column.name):  # "status (0 = failed)"
        if status_word(code) in _YES | _NO and status_word(meaning) in FAILURE_WORDS | SURVIVOR_WORDS:
            return (status_word(code) in _YES) == (status_word(meaning) in FAILURE_WORDS)
    words = header_words(re.sub(r"[()\[\]]", " ", column.name))
    names_failure = not FAILURE_NAMES.isdisjoint(words)
    names_survival = not SURVIVOR_NAMES.isdisjoint(words)
    is_negated = not {"not", "no", "non"}.isdisjoint(words)
    names_both = len(set(words)) < len(words) or not {"censor", "cens", "censoring", "pass"}.isdisjoint(words)
    if not names_both and (names_failure != names_survival or words == ["status"]):
        return names_survival == is_negated
    raise InputError(
        f"has {_listed(column)} under {column.name!r}, which programs read in opposite ways. "
        f"Say which value marks a failure with {option('failed_value')}."
    )
