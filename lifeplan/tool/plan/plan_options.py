"""The options of each question of `lifeplan plan`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Protocol, Self, TypeAlias

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.option_names import option, question
from lifeplan.tool.fit.fit_options import STOPS, ModelOptions
from lifeplan.tool.options import (
    Count,
    FilePath,
    Idle,
    Number,
    NumberWithDefault,
    Option,
    Switch,
    Text,
    Topic,
    one_of,
    probability_from,
    switch,
    text,
    whole_from,
)
from lifeplan.tool.reading.table_options import ReadingOptions, Times
from lifeplan.wording import listing

if TYPE_CHECKING:
    import pandas as pd

    from lifeplan.stats.inference import LifeFit
    from lifeplan.tool.fit.model import Model
    from lifeplan.tool.reading.life_data import LifeData

MAX_UNITS = 100_000
_LIVES = ("scale", "mean_life", "life", "top_life", "pilot", "baseline")
Changes = dict[str, object]  # new values for some options


class FittedData(Protocol):
    """What `fit_file` returns."""

    @property
    def data(self) -> "LifeData":
        """What was read."""

    @property
    def model(self) -> "Model":
        """What was fitted."""


PilotSource: TypeAlias = "FilePath | pd.DataFrame | LifeFit | FittedData"
Lives = Option[str | Sequence[float] | Sequence[Sequence[float]], tuple[tuple[float, float], ...]]
Stop = Option[str, str | None]
Numbers = Option[float | str | Sequence[float], tuple[float, ...]]

_confidence = probability_from(0.5, 0.9999)
_fraction_failed = probability_from(1e-6, 0.999)


def _one_life(name: str, value: object) -> tuple[tuple[float, float], ...]:
    lives = checks.lives(name, value)
    if len(lives) > 1:
        raise InputError(f"{name} takes one fraction failed and one time, but is {value}.")
    return lives


def _units(name: str, value: object) -> tuple[int, ...]:
    if isinstance(value, str) and ",0" in value:
        raise InputError(f"{name} takes a number or a list, with no thousands separator and no 0, but is {value}.")
    return tuple(checks.whole(name, each, 1, MAX_UNITS) for each in checks.numbers(name, value))


def _stresses(name: str, value: object) -> tuple[float, ...]:
    stresses = checks.numbers(name, value)
    if len(set(stresses)) < len(stresses) or len(stresses) > 6:
        raise InputError(f"{name} must be up to six different values, but is {value}.")
    return tuple(stresses)


def _shapes(name: str, value: object) -> tuple[float, ...]:
    return tuple(checks.positive(name, each) for each in checks.numbers(name, value))


def _designs(name: str, value: object) -> tuple[str, ...]:
    given = value.split(",") if isinstance(value, str) else checks.several(value)
    names = [str(each).strip() for each in given]
    if len(names) == 1 and names[0].isdecimal():
        return tuple("ABCDEFGHIJKLMNOPQRST"[: checks.whole(name, int(names[0]), 2, 20)])
    different = {each.casefold() for each in names if each}
    if not 2 <= len(different) == len(names) <= 20:
        raise InputError(f"{name} must be a number from 2 to 20, or so many different names, but is {value}.")
    return tuple(names)


def _duration(name: str, value: object) -> float:
    if value in (math.inf, "inf"):
        return math.inf
    return checks.positive(name, value)


def _factor(name: str, value: object, low: float = 1.001) -> float:
    factor = checks.number(name, value)
    if not low <= factor <= 1000:
        raise InputError(f"{name} must be a factor from {low:g} to 1000, but is {factor:g}. For 20%, write 1.2.")
    return factor


def _ratio(name: str, value: object) -> float:
    return checks.number(name, value, 0.001, 1000)


def _not_negative(name: str, value: object) -> float:
    return checks.number(name, value, low=0)


def _pilot(name: str, value: PilotSource) -> PilotSource:
    if isinstance(value, str) or hasattr(value, "__fspath__"):
        return text(name, value)
    if not any(hasattr(value, sign) for sign in ("columns", "covariance", "model")):
        raise InputError(f"{name} must be a file, a DataFrame, a fit or a report, but is a {type(value).__name__}.")
    return value


@dataclass(kw_only=True, eq=False)
class TestOptions(ModelOptions, ReadingOptions):
    """What every question takes: the product's life, the rig, and how to read a pilot."""

    __test__ = False  # for pytest, which would take it for a class of tests
    name: ClassVar[str]

    scale: Number = Option(
        checks.positive, "T", "The scale in use: the Weibull characteristic life η, or the median.", Topic.LIFE
    )
    mean_life: Number = Option(checks.positive, "T", "The mean life (MTTF) in use.", Topic.LIFE)
    life: Lives = Option(
        checks.lives,
        "FRACTION TIME",
        "This fraction fails by this time in use. Twice gives the shape too.",
        Topic.LIFE,
        absent=(),
        repeated=True,
    )
    pilot: "Option[PilotSource, PilotSource | None]" = Option(
        _pilot, "FILE", "Take the life from these data, and allow for their uncertainty.", Topic.LIFE
    )
    pilot_readouts: Times = Option(checks.times, "T,T,T", "All the readouts of the pilot.", Topic.READING, absent=())
    pilot_stopped_by: Stop = Option(one_of(STOPS), "time|failures", "How the pilot's test ended.", Topic.READING)
    margin: NumberWithDefault = Option(
        partial(_factor, low=1),
        "F",
        "The plan must hold if lives are F times as long, or as short.",
        Topic.LIFE,
        default=1,
    )

    quantile: NumberWithDefault = Option(
        _fraction_failed,
        "P",
        "The fraction failed at the life of interest: 0.1 is B10.",
        Topic.GOAL,
        default=0.1,
    )
    mission_time: Number = Option(checks.positive, "T", "The age at which reliability matters.", Topic.GOAL)
    confidence: NumberWithDefault = Option(
        _confidence,
        "P",
        "The confidence level.",
        Topic.GOAL,
        default=0.95,
    )

    units: Option[int | str | Sequence[int], tuple[int, ...]] = Option(
        _units, "N|N,N,N", "The sample size: in all, or at each stress.", Topic.TEST, absent=()
    )
    duration: Option[float | str, float | None] = Option(
        _duration, "T", "How long each unit runs; inf for no limit.", Topic.TEST
    )
    total_time: Number = Option(checks.positive, "T", "The running time of all units together.", Topic.TEST)
    readouts: Times = Option(checks.times, "T,T,T", "Units are inspected only at these times.", Topic.TEST, absent=())
    positions: Count = Option(whole_from(1, MAX_UNITS), "N", "How many units can run at once.", Topic.TEST)
    deadline: Number = Option(checks.positive, "T", "When the whole test must be over, in 19 tests of 20.", Topic.TEST)
    time_unit: Text = Option(text, "UNIT", "The unit of all times, such as hours.", Topic.TEST, absent="")
    seed: Option[int, int] = Option(
        whole_from(0, 2**53), "N", "Starts the random numbers, if the plan needs any.", Topic.OUTPUT, default=1
    )
    title: Text = Option(
        text, "TEXT", "The product or the requirement, for the protocol and the report.", Topic.OUTPUT, absent=""
    )
    out: Option[FilePath, str | None] = Option(
        text, "DIR", "Write the protocol, the sheets to fill in and plan.json here.", Topic.OUTPUT
    )

    def __post_init__(self) -> None:
        self.refuse_together("scale", "mean_life", "life", "pilot")
        self._settle_readouts()
        self._settle_total_time()
        if self.duration and (self.deadline or math.inf) < self.duration < math.inf:
            raise InputError(
                f"Each unit would run past {option('deadline')}. Shorten {option('duration')} or "
                f"{option('readouts')}, or leave it out."
            )

    @classmethod
    def from_values(cls, *arguments: object, **values: object) -> Self:
        """Check options that may be misspelled, or may belong to another question."""
        return super().from_values(*arguments, **{name: each for name, each in values.items() if each is not None})

    @classmethod
    def complaint_about(cls, name: str) -> str:
        """Return the message for an option that this question does not have."""
        owners = [other.name for other in QUESTIONS if name in other.declared()]
        hint = f" It belongs to {listing(owners)}." if owners else checks.suggest(name, cls.declared())
        return f"{question(cls.name)} has no option {option(name)}.{hint}"

    @property
    def inputs(self) -> dict[str, object]:
        """The options as `plan.json` stores them, with which the question can be asked again."""
        inputs: dict[str, object] = {}
        for name, value in self.given.items():
            if name == "out" or (name in ("pilot", "baseline") and not isinstance(value, str)):
                continue
            inputs[name] = value[0] if isinstance(value, tuple) and len(value) == 1 else value
        return inputs

    @property
    def sample_size(self) -> int:
        """The number of units in all; 0 if it is to be chosen."""
        return sum(self.units)

    @property
    def top_stress(self) -> float | None:
        """The highest stress tested; None for a test in use."""
        return None

    @property
    def stop_option(self) -> str:
        """The name of the option that says how the test behind the planning values ended."""
        return "baseline_stopped_by" if "baseline" in self.given else "pilot_stopped_by"

    @property
    def gives_a_life(self) -> bool:
        """Whether anything says how long the product lives."""
        return not self.given.keys().isdisjoint(_LIVES)

    def idle(self) -> Iterator[Idle]:
        """Yield the options that the others leave with nothing to do."""
        if self.pilot is not None:
            if self.cohorts:
                yield Idle(["pilot_readouts"], f"{option('cohorts')} says that each unit was inspected only once")
            return
        to_read_a_pilot = [name for name in PILOT_OPTIONS if name != "stress"]
        yield Idle(to_read_a_pilot, "there is no pilot to read", f"give {option('pilot')}")
        to_test_at = f"give the stresses to test at with {option('stresses')} or {option('high_stress')}"
        yield Idle(["stress"], f"it names a column of a pilot, and {option('pilot')} was not given", to_test_at)
        if self.top_stress is None:
            yield Idle(["stress_unit"], "the test has no raised stress")
        if not self.gives_a_life:
            ways = f"{option('scale')}, {option('mean_life')} or {option('life')}"
            yield Idle(["margin"], "no life was given", f"give the life with {ways}")

    def _settle_readouts(self) -> None:
        if not self.readouts:
            return
        duration = self.duration or self.readouts[-1]
        if not self.readouts[-1] <= duration < math.inf:
            raise InputError(
                f"A test with {option('readouts')} ends at the last of them. Leave out {option('duration')}."
            )
        self.implied["duration"] = duration
        self.implied["readouts"] = tuple(sorted({*self.readouts, duration}))

    def _settle_total_time(self) -> None:
        if not self.total_time:
            return
        if self.units and not self.duration:
            self.implied["duration"] = self.total_time / self.sample_size
        elif self.duration and not self.units:
            units = math.floor(self.total_time / self.duration + 1e-9)
            name = f"{option('total_time')} over {option('duration')}"
            self.implied["units"] = (checks.whole(name, units, 1, MAX_UNITS),)
        elif self.units or self.name != "demonstrate":
            raise InputError(
                f"{option('total_time')} is the units times the duration. Give it with {option('units')} or with "
                f"{option('duration')}."
            )

    def _require_one_sample_size(self) -> None:
        if len(self.units) > 1:
            raise InputError(
                f"{option('units')} must be one number, with no thousands separator, but has {len(self.units)}."
            )


