"""Quote whatever a sheet holds besides the columns that were read. Nothing here asks what the words mean."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.tool.reading import own_sheet, statuses
from lifeplan.tool.reading.account import Account, row_numbers
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.questions import printable
from lifeplan.tool.reading.table_options import ReadingOptions
from lifeplan.wording import first_few

_FEW = 5  # values, or rows, that are listed one by one


@dataclass(frozen=True)
class Unread:
    """A column, a line or a comment: `where` it is, and the `parts` of what it holds, the rarest first.

    It `is_checked` if the user has set it aside, and `is_of_failures` if it has only words on units that failed.
    """

    where: str
    parts: tuple[str, ...]
    is_checked: bool = False
    is_of_failures: bool = False

    @property
    def text(self) -> str:
        """All that it holds."""
        return "; ".join(self.parts)


def quoted(text: str) -> str:
    """Put a user's text on one line, in quotation marks."""
    return f'"{printable(" ".join(text.split()))}"'


def lines(sheet: Sheet, rows: Iterable[int]) -> dict[int, str]:
    """Return the text of a file's opening comment and of some rows, by row number."""
    cells = sheet.cells.loc[sorted(rows)]
    joined = (" | ".join(filter(None, row)) for row in cells.to_numpy())
    return {**sheet.comments, **dict(zip(cells.index, joined, strict=True))}


def around_the_table(sheet: Sheet, remarks: dict[int, str], *, has_other_sheets: bool) -> list[Unread]:
    """Quote the titles and footnotes, the comments on cells, and if asked the other sheets of a workbook."""
    found = [Unread(f"Row {row}", (quoted(text),)) for row, text in remarks.items() if text]
    found += [Unread(where, (quoted(text),)) for where, text in sheet.attached]
    for name, other in sheet.others.items() if has_other_sheets else ():
        parts = [*lines(other, other.cells.index).values(), *(text for _, text in other.attached)]
        if parts:
            found.append(Unread(f"Sheet {name!r}", tuple(map(quoted, parts))))
    return found


def account_for(entries: list[Unread], unused: list[Column], all_failed: bool, account: Account) -> list[Unread]:
    """Quote what stands around a table that is only fitted, and any words beside just some units. Return them whole.

    If all units failed, a number around the table may count survivors.
    """
    shown = [f"{entry.where[0].lower()}{entry.where[1:]}, {shortened(entry.text)}" for entry in entries[:_FEW]]
    if len(entries) > _FEW:
        shown.append(f"and {len(entries) - _FEW:,} more")
    remarks = [column for column in unused if (column.cells == "").any() and not (column.is_numeric or column.is_date)]
    beside = [Unread(column.name, tuple(_by_rarity(column.cells[column.cells != ""]))) for column in remarks]
    for entry in beside[:_FEW]:
        shown.append(f"under {entry.where!r}, {shortened(first_few(entry.parts, 3), 200)}")
    if shown:
        account.tell(f"Not read: {'; '.join(shown)}.")
    with_numbers = [entry for entry in entries if re.search(r"\d", entry.text)]
    if all_failed and with_numbers:
        entry = with_numbers[-1]
        account.warn(
            f"Every unit counts as a failure, and {entry.where.lower()} was not read: {shortened(entry.text)}.",
            "If it speaks of survivors, give them a row, a status and a count.",
        )
    return [*beside, *entries]


def shortened(text: str, most: int = 100) -> str:
    """Cut the middle out of a long quotation, so that its rows stay."""
    if len(text) <= most:
        return text
    return f"{text[: most - 30]} … {text[-27:]}"


def of_column(column: Column, failed_rows: pd.Index, *, is_checked: bool = False) -> list[Unread]:
    """Quote a column, if it holds anything. A sentence that stands as the header of an empty one counts too."""
    is_filled = (column.cells != "").to_numpy()
    if not is_filled.any():
        is_sentence = len(column.name.split()) > 3 and own_sheet.own_name(column.name) != own_sheet.MEASURED_STRESS
        return [Unread("Header", (quoted(column.name),), is_checked)] if is_sentence else []
    is_of_failures = not column.is_numeric and bool(column.cells.index[is_filled].isin(failed_rows).all())
    return [Unread(quoted(column.name).strip('"'), tuple(values_of(column)), is_checked, is_of_failures)]


def values_of(column: Column) -> list[str]:
    """List a column's distinct values with their rows, the rarest first. Many different numbers give their range."""
    cells = column.cells[column.cells != ""]
    numbers = pd.Series(column.rough_numbers[(column.cells != "").to_numpy()])
    is_number = numbers.notna().to_numpy()
    is_measured = numbers.nunique() > _FEW and numbers.value_counts().iloc[0] < is_number.sum() / 2
    if is_measured:
        ends = [f"{cells.iloc[place]} (row {cells.index[place]})" for place in (numbers.idxmin(), numbers.idxmax())]
        parts = [*_by_rarity(cells[~is_number]), " to ".join(ends)]
    else:
        parts = _by_rarity(cells)
    if blanks := len(column.cells) - len(cells):
        parts.append(f"blank in {blanks:,} {'row' if blanks == 1 else 'rows'}")
    return parts


def _by_rarity(cells: pd.Series) -> list[str]:
    codes, spellings = pd.factorize(cells)
    counts = np.bincount(codes, minlength=len(spellings))
    rows = cells.index.to_numpy()[np.argsort(codes, kind="stable")].tolist()
    starts = (np.cumsum(counts) - counts).tolist()
    spellings = list(spellings)
    parts = []
    for code in np.argsort(counts, kind="stable").tolist():
        count = int(counts[code])
        if count > max(_FEW, len(cells) / 2):
            parts.append(f"{quoted(spellings[code])} in {count:,} rows")
        else:
            parts.append(f"{quoted(spellings[code])} ({row_numbers(rows[starts[code] : starts[code] + count])})")
    return parts


def is_only_labels(column: Column) -> bool:
    """Say whether a column only tells units or their groups apart, with no word added to any label."""
    cells = column.cells[column.cells != ""]
    name = own_sheet.own_name(column.name)
    if name == "role":
        return set(cells) <= {"regular", "standby"}
    if name not in ("unit", "group") and not (column.names_units and cells.is_unique):
        return False
    patterns = cells.str.replace(r"\d+", "0", regex=True).unique()
    is_one_pattern = len(patterns) == 1 and len(cells) > 1 and "0" in patterns[0]
    return is_one_pattern or all(_is_code(pattern) for pattern in patterns)


def _is_code(pattern: str) -> bool:
    letters = "".join(letter if letter.isalpha() else " " for letter in pattern).split()
    return " " not in pattern and ("0" in pattern or len(pattern) == 1) and all(len(run) < 4 for run in letters)


def of_statuses(column: Column, failed_rows: pd.Index, options: ReadingOptions) -> list[Unread]:
    """Quote the statuses that count as suspensions only because others were named as the failures, or ask."""
    left = column.cells[~column.cells.index.isin(failed_rows)]
    unknown = left[left.isin([cell for cell in left.unique() if not statuses.is_known_survival(cell, options)])]
    if unknown.empty:
        return []
    if left.nunique() > 1 and not statuses.holds_modes(column):
        raise statuses.question(column, int(column.cells.isin(unknown).argmax()))
    return [Unread(f"{column.name}, counted as suspensions", tuple(_by_rarity(unknown)))]
