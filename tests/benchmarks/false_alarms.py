"""How often each check rejects a true model: `python -m tests.benchmarks.false_alarms` prints the manual's figures."""

import numpy as np
import pandas as pd
from scipy import stats

from lifeplan import InputError, fit_file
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


# The distribution, the units, the levels among which they are shared, and the fraction that fails at the lowest.
FILES = {
    "10 stresses, none repeated": ("weibull", 10, 10, 0.7),
    "18 stresses, none repeated": ("lognormal", 18, 18, 0.5),
    "40 stresses, none repeated": ("weibull", 40, 40, 0.2),
    "3 levels of 8": ("weibull", 24, 3, 0.3),
}
ALARMS = {
    "bent line": "does not fit",
    "column goes with the stress": "goes with the stress",
    "life far past the test": "rests wholly on",
    "use beyond the stresses": "is beyond the highest",
}


def alarms_on_files(name, runs):
    """Return the share of the files that draw each alarm, and of those with no fit. Two columns are harmless."""
    distribution, units, levels, fraction = FILES[name]
    rng = np.random.default_rng(1)
    volts = np.repeat(np.linspace(20, 40, levels), units // levels).round(2)
    said = []
    for _ in range(runs):
        errors = LAWS[distribution].rvs(size=units, random_state=rng) - LAWS[distribution].ppf(fraction)
        lives = 1000 * (volts / 20) ** -3 * np.exp(0.5 * errors)
        table = pd.DataFrame({"hours": np.minimum(lives, 1000), "failed": (lives < 1000).astype(int), "volts": volts})
        table = table.assign(operator=rng.choice(["JB", "MK"], units), mass=rng.normal(50, 2, units).round(2))
        try:
            report = fit_file(table, distribution=distribution, relation="inverse_power", use_stress=12, stress="volts")
            said.append(" ".join([*report.warnings, *report.cautions]))
        except InputError:
            said.append("no fit")
    return {
        alarm: np.mean([words in each for each in said]) for alarm, words in (ALARMS | {"no fit": "no fit"}).items()
    }


if __name__ == "__main__":
    for name in TESTS:
        print(name, {check: f"{share:.1%}" for check, share in false_alarms(name, 2000).items()}, flush=True)
    for name in FILES:
        print(name, {alarm: f"{share:.1%}" for alarm, share in alarms_on_files(name, 1000).items()}, flush=True)
