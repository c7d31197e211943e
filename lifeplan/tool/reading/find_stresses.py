"""Find the column that holds the stress, and tell it from a condition that was only logged."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import units
from lifeplan.tool.reading.columns import Column, likeliest, only
from lifeplan.tool.reading.vocabulary import NAMES, words_of

OF_THE_ROOM = words_of("room lab laboratory outdoor outside")
_OF_THE_RIG = words_of("oven chamber furnace setpoint bath")
_FEW_LEVELS = 5


@dataclass(frozen=True)
class PlannedStress:
    """The stress that a plan raises: whether it is a temperature, and its unit."""

    is_temperature: bool
    unit: str


def stress_candidates(columns: list[Column], time: Column | None, *, is_wanted: bool) -> list[Column]:
    """Return the columns that are likeliest to hold the stress. It `is_wanted` if the user gave a relation."""
    varying = [column for column in columns if column.fits("stress") and (_varies(column.head) or _varies(column))]
    logged = [column for column in varying if _is_only_logged(column, time)]
    candidates = likeliest([column for column in varying if column not in logged], "stress")
    if is_wanted and not candidates:
        return likeliest(logged, "stress")
    return candidates


def _varies(column: Column) -> bool:
    """Say whether a column has several values, apart from those of closing lines and of a form's unused rows."""
    if not 1 < column.distinct <= _FEW_LEVELS:
        return column.distinct > 1
    has_digit = column.cells.isin([cell for cell in column.cells.unique() if re.search(r"\d", cell)]).to_numpy()
    above_them = column.cells[np.maximum.accumulate(has_digit[::-1])[::-1]]
    return above_them.nunique() > 1


def _is_only_logged(column: Column, time: Column | None) -> bool:
    """Say whether a column drifts as a room's humidity does: it has no few set levels, and the lives ignore it."""
    if column.distinct <= _FEW_LEVELS and not column.says(OF_THE_ROOM | {"ambient"}):
        return False
    return time is not None and rank_correlation_p(column.rough_numbers, time.rough_numbers) > 0.01


def rank_correlation_p(first: Array, second: Array) -> float:
    """Return the two-sided p-value of Spearman's correlation, from the first rows in which both are numbers."""
    pairs = pd.DataFrame({"first": first, "second": second}).dropna()
    ranks = pairs.iloc[:: 1 + len(pairs) // 5000].rank()
    if len(ranks) < 4 or ranks.nunique().min() < 2:
        return 1.0
    correlation = min(abs(np.corrcoef(ranks.to_numpy().T)[0, 1]), 1 - 1e-12)
    freedom = len(ranks) - 2
    return float(2 * special.stdtr(freedom, -correlation * np.sqrt(freedom / (1 - correlation**2))))


def planned_stress_column(columns: list[Column], planned: PlannedStress) -> Column | None:
    """Return the column that says at what level of a plan's stress the units ran, whatever its cells hold."""
    filled = [column for column in columns if column.sample and not column.says(OF_THE_ROOM)]
    candidates = [column for column in filled if could_hold(column, planned)]
    if not candidates:
        candidates = [column for column in filled if column.is_numeric and set(column.words) <= _OF_THE_RIG]
        candidates = [column for column in candidates if column.words and planned.is_temperature]
    in_plan_unit = [column for column in candidates if _is_convertible(column, planned)]
    candidates = in_plan_unit or candidates
    if all(_is_same(column, candidates[0]) for column in candidates):
        return next(iter(candidates), None)
    return only(candidates, "stress")


def could_hold(column: Column, planned: PlannedStress) -> bool:
    """Say whether a column's header names a stress of the planned kind."""
    if column.is_temperature:
        return planned.is_temperature
    if not column.fits("stress"):
        return False
    return not planned.is_temperature or NAMES["stress"].intersection(column.words) == {"stress"}


def _is_convertible(column: Column, planned: PlannedStress) -> bool:
    return units.converted_stress(np.ones(1), column.stress_unit, planned.unit) is not None


def _is_same(column: Column, other: Column) -> bool:
    if column is other:
        return True
    converted = units.converted_stress(column.rough_numbers, column.stress_unit, other.stress_unit)
    return converted is not None and bool(np.allclose(converted, other.rough_numbers, rtol=1e-3))
