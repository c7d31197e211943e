"""Analyse a filled-in sheet as its plan says, and judge it."""

from dataclasses import dataclass, replace

import numpy as np

from lifeplan.advice import finding_of
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.fit import unread_words
from lifeplan.tool.fit.estimates import Estimates, Request, estimate
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.model import Model
from lifeplan.tool.reading.life_data import LifeData, scaled
from lifeplan.tool.reading.unread import Unread
from lifeplan.tool.record import Record
from lifeplan.tool.verdict import comparison_verdict, demonstration_verdict, known_shapes, shortfall, staged_verdict
from lifeplan.tool.verdict.comparison_verdict import Ratios
from lifeplan.tool.verdict.demonstration_verdict import Demonstrated
from lifeplan.tool.verdict.deviations import Deviations, deviations
from lifeplan.tool.verdict.known_shapes import DesignReliability
from lifeplan.tool.verdict.results_sheet import Results, read_results
from lifeplan.tool.verdict.signed_plan import require_same_analysis
from lifeplan.tool.verdict.staged_verdict import Staged


@dataclass(frozen=True)
class Precision:
    """A life or a fraction failing, its interval, and the `factor` that the plan's precision limits."""

    estimate: float
    lower: float
    upper: float
    factor: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Verdict:
    """What a test showed about its plan's goal. One of `demonstrated`, `precision` and `designs` says how.

    Attributes
    ----------
    data : LifeData
        The results as they were fitted: in use, if the plan takes the acceleration as known.
    staged : Staged or None
        The place of a demonstration among its gates, or of a success run with one failure on the way to its rescue.
    ratio : Ratios or None
        In a comparison, the new design's life over the old one's.
    age_that_would_pass : float or None
        How far the survivors of a demonstration must run, if more time is all that it lacks.
    unread : tuple of Unread
        All that the sheet holds besides what the verdict rests on.
    obstacle : str
        Why there is no estimate, if there is none.
    """

    plan: Record
    results: Results
    data: LifeData
    estimates: Estimates
    deviations: Deviations
    obstacle: str = ""
    demonstrated: Demonstrated | None = None
    precision: Precision | None = None
    designs: dict[str, DesignReliability] | None = None
    staged: Staged | None = None
    ratio: Ratios | None = None
    age_that_would_pass: float | None = None
    unread: tuple[Unread, ...] = ()
    writes_report: bool = False

    @property
    def winner(self) -> str | None:
        """The design to pick."""
        if self.designs:
            return known_shapes.most_reliable(self.designs)
        return self.estimates.comparison.winner if self.estimates.comparison else None

    @property
    def has_gates(self) -> bool:
        """Whether the plan is a demonstration in stages."""
        return bool(self.plan.requirement and self.plan.requirement.gates)

    @property
    def has_answer(self) -> bool:
        """Whether the test gives what it was run for: an interval, or a pick from all the designs."""
        if self.plan.question != "select":
            return self.precision is not None and self.precision.factor < np.inf
        comparison = self.estimates.comparison
        has_every_design = comparison is None or len(comparison.groups) >= len(self.plan.protocol.designs)
        return self.winner is not None and has_every_design

    @property
    def meets_goal(self) -> bool:
        """Whether the results so far meet the goal. With no line to cross, the goal is to run the test as planned."""
        if self.plan.comparison:
            return self.ratio is not None and self.ratio.lower >= self.plan.comparison.show_ratio
        if self.staged and (self.staged.passed or self.has_gates):
            return self.staged.passed
        if self.demonstrated:
            return self.demonstrated.passed
        if self.plan.precision:
            return self.precision is not None and self.precision.factor <= self.plan.precision
        return self.has_answer and not self.deviations.is_cut_short

    @property
    def passed(self) -> bool:
        """Whether a finished test met its goal."""
        return self.meets_goal and not self.results.unfinished


def judge(options: FitOptions, plan: Record) -> Verdict:
    """Read a test's results, and judge them by its plan."""
    require_same_analysis(options, plan)
    if options.exclude and (plan.requirement or plan.comparison):
        raise InputError(f"Every unit of a test that is passed or not counts. Leave out {option('exclude')}.")
    results = read_results(options, plan)
    data = _in_use(results, plan)
    request = _request(data, plan)
    verdict = Verdict(
        plan=plan,
        results=results,
        data=data,
        estimates=Estimates(request),
        deviations=deviations(results, plan, request.model),
        unread=tuple(
            unread_words.entries(results.data, is_checked=options.checked, needs_failures=not plan.requirement)
        ),
        writes_report=bool(options.out),
    )
    if plan.requirement:
        demonstrated = demonstration_verdict.judge(results, plan, has_own_readouts=bool(options.readouts))
        verdict = _with_stages(replace(verdict, demonstrated=demonstrated), request)
        if not verdict.passed and (verdict.has_gates or demonstrated.failures <= plan.requirement.failures_allowed):
            verdict = replace(verdict, age_that_would_pass=shortfall.age_that_would_pass(results, plan))
    try:
        return _with_estimates(verdict, request)
    except InputError as error:  # its advice, such as to test for longer, would depart from the plan
        return replace(verdict, obstacle=finding_of(error.args[0]))


