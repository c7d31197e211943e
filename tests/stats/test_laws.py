"""Distributions, order statistics, information and stress relations, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from lifeplan import Life
from lifeplan.stats.acceleration import RELATIONS, stress_at, transform_stress
from lifeplan.stats.distributions import family
from lifeplan.stats.information import group_information, information, variance_factor
from lifeplan.stats.order_statistics import OrderStatistic
from lifeplan.stats.probability_paper import kaplan_meier_midpoints

SCIPY = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "loglogistic": stats.fisk}
STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}


@given(st.sampled_from(list(SCIPY)), st.floats(1e-6, 1e9), st.floats(0.2, 9), st.floats(1e-6, 0.999))
def test_scale_and_shape_are_scipys(distribution, scale, shape, chance):
    life = Life.from_scale_shape(distribution.upper(), scale=scale, shape=shape)
    time = SCIPY[distribution].ppf(chance, shape, scale=scale)
    assert (life.quantile(chance), life.cdf(time), life.scale, life.shape) == pytest.approx(
        (time, chance, scale, shape)
    )


@pytest.mark.parametrize("distribution", SCIPY)
def test_draws_and_likelihood_terms(distribution):
    law, standard = family(distribution), STANDARD[distribution]
    assert stats.kstest(law.draw(np.random.default_rng(1), 5000), standard.cdf).pvalue > 1e-3
    z, step = np.array([-30.0, -5, -0.3, 0, 1, 4, 12]), 1e-5
    for terms, exact in ((law.failure, standard.logpdf), (law.survivor, standard.logsf)):
        value, slope, curvature = terms(z)
        assert value == pytest.approx(exact(z), rel=1e-10, abs=0)
        assert slope == pytest.approx((exact(z + step) - exact(z - step)) / (2 * step), rel=1e-6, abs=1e-9)
        assert curvature == pytest.approx((terms(z - step)[1] - terms(z + step)[1]) / (2 * step), rel=1e-6, abs=1e-9)


@given(st.integers(1, 5000), st.floats(0, 1))
def test_exponential_order_statistics_are_sums_of_spacings(units, share):
    rank = max(1, round(share * units))
    spacings = 1 / np.arange(units, units - rank, -1)
    order = OrderStatistic(Life("weibull"), rank, units)
    assert order.moment(1) == pytest.approx(spacings.sum(), rel=1e-9)
    assert order.moment(4, about=spacings.sum()) == pytest.approx(
        6 * (spacings**4).sum() + 3 * (spacings**2).sum() ** 2
    )


@pytest.mark.parametrize(("rank", "units"), [(1, 5), (3, 5), (4, 5), (100, 200), (199, 200)])
def test_loglogistic_moments_are_beta_functions(rank, units):
    exact = np.exp(special.betaln(rank + 1.6, units - rank + 1 - 1.6) - special.betaln(rank, units - rank + 1))
    assert OrderStatistic(Life("loglogistic", sigma=0.8), rank, units).moment(2) == pytest.approx(exact, rel=1e-8)
    assert OrderStatistic(Life("loglogistic", sigma=0.8), units, units).moment(2) == np.inf


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("rank", [1, 100, 200])
def test_moments_at_200_units_agree_with_quadrature(distribution, rank):
    order = OrderStatistic(Life(distribution, 2, 0.4), rank, 200)
    assert order.moment(3) == pytest.approx(integrate.quad(lambda p: order.quantile(p) ** 3, 0, 1)[0], rel=1e-6)
    assert order.cdf(order.quantile(0.3)) == pytest.approx(0.3)


@pytest.mark.parametrize("distribution", SCIPY)
@pytest.mark.parametrize("fraction", [1e-4, 0.3, 0.999])
def test_information_is_the_variance_of_the_score(distribution, fraction):
    law = STANDARD[distribution]
    stop = law.ppf(fraction)

    def square(z):
        slope = (law.logpdf(z + 1e-5) - law.logpdf(z - 1e-5)) / 2e-5
        return np.outer([slope, 1 + z * slope], [slope, 1 + z * slope]) * law.pdf(z)

    survivors = np.outer([1, stop], [1, stop]) * law.pdf(stop) ** 2 / law.sf(stop)
    expected = integrate.quad_vec(square, stop - 40, stop, epsrel=1e-8)[0] + survivors
    assert information(distribution, fraction) == pytest.approx(expected, rel=1e-6, abs=1e-9)


def test_group_information_has_the_right_limits():
    z = np.log(-np.log(0.95))
    first_of_five = 5 * (1 + 6 / np.pi**2 * (z + np.log(5) - (1 - np.euler_gamma)) ** 2)
    assert variance_factor("weibull", group_information("weibull", 5)[0], 0.05) == pytest.approx(first_of_five)
    for distribution in SCIPY:
        assert group_information(distribution, 7)[-1] == pytest.approx(information(distribution, 1), abs=1e-9)
        assert group_information(distribution, 500)[199] == pytest.approx(information(distribution, 0.4), abs=2e-3)


@pytest.mark.parametrize("relation", RELATIONS)
def test_standardized_stress_is_linear_in_x(relation):
    x = transform_stress(relation, stress_at([0, 0.25, 1], relation=relation, use_stress=50, high_stress=120))
    assert x[[0, 2]] == pytest.approx(transform_stress(relation, [50, 120]))
    assert (x[1] - x[0]) / (x[2] - x[0]) == pytest.approx(0.25)


def test_plotting_positions_are_midpoints_of_scipys_kaplan_meier():
    rng = np.random.default_rng(4)
    times, failed = rng.integers(1, 15, 60), rng.random(60) < 0.6
    when, fraction = kaplan_meier_midpoints(times, failed, np.ones(60))
    cdf = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).cdf
    assert fraction == pytest.approx((cdf.evaluate(when) + cdf.evaluate(when - 0.5)) / 2)
