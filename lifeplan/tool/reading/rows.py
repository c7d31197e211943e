"""Tell the rows that are units from comments, repeated headers and totals, and say what was left out."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.reading.account import Account, row_numbers
from lifeplan.tool.reading.closing_rows import ClosingRows, Labels
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.roles import CONDITION_ROLES, TALLY_ROLES, TIME_ROLES, Roles
from lifeplan.tool.reading.vocabulary import CELL_ERROR, DITTO, NOT_COMPUTED, looks_numeric

_TOTALS = r"(grand |sub ?)?(totals?|sum|mean|average|avg|median|mttf|mtbf|st(an)?d(ard)?\.? ?dev\w*)( \w+)?"
_FITTED = r"([bl]10|characteristic) life|(weibull )?(eta|beta|shape|scale)"
_SUMMARY = re.compile(rf"(?i)({_TOTALS}|{_FITTED}|m(ax|in)(imum)?|count|range|variance)( ?\(.*)?\W*")
_CLOSING = re.compile(r"(?i)\W*(end|eof|ends|done)?\W*")


@dataclass(frozen=True)
class EmptyRows:
    """The numbers of the rows of units that have no result yet, and of a form's unused rows."""

    unfilled: list[int]
    unused: list[int]


def refuse_other_rows(roles: Roles, delimiter: str) -> None:
    """Refuse a summary, or a row that has spilled past the header, which would pass for a unit."""
    _refuse_summaries(roles)
    _refuse_overflow(roles, delimiter)


def keep_units(roles: Roles, allows_unfilled: bool, account: Account) -> EmptyRows:
    """Cut every column down to the rows that hold units. One may have no result yet, if that is allowed."""
    others = _other_rows(roles, allows_unfilled)
    doubts = {
        "header": ("the header again", f"If the blocks are different products, add a column for {option('by')}"),
        "commented": ("a time behind a #", "Remove the # to use it"),
        "stray": ("a number but no unit's result", "Move it into the table if it belongs there"),
        "worded": ("a word in place of a time", "If it stands for a unit, give its time"),
        "no result": (
            "a unit's label but no result",
            "If those units are still running, give their times and a status",
        ),
    }
    for kind, (what, remedy) in doubts.items():
        if others[kind]:
            account.warn(f"Left out {row_numbers(others[kind])}, with {what}.", f"{remedy}.")
    if others["spare"]:
        account.note(f"Left out {row_numbers(others['spare'])}, with a number and no result.")
    dropped = [row for rows in others.values() for row in rows]
    if dropped:
        roles.change_each(lambda column: column.at(~column.cells.index.isin(dropped)))
    _warn_of_last_row(roles, account)
    for role, column in roles.found.items():
        refuse_errors(column)
        _account_for_merges(column, role, account)
        roles.found[role] = _filled_down(column, role in CONDITION_ROLES, account)
    return EmptyRows(others["unfilled"], others["spare"] + others["no result"])


def _other_rows(roles: Roles, allows_unfilled: bool) -> dict[str, list[int]]:
    """Return the numbers of the rows that hold no unit, by their kind."""
    times = [roles.found[role] for role in TIME_ROLES if roles.has(role)]
    numbers = times[0].cells.index.to_numpy()
    first_letters = np.array([column.cells.to_numpy().astype("U1") for column in times])
    has_time = np.asarray((np.char.isdigit(first_letters) | np.isin(first_letters, list(".,<>≤≥([+-*"))).any(0))
    if not allows_unfilled:  # a form may have dashes in its unused rows
        has_time &= ~np.all([column.cells.isin(["", "-"]) for column in times], axis=0)
    last_unit = numbers[has_time].max(initial=-1)
    closing = ClosingRows(roles, has_time)
    rows: dict[str, list[int]] = defaultdict(list)
    for place in np.flatnonzero(~has_time)[:100_000]:
        filled = {column: cell for column in roles.every if (cell := column.cells.iloc[place])}
        kind = _kind_of_row(filled, roles, times, is_after_the_table=numbers[place] > last_unit)
        if not kind and allows_unfilled and not any(column in filled for column in times):
            kind = "unfilled"
        if kind in ("", "stray") and not allows_unfilled and numbers[place] > last_unit >= 0:
            kind = closing.kind(filled) or kind
        if kind:
            rows[kind].append(numbers[place])
        elif not allows_unfilled and sum(column in filled for column in roles.found.values()) > 1:
            break  # the reader of the times will name this row
    if allows_unfilled and roles.has("status"):
        rows["unfilled"] += list(numbers[(roles.found["status"].cells == "").to_numpy() & has_time])
    return rows


def _kind_of_row(filled: dict[Column, str], roles: Roles, times: list[Column], is_after_the_table: bool) -> str:
    """Say what a row with no time is: a header, a remark, a stray number, a unit behind a #, or none of these."""
    if not filled:  # a row of our own sheet, with just its unit's number
        return ""
    used = [column for column in filled if column in roles.found.values()]
    if used and all(cell == column.name for column, cell in filled.items()):
        return "header"
    if any(cell.startswith("#") and not CELL_ERROR.fullmatch(cell) for cell in filled.values()):
        hides_a_time = any(looks_numeric(filled.get(column, "").lstrip("# ")) for column in times)
        return "commented" if hides_a_time else "remark"
    is_prose = any(" " in cell or _CLOSING.fullmatch(cell) for cell in filled.values())
    is_footnote = is_after_the_table and is_prose and len(used) <= 1 and len(filled) <= 2
    if is_footnote or all(column.name.startswith("column ") for column in filled):
        return "stray" if any(map(looks_numeric, filled.values())) else "remark"
    return ""


