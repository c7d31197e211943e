"""Measure how a test differed from its plan."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from lifeplan.checks import InputError
from lifeplan.tool.fit import groups
from lifeplan.tool.fit.model import Model
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.record import Record
from lifeplan.tool.verdict.results_sheet import ON_TIME, Results, planned_failures

LATE = 1.02  # a time up to this multiple of the planned one is no late stop
FAR_TOO_LONG = 5  # times the planned duration, which suggests another unit of time


@dataclass(frozen=True)
class CellCount:
    """The units of one design at one stress."""

    design: str
    stress: float | None
    tested: int
    planned: int


@dataclass(frozen=True)
class FittedShape:
    """The data's own shape, with its 99% interval."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Deviations:
    """How a test differed from its plan.

    Attributes
    ----------
    cells : tuple of CellCount
        Those with another number of units than planned.
    left_early, ran_late : int
        The units that stopped before or after the planned time; `first_left` is when the first did.
    is_cut_short : bool
        Whether a tenth or more of the planned failures, or of the units that should run to the end, are missing.
    shape : FittedShape or None
        The data's shape, if it rules out the assumed one.
    """

    cells: tuple[CellCount, ...]
    left_early: int
    first_left: float
    ran_late: int
    is_cut_short: bool
    is_far_too_long: bool
    shape: FittedShape | None


def deviations(results: Results, plan: Record, model: Model) -> Deviations:
    """Compare a sheet with its plan."""
    data = results.data
    is_timed = not plan.protocol.cells[0].failures and plan.kind != "total_time"
    left_early = ~data.failed & (data.times < plan.duration * ON_TIME) & is_timed
    ran_late = (data.times > LATE * plan.duration) & is_timed
    return Deviations(
        cells=() if plan.kind == "total_time" else _other_counts(results, plan),
        left_early=int(data.counts @ left_early),
        first_left=float(data.times[left_early].min(initial=np.inf)),
        ran_late=int(data.counts @ ran_late),
        is_cut_short=plan.kind != "total_time" and _is_cut_short(data, plan),
        is_far_too_long=is_timed and bool(data.times.max() >= FAR_TOO_LONG * plan.duration),
        shape=_shape_against_the_plan(data, plan, model),
    )


def _other_counts(results: Results, plan: Record) -> tuple[CellCount, ...]:
    data = results.data
    cells = plan.protocol.cells
    names = {cell.design.casefold(): cell.design for cell in cells}
    planned = Counter({(cell.design, cell.stress): cell.size for cell in cells})
    tested: Counter[tuple[str, float | None]] = Counter()
    for index, count in enumerate(data.counts):
        design = "" if data.groups is None else data.groups[index]
        stress = cells[0].stress if results.stress is None else float(results.stress[index])
        same = (cell.stress for cell in cells if stress is None or np.isclose(cell.stress or 0, stress, rtol=1e-6))
        tested[names.get(design.casefold(), design), next(same, stress)] += int(count)
    spare = plan.protocol.units - sum(planned.values())  # standbys, which need not all run
    found = []
    for key in {**planned, **tested}:
        has_too_few = tested[key] < planned[key] and not results.unfinished
        if has_too_few or tested[key] > planned[key] + spare:
            found.append(CellCount(*key, tested[key], planned[key]))
    return tuple(found)


def _is_cut_short(data: LifeData, plan: Record) -> bool:
    if plan.protocol.cells[0].failures:
        return data.failures <= 0.9 * planned_failures(plan)
    has_finished = data.failed | (data.times * LATE >= plan.duration)
    return bool(data.counts @ has_finished <= 0.9 * plan.protocol.units)


def _shape_against_the_plan(data: LifeData, plan: Record, model: Model) -> FittedShape | None:
    if not plan.assumed_shape or plan.analysis.shapes or data.failures < 2 or data.is_totals:
        return None
    try:
        free = model.with_free_shape.fit(data, groups.with_failures(data))
    except InputError:
        return None
    method = "exact" if free.stopped_at_failures else "likelihood_ratio"
    lower, upper = free.interval("shape", confidence=0.99, method=method)
    if lower <= plan.assumed_shape <= upper:
        return None
    return FittedShape(free.shape, lower, upper)
