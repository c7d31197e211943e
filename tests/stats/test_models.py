"""Readouts, two stresses, groups and a known shape: against R's survreg, and by the coverage of their intervals."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from lifeplan import InputError, fit, load_dataset
from lifeplan.stats.probability_paper import turnbull_points

SURVREG = pd.read_csv(Path(__file__).with_name("survreg.csv"), skipinitialspace=True)  # written by survreg.R


def arguments(model, distribution):
    if model == "known_shape":
        fluid = load_dataset("insulating_fluid")
        return {"times": fluid.minutes, "stress": fluid.voltage_kv, "relation": "inverse_power", "shape": 1}
    panel = load_dataset("laminate_panel")
    row, times, failed = np.arange(1, len(panel) + 1), panel.kilocycles.to_numpy(), panel.failed.to_numpy() == 1
    given = {"times": times, "failed": failed, "stress": panel.stress_mpa, "relation": "inverse_power"}
    if model == "two_stresses":
        return given | {"stress": [panel.stress_mpa, 40 + 30 * (row % 3)], "relation": ["inverse_power", "arrhenius"]}
    if model in ("groups", "separate_slopes"):
        return given | {"groups": np.where(row % 2, "A", "B"), "separate_slopes": model != "groups"}
    readouts = np.array([0, 100, 300, 1000, 3000, 10000, 30000])
    place, coarse = np.searchsorted(readouts, times), failed & ((model == "readouts") | (row % 2 == 0))
    return given | {
        "times": np.where(coarse, readouts[place], times),
        "since": np.where(coarse, readouts[place - 1], times),
    }


@pytest.mark.parametrize("right", list(SURVREG.itertuples()), ids=lambda row: f"{row.model}-{row.distribution}")
def test_agrees_with_survreg(right):
    found = fit(**arguments(right.model, right.distribution), distribution=right.distribution)
    ours = found.intercept, found.slope, found.standard_error("slope"), found.sigma, found.log_likelihood
    assert ours == pytest.approx(right[3:], rel=2e-6)


def test_a_likelihood_ratio_interval_from_readouts_ends_where_the_profile_says():
    since, times, counts = np.array([0, 250, 500, 1000]), np.array([250, 500, 1000, np.inf]), [3, 7, 16, 54]
    found = fit([250, 500, 1000, 1000], [1, 1, 1, 0], counts=counts, since=since)

    def profile(life):
        def loss(shape):
            law = stats.weibull_min(shape, scale=life / (-np.log(0.9)) ** (1 / shape))
            return -(counts @ np.log(law.sf(since) - law.sf(times)))

        return -optimize.minimize_scalar(loss, bounds=(0.5, 4), options={"xatol": 1e-9}).fun

    drops = [2 * (found.log_likelihood - profile(end)) for end in found.interval(0.1)]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, rel=1e-5)


def test_intervals_from_readouts_at_two_stresses_in_two_groups_cover():
    rng, readouts, tests = np.random.default_rng(1), np.array([0, 0.3, 0.6, 1, 1.6, np.inf]), 300
    first, second, group = np.repeat(np.indices((2, 2, 2)).reshape(3, -1), 12, axis=1)
    covered = []
    for _ in range(tests):
        place = np.searchsorted(readouts, rng.weibull(2, 96) * np.exp(0.4 - 0.6 * first - 0.3 * second + 0.2 * group))
        times, since, model = np.minimum(readouts[place], 1.6), readouts[place - 1], {"relation": ["linear"] * 2}
        found = fit(times, place < 5, since=since, stress=[first, second], groups=group, **model)
        ends = found.interval("second_slope"), found.ratio("1", "0", stress=(0, 0))[1:]
        covered.append([low < truth < high for (low, high), truth in zip(ends, (-0.3, np.exp(0.2)), strict=True)])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=3.5 * np.sqrt(0.95 * 0.05 / tests))


def test_turnbull_pools_cohorts_that_are_out_of_order():
    # The estimate is then the isotonic regression of the fractions failed: 10%, 40% and 20% become 10, 30, 30.
    times, failed = [1, 2, 3, 1, 2, 3], [1, 1, 1, 0, 0, 0]
    ages, fractions = turnbull_points(times, failed, [1, 4, 2, 9, 6, 8], since=[0, 0, 0, 1, 2, 3])
    assert ages.tolist() == [1, 2] and fractions == pytest.approx([0.1, 0.3], abs=1e-4)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ({"times": [5, 5], "failed": [1, 0], "since": [0, 5], "counts": [3, 7]}, "cannot show a shape"),
        ({"times": [5, 5], "failed": [1, 0], "since": [2, 5], "counts": [3, 7]}, "less scatter"),
        ({"times": [1, 2, 3, 4], "stress": [[0, 0, 1, 1]] * 2, "relation": ["linear"] * 2}, "only together"),
        ({"times": [1, 2, 3, 3], "failed": [1, 1, 0, 0], "groups": list("AABB")}, "No estimate"),
    ],
)
def test_no_estimate_has_its_reason(data, reason):
    with pytest.raises(InputError, match=reason):
        fit(**data)
