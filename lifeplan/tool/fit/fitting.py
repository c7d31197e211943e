"""From a table and the user's options to its estimates."""

from dataclasses import dataclass, field, replace

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.inference import LifeFit
from lifeplan.tool.fit import known_acceleration, requirement, sheet_checks, stopping, unread_words
from lifeplan.tool.fit.covariates import column_warnings
from lifeplan.tool.fit.estimates import Estimates, Request, estimate
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.model import Model, model_of
from lifeplan.tool.fit.requirement import JudgedRequirement
from lifeplan.tool.reading import unused_columns
from lifeplan.tool.reading.columns import TRIAL
from lifeplan.tool.reading.life_data import LifeData, read
from lifeplan.tool.reading.purpose import Purpose
from lifeplan.tool.reading.unread import Unread


@dataclass(frozen=True, eq=False)
class Fitted:
    """Life data, their estimates, warnings about how they were read, and any requirements on them.

    Attributes
    ----------
    doubts, unread : tuple
        What must stand beside a pass: the warnings that bear on it, and all that the sheet holds besides.
    failing_rivals : dict
        The distributions that fit about as well and do not meet a requirement.
    logged : LifeData
        The data before any acceleration or stopping rule moved their times.
    """

    data: LifeData
    estimates: Estimates
    warnings: tuple[str, ...]
    logged: LifeData
    writes_report: bool = False
    requirements: tuple[JudgedRequirement, ...] = ()
    doubts: tuple[str, ...] = ()
    unread: tuple[Unread, ...] = ()
    failing_rivals: dict[str, JudgedRequirement] = field(default_factory=dict)
    could_have_stopped_either_way: bool = False


def fit_table(options: FitOptions) -> Fitted:
    """Read a table and fit it."""
    may_be_untimed = bool(options.require_reliability and not (options.require_life or options.require_mtbf))
    purpose = Purpose(
        stress=bool(options.relation or options.activation_energy or options.exponent),
        is_judged=options.has_requirement,
        trial_time=(options.mission_time or 1.0) if may_be_untimed and not options.has_known_acceleration else None,
    )
    return fit_data(read(options, purpose), options)


def fit_data(data: LifeData, options: FitOptions) -> Fitted:
    """Fit life data that have been read."""
    if options.has_requirement:
        return _judged(data, options)
    doubts: list[str] = []
    logged = data
    data, request = _data_and_request(stopping.as_told(data, options.stopped_by), options, doubts)
    estimates = _estimate(data, request)
    is_open = stopping.could_be_either(data)
    warnings = (*data.warnings, *column_warnings(data, estimates), *doubts)
    logged = _with_stresses(logged, request.model)
    return Fitted(data, estimates, warnings, logged, bool(options.out), could_have_stopped_either_way=is_open)


def _judged(data: LifeData, options: FitOptions) -> Fitted:
    if options.require_reliability and not options.mission_time and data.columns.get("time") != TRIAL:
        raise InputError(f"{option('require_reliability')} needs the age at which it holds: {option('mission_time')}.")
    has_constant_rate = data.is_totals or options.distribution == "exponential" or options.shape == 1
    doubts = [*data.warnings, *sheet_checks.doubts(data, adds_up_times=has_constant_rate)]
    logged = data
    data, request = _data_and_request(data, options, doubts)
    reading = requirement.judge(data, request, options)
    is_counted = all(each.quantity == "binomial" for each in reading.requirements)
    could_be_either = not options.stopped_by and reading.data.stopped_by != data.stopped_by
    if reading.fit is None and (is_counted or could_be_either or reading.data.failures < data.failures):
        estimates = Estimates(request)
    else:
        estimates = _estimate(reading.data, request, reading.fit)
    is_met = all(each.is_met for each in reading.requirements)
    return Fitted(
        data=reading.data,
        estimates=_with_the_bounds(estimates, reading.requirements),
        warnings=(*doubts, *column_warnings(reading.data, estimates, is_judged=True)),
        logged=_with_stresses(logged, request.model),
        writes_report=bool(options.out),
        requirements=reading.requirements,
        doubts=tuple(doubts),
        unread=tuple(unread_words.entries(data, is_checked=options.checked)),
        failing_rivals=requirement.rivals_that_fail(reading.data, estimates, options) if is_met else {},
        could_have_stopped_either_way=could_be_either,
    )


def _with_stresses(logged: LifeData, model: Model) -> LifeData:
    """Give the data the stresses and the units that the model settled."""
    if model.known and model.known.tested_at:
        return replace(logged, stress=model.known.tested_at[0], stress_unit=model.known.unit)
    units = [*model.units, "", ""]
    return replace(logged, stress_unit=units[0], second_stress_unit=units[1])


def _with_the_bounds(estimates: Estimates, requirements: tuple[JudgedRequirement, ...]) -> Estimates:
    """Quote the bounds that were judged, so that a report gives one bound for one quantity."""
    intervals = dict(estimates.intervals)
    for each in requirements:
        if each.quantity == "mean" and each.group is None:
            estimates = replace(estimates, judged_mean=each.bound)
        elif (
            each.quantity == "binomial" and estimates.request.mission_time in (None, each.age) and estimates.fit is None
        ):
            intervals["reliability"] = (each.bound, 1.0)
        elif each.group is None and each.quantity in intervals:
            intervals[each.quantity] = (each.bound, intervals[each.quantity][1])
    return replace(estimates, intervals=intervals)


def _data_and_request(data: LifeData, options: FitOptions, doubts: list[str]) -> tuple[LifeData, Request]:
    data, model = _data_and_model(data, options, doubts)
    return data, Request(
        model, options.quantile, options.confidence, options.mission_time, one_sided=options.is_one_sided
    )


def _data_and_model(data: LifeData, options: FitOptions, doubts: list[str]) -> tuple[LifeData, Model]:
    if not options.has_known_acceleration:
        return data, model_of(data, options, doubts)
    data, known = known_acceleration.in_use(data, options, doubts)
    model = model_of(data, options.changed(use_stress=None, stress_unit=None, relation=None), doubts)
    return data, replace(model, known=known)


def _estimate(data: LifeData, request: Request, fitted: LifeFit | None = None) -> Estimates:
    try:
        return estimate(data, request, fitted)
    except InputError as error:
        remedies = unused_columns.warnings(data, lambda _: "")[:1]  # a column that was left out may be the cause
        if not (data.failed.any() or request.model.known_sigma):
            remedies.append(f"For a lower bound, give {option('shape')} or {option('distribution', 'exponential')}.")
        if not remedies:
            raise
        raise InputError(" ".join([str(error), *remedies])) from error
