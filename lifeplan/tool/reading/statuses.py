"""From a column of statuses to failures and suspensions. A status is on the one list, whole, or it is a question."""

import re
import unicodedata

import numpy as np
import pandas as pd

from lifeplan.advice import advised
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.table_options import ReadingOptions
from lifeplan.tool.reading.vocabulary import (
    DATE,
    FAILURE_NAMES,
    MISSING,
    MODE_NAMES,
    OPEN,
    SURVIVOR_NAMES,
    header_words,
    words_of,
)

# The one list of statuses, spelled as `status_word` spells them.
LEFT_WORDS = words_of("left leftcensored lc l")
INTERVAL_WORDS = words_of("interval intervalcensored ic i")
FAILURE_WORDS = FAILURE_NAMES | words_of("f exact broke fractured breakdown") | LEFT_WORDS | INTERVAL_WORDS
RUNNING_WORDS = words_of("running stillrunning inprogress ongoing ontest active")
SURVIVOR_WORDS = (
    SURVIVOR_NAMES
    | RUNNING_WORDS
    | words_of("s c rc censor suspend susp survive surviving working stillworking rightcensored right")
    | words_of("notfailed nofailure didnotfail endoftest pass passed ok p inservice operating ro dnf intact unbroken")
)
TAKEN_OFF = words_of("removed withdrawn stopped terminated")  # suspensions only if other units are said to have failed
_YES, _NO = words_of("1 true t yes y"), words_of("0 false f no n")


def status_word(cell: str) -> str:
    """Return a status in a standard spelling."""
    word = re.sub(r"[\s_]|(?<=[a-z])-", "", unicodedata.normalize("NFKC", cell).lower())
    return re.sub(r"(?<=\d)[.,]0*$|\.$", "", word)


def is_listed(word: str) -> bool:
    """Say whether a status in its standard spelling is on our list, or is a flag."""
    return word in FAILURE_WORDS | SURVIVOR_WORDS | TAKEN_OFF | _YES | _NO


def with_plus_for_status(time: str) -> str:
    """Turn a time such as "1500 (runout)" into "1500+"."""
    for word in (r"[a-z]+[ -][a-z]+", "[a-z]{3,}"):
        last = re.search(rf"(?i) ?\(?\b({word})\)?$", time)
        if last and status_word(last[1]) in SURVIVOR_WORDS - RUNNING_WORDS:
            return f"{time[: last.start()]}+"
    return time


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


def read_statuses(column: Column, options: ReadingOptions, account: Account) -> Array:
    """Return which rows failed, and note how the column was read."""
    if column.is_date and not options.names_a_status:
        account.note(f"Status from {column.name!r}, reading a date as failed and a blank as survived.")
        is_blank = column.cells.str.lower().isin(OPEN).to_numpy()
        column.require(is_blank | column.cells.str.fullmatch(DATE), "is not a date. Correct it, or leave it blank.")
        return ~is_blank
    codes, spellings = pd.factorize(column.cells)
    words = [status_word(cell) for cell in spellings]
    is_told = options.names_a_status
    if (
        not is_told
        and column.fits("status")
        and len(words) == 2
        and "" in words
        and not {"x", "✓", "✔"}.isdisjoint(words)
    ):  # a tick, or none
        words = ["yes" if word else "no" for word in words]
    has_modes = holds_modes(column)
    is_own_code = is_told and (FAILURE_WORDS | SURVIVOR_WORDS | _YES | _NO).isdisjoint(words)
    marks = set(words) - MISSING
    if len(marks) == 1 and len(words) == 2 and not has_modes and not column.fits("status"):  # a mark, or none
        failing, surviving = _meaning_of_a_mark(column, dict(zip(words, spellings, strict=True)), options)
    else:
        if not (has_modes or is_own_code):  # among failure modes, a blank is a suspension
            column.require(~np.isin(words, list(MISSING))[codes], "gives no status. Fill it in, or remove the row.")
        failing, surviving = _meanings(column, dict(zip(words, spellings, strict=True)), options, has_modes)
    is_known = np.isin(words, list(failing | surviving))[codes]
    if not is_known.all():
        raise question(column, int(is_known.argmin()))
    failed = np.array([word in failing for word in words])
    readings = []
    for chosen, meaning in ((failed, "failed"), (~failed, "survived")):
        if chosen.any():
            shown = ", ".join(repr(cell) if cell else "a blank" for cell in spellings[chosen][:6])
            readings.append(f"{shown} as {meaning}")
    if set(spellings[failed]) <= {"failed"} and set(spellings[~failed]) <= {"survived"}:
        account.tell(f"Status from {column.name!r}.")
    elif is_told or has_modes:  # a choice of what counts as a failure is part of the result
        account.note(f"Status from {column.name!r}, reading {' and '.join(readings)}.")
    else:
        account.tell(f"Status from {column.name!r}, reading {' and '.join(readings)}.")
    return failed[codes]


