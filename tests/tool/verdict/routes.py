"""Every route to "Passed", taken by a lab whose product only just meets the requirement. Nothing here imports lifeplan.

Each test lasts about six weeks, and has or expects a given number of failures.
"""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from tests.tool.verdict import oracle
from tests.tool.verdict.oracle import Tests

END = 1008
STOPS = ("time", "failures")
_MOST_FAILURES = 60


@dataclass(frozen=True)
class Lab:
    """It runs so many `tests`, takes their survivors off `late` by a share of their age, and rounds times to a `step`.

    If it `overruns` a Type II test, the survivors can still fail meanwhile. If not, only its log is late.
    """

    tests: int
    late: float = 0.0
    step: int = 0
    overruns: bool = False
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(1))

    def timed(self, units, hazard, shape=2):
        """Run units whose cumulative hazard at the end will be `hazard`."""
        end = np.full((self.tests, 1), END * (1 + self.late))
        return self._log(self._lives(units, hazard, shape), units, end, end)

    def to_failures(self, units, failures, shape=2):
        lives = self._lives(units, hazard_for(failures, units), shape)
        stop = lives[:, [failures - 1]]
        logged = stop * (1 + self.late)
        return self._log(lives, units, logged if self.overruns else stop, logged)

    def _lives(self, units, hazard, shape):
        """Return the shortest lives in order, from the spacings of their cumulative hazards (Rényi, 1953)."""
        at_risk = np.arange(units, 0, -1)[:_MOST_FAILURES]
        hazards = np.cumsum(self.rng.exponential(size=(self.tests, len(at_risk))) / at_risk, axis=1)
        return END * (hazards / hazard) ** (1 / shape)

    def _log(self, lives, units, stop, logged):
        failed = lives <= stop
        failed = failed[:, : failed.sum(1).max()]
        assert failed.shape[1] < _MOST_FAILURES
        times = np.column_stack([np.minimum(lives[:, : failed.shape[1]], stop), logged])
        if self.step:
            times = self.step * np.maximum(np.round(times / self.step), 1)
        counts = np.column_stack([failed, units - failed.sum(1)])
        return Tests(times, np.column_stack([failed, np.zeros(len(times), bool)]), counts, np.zeros(len(times.T), int))


@dataclass(frozen=True)
class Run:
    """Many tests, their p-values, and what `fit_file` or else `plan.compare` must be given to judge them alike."""

    tests: Tests
    p_values: np.ndarray
    fit_options: dict = field(default_factory=dict)
    plan_options: dict = field(default_factory=dict)


def hazard_for(failures, units):
    return -np.log1p(-failures / units)


def _life_at(quantile, failures, units, shape=2):
    hazard = -np.log1p(-quantile)
    return END * (hazard / hazard_for(failures, units)) ** (1 / shape), hazard


def type_two(lab, failures, quantile, *, is_told):
    tests = lab.to_failures(20, failures)
    age, hazard = _life_at(quantile, failures, 20)
    options = {"require_life": age, "quantile": quantile}
    as_type_two, as_type_one = (partial(rule, age=age, hazard=hazard) for rule in (oracle.type_two, oracle.type_one))
    if is_told:
        return Run(tests, oracle.at_any_stop(tests, as_type_two), options | {"stopped_by": "failures"})
    return Run(tests, oracle.untold(tests, as_type_two, as_type_one), options)


def _at_age(age, failures, units, shape=2):
    hazard = hazard_for(failures, units) * (age / END) ** shape
    return hazard, {"require_reliability": np.exp(-hazard), "mission_time": age}


def type_one(lab, failures, age, units=60):
    tests = lab.timed(units, hazard_for(failures, units))
    hazard, options = _at_age(age, failures, units)
    return Run(tests, oracle.type_one(tests, age, hazard), options | {"stopped_by": "time"})


def known_shape(lab, failures, shape, stopped_by, *, is_told=True):
    tests = lab.timed(20, hazard_for(failures, 20), shape)
    if stopped_by == "failures":
        tests = lab.to_failures(20, failures, shape)
    hazard, options = _at_age(END, failures, 20, shape)
    options |= {"distribution": "exponential"} if shape == 1 else {"shape": shape}
    as_type_two, as_type_one = (
        partial(oracle.known_shape, age=END, hazard=hazard, shape=shape, is_timed=each) for each in (False, True)
    )
    if not is_told:
        return Run(tests, oracle.untold(tests, as_type_two, as_type_one), options)
    p_values = as_type_one(tests) if stopped_by == "time" else oracle.at_any_stop(tests, as_type_two)
    return Run(tests, p_values, options | {"stopped_by": stopped_by})


def mean_life(lab, failures, stopped_by, shape=2, units=12):
    hazard = hazard_for(failures, units)
    mean = END * math.gamma(1 + 1 / shape) / hazard ** (1 / shape)
    options = {"require_mtbf": mean, "stopped_by": stopped_by}
    if stopped_by == "time":
        tests = lab.timed(units, hazard, shape)
        return Run(tests, oracle.mean_life(tests, mean, is_timed=True), options)
    tests = lab.to_failures(units, failures, shape)
    return Run(tests, oracle.at_any_stop(tests, partial(oracle.mean_life, mean=mean, is_timed=False)), options)


