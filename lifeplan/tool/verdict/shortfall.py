"""Find how much longer a demonstration that fell short would have to run."""

from dataclasses import replace

import numpy as np

from lifeplan.results import prescribed
from lifeplan.tool.record import Record
from lifeplan.tool.verdict import demonstration_verdict, staged_verdict
from lifeplan.tool.verdict.results_sheet import Results

_HALVINGS = 24


def age_that_would_pass(results: Results, plan: Record) -> float | None:
    """Return the age to which the survivors must run, at their stresses and with no failure; None if none would do.

    Going on costs no confidence: the test still has to reach its signed exposure with no more failures than signed.
    """
    assert plan.requirement is not None
    data = results.data
    survived = ~data.failed
    if results.unfinished or not survived.any() or (data.is_totals and plan.kind != "total_time"):
        return None
    gates = plan.requirement.gates
    longest = max([plan.duration, *(gate.duration for gate in gates)])
    if plan.kind == "total_time":
        longest *= plan.protocol.units

    def passes(age: float) -> bool:
        times = np.where(survived, np.maximum(data.times, age), data.times)
        since = None if data.since is None else np.where(survived, times, data.since)
        longer = replace(results, data=replace(data, times=times, since=since))
        if gates:
            return staged_verdict.by_gates(longer, plan, gates).passed
        return demonstration_verdict.has_enough_time(longer, plan, data.failed)

    too_short = float(data.times[survived].min())
    enough = longest / demonstration_verdict.stress_credit(results, plan).min()
    if not enough < 10 * longest or not passes(enough):
        return None
    for _ in range(_HALVINGS):
        middle = (too_short + enough) / 2
        if passes(middle):
            enough = middle
        else:
            too_short = middle
    rounded = prescribed(too_short, plan.analysis.time_unit)
    return rounded if passes(rounded) else prescribed(enough, plan.analysis.time_unit)