def _with_stages(verdict: Verdict, request: Request) -> Verdict:
    """Judge by the gates, and measure what differed from the plan against the gate that applies."""
    plan = verdict.plan
    assert plan.requirement and verdict.demonstrated
    if plan.requirement.gates:
        staged: Staged | None = staged_verdict.by_gates(verdict.results, plan, plan.requirement.gates)
    else:
        staged = None if verdict.demonstrated.passed else staged_verdict.rescue(verdict.results, plan)
    if staged and (staged.passed or plan.requirement.gates):
        gate = staged.gate or plan.requirement.gates[-1]
        at_the_gate = replace(plan, protocol=plan.protocol.with_cells(units=gate.units, duration=gate.duration))
        differences = deviations(verdict.results, at_the_gate, request.model)
        if not staged.passed:  # it is still on its way
            differences = replace(differences, cells=(), left_early=0)
        verdict = replace(verdict, deviations=differences)
    return replace(verdict, staged=staged)


def _in_use(results: Results, plan: Record) -> LifeData:
    """Turn the times on test into times in use, if the plan takes the acceleration as known."""
    data = results.data
    if plan.requirement:
        credit = demonstration_verdict.stress_credit(results, plan)
        if not np.allclose(credit, 1, rtol=1e-6, atol=0):
            data = scaled(
                data, credit, f"Time below the planned stress counts for as little as {credit.min():.3g} of it."
            )
    factor = plan.analysis.acceleration
    if factor != 1:
        data = scaled(data, factor, f"To stand for use, each time is multiplied by {factor:.3g}.")
    if plan.comparison:
        data = comparison_verdict.with_both_designs(data, plan.comparison)
    return data


def _request(data: LifeData, plan: Record) -> Request:
    analysis = plan.analysis
    model = Model(analysis.distribution, analysis.shape, separate_slopes=analysis.separate_slopes)
    if analysis.relation and analysis.use_stress is not None:
        model = replace(
            model, relations=(analysis.relation,), units=(analysis.stress_unit or "",), use=(analysis.use_stress,)
        )
    has_only_bounds = plan.requirement is not None and not data.failed.any()  # those are one-sided
    confidence = plan.confidence if has_only_bounds else analysis.confidence
    return Request(model, analysis.quantile, confidence, analysis.mission_time, analysis.interval_method)


def _with_estimates(verdict: Verdict, request: Request) -> Verdict:
    data = verdict.data
    plan = verdict.plan
    if data.stress is not None and not np.ptp(data.stress):
        raise InputError("No estimate exists: the results come from one stress level only.")
    if data.is_totals and request.model.distribution != "exponential":
        raise InputError("No estimate exists: the sheet gives only totals of running time.")
    if plan.analysis.shapes:
        shapes = dict(zip(plan.protocol.designs, plan.analysis.shapes, strict=True))
        return replace(verdict, designs=known_shapes.reliabilities(data, request, shapes))
    estimates = estimate(data, request)
    if plan.comparison:
        return replace(verdict, estimates=estimates, ratio=comparison_verdict.ratios(data, estimates, plan))
    if estimates.fit and plan.question in ("estimate", "accelerate"):
        return replace(verdict, estimates=estimates, precision=_precision(estimates, plan))
    return replace(verdict, estimates=estimates)


def _precision(estimates: Estimates, plan: Record) -> Precision:
    if plan.analysis.mission_time:
        value = 1 - estimates.table.estimate["reliability"]
        upper, lower = (1 - end for end in estimates.intervals["reliability"])
    else:
        value = estimates.table.estimate["quantile"]
        lower, upper = estimates.intervals["quantile"]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        below, above = np.diff(np.log([lower, value, upper]))
        factor = np.nan_to_num(np.exp(plan.goal.measured(below, above)), nan=np.inf, posinf=np.inf)
    return Precision(float(value), lower, upper, float(factor))
