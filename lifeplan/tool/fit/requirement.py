"""Judge a requirement on a product by its one-sided confidence bound, with no plan."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from lifeplan.checks import InputError
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.intervals import shortest_life
from lifeplan.tool.fit import groups, stopping
from lifeplan.tool.fit.estimates import Estimates, Request, interval_method
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.one_more_failure import fit_with_one_more_failure
from lifeplan.tool.reading.life_data import LifeData

TIE = 2  # a distribution whose log likelihood is less than this behind fits about as well
_ON_TIME = 1 - 1e-6  # an age that a spreadsheet has rounded still counts
_NEAR_THE_END = 0.3  # in standardized log time. Farther off, r* holds its confidence unaided.
# With a fitted shape and fewer failures, the bound on a mean misses up to a quarter more often than it says.
_ENOUGH_FOR_A_MEAN = 100
_SHARE_FOR_A_MEAN = 0.8  # of the risk


@dataclass(frozen=True)
class JudgedRequirement:
    """What was `required` of a `quantity`, and the lower `bound` on it. With groups, that of the weakest `group`.

    The quantity is "quantile", "reliability" or "mean", or "binomial" for the reliability at `age` by no model. A bound
    `is_from_the_count` if the number of survivors decided it.
    """

    quantity: str
    required: float
    bound: float = 0.0
    group: str | None = None
    age: float | None = None
    is_from_the_count: bool = False

    @property
    def is_met(self) -> bool:
        """Whether the bound reaches the requirement."""
        return self.bound >= self.required

    @property
    def margin(self) -> float:
        """The factor by which the life, or the cumulative hazard, is better than required."""
        if self.quantity in ("quantile", "mean") or not 0 < self.bound < 1:
            return self.bound / self.required
        return math.log(self.required) / math.log(self.bound)


@dataclass(frozen=True, eq=False)
class Reading:
    """One way in which the test may have ended, its fit if there is one, and the requirements as it judges them."""

    data: LifeData
    fit: LifeFit | None
    requirements: tuple[JudgedRequirement, ...]


def asked(options: FitOptions) -> list[JudgedRequirement]:
    """Return the requirements that were given, with no bound yet."""
    requirements = []
    if options.require_life:
        requirements.append(JudgedRequirement("quantile", options.require_life, age=options.require_life))
    if options.require_reliability:
        requirements.append(
            JudgedRequirement("reliability", options.require_reliability, age=options.mission_time or 1)
        )
    if options.require_mtbf:
        requirements.append(JudgedRequirement("mean", options.require_mtbf))
    return requirements


def judge(data: LifeData, request: Request, options: FitOptions) -> Reading:
    """Judge each requirement by the most cautious of the ways in which the test, as it was logged, may have ended."""
    readings = [_reading(way, request, asked(options)) for way in stopping.ways(data, options.stopped_by)]
    worst = tuple(min(each, key=_margin) for each in zip(*(reading.requirements for reading in readings), strict=True))
    tightest = min(worst, key=_margin)
    return replace(next(each for each in readings if tightest in each.requirements), requirements=worst)


def _margin(requirement: JudgedRequirement) -> float:
    return requirement.margin


def _reading(data: LifeData, request: Request, requirements: list[JudgedRequirement]) -> Reading:
    try:
        fitted = groups.fit_with_leader(data, request.model)
    except InputError:
        fitted = None
    return Reading(data, fitted, tuple(_of_the_weakest(each, data, request, fitted) for each in requirements))


def rivals_that_fail(data: LifeData, estimates: Estimates, options: FitOptions) -> dict[str, JudgedRequirement]:
    """Return each distribution that fits about as well, or better, with a requirement that it does not meet."""
    found = {}
    for name, fitted in estimates.rivals.items():
        assert estimates.fit is not None
        if fitted is estimates.fit or fitted.log_likelihood < estimates.fit.log_likelihood - TIE:
            continue
        request = replace(estimates.request, model=replace(estimates.request.model, distribution=name))
        tightest = min((_of_the_weakest(each, data, request, fitted) for each in asked(options)), key=_margin)
        if not tightest.is_met:
            found[name] = tightest
    return found


def _of_the_weakest(
    wanted: JudgedRequirement, data: LifeData, request: Request, fitted: LifeFit | None
) -> JudgedRequirement:
    """Every group has to meet a requirement."""
    names = [None] if data.groups is None else list(dict.fromkeys(data.groups))
    return min((_bounded(replace(wanted, group=name), data, request, fitted) for name in names), key=_margin)


def _bounded(wanted: JudgedRequirement, data: LifeData, request: Request, fitted: LifeFit | None) -> JudgedRequirement:
    model = request.model
    rows = np.ones(len(data.times), bool) if data.groups is None else data.groups == wanted.group
    has_no_failure = not data.failed[rows].any()
    if has_no_failure and model.known_sigma and not data.stresses:
        least = shortest_life(model.family, model.known_sigma, data.times[rows], data.counts[rows], request.confidence)
        return replace(wanted, bound=_by_life(wanted, least, request))
    if fitted is None or (has_no_failure and wanted.age and not data.stresses):
        return _by_the_count(wanted, data, rows, request)
    if has_no_failure:
        return replace(wanted, bound=_with_one_more_failure(wanted, data, rows, request))
    method = interval_method(data, fitted, None)
    bound = _by_fit(wanted, fitted, method, request)
    if fitted.known_shape and method == "likelihood_ratio":
        bound = min(bound, _with_one_more_failure(wanted, data, rows, request))
    elif method != "exact" and not fitted.known_shape and not data.stresses:
        counted = _least_at_the_end(wanted, data, rows, fitted.life(group=wanted.group), request.confidence)
        if counted and _by_life(wanted, counted, request) < bound:
            return replace(wanted, bound=_by_life(wanted, counted, request), is_from_the_count=True)
    return replace(wanted, bound=bound)


def _by_fit(wanted: JudgedRequirement, fitted: LifeFit, method: str, request: Request) -> float:
    use = request.model.use
    group = wanted.group
    if wanted.quantity == "quantile":
        bound = fitted.interval(request.quantile, stress=use, group=group, confidence=request.level, method=method)[0]
    elif wanted.quantity == "mean":
        level = request.level
        if not fitted.known_shape and fitted.failures < _ENOUGH_FOR_A_MEAN:
            level = 1 - _SHARE_FOR_A_MEAN * (1 - level)
        bound = fitted.mean_life(stress=use, group=group, confidence=level, method=method)[1]
    else:
        bound = fitted.reliability(wanted.age or 0, stress=use, group=group, confidence=request.level, method=method)[2]
    return bound if bound < math.inf else 0.0  # which a NaN is not


def _by_life(wanted: JudgedRequirement, least: Life, request: Request) -> float:
    if wanted.quantity == "quantile":
        return float(least.quantile(request.quantile))
    if wanted.quantity == "mean":
        return float(least.mean)
    return float(1 - least.cdf(wanted.age or 0))


def _with_one_more_failure(wanted: JudgedRequirement, data: LifeData, rows: Array, request: Request) -> float:
    try:
        fitted, method = fit_with_one_more_failure(data, request.model, [rows])
        return _by_fit(wanted, fitted, method, request)
    except InputError:  # too few failures to allow for the shape
        return 0.0


def _by_the_count(wanted: JudgedRequirement, data: LifeData, rows: Array, request: Request) -> JudgedRequirement:
    """With no fit, bound the reliability by the units that failed by an age, and those known to outlast it."""
    if wanted.age is None or data.stresses:
        return wanted
    failed, outlasted = _by_an_age(data, wanted.age)
    bound = _clopper_pearson(data.counts[rows & outlasted].sum(), data.counts[rows & failed].sum(), request.confidence)
    required = 1 - request.quantile if wanted.quantity == "quantile" else wanted.required
    return replace(wanted, quantity="binomial", required=required, bound=bound, is_from_the_count=True)


def _least_at_the_end(
    wanted: JudgedRequirement, data: LifeData, rows: Array, life: Life, confidence: float
) -> Life | None:
    """Return the life that the binomial bound gives, if the age of a requirement is near the end of a timed test.

    There the evidence is a whole count, for which r* acts as a mid-p method, and passes too often. A unit that left
    early counts for the share of the risk that it ran.
    """
    survived = rows & ~data.failed
    if wanted.age is None or not survived.any():
        return None
    end = data.times[survived].max()
    distance = abs(math.log(wanted.age / end))
    if distance > max(_NEAR_THE_END * life.sigma, math.log(1.06)):
        return None
    age = min(wanted.age, end)
    failed, outlasted = _by_an_age(data, age)
    shares = np.where(outlasted, 1, life.cdf(data.times) / max(life.cdf(age), 1e-300))
    survivors = (data.counts * shares)[rows & ~failed].sum()
    reliability = _clopper_pearson(survivors, data.counts[rows & failed].sum(), confidence)
    standard = replace(life, mu=0.0)
    return replace(life, mu=math.log(age) - standard.log_quantile(min(1 - reliability, 1 - 1e-12)))


def _by_an_age(data: LifeData, age: float) -> tuple[Array, Array]:
    """Say which records may have failed by an age, and which are known to have outlasted it."""
    since = data.times if data.since is None else data.since
    is_exact = since == data.times
    failed = data.failed & np.where(is_exact, data.times <= age / _ON_TIME, since < age * _ON_TIME)
    return failed, ~failed & (since >= age * _ON_TIME)


def _clopper_pearson(survivors: float, failures: float, confidence: float) -> float:
    """Return the exact lower bound on a probability of survival (Clopper and Pearson, 1934)."""
    if not survivors:
        return 0.0
    return float(special.betaincinv(survivors, failures + 1, 1 - confidence))
