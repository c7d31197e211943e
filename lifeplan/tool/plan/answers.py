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
    quantile_life: float | None = None
    acceleration_factor: float | None = None
    standard_error: float | None = None
    textbook_units: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer:
    """A test, the `record` by which its results will be judged, and what it promises.

    If the test fails its question, each of the `remedies` mends that.
    """

    options: TestOptions
    assumed: Assumptions
    record: Record
    figures: Figures
    remedies: list[Changes]

    @property
    def has_fault(self) -> bool:
        """Whether the test fails its question."""
        raise NotImplementedError

    @property
    def suggestions(self) -> list[Changes]:
        """The changes of options that would make a better test."""
        return self.remedies


@dataclass(frozen=True, kw_only=True)
class Shortfall:
    """How a test fails its question, at the worse end of any margin.

    Attributes
    ----------
    empty_level_risk, success : float or Estimate or None
        Each is given only if it is worse than the question allows.
    is_too_wide : bool
        Whether a typical interval is too wide to be of any use, even by the planning values.
    """

    empty_level_risk: float | None
    success: Estimate | None
    is_too_wide: bool
    is_hopeless: bool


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
    units_at_one_level : int or None
        For a selection at two stresses, the far fewer units that it would need at the higher alone.
    """

    criterion: Criterion
    forecast: Forecast
    worst: Forecast
    failures: tuple[float, ...]
    shortfall: Shortfall | None
    is_late: bool
    alternatives: tuple[Alternative, ...] = ()
    runners_up: tuple[RunnerUp, ...] = ()
    units_at_one_level: int | None = None

    @property
    def has_fault(self) -> bool:
        """Whether the test fails its question."""
        return self.shortfall is not None or self.is_late

    @property
    def suggestions(self) -> list[Changes]:
        """The changes of options that would make a better test."""
        return self.remedies + [alternative.changes for alternative in self.alternatives]
