"""Look ahead from an unfinished test: its further failures, its time left and its probability of success.

The verdict never depends on this, so looking costs no confidence, as long as the test goes on as it was signed.
"""

import math

import numpy as np

from lifeplan.checks import InputError
from lifeplan.design.protocol import in_turn
from lifeplan.stats import samples
from lifeplan.stats.acceleration import transform_stress
from lifeplan.stats.distributions import Array
from lifeplan.tool.fit.judgement import Outlook
from lifeplan.tool.record import Gate, Record, Requirement
from lifeplan.tool.verdict import unfinished
from lifeplan.tool.verdict.results_sheet import Results, planned_failures
from lifeplan.tool.verdict.unfinished import DRAWS, Finished, ParameterDraws, Units

_ANALYSED = DRAWS // 4
_MOST_UNITS = 2000


def outlook(results: Results, plan: Record) -> Outlook | None:
    """Return what the rest of a test will bring; None if the data so far cannot say."""
    if not results.unfinished or results.data.is_totals or plan.protocol.units + results.data.units > 2 * _MOST_UNITS:
        return None
    rng = np.random.default_rng(1)
    if plan.requirement and plan.requirement.replaced:
        return _with_replacement(results, plan, plan.requirement, rng)
    units = unfinished.units_of(results, plan)
    try:
        draws = unfinished.draw_parameters(units, plan, rng)
    except InputError:
        draws = None
    if draws is None or not units.waiting.any():
        to_come = planned_failures(plan) - results.data.failures
        return Outlook((to_come, to_come, to_come)) if to_come > 0 and not plan.protocol.standbys else None
    if plan.requirement:
        return _of_a_demonstration(units, draws, plan, plan.requirement, rng)
    finished = unfinished.finish(units, draws, plan, rng)
    more = finished.failures - units.failed.sum()
    return _summary(more, finished.time_left, _successes(finished, units, draws, plan), draws.assumes_shape)


def _summary(more: Array, time_left: Array, successes: Array | None, assumes_shape: bool = False) -> Outlook:
    fewest, typical, most = map(int, np.quantile(more, [0.05, 0.5, 0.95], method="inverted_cdf"))
    prob_success = None if successes is None else float(np.round(successes.mean(), 1))
    return Outlook((fewest, typical, most), float(np.median(time_left)), prob_success, assumes_shape)


def _gates(plan: Record, requirement: Requirement) -> dict[int, Gate]:
    """Return each point at which a demonstration passes, by the failures that it allows."""
    if requirement.gates:
        return dict(enumerate(requirement.gates))
    return {requirement.failures_allowed: Gate(plan.protocol.units, plan.duration)}


def _present(gates: dict[int, Gate], failures: int) -> int:
    return min((allowed for allowed in gates if allowed >= failures), default=max(gates))


def _passes(totals: dict[int, Array], requirement: Requirement) -> Array:
    return requirement.attained & np.any([total <= allowed for allowed, total in totals.items()], axis=0)


def _until_it_ends(total: Array, so_far: int, requirement: Requirement) -> Array:
    """Return the further failures. A test with gates ends at one more than its last gate allows."""
    if requirement.gates:
        total = np.minimum(total, max(len(requirement.gates), so_far))
    return total - so_far


def _with_replacement(results: Results, plan: Record, requirement: Requirement, rng: np.random.Generator) -> Outlook:
    """Draw a constant failure rate from Jeffreys' posterior, and Poisson failures from gate to gate."""
    data = results.data
    gates = _gates(plan, requirement)
    run = float(data.times @ data.counts)
    rate = rng.gamma(data.failures + 0.5, size=DRAWS) / run
    left = {allowed: max(gate.units * gate.duration - run, 0) for allowed, gate in gates.items()}
    more = rng.poisson(np.outer(np.diff([0, *left.values()]), rate)).cumsum(0)
    totals = dict(zip(gates, data.failures + more, strict=True))
    present = _present(gates, data.failures)
    time_left = np.array([left[present] / results.unfinished])
    return _summary(
        _until_it_ends(totals[present], data.failures, requirement), time_left, _passes(totals, requirement)
    )


