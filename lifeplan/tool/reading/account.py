"""What the reader has to tell the user about a table."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Account:
    """`notes` say how the table was read, and `warnings` where that is in doubt."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Add a note, once."""
        if text and text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Add a warning, once."""
        if text and text not in self.warnings:
            self.warnings.append(text)


def row_numbers(rows: Iterable[int]) -> str:
    """Return some row numbers in words."""
    numbers = list(rows)
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    text = f"rows {', '.join(map(str, numbers[:5]))}"
    if len(numbers) > 5:
        text += f" and {len(numbers) - 5:,} more"
    return text
