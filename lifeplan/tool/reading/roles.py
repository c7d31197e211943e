"""The role of each column: the time, the status, a count, a stress, and so on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from lifeplan.checks import InputError
from lifeplan.tool.reading.columns import TRIAL, Column

TIME_ROLES = ("time", "start", "end", "failure_times", "survivor_times", "early_times")
CONDITION_ROLES = ("stress", "second_stress", "by")
TALLY_ROLES = ("failures", "remaining", "survivors", "tested", "removed")


@dataclass
class Roles:
    """The column of each role, those left over, those that the user set aside, and those `added` to our own sheet."""

    rest: list[Column]
    found: dict[str, Column] = field(default_factory=dict)
    ignored: list[Column] = field(default_factory=list)
    added: list[Column] = field(default_factory=list)

    @property
    def every(self) -> list[Column]:
        """All the columns that have a say in what a row is."""
        return [*self.found.values(), *self.rest, *self.ignored]

    @property
    def row_count(self) -> int:
        """How many rows the table has."""
        return len(self.every[0].cells)

    @property
    def is_untimed(self) -> bool:
        """Whether the table gave only passes and failures, so that its times are ours."""
        return "time" in self.found and self.found["time"].name == TRIAL

    def has(self, *roles: str) -> bool:
        """Say whether any of these roles has its column."""
        return any(role in self.found for role in roles)

    def take(self, role: str, column: Column | None) -> None:
        """Give a column a role."""
        if column is None:
            return
        if column not in self.rest:
            raise InputError("has one column named for two purposes. Give each option a column of its own.")
        self.found[role] = column
        self.rest.remove(column)

    def set_aside(self, columns: Sequence[Column | None]) -> None:
        """Record that the user does not want these columns used."""
        self.ignored += [column for column in self.rest if column in columns]
        self.rest = [column for column in self.rest if column not in columns]

    def numeric(self, words: frozenset[str]) -> list[Column]:
        """Return the numeric columns left over whose headers have any of these words, and speak of no stress."""
        fitting = [column for column in self.rest if column.says(words) and not column.fits("stress")]
        return [column for column in fitting if column.is_numeric or not column.sample]

    def change_each(self, change: Callable[[Column], Column]) -> None:
        """Replace every column, as when rows are left out."""
        self.found = {role: change(column) for role, column in self.found.items()}
        self.rest = list(map(change, self.rest))
        self.ignored = list(map(change, self.ignored))
        self.added = list(map(change, self.added))
