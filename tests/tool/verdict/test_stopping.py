"""How a test ended is told, or the more cautious bound is taken. Time past a Type II test's end earns no credit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lifeplan import InputError, fit_file, plan
from tests.planners import rough_forecasts
from tests.tool.verdict.signed import failures, judged, sheet, survivors


def three_of_twenty(logged):
    return sheet(failures(400, 700, 900), survivors(17, logged))


@pytest.mark.parametrize("logged", [900, 901, 945])
@pytest.mark.parametrize("stopped_by", [None, "failures"])
def test_late_survivors_leave_the_exact_bound(logged, stopped_by):
    report = fit_file(three_of_twenty(logged), require_life=300, stopped_by=stopped_by)
    assert not report.passed and "at least 230;" in report.verdict
    assert ("stopped_by" in report.verdict) == (stopped_by is None)


def test_a_plainly_timed_test_loses_nothing():
    told, untold = (fit_file(three_of_twenty(1000), require_life=300, stopped_by=each) for each in ("time", None))
    assert untold.passed and untold.verdict == told.verdict


@pytest.mark.parametrize("failed_at", [999, 1000])
def test_a_failure_at_the_end_of_a_timed_test_is_not_taken_for_its_stop(failed_at):
    rows = sheet(failures(failed_at), survivors(76))
    for stopped_by, freedom in ((None, 4), ("time", 4), ("failures", 2)):
        report = fit_file(rows, distribution="exponential", require_mtbf=30_000, confidence=0.9, stopped_by=stopped_by)
        assert report.intervals["mean"][0] == pytest.approx(2 * 77_000 / stats.chi2.ppf(0.9, freedom), rel=1.1e-3)


@pytest.mark.parametrize(("left", "confidence"), [(67, 0.95), (56, 0.9)])
def test_at_the_end_of_a_timed_test_the_bound_is_binomial(left, confidence):
    rows = sheet(failures(400, 700, 900), survivors(left))
    report = fit_file(rows, require_reliability=0.9, mission_time=1000, confidence=confidence)
    exact = stats.beta.ppf(1 - confidence, left, 4)
    assert not report.passed and report.intervals["reliability"][0] == pytest.approx(exact)


@pytest.mark.parametrize(
    "rows",
    [{"Tested": [231], "Failed": [2]}, {"from": [500, 1000], "to": [1000, None], "count": [2, 229]}],
)
def test_a_count_meets_a_requirement_where_no_fit_exists(rows):
    report = fit_file(pd.DataFrame(rows), require_reliability=0.95, mission_time=1000)
    assert report.passed and report.intervals["reliability"][0] == pytest.approx(stats.beta.ppf(0.05, 229, 3))


def test_a_group_with_no_failure_has_the_exact_bound_on_its_ratio():
    rows = sheet(failures(500, design="A"), survivors(9, design="A"), survivors(40, design="B"))
    report = fit_file(rows, by="design", distribution="exponential")
    exact = 40_000 / 9500 * 0.05 / 0.95
    assert f"at least {np.floor(1000 * exact) / 1000}" in repr(report) and "cannot rule out A" in repr(report)


def test_three_failures_against_none_do_not_rule_a_design_out():
    rows = sheet(failures(400, 700, 900, design="A"), survivors(17, design="A"), survivors(20, design="B"))
    assert stats.fisher_exact([[3, 17], [0, 20]]).pvalue > 0.2 and "cannot rule out A" in repr(
        fit_file(rows, by="design")
    )


def test_one_readout_gives_an_interval_no_narrower_than_the_binomial_one():
    rows = pd.DataFrame({"from": [0, 1000], "to": [1000, None], "count": [6, 4]})
    exact = stats.binomtest(4, 10).proportion_ci(0.8)
    report = fit_file(rows, distribution="exponential", mission_time=1000, confidence=0.8)
    assert report.intervals["reliability"] == pytest.approx([exact.low, exact.high])


def test_a_stop_at_a_failure_needs_a_failure_and_its_time():
    with pytest.raises(InputError, match="No unit failed"):
        fit_file(survivors(9), require_life=9, stopped_by="failures")
    with pytest.raises(InputError, match="only to an interval"):
        fit_file(pd.DataFrame({"from": [1, 2, 3], "to": [2, 3, None]}), stopped_by="failures")
    with pytest.raises(InputError, match="stopped_by"):
        judged("timed", three_of_twenty(900), stopped_by="failures")


def test_a_plans_last_failure_ends_its_test():
    on_time = judged("three failures", three_of_twenty(900))
    overran = judged("three failures", sheet(failures(400, 700, 900, 920), survivors(16, 930)))
    assert overran.verdict == on_time.verdict and "1 more failure" in " ".join(overran.data.notes)
    went_on = judged("three failures", sheet(failures(400, 700, 900, 1300), survivors(16, 1300)))
    assert went_on.data.failures == 4 and "a late stop" in " ".join(went_on.judgement.differences)


@rough_forecasts()
def test_a_pilot_and_a_baseline_are_told_too():
    def units(logged, **told):
        return plan.demonstrate(
            pilot=three_of_twenty(logged), reliability=0.9, mission_time=500, duration=900, **told
        ).units

    assert units(900) == units(930, pilot_stopped_by="failures") > units(930, pilot_stopped_by="time")
    test = {"ratio": 3, "units": 20, "failures": 3}
    new = sheet(failures(1500, 1900, 2400), survivors(17, 2400))
    on_time, late = (
        fit_file(new, plan=plan.compare(baseline=three_of_twenty(logged), baseline_stopped_by="failures", **test))
        for logged in (900, 930)
    )
    assert late.verdict == on_time.verdict


def test_a_baselines_shape_cannot_rest_on_its_late_survivors_alone():
    with pytest.raises(InputError, match="baseline_stopped_by"):
        plan.compare(baseline=sheet(failures(900), survivors(19, 901)), ratio=3, units=20, failures=1)


def type_two(rng, units, count, scale=1000):
    lives = np.sort(scale * rng.weibull(2, units))
    return sheet(failures(*lives[:count]), survivors(units - count, lives[count - 1]))


def later(rows, late):
    return rows.assign(time=rows.time * np.where(rows.status == "survived", 1 + late, 1))


LATE = st.sampled_from([0.001, 0.01, 0.05]) | st.floats(1e-6, 0.05)


@pytest.mark.parametrize("stopped_by", [None, "failures"])
@pytest.mark.parametrize("model", [{}, {"distribution": "lognormal"}, {"shape": 2}])
@settings(max_examples=10)
@given(seed=st.integers(0, 10_000), count=st.integers(2, 10), late=LATE, quantile=st.sampled_from([0.01, 0.1, 0.5]))
def test_logging_survivors_later_never_meets_a_requirement(stopped_by, model, seed, count, late, quantile):
    rows = type_two(np.random.default_rng(seed), 20, count)
    options = model | {"quantile": quantile, "stopped_by": stopped_by}
    just_too_much = 1000.0
    for _ in range(2):  # near the end of a test, the bound depends on the age that is asked for
        just_too_much = 1.001 * fit_file(rows, require_life=just_too_much, **options).intervals["quantile"][0] + 1e-9
    on_time, logged_late = (fit_file(each, require_life=just_too_much, **options) for each in (rows, later(rows, late)))
    assert logged_late.passed <= on_time.passed


@settings(max_examples=15)
@given(seed=st.integers(0, 10_000), late=LATE)
def test_logging_survivors_later_never_changes_a_planned_verdict(seed, late):
    rng = np.random.default_rng(seed)
    both = sheet(type_two(rng, 10, 3).assign(design="old"), type_two(rng, 10, 3, 2000).assign(design="new"))
    for name, rows in (("three failures", type_two(rng, 20, 3)), ("compare by failures", both)):
        assert judged(name, later(rows, late)).verdict == judged(name, rows).verdict
