"""Planning values from a pilot: a file, a DataFrame, a report or a fit."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Life
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.intervals import shortest_life
from lifeplan.tool.fit import groups, stopping, stress_names
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.fitting import Fitted, fit_data
from lifeplan.tool.fit.model import COLD_KELVIN, Model
from lifeplan.tool.options import Idle
from lifeplan.tool.plan.plan_options import PILOT_OPTIONS, FittedData, TestOptions
from lifeplan.tool.reading import units, values
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.find_stresses import PlannedStress, planned_stress_column
from lifeplan.tool.reading.life_data import LifeData, read, scaled, source_name
from lifeplan.tool.reading.purpose import Purpose
from lifeplan.tool.reading.table_options import Source


class NoFailure(InputError):
    """A pilot of known shape had no failure. `life` is its 50% lower confidence bound. `notes` say what was read."""

    def __init__(self, life: Life, time_unit: str, notes: tuple[str, ...]) -> None:
        super().__init__(
            f"No unit of the pilot failed. Give the life in use with {option('life')} or {option('scale')}."
        )
        self.life = life
        self.time_unit = time_unit
        self.notes = notes

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)


@dataclass(frozen=True, eq=False)
class FittedPilot:
    """A pilot's `fit` under its `model`. The planning values are those of `group`, if it has groups.

    `fitted` has what was read, unless only a fit was given. `constants` are its columns that hold one value.
    """

    name: str
    fit: LifeFit
    model: Model
    group: str | None
    time_unit: str
    fitted: Fitted | None = None
    constants: list[Column] = field(default_factory=list)

    def stress_name(self, index: int) -> str:
        """Return the name of a fitted stress, as it stands inside a sentence."""
        if self.fitted is None:
            return "temperature" if self.model.relations[index] == "arrhenius" else ("stress", "second stress")[index]
        name = stress_names.stress_name(self.fitted.data, self.model, index)
        return name.lower() if name[1:].islower() else name  # an abbreviation, such as RH, keeps its capitals

    def level(self, stress: PlannedStress) -> float | None:
        """Return the one stress at which the pilot ran, in the plan's unit; None if it does not say."""
        column = planned_stress_column(self.constants, stress)
        if column is None:
            return None
        read = values.numbers(column, "," if "," in column.sample[0] else ".")
        unit = str(read.units[0]) or column.stress_unit
        level = units.converted_stress(read.values, unit, stress.unit)
        if level is None:
            raise InputError(f"The pilot's {column.name!r} cannot be turned into {stress.unit}. Use one unit for both.")
        if stress.is_temperature and not unit and (level[0] >= COLD_KELVIN) != (stress.unit == "K"):
            raise InputError(
                f"Say what the pilot's {column.name!r} of {level[0]:g} is in: put (C), (K) or (F) after it."
            )
        return float(level[0])


def open_pilot(options: TestOptions) -> FittedPilot:
    """Fit the pilot of a question."""
    source = options.pilot
    assert source is not None
    if isinstance(source, LifeFit):
        _refuse_reading_options(options)
        return _from_fit(source, options)
    if isinstance(source, str | pd.DataFrame):
        return _from_table(source, options)
    _refuse_reading_options(options)
    return _from_report(source, options)  # type: ignore[arg-type]


def _refuse_reading_options(options: TestOptions) -> None:
    is_a_fit = isinstance(options.pilot, LifeFit)  # a report can still be told how its test ended
    names = [name for name in (*PILOT_OPTIONS, "baseline_stopped_by") if is_a_fit or name != options.stop_option]
    options.refuse_idle(Idle(names, "the pilot has been read already"))


def _from_table(source: Source, options: TestOptions) -> FittedPilot:
    given = {name.removeprefix("pilot_"): value for name, value in options.given.items() if name in PILOT_OPTIONS}
    given.pop("stopped_by", None)
    reading = FitOptions.from_values(source, time_unit=options.time_unit or None, **given)
    data = read(reading, Purpose(stress=bool(options.relation)))
    constants = [column for column in data.unused if column.distinct == 1]
    if data.stress is not None and data.second_stress is None and not np.ptp(data.stress):  # named, but one level
        name = data.columns["stress"]
        constants = [Column(f"stress ({data.stress_unit})", pd.Series([str(data.stress[0])], dtype=object))]
        data = read(reading.changed(stress="none", ignore=(*reading.ignore, name)), Purpose())
    name = source_name(source) if isinstance(source, str) else "a DataFrame"
    return _fitted(name, data, reading, options, constants)


