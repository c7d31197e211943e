"""Tell what the rows below a table's last unit are: closing words, a form's unused rows, or units with no time."""

import re
from dataclasses import dataclass

import pandas as pd

from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import statuses
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.roles import TALLY_ROLES, TIME_ROLES, Roles
from lifeplan.tool.reading.vocabulary import CELL_ERROR, MISSING

_LOOKED_AT = 200  # of the last units


@dataclass(frozen=True)
class Labels:
    """The cells that one column has for the last units."""

    cells: frozenset[str]
    patterns: frozenset[str]
    are_unique: bool

    @classmethod
    def of(cls, cells: pd.Series) -> "Labels":
        """Return the labels at the end of some cells."""
        last = cells.iloc[-_LOOKED_AT:]
        return cls(frozenset(last), frozenset(map(_pattern, last)), last.is_unique)

    def go_on_with(self, label: str) -> bool:
        """Say whether a label continues their series, as 11 and A11 may."""
        return self.are_unique and "0" in _pattern(label) and _pattern(label) in self.patterns


def _pattern(label: str) -> str:
    return re.sub(r"\d+|^[A-Za-z]$", "0", label)


class ClosingRows:
    """Judges the rows below the last one that `has_time`."""

    def __init__(self, roles: Roles, has_time: Array) -> None:
        self.roles = roles
        rows = has_time.nonzero()[0][-_LOOKED_AT:]
        self.above = {column: Labels.of(column.cells.iloc[rows]) for column in roles.every}
        self.results = [roles.found[role] for role in (*TIME_ROLES, *TALLY_ROLES, "status") if roles.has(role)]

    def kind(self, cells: dict[Column, str]) -> str:
        """Return "spare" or "no result" for an unused row, "remark" or "worded" for words, and "" for a unit."""
        filled = {column: cell for column, cell in cells.items() if cell != "-"}
        if not filled or any(CELL_ERROR.fullmatch(cell) or cell.lower() in MISSING for cell in filled.values()):
            return ""
        has_a_result = not filled.keys().isdisjoint(self.results)
        if not has_a_result and self._is_unused(filled):
            is_numbered = any(cell.rstrip(".").isdigit() for cell in filled.values())
            return "spare" if is_numbered and self.roles.has("status", "failure_times") else "no result"
        if not self._is_only_words(filled):
            return ""
        could_be_a_survivor = has_a_result and len(filled) == 1 and not self.roles.has("status")
        return "worded" if could_be_a_survivor else "remark"

    def _is_unused(self, filled: dict[Column, str]) -> bool:
        """Say whether a row has only labels that continue their series, and what a form fills in beforehand."""
        unassigned = {column: cell for column, cell in filled.items() if column not in self.roles.found.values()}
        labels = {column: cell for column, cell in unassigned.items() if self.above[column].cells != {cell}}
        return bool(labels) and all(self.above[column].go_on_with(cell) for column, cell in labels.items())

    def _is_only_words(self, filled: dict[Column, str]) -> bool:
        """Say whether a row has no number, no status, and nothing that the units have."""
        for column, cell in filled.items():
            could_be_a_status = len(filled) == 1 or column is self.roles.found.get("status")
            if could_be_a_status and statuses.is_listed(statuses.status_word(cell)):
                return False
            if re.search(r"\d", cell) or cell in self.above[column].cells:
                return False
        return True
