"""Demonstrate a reliability or an MTBF: the sample size, the time or the failures allowed."""

import enum
import math
from dataclasses import dataclass, replace
from functools import partial

from scipy import special

from lifeplan.checks import InputError
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.option_names import option, question
from lifeplan.results import rounded_down, rounded_up
from lifeplan.stats.distributions import Array
from lifeplan.stats.search import crossing, least
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.plan.answers import Answer, Figure, Figures
from lifeplan.tool.plan.assessment import stress_law, two_sided
from lifeplan.tool.plan.assumptions import assume
from lifeplan.tool.plan.evaluator import Progress
from lifeplan.tool.plan.pass_fail import Demonstration, Trial
from lifeplan.tool.plan.plan_options import MAX_UNITS, Changes, DemonstrateOptions
from lifeplan.tool.plan.staging import with_gates
from lifeplan.tool.record import Analysis, Gate, Record, Requirement
from lifeplan.wording import life_name

FAIR_RISK = 0.2  # a producer's risk above this draws a warning, if the user set no limit
_STEPS = 1400  # in the search for the least increase of an option


class Fault(enum.Enum):
    """How a test fails its question."""

    DESIGN_TOO_WEAK = enum.auto()
    TOO_LARGE = enum.auto()
    LOW_CONFIDENCE = enum.auto()
    LATE = enum.auto()
    HIGH_PRODUCER_RISK = enum.auto()


@dataclass(frozen=True)
class Staged:
    """The `record` of a demonstration with gates, and the `changes` that ask for it. None leaves an option out."""

    record: Record
    changes: Changes


@dataclass(frozen=True, kw_only=True, eq=False)
class DemonstrationAnswer(Answer):
    """A demonstration's `trial`, which may have a `fault`.

    `fairer` holds the options of a test that the design would pass four times in five, if it often fails this one.
    The options `as_asked` lack the requirement, if that was to be found.
    """

    options: DemonstrateOptions
    as_asked: DemonstrateOptions
    demonstration: Demonstration
    trial: Trial
    fault: Fault | None
    fairer: Changes | None

    @property
    def has_fault(self) -> bool:
        """Whether the test fails its question."""
        return self.fault is not None

    @property
    def suggestions(self) -> list[Changes]:
        """The changes of options that would make a better test."""
        return [*self.remedies, self.fairer] if self.fairer else self.remedies


class Infeasible(Exception):
    """No test answers the question. `demonstration_words` gives the reason."""

    def __init__(self, demonstration: Demonstration, trial: Trial, fault: Fault, remedies: list[Changes]) -> None:
        self.demonstration = demonstration
        self.trial = trial
        self.fault = fault
        self.remedies = remedies


def answer(as_asked: DemonstrateOptions, _: Progress) -> DemonstrationAnswer:
    """Choose what the question leaves open, and judge the result."""
    demonstration = _demonstration(as_asked)
    options = demonstration.options
    trial = _chosen(demonstration)
    fault = _fault(demonstration, trial)
    remedies = _remedies(demonstration, trial) if fault else []
    if fault and not demonstration.is_fixed:
        raise Infeasible(demonstration, trial, fault, remedies)
    record = _record(demonstration, trial)
    figures = Figures(
        prob_pass_borderline=probability_of_passing(demonstration, trial, demonstration.borderline),
        acceleration_factor=record.analysis.acceleration,
        textbook_units=_textbook_units(demonstration, trial),
    )
    figures = replace(figures, mtbf=options.mtbf, reliability=options.reliability)
    figures = replace(figures, cost=demonstration.cost(trial), quantile_life=_quantile_life(demonstration, trial))
    if demonstration.assumed.has_life:
        figures = replace(figures, prob_pass=probability_of_passing(demonstration, trial, demonstration.design()))
    if options.deadline and demonstration.is_on_time(trial):
        figures = replace(figures, prob_on_time=1.0)
    return DemonstrationAnswer(
        options=options,
        as_asked=as_asked,
        assumed=demonstration.assumed,
        record=record,
        figures=figures,
        demonstration=demonstration,
        trial=trial,
        fault=fault,
        remedies=remedies,
        fairer=_fairer(demonstration, trial) if is_unfair(demonstration, trial) else None,
    )


