"""The options of `lifeplan fit`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.options import (
    FilePath,
    Idle,
    Number,
    NumberWithDefault,
    Option,
    Options,
    Switch,
    Text,
    Topic,
    numbers,
    one_of,
    switch,
    text,
)
from lifeplan.tool.reading.table_options import TableOptions

DISTRIBUTIONS = ("weibull", "lognormal", "loglogistic", "exponential")
RELATIONS = ("arrhenius", "inverse_power", "linear")
STOPS = ("time", "failures")
_KNOWN_ACCELERATION = ("activation_energy", "exponent", "acceleration_factor")
_REQUIREMENTS = ("require_life", "require_reliability", "require_mtbf")


class HasRecord(Protocol):
    """A plan, as the planning functions return it."""

    def to_dict(self) -> Mapping[str, object]:
        """Return what `plan.json` holds."""


PlanSource = FilePath | HasRecord | Mapping[str, object]


def _relations(name: str, value: object) -> tuple[str, ...]:
    return tuple(checks.choice(name, each, RELATIONS) for each in checks.several(value))


def _plan(name: str, value: PlanSource) -> PlanSource:
    return value  # it is checked as it is read


@dataclass(kw_only=True, eq=False)
class ModelOptions(Options):
    """The life distribution, how stress acts, and the life of interest."""

    distribution: Text = Option(
        one_of(DISTRIBUTIONS), "NAME", "weibull, lognormal, loglogistic or exponential.", Topic.LIFE, default="weibull"
    )
    shape: Number = Option(
        checks.positive, "B", "The Weibull or loglogistic shape β, or the lognormal σ, if known.", Topic.LIFE
    )
    relation: Option[str | Sequence[str], tuple[str, ...]] = Option(
        _relations,
        "NAME",
        "arrhenius, inverse_power or linear; once for each stress.",
        Topic.STRESS,
        absent=(),
        repeated=True,
    )
    use_stress: Option[float | Sequence[float], tuple[float, ...]] = Option(
        numbers, "S", "The stress in use; once for each stress.", Topic.STRESS, absent=(), repeated=True
    )
    stress_unit: Text = Option(
        text, "UNIT", "C, K or F for a temperature; otherwise only a name.", Topic.STRESS, absent=""
    )
    separate_slopes: Switch = Option(
        switch, "", "With groups and a stress, give each its own slope.", Topic.STRESS, default=False
    )


@dataclass(kw_only=True, eq=False)
class FitOptions(ModelOptions, TableOptions):
    """What to read, what to fit, and what to report."""

    plan: Option[PlanSource, PlanSource | None] = Option(
        _plan, "FILE", "Analyse the data as this plan.json says, and give the verdict.", Topic.VERDICT
    )
    quantile: NumberWithDefault = Option(
        checks.probability,
        "P",
        "The fraction failed at the life of interest: 0.1 is the B10 life.",
        Topic.ESTIMATES,
        default=0.1,
    )
    mission_time: Number = Option(checks.positive, "T", "Also report the reliability at this age.", Topic.ESTIMATES)
    confidence: NumberWithDefault = Option(
        checks.probability,
        "P",
        "The confidence level of the intervals, or of the one-sided bounds.",
        Topic.ESTIMATES,
        default=0.95,
    )
    censor_time: Number = Option(checks.positive, "T", "How long the suggested next test runs.", Topic.TEST)
    one_sided: Switch = Option(
        switch,
        "",
        "Give lower bounds on lives and reliability, and an upper one on a failure rate.",
        Topic.ESTIMATES,
        default=False,
    )
    require_life: Number = Option(
        checks.positive,
        "T",
        "Judge whether the B10 life, or that at another quantile, is at least this.",
        Topic.VERDICT,
    )
    require_reliability: Number = Option(
        checks.probability, "R", "Judge whether the reliability at the mission time is at least this.", Topic.VERDICT
    )
    require_mtbf: Number = Option(checks.positive, "T", "Judge whether the mean life is at least this.", Topic.VERDICT)
    stopped_by: Option[str, str | None] = Option(
        one_of(STOPS),
        "time|failures",
        "How the test ended: at a set time (Type I), or at a failure (Type II).",
        Topic.TEST,
    )
    checked: Switch = Option(
        switch, "", "You have read the unread entries, and they change nothing.", Topic.VERDICT, absent=False
    )
    activation_energy: Number = Option(
        checks.positive, "EV", "The activation energy (Arrhenius), if it is known.", Topic.STRESS
    )
    exponent: Number = Option(checks.positive, "N", "The inverse power exponent, if it is known.", Topic.STRESS)
    acceleration_factor: Number = Option(
        checks.positive, "AF", "The life in use over that on test, if it is known.", Topic.STRESS
    )
    test_stress: Number = Option(
        checks.number, "S", "The stress on test, if the data have no such column.", Topic.STRESS
    )
    out: Option[FilePath, str | None] = Option(
        text, "DIR", "Write report.html, fit.json and the figures here.", Topic.OUTPUT
    )
    title: Text = Option(
        text, "TEXT", "The product or the requirement, for the head of the report.", Topic.OUTPUT, absent=""
    )

    def __post_init__(self) -> None:
        self.refuse_together(*_KNOWN_ACCELERATION)
        if self.is_one_sided and self.confidence <= 0.5:
            raise InputError(f"A one-sided bound needs a {option('confidence')} above 0.5, such as 0.6 or 0.9.")
        for name, relation in (("activation_energy", "arrhenius"), ("exponent", "inverse_power")):
            if self.relation != (relation,):
                self.refuse_together(name, "relation")
        self.refuse_together("acceleration_factor", "relation")
        for name in (*_KNOWN_ACCELERATION, *_REQUIREMENTS, "one_sided"):
            if self.plan is not None and name in self.given:
                raise InputError(f"The plan fixes the analysis. Leave out {option(name)}, or {option('plan')}.")

    def idle(self) -> Iterator[Idle]:
        """Yield the options that the others leave with nothing to do."""
        is_judged = self.has_requirement or self.plan is not None
        if is_judged:
            yield Idle(["censor_time"], "a verdict suggests no next test")
        elif self.has_known_acceleration:
            yield Idle(["censor_time"], "a fit with a known acceleration suggests no next test")
        if not is_judged:
            yield Idle(["checked"], "it is for a verdict", f"give {option('plan')} or a requirement")
        if not self.has_known_acceleration:
            slopes = f"{option('activation_energy')} or {option('exponent')}"
            yield Idle(["test_stress"], "nothing says how that stress shortens life", f"give {slopes}")
        if self.acceleration_factor:
            yield Idle(["stress_unit"], f"{option('acceleration_factor')} needs no stress")
        if self.cohorts:
            yield Idle(["readouts"], f"{option('cohorts')} says that each unit was inspected only once")
        if self.inspected is False and (self.cohorts or self.readouts):
            yield Idle(["inspected"], "another option says that the units were inspected")
        if not self.out:
            yield Idle(["title"], "it heads the report", f"give the report's folder with {option('out')}")

    @property
    def has_known_acceleration(self) -> bool:
        """Whether the times are carried to use by an acceleration that is not fitted."""
        return not self.given.keys().isdisjoint(_KNOWN_ACCELERATION)

    @property
    def has_requirement(self) -> bool:
        """Whether there is a requirement to judge."""
        return not self.given.keys().isdisjoint(_REQUIREMENTS)

    @property
    def is_one_sided(self) -> bool:
        """Whether the bounds are one-sided, as those that judge a requirement are."""
        return self.one_sided or self.has_requirement