def _meaning_of_a_mark(
    column: Column, spellings: dict[str, str], options: ReadingOptions
) -> tuple[frozenset[str], frozenset[str]]:
    """Return the failures' and the survivors' words in a column that marks only one of the two, or ask."""
    blank = frozenset(spellings) & MISSING
    mark = frozenset(spellings) - blank
    if mark <= set(map(status_word, options.failed_values)):
        return mark, blank
    if mark <= set(map(status_word, options.survived_values)):
        return blank, mark
    cell = spellings[min(mark)]
    raise Question(
        f"has {cell[:40]!r} beside some units under {column.name!r}, and nothing beside the others.",
        Reading("those units failed, and the others survived", {"failed_value": cell}),
        Reading("those survived, and the others failed", {"survived_value": cell}),
    )


def doubt_of_leftovers(column: Column, failed: Array, options: ReadingOptions) -> str:
    """Point out an unknown status that counts as a suspension, beside others, only because it was not named."""
    if not options.failed_value or options.survived_value or holds_modes(column):
        return ""
    left = {status_word(cell): cell for cell in column.cells[~failed].unique()}
    unknown = [cell for word, cell in left.items() if word not in OPEN and not is_listed(word)]
    if len(left) < 2 or not unknown:
        return ""
    return advised(
        f"{unknown[0][:40]!r} under {column.name!r} is no known status, and counts as a suspension.",
        str(Reading("it marks a failure too", {"failed_value": unknown[0]})),
    )


def holds_modes(column: Column) -> bool:
    """Say whether a column of statuses gives each failure's mode."""
    return column.says(MODE_NAMES) and not set(map(status_word, column.cells.unique())) - MISSING <= _YES | _NO


def is_known_survival(cell: str, options: ReadingOptions) -> bool:
    """Say whether a status that was read as a suspension says so itself, or is only what the failures left over."""
    word = status_word(cell)
    known = SURVIVOR_WORDS | TAKEN_OFF | OPEN | _YES | _NO | set(map(status_word, options.survived_values))
    return word in known or word.lstrip("-").isdigit()


def _meanings(
    column: Column, spellings: dict[str, str], options: ReadingOptions, has_modes: bool
) -> tuple[frozenset[str], frozenset[str]]:
    """Return the words of a column that mark a failure, and those that mark a suspension. Any other is a question."""
    words = frozenset(spellings)
    named_failures = frozenset(map(status_word, options.failed_values))
    named_survivors = frozenset(map(status_word, options.survived_values))
    if both := named_failures & named_survivors:
        raise InputError(f"cannot have {min(both)!r} for both {option('failed_value')} and {option('survived_value')}.")
    if named_failures and not named_survivors:
        if absent := named_failures - words:
            raise InputError(
                f"has no {min(absent)!r} for {option('failed_value')} in {column.name!r}, only {_listed(column)}."
            )
        failing = named_failures
        if failing.isdisjoint(SURVIVOR_WORDS | _YES | _NO) and not has_modes:
            failing |= FAILURE_WORDS  # naming "cracked" does not make "failed" a suspension
        return failing, words - failing
    if not named_survivors and words <= _YES | _NO and words != {"f"}:
        return (_YES, _NO) if _yes_means_failed(column) else (_NO, _YES)
    failing = (FAILURE_WORDS | named_failures) - named_survivors
    surviving = (SURVIVOR_WORDS | named_survivors) - named_failures
    if words & failing:
        surviving |= TAKEN_OFF - named_failures
    if has_modes and words & (surviving | OPEN):
        surviving |= OPEN
        modes = words - surviving
        if named_failures:
            return named_failures, words - named_failures
        return frozenset(word for word in modes if not _holds_a_survivor_word(spellings[word])), surviving
    if len(words) == 2 and words & named_survivors and not named_failures:
        failing |= words - surviving  # the other of two codes
    return failing, surviving


def _holds_a_survivor_word(cell: str) -> bool:
    """Say whether a failure mode such as "OK at 500 h" starts with a listed status, and so may be none."""
    parts = re.findall(r"\w+", cell.lower())
    starts = {"".join(parts[:count]) for count in (1, 2, 3)}
    return any(len(start) > 1 for start in starts & SURVIVOR_WORDS - {"right"})


def _listed(column: Column) -> str:
    return ", ".join(repr(cell[:20]) for cell in column.cells.unique()[:6])


def question(column: Column, place: int) -> Question:
    """Ask what the status at a place means."""
    doubt = f"{column.cell_at(place)} is no known status. The column holds {_listed(column)}."
    if column.distinct > 2 and any(cell.lstrip("-").isdigit() for cell in column.sample):
        doubt += f" For failures between two times, use {option('start')} and {option('end')}."
    cell = column.cells.iloc[place]
    return Question(
        doubt,
        Reading("it marks a failure", {"failed_value": cell}),
        Reading("it marks a suspension", {"survived_value": cell}),
    )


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
    doubt = f"has {_listed(column)} under {column.name!r}, which programs read in opposite ways."
    cells = sorted({status_word(cell): cell for cell in column.cells.unique()}.values(), reverse=True)
    readings = [Reading(f"{cell!r} marks a failure", {"failed_value": cell}) for cell in cells]
    if len(cells) == 1:
        readings.append(Reading("it marks a suspension", {"survived_value": cells[0]}))
    raise Question(doubt, *readings)
