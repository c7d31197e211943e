"""The figures that the report adds to a fit, against direct maximizations."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from lifeplan import fit_file


@pytest.fixture
def sheet(tmp_path):
    maker, volts = np.repeat(np.indices((3, 2)).reshape(2, -1), 8, axis=1)
    logs = 5 - volts * (1 + 0.3 * maker) + (0.4 + 0.1 * maker) * np.random.default_rng(1).normal(size=48)
    table = pd.DataFrame({"hours": np.exp(logs), "volts": volts + 1, "maker": np.array(list("ABC"))[maker]})
    table.to_csv(tmp_path / "lives.csv", index=False)
    return table


def test_the_tests_of_a_common_shape_and_slope(sheet, tmp_path):
    # With complete lognormal lives, each maximum is a least-squares fit.
    def log_likelihood(rows, columns):
        squares = np.linalg.lstsq(np.column_stack(columns), np.log(rows.hours))[1].item()
        return -len(rows) / 2 * np.log(squares / len(rows))

    makers = [1.0 * (sheet.maker == name) for name in "ABC"]
    parallel = log_likelihood(sheet, [*makers, sheet.volts])
    sloped = log_likelihood(sheet, [*makers, *(each * sheet.volts for each in makers)])
    apart = sum(log_likelihood(rows, [np.ones(16), rows.volts]) for _, rows in sheet.groupby("maker"))
    model = {"distribution": "lognormal", "relation": "linear", "use_stress": 1}
    found = fit_file(tmp_path / "lives.csv", by="maker", **model).comparison
    assert found.common_slope_p == pytest.approx(stats.chi2.sf(2 * (sloped - parallel), 2), rel=1e-6)
    assert found.common_shape_p == pytest.approx(stats.chi2.sf(2 * (apart - sloped), 2), rel=1e-6)


def test_the_standard_error_of_a_reliability_is_the_curvature_of_its_profile(sheet, tmp_path):
    report = fit_file(tmp_path / "lives.csv", stress="none", ignore=["maker", "volts"], mission_time=40)
    estimate, error = report.estimates.loc["reliability", ["estimate", "standard_error"]]

    def profile(reliability):
        def loss(shape):
            scale = 40 / (-np.log(reliability)) ** (1 / shape)
            return -stats.weibull_min.logpdf(sheet.hours, shape, scale=scale).sum()

        return optimize.minimize_scalar(loss, bounds=(0.3, 5), options={"xatol": 1e-10}).fun

    curvature = (profile(estimate - 1e-3) - 2 * profile(estimate) + profile(estimate + 1e-3)) / 1e-6
    assert error == pytest.approx(curvature**-0.5, rel=1e-3)
