"""What the reader has to tell the user about a table."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from lifeplan.advice import advised


@dataclass
class Account:
    """`notes` say how the table was read, and `warnings` where that is in doubt."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, finding: str, *advice: str) -> None:
        """Add a note, once, with any advice to the operator."""
        _add(self.notes, finding, advice)

    def tell(self, text: str) -> None:
        """Add a note that only the operator needs, such as which column held the times."""
        self.note("", text)

    def warn(self, finding: str, *advice: str) -> None:
        """Add a warning, once, with any advice to the operator."""
        _add(self.warnings, finding, advice)


def _add(found: list[str], finding: str, advice: tuple[str, ...]) -> None:
    text = advised(finding, *advice) if advice else finding
    if text and text not in found:
        found.append(text)


def row_numbers(rows: Iterable[int]) -> str:
    """Return some row numbers in words."""
    numbers = list(rows)
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    text = f"rows {', '.join(map(str, numbers[:5]))}"
    if len(numbers) > 5:
        text += f" and {len(numbers) - 5:,} more"
    return text
