"""Notice two columns that could be the ends of each unit's interval, whatever their headers."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.questions import Reading

_MOST_COLUMNS = 8


def are_in_order(start: Column, end: Column) -> bool:
    """Say whether no start lies past its end, and the starts are of the ends' size, as codes and counts are not."""
    starts, ends = start.rough_numbers, end.rough_numbers
    is_inner = (starts > 0) & (starts < ends)
    if (starts > ends).any() or len(np.unique(starts[is_inner])) < 2:
        return False
    return bool(np.median(starts[is_inner] / ends[is_inner]) >= 0.25)


def share_readouts(start: Column, end: Column) -> bool:
    """Say whether the columns are in order, and one unit's start is often another's end."""
    starts = start.rough_numbers[(start.rough_numbers > 0) & (start.rough_numbers < end.rough_numbers)]
    return are_in_order(start, end) and bool(np.isin(starts, end.rough_numbers).mean() >= 0.4)


def reading(start: Column, end: Column) -> Reading:
    """Offer to read two columns as the ends of intervals."""
    condition = f"each unit failed between its {start.name!r} and its {end.name!r}"
    return Reading(condition, {"start": start.name, "end": end.name, "time": None})


def readings(columns: Sequence[Column], *, must_share_readouts: bool = False) -> list[Reading]:
    """Offer the likeliest pair among some columns as the ends of intervals, if any is in order."""
    pairs = [pair for pair in permutations(columns[:_MOST_COLUMNS], 2) if pair[0].name != pair[1].name]
    found = [pair for pair in pairs if share_readouts(*pair)]
    if not found and not must_share_readouts and len(columns) == 2:
        found = [pair for pair in pairs if are_in_order(*pair)]
    return [reading(*pair) for pair in found[:1]]
