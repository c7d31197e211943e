"""Plan a life test on a few positions: groups run in turn, each stopped at a failure (Pascual and Meeker, 1997)."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

from lifeplan import checks
from lifeplan.design.forecast import Forecast, ForecastResult, typical_ends
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.papers.pascual_meeker.method import (
    MAX_POSITIONS,
    MAX_SPECIMENS,
    ModifiedTest,
    TraditionalTest,
    equally_precise_tests,
    improved_tests,
)
from lifeplan.results import described, rounded_up
from lifeplan.stats.distributions import Life
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.information import interval_factor
from lifeplan.stats.search import least
from lifeplan.stats.simulation import Estimate
from lifeplan.wording import about, counted, exactly, interval_digits, life_name, paragraph, probability, with_unit


@dataclass(frozen=True, kw_only=True, repr=False)
class FewPositionsPlan(ForecastResult):
    """The answer of `plan_few_positions`; `test` is the plan as a `ModifiedTest`, ready to simulate.

    Examples
    --------
    >>> plan_few_positions(scale=19.59, shape=2.35, positions=5, specimens=25, censor_time=20).test.groups
    7
    """

    groups: int = described("groups to run, one after another")
    failures_per_group: int = described("stop each group at this failure (Type II censoring)")
    specimens: int = described("sample size: the specimens to have ready")
    standbys: int | None = field(default=None, metadata={"meaning": "of which standbys"})
    mean_specimens: float | None = field(default=None, metadata={"meaning": "specimens used on average"})
    mean_length: float = described("mean length of the whole test")
    length_q95: float = described("length exceeded by 1 test in 20")
    prob_on_time: float | None = described("probability of ending by the deadline")
    variance: float = described("large-sample variance of ln(estimated quantile)")
    target_variance: float = described("the same for the traditional Type I test")
    test: ModifiedTest


@dataclass(frozen=True)
class _Request:
    """The test to match, and the limits on the plan."""

    traditional: TraditionalTest
    quantile: float
    max_specimens: int
    standbys: bool
    time_unit: str

    def candidates(self) -> list[ModifiedTest]:
        if self.standbys:
            return improved_tests(self.traditional, self.quantile)
        return equally_precise_tests(self.traditional, self.quantile)

    def quickest(self) -> ModifiedTest | None:
        # Of two tests with as many groups, the one that stops at the earlier failure is the shorter.
        earliest = {test.groups: test for test in reversed(self.candidates())}
        affordable = [test for test in earliest.values() if test.protocol.units <= self.max_specimens]
        return min(affordable, key=lambda test: test.length_moments()[0], default=None)

    def time(self, value: float | Estimate) -> str:
        return with_unit(about(value), self.time_unit)

    def large_sample_interval(self, test: ModifiedTest) -> str:
        life = float(test.life.quantile(self.quantile))
        factor = interval_factor(float(test.variance(self.quantile)))
        digits = interval_digits(factor)
        return f"{about(life / factor, digits)} to {with_unit(about(life * factor, digits), self.time_unit)}"


@dataclass(frozen=True)
class _Timing:
    """When a test ends. The figures are exact, unless they are simulated over a pilot's uncertainty."""

    length_q95: float | Estimate
    deadline: float | None
    on_time: float | Estimate | None

    @property
    def is_simulated(self) -> bool:
        return isinstance(self.length_q95, Estimate)