@dataclass(kw_only=True, eq=False)
class StressOptions(TestOptions):
    """The stresses of a test, and how they shorten life."""

    activation_energy: Number = Option(
        checks.positive, "EV", "The activation energy of the Arrhenius relation.", Topic.STRESS
    )
    exponent: Number = Option(checks.positive, "N", "Life is proportional to stress to the power -N.", Topic.STRESS)
    top_life: Lives = Option(
        _one_life, "FRACTION TIME", "This fraction fails by this time at the highest stress.", Topic.STRESS, absent=()
    )
    stresses: Numbers = Option(_stresses, "A,B,C", "The stresses to test at.", Topic.STRESS, absent=())
    high_stress: Number = Option(checks.number, "S", "The highest stress; any others are chosen.", Topic.STRESS)
    stress_tolerance: NumberWithDefault = Option(
        _not_negative,
        "D",
        "The stress may run this far below its setting, and the test is sized for that.",
        Topic.STRESS,
        default=0,
    )

    def __post_init__(self) -> None:
        self.refuse_together("activation_energy", "exponent")
        if len(self.units) == len(self.stresses) > 1:
            self.implied["units"] = tuple(units for _, units in sorted(zip(self.stresses, self.units, strict=True)))
        self.implied["stresses"] = tuple(sorted(self.stresses))
        if self.stresses and self.high_stress not in (None, self.stresses[-1]):
            raise InputError(
                f"{option('high_stress')} is not the highest of {option('stresses')}. Give one of the two."
            )
        super().__post_init__()

    @property
    def top_stress(self) -> float | None:
        """The highest stress tested; None for a test in use."""
        return self.stresses[-1] if self.stresses else self.high_stress


