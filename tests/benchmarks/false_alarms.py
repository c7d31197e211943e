"""How often each check rejects a true model: `python -m tests.benchmarks.false_alarms` prints the manual's figures."""

import numpy as np
from scipy import stats

from lifeplan.stats import samples
from lifeplan.stats.distributions import family
from lifeplan.stats.solved import solve
from lifeplan.tool.fit import likelihood_ratio_tests

# The distribution, the units and the fraction failing at each level, and the number of readouts.
TESTS = {
    "3 levels of 6": ("weibull", [6, 6, 6], [0.4, 0.65, 0.9], 0),
    "20, 10 and 10": ("weibull", [20, 10, 10], [0.15, 0.45, 0.9], 0),
    "5 levels of 4": ("lognormal", [4] * 5, [0.5, 0.7, 0.85, 0.95, 0.99], 0),
    "4 levels of 15": ("loglogistic", [15] * 4, [0.2, 0.4, 0.6, 0.8], 0),
    "3 levels of 20, inspected": ("weibull", [20] * 3, [0.3, 0.55, 0.85], 4),
}
LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}


def false_alarms(name, runs):
    """Return the share of the tests in which each check fails, among those that can bear it."""
    distribution, units, fractions, readouts = TESTS[name]
    law = family(distribution)
    level = np.repeat(np.arange(len(units)), units)
    x = LAWS[distribution].ppf(fractions)[level]  # the test ends at time 1
    found = {"lack of fit": [], "common shape": []}
    for lives in np.exp(0.5 * (LAWS[distribution].rvs(size=(runs, len(x)), random_state=1) - x)):
        times = np.minimum(np.ceil(lives * readouts) / readouts if readouts else lives, 1)
        sample = samples.checked(times, lives <= 1, None, x, times - 1 / readouts if readouts else None)
        (solved,) = solve(law, sample)
        free = likelihood_ratio_tests.free_levels(law, sample, level, None)
        if solved.status[0] or not free:
            continue
        found["lack of fit"].append(
            likelihood_ratio_tests.lack_of_fit(free, solved.estimates()[2][0], 2, known_shape=False)
        )
        found["common shape"].append(likelihood_ratio_tests.common_shape(law, sample, level))
    return {check: np.mean([each.failed for each in results if each]) for check, results in found.items()}


if __name__ == "__main__":
    for name in TESTS:
        print(name, {check: f"{share:.1%}" for check, share in false_alarms(name, 2000).items()}, flush=True)
