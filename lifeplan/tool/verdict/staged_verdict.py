"""Judge a demonstration that may go on after a failure: by its signed gates, or by the risk that it left unspent."""

from dataclasses import dataclass

import numpy as np

from lifeplan.stats.distributions import Array, family
from lifeplan.tool.gates import rescuing_size
from lifeplan.tool.record import Gate, Record
from lifeplan.tool.verdict.demonstration_verdict import may_be_in_time, stress_credit
from lifeplan.tool.verdict.results_sheet import ON_TIME, Results


@dataclass(frozen=True)
class Staged:
    """The `failures` that count, and the `gate` that belongs to so many. With too many there is none."""

    failures: int
    gate: Gate | None
    passed: bool


def by_gates(results: Results, plan: Record, gates: tuple[Gate, ...]) -> Staged:
    """Pass at the first gate that was reached with few enough failures."""
    data = results.data
    credit = stress_credit(results, plan)
    last_seen_working = credit * (data.times if data.since is None else data.since)
    adds_time = plan.kind != "total_time" and gates[0].duration < gates[-1].duration
    for allowed, gate in enumerate(gates):
        counts_against = data.failed
        if adds_time:
            counts_against = data.failed & may_be_in_time(data, credit, gate.duration)
        failures = int(data.counts @ counts_against)
        if failures <= allowed and _is_reached(gate, allowed, last_seen_working, counts_against, results, plan):
            return Staged(failures, gate, passed=True)
    return Staged(data.failures, gates[data.failures] if data.failures < len(gates) else None, passed=False)


def _is_reached(gate: Gate, allowed: int, ages: Array, counts_against: Array, results: Results, plan: Record) -> bool:
    counts = results.data.counts
    if plan.kind == "total_time":
        return bool(counts @ ages >= gate.units * gate.duration * ON_TIME)
    survivors = counts @ (~counts_against & (ages >= gate.duration * ON_TIME))
    return bool(survivors >= gate.units - allowed)


def rescue(results: Results, plan: Record) -> Staged | None:
    """Judge a success run with one failure by the one extension that keeps its confidence, if there is any."""
    requirement = plan.requirement
    if requirement is None or requirement.failures_allowed or results.data.failures != 1 or requirement.replaced:
        return None
    if plan.analysis.shape is not None:  # such a test passes as soon as its time is enough, which spends all the risk
        return Staged(1, None, passed=False)
    mu, sigma = requirement.borderline.T
    failing = family(plan.analysis.family).cdf((np.log(plan.duration) - mu) / sigma)
    units = plan.protocol.units
    total = rescuing_size(failing, 1 - plan.confidence, units) if units * len(failing) <= 10**6 else None
    if total is None:
        return Staged(1, None, passed=False)
    return by_gates(results, plan, (Gate(units, plan.duration), Gate(total, plan.duration)))