def plan_few_positions(
    *,
    scale: float,
    shape: float,
    positions: int,
    specimens: int,
    censor_time: float = math.inf,
    quantile: float = 0.05,
    distribution: str = "weibull",
    max_specimens: int = MAX_SPECIMENS,
    deadline: float | None = None,
    time_unit: str = "time units",
    pilot: LifeFit | None = None,
    standbys: bool = False,
) -> FewPositionsPlan:
    """Find the modified sudden death test of least mean length with a traditional test's large-sample variance.

    This follows Pascual and Meeker (1997, section 7.1), with the exact information of a small group for their eq. 1.

    Parameters
    ----------
    scale, shape, distribution
        The life distribution, as in `Life.from_scale_shape`: for a Weibull, the scale η and the shape β.
    positions : int
        How many specimens can run at once, up to 500.
    specimens, censor_time : int, float
        The traditional Type I test to match: a sample size of up to 10,000, and the age at which a specimen is removed.
    quantile : float
        The fraction failed at the life to estimate: 0.05 for the B5 life.
    max_specimens : int
        The most specimens that the plan may use, standbys included.
    deadline : float, optional
        The plan then gives its probability of ending in time and, if that is under 95%, what would raise it.
    time_unit : str
        The unit of scale, censor_time and deadline, for the plan's words.
    pilot : LifeFit, optional
        The fit that gave scale and shape. The plan's words, `length_q95` and `prob_on_time` then allow for its
        uncertainty.
    standbys : bool
        Choose among the paper's improved tests, whose idle positions run standby specimens (step 3 of section 7.1).
        Their variance may exceed the target by 5%. `plan.test.protocol` has the technician's instructions and sheet.

    Examples
    --------
    >>> plan = plan_few_positions(scale=19.59, shape=2.35, positions=5, specimens=25, censor_time=20, max_specimens=30)
    >>> plan.groups, plan.failures_per_group, round(plan.mean_length)
    (6, 2, 79)
    >>> plan = plan_few_positions(scale=19.59, shape=2.35, positions=5, specimens=25, censor_time=20, standbys=True)
    >>> plan.groups, plan.failures_per_group, round(plan.mean_specimens), round(plan.mean_length)
    (5, 2, 27, 66)
    """
    life = Life.from_scale_shape(distribution, scale=scale, shape=shape)
    traditional = TraditionalTest(life=life, positions=positions, specimens=specimens, censor_time=censor_time)
    target = traditional.variance(quantile)
    max_specimens = checks.whole("max_specimens", max_specimens, 1, 10 * MAX_SPECIMENS)
    if deadline is not None:
        deadline = checks.positive("deadline", deadline)
    if standbys not in (True, False):
        raise checks.InputError(f"standbys must be True or False, but is {standbys!r}.")
    if standbys and traditional.positions == 1:
        raise checks.InputError("standbys need positions of 2 or more, since a single position is never idle.")

    request = _Request(traditional, quantile, max_specimens, standbys, time_unit)
    test = request.quickest()
    if test is None:
        fewest = min(each.protocol.units for each in request.candidates())
        raise checks.InputError(f"max_specimens must be at least {fewest} for this precision, but is {max_specimens}.")
    mean = test.length_moments()[0]
    if math.isinf(mean):
        raise checks.InputError(
            f"With shape {shape:g}, every test within max_specimens has an infinite mean length. "
            "Raise max_specimens, positions or shape."
        )

    forecast = Forecast(test.protocol, Product(life).with_uncertainty_of(pilot), Goal(quantile))
    timing = _timing(test, forecast, deadline)
    return FewPositionsPlan(
        summary=partial(_summary, request, test, forecast, timing),
        warnings=partial(_warnings, request, test, forecast, timing),
        forecast=forecast,
        groups=test.groups,
        failures_per_group=test.failures_per_group,
        specimens=test.protocol.units,
        standbys=test.protocol.units - test.specimens if standbys else None,
        mean_specimens=test.mean_specimens.value if standbys else None,
        mean_length=mean,
        length_q95=_value(timing.length_q95),
        prob_on_time=None if timing.on_time is None else _value(timing.on_time),
        variance=float(test.variance(quantile)),
        target_variance=target,
        test=test,
    )


def _value(number: float | Estimate) -> float:
    if isinstance(number, Estimate):
        return number.value
    return number


def _timing(test: ModifiedTest, forecast: Forecast, deadline: float | None) -> _Timing:
    if forecast.product.draws is None:
        on_time = None if deadline is None else float(test.length_cdf(deadline))
        return _Timing(test.length_quantile(0.95), deadline, on_time)
    lengths = forecast.runs.length
    simulated = None if deadline is None else Estimate.mean(lengths <= deadline)
    return _Timing(Estimate.quantile(lengths, 0.95), deadline, simulated)


def _summary(request: _Request, test: ModifiedTest, forecast: Forecast, timing: _Timing) -> str:
    return paragraph(
        _layout_words(test),
        _standby_words(test),
        _length_words(request, test, timing),
        _deadline_words(request, timing),
        forecast.words(time_unit=request.time_unit),
        f"The large-sample formula gives {request.large_sample_interval(test)}.",
    )


def _layout_words(test: ModifiedTest) -> str:
    stop = f"at failure number {test.failures_per_group}"
    if test.groups == 1:
        return f"Run one group of {test.positions} specimens, and stop it {stop}."
    groups = f"{test.groups:,} groups of {test.positions}"
    return f"Run {groups}, one after another ({test.specimens:,} specimens), and stop each {stop}."


