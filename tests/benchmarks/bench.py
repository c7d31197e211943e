"""`make bench`: whole commands beside a release, the fit beside its peers, scaling, convergence and the notebooks."""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")  # before NumPy loads

import json
import platform
import subprocess
import sys
import time
import timeit
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from lifeplan import Life, fit_batch, simulate
from lifeplan.design.forecast import Forecast
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.stats.distributions import FAMILIES
from lifeplan.stats.fitting import NO_KERNEL
from lifeplan.stats.samples import NOT_CONVERGED
from lifeplan.study.running import catalog
from tests.benchmarks import commands, growth
from tests.benchmarks.peers import PEERS, MissingPeerError, simulate_with_surpyval
from tests.planners import PLANNERS

TESTS = 10_000
ESTIMATES = ("intercept", "slope", "sigma", "log_likelihood")


def draw(workload, distribution, rng, tests=TESTS, multiple=1):
    """A: 25 units stopped at the 65% life. B: 90 units at three stresses, stopped at 183."""
    if workload == "A":
        x, stop = None, Life(distribution).quantile(0.65)
        lives = Life(distribution).sample(rng, (tests, 25 * multiple))
    else:
        x, stop = np.repeat([0.64, 0.82, 1], np.array([50, 18, 22]) * multiple), 183
        lives = Life(distribution, 9.35, 0.6).sample(rng, (tests, len(x))) * np.exp(-4.64 * x)
    return np.minimum(lives, stop), lives < stop, x


def seconds(function, repeat=7):
    return min(timeit.repeat(function, timer=time.process_time, number=1, repeat=repeat))


def without_kernel(call):
    with mock.patch.dict(os.environ, {NO_KERNEL: "1"}):
        return call()


def fitting(workload):
    """Return microseconds a fit. No time is taken until the peer is seen to reach our maxima."""
    data = {name: draw(workload, name, np.random.default_rng(1)) for name in FAMILIES}
    calls = {name: partial(fit_batch, *d[:2], x=d[2], distribution=name) for name, d in data.items()}
    times, failed, x = data["weibull"]
    calls["weibull, without the kernel"] = partial(without_kernel, calls["weibull"])
    ours = calls["weibull"]()
    costs, notes = {name: [] for name in [*PEERS, *(f"lifeplan, {name}" for name in calls)]}, {}
    for _ in range(3):  # taking turns, so that a busy spell of the machine does not fall on one side alone
        for name, (peer, tests) in PEERS.items():
            try:
                cost, heights = peer(times[:tests], failed[:tests], x)
            except MissingPeerError as install:
                notes[name] = f"is missing. Install it with: {install}"
                continue
            gap = np.abs(heights - ours.log_likelihood[:tests]).max()
            if not gap < 1e-3:
                sys.exit(f"On workload {workload}, {name} and lifeplan reach maxima that differ by {gap:.2g}.")
            notes[name] = f"reaches the same maxima in {tests} tests, to {gap:.0e} in log likelihood."
            costs[name].append(1e6 * cost)
        for name, call in calls.items():
            costs[f"lifeplan, {name}"].append(1e6 * seconds(call, 15) / TESTS)
    for name, note in notes.items():
        print(f"Workload {workload}: {name} {note}")
    return {name: min(rounds, default=None) for name, rounds in costs.items()}


def scaling():
    def cost(replications, multiple):
        def experiment(rng, size):
            times, failed, x = draw("B", "weibull", rng, size, multiple)
            return {"sigma": fit_batch(times, failed, x=x).sigma}

        return seconds(partial(simulate, experiment, replications=replications, seed=1, units=90 * multiple), 5)

    base = cost(20_000, 1)
    return {"ten times the replications": cost(200_000, 1) / base, "ten times the units": cost(20_000, 10) / base}