def _demonstration(options: DemonstrateOptions) -> Demonstration:
    """Check what a question requires, and what it must assume to show it."""
    if options.is_pass_fail and "quantile" in options.given:
        raise InputError(
            f"A {life_name(options.quantile)} is an age, and a pass/fail test has none. Give {option('mission_time')} "
            f"or {option('duration')}, or leave out {option('quantile')}."
        )
    if not (options.mtbf or options.reliability):
        return _with_the_claim_shown(options)
    if options.reliability and not options.mission_time:
        raise InputError(f"Say at what age the {option('reliability')} must hold, with {option('mission_time')}.")
    if len(options.stresses) > 1 or options.duration == math.inf:
        raise InputError(
            f"A demonstration has one stress and a finite {option('duration')}. For more, use {question('accelerate')}."
        )
    assumed = assume(options, needs_life=bool(options.producer_risk), needs_shape=_needs_shape(options))
    has_rig = bool(options.units or options.duration or options.reliability)
    replaced = assumed.product.known_shape and bool(options.total_time or not has_rig)
    if not replaced:
        _check_rig(options, has_rig)
    demonstration = Demonstration(options, assumed, replaced)
    if options.extensions:
        _check_extensions(demonstration)
    return demonstration


def _chosen(demonstration: Demonstration) -> Trial:
    return with_gates(demonstration) if demonstration.options.extensions else demonstration.chosen()


def _check_extensions(demonstration: Demonstration) -> None:
    options = demonstration.options
    if demonstration.is_fixed:
        raise InputError(
            f"{option('extensions')} adds units or time, so leave out {option('units')} or {option('duration')}."
        )
    units = options.sample_size or (options.positions if demonstration.is_time_free else None)
    if units and not demonstration.replaced and not options.extensions < units <= (options.positions or units):
        raise InputError(
            f"To go on for more time, the units must all fit on the rig at once, and outnumber {option('extensions')}. "
            f"To go on with more units instead, give {option('duration')} and no {option('units')}."
        )


def _with_the_claim_shown(options: DemonstrateOptions) -> Demonstration:
    """Return the strongest requirement that a given test shows if it is passed."""
    duration = options.duration or options.mission_time
    if not (options.total_time or (options.units and duration)) or options.extensions or options.producer_risk:
        raise InputError(
            f"Say what to show: {option('reliability')} or {option('quantile')} with {option('mission_time')}, or "
            f"{option('mtbf')}. Or give {option('units')} and {option('duration')}, to learn what that test shows."
        )
    if options.units and not options.is_pass_fail and not options.total_time:
        options = options.changed(duration=duration)
    options = options.changed(failures=options.failures or 0)
    if _gives_shape(options) and not options.mission_time:
        return _strongest(options, "mission_time" if "quantile" in options.given else "mtbf")
    if not options.mission_time:
        options = options.changed(mission_time=_in_use(options, duration or options.total_time or 0))
    if "quantile" in options.given:  # with no shape, a B-life can only be the age that the units reach
        return _demonstration(options)
    return _strongest(options, "reliability")


def _strongest(options: DemonstrateOptions, name: str) -> Demonstration:
    """Return the given test with the highest value of one option at which it gives the confidence."""
    start = _demonstration(options.changed(**{name: 0.5}))
    value = _highest(start, start.chosen(), name, 1 - options.confidence)
    if value is None:
        raise InputError(
            f"This test shows next to nothing. Give more {option('units')} or a longer {option('duration')}."
        )
    if name == "reliability":
        value = round(1 - rounded_up(1 - value, 4), 14)
    else:
        value = rounded_down(value, 5 if name == "mtbf" else 3)
    return replace(start, options=options.changed(**{name: value}))


def _highest(demonstration: Demonstration, trial: Trial, name: str, risk: float) -> float | None:
    """Return the reliability, the MTBF or the mission time at which a test has this consumer's risk."""
    is_probability = name == "reliability"
    from_real_line = special.expit if is_probability else math.exp
    lowest, highest = (-13, 20) if is_probability else (-60, 60)

    def spare_risk(position: float) -> float:
        claim = demonstration.options.changed(**{name: from_real_line(position)})
        return replace(demonstration, options=claim).consumer_risk(trial) - risk

    if spare_risk(lowest) > 0:
        return None
    if spare_risk(highest) < 0:
        return float(from_real_line(highest))
    return float(from_real_line(crossing(spare_risk, lowest, highest)))


def _quantile_life(demonstration: Demonstration, trial: Trial) -> float | None:
    """Return the B-life that was asked about, as passing shows it."""
    options = demonstration.options
    if "quantile" not in options.given:
        return None
    if is_of_the_quantile(options):
        return options.mission_time
    life = _also_shown(demonstration, trial, "mission_time")
    return rounded_down(life * (1 + 1e-9), 3)


def reliability_beside_the_mtbf(answer: DemonstrationAnswer) -> float | None:
    """Return the reliability that passing an MTBF test shows at the mission time, if there is one."""
    if not (answer.options.mtbf and answer.options.mission_time):
        return None
    return _also_shown(answer.demonstration, answer.trial, "reliability")