def _standby_words(test: ModifiedTest) -> str:
    if not test.standbys:
        return ""
    spare = counted(test.protocol.units - test.specimens, "standby specimen")
    return (
        f"Keep {spare} ready for the positions that failures empty. A standby's failure does not count towards the "
        f"stop, and a running standby pauses between groups. The test uses {about(test.mean_specimens)} specimens on "
        "average."
    )


def _length_words(request: _Request, test: ModifiedTest, timing: _Timing) -> str:
    mean = request.time(test.length_moments()[0])
    longest = request.time(timing.length_q95)
    if timing.is_simulated:
        return (
            f"By the planning values it takes {mean} on average. Allowing for the pilot's uncertainty, 19 tests in 20 "
            f"end within {longest}."
        )
    return f"It takes {mean} on average, and 19 tests in 20 end within {longest}."


def _deadline_words(request: _Request, timing: _Timing) -> str:
    if timing.deadline is None or timing.on_time is None:
        return ""
    deadline = with_unit(exactly(timing.deadline), request.time_unit)
    return f"The probability of ending within {deadline} is {probability(timing.on_time)}."


def _warnings(request: _Request, test: ModifiedTest, forecast: Forecast, timing: _Timing) -> tuple[str, ...]:
    warnings = [_deadline_warning(request, timing), _interval_warning(request, forecast)]
    failures = test.groups * test.failures_per_group
    if failures < 10 and not test.standbys:
        warnings.append(f"The test sees only {failures} failures, too few to check the distribution's form.")
    elif failures < 10:
        warnings.append(f"The test is sure of only {failures} failures, too few to check the distribution's form.")
    if test.failures_per_group / test.positions < request.quantile:
        life = life_name(request.quantile)
        warnings.append(f"Each group stops before the {life}, so the estimate is an extrapolation.")
    return tuple(warning for warning in warnings if warning)


def _interval_warning(request: _Request, forecast: Forecast) -> str:
    traditional = replace(forecast, protocol=request.traditional.protocol)
    if math.log(forecast.precision(0.5).value) <= 1.1 * math.log(traditional.precision(0.5).value):
        return ""
    unit = request.time_unit
    return (
        "Only in large samples is this test as precise as the traditional one. Its confidence interval typically runs "
        f"from {typical_ends(forecast, unit)}, against {typical_ends(traditional, unit)}. "
        "`lifeplan plan estimate --positions` sizes a test by its small-sample interval."
    )


def _deadline_warning(request: _Request, timing: _Timing) -> str:
    if timing.deadline is None or timing.on_time is None or _value(timing.on_time) >= 0.95:
        return ""
    risk = "The deadline is at risk." if _value(timing.on_time) > 0.5 else "The deadline will probably be missed."
    if isinstance(timing.length_q95, Estimate):
        enough = timing.length_q95.value + 2 * timing.length_q95.error
        other_ways = ""
    else:
        enough = timing.length_q95
        other_ways = _ways_to_be_on_time(request, timing.deadline)
    allow = request.time(rounded_up(enough, 3))
    return paragraph(risk, f"For a 95% probability of ending in time, allow {allow}.", other_ways)


def _ways_to_be_on_time(request: _Request, deadline: float) -> str:
    """Say how many positions, or how much less precision, would meet the deadline in 19 tests of 20."""
    traditional = request.traditional

    def punctual_test(positions: int, specimens: int) -> ModifiedTest | None:
        changed = replace(traditional, positions=positions, specimens=specimens)
        test = replace(request, traditional=changed).quickest()
        if test is None or test.length_cdf(deadline) < 0.95:
            return None
        return test

    positions = traditional.positions
    specimens = traditional.specimens
    most_positions = min(MAX_POSITIONS, 10 * positions, max(positions, request.max_specimens))
    enough_positions = least(lambda count: punctual_test(count, specimens), positions, limit=most_positions)
    if enough_positions <= most_positions:
        more_positions = f"Or use {enough_positions} positions."
    else:
        more_positions = f"Even {most_positions} positions would not do."

    fewest_specimens = max(2, math.ceil(1 / traditional.life.cdf(traditional.censor_time)))
    largest_cut = specimens - fewest_specimens
    cut = least(lambda count: punctual_test(positions, specimens - count), 0, limit=largest_cut)
    smaller = punctual_test(positions, specimens - cut) if cut <= largest_cut else None
    if smaller is None:
        return f"{more_positions} Fewer specimens alone would not do."
    interval = request.large_sample_interval(smaller)
    fewer_specimens = f"Or lower specimens to {specimens - cut}, and accept a large-sample interval of {interval}."
    return paragraph(fewer_specimens, more_positions)
