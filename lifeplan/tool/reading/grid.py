"""A sheet as a grid of text cells, indexed by row number, whatever it was read from."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 5_000_000, 500, 30_000_000
WIDEST_SHEET = 2**14  # a spreadsheet's own limit. Only the table that is read must keep to MAX_COLUMNS.


@dataclass(frozen=True)
class Sheet:
    """Trimmed cells with no blank row or column.

    Attributes
    ----------
    delimiter : str
        That of a text file.
    comments : mapping
        The text of each row of a text file's opening comment.
    merged : mapping
        For each column, the rows that repeat a merged cell above them.
    has_header : bool
        Whether the first row is known to be the header.
    attached : tuple
        The place and the text of each comment on a cell, and of each text box.
    others : mapping
        The other sheets of its workbook.
    is_hidden : bool
        Whether its workbook hides it.
    """

    cells: pd.DataFrame
    delimiter: str = ""
    comments: Mapping[int, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    merged: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    has_header: bool = False
    attached: tuple[tuple[str, str], ...] = ()
    others: Mapping[str, "Sheet"] = field(default_factory=dict)
    is_hidden: bool = False


def from_rows(numbers: ArrayLike, rows: Sequence[Sequence[str]]) -> pd.DataFrame:
    """Return ragged rows as a frame of their filled rows and columns. Raise OverflowError if it is too large."""
    kept = np.flatnonzero(list(map(any, rows)))
    if len(kept) < len(rows):
        rows = [rows[index] for index in kept.tolist()]
    usual_length = max(Counter(map(len, rows)).most_common(1), default=(0, 0))[0]
    if usual_length > MAX_COLUMNS:  # such as a column of remarks far to the right
        usual_length = 0
    long_rows = (row for row in rows if len(row) > usual_length)
    further = {place for row in long_rows for place in range(usual_length, len(row)) if row[place].strip()}
    if (usual_length + len(further)) * len(rows) > MAX_CELLS or len(rows) > MAX_ROWS + 100:
        raise OverflowError
    places = [*range(usual_length), *sorted(further)]
    columns = {place: [row[place].strip() if place < len(row) else "" for row in rows] for place in places}
    return from_columns(np.asarray(numbers)[kept], columns)


def from_columns(numbers: ArrayLike, columns: Mapping[int, list[str]]) -> pd.DataFrame:
    """Return columns of one length as a frame of their filled rows and columns."""
    filled = {place: cells for place, cells in columns.items() if any(cells)}
    if len(filled) > WIDEST_SHEET:
        raise OverflowError
    cells = pd.DataFrame(filled, index=numbers, dtype=object)
    if not filled or any(map(all, filled.values())):  # then no row is blank
        return cells
    return cells[(cells.to_numpy() != "").any(axis=1)]


def from_frame(frame: pd.DataFrame) -> Sheet:
    """Return a DataFrame as a sheet. Its rows are numbered from 0, as `iloc` counts them."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = {}
    for place, (name, values) in enumerate(frame.items()):
        header = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        cells = ["" if missing else as_text(value) for value, missing in zip(values, values.isna(), strict=True)]
        columns[place] = [header, *cells]
    return Sheet(from_columns(np.arange(-1, len(frame)), columns), has_header=True)


def as_text(value: object) -> str:
    """Write a stored value as a person would have typed it."""
    if isinstance(value, float):
        return as_typed(str(value))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return as_duration(value.total_seconds())
    return str(value).strip()


def as_typed(number: str) -> str:
    """Write a number with a decimal point so that nothing else can be made of it."""
    if number[-4:-3] == "." and "e" not in number:
        return f"{number}0"  # so that a stored 1.234 cannot be taken for a thousand
    return number.removesuffix(".0")


def as_duration(seconds: float) -> str:
    """Write a length of time as h:mm:ss."""
    minutes, seconds = divmod(round(seconds, 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