def _also_shown(demonstration: Demonstration, trial: Trial, name: str) -> float:
    """Return the reliability or the age that passing shows too, with the consumer's risk of the requirement itself."""
    options = demonstration.options
    no_requirement: Changes = dict.fromkeys(("reliability", "mtbf", "failure_rate"))
    other = options.changed(**no_requirement | {"distribution": options.distribution, name: 0.5})
    return _highest(replace(demonstration, options=other), trial, name, demonstration.consumer_risk(trial)) or 0.0


def is_of_the_quantile(options: DemonstrateOptions) -> bool:
    """Say whether the requirement is itself that the B-life reaches the mission time."""
    return math.isclose(options.reliability or 0, 1 - options.quantile, abs_tol=1e-11)


def _gives_shape(options: DemonstrateOptions) -> bool:
    is_exponential = options.distribution == "exponential"
    return bool(options.shape or is_exponential or options.pilot is not None or len(options.life) == 2)


def _in_use(options: DemonstrateOptions, time: float) -> float:
    """Return the age in use that a time on test is worth."""
    product = assume(options, needs_life=False, needs_shape=False).product
    return float(f"{time * product.life.scale / product.life_at(options.top_stress).scale:.12g}")


def _needs_shape(options: DemonstrateOptions) -> bool:
    """Say whether the question speaks of any other age than the mission's, which only a shape can relate to it."""
    mission = options.mission_time
    if _gives_shape(options) or options.mtbf or options.total_time or mission is None:
        return True
    if options.scale or options.mean_life or options.top_life or options.margin > 1:
        return True
    if "quantile" in options.given and not is_of_the_quantile(options):
        return True
    duration = options.duration or mission
    if (options.deadline or math.inf) < duration:
        return True
    ages = [_in_use(options, duration), *(time for _, time in options.life)]
    return not all(math.isclose(age, mission, rel_tol=1e-9) for age in ages)


def _check_rig(options: DemonstrateOptions, has_rig: bool) -> None:
    units = option("units")
    if options.total_time and not options.units:
        raise InputError(
            f"{option('total_time')} alone needs {option('distribution', 'exponential')}. Otherwise give {units} too."
        )
    if not (has_rig or options.positions or options.deadline or options.unit_cost is not None):
        raise InputError(f"Give {units} or {option('duration')}, and lifeplan chooses the other.")
    if options.units and (options.failures or 0) >= options.sample_size:
        raise InputError(
            f"{option('failures')} must be fewer than the {options.sample_size} {units}, or any product passes."
        )


def _record(demonstration: Demonstration, trial: Trial) -> Record:
    options = demonstration.options
    assumed = demonstration.assumed
    product = assumed.product
    shape = product.life.shape if assumed.has_shape else None
    gates = tuple(Gate(gate.units, gate.duration) for gate in trial.gates) if trial.later else ()
    cell = Cell(units=trial.units, duration=trial.duration, stress=options.top_stress)
    return Record(
        question=options.name,
        protocol=Protocol((cell,), options.readouts, options.positions),
        analysis=Analysis(
            distribution="exponential" if product.known_shape else product.life.distribution,
            shape=shape,
            quantile=options.quantile,
            confidence=two_sided(options.confidence),
            mission_time=options.mission_time,
            time_unit=assumed.time_unit,
            acceleration=product.life.scale / product.life_at(options.top_stress).scale,
            interval_method="chi_square" if demonstration.replaced else "binomial",
        ),
        confidence=options.confidence,
        one_sided=True,
        assumed_shape=shape,
        stress_law=stress_law(assumed),
        title=options.title,
        requirement=Requirement(
            reliability=options.reliability,
            mtbf=options.mtbf,
            failures_allowed=trial.allowed,
            borderline=demonstration.borderline,
            attained=demonstration.gives_confidence(trial),
            replaced=demonstration.replaced,
            gates=gates,
        ),
    )


def probability_of_passing(demonstration: Demonstration, trial: Trial, lives: Array) -> Figure:
    """Return the probability of passing; over a pilot's draws, with its Monte Carlo error."""
    if len(lives) == 1:
        return demonstration.probability_of_passing(trial, lives)
    return Estimate.mean([demonstration.probability_of_passing(trial, part) for part in lives.reshape(50, -1, 2)])


def has_uncertain_shape(demonstration: Demonstration) -> bool:
    """Say whether the shape comes from a pilot."""
    assumed = demonstration.assumed
    return assumed.pilot is not None and not assumed.pilot.fit.known_shape


