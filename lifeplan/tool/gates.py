"""A demonstration in stages: it passes on reaching gate k with at most k failures, and ends at one failure more.

The probability of passing follows the failures from gate to gate, as in any multiple sampling plan (Wald, 1947).
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifeplan.stats.distributions import Array, family
from lifeplan.tool.record import Gate, Record
from lifeplan.wording import counted, exactly, with_unit


def chance_of_passing_gates(
    distribution: str, lives: Array, units: ArrayLike, durations: ArrayLike, *, replaced: bool = False
) -> float:
    """Return the probability of passing, if by each gate so many `units` have run for so long.

    Either the units or the durations grow from gate to gate. The result is the mean over the rows (mu, sigma) of
    `lives`. If failed units are `replaced`, lives must be exponential, and the count is Poisson.
    """
    counts = np.append(0, units)
    times = np.append(0.0, durations)
    with np.errstate(divide="ignore"):
        failed_by = family(distribution).cdf((np.log(times)[:, None] - lives[:, 0]) / lives[:, 1])
    stages = len(counts) - 1
    going_on = np.zeros((stages, len(lives)))  # the probability of each number of failures, in tests not yet decided
    going_on[0] = 1
    passed = np.zeros(len(lives))
    for gate in range(1, stages + 1):
        before, going_on = going_on, np.zeros_like(going_on)
        for failures in range(gate - 1, stages):
            more = np.arange(stages - failures)[:, None]
            if replaced:
                exposure = counts[gate] * times[gate] - counts[gate - 1] * times[gate - 1]
                chances = _poisson(more, exposure / np.exp(lives[:, 0]))
            elif counts[gate] > counts[gate - 1]:
                chances = _binomial(more, counts[gate] - counts[gate - 1], failed_by[gate])
            else:
                hazard = (failed_by[gate] - failed_by[gate - 1]) / np.maximum(1 - failed_by[gate - 1], 1e-300)
                chances = _binomial(more, max(counts[gate] - failures, 0), hazard)
            going_on[failures:] += before[failures] * chances
        passed += going_on[gate - 1]
    return float(passed.mean())


def _poisson(count: Array, mean: Array) -> Array:
    return np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1))


def _binomial(count: Array, units: int, fraction: Array) -> Array:
    return special.comb(units, count) * fraction**count * (1 - fraction) ** np.maximum(units - count, 0)


def rescuing_size(failing: Array, risk: float, planned: int) -> int | None:
    """Return the total with which a success run may pass with one failure; None if no risk is left to spend.

    A borderline unit fails with one of the probabilities `failing`. Only the risk that whole units left over is free.
    """
    sizes = np.arange(1, planned + 1)
    all_survive = ((1 - failing) ** sizes[:, None]).mean(1)
    if all_survive[-1] >= risk - 1e-6:
        return None
    first = int(sizes[all_survive <= risk][0])
    spare = risk - all_survive[first - 1]
    totals = np.arange(planned + 1, 10 * planned + 2)
    one_fails = (first * failing * (1 - failing) ** (totals[:, None] - 1)).mean(1)
    enough = totals[one_fails <= spare]
    return int(enough[0]) if len(enough) else None


def gate_words(point: Gate, plan: Record) -> str:
    """Write how far a demonstration in stages has to go."""
    gates = plan.requirement.gates if plan.requirement else ()
    unit = plan.analysis.time_unit or "time units"
    if plan.kind == "total_time":
        return f"{with_unit(exactly(float(f'{point.units * point.duration:.9g}')), unit)} in all"
    if gates and gates[0].units == gates[-1].units:
        return f"{with_unit(exactly(point.duration), unit)} on each unit that has not failed"
    return f"{counted(point.units, 'unit')} in all"
