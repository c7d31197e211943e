"""Each rule by which a sheet is refused, doubted or given less credit, against a sheet that only just trips it."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lifeplan import InputError, fit_file, plan
from tests.planners import rough_forecasts

MISSION = {"reliability": 0.9, "mission_time": 1000, "time_unit": "hours"}
OVEN = MISSION | {"shape": 2, "use_stress": 55, "activation_energy": 0.7, "high_stress": 65, "duration": 1000}
LIFE = {"shape": 2, "scale": 1000, "time_unit": "hours"}
QUESTIONS = {
    "run": (plan.demonstrate, MISSION | {"confidence": 0.65}),  # ten units
    "exact": (plan.demonstrate, MISSION | {"units": 10, "confidence": 1 - 0.9**10}),
    "oven": (plan.demonstrate, OVEN | {"units": 10, "failures": 1}),
    "long oven": (plan.demonstrate, OVEN | {"mission_time": 2000, "units": 300, "failures": 31, "confidence": 0.5}),
    "short run": (plan.demonstrate, MISSION | {"shape": 2, "units": 4, "duration": 4000, "failures": 1}),
    "time gates": (plan.demonstrate, MISSION | {"shape": 2, "units": 6, "extensions": 1}),
    "unit gates": (plan.demonstrate, MISSION | {"extensions": 1}),
    "total gates": (plan.demonstrate, {"mtbf": 1000, "distribution": "exponential", "extensions": 1}),
    "rescuable": (plan.demonstrate, MISSION | {"shape": 2, "duration": 1300}),
    "timed": (plan.estimate, LIFE | {"units": 6, "duration": 1000}),
    "inspected": (plan.estimate, LIFE | {"units": 6, "readouts": [480, 960]}),
    "mission": (plan.estimate, LIFE | {"units": 6, "duration": 1000, "mission_time": 500}),
    "standbys": (plan.estimate, LIFE | {"units": 6, "positions": 3, "failures": 2, "standbys": True}),
    "kelvin": (
        plan.accelerate,
        LIFE
        | {
            "use_stress": 300,
            "stress_unit": "K",
            "activation_energy": 0.2,
            "stresses": [310, 330],
            "units": 12,
            "duration": 1000,
        },
    ),
    "groups": (plan.estimate, LIFE | {"units": 6, "positions": 2, "failures": 1}),
    "select": (plan.select, LIFE | {"designs": "A,B,C", "ratio": 3, "units": 9, "duration": 1000}),
    "compare": (plan.compare, LIFE | {"ratio": 3, "units": 6, "duration": 1000}),
    "exponential": (
        plan.compare,
        {"distribution": "exponential", "scale": 500, "ratio": 9, "units": 6, "duration": 1000},
    ),
}
SIX = pd.DataFrame({"time": [300, 500, 700, 900, 1000, 1000], "status": ["failed"] * 4 + ["survived"] * 2})


@cache
@rough_forecasts()
def signed(name):
    question, options = QUESTIONS[name]
    return question(**options).to_dict()


def judged(name, sheet, **options):
    return fit_file(sheet, plan=signed(name), **options)


def survivors(count, time=1000.0, **columns):
    return pd.DataFrame({"time": [time] * count, "status": "survived"} | columns)


def failures(*times, **columns):
    return pd.DataFrame({"time": times, "status": "failed"} | columns)


def sheet(*parts):
    return pd.concat(parts, ignore_index=True)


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
    within, beyond = (sheet(survivors(269), failures(*[time] * 31)) for time in (900, 990))  # the mission is 962 hours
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


def test_a_rescue_of_a_longer_run_uses_the_shape():
    units, surviving = signed("rescuable")["units"], 0.9 ** (1.3**2)
    total = next(
        n for n in range(units, 999) if surviving**units + units * (1 - surviving) * surviving ** (n - 1) <= 0.05
    )
    assert f"going on to {total} units" in judged("rescuable", sheet(survivors(units - 1, 1300), failures(9))).verdict
    assert judged("rescuable", sheet(survivors(total - 1, 1300), failures(9))).passed
    assert not judged("rescuable", sheet(survivors(3 * total, 1300), failures(9, 19))).passed


TWICE = [*range(1, 6)] * 2


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"unit": TWICE}, "repeats a unit"),
        ({"unit": [7] * 10}, "repeats a unit"),
        ({"S/N": ["x7"] * 10}, "repeats a unit"),
        ({"serial": TWICE, "lot": [*"aaaaabbbbb"]}, "repeats a unit"),
        ({"unit": TWICE, "lot": [*"aaaaabbbbb"]}, ""),
        ({"unit": [*map(str, range(8)), "", ""]}, ""),
        ({"failure mode": [""] * 9 + ["crack"]}, "counts as a survivor"),
        ({"failure mode": [""] * 9 + ["B2"]}, "counts as a survivor"),
        ({"failure mode": ["none"] * 9 + ["survived"]}, ""),
        ({"notes": ["ok"] * 9 + ["failed final test"]}, "counts as a survivor"),
        ({"notes": ["ok"] * 8 + ["", "No issues."]}, ""),
        ({"passed": ["yes"] * 9 + ["no"]}, "counts as a survivor"),
        ({"passed": ["yes"] * 10, "photographed": ["yes"] * 9 + ["no"]}, ""),
        ({"unit": [*range(1, 10), "3 (retest)"]}, "repeats a unit"),
        ({"unit": [f"{pair} {side}" for pair in range(5) for side in ("left", "right")]}, ""),
        ({"Kennung": [f"QX-{100 + each}" for each in TWICE]}, "repeats a unit"),
        ({"Kennung": ["QX-101"] * 5 + ["QX-102"] * 5}, ""),
        ({"removed on": "2025-02-09", "start date": "2025-01-01"}, "longer time than fits"),  # 40 days, of 41.7
        ({"removed on": "2025-02-10", "start date": "2025-01-01"}, ""),
        ({"operator": [*"JMJMJMJMJM"], "station": TWICE, "weight (g)": 52.5}, ""),
    ],
)
def test_other_columns_can_contradict_the_statuses(columns, message):
    if not message:
        assert judged("run", survivors(10, **columns)).verdict.startswith("Passed.")
        return
    with pytest.raises(InputError, match=message):
        judged("run", survivors(10, **columns))
    report = judged("run", survivors(10, **columns), ignore=next(iter(columns)))
    assert report.verdict.startswith("Passed, with a caution") and message in report.verdict


@pytest.mark.parametrize(
    ("name", "cells", "caution"),
    [
        ("notes", [""] * 9 + ["repaired at 400 h"], "repaired at 400 h"),
        ("notes", [""] * 9 + ["invalid"], "invalid"),
        ("final check", ["OK"] * 9 + ["NG"], "'NG'"),
        ("downtime (h)", 400, "may change the time"),
        ("prior hours", range(10, 20), "varies, but was not used"),
    ],
)
def test_what_is_not_understood_is_a_caution_until_it_is_set_aside(name, cells, caution):
    rows = survivors(10, **{name: cells})
    report = judged("run", rows)
    assert report.verdict.startswith("Passed, with a caution") and caution in report.verdict
    assert judged("run", rows, ignore=name).verdict.startswith("Passed.")


@pytest.mark.parametrize(
    ("question", "columns", "role"),
    [
        ("oven", {"Tj": 55}, "stress"),
        ("oven", {"condition": "55C"}, "stress"),
        ("oven", {"actual": [65] * 9 + [40], "stress": 65}, "stress"),
        ("run", {"actual": [1000] * 9 + [400]}, "time"),
    ],
)
def test_a_column_of_any_name_that_may_show_an_easier_test_is_a_question(question, columns, role):
    name = next(iter(columns))
    with pytest.raises(InputError, match=f"may be the {role}"):
        judged(question, survivors(10, **columns))
    assert judged(question, survivors(10, **columns), ignore=name).verdict.startswith("Passed.")


def test_a_column_that_cannot_be_a_milder_stress_is_no_question():
    logged = {"Tj": 65, "mass (g)": 12, "station": 3, "humidity": 40, "reading": range(1, 11)}
    assert judged("oven", survivors(10, **logged)).verdict.startswith("Passed.")


@pytest.mark.parametrize(
    ("question", "line", "message"),
    [
        ("run", "All times in minutes", "names no unit"),
        ("run", "# Times are in seconds", "names no unit"),
        ("run", "All times in hours", ""),
        ("run", "Note: unit 7 failed the final check", "no unit counts as a failure"),
        ("run", "10 units, no failures", ""),
        ("run", "10 units and none failed", ""),
        ("run", "Mark each of the 10 units as failed or survived", ""),
        ("oven", "Oven at 131 °F", "gives no stress"),
        ("oven", "Use at 55 °C and oven at 65 °C", ""),
    ],
)
def test_a_title_or_a_footnote_can_contradict_the_table(question, line, message, tmp_path):
    table = survivors(10).rename_axis("unit").to_csv()
    path = tmp_path / "sheet.csv"
    for text in (f"{line}\n{table}", f"{table}{line.replace(',', '')}\n"):
        path.write_text(text, encoding="utf-8")
        if message:
            with pytest.raises(InputError, match=message):
                judged(question, path)
        else:
            assert judged(question, path).verdict.startswith("Passed.")


def test_a_header_or_an_option_settles_the_unit_that_a_title_names(tmp_path):
    path = tmp_path / "sheet.csv"
    for header, options in (("minutes", {}), ("time", {"time_unit": "minutes"})):
        path.write_text(f"All times in minutes\n{header},status\n" + "60000,survived\n" * 10, encoding="utf-8")
        assert judged("run", path, **options).verdict.startswith("Passed.")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ({"status": "survived?"}, "no known status"),
        ({"status": "survived*"}, "no known status"),
        ({"time": "<1000"}, "no age for a survivor"),
        ({"time": "500-1000"}, "no age for a survivor"),
    ],
)
def test_a_survivor_in_doubt_is_refused(cell, message):
    with pytest.raises(InputError, match=message):
        judged("run", sheet(survivors(9), survivors(1).assign(**cell)))


def test_a_requirement_with_no_plan_heeds_a_remark_on_a_suspension():
    rows = survivors(30, notes=[""] * 29 + ["cracked on removal"])
    report = fit_file(rows, require_reliability=0.9, mission_time=1000)
    assert report.verdict.startswith("Passed, with a caution") and "cracked on removal" in report.verdict


def test_a_named_failure_value_cannot_hide_another():
    with pytest.raises(InputError, match="would count as survival"):
        judged("oven", survivors(10, status=["ok"] * 8 + ["X", "cracked"]), failed_value="X")
    for status, is_doubted in (("see the log", True), ("removed", False)):
        report = judged("oven", survivors(11, status=["ok"] * 9 + ["X", status]), failed_value="X")
        assert report.passed and ("counted as survival" in " ".join(report.cautions)) == is_doubted


def test_a_stress_that_is_missing_set_aside_or_in_no_known_unit():
    assert "gives no stress" in " ".join(judged("oven", survivors(10)).data.notes)
    assert "gives no stress" not in " ".join(judged("oven", survivors(10, stress=65)).data.notes)
    assert "set aside" in judged("oven", survivors(10, temperature=40), ignore="temperature").verdict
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
        judged("timed", SIX.assign(voltage=[10, 10, 20, 20, 30, 30]))


def test_a_column_that_repeats_the_time_or_is_zero_is_no_caution():
    for columns in ({"start hours": 0}, {"planned hours": 1000}):
        assert judged("run", survivors(10, **columns), time="time").verdict.startswith("Passed.")
