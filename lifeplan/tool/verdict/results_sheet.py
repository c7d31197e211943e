"""Read the sheet of a planned test, and establish what it says in the plan's own terms.

Each unit stands once, its time and stress are in the plan's units, and the test ended by the plan's rule.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.acceleration import degrees
from lifeplan.stats.distributions import Array
from lifeplan.tool.fit import sheet_checks, stopping
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.options import Idle
from lifeplan.tool.reading import own_sheet, statuses, units
from lifeplan.tool.reading.find_stresses import PlannedStress
from lifeplan.tool.reading.life_data import LifeData, read, scaled
from lifeplan.tool.reading.purpose import Purpose
from lifeplan.tool.record import Record, StressLaw
from lifeplan.wording import with_unit

ON_TIME = 1 - 1e-6  # a time that a spreadsheet has rounded still counts
_SCATTER = 0.1  # of the gap between two levels, within which readings belong to one


@dataclass(frozen=True, eq=False)
class Results:
    """A sheet in its plan's units.

    Attributes
    ----------
    stress : ndarray or None
        Each record's stress, if the plan raises one. `data` has it too only if the analysis fits a slope.
    unfinished : int
        How many units have no result yet.
    logged : LifeData
        The data before the stopping rule moved any time, with each record's stress.
    doubts : tuple of str
        What a reader must check before relying on a pass.
    is_standby : ndarray
        Whether the sheet gives each record the role of a standby.
    """

    data: LifeData
    stress: Array | None
    unfinished: int
    logged: LifeData
    doubts: tuple[str, ...]
    is_standby: Array


def read_results(options: FitOptions, plan: Record) -> Results:
    """Read a sheet as its plan says, or refuse it."""
    planned_stress = _planned_stress(plan)
    purpose = Purpose(
        stress=planned_stress or False,
        allows_unfilled=True,
        is_judged=True,
        units=plan.protocol.units,
        trial_time=plan.duration if plan.requirement and plan.lasts_just_the_mission else None,
    )
    data = _in_planned_time_unit(read(_reading_options(options, plan), purpose), plan)
    _require_statuses(data, plan)
    has_constant_rate = plan.analysis.distribution == "exponential"
    doubts = sheet_checks.doubts(data, adds_up_times=has_constant_rate, is_total_time=plan.kind == "total_time")
    stress = _stress_in_planned_unit(data, plan, planned_stress)
    if stress is not None and data.stress is None:
        data = replace(
            data, notes=(*data.notes, "The sheet gives no stress, so each unit is taken to have run as planned.")
        )
    role = own_sheet.named(data.unused, "role")
    is_standby = role.cells.str.lower().to_numpy() == "standby" if role else np.zeros(len(data.times), bool)
    unfinished = _unfinished(data, plan)
    stress_unit = planned_stress.unit if planned_stress else ""
    logged = replace(data, stress=stress, stress_unit=stress_unit)
    data = _as_the_plan_stops(data, stress, is_standby, plan) if not unfinished else replace(data, stopped_by="time")
    if plan.analysis.relation and stress is not None:
        data, stress = _at_each_levels_mean(data, stress, plan)
    return Results(
        data=replace(
            data,
            stress=stress if plan.analysis.relation else None,
            stress_unit=stress_unit,
            warnings=(),
        ),
        stress=stress,
        unfinished=unfinished,
        logged=logged,
        doubts=(*data.warnings, *doubts),
        is_standby=is_standby,
    )


def settings_of(stress: Array, plan: Record) -> Array:
    """Return the planned stress that is nearest to each record's."""
    levels = np.unique([cell.stress or 0 for cell in plan.protocol.cells])
    return levels[np.abs(stress[:, None] + stress_tolerance(plan) / 2 - levels).argmin(1)]


def stress_tolerance(plan: Record) -> float:
    """Return how far the stress may run below its setting."""
    return plan.stress_law.tolerance if plan.stress_law else 0.0


def _as_the_plan_stops(data: LifeData, stress: Array | None, is_standby: Array, plan: Record) -> LifeData:
    """Let the plan's stopping rule govern the analysis. A Type II test that was broken off early ended at a time."""
    if plan.duration < math.inf or data.since is not None or data.is_totals:
        return replace(data, stopped_by="time")
    by_setting = replace(data, stress=None if stress is None else settings_of(stress, plan))
    if plan.protocol.standbys:  # which are paused at ages of their own, so the plan's method is another
        has_roles = own_sheet.named(data.unused, "role") is not None
        return replace(stopping.without_overrun(by_setting, ~is_standby & has_roles), stress=data.stress)
    has_its_failures = data.failures >= (planned_failures(plan) or data.units)
    if not (has_its_failures or stopping.could_be_either(by_setting)):
        return replace(data, stopped_by="time")
    if failures := max(cell.failures or 0 for cell in plan.protocol.cells):
        by_setting = stopping.at_the_planned_failure(by_setting, failures)
    return replace(stopping.as_told(by_setting, "failures"), stress=data.stress)