def groups(lab, failures, age):
    """A small group that is borderline, and so often has no failure, beside a large one that is far better."""
    tests = oracle.together(lab.timed(30, hazard_for(failures, 30)), lab.timed(3000, hazard_for(5, 3000)))
    hazard, options = _at_age(age, failures, 30)
    p_values = np.max([oracle.type_one(tests, age, hazard, level) for level in (0, 1)], axis=0)
    return Run(tests, p_values, options | {"stopped_by": "time", "by": "level"})


def accelerated(lab, failures):
    """Three stresses of 1, 2 and 3, each of which doubles the hazard, expect twice `failures` in all. Use is at 0."""
    hazard = 2 * failures / (20 * (2 + 4 + 8))
    tests = oracle.together(*(lab.timed(20, hazard * 2**stress) for stress in (1, 2, 3)))
    options = {"require_reliability": np.exp(-hazard), "mission_time": END, "stopped_by": "time"}
    options |= {"stress": "level", "relation": "linear", "use_stress": -1}
    return Run(tests, oracle.accelerated(tests, (1, 2, 3), END, hazard), options)


def compare_type_two(lab, failures):
    old, new = (lab.to_failures(20, failures) for _ in range(2))
    p_values = oracle.type_two_ratio(*(oracle.at_the_planned_failure(each, failures) for each in (old, new)))
    return Run(oracle.together(old, new), p_values, plan_options={"units": 40, "failures": failures})


def compare_type_one(lab, failures, shape):
    old, new = (lab.timed(20, hazard_for(failures, 20), shape) for _ in range(2))
    options = {"units": 40, "duration": END}
    if shape == 1:
        options |= {"distribution": "exponential", "shape": None}
    rule = oracle.exponential_ratio if shape == 1 else oracle.type_one_ratio
    return Run(oracle.together(old, new), rule(old, new), plan_options=options)


def with_baseline(lab, failures, old_stopped_by, new_stopped_by, *, is_told=True):
    ways = {"failures": lambda: lab.to_failures(20, failures), "time": lambda: lab.timed(20, hazard_for(failures, 20))}
    old = ways[old_stopped_by]()
    new = ways[new_stopped_by]()
    logged = oracle.together(old, new)
    options = {"units": 20, "baseline_stopped_by": old_stopped_by if is_told else None}
    if old_stopped_by == "failures" and is_told:
        old = oracle.at_the_earliest_stop(old)
    if new_stopped_by == "failures":
        new = oracle.at_the_planned_failure(new, failures)
    if old_stopped_by == new_stopped_by == "failures":
        p_values = oracle.type_two_ratio(old, new)
    else:
        p_values = oracle.type_one_ratio(old, new, is_old_type_two=old_stopped_by == "failures")
    can_be_planned = (oracle.trimmed(old) if old_stopped_by == "failures" else old).has_a_shape
    options |= {"duration": END} if new_stopped_by == "time" else {"failures": failures}
    return Run(logged, np.where(can_be_planned, p_values, 1), plan_options=options)


def _each(route, name, values, **fixed):
    return [partial(route, **{name: value}, **fixed) for value in values]


ROUTES = {
    "Type II, told": _each(type_two, "quantile", (0.1, 0.01), is_told=True),
    "Type II, not told": _each(type_two, "quantile", (0.1, 0.01), is_told=False),
    "Type I, an age before its end": _each(type_one, "age", (0.5 * END, 0.8 * END)),
    "Type I, an age at or near its end": _each(type_one, "age", (0.95 * END, END)),
    "Type I, an age past its end": _each(type_one, "age", (1.2 * END, 2 * END)),
    "Known shape, Type II, told": _each(known_shape, "shape", (1, 2), stopped_by="failures"),
    "Known shape, Type II, not told": _each(known_shape, "shape", (1, 2), stopped_by="failures", is_told=False),
    "Known shape, Type I": _each(known_shape, "shape", (1, 2), stopped_by="time"),
    "A mean life with a fitted shape, Type I or Type II": _each(mean_life, "stopped_by", STOPS),
    "Groups, one of which may have no failure": _each(groups, "age", (0.7 * END, END)),
    "Accelerated, Type I": [accelerated],
    "`compare`, Type II": [compare_type_two],
    "`compare`, Type I": _each(compare_type_one, "shape", (1, 2)),
    "`compare`, a Type I baseline": _each(with_baseline, "new_stopped_by", STOPS, old_stopped_by="time"),
    "`compare`, a Type II baseline, told": _each(with_baseline, "new_stopped_by", STOPS, old_stopped_by="failures"),
    "`compare`, a Type II baseline, not told": _each(
        with_baseline, "new_stopped_by", STOPS, old_stopped_by="failures", is_told=False
    ),
}
