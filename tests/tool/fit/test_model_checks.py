"""The checks of a model, against R's survreg and by their false alarms."""

import numpy as np
import pandas as pd
import pytest

from lifeplan import InputError, fit_file, load_dataset, plan
from lifeplan.blocks import as_text
from lifeplan.resources import ROOT
from tests.benchmarks.false_alarms import TESTS, false_alarms


@pytest.mark.parametrize(
    ("name", "distribution", "line", "shape"),
    [
        ("insulating_fluid", "weibull", (2.3391, 5, 0.80), (8.7941, 6, 0.19)),
        ("laminate_panel", "lognormal", (19.2547, 3, 0.00024), (12.3079, 4, 0.015)),
    ],
)
def test_the_statistics_are_those_of_survreg(name, distribution, line, shape):
    report = fit_file(load_dataset(name), distribution=distribution, relation="inverse_power", use_stress=20)
    for check, (statistic, df, p_value) in zip(report.checks.values(), (line, shape), strict=True):
        assert (check["statistic"], check["df"]) == pytest.approx((statistic, df), abs=1e-4)
        assert check["p_value"] == pytest.approx(p_value, rel=0.03)
    assert ("does not fit" in " ".join(report.cautions)) == (name == "laminate_panel")


def complete(locations, sigmas=0.3, **columns):
    logs = np.array(locations)[:, None] + np.reshape(sigmas, (-1, 1)) * np.linspace(-1.5, 1.5, 10)
    return pd.DataFrame({"hours": np.exp(logs).ravel(), **{key: np.repeat(each, 10) for key, each in columns.items()}})


def test_two_stresses_are_checked_as_least_squares_would_check_them():
    table = complete([9, 7, 6, 5], volts=[1, 1, 2, 2], load=[1, 2, 1, 2])
    model = {"stress": ["volts", "load"], "relation": ["linear"] * 2, "use_stress": [0, 0], "distribution": "lognormal"}
    within = 4 * np.sum((0.3 * np.linspace(-1.5, 1.5, 10)) ** 2)
    check = fit_file(table, **model).checks["lack_of_fit"]
    assert (check["statistic"], check["df"]) == pytest.approx((40 * np.log(1 + 40 * 0.25**2 / within), 1))


def test_the_level_that_is_off_is_named_and_can_be_left_out():
    table = complete([9, 8, 7, 6, 2], volts=[1, 2, 3, 4, 5])
    model = {"relation": "linear", "use_stress": 0, "distribution": "lognormal"}
    (caution,) = fit_file(table, **model).cautions
    assert "Units at 5 " in caution and "exclude='volts=5'" in caution
    rest = fit_file(table, **model, exclude="volts=5")
    assert rest.cautions == () and rest.fit.slope == pytest.approx(-1) and "leaves out 10 rows" in str(rest)
    assert "does not fit" in " ".join(plan.estimate(pilot=table, **model, units=9, duration=1e5).warnings)
    with pytest.raises(InputError, match="no '7' under 'volts'"):
        fit_file(table, **model, exclude="volts=7")


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (complete([5, 6, 7], volts=[1, 2, 3]), {"relation": "inverse_power", "use_stress": 1}, "Life rises"),
        (complete([5, 6], temp=[80, 120]), {"relation": "arrhenius", "use_stress": 50}, "Life rises"),
        (complete([6, 5], [0.1, 1], volts=[1, 2]), {"relation": "linear", "use_stress": 0}, "levels differ in shape"),
        (complete([6, 5], [0.1, 1], maker=["A", "B"]), {"by": "maker"}, "groups differ in shape"),
        (complete([9, 4], volts=[2, 4]), {"exponent": 2, "use_stress": 1}, "exponent of 2 does not fit"),
    ],
)
def test_a_failed_check_leaves_a_requirement_not_established(table, options, words):
    assert words in " ".join(fit_file(table, **options).cautions)
    judged = fit_file(table, **options, require_life=1e-9)
    assert judged.passed is False and judged.verdict.startswith("Not established.") and words in judged.verdict


def test_a_doubtful_check_is_a_caution_on_a_pass_and_its_level_is_named():
    report = fit_file(complete([6, 5], [0.3, 0.7], maker=["A", "B"]), by="maker", require_life=1)
    assert 0.015 < report.checks["common_shape"]["small_sample_p_value"] < 0.05
    assert report.passed and report.verdict.startswith("Passed, with a caution: the groups may differ in shape")
    checks = " ".join(as_text(report.sections()["Checks of the model"]).split())
    assert "doubtful if the small-sample p-value is below 0.05" in checks and "too small" in checks


def test_a_tied_distribution_that_fails_the_requirement_is_a_caution():
    pilot = ROOT / "docs/pilot.csv"
    assert not fit_file(pilot, require_life=100).passed
    report = fit_file(pilot, distribution="lognormal", require_life=100)
    assert report.passed and report.verdict.startswith("Passed, with a caution: the Weibull distribution fits")


def test_two_levels_cannot_check_a_line():
    report = fit_file(complete([6, 5], volts=[1, 2]), relation="linear", use_stress=0)
    assert report.checks["lack_of_fit"] is None and "cannot be checked" in str(report)


@pytest.mark.parametrize("test", list(TESTS)[:2])
def test_false_alarms_are_rare(test):
    assert max(false_alarms(test, 400).values()) <= 0.02