def _at_each_levels_mean(data: LifeData, stress: Array, plan: Record) -> tuple[LifeData, Array]:
    """Average readings that only scatter about their level, so that the levels can still be checked and drawn."""
    means = pd.Series(stress).groupby(settings_of(stress, plan)).transform("mean").to_numpy()
    gap = np.diff(np.unique([cell.stress or 0 for cell in plan.protocol.cells])).min(initial=np.inf)
    if np.allclose(stress, means, rtol=1e-9) or np.abs(stress - means).max() > _SCATTER * gap:
        return data, stress
    return replace(data, notes=(*data.notes, "Each level's stress is the mean of its readings.")), means.round(6)


def stress_law(plan: Record) -> StressLaw | None:
    """Return how the plan's stress acts, as far as it says. A selection of format 1 at one stress does not."""
    if plan.protocol.cells[0].stress is None:
        return None
    return plan.stress_law or StressLaw(plan.analysis.relation, 0.0, plan.analysis.stress_unit or "")


def _planned_stress(plan: Record) -> PlannedStress | None:
    law = stress_law(plan)
    if law is None or law.relation is None:
        return None
    return PlannedStress(law.relation == "arrhenius" or bool(degrees(law.unit)), law.unit)


def _reading_options(options: FitOptions, plan: Record) -> FitOptions:
    """Return the options for reading the sheet. A unit of time that the user gives is the sheet's."""
    planned_unit = plan.analysis.time_unit
    if not planned_unit:
        options.refuse_idle(Idle(["time_unit"], "the plan names no unit of time to turn the sheet's times into"))
    changes: dict[str, object] = {"time_unit": options.time_unit or planned_unit or None}
    if len(plan.protocol.designs) > 1 and not options.by:
        changes["by"] = "design"
    if not options.readouts and options.inspected is not False:
        factor = _time_factor(options.time_unit, plan)
        changes["readouts"] = [readout / factor for readout in plan.protocol.readouts]
    return options.changed(**changes)


def _time_factor(unit: str, plan: Record) -> float:
    planned_unit = plan.analysis.time_unit
    if not unit or not planned_unit:
        return 1.0
    factor = units.conversion(unit, planned_unit)
    if factor is None:
        raise InputError(f"The plan is in {planned_unit}, and times in {unit} cannot be turned into those.")
    return factor


def _in_planned_time_unit(data: LifeData, plan: Record) -> LifeData:
    planned_unit = plan.analysis.time_unit
    if data.time_unit and not planned_unit:
        note = f"The plan names no unit of time, and is taken to be in the sheet's: {data.time_unit}."
        return replace(data, notes=(*data.notes, note))
    factor = _time_factor(data.time_unit, plan)
    if factor != 1:
        data = scaled(data, factor, f"Times in {data.time_unit} were turned into the plan's {planned_unit}.")
    return replace(data, time_unit=planned_unit)


def _stress_in_planned_unit(data: LifeData, plan: Record, planned: PlannedStress | None) -> Array | None:
    levels = [cell.stress for cell in plan.protocol.cells]
    if data.second_stress is not None:
        raise InputError(f"The plan raises one stress. Give {option('stress')} once, or fit without {option('plan')}.")
    if data.stress is None:
        if len(set(levels)) > 1:
            raise InputError(
                f"The plan has several stresses, and the sheet has none. Name them with {option('stress')}."
            )
        return None if levels[0] is None else np.full(len(data.times), levels[0])
    name = data.columns["stress"]
    if np.ptp(data.stress) > 0 and planned is None:
        raise InputError(f"The plan is for one condition, but {name!r} varies. Fit without {option('plan')}.")
    if planned is None:
        return None
    stress = units.converted_stress(data.stress, data.stress_unit, planned.unit)
    if stress is None:
        raise InputError(f"{name!r} is in {data.stress_unit}, which cannot be turned into the plan's {planned.unit}.")
    highest = max(level or 0 for level in levels)
    if not data.stress_unit and stress.max() > highest + 0.25 * abs(highest):
        raise InputError(
            f"{name!r} has {stress.max():g}, and the plan's highest stress is "
            f"{with_unit(f'{highest:g}', planned.unit)}. "
            "Put the unit in its header, in brackets."
        )
    return stress


def _require_statuses(data: LifeData, plan: Record) -> None:
    """Refuse a sheet whose suspensions would pass for failures."""
    cell = plan.protocol.cells[0]
    if cell.failures:
        has_suspensions = data.units > planned_failures(plan)
    else:
        has_suspensions = data.times.max() >= 0.98 * cell.duration
    if data.statuses is None and data.failed.all() and has_suspensions and plan.kind != "total_time":
        raise InputError("The sheet gives times but no statuses. Mark each unit as failed or survived.")


def planned_failures(plan: Record) -> int:
    """Return the failures at which a Type II test stops, in all."""
    return sum((cell.failures or 0) * cell.groups for cell in plan.protocol.cells)


def _unfinished(data: LifeData, plan: Record) -> int:
    blank = data.unfilled
    if plan.protocol.standbys:  # the rows of standbys that never ran may be left blank
        blank = max(blank - plan.protocol.units + plan.protocol.cells[0].size, 0)
    return blank + int(data.counts @ is_running(data, plan))


def is_running(data: LifeData, plan: Record) -> Array:
    """Say which records are still on test, with time left to run."""
    if data.statuses is None:
        return np.zeros(len(data.times), bool)
    says_so = pd.Series(data.statuses).map(statuses.status_word).isin(statuses.RUNNING_WORDS).to_numpy()
    return says_so & (data.times < plan.duration * ON_TIME)
