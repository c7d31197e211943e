"""How often each kind of interval misses the 10% life: `python -m tests.benchmarks.coverage` prints the manual's table.

The lives come from SciPy, and each test is stopped by sorting them, so no simulator of the package is involved.
"""

import numpy as np
from scipy import stats

from lifeplan.stats import intervals, samples
from lifeplan.stats.distributions import family
from lifeplan.stats.profile import Target
from lifeplan.stats.solved import solve

LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}
METHODS = {"Wald": "wald", "Likelihood ratio": "likelihood_ratio", "Exact": "exact"}
UNITS, TESTS = 20, 40_000


def misses(distribution, method, *, failures, tests, levels=1):
    """Return the shares of 95% intervals that lie wholly above, and wholly below, the true life."""
    law = LAWS[distribution]
    logs = np.sort(law.rvs(size=(tests, levels, UNITS), random_state=failures))[..., :failures]
    times = np.exp(np.concatenate([logs, logs[..., -1:]], axis=-1)).reshape(tests, -1)
    failed, counts = (np.tile(each, levels) for each in ([1] * failures + [0], [1] * failures + [UNITS - failures]))
    x = np.repeat(np.arange(1.0, levels + 1), failures + 1) if levels > 1 else None
    target = Target((1.0, 0.0)[:levels], law.ppf(0.1))
    blocks = solve(family(distribution), samples.checked(times, failed, counts, x, None))
    _, lower, upper = np.concatenate([intervals.bounds(each, target, 0.025, method, fine=False) for each in blocks]).T
    assert not np.isnan(lower + upper).any()
    return np.mean(lower > law.ppf(0.1)), np.mean(upper < law.ppf(0.1))


if __name__ == "__main__":
    columns = [(title, "weibull", method) for title, method in METHODS.items()]
    columns += [(f"Exact, {name}", name, "exact") for name in ("lognormal", "loglogistic")]
    print("| Failures |", " | ".join(title for title, *_ in columns), "|\n|--:|" + "--:|" * len(columns))
    for failures in (3, 5, 10, 20):
        tails = [misses(name, method, failures=failures, tests=TESTS) for _, name, method in columns]
        cells = [f"{100 * (1 - high - low):.1f} ({100 * high:.1f}, {100 * low:.1f})" for high, low in tails]
        print(f"| {failures} |", " | ".join(cells), "|", flush=True)
