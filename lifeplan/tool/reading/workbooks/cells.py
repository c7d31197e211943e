"""What the reader of each format finds on one sheet."""

from dataclasses import dataclass, field

from lifeplan.advice import advised
from lifeplan.tool.reading import grid
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.vocabulary import looks_numeric

HIDDEN_ROWS = advised("The workbook has hidden rows, which were read.", "Delete any that should not count.")
STRUCK_OUT = advised("The workbook has struck-out text, which was read.", "Delete what should not count.")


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
    is_hidden: bool = False
    _size: int = 0

    def add_row(self, number: int, texts: list[str]) -> None:
        """Keep a row, up to its last filled cell. Raise OverflowError if the sheet has grown too large."""
        self.rows[number] = texts
        self._size += len(texts)
        if self._size > 4 * grid.MAX_CELLS:  # which leaves room for gaps between the filled cells
            raise OverflowError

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
            is_hidden=self.is_hidden,
        )
