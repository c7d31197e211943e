"""Single fits against R, SciPy, and cases solved in 50-digit arithmetic."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import optimize, stats

from lifeplan import InputError, Life, fit, load_dataset

STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}
HEAVY = {"times": np.arange(1.0, 7), "failed": [1, 1, 1, 1, 1, 0], "counts": [1, 1, 1, 1, 1, 100]}

# R 4.2.2, survival 3.5-3, with the formulas Surv(minutes) ~ log(voltage_kv), Surv(kilocycles, failed) ~ stress_mpa
# and Surv(hours, status != "censored") ~ 1:
#   s <- survreg(formula, data, dist = d, control = survreg.control(rel.tolerance = 1e-13))
#   c(s$loglik[2], coef(s), s$scale, sqrt(diag(vcov(s))))
SURVREG = {
    ("insulating_fluid", "weibull"): "-300.817641 64.8472587 -17.7295984 1.28774075 5.61977643 1.60683949 0.0880111851",
    (
        "laminate_panel",
        "weibull",
    ): "-912.509331 23.3046954 -0.0504246309 0.500326652 0.322102405 0.00100449569 0.0730598354",
    ("mendenhall_hader_radio", "weibull"): "-2177.49341 5.73335297 0.880836195 0.0496162005 0.0455079547",
    (
        "insulating_fluid",
        "lognormal",
    ): "-303.602068 59.4464722 -16.3908348 1.53751677 6.38446121 1.82557112 0.0811107106",
    (
        "laminate_panel",
        "lognormal",
    ): "-907.258338 22.8016326 -0.049660594 0.563312323 0.395726179 0.00124693844 0.0672254464",
    ("mendenhall_hader_radio", "lognormal"): "-2176.66292 5.27596468 1.09068325 0.0575644944 0.0403738756",
    (
        "insulating_fluid",
        "loglogistic",
    ): "-303.153103 62.969384 -17.3702791 0.854284039 6.105679 1.74161051 0.096282197",
    (
        "laminate_panel",
        "loglogistic",
    ): "-910.397402 22.761519 -0.0495218767 0.33752453 0.407279986 0.00127503716 0.0760010595",
    ("mendenhall_hader_radio", "loglogistic"): "-2174.33509 5.30714591 0.620429487 0.0560036421 0.0462546335",
}
MODELS = {
    "insulating_fluid": lambda d: {"times": d.minutes, "stress": d.voltage_kv, "relation": "inverse_power"},
    "laminate_panel": lambda d: {
        "times": d.kilocycles,
        "failed": d.failed,
        "stress": d.stress_mpa,
        "relation": "linear",
    },
    "mendenhall_hader_radio": lambda d: {"times": d.hours, "failed": d.status != "censored"},
}


@pytest.mark.parametrize(("name", "distribution"), SURVREG)
def test_agrees_with_survreg(name, distribution):
    found = fit(**MODELS[name](load_dataset(name)), distribution=distribution)
    line = ["intercept", "slope"] if found.relation else ["intercept"]
    ours = [found.log_likelihood, *(getattr(found, key) for key in line), found.sigma]
    ours += [*map(found.standard_error, line), found.standard_error("sigma") / found.sigma]
    assert ours == pytest.approx([float(word) for word in SURVREG[name, distribution].split()], rel=1e-6)


@pytest.mark.parametrize("unit", [1, 1e6, 1e-6, 1e150])
def test_heavy_censoring_in_any_unit(unit):
    found = fit(**HEAVY | {"times": HEAVY["times"] * unit})
    assert (found.shape, found.scale / unit) == pytest.approx((1.215544944, 71.83222468), rel=1e-8)
    assert found.log_likelihood + 5 * np.log(unit) == pytest.approx(-28.97033838, rel=1e-8)
    assert found.interval("shape", method="wald") == pytest.approx((0.5091287, 2.9021141), rel=1e-6)
    assert found.interval("shape") == pytest.approx((0.4387244, 2.5987841), rel=1e-6)
    assert found.life().quantile(0.1) / unit == pytest.approx(11.27975303, rel=1e-8)
    assert found.interval(0.1, confidence=0.8, method="wald")[0] / unit == pytest.approx(6.210605662, rel=1e-7)


@pytest.mark.parametrize(
    ("times", "failed", "expected"),
    [
        ([13467, 7798, 7928, 12011, 13760], [1, 0, 0, 0, 0], (59.48559726, 13816.90359)),
        ([10, 10, 10, 11], [1, 1, 1, 0], (16.82449601, 10.59798768)),
        ([315, 386, 487, 509, 512, 613, 660, 725, 753, 811, 848, 872], True, (4.141937628, 689.8070722)),
    ],
)
def test_small_cases(times, failed, expected):
    found = fit(times, failed)
    assert (found.shape, found.scale) == pytest.approx(expected, rel=1e-8)
    assert ("One failure says little" in str(found)) == (found.failures == 1)


@pytest.mark.parametrize("distribution", STANDARD)
@pytest.mark.parametrize(
    ("times", "failed", "stress", "reason"),
    [
        ([13760, 7798, 7928, 12011, 13467], [1, 0, 0, 0, 0], None, "no failure is earlier"),
        ([10, 10, 10], True, None, "no failure is earlier"),
        ([10, 10, 10], [1, 1, 0], None, "no failure is earlier"),
        ([500] * 20, False, None, "no unit failed"),
        ([9, 9, 2, 3], [0, 0, 1, 1], [1, 1, 2, 2], "one stress level"),
        ([1, 2, 3], True, [5, 5, 5], "one stress level"),
        ([8, 2, 1], [1, 1, 0], [1, 2, 2], "straight line"),
        ([8, 4, 2], True, [1, 2, 3], "straight line"),
        ([8, 4, 1], [0, 1, 0], [1, 2, 3], "straight line"),
    ],
)
def test_says_why_no_estimate_exists(distribution, times, failed, stress, reason):
    with pytest.raises(InputError, match=f"No estimate exists: .*{reason}"):
        fit(times, failed, stress=stress, relation=stress and "linear", distribution=distribution)


def test_failures_at_a_middle_level_alone_give_a_warning():
    found = fit([9, 2, 3, 9], [0, 1, 1, 0], stress=[1, 2, 2, 3], relation="linear")
    assert found.slope == pytest.approx(0, abs=1e-9)  # by symmetry
    assert "one stress level" in found.warnings[-1]


def log_likelihood(distribution, times, failed, location, sigma, counts=1):
    law, z = STANDARD[distribution], (np.log(times) - location) / sigma
    return np.sum(counts * np.where(failed, law.logpdf(z) - np.log(sigma * np.array(times)), law.logsf(z)))


@pytest.mark.parametrize("distribution", STANDARD)
def test_likelihood_ratio_bounds_lie_on_a_general_optimizers_profile(distribution):
    data = load_dataset("laminate_panel").iloc[::6]
    found = fit(data.kilocycles, data.failed, stress=data.stress_mpa, relation="linear", distribution=distribution)
    z, x = Life(distribution).log_quantile(0.1), (data.stress_mpa - 250) / 100
    start = [found.life(250).mu, 100 * found.slope, np.log(found.sigma)]
    held = {  # each completes (location at 250 MPa, slope for 100 MPa, ln sigma) from a bound
        0.1: lambda bound, _, slope, spread: (np.log(bound) - z * np.exp(spread), slope, spread),
        "slope": lambda bound, location, _, spread: (location, 100 * bound, spread),
        "sigma": lambda bound, location, slope, _: (location, slope, np.log(bound)),
    }

    def drop(free, complete, bound):
        location, slope, spread = complete(bound, *free)
        value = log_likelihood(distribution, data.kilocycles, data.failed, location + slope * x, np.exp(spread))
        return 2 * (found.log_likelihood - value)

    for of, complete in held.items():
        for bound in found.interval(of, stress=250):
            assert optimize.minimize(drop, start, (complete, bound)).fun == pytest.approx(3.841459, abs=1e-4)


rows = st.lists(
    st.tuples(st.floats(-6, 6), st.booleans(), st.integers(1, 5), st.integers(1, 3)), min_size=3, max_size=12
)


@given(rows, st.sampled_from(list(STANDARD)), st.booleans(), st.floats(-30, 30), st.randoms(use_true_random=False))
def test_unit_order_and_counts_change_nothing(rows, distribution, stressed, log_unit, random):
    def fitted(rows, unit=1.0):
        log_times, failed, counts, stress = map(np.array, zip(*rows, strict=True))
        model = {"stress": stress, "relation": "linear"} if stressed else {}
        return fit(np.exp(log_times.round(2)) * unit, failed, counts=counts, distribution=distribution, **model)

    try:
        plain = fitted(rows)
    except InputError as error:
        assert "floating point" not in str(error)
        assume(False)
    repeated = [(time, failed, 1, stress) for time, failed, count, stress in rows for _ in range(count)]
    random.shuffle(repeated)
    other = fitted(repeated, np.exp(log_unit))
    expected = (plain.intercept + log_unit, plain.slope or 0, plain.sigma)
    assert (other.intercept, other.slope or 0, other.sigma) == pytest.approx(expected, rel=1e-5, abs=1e-5)
    low, high = plain.interval("sigma")
    assert low < plain.sigma < high
    assert other.interval("sigma") == pytest.approx((low, high), rel=1e-5)


@pytest.mark.parametrize("distribution", STANDARD)
@pytest.mark.parametrize(
    ("times", "failed", "counts"),
    [
        ([1e-30, 1, 1.1, 1.2], [1, 1, 1, 1], [1, 1000, 1000, 1000]),
        ([1, 1.1, 1.2, 1e30], [1, 1, 1, 0], [1000, 1000, 1000, 1]),
        ([1, 2, 3], [1, 1, 0], [1, 1, 10**9]),
        ([1000, 1000.001, 1000.002], [1, 1, 1], [1, 1, 1]),
        ([1, 50, 60], [0, 1, 1], [10**6, 1, 1]),
    ],
)
def test_extreme_data_reach_the_maximum(distribution, times, failed, counts):
    found = fit(times, failed, counts=counts, distribution=distribution)

    def height(mu, sigma):
        return log_likelihood(distribution, times, failed, mu, sigma, np.array(counts))

    assert height(found.intercept, found.sigma) == pytest.approx(found.log_likelihood, rel=1e-7)
    for step in 0.01 * found.sigma * np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 0.2], [-1, -0.2]]):
        assert height(found.intercept + step[0], found.sigma + step[1]) < found.log_likelihood
    for of in (0.1, "sigma"):
        assert np.diff(found.interval(of)) > 0


@pytest.mark.parametrize(
    "bad", [{"times": [1, -2]}, {"times": [1, np.nan]}, {"failed": [1, 2]}, {"counts": [1, 0.5]}, {"stress": [1, 2]}]
)
def test_bad_input_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        fit(**{"times": [1, 2]} | bad)
