"""The plans next to the chosen one, which show what more units, more time or more failures would buy."""

import math
from dataclasses import dataclass, replace

from lifeplan.design.protocol import Cell, Protocol
from lifeplan.results import prescribed
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.plan.answers import Figure, SimulatedAnswer
from lifeplan.tool.plan.demonstrate import DemonstrationAnswer, probability_of_passing
from lifeplan.tool.plan.evaluator import ROUGH
from lifeplan.tool.plan.pass_fail import Trial
from lifeplan.tool.plan.plan_options import CostOptions, TestOptions


@dataclass(frozen=True, kw_only=True)
class Neighbour:
    """A test, and the probability of its `success`: of passing, of meeting the precision, or of the right pick."""

    is_chosen: bool
    units: int
    duration: float | None
    failures_allowed: int | None = None
    success: Figure | None = None
    typical_factor: Estimate | None = None
    cost: float | None = None


def of_a_demonstration(answer: DemonstrationAnswer) -> list[Neighbour]:
    """Return tests that show the same: with other numbers of failures allowed, and with half or twice the units."""
    demonstration = answer.demonstration
    chosen = answer.trial
    trials = [chosen]
    for allowed in sorted({max(chosen.allowed - 1, 0), chosen.allowed + 1, chosen.allowed + 2} - {chosen.allowed}):
        if demonstration.replaced or (answer.options.units and answer.assumed.has_shape):
            trials.append(demonstration.shortest(chosen.units, allowed))
        else:
            trials.append(demonstration.fewest_units(chosen.duration, allowed))
    if answer.assumed.has_shape:
        sizes = sorted({math.ceil(chosen.units / 2), 2 * chosen.units} - {chosen.units})
        trials += [demonstration.shortest(units, chosen.allowed) for units in sizes]
    return [_of_a_trial(answer, trial) for trial in trials if trial.is_possible]


def _of_a_trial(answer: DemonstrationAnswer, trial: Trial) -> Neighbour:
    demonstration = answer.demonstration
    success = None
    if answer.assumed.has_life:
        success = probability_of_passing(demonstration, trial, demonstration.design())
    return Neighbour(
        is_chosen=trial is answer.trial,
        units=trial.units,
        duration=trial.duration,
        failures_allowed=trial.allowed,
        success=success,
        cost=demonstration.cost(trial),
    )


def of_a_simulated_test(answer: SimulatedAnswer) -> list[Neighbour]:
    """Return the test with fewer and more units and, if it is timed, with less and more time."""
    chosen = answer.record.protocol
    protocols = [chosen, *(_resized(chosen, factor) for factor in (0.7, 1.4))]
    if chosen.kind == "timed":
        durations = [prescribed(factor * chosen.cells[0].duration, answer.assumed.time_unit) for factor in (0.7, 1.4)]
        protocols += [chosen.with_cells(duration=duration) for duration in durations]
    return [_of_a_protocol(answer, protocol) for protocol in dict.fromkeys(protocols)]


def _resized(protocol: Protocol, factor: float) -> Protocol:
    def resized(cell: Cell) -> Cell:
        if cell.groups > 1 or (cell.failures and protocol.positions):
            return replace(cell, groups=max(round(factor * cell.groups), 2))
        failures = math.ceil(factor * cell.failures) if cell.failures else None
        return replace(cell, units=math.ceil(factor * cell.units), failures=failures)

    return replace(protocol, cells=tuple(map(resized, protocol.cells)))


def _of_a_protocol(answer: SimulatedAnswer, protocol: Protocol) -> Neighbour:
    criterion = answer.criterion
    forecast = answer.forecast
    is_chosen = protocol is answer.record.protocol
    if not is_chosen:
        forecast = replace(forecast, protocol=protocol, replications=ROUGH, stream="trade-off")
    return Neighbour(
        is_chosen=is_chosen,
        units=protocol.units,
        duration=None if protocol.cells[0].failures else protocol.cells[0].duration,
        success=criterion.success(forecast) if criterion.is_pick or criterion.goal.precision else None,
        typical_factor=None if criterion.is_pick else forecast.precision(0.5),
        cost=_cost(answer.options, protocol.units, float(forecast.runs.length.mean())),
    )


def _cost(options: TestOptions, units: int, length: float) -> float | None:
    return options.cost(units, length) if isinstance(options, CostOptions) else None