def _from_report(report: FittedData, options: TestOptions) -> FittedPilot:
    data = report.data
    model = report.model
    if options.time_unit and data.time_unit:
        factor = units.conversion(data.time_unit, options.time_unit)
        if factor is None:
            raise InputError(f"The pilot is in {data.time_unit}, which cannot be turned into {options.time_unit}.")
        data = scaled(data, factor, "")
    as_fitted = FitOptions.from_values(
        "",
        distribution=model.distribution,
        shape=model.shape,
        relation=model.relations,
        use_stress=model.use,
        stress_unit=next(iter(model.units), None),
        separate_slopes=model.separate_slopes,
    )
    return _fitted("a report", data, as_fitted, options, [column for column in data.unused if column.distinct == 1])


def _fitted(
    name: str, data: LifeData, settings: FitOptions, options: TestOptions, constants: list[Column]
) -> FittedPilot:
    # If the pilot has no range of stresses, the options about stress are meant for the next test.
    shared = ("distribution", "shape", *(("relation", "use_stress", "stress_unit") if data.stresses else ()))
    settings = settings.changed(**{key: options.given[key] for key in shared if key in options.given})
    if data.stresses and settings.relation and not settings.use_stress:
        raise _no_use_stress()
    stopped_by = str(options.given.get(options.stop_option, "")) or None
    if "baseline" in options.given and stopped_by == "failures":  # its earliest stop is the hardest to beat
        data = [data, *stopping.earlier_stops(data)][-1]
    fitted = fit_data(stopping.as_told(data, stopped_by, options.stop_option), settings)
    fit = fitted.estimates.fit
    model = fitted.estimates.request.model
    if fit is None:
        life = shortest_life(model.family, model.known_sigma or 1, data.times, data.counts, 0.5)
        raise NoFailure(life, data.time_unit, data.notes)
    if fitted.could_have_stopped_either_way:  # Type II leaves the shape the more uncertain
        fit = replace(fit, stopped_at_failures=True)
        _require_a_type_two_fit(fitted, options.stop_option)
    time_unit = options.time_unit or data.time_unit
    return FittedPilot(name, fit, model, groups.leader_of(fit, model.use), time_unit, fitted, constants)


def _require_a_type_two_fit(fitted: Fitted, stop_option: str) -> None:
    """Refuse a shape that rests only on how long the survivors stayed past the last failure."""
    try:
        groups.fit_with_leader(stopping.without_overrun(fitted.data), fitted.estimates.request.model)
    except InputError as error:
        raise InputError(
            "If these data come from a test that stopped at its last failure, too few failed to show the shape. If it "
            f"stopped at a set time, give {option(stop_option, 'time')}."
        ) from error


def _from_fit(fit: LifeFit, options: TestOptions) -> FittedPilot:
    if options.shape or options.given.get("distribution", fit.distribution) != fit.distribution:
        raise InputError(
            f"The pilot is a {fit.distribution} fit. Leave out {option('distribution')} and {option('shape')}."
        )
    if fit.slopes and len(options.use_stress) != len(fit.slopes):
        raise _no_use_stress()
    regressors = fit.regressors
    stress_units = tuple(
        units.stress_unit_name(unit) or ("°C" if relation == "arrhenius" else "")
        for relation, unit in zip(regressors.relations, regressors.units, strict=True)
    )
    if fit.slopes and options.relation not in ((), regressors.relations):
        raise InputError(f"The pilot was fitted by {fit.relation}. Leave out {option('relation')}.")
    if fit.slopes and stress_units[0] and units.stress_unit_name(options.stress_unit) not in ("", stress_units[0]):
        raise InputError(f"The pilot's stresses are in {stress_units[0]}. Leave out {option('stress_unit')}.")
    use = options.use_stress if fit.slopes else ()
    model = Model(fit.distribution, None, regressors.relations, stress_units, use)
    return FittedPilot("a fit", fit, model, groups.leader_of(fit, use), options.time_unit)


def _no_use_stress() -> InputError:
    return InputError(f"The pilot has stresses, so give the stress in use with {option('use_stress')}.")