def differs_from_chi_square(demonstration: Demonstration, trial: Trial) -> bool:
    """Say whether the textbook would size this test of exponential lives as if failed units were replaced."""
    return demonstration.assumed.product.known_shape and trial.allowed > 0 and not demonstration.replaced


def _textbook_units(demonstration: Demonstration, trial: Trial) -> int:
    if demonstration.replaced:
        return trial.units
    if differs_from_chi_square(demonstration, trial):
        mean_life = math.exp(demonstration.borderline[:, 0].mean())
        return math.ceil(
            mean_life * special.gammainccinv(trial.allowed + 1, demonstration.allowed_risk) / trial.duration
        )
    if has_uncertain_shape(demonstration):
        demonstration = demonstration.of(demonstration.assumed.product.planning_values)
    return demonstration.fewest_units(trial.duration, trial.allowed).units


def _fault(demonstration: Demonstration, trial: Trial) -> Fault | None:
    options = demonstration.options
    if options.producer_risk and demonstration.life_over_requirement(1 / options.margin) <= 1:
        return Fault.DESIGN_TOO_WEAK
    if not trial.is_possible:
        return Fault.TOO_LARGE
    if not demonstration.gives_confidence(trial):
        return Fault.LOW_CONFIDENCE
    if not demonstration.is_on_time(trial):
        return Fault.LATE
    if options.producer_risk and demonstration.producer_risk(trial) > options.producer_risk:
        return Fault.HIGH_PRODUCER_RISK
    return None


def _works(demonstration: Demonstration, changes: Changes) -> bool:
    changed = replace(demonstration, options=demonstration.options.changed(**changes))
    return _fault(changed, _chosen(changed)) is None


def _remedies(demonstration: Demonstration, trial: Trial) -> list[Changes]:
    """Return the least change of each option that was given with which the question has a sound answer."""
    options = demonstration.options
    raisable = {"units": options.sample_size, "duration": options.duration, "total_time": options.total_time}
    raisable |= {"positions": options.positions, "deadline": options.deadline}
    if options.readouts or not demonstration.assumed.has_shape:
        del raisable["duration"]
    given = {name: value for name, value in raisable.items() if name in options.given and value}
    found = [changes for name, value in given.items() if (changes := _least_increase(demonstration, name, value))]
    if demonstration.is_fixed or (trial.is_possible and not found):
        lower = rounded_down(max(1 - demonstration.consumer_risk(trial), 1e-9), 3)
        if 0.5 <= lower < options.confidence and _works(demonstration, {"confidence": lower}):
            found.append({"confidence": lower})
    return found


def _least_increase(demonstration: Demonstration, name: str, now: float) -> Changes | None:
    most = MAX_UNITS if name in ("units", "positions") else 1e6 * now
    if name == "duration":
        most = min(most, demonstration.options.deadline or most)
    raised = partial(_raised, now, most)
    step = least(lambda step: _works(demonstration, {name: raised(step)}), 1, limit=_STEPS)
    if step > _STEPS or raised(step) <= now:
        return None
    return {name: raised(step)}


def _raised(now: float, most: float, step: int) -> float:
    """Raise a time by 1% a step, and a count by one a step at first."""
    if not isinstance(now, int):
        return min(rounded_up(now * 1.01**step, 3), most)
    single_steps = min(step, _STEPS // 2)
    return min(math.ceil((now + single_steps) * 1.01 ** (step - single_steps)), int(most))


def is_unfair(demonstration: Demonstration, trial: Trial) -> bool:
    """Say whether a design that beats the requirement would often fail, though the user set no limit on that."""
    options = demonstration.options
    if options.producer_risk or not demonstration.assumed.has_life:
        return False
    return (
        demonstration.life_over_requirement(1 / options.margin) > 1 and demonstration.producer_risk(trial) > FAIR_RISK
    )


def _fairer(demonstration: Demonstration, trial: Trial) -> Changes | None:
    options = demonstration.options
    if options.extensions or (options.units if demonstration.replaced else options.total_time):
        return None  # the new size would clash with an option that was given
    free: Changes = dict.fromkeys(("units", "total_time", "failures", "deadline"))
    if options.units:
        free["duration"] = trial.duration
    fair = replace(demonstration, options=options.changed(**free, producer_risk=FAIR_RISK))
    better = fair.chosen()
    if _fault(fair, better):
        return None
    changes: Changes = {"units": better.units, "duration": better.duration}
    if demonstration.replaced:
        changes = {"total_time": better.units * better.duration}
    changes["failures"] = better.allowed
    if options.deadline:
        changes["deadline"] = fair.length(better)
    return changes
