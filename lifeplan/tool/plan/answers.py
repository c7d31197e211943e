"""What the questions return: numbers, with no words."""

from dataclasses import dataclass

from lifeplan.design.forecast import Forecast
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.plan.assumptions import Assumptions
from lifeplan.tool.plan.evaluator import Criterion
from lifeplan.tool.plan.plan_options import Changes, TestOptions
from lifeplan.tool.record import Record

Figure = Estimate | float  # simulated, or exact


@dataclass(frozen=True, kw_only=True)
class Figures:
    """What a plan promises, by the names in `plan.json`. None does not apply."""

    expected_failures: float | None = None
    replications: int | None = None
    lower_factor: Estimate | None = None
    upper_factor: Estimate | None = None
    coverage: Estimate | None = None
    prob_no_estimate: Estimate | None = None
    prob_precision_met: Estimate | None = None
    prob_correct: Estimate | None = None
    prob_goal_with_margin: Estimate | None = None
    prob_empty_level: Figure | None = None
    prob_pass: Figure | None = None
    prob_pass_borderline: Figure | None = None
    prob_on_time: Figure | None = None
    median_length: Estimate | None = None
    length_q95: Estimate | None = None
    cost: Figure | None = None
    mtbf: float | None = None
    reliability: float | None = None
    acceleration_factor: float | None = None
    standard_error: float | None = None
    textbook_units: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer:
    """A test, the `record` by which its results will be judged, and what it promises."""

    options: TestOptions
    assumed: Assumptions
    record: Record
    figures: Figures

    @property
    def suggestions(self) -> list[Changes]:
        """The changes of options that would make a better test."""
        return []


@dataclass(frozen=True, kw_only=True)
class Shortfall:
    """How a test fails its question, at the worse end of any margin, and the changes that would mend it.

    Attributes
    ----------
    empty_level_risk, success : float or Estimate or None
        Each is given only if it is worse than the question allows.
    is_too_wide : bool
        Whether a typical interval is too wide to be of any use.
    """

    empty_level_risk: float | None
    success: Estimate | None
    is_too_wide: bool
    is_hopeless: bool
    remedies: list[Changes]


@dataclass(frozen=True)
class Alternative:
    """A far more precise accelerated test, with two levels or more risk, and the typical factors of the two tests."""

    has_two_levels: bool
    factor: Estimate
    factor_as_planned: Estimate
    changes: Changes


@dataclass(frozen=True, kw_only=True)
class RunnerUp:
    """A test that came near to being chosen. It meets the precision `factor` as often as the question asks."""

    forecast: Forecast
    median_length: Estimate
    factor: Estimate
    prob_on_time: Estimate | None
    cost: Estimate | None


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulatedAnswer(Answer):
    """The answer to a question about precision or selection.

    Attributes
    ----------
    forecast, worst : Forecast
        The simulated tests by the planning values, and at the worse end of any margin.
    failures : tuple of float
        Those expected in each cell.
    later_deadline : float or None
        One that the test would meet, if it misses the question's.
    """

    criterion: Criterion
    forecast: Forecast
    worst: Forecast
    failures: tuple[float, ...]
    shortfall: Shortfall | None
    later_deadline: float | None
    alternatives: tuple[Alternative, ...] = ()
    runners_up: tuple[RunnerUp, ...] = ()

    @property
    def suggestions(self) -> list[Changes]:
        """The changes of options that would make a better test."""
        found = list(self.shortfall.remedies) if self.shortfall else []
        if self.later_deadline:
            found.append({"deadline": self.later_deadline})
        return found + [alternative.changes for alternative in self.alternatives]
