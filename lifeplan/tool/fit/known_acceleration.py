"""Carry the times of an accelerated test to use, by an acceleration that the user knows."""

from dataclasses import replace

import numpy as np

from lifeplan.advice import for_operator
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.acceleration import transform_stress
from lifeplan.stats.distributions import Array
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.model import KnownAcceleration, temperature_unit
from lifeplan.tool.reading import values
from lifeplan.tool.reading.find_stresses import PlannedStress, planned_stress_column
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.wording import about, exactly, with_unit


def in_use(data: LifeData, options: FitOptions, warnings: list[str]) -> tuple[LifeData, KnownAcceleration]:
    """Return the data as if they had run in use, and what was assumed. Add any doubts to `warnings`."""
    if options.acceleration_factor:
        known = _by_factor(data, options, options.acceleration_factor)
    else:
        data, known = _by_relation(data, options, warnings)
    factors = np.unique(known.factors)
    size = about(factors[0]) if len(factors) == 1 else f"{about(factors[0])} to {about(factors[-1])}"
    if factors[0] < 1:
        warnings.append("Some units ran at less than the use stress, so their times count for less in use.")
    moved = replace(
        data,
        times=known.factors * data.times,
        since=None if data.since is None else known.factors * data.since,
        stress=None,
        columns={role: name for role, name in data.columns.items() if role != "stress"},
        notes=(*data.notes, f"To stand for use, each time is multiplied by {size}."),
    )
    return moved, known


def _by_factor(data: LifeData, options: FitOptions, factor: float) -> KnownAcceleration:
    if data.stresses:
        raise InputError(
            f"{data.columns['stress']!r} holds several stresses, and one {option('acceleration_factor')} cannot serve "
            f"them all. Give {option('activation_energy')} or {option('exponent')}, or use {option('exclude')}."
        )
    for name in ("use_stress", "test_stress"):
        options.refuse_together("acceleration_factor", name)
    return KnownAcceleration(np.full(len(data.times), factor), [], "", "", f"an acceleration factor of {factor:g}")


def _by_relation(data: LifeData, options: FitOptions, warnings: list[str]) -> tuple[LifeData, KnownAcceleration]:
    name = "activation_energy" if options.activation_energy else "exponent"
    if len(options.use_stress) != 1 or data.second_stress is not None:
        raise InputError(f"{option(name)} is for one stress, and needs its level in use: give {option('use_stress')}.")
    (use,) = options.use_stress
    data, stress = _tested_at(data, options)
    unit = data.stress_unit or options.stress_unit
    if options.activation_energy:
        column = data.columns.get("stress", "test stress")
        unit = temperature_unit(column, stress, data.stress_unit, options.stress_unit, use, warnings)
        relation, slope = "arrhenius", options.activation_energy
        words = f"an activation energy of {slope:g} eV"
    else:
        relation, slope = "inverse_power", -(options.exponent or 0)
        words = f"an inverse power exponent of {-slope:g}"
    at_use = transform_stress(relation, use, option("use_stress"), unit=unit)
    logs = slope * (at_use - transform_stress(relation, stress, unit=unit))
    if np.abs(logs).max() > 50:
        raise InputError(f"The acceleration factor is beyond all measure. Check {option(name)} and the stresses.")
    return data, KnownAcceleration(np.exp(logs), [stress], unit, with_unit(exactly(use), unit), words)


def _tested_at(data: LifeData, options: FitOptions) -> tuple[LifeData, Array]:
    """Return each record's stress: from its column, from a column that holds one value, or from the option."""
    stress = data.stress
    constants = [column for column in data.unused if column.distinct == 1]
    column = planned_stress_column(constants, PlannedStress(bool(options.activation_energy), options.stress_unit))
    if stress is None and column is not None:
        read = values.numbers(column, "," if "," in column.sample[0] else ".")
        stress = read.values
        data = replace(
            data,
            stress_unit=str(read.units[0]) or column.stress_unit,
            columns=data.columns | {"stress": column.name},
            unused=tuple(each for each in data.unused if each is not column),
            unread=tuple(each for each in data.unread if each.where != column.name),
            notes=(*data.notes, for_operator(f"{column.name!r} gives the stress on test after all.")),
        )
    if stress is None:
        if options.test_stress is None:
            raise InputError(f"The data do not say at what stress they were run. Give {option('test_stress')}.")
        return data, np.full(len(data.times), options.test_stress)
    if options.test_stress is not None and (stress != options.test_stress).any():
        raise InputError(f"{data.columns['stress']!r} gives another stress. Leave out {option('test_stress')}.")
    return data, stress