@dataclass(kw_only=True, eq=False)
class KnownFactorOptions(StressOptions):
    """The option of a test whose acceleration need not be estimated."""

    acceleration_factor: Number = Option(
        checks.positive, "AF", "The life in use over that on test, as from Peck's model.", Topic.STRESS
    )

    def __post_init__(self) -> None:
        for name in ("activation_energy", "exponent", "top_life", "stresses", "high_stress"):
            self.refuse_together("acceleration_factor", name)
        super().__post_init__()


@dataclass(kw_only=True, eq=False)
class CostOptions(TestOptions):
    """What a test costs."""

    unit_cost: Number = Option(_not_negative, "C", "The cost of a unit.", Topic.TEST)
    time_cost: Number = Option(_not_negative, "C", "The cost of running the rig for one unit of time.", Topic.TEST)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.unit_cost is None) != (self.time_cost is None):
            raise InputError(
                f"{option('unit_cost')} and {option('time_cost')} go together: give both, even if one is 0."
            )

    def cost(self, units: int, length: float) -> float | None:
        """Return the cost of a test, if the costs were given."""
        if self.unit_cost is None or self.time_cost is None:
            return None
        return self.unit_cost * units + self.time_cost * length


@dataclass(kw_only=True, eq=False)
class PrecisionOptions(TestOptions):
    """How narrow the confidence interval must be."""

    precision: Number = Option(_factor, "F", "The interval's ends lie within this factor of the estimate.", Topic.GOAL)
    precision_measure: Text = Option(
        one_of(("farthest", "geometric")),
        "NAME",
        "farthest: the farther end counts. geometric: the textbook's sqrt(upper/lower) does.",
        Topic.GOAL,
        default="farthest",
    )
    assurance: NumberWithDefault = Option(
        probability_from(0.1, 0.99), "P", "The precision is met in this share of tests.", Topic.GOAL, default=0.8
    )
    one_sided: Switch = Option(
        switch, "", "Only the lower bound on the life or the reliability counts.", Topic.GOAL, absent=False
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.refuse_together("quantile", "mission_time")
        self.refuse_together("one_sided", "precision_measure")

    @property
    def _fills_a_deadline(self) -> bool:
        """Whether kinds of test compete for the time allowed, and so are ranked by the precision that they assure."""
        is_fixed = self.units and (self.duration or "failures" in self.given)
        has_rivals = self.positions or "unit_cost" in self.given
        return bool(self.deadline and has_rivals and not is_fixed)

    def idle(self) -> Iterator[Idle]:
        """Yield the options that the others leave with nothing to do."""
        yield from super().idle()
        if not self.precision and not self._fills_a_deadline:
            yield Idle(["assurance", "precision_measure"], "no precision was asked for", f"give {option('precision')}")


@dataclass(kw_only=True, eq=False)
class StoppingOptions(TestOptions):
    """The option of a Type II (failure-censored) test."""

    failures: Count = Option(whole_from(0, MAX_UNITS), "N", "Stop each group at this failure.", Topic.TEST)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.refuse_together("failures", "readouts" if self.readouts else "duration")
        self.refuse_together("failures", "total_time")
        if self.failures == 0:
            raise InputError(
                f"{option('failures', 0)} gives no estimate. For a test with no failure, use {question('demonstrate')}."
            )

    @classmethod
    def from_values(cls, *arguments: object, **values: object) -> Self:
        """Check options that may be misspelled, or may belong to another question."""
        return super().from_values(*arguments, **_with_failures(values))


@dataclass(kw_only=True, eq=False)
class EstimateOptions(CostOptions, PrecisionOptions, StoppingOptions):
    """The options of `estimate`."""

    name = "estimate"

    standbys: Switch = Option(switch, "", "Idle positions take standby specimens (IMSDT).", Topic.TEST, default=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_one_sample_size()
        if self.standbys and ((self.positions or 0) < 2 or self.duration or self.failures == 1):
            raise InputError(
                f"{option('standbys')} is for groups that fill two or more {option('positions')} and stop at their "
                f"second failure or later. Give {option('positions')} and {option('failures')} of 2 or more, and no "
                f"{option('duration')}."
            )


@dataclass(kw_only=True, eq=False)
class AccelerateOptions(PrecisionOptions, StressOptions):
    """The options of `accelerate`."""

    name = "accelerate"

    empty_level_risk: NumberWithDefault = Option(
        probability_from(1e-9, 0.999),
        "P",
        "The highest probability that some stress sees no failure.",
        Topic.GOAL,
        default=0.01,
    )


@dataclass(kw_only=True, eq=False)
class DemonstrateOptions(CostOptions, KnownFactorOptions):
    """The options of `demonstrate`. Those about life describe the design that should pass."""

    name = "demonstrate"

    reliability: Number = Option(
        probability_from(1e-6, 1 - 1e-9), "P", "Show that this fraction survives the mission.", Topic.GOAL
    )
    mtbf: Number = Option(checks.positive, "T", "Show this MTBF, or MTTF, instead.", Topic.GOAL)
    failures: Count = Option(whole_from(0, MAX_UNITS), "N", "The failures allowed.", Topic.TEST)
    failure_rate: Number = Option(
        checks.positive, "R", "Show at most this constant failure rate, per unit of time.", Topic.GOAL
    )
    quantile: NumberWithDefault = Option(
        _fraction_failed,
        "P",
        "If given, show a B-life: the age by which at most this fraction fails.",
        Topic.GOAL,
        default=0.1,
    )
    extensions: Option[int, int] = Option(
        whole_from(0, 5), "K", "The test may go on after each of the first K failures.", Topic.TEST, default=0
    )
    producer_risk: Number = Option(
        probability_from(1e-6, 0.9), "P", "The highest probability that your design fails the test.", Topic.GOAL
    )
    one_sided: Switch = Option(switch, "", "A demonstration is always one-sided.", Topic.GOAL, absent=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_one_sample_size()
        self.refuse_together("reliability", "mtbf", "failure_rate")
        if self.failure_rate:
            self._settle_failure_rate(self.failure_rate)
        elif "quantile" in self.given and self.mission_time and not (self.reliability or self.mtbf):
            self.implied["reliability"] = round(1 - self.quantile, 12)
        elif self.is_pass_fail:
            self.implied |= {"mission_time": 1.0, "time_unit": "trial"}
        if self.extensions:
            for name in ("failures", "producer_risk", "readouts", "total_time", "unit_cost"):
                self.refuse_together("extensions", name)

    @property
    def is_pass_fail(self) -> bool:
        """Whether each unit has one trial, so that nothing in the question speaks of time."""
        about_time = "mission_time duration total_time readouts deadline time_unit scale mean_life life pilot time_cost"
        is_timeless = self.given.keys().isdisjoint([*about_time.split(), "acceleration_factor", "mtbf", "failure_rate"])
        return is_timeless and self.top_stress is None and bool(self.reliability or self.units)

    def _settle_failure_rate(self, rate: float) -> None:
        if self.given.get("distribution", "exponential") != "exponential" or self.shape:
            raise InputError(f"{option('failure_rate')} is that of exponential lives. Otherwise give {option('mtbf')}.")
        self.implied |= {"mtbf": float(f"{1 / rate:.12g}"), "distribution": "exponential"}

    @classmethod
    def from_values(cls, *arguments: object, **values: object) -> Self:
        """Check options that may be misspelled, or may belong to another question."""
        return super().from_values(*arguments, **_with_failures(values))


@dataclass(kw_only=True, eq=False)
class SelectOptions(StoppingOptions, KnownFactorOptions):
    """The options of `select`. Those about life describe the designs other than the best."""

    name = "select"

    designs: Option[int | str | Sequence[str], tuple[str, ...]] = Option(
        _designs, "N|A,B,C", "How many designs compete, or their names.", Topic.GOAL, absent=()
    )
    ratio: Number = Option(_factor, "F", "The best design lives this many times as long as the rest.", Topic.GOAL)
    confidence: NumberWithDefault = Option(
        _confidence, "P", "The probability of correct selection.", Topic.GOAL, default=0.95
    )
    mission_time: Number = Option(
        checks.positive, "T", "With a shape for each design, the age at which they are compared.", Topic.GOAL
    )
    shapes: Numbers = Option(
        _shapes,
        "B,B,B",
        "A known shape for each design. The most reliable at the mission time is picked.",
        Topic.LIFE,
        absent=(),
    )

    def idle(self) -> Iterator[Idle]:
        """Yield the options that the others leave with nothing to do."""
        yield from super().idle()
        if not self.shapes:
            since = "under one common shape the same design is best at every age"
            yield Idle(["mission_time"], since, f"give each design's own shape with {option('shapes')}")


@dataclass(kw_only=True, eq=False)
class CompareOptions(StoppingOptions, KnownFactorOptions):
    """The options of `compare`. Those about life describe the old design."""

    name = "compare"

    ratio: Number = Option(_ratio, "F", "The new design lives this many times as long as the old.", Topic.GOAL)
    show_ratio: NumberWithDefault = Option(
        _ratio, "F", "Show at least this ratio: 1 for better, 0.8 for not much worse.", Topic.GOAL, default=1
    )
    assurance: NumberWithDefault = Option(
        probability_from(0.1, 0.99),
        "P",
        "The power: the ratio is shown in this share of tests.",
        Topic.GOAL,
        default=0.8,
    )
    quantile: NumberWithDefault = Option(
        _fraction_failed,
        "P",
        "The verdict checks the ratio at this fraction failed with separate shapes too.",
        Topic.GOAL,
        default=0.1,
    )
    baseline: "Option[PilotSource, PilotSource | None]" = Option(
        _pilot, "FILE", "The old design's data, which count in the verdict. Only the new design is tested.", Topic.LIFE
    )
    baseline_stopped_by: Stop = Option(one_of(STOPS), "time|failures", "How the baseline's test ended.", Topic.LIFE)

    def __post_init__(self) -> None:
        self.refuse_together("scale", "mean_life", "life", "pilot", "baseline")
        if self.baseline is not None:
            self.implied["pilot"] = self.baseline
        super().__post_init__()

    def idle(self) -> Iterator[Idle]:
        """Yield the options that the others leave with nothing to do."""
        yield from super().idle()
        since = "the test bounds a ratio of lives, which is the same at every age"
        yield Idle(["mission_time"], since, f"show a reliability at that age with {question('demonstrate')}")
        if self.baseline is None:
            yield Idle(["baseline_stopped_by"], "there are no data on the old design", f"give {option('baseline')}")
        else:
            yield Idle(["pilot_stopped_by"], "the data are a baseline", f"give {option('baseline_stopped_by')}")

    @property
    def designs(self) -> tuple[str, ...]:
        """The names of the designs on the sheet. With a baseline, it has only the new one, which needs no name."""
        return ("new", "old") if self.baseline is None else ("",)


def _with_failures(values: dict[str, object]) -> dict[str, object]:
    """Take `failures_allowed`, the key of a plan and a flag of the command, for `failures`."""
    values = dict(values)
    allowed = values.pop("failures_allowed", None)
    if allowed is not None and values.get("failures") is not None:
        raise InputError(f"Give only one of {option('failures')} and {option('failures_allowed')}.")
    if allowed is not None:
        values["failures"] = allowed
    return values


QUESTIONS: tuple[type[TestOptions], ...] = (
    EstimateOptions,
    AccelerateOptions,
    DemonstrateOptions,
    SelectOptions,
    CompareOptions,
)
PILOT_OPTIONS = (*ReadingOptions.declared(), "separate_slopes", "pilot_readouts", "pilot_stopped_by")
