"""`make bench`: the fit beside its peers, scaling, convergence, the planners and the notebooks, on one thread."""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")  # before NumPy loads

import json
import platform
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from lifeplan import Life, fit_batch, simulate
from lifeplan.running import catalog
from lifeplan.stats.distributions import FAMILIES
from lifeplan.stats.fitting import NO_KERNEL
from lifeplan.stats.samples import NOT_CONVERGED
from tests.benchmarks.peers import PEERS, MissingPeerError
from tests.planners import PLANNERS

TESTS = 10_000
ESTIMATES = ("intercept", "slope", "sigma", "log_likelihood")
BEARING, PART = "--shape 2 --life 0.1 500", "--shape 2 --life 0.1 20000 --use-stress 55 --activation-energy 0.7"
QUESTIONS = {
    "demonstrate": "demonstrate --reliability 0.9 --mission-time 1000 --shape 2 --units 6",
    "estimate, judged": f"estimate {BEARING} --units 20 --failures 5",
    "estimate, sized": f"estimate {BEARING} --duration 1000 --precision 1.5",
    "estimate, kind chosen": "estimate --pilot docs/pilot.csv --positions 8 --deadline 3000 --precision 2",
    "accelerate, given ovens": f"accelerate {PART} --stresses 105,125,150 --units 77 --readouts 168,500,1000",
    "accelerate, all chosen": f"accelerate {PART} --high-stress 150 --duration 1000 --precision 2",
    "select": f"select {BEARING} --designs 3 --ratio 1.5 --deadline 1500",
    "select, accelerated": f"select {PART} --designs 3 --ratio 2 --high-stress 150 --duration 1000",
}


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


def command_seconds(question):
    """Return the clock time of the whole command, from start-up to the three files."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "lifeplan", "plan", *question.split(), "--out", folder]
        return min(timeit.repeat(partial(subprocess.check_output, command), number=1, repeat=2))


def main():
    results = {"machine": f"{platform.system()} {platform.machine()}, NumPy {np.__version__}"}

    def report(key, values):
        results[key] = values
        table = pd.DataFrame(values) if isinstance(next(iter(values.values())), dict) else pd.Series(values)
        print(
            f"\n{key.replace('_', ' ')}\n{table.to_string(float_format='{:,.2f}'.format, na_rep='missing')}", flush=True
        )

    for name in FAMILIES:  # so that no notebook is charged for compiling the kernel
        for counts in (None, 1):
            fit_batch(np.tile([1, 2, 3], (64, 1)), True, distribution=name, counts=counts)
    # First, because a child process inherits its parent's peak memory.
    report("notebooks", {name: notebook(name) for name in catalog.notebooks()})
    costs = {workload: fitting(workload) for workload in "AB"}
    report("microseconds_per_fit", costs)
    speedups = {key: row["survreg.fit"] and row["survreg.fit"] / row["lifeplan, weibull"] for key, row in costs.items()}
    report("speedup_over_survreg_fit", speedups)
    report("time_ratio", scaling())
    report("tiny_tests", convergence())
    with_words = {call.func.__name__: 1e3 * seconds(lambda call=call: repr(call()), 1) for call in PLANNERS}
    report("planner_milliseconds", with_words)
    report("plan_command_seconds", {name: command_seconds(question) for name, question in QUESTIONS.items()})
    Path("build").mkdir(exist_ok=True)
    Path("build/bench.json").write_text(json.dumps(results, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