def convergence():
    """Fit tiny tests, with and without stress, until more than ten million have had an estimate to find."""

    def experiment(distribution, x, stop, rng, size):
        lives = Life(distribution, sigma=0.6).sample(rng, (size, len(x))) * np.exp(-2 * x)
        data = np.minimum(lives, stop), lives < stop
        call = partial(fit_batch, *data, x=x if x.any() else None, distribution=distribution)
        fits, reference = call(), without_kernel(call)
        ours, theirs = (np.array([getattr(each, name) for name in ESTIMATES]) for each in (fits, reference))
        same = np.isclose(ours, theirs, rtol=1e-9, atol=1e-9, equal_nan=True).all(0) & (fits.status == reference.status)
        return {"status": fits.status, "failures": (lives < stop).sum(1), "same": same}

    designs = [(np.zeros(2), 1e9), (np.zeros(30), 0.3), (np.repeat([0, 0.5, 1], [3, 2, 2]), 0.45)]
    designs.append((np.repeat([0.6, 0.8, 1], [10, 5, 5]), 0.11))
    totals = pd.Series(
        0, ["simulated", "with an estimate", "of those, with two failures", "not converged", "engines differ"]
    )
    for name in FAMILIES:
        for x, stop in designs:
            runs = simulate(partial(experiment, name, x, stop), replications=1_100_000, seed=1, units=len(x))
            fitted = runs.status == 0
            totals += [
                len(runs),
                fitted.sum(),
                (fitted & (runs.failures == 2)).sum(),
                (runs.status == NOT_CONVERGED).sum(),
                (~runs.same).sum(),
            ]
    return totals.to_dict()


def notebook(name, multiple=1):
    return json.loads(subprocess.check_output([sys.executable, "-m", "tests.benchmarks.notebook", name, str(multiple)]))


def whole_job():
    """Return the microseconds for each simulated test of workload A. Only ours finds intervals."""
    life = Life.from_scale_shape("weibull", scale=1000, shape=2)
    stop = float(life.quantile(0.65))
    forecast = Forecast(Protocol([Cell(units=25, duration=stop)]), Product(life), replications=TESTS)
    costs = {"lifeplan": 1e6 * seconds(lambda: replace(forecast).runs, 3) / TESTS, "surpyval": None}
    try:
        cost, spread = simulate_with_surpyval(life, 25, stop, 300)
    except MissingPeerError:
        return costs
    if abs(spread / forecast.runs.estimate.std() - 1) > 0.2:
        sys.exit("surpyval and lifeplan simulate estimates of different spread.")
    return costs | {"surpyval": 1e6 * cost}


def main():
    results = {"machine": f"{platform.system()} {platform.machine()}, NumPy {np.__version__}"}

    def report(key, values):
        results[key] = values
        table = pd.DataFrame(values) if isinstance(next(iter(values.values())), dict) else pd.Series(values)
        print(
            f"\n{key.replace('_', ' ')}\n{table.to_string(float_format='{:,.2f}'.format, na_rep='missing')}", flush=True
        )

    # Other processes come first, because a child inherits its parent's peak memory.
    report("command_seconds", commands.side_by_side())
    manual = {question: asdict(cost) for question, cost in commands.manual().items()}
    report("manual_questions", pd.DataFrame(manual).T.to_dict())
    for name in FAMILIES:  # so that no notebook is charged for compiling the kernel
        for counts in (None, 1):
            fit_batch(np.tile([1, 2, 3], (64, 1)), True, distribution=name, counts=counts)
    report("notebooks", {name: notebook(name) for name in catalog.notebooks()})
    costs = {workload: fitting(workload) for workload in "AB"}
    report("microseconds_per_fit", costs)
    speedups = {key: row["survreg.fit"] and row["survreg.fit"] / row["lifeplan, weibull"] for key, row in costs.items()}
    report("speedup_over_survreg_fit", speedups)
    report("microseconds_per_simulated_test", whole_job())
    report("ten_times_the_size", pd.DataFrame(growth.by_size()).T.to_dict())
    report("seconds_by_groups", growth.by_groups())
    report("time_ratio", scaling())
    report("tiny_tests", convergence())
    with_words = {call.func.__name__: 1e3 * seconds(lambda call=call: repr(call()), 1) for call in PLANNERS}
    report("planner_milliseconds", with_words)
    Path("build").mkdir(exist_ok=True)
    Path("build/bench.json").write_text(json.dumps(results, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
