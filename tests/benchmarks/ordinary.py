"""Ordinary files with plain headers, each with its known fit, read by this version and by each release.

`python -m tests.benchmarks.ordinary` prints the manual's figures. It needs the project's history.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special

from tests.benchmarks import commands

ROOT = Path(__file__).parents[2]
RELEASES = ("bf4fe26", "439741e", "d5b3e2e")
TIMES = ("time", "hours", "Time (h)", "Age (days)", "cycles", "Miles")
STATUSES = (
    ("status", 1, 0),
    ("status", "F", "S"),
    ("State", "failed", "running"),
    ("censored", 0, 1),
    ("failed", 1, 0),
)
COUNTS = ("count", "Qty", "n", "Number", "freq", "Quantity")


@dataclass(frozen=True)
class Sample:
    """Rows of equal units, with a voltage for each if there are several."""

    times: np.ndarray
    failed: np.ndarray
    counts: np.ndarray
    volts: np.ndarray | None = None


def fleet(rng):
    """A few failures with a row each, among survivors that are counted by age."""
    ages = 100 * np.arange(1, rng.integers(6, 30))
    survivors = np.ceil(rng.uniform(5, 300) * rng.uniform(0, 1, len(ages)) ** rng.uniform(1, 4))
    failures = np.ceil(rng.uniform(50, ages[-1] - 1, rng.integers(3, 12)))
    ones = np.ones(len(failures))
    failed = np.append(ones, 0 * ages) == 1
    return Sample(np.append(failures, ages), failed, np.append(ones, survivors))


def lab(rng):
    """A timed test whose clock is coarse, so that failures are tied."""
    lives = 20 * np.ceil(rng.uniform(15, 60) * rng.weibull(rng.uniform(1, 4), rng.integers(12, 80)))
    stop = 10 + np.quantile(lives, rng.uniform(0.5, 0.95), method="lower")
    return Sample(np.minimum(lives, stop), lives < stop, np.ones(len(lives)))


def stresses(rng):
    """A timed test at three to five voltages."""
    volts = np.repeat(np.linspace(20, 40, rng.integers(3, 6)).round(), rng.integers(5, 15))
    lives = np.ceil(3000 * (volts / 20) ** -rng.uniform(1, 4) * rng.weibull(rng.uniform(1, 4), len(volts)))
    stop = np.quantile(lives, rng.uniform(0.7, 0.95)).round()
    return Sample(np.minimum(lives, stop), lives < stop, np.ones(len(lives)), volts)


KINDS = (fleet, lab, stresses)


def table(sample, rng):
    """Write a sample down as someone might: with or without counts, sorted or not, and its columns in any order."""
    status, failed, survived = STATUSES[rng.integers(len(STATUSES))]
    columns = {str(rng.choice(TIMES)): sample.times.astype(int), status: np.where(sample.failed, failed, survived)}
    if sample.volts is not None:
        columns["voltage"] = sample.volts.astype(int)
    rows = pd.DataFrame(columns)
    count = str(rng.choice(COUNTS))
    if sample.counts.max() > 1:
        rows[count] = sample.counts.astype(int)
    elif rng.random() < 0.5:
        rows = rows.value_counts(sort=False).reset_index(name=count)
    rows = rows.sort_values(rows.columns[0]) if rng.random() < 0.6 else rows.sample(frac=1, random_state=rng)
    return rows if rng.random() < 0.6 else rows.sample(frac=1, axis=1, random_state=rng)


def weibull_shape(sample):
    """Maximize the Weibull likelihood with SciPy, once the intercept has been solved for."""
    logs = np.log(sample.times) - np.log(sample.times).mean()
    x = 0 * logs if sample.volts is None else np.log(sample.volts / 30)
    failures = sample.counts * sample.failed

    def cost(point):
        shape, slope = point
        powers = shape * logs - slope * x
        total = special.logsumexp(powers, b=sample.counts)
        return total - np.log(abs(shape)) - failures @ powers / failures.sum()

    return optimize.minimize(cost, [1, 0], jac="3-point", options={"gtol": 1e-9}).x[0]


def write(folder, seed):
    """Save one ordinary file, and return its path with its units, failures and Weibull shape."""
    rng = np.random.default_rng(seed)
    sample = KINDS[seed % len(KINDS)](rng)
    path = Path(folder, f"{seed}.csv")
    table(sample, rng).to_csv(path, index=False)
    return path, [sample.counts.sum(), sample.counts @ sample.failed, weibull_shape(sample)]


# Every release has these two functions.
READER = """
import json, sys
from lifeplan import fit, read_life_data
def read(path):
    try:
        data = read_life_data(path)
        model = {} if data.stress is None else {"stress": data.stress, "relation": "inverse_power"}
        found = fit(data.times, data.failed, counts=data.counts, **model)
    except ValueError:
        return None
    return [float(found.units), float(found.failures), float(found.shape)]
json.dump([read(path) for path in json.load(sys.stdin)], sys.stdout)
"""


def outcomes(source, files):
    """Say of each file whether the package in `source` reads it rightly, refuses it or reads it wrongly."""
    paths = json.dumps([str(path) for path, _ in files])
    done = subprocess.run([sys.executable, "-c", READER], input=paths, cwd=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [
        "refused" if found is None else "right" if np.allclose(found, right, rtol=1e-4) else "wrong"
        for found, (_, right) in zip(json.loads(done.stdout), files, strict=True)
    ]


def beside_the_releases(count=1500):
    """Return how many files each version reads rightly, refuses and reads wrongly."""
    with tempfile.TemporaryDirectory() as folder:
        files = [write(folder, seed) for seed in range(count)]
        found = {release: outcomes(commands.unpacked(release, Path(folder, release)), files) for release in RELEASES}
        found["now"] = outcomes(ROOT, files)
    return pd.DataFrame({version: pd.Series(each).value_counts() for version, each in found.items()}).fillna(0)


if __name__ == "__main__":
    print(beside_the_releases().astype(int))
