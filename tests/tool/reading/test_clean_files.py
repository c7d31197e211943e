"""A clean file with harmless extra columns seldom draws a warning, so that users go on reading warnings."""

import numpy as np
import pandas as pd
import pytest

from lifeplan import InputError, fit, fit_file

TIMES = ["hours", "Time (h)", "Cycles to failure", "Life (km)", "TTF", "Age (days)"]
STATUSES = [("status", "F", "S"), ("Result", "failed", "runout"), ("failed", 1, 0), ("censored", 0, 1)]
EXTRAS = {
    "Operator": lambda rng, n: rng.choice(["JB", "MK", "RS"], n),
    "Station": lambda rng, n: rng.integers(1, 5, n),
    "Weight (g)": lambda rng, n: rng.normal(52, 2, n).round(1),
    "Serial": lambda rng, n: [f"SN{number}" for number in rng.choice(9000, n, replace=False)],
    "Specimen": lambda rng, n: np.arange(1, n + 1),
    "Lot": lambda rng, n: rng.choice(["2401", "2402"], n),
    "Room humidity (%)": lambda rng, n: rng.normal(45, 4, n).round(),
    "Diameter (mm)": lambda rng, n: rng.normal(8, 0.02, n).round(3),
    "Date": lambda rng, n: [f"2025-03-{day:02}" for day in rng.integers(1, 29, n)],
    "Notes": lambda rng, n: rng.choice(["", "", "", "photo taken"], n),
    "Shift": lambda rng, n: rng.choice(["day", "night"], n),
    "Part number": lambda rng, n: ["PN-7731"] * n,
}


def draws_an_alarm(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(12, 60)
    lives = np.ceil(rng.uniform(2000, 90_000) * rng.weibull(rng.uniform(1, 4), count))
    stop = np.quantile(lives, rng.uniform(0.6, 0.95)).round()
    status, failed, survived = STATUSES[rng.integers(len(STATUSES))]
    columns = {str(rng.choice(TIMES)): np.minimum(lives, stop), status: np.where(lives < stop, failed, survived)}
    columns |= {str(name): EXTRAS[name](rng, count) for name in rng.choice(list(EXTRAS), rng.integers(1, 4), False)}
    try:
        report = fit_file(pd.DataFrame(columns).sample(frac=1, axis=1, random_state=seed))
    except InputError:
        return True
    assert report.fit.log_likelihood == fit(np.minimum(lives, stop), lives < stop).log_likelihood
    return any("fits clearly better" not in warning for warning in report.warnings)


@pytest.mark.slow
def test_at_most_one_clean_file_in_twenty_draws_an_alarm():
    assert np.mean([draws_an_alarm(seed) for seed in range(300)]) <= 0.05
