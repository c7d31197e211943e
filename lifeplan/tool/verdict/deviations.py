"""Measure how a test differed from its plan."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from lifeplan.tool.fit.model import Model
from lifeplan.tool.fit.model_checks import FittedShape, shape_against
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.record import Record
from lifeplan.tool.verdict.results_sheet import ON_TIME, Results, planned_failures, settings_of, stress_tolerance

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
class StressRange:
    """The lowest and the highest stress at which the units of one `setting` ran."""

    setting: float
    lowest: float
    highest: float


@dataclass(frozen=True, kw_only=True)
class Deviations:
    """How a test differed from its plan.

    Attributes
    ----------
    cells : tuple of CellCount
        Those with another number of units than planned.
    stresses : tuple of StressRange
        The settings from which some unit strayed.
    left_early, ran_late : int
        The units that stopped before or after the planned time; `first_left` is when the first did.
    is_cut_short : bool
        Whether a tenth or more of the planned failures, or of the units that should run to the end, are missing.
    shape : FittedShape or None
        The data's shape, if it speaks against the assumed one.
    """

    cells: tuple[CellCount, ...]
    stresses: tuple[StressRange, ...]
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
        stresses=_other_stresses(results, plan),
        left_early=int(data.counts @ left_early),
        first_left=float(data.times[left_early].min(initial=np.inf)),
        ran_late=int(data.counts @ ran_late),
        is_cut_short=plan.kind != "total_time" and _is_cut_short(data, plan),
        is_far_too_long=is_timed and bool(data.times.max() >= FAR_TOO_LONG * plan.duration),
        shape=shape_against(data, model, plan.assumed_shape)
        if plan.assumed_shape and not plan.analysis.shapes
        else None,
    )


def _other_counts(results: Results, plan: Record) -> tuple[CellCount, ...]:
    data = results.data
    cells = plan.protocol.cells
    names = {cell.design.casefold(): cell.design for cell in cells}
    planned = Counter({(cell.design, cell.stress): cell.size for cell in cells})
    tested: Counter[tuple[str, float | None]] = Counter()
    designs = [""] * len(data.times) if data.groups is None else data.groups
    settings = [None] * len(data.times) if results.stress is None else settings_of(results.stress, plan).tolist()
    for design, setting, count in zip(designs, settings, data.counts, strict=True):
        tested[names.get(design.casefold(), design), cells[0].stress if setting is None else setting] += int(count)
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


def _other_stresses(results: Results, plan: Record) -> tuple[StressRange, ...]:
    if results.stress is None:
        return ()
    settings = settings_of(results.stress, plan)
    found = []
    for setting in np.unique(settings).tolist():
        own = results.stress[settings == setting]
        slack = 1e-6 * abs(setting)
        if own.min() < setting - stress_tolerance(plan) - slack or own.max() > setting + (LATE - 1) * abs(setting):
            found.append(StressRange(setting, float(own.min()), float(own.max())))
    return tuple(found)
