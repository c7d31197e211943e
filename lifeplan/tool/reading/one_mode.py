"""Read failure modes as the statuses, where another column also says which units failed."""

import numpy as np

from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import statuses
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.roles import Roles
from lifeplan.tool.reading.statuses import status_word
from lifeplan.tool.reading.table_options import ReadingOptions


def read_statuses(roles: Roles, options: ReadingOptions, account: Account) -> Array:
    """Return which rows failed. A survivor may have a mode beside it, so a mode cannot overrule a status."""
    column = roles.found["status"]
    second = _second_status(roles, options)
    if second is None:
        return statuses.read_statuses(column, options, account)
    told = [value for value in options.survived_values if _has(second, value).any()]
    of_modes = [value for value in options.survived_value if value not in told or _has(column, value).any()]
    failed = statuses.read_statuses(column, options.changed(survived_value=of_modes), account)
    if not told:
        _ask_if_they_differ(column, second, failed)
        return failed
    roles.take("second_status", second)
    account.note(f"A unit with {told[0]!r} under {second.name!r} survived, whatever stands under {column.name!r}.")
    return failed & ~np.any([_has(second, value) for value in told], axis=0)


def _second_status(roles: Roles, options: ReadingOptions) -> Column | None:
    named = map(status_word, options.failed_values)
    names_a_mode = options.status and any(not (statuses.is_listed(word) or word.isdigit()) for word in named)
    if not (names_a_mode or statuses.holds_modes(roles.found["status"])):
        return None
    candidates = (column for column in roles.rest if column.distinct > 1 and not column.is_date)
    return next((each for each in candidates if each.fits("status") == 2 or _holds_both(each)), None)


def _holds_both(column: Column) -> bool:
    return statuses.holds_statuses(column) and not (column.cells == "").any()


def _has(column: Column, value: str) -> Array:
    return column.cells.isin(
        [cell for cell in column.cells.unique() if status_word(cell) == status_word(value)]
    ).to_numpy()


def _ask_if_they_differ(modes: Column, second: Column, failed: Array) -> None:
    beside_failures = {status_word(cell): cell for cell in second.cells[failed].unique() if cell}
    doubtful = [cell for word, cell in beside_failures.items() if word in statuses.SURVIVOR_WORDS]
    if not doubtful and len(beside_failures) == second.distinct == 2:
        doubtful = sorted(beside_failures.values())
    if not doubtful:
        return
    held = " and ".join(map(repr, list(beside_failures.values())[:4]))
    raise Question(
        f"has {held} under {second.name!r} beside the units that {modes.name!r} would make failures.",
        *(Reading(f"{cell!r} marks a survivor, whatever its mode", {"survived_value": cell}) for cell in doubtful[:2]),
        Reading(f"{second.name!r} does not matter", {"ignore": second.name}),
    )
