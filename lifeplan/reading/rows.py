"""Tell the rows that are units from comments, repeated headers and totals, and say what was left out."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.reading.columns import Column, looks_numeric
from lifeplan.reading.roles import Roles

_TOTALS = r"(grand |sub ?)?(totals?|sum|mean|average|avg|median|mttf|mtbf|st(an)?d(ard)?\.? ?dev\w*)( \w+)?"
_FITTED = r"([bl]10|characteristic) life|(weibull )?(eta|beta|shape|scale)"
_SUMMARY = re.compile(rf"(?i)({_TOTALS}|{_FITTED}|m(ax|in)(imum)?|count|range|variance)( ?\(.*)?\W*")
_DITTO = ["〃", '"', "''", "”", "ditto", '-"-']
_TIMES = ("time", "start", "end", "failure_times", "survivor_times", "early_times")


def listed(rows: Iterable[int]) -> str:
    """Return some row numbers in words."""
    rows = list(rows)
    return (
        f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}{f' and {len(rows) - 5:,} more' * (len(rows) > 5)}"
    )


def keep_units(roles: Roles, delimiter: str, unfilled: bool, notes: list[str], warnings: list[str]) -> int:
    """Cut every column down to the rows that hold units. With `unfilled`, leave out and count those with no result."""
    every = [*roles.found.values(), *roles.rest, *roles.ignored]
    times = [roles.found[role] for role in _TIMES if role in roles.found]
    numbers = every[0].cells.index.to_numpy()
    _refuse_summaries(every, len(numbers))
    _refuse_overflow(roles, delimiter)
    first_letters = np.array([column.cells.to_numpy().astype("U1") for column in times])
    timeless = ~np.isin(first_letters, list("0123456789.,<>≤≥([+-*")).any(0)
    last_unit = numbers[~timeless].max(initial=0)
    remarks, headers, struck, strays, waiting = (list[int]() for _ in range(5))
    for row in numbers[timeless]:
        filled = [(column, column.cells[row]) for column in every if column.cells[row]]
        used = [cell for column, cell in filled if column in roles.found.values()]
        if all(cell == column.name for column, cell in filled) and used:
            headers.append(row)
        elif any(cell.startswith("#") and not re.match(r"#[A-Z/]+[!?]?$|#DIV", cell) for _, cell in filled):
            commented_out = any(looks_numeric(column.cells[row].lstrip("# ")) for column in times)
            (struck if commented_out else remarks).append(row)
        elif (
            row > last_unit
            and len(used) <= 1
            and any(" " in cell for _, cell in filled)
            and len(filled) <= 2
            or all(column.name.startswith("column ") for column, _ in filled)
        ):
            (strays if any(looks_numeric(cell) for _, cell in filled) else remarks).append(row)
        elif unfilled and not any(column.cells[row] for column in times):
            waiting.append(row)
        elif len(remarks) + len(waiting) > 100_000 or not unfilled and len(used) > 1:
            break  # the reader of the times will name this row
    labels = [
        each.cells for each in roles.rest if len(numbers) > 4 and not each.is_numeric and "status" not in roles.found
    ]
    if last_unit == numbers[-1] and any(_differs_at_the_end(each) for each in labels):
        warnings.append(
            f"Row {numbers[-1]} counts as a failure, but is not labelled as the others. If it is a summary, remove it."
        )
    if unfilled and "status" in roles.found:
        waiting += list(numbers[(roles.found["status"].cells == "").to_numpy() & ~timeless])
    notes += [f"Left out {listed(remarks)}, with only a remark."] * bool(remarks)
    for rows, what in (
        (headers, "the header again. If the blocks are different products, add a column for --by"),
        (struck, "a time behind a #. Remove the # to use it"),
        (strays, "a number but no unit's result. Move it into the table if it belongs there"),
    ):
        warnings += [f"Left out {listed(rows)}, with {what}."] * bool(rows)
    dropped = [*remarks, *headers, *struck, *strays, *waiting]
    if dropped:
        roles.found = {role: Column(each.name, each.cells.drop(dropped)) for role, each in roles.found.items()}
        roles.rest = [Column(each.name, each.cells.drop(dropped)) for each in roles.rest]
    for role, column in roles.found.items():
        roles.found[role] = _filled_down(column, role in ("stress", "second_stress", "by"), notes, warnings)
    return len(waiting)


def _differs_at_the_end(labels: pd.Series) -> bool:
    """Say whether only the last label is missing, or is a B10 among labels with no B."""
    last, others = labels.iloc[-1].upper(), labels.iloc[-200:-1].str.upper()
    return last in ("", "B10", "L10") and others.is_unique and not others.str[:1].isin(["", last[:1]]).any()


def survivors_in_words(cells: pd.DataFrame, has_survivors: bool) -> list[str]:
    """Warn of a row outside the table that speaks of units which the table lacks."""
    for row, line in cells.iloc[:200].iterrows():
        text = " ".join(filter(None, line))
        speaks = re.search(r"(?i)still|surviv|suspend|censor|stopped|ended|on test|run-? ?out|not fail", text)
        if speaks and re.search(r"\d", text) and (not has_survivors or re.search(r"(?i)more|other|remain|rest", text)):
            return [
                f"Row {row} says {text[:60]!r}, and was not used. Give those survivors a row, a status and a count."
            ]
    return []


def _refuse_summaries(columns: list[Column], count: int) -> None:
    for column in columns:
        near_end = column.cells.iloc[-12:] if count > 2000 else column.cells
        for row, cell in near_end[near_end.map(_SUMMARY.fullmatch).notna()].items():
            is_unit_of_time = cell.lower() == "min" and column.says({"unit", "units"})
            is_total = re.search("(?i)total|mttf|mtbf", cell)
            if is_total or not is_unit_of_time and (column.cells == cell).sum() == 1 and row in near_end.index[-12:]:
                raise column.problem(row, "marks a summary, not a unit. Remove the row.")


def _refuse_overflow(roles: Roles, delimiter: str) -> None:
    """Refuse a row that a delimiter inside a number has pushed past the header."""
    for column in roles.rest if delimiter else ():
        if re.fullmatch(r"column \d+", column.name) and column.name != "column 1":
            for row, cell in column.cells[column.cells != ""].items():
                has_unit = all(each.cells[row] for each in roles.found.values())
                if has_unit and (looks_numeric(cell) or len(cell) == 1 and cell not in _DITTO):
                    raise InputError(
                        f"row {row} has more cells than the header. Name every column, and put a number that holds "
                        "a comma in quotation marks."
                    )


def _filled_down(column: Column, blanks_too: bool, notes: list[str], warnings: list[str]) -> Column:
    """Repeat the cell above for a ditto mark, and for the blanks that a merged cell leaves."""
    ditto = column.cells.isin(_DITTO)
    blank = (column.cells == "") & blanks_too
    if not (ditto | blank).any():
        return column
    notes += [f"A ditto mark under {column.name!r} repeats the cell above."] * bool(ditto.any())
    if blank.any():
        warnings.append(
            f"{column.name!r} is blank in {listed(column.cells.index[blank])}, and was taken from the cell above, as "
            "for merged cells. Fill it in if that is wrong."
        )
    filled = column.with_cells(column.cells.mask(ditto | blank).ffill().fillna(""))
    filled.require((filled.cells != "").to_numpy() | (not blanks_too), "must be filled in.")
    return filled
