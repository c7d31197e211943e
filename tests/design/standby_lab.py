"""A technician who follows `Protocol`'s instructions for standbys, with SciPy's lives and none of our simulators.

`python -m tests.design.standby_lab` prints how often the 95% conditional interval misses on each side.
"""

import numpy as np
from scipy import stats

from lifeplan.stats import intervals, samples
from lifeplan.stats.distributions import family
from lifeplan.stats.profile import Target
from lifeplan.stats.solved import solve

LAWS = {"weibull": stats.weibull_min, "lognormal": stats.lognorm}


def run_test(groups, sets):
    """Return each started specimen's (age, failed), given the lives of each group and of each set of standbys."""
    records, paused_at = [], [0.0] * len(sets)
    for lives in groups:
        failures = sorted(lives)[: len(sets) + 1]
        stop = failures[-1]
        records += [(min(life, stop), life <= stop) for life in lives]
        for number, waiting in enumerate(sets):
            clock = failures[number]
            while waiting and clock + waiting[0] - paused_at[number] <= stop:
                clock += waiting[0] - paused_at[number]
                records.append((waiting.pop(0), True))
                paused_at[number] = 0.0
            if waiting:
                paused_at[number] += stop - clock
    return records + [(age, False) for age in paused_at if age]


def run_tests(law, groups, positions, rank, tests):
    """Return the times, failure flags and counts of many tests. A count of zero marks a standby that never ran."""
    rng = np.random.default_rng(1)
    regular = law.rvs(size=(tests, groups, positions), random_state=rng).tolist()
    standbys = law.rvs(size=(tests, rank - 1, groups), random_state=rng).tolist()
    shape = tests, groups * (positions + rank - 1)
    times, failed, counts = np.ones(shape), np.zeros(shape, bool), np.zeros(shape)
    for test, records in enumerate(map(run_test, regular, standbys)):
        started = len(records)
        times[test, :started], failed[test, :started] = zip(*records, strict=True)
        counts[test, :started] = 1
    return times, failed, counts


def misses(distribution, shape, layout, tests, method="conditional"):
    """Return the shares of intervals wholly above and wholly below the truth, for the B5 and then the B10 life."""
    law, ours = LAWS[distribution](shape), family(distribution)
    times, failed, counts = run_tests(law, *layout, tests)
    blocks = list(solve(ours, samples.checked(times, failed, counts, None)))
    shares = []
    for quantile in (0.05, 0.1):
        target = Target((1.0,), ours.quantile(quantile))
        _, lower, upper = np.vstack([intervals.bounds(each, target, 0.025, method, fine=False) for each in blocks]).T
        truth = np.log(law.ppf(quantile))
        shares += [1 - np.mean(lower <= truth), 1 - np.mean(upper >= truth)]  # no interval is a miss
    return np.array(shares)


if __name__ == "__main__":
    print("Percent of 20,000 tests: B5 above, B5 below, B10 above, B10 below")
    lives = [("weibull", 0.7), ("weibull", 2.35), ("weibull", 5), ("lognormal", 0.5), ("lognormal", 1.5)]
    for layout in [(1, 5, 3), (2, 5, 2), (2, 3, 3), (5, 5, 2), (2, 5, 5), (4, 5, 3)]:
        for life in lives:
            print(layout, *life, np.round(100 * misses(*life, layout, 20_000), 2), flush=True)