def _warn_of_last_row(roles: Roles, account: Account) -> None:
    if roles.row_count <= 4 or roles.has("status"):
        return
    for column in roles.rest:
        if (column.names_units or not column.is_numeric) and _differs_at_the_end(column.cells):
            account.warn(
                f"Row {column.cells.index[-1]} counts as a failure, but is not labelled as the others.",
                "If it is a summary, remove it.",
            )


def _differs_at_the_end(labels: pd.Series) -> bool:
    """Say whether the last label alone is missing, or does not continue the series of the others."""
    last = labels.iloc[-1]
    others = Labels.of(labels.iloc[:-1])
    if not others.are_unique or "" in others.cells:
        return False
    is_a_series = len(others.patterns) == 1 or last.upper() in ("B10", "L10")
    return last == "" or (is_a_series and not others.go_on_with(last))


def warn_of_numbers_above(sheet: Sheet, titles: list[int], account: Account) -> None:
    """Warn of rows above the header that may be another table."""
    numeric = [row for row in titles if looks_numeric(next(filter(None, sheet.cells.loc[row])))]
    if len(numeric) > 1:
        account.warn(f"Left out {row_numbers(numeric)}, with numbers above the header.", "Keep one table to a sheet.")


def refuse_errors(column: Column) -> None:
    """Refuse a cell that holds a spreadsheet's error, or a formula with no stored value."""
    text = "".join(column.cells.tolist())
    if "#" not in text and "Err" not in text:
        return
    may_be_error = np.isin(column.cells.to_numpy().astype("U1"), ["#", "E"])
    for row, cell in column.cells[may_be_error].drop_duplicates().items():
        if cell == NOT_COMPUTED:
            raise InputError(
                f"row {row}, column {column.name!r} holds a formula that was never computed. Open the workbook in "
                "a spreadsheet program, recalculate it, and save it."
            )
        if CELL_ERROR.fullmatch(cell):
            raise column.problem(row, "is a spreadsheet's error. Correct the cell.")


def _refuse_summaries(roles: Roles) -> None:
    for column in roles.every:
        near_end = column.cells.iloc[-12:] if roles.row_count > 2000 else column.cells
        for row, cell in near_end[near_end.map(_SUMMARY.fullmatch).notna()].items():
            is_unit_of_time = cell.lower() == "min" and column.says({"unit", "units"})
            stands_alone_at_the_end = (column.cells == cell).sum() == 1 and row in near_end.index[-12:]
            if re.search("(?i)total|mttf|mtbf", cell) or (stands_alone_at_the_end and not is_unit_of_time):
                raise column.problem(row, "marks a summary, not a unit. Remove the row.")


def _refuse_overflow(roles: Roles, delimiter: str) -> None:
    """Refuse a row that a delimiter inside a number has pushed past the header."""
    if not delimiter:
        return
    for column in roles.rest:
        if not re.fullmatch(r"column \d+", column.name) or column.name == "column 1":
            continue
        has_unit = np.all([each.cells != "" for each in (column, *roles.found.values())], axis=0)
        for row, cell in column.cells[has_unit].items():
            if looks_numeric(cell) or (len(cell) == 1 and cell not in DITTO):
                raise InputError(
                    f"row {row} has more cells than the header. Name every column, and put a number that holds a comma "
                    "in quotation marks."
                )


def _account_for_merges(column: Column, role: str, account: Account) -> None:
    rows = [row for row in column.merged if row in column.cells.index]
    if rows and role in ("count", *TALLY_ROLES):
        raise column.problem(rows[0], "is merged with the cell above, and may count for one row or each. Unmerge it.")
    if rows and role in TIME_ROLES:
        account.warn(f"A merged cell under {column.name!r} was taken as the time of {row_numbers(rows)} too.")
    elif rows:
        account.tell(f"A merged cell under {column.name!r} stands for each of its rows.")


def _filled_down(column: Column, blanks_too: bool, account: Account) -> Column:
    """Repeat the cell above for a ditto mark, and for the blanks that a merged cell leaves in a text file."""
    marks = {*DITTO, ""} if blanks_too else {*DITTO}
    if marks.isdisjoint(column.cells.tolist()):
        return column
    is_ditto = column.cells.isin(DITTO)
    is_blank = (column.cells == "") & blanks_too
    if is_ditto.any():
        account.tell(f"A ditto mark under {column.name!r} repeats the cell above.")
    if is_blank.any():
        account.warn(
            f"{column.name!r} is blank in {row_numbers(column.cells.index[is_blank])}, and was taken from the cell "
            "above, as for merged cells.",
            "Fill it in if that is wrong.",
        )
    filled = column.with_cells(column.cells.mask(is_ditto | is_blank).ffill().fillna(""))
    if blanks_too:
        filled.require(filled.cells != "", "must be filled in.")
    return filled
