"""Warn of each unused column that could change the answer, with the option that would use it."""

import re

import numpy as np
import pandas as pd

from lifeplan.reading import values
from lifeplan.reading.columns import MODE_NAMES, NAMES, Column, match, quoted, words_of
from lifeplan.reading.life_data import LifeData

_REMARKS = words_of("note notes remark remarks comment comments description observation observations initials signed")
_LABELS = words_of("id ids identifier serial sn specimen sample unit part asset item index row run tag label ref")
_LABELS |= words_of("no number num nr n name device dut column rank order obs board coupon test group")
_SURVIVAL = re.compile(
    r"(?i)\b((no|not|never|n't) fail|unfailed|suspen|censor|run-? ?out|surviv|still|removed|stopped|dnf|intact|unbroken"
    r"|running|ok\b|pass(ed)?\b)"
)
_DOUBT = re.compile(r"(?i)\b(invalid|exclude|discard|void|disregard|do not (use|count)|not (valid|relevant))")
_VARIANT = re.compile(r"(?i)\b(design|supplier|vendor|rev|revision|lot|batch|version)\b")


def column_warnings(data: LifeData) -> list[str]:
    """Return a warning for each column that is neither used nor plainly harmless."""
    found = [_warning(column, data) for column in data.unused]
    if data.statuses is not None:
        status = Column(data.columns["status"], pd.Series(data.statuses))
        found.append(_pooled_modes(status, data) if status.says(MODE_NAMES) else "")
    return list(filter(None, found))


def _warning(column: Column, data: LifeData) -> str:
    cells, name = column.cells, quoted(column.name)
    otherwise = f"If it does not matter, give --ignore {name}."
    if column.says(MODE_NAMES):
        return _pooled_modes(column, data)
    is_remark = column.says(_REMARKS) or column.name.startswith("column ") and not column.is_numeric
    if not column.is_numeric and "status" not in data.columns:
        for row, cell in cells[data.failed].drop_duplicates().iloc[:1000].items():
            if _SURVIVAL.search(cell):
                return f"Row {row} counts as a failure, but {column.name!r} says {cell[:40]!r}. Add a status column."
    if column.name in data.columns.values():
        return (
            f"{column.name!r} stands twice, and one was not used. Put blocks that are side by side under one another."
        )
    for row, cell in cells.drop_duplicates().iloc[:1000].items() if is_remark else ():
        if _DOUBT.search(cell):
            return f"Row {row} was used, but {column.name!r} says {cell[:40]!r}. Remove it, or make it a survivor."
    names_variants = is_remark and cells.nunique() <= 4 and all(map(_VARIANT.search, cells.unique()))
    if is_remark and not names_variants or column.is_date:
        return ""
    if match(column.words, "status") or values.holds_statuses(column):
        return _second_status(column, data)
    if cells.nunique() == 1:
        in_groups = column.says({"size", "per"}) and column.says({"group", "set"}) and "group_size" not in data.columns
        return f"{column.name!r} was not used. For sudden death, give --group-size {name}. {otherwise}" * in_groups
    if _follows_conditions(cells, data) and not match(column.words, "stress") and not column.is_numeric:
        return ""
    rows = cells[~cells.index.duplicated()]
    distinct = rows[rows != ""].is_unique
    if not column.is_numeric:
        one_a_row = (
            distinct and (rows != "").sum() > 1 or column.says(_LABELS - {"group"}) and rows.nunique() > len(rows) / 2
        )
        return (
            ""
            if one_a_row
            else (
                f"{column.name!r} was not used, so its {rows.nunique():,} values ({_some(rows)}) are pooled. "
                f"To compare them, give --by {name}. {otherwise}"
                + " If a unit has several rows, keep only its last."
                * column.says({"serial", "id", "unit", "specimen"})
            )
        )
    if _is_label(column, rows, data):
        return ""
    uses = [f"a stress, give --stress {name} with its --relation and --use-stress"]
    if match(column.words, "time") or column.says({"start", "end"}):
        uses = [f"the life, give --time {name}", "one end of an interval, use --start and --end"]
    elif not match(column.words, "stress") and rows.str.fullmatch(r"\d*").all():
        uses += [f"a design or a supplier, --by {name}", f"a count of units, --count {name}"]
        uses += [f"the size of a sudden death group, --group-size {name}"] * column.says({"size"})
    return f"{column.name!r} varies, but was not used. If it is {'; if '.join(uses)}. {otherwise}"


def _is_label(column: Column, rows: pd.Series, data: LifeData) -> bool:
    """Say whether a numeric column only numbers the units, or the conditions."""
    if column.says(NAMES["stress"] | NAMES["time"] - {"s"}) and not column.says({"id", "serial"}):
        return False
    numbers = pd.to_numeric(rows, errors="coerce").to_numpy()
    named = column.words[-1:] and column.words[-1] in _LABELS or column.says({"id", "serial"}) or not column.words
    named = named or column.name.lower() in ("s/n", "unnamed: 0")
    if (numbers % 1 == 0).all() and len(numbers) > 2 and (np.diff(numbers) == 1).all():
        return True
    within = pd.DataFrame(dict(enumerate([*_conditions(data), column.cells.to_numpy()])), column.cells.index)
    unique = not within[~within.index.duplicated()].duplicated().any()
    is_level = column.says({"id", "subset", "cell", "level", "group", "leg"}) and _follows_conditions(
        column.cells, data
    )
    return bool(named and unique and not column.says({"of"}) or is_level)


def _conditions(data: LifeData) -> list[np.ndarray]:
    return [*data.stresses, *([] if data.groups is None else [data.groups])]


def _follows_conditions(cells: pd.Series, data: LifeData) -> bool:
    """Say whether a column only renames the stress levels or the groups."""
    return bool(_conditions(data)) and cells.groupby(_conditions(data)).nunique().max() == 1


def _second_status(column: Column, data: LifeData) -> str:
    """Pass a column that only repeats the statuses, or that says "failed" of the modes which were set aside."""
    words = column.cells.map({cell: values.status_word(cell) for cell in column.cells.unique()})
    says_failed = words.isin(values.FAILURE_WORDS).to_numpy()
    other_mode = False
    if data.statuses is not None and Column(data.columns["status"], column.cells).says(MODE_NAMES):
        other_mode = data.statuses != ""
    contradicts = (
        says_failed & ~data.failed & ~np.asarray(other_mode)
        | words.isin(values.SURVIVOR_WORDS).to_numpy() & data.failed
    )
    repeats = pd.Series(data.failed).groupby(words.to_numpy()).nunique().max() == 1
    if not contradicts.any() and (repeats or np.any(other_mode) or words.nunique() == 1):
        return ""
    name, row = quoted(column.name), column.cells.index[contradicts.argmax()]
    return (
        f"{column.name!r} was not used, and differs from the statuses{f' in row {row}' * bool(contradicts.any())}. "
        f"To use it, give --status {name}. If it does not matter, give --ignore {name}."
    )


def _pooled_modes(column: Column, data: LifeData) -> str:
    modes = column.cells[data.failed]
    modes = modes[modes != ""]
    if modes.str.casefold().nunique() < 2:
        return ""
    return (
        f"{column.name!r} holds several failure modes ({_some(modes)}), and this fit pools them. To analyse one, with "
        f"the others as survivors, give --status {quoted(column.name)} --failed-value {quoted(modes.mode()[0])}."
    )


def _some(cells: pd.Series) -> str:
    found = cells.unique()
    return ", ".join(cell[:20] or "blank" for cell in found[:4]) + ", …" * (len(found) > 4)
