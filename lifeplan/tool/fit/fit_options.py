"""The options of `lifeplan fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.options import (
    FilePath,
    Number,
    NumberWithDefault,
    Option,
    Options,
    Switch,
    Text,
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
        one_of(DISTRIBUTIONS), "NAME", "weibull, lognormal, loglogistic or exponential.", default="weibull"
    )
    shape: Number = Option(checks.positive, "B", "The Weibull or loglogistic shape β, or the lognormal σ, if known.")
    relation: Option[str | Sequence[str], tuple[str, ...]] = Option(
        _relations, "NAME", "arrhenius, inverse_power or linear; once for each stress.", absent=(), repeated=True
    )
    use_stress: Option[float | Sequence[float], tuple[float, ...]] = Option(
        numbers, "S", "The stress in use; once for each stress.", absent=(), repeated=True
    )
    stress_unit: Text = Option(text, "UNIT", "C, K or F for a temperature; otherwise only a name.", absent="")
    separate_slopes: Switch = Option(switch, "", "With groups and a stress, give each its own slope.", default=False)


@dataclass(kw_only=True, eq=False)
class FitOptions(ModelOptions, TableOptions):
    """What to read, what to fit, and what to report."""

    plan: Option[PlanSource, PlanSource | None] = Option(
        _plan, "FILE", "Analyse the data as this plan.json says, and give the verdict."
    )
    quantile: NumberWithDefault = Option(
        checks.probability, "P", "The fraction failed at the life of interest: 0.1 is the B10 life.", default=0.1
    )
    mission_time: Number = Option(checks.positive, "T", "Also report the reliability at this age.")
    confidence: NumberWithDefault = Option(
        checks.probability, "P", "Of the intervals, or of the one-sided bounds.", default=0.95
    )
    censor_time: Number = Option(
        checks.positive, "T", "When the suggested next test stops; by default, when the pilot did."
    )
    one_sided: Switch = Option(
        switch, "", "Give lower bounds on lives and reliability, and an upper one on a failure rate.", default=False
    )
    require_life: Number = Option(checks.positive, "T", "Judge whether the life at the quantile is at least this.")
    require_reliability: Number = Option(
        checks.probability, "R", "Judge whether the reliability at the mission time is at least this."
    )
    require_mtbf: Number = Option(checks.positive, "T", "Judge whether the mean life is at least this.")
    stopped_by: Option[str, str | None] = Option(
        one_of(STOPS), "time|failures", "How the test ended: at a set time (Type I), or at a failure (Type II)."
    )
    checked: Switch = Option(switch, "", "You have read the unread entries, and they change nothing.", absent=False)
    activation_energy: Number = Option(checks.positive, "EV", "That of the Arrhenius relation, if it is known.")
    exponent: Number = Option(checks.positive, "N", "That of the inverse power relation, if it is known.")
    acceleration_factor: Number = Option(checks.positive, "AF", "That of the test over use, if it is known.")
    test_stress: Number = Option(checks.number, "S", "The stress on test, if the data have no such column.")
    out: Option[FilePath, str | None] = Option(text, "DIR", "Write report.html, fit.json and the figures here.")
    title: Text = Option(text, "TEXT", "The product or the requirement, for the head of the report.", absent="")

    def __post_init__(self) -> None:
        self.refuse_together(*_KNOWN_ACCELERATION)
        if self.checked and not (self.has_requirement or self.plan is not None):
            raise InputError(f"{option('checked')} is for a verdict. Give {option('plan')} or a requirement with it.")
        if self.is_one_sided and self.confidence <= 0.5:
            raise InputError(f"A one-sided bound needs a {option('confidence')} above 0.5, such as 0.6 or 0.9.")
        if self.test_stress is not None and not self.has_known_acceleration:
            raise InputError(f"{option('test_stress')} needs {option('activation_energy')} or {option('exponent')}.")
        if self.title and not self.out:
            raise InputError(f"{option('title')} heads the report, so give its folder with {option('out')}.")
        for name, relation in (("activation_energy", "arrhenius"), ("exponent", "inverse_power")):
            if self.relation != (relation,):
                self.refuse_together(name, "relation")
        self.refuse_together("acceleration_factor", "relation")
        for name in (*_KNOWN_ACCELERATION, *_REQUIREMENTS, "one_sided"):
            if self.plan is not None and name in self.given:
                raise InputError(f"The plan fixes the analysis. Leave out {option(name)}, or {option('plan')}.")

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
