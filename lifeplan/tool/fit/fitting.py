"""From a table and the user's options to its estimates."""

from dataclasses import dataclass, replace

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.fit import known_acceleration, requirement
from lifeplan.tool.fit.covariates import column_warnings
from lifeplan.tool.fit.estimates import Estimates, Request, estimate
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.model import Model, model_of
from lifeplan.tool.fit.requirement import JudgedRequirement
from lifeplan.tool.reading.life_data import LifeData, read


@dataclass(frozen=True, eq=False)
class Fitted:
    """Life data, their estimates, warnings about how they were read, and any requirements on them."""

    data: LifeData
    estimates: Estimates
    warnings: tuple[str, ...]
    requirements: tuple[JudgedRequirement, ...] = ()


def fit_table(options: FitOptions) -> Fitted:
    """Read a table and fit it."""
    has_stress = bool(options.relation or options.activation_energy or options.exponent)
    return fit_data(read(options, stress=has_stress), options)


def fit_data(data: LifeData, options: FitOptions) -> Fitted:
    """Fit life data that have been read."""
    doubts: list[str] = []
    data, model = _data_and_model(data, options, doubts)
    request = Request(model, options.quantile, options.confidence, options.mission_time, one_sided=options.is_one_sided)
    if _is_success_run(data, model, options):
        estimates = Estimates(request)
        requirements = requirement.success_runs(data, options)
    else:
        estimates = _estimate(data, request)
        requirements = requirement.judge_requirements(options, estimates)
    return Fitted(data, estimates, (*data.warnings, *column_warnings(data, estimates), *doubts), requirements)


def _data_and_model(data: LifeData, options: FitOptions, doubts: list[str]) -> tuple[LifeData, Model]:
    if not options.has_known_acceleration:
        return data, model_of(data, options, doubts)
    data, known = known_acceleration.in_use(data, options, doubts)
    model = model_of(data, options.changed(use_stress=None, stress_unit=None, relation=None), doubts)
    return data, replace(model, known=known)


def _is_success_run(data: LifeData, model: Model, options: FitOptions) -> bool:
    if data.failed.any() or model.known_sigma or data.stresses or data.groups is not None:
        return False
    return options.has_requirement and not options.require_mtbf


def _estimate(data: LifeData, request: Request) -> Estimates:
    try:
        return estimate(data, request)
    except InputError as error:
        if data.failed.any() or request.model.known_sigma:
            raise
        remedy = f"For a lower bound, give {option('shape')} or {option('distribution', 'exponential')}."
        raise InputError(f"{error} {remedy}") from error
