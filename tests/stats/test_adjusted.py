"""Intervals for time-censored and inspected tests: known values, and coverage in an independent simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from lifeplan import InputError, fit
from lifeplan.stats import samples
from lifeplan.stats.adjusted import levels_of
from tests.benchmarks.coverage import TYPE_ONE

TIMED = {"times": [145, 276, 388, 521, 600], "failed": [1, 1, 1, 1, 0], "counts": [1, 1, 1, 1, 6]}
ACCELERATED = {
    "times": [71, 128, 166, 183, 48, 97, 140, 183, 22, 61, 104, 183],
    "failed": [1, 1, 1, 0] * 3,
    "counts": [1, 1, 1, 8, 1, 1, 1, 2, 1, 1, 1, 1],
    "stress": np.repeat([102, 111, 120], 4),
    "relation": "arrhenius",
}
INSPECTED = {
    "times": [250, 500, 750, 1000, 1000],
    "failed": [1, 1, 1, 1, 0],
    "counts": [1, 2, 3, 3, 11],
    "since": [0, 250, 500, 750, 1000],
}


@pytest.mark.parametrize(
    ("data", "stress", "right"),
    [
        (TIMED, None, (19.027, 440.53)),
        (TIMED | {"distribution": "lognormal"}, None, (29.386, 429.65)),
        (ACCELERATED, 50, (50.78, 3.1198e6)),
        (INSPECTED, None, (117.6, 615.02)),
    ],
)
def test_values_from_a_separate_implementation(data, stress, right):
    fitted = fit(**data)
    assert fitted.best_method == "adjusted"
    assert fitted.interval(0.1, stress=stress, method="adjusted") == pytest.approx(right, rel=1e-4)


@pytest.mark.parametrize("title", TYPE_ONE)
def test_neither_end_misses_much_more_than_it_should(title):
    test = TYPE_ONE[title]
    tails = test.misses("chi_square" if test.known_shape else "adjusted", 4000)
    assert max(tails) < 0.025 + 0.005 + 3 * np.sqrt(0.025 / 4000) and max(tails) > 0.012


def test_the_likelihood_ratio_would_not_do():
    assert max(TYPE_ONE["The same, lognormal"].misses("likelihood_ratio", 4000)) > 0.025 + 0.005 + 3 * np.sqrt(
        0.025 / 4000
    )


@given(st.floats(1e-6, 1e6), st.sampled_from(["weibull", "lognormal", "loglogistic"]), st.floats(0.6, 0.99))
def test_the_interval_follows_the_unit_and_agrees_with_that_of_the_reliability(unit, distribution, confidence):
    how = {"method": "adjusted", "confidence": confidence}
    fitted = fit(**TIMED, distribution=distribution)
    lower, upper = fitted.interval(0.1, **how)
    scaled = fit(**TIMED | {"times": unit * np.array(TIMED["times"])}, distribution=distribution)
    assert scaled.interval(0.1, **how) == pytest.approx((unit * lower, unit * upper), rel=1e-4)
    assert fitted.reliability(lower, **how)[2] == pytest.approx(0.9, abs=1e-4)


def test_a_known_shape_gets_the_chi_square_bounds():
    fitted = fit([20, np.sqrt(1000)], [1, 0], counts=[1, 49], shape=2)
    right = np.sqrt(2 * 49_400 / stats.chi2.ppf([0.975, 0.025], [4, 2]))
    assert fitted.best_method == "chi_square" and fitted.interval("scale", method="chi_square") == pytest.approx(right)
    assert fitted.reliability(10, method="chi_square")[2:] == pytest.approx(np.exp(-((10 / right) ** 2)))


def test_a_method_is_refused_where_it_has_not_been_shown_to_hold():
    irregular = fit([5, 9, 14, 20], [1, 1, 1, 0], since=[2, 4, 6, 20])
    assert irregular.best_method == "likelihood_ratio"
    for fitted, method in ((irregular, "adjusted"), (fit(**TIMED), "chi_square"), (fit(**TIMED, shape=2), "adjusted")):
        with pytest.raises(InputError, match="does not suit"):
            fitted.interval(0.1, method=method)


def test_the_ends_of_the_mean_life_lie_on_its_profile_likelihood():
    lives = np.sort(stats.weibull_min.rvs(1.5, scale=100, size=30, random_state=1))
    fitted = fit(np.minimum(lives, 110), lives < 110)

    def profile(mean):
        def loss(shape):
            law = stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))
            return -law.logpdf(lives[lives < 110]).sum() - (lives >= 110).sum() * law.logsf(110)

        return -optimize.minimize_scalar(loss, bounds=(0.3, 6)).fun

    mean, *ends = fitted.mean_life()
    assert profile(mean) == pytest.approx(fitted.log_likelihood)
    assert [fitted.log_likelihood - profile(end) for end in ends] == pytest.approx([1.92] * 2, abs=0.03)


def test_a_level_whose_units_all_failed_was_watched_until_the_test_ended():
    # The first level ends with its suspension at 100. The second has none, and could have run until then too.
    sample = samples.checked([40, 100, 10, 30], [True, False, True, True], None, [0, 0, 1, 1])
    assert levels_of(sample).ends.tolist() == [[100], [100]]

    # A suspension that outlasts its own level's failures shows that this level was stopped sooner.
    sample = samples.checked([40, 100, 10, 30], [True, False, True, False], None, [0, 0, 1, 1])
    assert levels_of(sample).ends.tolist() == [[100], [30]]
