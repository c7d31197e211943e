"""What the reader of each format finds on one sheet."""

import re
from dataclasses import dataclass, field

from lifeplan.tool.reading import grid
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.vocabulary import looks_numeric

HIDDEN_ROWS = "The workbook has hidden rows, which were read. Delete any that should not count."
STRUCK_OUT = "The workbook has struck-out text, which was read. Delete what should not count."
SHOWN_MARK = (
    "The workbook has a number format that shows + or >, which is not part of the value. Type it in, or add a status "
    "column."
)


@dataclass(frozen=True)
class Merge:
    """A cell that is merged down its column, from its own row to the `last`."""

    column: int
    first: int
    last: int


@dataclass
class Cells:
    """Rows of text by their numbers, the cells merged downwards, warnings about formatting, and comments."""

    rows: dict[int, list[str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    warnings: set[str] = field(default_factory=set)
    attached: list[tuple[str, str]] = field(default_factory=list)

    def as_sheet(self) -> Sheet:
        """Return the sheet, with each merged cell repeated in every row of data that it covers."""
        merged: dict[int, list[int]] = {}
        for merge in self.merges:
            top = self.rows.get(merge.first, [])
            if len(top) <= merge.column or not any(map(looks_numeric, top)):
                continue  # a header or a title
            for number in range(merge.first + 1, merge.last + 1):
                row = self.rows.get(number, [])
                if any(row):
                    row += [""] * (merge.column + 1 - len(row))
                    row[merge.column] = top[merge.column]
                    merged.setdefault(merge.column, []).append(number)
        return Sheet(
            grid.from_rows(list(self.rows), list(self.rows.values())),
            warnings=tuple(sorted(self.warnings)),
            merged={column: tuple(rows) for column, rows in merged.items()},
            attached=tuple((where, text) for where, text in self.attached if text.strip()),
        )


def as_shown(number: float, number_format: str) -> str | None:
    """Return a percentage or a length of time as its format shows it; None for any other number."""
    codes = re.sub(r'"[^"]*"|\\.|\[[^\]hms]*\]|\[\$.*?\]', "", number_format.lower())
    if "%" in codes:
        return grid.as_text(float(f"{100 * number:.12g}")) + "%"
    if re.search(r"[hms]\]?:[ms]", codes) and not re.search(r"[dy]|am/pm", codes):
        return grid.as_duration(86_400 * number)
    return None


def shows_a_mark(number_format: str) -> bool:
    """Say whether a number format adds the + or > of a suspension."""
    return bool(re.search(r'["\\][+>]', number_format))