def _of_a_demonstration(
    units: Units, draws: ParameterDraws, plan: Record, requirement: Requirement, rng: np.random.Generator
) -> Outlook:
    gates = _gates(plan, requirement)
    failures = int(units.failed.sum())
    sizes = {allowed: max(gate.units, len(units.age)) if requirement.gates else None for allowed, gate in gates.items()}
    added = (sizes[max(gates)] or len(units.age)) - len(units.age)
    units = units.joined(np.zeros(added, int), np.zeros(added), failed=False, waiting=True)
    lives = unfinished.whole_lives(units, draws, plan, rng)
    totals = {
        allowed: failures + (units.waiting & (lives <= gate.duration))[:, : sizes[allowed]].sum(1)
        for allowed, gate in gates.items()
    }
    present = _present(gates, failures)
    running = np.flatnonzero(units.waiting[: sizes[present]])
    jobs = np.maximum(np.minimum(lives, gates[present].duration) - units.age, 0)[:, running]
    time_left = in_turn(jobs, min(plan.protocol.positions or len(running), len(running)))
    more = _until_it_ends(totals[present], failures, requirement)
    return _summary(more, time_left, _passes(totals, requirement), draws.assumes_shape)


def _successes(finished: Finished, units: Units, draws: ParameterDraws, plan: Record) -> Array | None:
    """Analyse each finished test as the verdict will, and say whether it meets the goal; None if there is none."""
    if plan.comparison:
        lower_ratios = plan.batch_analysis.lower_ratios(_as_recorded(finished, plan, finished.cell == 0))
        return lower_ratios >= math.log(plan.comparison.show_ratio)
    if plan.question == "select":
        return _picks_the_best(finished, units, draws, plan)
    if plan.precision:
        return _log_factors(finished, plan) <= math.log(plan.precision)
    return None


def _x(plan: Record) -> Array | None:
    """Return how far each cell's stress lies from use, if the analysis fits a slope."""
    analysis = plan.analysis
    if not analysis.relation or analysis.use_stress is None:
        return None
    stresses = [analysis.use_stress, *(cell.stress or 0 for cell in plan.protocol.cells)]
    in_use, *levels = transform_stress(analysis.relation, stresses, unit=analysis.stress_unit or "")
    return np.array(levels) - in_use


def _as_recorded(finished: Finished, plan: Record, x: Array | None) -> samples.Sample:
    sample = finished.sample.select(slice(_ANALYSED))
    times, since = sample.times, None
    if plan.protocol.readouts:
        edges = np.array([0, *plan.protocol.readouts])
        places = np.minimum(np.searchsorted(edges, times), len(edges) - 1)
        is_inspected = sample.failed & (finished.cell < len(plan.protocol.cells))
        times, since = np.where(is_inspected, edges[places], times), np.where(is_inspected, edges[places - 1], times)
    return samples.checked(times, sample.failed, sample.counts, x, since)


def _picks_the_best(finished: Finished, units: Units, draws: ParameterDraws, plan: Record) -> Array:
    """Say whether each test picks the design that is truly the best, by its own draw of the parameters."""
    names = plan.protocol.designs
    design = np.array([names.index(cell.design) for cell in units.cells])
    x = _x(plan)
    true = np.column_stack([_in_use(draws.mu[:_ANALYSED], design == each, x) for each in range(len(names))])
    sample = _as_recorded(finished, plan, None)
    x_of_units = None if x is None else x[finished.cell]
    if plan.analysis.shapes:  # these designs are ranked by their reliability at the mission time
        assert plan.analysis.mission_time
        sigmas = [draws.sigma[0, design == each][0] for each in range(len(names))]
        fitted = plan.batch_analysis.locations_by_own_shapes(sample, design[finished.cell], x_of_units, sigmas)
        log_mission = math.log(plan.analysis.mission_time / plan.analysis.acceleration)
        fitted = (fitted - log_mission) / sigmas
        true = (true - log_mission) / sigmas
    else:
        fitted = plan.batch_analysis.locations(sample, design[finished.cell], x_of_units)
    return (fitted.argmax(1) == true.argmax(1)) & ~np.isnan(fitted).any(1)


def _in_use(mu: Array, cells: Array, x: Array | None) -> Array:
    """Carry the log lives of one design's cells along their line, to use."""
    if x is None:
        return mu[:, cells].mean(1)
    return np.polynomial.polynomial.polyfit(x[cells], mu[:, cells].T, 1)[0]


def _log_factors(finished: Finished, plan: Record) -> Array:
    """Return the log of the factor that the plan's precision limits."""
    x = _x(plan)
    sample = _as_recorded(finished, plan, None if x is None else x[finished.cell])
    estimate, lower, upper = plan.batch_analysis.intervals(sample).T
    with np.errstate(invalid="ignore"):
        return plan.goal.measured(estimate - lower, upper - estimate)
