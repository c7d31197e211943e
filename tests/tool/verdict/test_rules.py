"""Each rule by which a planned test is judged, against a sheet that only just trips it."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lifeplan import InputError, fit_file
from tests.tool.verdict.signed import SIX, failures, judged, sheet, signed, survivors


def test_a_test_with_no_confidence_to_spare_passes_and_a_rounded_time_counts():
    assert judged("exact", survivors(10, 999.9995)).passed and not judged("exact", survivors(10, 999.9)).passed


@pytest.mark.parametrize(
    ("failure", "ended", "counts"), [(500, 2000, True), (1015, 2000, True), (1100, 2000, False), (1990, 2000, True)]
)
def test_which_failures_count(failure, ended, counts):
    report = judged("run", sheet(survivors(10, ended), survivors(1, 1200), failures(failure)))
    assert report.passed != counts and ("Another 1 failed" in report.verdict) != counts


@pytest.mark.parametrize(("last_seen", "stress", "counts"), [(1000, 65, False), (900, 65, True), (1200, 60, True)])
def test_an_inspected_failure_counts_unless_it_was_seen_working_at_the_end(last_seen, stress, counts):
    rows = {"from": [last_seen, 200, 1500], "to": [1500, 300, None], "count": [1, 1, 9], "stress": [stress, 65, 65]}
    assert judged("oven", pd.DataFrame(rows)).passed != counts


def test_a_mission_that_the_units_did_not_survive_is_a_caution():
    early = sheet(survivors(3, 4000), failures(900))
    assert "only 75" in judged("short run", early).verdict
    assert judged("short run", early.replace({900: 1100})).cautions == ()
    lives = 1000 * np.sqrt(np.arange(0.5, 30) / 33)
    within, beyond = (sheet(survivors(269), failures(*lives, last)) for last in (955, 990))  # the mission is 962 hours
    assert "Only 89.7" in " ".join(judged("long oven", within).cautions)
    assert "Only" not in " ".join(judged("long oven", beyond).cautions)


def test_one_far_hotter_unit_is_a_caution_and_a_cooler_one_is_credited_less_in_the_estimates():
    assert "far above" in judged("oven", survivors(10, **{"Temp (C)": [65] * 9 + [90]})).verdict
    report = judged("oven", survivors(10, **{"Temp (C)": [65] * 9 + [55]}))
    assert report.data.times.min() == pytest.approx(1000) and "as little as 0.481" in " ".join(report.data.notes)


def test_the_bound_of_a_long_run_uses_the_shape():
    shown = stats.beta.ppf(0.05, 3, 2) ** (1 / 16)
    assert (
        f"at least {int(1000 * shown) / 10:g}%"
        in judged("short run", sheet(survivors(3, 4000), failures(3000))).verdict
    )


def test_gates_in_time():
    first, second = signed("time gates")["gates"]
    later, found_at_the_end = (sheet(survivors(4, 1.2 * first), failures(*[time * first] * 2)) for time in (1.1, 1.2))
    assert judged("time gates", later).verdict.startswith("Passed, with a caution")
    assert judged("time gates", found_at_the_end).verdict.startswith("Not passed")
    assert judged("time gates", sheet(survivors(5, second), failures(100))).passed
    assert judged("time gates", sheet(survivors(5, second), failures(1.1 * second))).passed
    waiting = judged("time gates", sheet(survivors(4, second), survivors(1, first), failures(100)))
    assert waiting.verdict.startswith(f"Continue to {second:,g}") and waiting.judgement.differences == ()
    assert judged("time gates", sheet(survivors(4, second), failures(100, 200))).verdict.startswith("Not passed")


def test_gates_in_units_and_in_total_time():
    report = judged("unit gates", sheet(survivors(49), failures(100)))
    assert report.passed and report.judgement.differences == ()
    assert not judged("unit gates", sheet(survivors(33, 2000), failures(1500))).passed
    first, second = signed("total gates")["gates"]
    assert [judged("total gates", survivors(2, time / 2)).passed for time in (first, 0.999 * first)] == [True, False]
    one_failed = [sheet(survivors(1, time - 10), failures(10)) for time in (second, 0.999 * second)]
    assert [judged("total gates", each).passed for each in one_failed] == [True, False]


def test_a_test_that_can_pass_early_has_no_risk_left_for_a_rescue():
    units = signed("long run")["units"]
    enough = 1000 * np.sqrt(np.log(0.05) / (units * np.log(0.9)))
    assert [judged("long run", survivors(units, share * enough)).passed for share in (1.001, 0.999)] == [True, False]
    assert "No extension" in judged("long run", sheet(survivors(units - 1, 1300), failures(900))).verdict
    assert not judged("long run", sheet(survivors(9 * units, 1300), failures(900))).passed


def test_fewer_failures_than_allowed_earn_no_earlier_pass():
    failing = stats.beta.ppf(0.95, 2, 3)  # at which one failure or none of four has a probability of 5%
    enough = 1000 * np.sqrt(np.log1p(-failing) / np.log(0.9))
    assert [judged("short run", survivors(4, share * enough)).passed for share in (1.001, 0.999)] == [True, False]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("run", survivors(10, 999)),
        ("oven", survivors(10, 850, stress=64.6)),
        ("long run", survivors(17, 1250)),
        ("time gates", survivors(6, 2000)),
    ],
)
def test_a_test_that_falls_just_short_is_told_how_far_to_run(name, rows):
    report = judged(name, rows)
    age = float(re.search(r"to ([\d,.]+) hours", report.verdict)[1].replace(",", ""))
    assert not report.passed
    assert [judged(name, rows.assign(time=share * age)).passed for share in (1, 0.99)] == [True, False]


def test_a_stress_that_is_missing_set_aside_or_in_no_known_unit():
    assert "gives no stress" in " ".join(judged("oven", survivors(10)).data.notes)
    assert "gives no stress" not in " ".join(judged("oven", survivors(10, stress=65)).data.notes)
    assert judged("oven", survivors(10, temperature=40), ignore="temperature").unread[0]["where"] == "temperature"
    with pytest.raises(InputError, match="has 149"):
        judged("oven", survivors(10, stress=[65] * 9 + [149]))


def test_times_without_statuses_are_failures_only_if_none_could_have_survived():
    assert judged("timed", SIX[["time"]] * 0.9).data.failures == 6
    assert judged("groups", SIX[["time"]][:3]).data.failures == 3
    for name in ("timed", "groups"):
        with pytest.raises(InputError, match="Mark each unit"):
            judged(name, SIX[["time"]])


def test_readouts_follow_the_unit_of_the_sheet():
    hours = SIX.assign(time=[480, 480, 960, 960, 960, 960])
    days = judged("inspected", hours.assign(time=hours.time / 24), time_unit="days")
    assert days.data.since.tolist() == pytest.approx([0, 0, 480, 480, 960, 960])
    assert days.verdict == judged("inspected", hours).verdict


def test_a_fraction_failing_is_the_complement_of_the_reliability():
    report = judged("mission", SIX)
    failing = [100 * (1 - each) for each in (report.estimates.estimate["reliability"], *report.interval("reliability"))]
    assert all(f"{each:.3g}%" in report.verdict for each in failing)


def test_a_test_with_no_answer_is_not_completed():
    assert not judged("timed", survivors(6)).passed
    two_designs = sheet(*(SIX.assign(design=name, time=SIX.time - shift) for name, shift in (("A", 0), ("B", 9))))
    assert judged("select", two_designs).verdict.startswith("Not completed")


def test_a_comparison_needs_its_two_designs():
    both = SIX.assign(design=["old", "old", "new", "old", "new", "new"])
    fitted = fit_file(both, by="design").fit
    assert f"lives {fitted.ratio('new', 'old')[0]:.3g} times" in judged("compare", both).verdict
    with pytest.raises(InputError, match="new or old"):
        judged("compare", both.replace({"old": "other"}))
    assert "cannot be bounded" in judged("compare", SIX.assign(design=["new"] * 4 + ["old"] * 2)).verdict
    one_more = fit_file(both.assign(status=["failed"] * 5 + ["survived"]), by="design", distribution="exponential").fit
    lower = one_more.ratio("new", "old", confidence=0.9)[1]
    assert f"at least {np.floor(1000 * lower) / 1000:g};" in judged("exponential", both).verdict


def test_a_comparison_gives_the_ratio_with_separate_shapes_and_a_caution_if_that_falls_short():
    shares = np.arange(0.5, 10) / 10
    lives = {"old": stats.weibull_min.ppf(shares, 3, scale=200), "new": stats.weibull_min.ppf(shares, 1.4, scale=420)}
    report = judged("compare", sheet(*(failures(*times, design=name) for name, times in lives.items())))
    old, new = (stats.weibull_min(*stats.weibull_min.fit(times, floc=0)).ppf(0.1) for times in lives.values())
    assert new < old and report.passed
    assert (
        report.verdict.startswith("Passed, with a caution: with separate shapes")
        and f"{new / old:.3g}" in report.verdict
    )


def test_a_unit_of_time_that_the_user_gives_is_the_sheets():
    assert not judged("run", survivors(10), time_unit="minutes").passed


def test_a_plan_in_kelvin_is_fitted_in_kelvin_and_each_level_or_design_may_number_its_own_units():
    levels = sheet(SIX.assign(stress=310), SIX.assign(stress=330, time=SIX.time / 2)).assign(unit=[*range(6)] * 2)
    direct = fit_file(levels, relation="arrhenius", use_stress=300, stress_unit="K", ignore="unit")
    assert judged("kelvin", levels).fit.slope == pytest.approx(direct.fit.slope)
    designs = levels.drop(columns="stress").assign(design=[*"AAAAAABBBBBB"])
    assert judged("select", designs).winner == "A"


def test_sudden_death_counts_the_failures_of_all_its_groups():
    groups = pd.DataFrame({"time": [300, 300, 500, 500, 700, 700], "status": ["failed", "survived"] * 3})
    assert judged("groups", groups).judgement.differences == () and not judged("groups", groups[:4]).passed


def test_rows_that_need_no_result():
    assert judged("run", survivors(10, status="running")).passed  # their time is up
    regular = pd.DataFrame({"time": [300, 500, 500, 400, 700, 700], "status": ["failed", "failed", "survived"] * 2})
    for blank, is_interim in ((2, False), (3, True)):  # the plan has two standbys
        rows = regular.reindex(range(6 + blank)).assign(unit=range(1, 7 + blank))
        assert judged("standbys", rows).judgement.interim == is_interim


def test_one_failure_with_no_confidence_to_spare_is_final():
    assert judged("exact", sheet(survivors(900), failures(9))).verdict.startswith("Not passed")


def test_only_a_success_run_can_be_rescued():
    report = judged("oven", sheet(survivors(200), failures(9, 19)))
    assert not report.passed and "No extension" in report.verdict
    assert "rescued" not in judged("oven", sheet(survivors(3), failures(9))).verdict
    assert "rescued" not in judged("run", sheet(survivors(9), failures(9, 19))).verdict


def test_a_test_with_no_precision_to_meet_is_completed_by_an_interval():
    assert judged("timed", SIX).verdict.startswith("Completed.")


def test_a_pass_at_a_gate_says_how_many_more_units_ran():
    report = judged("unit gates", sheet(survivors(59), failures(100)))
    assert report.passed and "60 where 50" in " ".join(report.judgement.differences)


def test_a_plan_for_one_condition_refuses_several_stresses():
    with pytest.raises(InputError, match="one condition"):
        judged("timed", SIX.assign(voltage=[10, 10, 20, 20, 30, 30]), stress="voltage")
