"""The consumer's risk of a demonstration, for a lab that takes any pass on offer: early, at a gate or by a rescue.

lifeplan only says which sheets pass. The lives and the probabilities come from NumPy and SciPy.
"""

import numpy as np
import pandas as pd
from scipy import stats

from lifeplan import fit_file, plan
from tests.lab import meets_its_bound

MISSION = {"reliability": 0.9, "mission_time": 1000}
MTBF = {"mtbf": 1000, "distribution": "exponential"}
_FAILURES = range(11)
PLANS = {
    "A success run, or its rescue": [MISSION | {"reliability": each} for each in (0.7, 0.8, 0.9, 0.95)],
    "1 to 10 failures allowed": [MISSION | {"failures": each} for each in _FAILURES[1:]],
    "A known shape, with an early pass": [
        MISSION | {"shape": 2, "duration": duration, "failures": each}
        for each in _FAILURES
        for duration in (1300, 3000)
    ],
    "Gates": [
        question | {"extensions": each}
        for question in (MISSION, MISSION | {"shape": 2, "units": 6}, MTBF)
        for each in (1, 2)
    ],
    "A total time": [MTBF | {"failures": each} for each in _FAILURES],
}


def _least(passes, low, high, *, is_whole):
    """Return the least value that passes, or None."""
    if not passes(high):
        return None
    while high - low > (1 if is_whole else 1e-4 * high):
        middle = (low + high) // 2 if is_whole else (low + high) / 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high


def _passes(signed, units, time, failures):
    sheet = pd.DataFrame(
        {"time": [1e-6, time], "status": ["failed", "survived"], "count": [failures, units - failures]}
    )
    return meets_its_bound(fit_file(sheet[sheet["count"] > 0], plan=signed))


def _gates(signed, failures):
    """Return the units and the time at which so many failures pass: in the least time, and on the fewest units."""
    is_total_time = signed["kind"] == "total_time"
    units = failures + 1 if is_total_time else signed["units"]
    duration = signed["total_time"] if is_total_time else signed["duration"]
    found = []
    if units > failures:
        time = _least(lambda time: _passes(signed, units, time, failures), 0, 4 * duration, is_whole=False)
        found.append((units, time))
    if not is_total_time and not (found and time and time <= 1.001 * duration):
        more = _least(lambda more: _passes(signed, more, duration, failures), failures, 20 * units, is_whole=True)
        found.append((more, duration))
    return [gate for gate in found if all(gate)]


def risk(question, confidence, tests):
    """Return the share of tests of a borderline product that pass at some time."""
    signed = plan.demonstrate(**question, confidence=confidence).to_dict()
    most = question.get("failures", 0) + question.get("extensions", 0) + 1
    gates = [(failures, *gate) for failures in range(most + 1) for gate in _gates(signed, failures)]
    rng = np.random.default_rng(1)
    if "mtbf" in question:
        arrivals = rng.exponential(question["mtbf"], (tests, most + 1)).cumsum(1)
        return np.any([arrivals[:, failures] > time for failures, _, time in gates], axis=0).mean()
    hazards = rng.exponential(size=(tests, max(units for _, units, _ in gates))) / -np.log(question["reliability"])
    lives = question["mission_time"] * np.sqrt(hazards)
    return np.any([(lives[:, :units] <= time).sum(1) <= failures for failures, units, time in gates], axis=0).mean()


def binomial_risk(failures, confidence):
    """Return the risk of the fewest trials that show a reliability of 90% with so many failures, and with no plan."""

    def passes(tested):
        sheet = pd.DataFrame({"Tested": [tested], "Failed": [failures]})
        return fit_file(sheet, require_reliability=0.9, confidence=confidence).passed

    return stats.binom.cdf(failures, _least(passes, failures, 256, is_whole=True), 0.1)
