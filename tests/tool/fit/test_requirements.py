"""One-sided bounds, requirements and known accelerations, with no plan."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lifeplan import InputError, fit_file, load_dataset
from lifeplan.blocks import as_text

OVEN = pd.DataFrame({"hours": [1000], "status": "S", "count": 231})
AT_60 = {"distribution": "exponential", "one_sided": True, "confidence": 0.6}
HOT = {"activation_energy": 0.7, "use_stress": 55}
FANS = load_dataset("generator_fans")


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (OVEN, HOT | {"test_stress": 125}),
        (OVEN.assign(**{"Temp (C)": 125}), HOT),
        (OVEN.assign(**{"Temp (K)": 398.15}), HOT | {"use_stress": 328.15}),
        (OVEN, {"acceleration_factor": 77.645}),
        (OVEN.assign(volts=77.645**0.5), {"exponent": 2, "use_stress": 1}),
    ],
)
def test_an_oven_test_with_no_failure_gives_its_fit_rate(table, options):
    report = fit_file(table, **AT_60, **options)
    assert report.intervals["mean"] == [pytest.approx(1.9575e7, rel=1e-4), None]
    assert report.intervals["failure_rate"] == [None, pytest.approx(51.09e-9, rel=1e-4)] and "51.1 FIT" in str(report)


def test_an_mtbf_from_totals():
    totals = pd.DataFrame({"Total hours": [19_520], "failures": 7})
    met, missed = (fit_file(totals, require_mtbf=each, confidence=0.9) for each in (1658, 1659))
    assert met.intervals["mean"][0] == pytest.approx(1658.325) and (met.passed, missed.passed) == (True, False)


def test_a_bound_is_an_end_of_the_wider_interval_and_the_released_table_stays():
    bound, both = fit_file(FANS, one_sided=True, confidence=0.9), fit_file(FANS, confidence=0.8)
    assert bound.intervals["quantile"] == [pytest.approx(both.intervals["quantile"][0]), None]
    assert [row["lower"] for row in bound.percentiles] == pytest.approx([row["lower"] for row in both.percentiles])
    assert bound.estimates.equals(fit_file(FANS, confidence=0.9).estimates)
    assert (bound.fit.shape, bound.fit.scale) == pytest.approx((1.0584458, 26296.8451742))  # by R's survreg


def test_each_rival_is_the_fit_that_its_own_option_gives():
    for name, rival in fit_file(FANS).rivals.items():
        own = fit_file(FANS, distribution=name)
        assert (rival["estimate"], rival["lower"]) == (own.estimates.estimate["quantile"], own.interval("quantile")[0])


def test_the_acceleration_factor_has_the_interval_of_the_slope():
    intervals = fit_file(load_dataset("insulating_fluid"), relation="inverse_power", use_stress=20).intervals
    assert intervals["acceleration_factor"] == pytest.approx((20 / 38) ** np.array(intervals["slope"][::-1]), rel=1e-3)


def test_a_success_run_counts_only_the_units_that_ran_long_enough():
    asked = {"require_life": 1000, "confidence": 0.9}
    tables = [pd.DataFrame({"hours": [1000, 999], "status": "S", "count": [count, 50]}) for count in (22, 21)]
    assert [fit_file(table, **asked).passed for table in tables] == [True, False]


def test_every_group_has_to_meet_a_requirement():
    table = pd.DataFrame(
        {"hours": np.outer([1, 10], [50, 70, 85, 100, 130]).ravel(), "maker": np.repeat(["A", "B"], 5)}
    )
    report = fit_file(table, by="maker", require_life=100)
    assert not report.passed and "weakest group, A" in report.verdict


@pytest.mark.parametrize("bound", [0.9061, 0.9069])
def test_a_bound_on_reliability_is_the_same_wherever_a_report_gives_it(bound):
    hours = 1000 * np.log(0.05) / np.log(bound)  # with no failure, the bound at 1,000 hours is 0.05^(1000/hours)
    table = pd.DataFrame({"hours": [hours], "status": "S"})
    report = fit_file(table, distribution="exponential", mission_time=1000, require_reliability=0.9)
    page = as_text([block for section in report.sections().values() for block in section])
    assert set(re.findall(r"at least (9[\d.]+)%", page + repr(report))) == {"90.6"} and page.count("90.6%") == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"require_reliability": 0.9}, "--mission-time"),
        ({"one_sided": True, "confidence": 0.5}, "above 0.5"),
        ({"activation_energy": 0.7, "test_stress": 125}, "--use-stress"),
        (HOT, "--test-stress"),
        ({"test_stress": 125}, "--activation-energy"),
        (HOT | {"acceleration_factor": 9}, "only one"),
        ({"acceleration_factor": 9, "use_stress": 55}, "only one"),
        ({"require_life": 9, "plan": "test"}, "plan fixes"),
        ({"exclude": "hours"}, "column and a value"),
    ],
)
def test_bad_options_name_the_fix(options, message, flags):
    with pytest.raises(InputError, match=message):
        fit_file(FANS, **options)


def test_readouts_do_not_improve_the_chi_square_bound():
    lots = pd.DataFrame({"from": [168, 1000], "to": [500, None], "count": [1, 230]})
    report = fit_file(lots, **AT_60, require_mtbf=120_000)
    assert report.intervals["mean"][0] == pytest.approx(2 * 230_334 / stats.chi2.ppf(0.6, 4), rel=1e-4)
    assert not report.passed


def test_a_known_shape_with_no_exact_bound_takes_a_survivor_as_about_to_fail():
    table = pd.DataFrame({"hours": [900, 1000], "status": ["F", "S"], "count": [1, 50]})
    report = fit_file(table, distribution="lognormal", shape=0.5, require_life=100)
    mu = np.linspace(5, 12, 70_001)
    z = (np.log([[900], [1000]]) - mu) / 0.5
    posterior = np.exp(stats.norm.logpdf(z).sum(0) + 49 * stats.norm.logsf(z[1])).cumsum()
    lower = np.exp(np.interp(0.05, posterior / posterior[-1], mu) + 0.5 * stats.norm.ppf(0.1))
    assert report.verdict.startswith("Passed.") and report.intervals["quantile"][0] == pytest.approx(lower, rel=1e-3)


def test_the_design_curve_has_the_bound_of_a_fit_at_each_stress():
    fluid = load_dataset("insulating_fluid")
    curve = fit_file(fluid, relation="inverse_power", use_stress=20, one_sided=True).design_curve
    assert [row["stress"] for row in curve] == [20, *range(26, 39, 2)]
    at_30 = fit_file(fluid, relation="inverse_power", use_stress=30, one_sided=True)
    assert [curve[3]["lower"], curve[3]["upper"]] == pytest.approx(at_30.intervals["quantile"])


@pytest.mark.parametrize(("margin", "is_met"), [(0.999, True), (1.001, False)])
def test_a_required_reliability_is_judged_by_the_chi_square_bound(margin, is_met):
    sheet = pd.DataFrame({"hours": [400, 1000], "status": ["F", "S"], "count": [1, 49]})
    bound = np.exp(-2000 * stats.chi2.ppf(0.9, 4) / (2 * 49_400))
    asked = {"require_reliability": margin * bound, "mission_time": 2000, "confidence": 0.9}
    assert fit_file(sheet, distribution="exponential", **asked).passed == is_met
