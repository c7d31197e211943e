"""What `lifeplan fit --plan` says of a sheet that is finished, half filled in, or not as planned."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from lifeplan import InputError, fit_file, plan
from tests.lab import Lab


def lives(count, shape=2, scale=1000):
    return np.random.default_rng(1).permutation(stats.weibull_min.ppf((np.arange(count) + 0.5) / count, shape) * scale)


@pytest.fixture
def estimating(tmp_path):
    plan.estimate(shape=2, scale=1000, units=40, duration=900, precision=2, out=tmp_path)
    return Lab(tmp_path)


@pytest.fixture
def demonstrating(tmp_path):
    plan.demonstrate(reliability=0.9, mission_time=1000, confidence=0.9, out=tmp_path)
    return Lab(tmp_path)


def test_a_test_as_planned_passes_without_remark(estimating):
    report = estimating.judge(estimating.run(lives(40)))
    assert report.passed and report.verdict.startswith("Precision met. The B10 life is")
    assert report.judgement.differences == () and report.warnings == ()


def test_the_sheet_may_come_back_from_excel(estimating):
    sheet = estimating.run(lives(40).round(1))
    verdict = estimating.judge(sheet).verdict
    sheet["status"] = sheet.status.map({"failed": "F", "survived": "S"})
    assert estimating.judge(sheet, sep=";", decimal=",", encoding="utf-16").verdict == verdict
    sheet.assign(notes="ok").to_excel(estimating.folder / "results.xlsx", index=False)
    assert fit_file(estimating.folder / "results.xlsx", plan=estimating.folder).verdict == verdict


@pytest.mark.parametrize("unfinished", [{"time": None, "status": None}, {"time": 500, "status": "running"}])
@pytest.mark.parametrize("test", ["estimating", "demonstrating"])
def test_a_half_filled_sheet_never_passes(test, unfinished, request):
    lab = request.getfixturevalue(test)
    sheet = lab.run(lives(len(lab.blank), scale=1000 if test == "estimating" else 1e6))
    assert lab.judge(sheet).passed
    sheet.loc[:1, list(unfinished)] = list(unfinished.values())
    report = lab.judge(sheet)
    assert report.passed is False and report.verdict.startswith("Interim") and "2 units" in report.verdict


def test_what_differed_is_named(estimating):
    sheet = estimating.run(lives(40))
    stopped = sheet.assign(time=sheet.time.clip(upper=600), status=sheet.status.where(sheet.time < 600, "survived"))
    for changed, words in (
        (sheet[:30], "fewer units: 30 where 40"),
        (stopped, "an early stop"),
        (estimating.run(lives(40, shape=0.6)), "far from the assumed 2"),
    ):
        assert words in " ".join(estimating.judge(changed).judgement.differences)


def test_a_demonstration_is_not_passed_by_a_failure_a_missing_unit_or_a_short_run(demonstrating):
    sheet = demonstrating.run(np.full(22, 5000.0))
    assert "at least 90% survive 1,000" in demonstrating.judge(sheet).verdict
    assert "at least 94.9% survive" in demonstrating.judge(pd.concat([sheet] * 2).drop(columns="unit")).verdict
    for changed in (demonstrating.run(np.r_[700, np.full(21, 5000.0)]), sheet[:21], sheet.assign(time=990)):
        assert demonstrating.judge(changed).verdict.startswith("Not passed")


def test_a_failure_found_as_the_test_ended_counts_and_a_later_one_is_reported(demonstrating):
    sheet = demonstrating.run(np.full(22, 5000.0)).assign(time=1008)
    sheet.loc[0, "status"] = "failed"
    assert demonstrating.judge(sheet).verdict.startswith("Not passed. 1 failed")
    sheet["time"] = [1500] + [2000] * 21
    report = demonstrating.judge(sheet)
    assert report.passed and "Another 1 failed after the planned time" in report.verdict


def test_an_interim_verdict_says_when_the_test_is_lost(demonstrating):
    sheet = demonstrating.blank.assign(time=400, status=["failed"] + ["running"] * 21)
    assert "can no longer pass" in demonstrating.judge(sheet).verdict


def test_a_cooler_oven_earns_less_and_a_hotter_one_no_more(tmp_path):
    hot = {"use_stress": 55, "activation_energy": 0.7, "high_stress": 125}
    plan.demonstrate(reliability=0.9, mission_time=50_000, confidence=0.9, shape=2, duration=1000, out=tmp_path, **hot)
    lab = Lab(tmp_path)
    sheet = lab.run(np.full(len(lab.blank), 1e6))
    assert lab.judge(sheet).passed and lab.judge(sheet.assign(stress=135)).passed
    assert not lab.judge(sheet.assign(stress=135, time=700)).passed  # enough at 135 °C, if the extra heat counted
    at_use = 1000 * np.exp(0.7 / 8.617333e-5 * (1 / 328.15 - 1 / 388.15))
    shown = 0.1 ** ((50_000 / at_use) ** 2 / len(sheet))
    report = lab.judge(sheet.assign(stress=115))
    assert not report.passed and f"at least {int(1000 * shown) / 10:g}%" in report.verdict


def test_survivors_without_a_status_are_not_taken_for_failures(estimating):
    with pytest.raises(InputError, match="Mark each unit"):
        estimating.judge(estimating.run(lives(40)).drop(columns="status"))


def test_a_selection_that_was_cut_short_is_not_completed(tmp_path):
    plan.select(shape=2, scale=1000, designs="A,B", ratio=1.5, units=30, failures=8, out=tmp_path)
    lab = Lab(tmp_path)
    sheet = lab.run(lives(30) * np.where(lab.blank.design == "B", 2, 1))
    assert lab.judge(sheet).verdict.startswith("Completed.")
    report = lab.judge(sheet.groupby("design").head(6))
    assert not report.passed and report.verdict.startswith("Not completed")


def test_a_mean_life_is_shown_as_the_chi_square_formula_shows_it(tmp_path):
    plan.demonstrate(mtbf=500, confidence=0.9, distribution="exponential", total_time=10_000, out=tmp_path)
    (tmp_path / "results.csv").write_text("time,status\n" + "400,failed\n" * 10 + "3000,survived\n" * 2)
    report = fit_file(tmp_path / "results.csv", plan=tmp_path)
    assert report.passed and f"at least {int(20_000 / stats.chi2.ppf(0.9, 22))};" in report.verdict


def test_no_failure_gives_no_pass_and_no_crash(estimating):
    report = estimating.judge(estimating.run(lives(40, scale=1e6)))
    assert report.passed is False and "no unit failed" in report.verdict.lower()


def test_bad_plans_and_blank_sheets_name_the_fix(estimating, flags):
    sheet, stored = estimating.folder / "results.csv", estimating.folder / "plan.json"
    with pytest.raises(InputError, match="Fill in the time and the status"):
        fit_file(sheet, plan=stored)
    estimating.judge(estimating.run(lives(40)))
    with pytest.raises(InputError, match="plan fixes the analysis.*--confidence"):
        fit_file(sheet, plan=stored, confidence=0.8)
    for record, message in (
        (estimating.plan | {"format": 3}, "Upgrade"),
        (estimating.plan | {"format": 0}, "damaged"),
        (estimating.plan | {"goal": estimating.plan["goal"] | {"precision": "2"}}, "damaged"),
        (estimating.plan | {"goal": estimating.plan["goal"] | {"precision": 9}}, "edited"),
        (estimating.plan | {"goal": None}, "damaged"),
        ({"units": 3}, "not a plan.json"),
        ([], "not a"),
    ):
        stored.write_text(json.dumps(record))
        with pytest.raises(InputError, match=message):
            fit_file(sheet, plan=stored)
    stored.write_text(json.dumps(estimating.plan)[:300])
    with pytest.raises(InputError, match="cut short"):
        fit_file(sheet, plan=stored)


def test_no_row_of_a_demonstration_can_be_left_out(demonstrating):
    demonstrating.judge(demonstrating.run(np.r_[700, np.full(21, 5000.0)]))
    with pytest.raises(InputError, match="Every unit"):
        fit_file(demonstrating.folder / "results.csv", plan=demonstrating.folder, exclude="status=failed")


def test_a_plan_of_format_1_keeps_the_likelihood_ratio(estimating):
    sheet = estimating.run(lives(40))
    assert estimating.judge(sheet).method == estimating.plan["analysis"]["interval_method"] == "adjusted"
    analysis = {key: value for key, value in estimating.plan["analysis"].items() if key != "interval_method"}
    earlier = {key: value for key, value in estimating.plan.items() if key != "fingerprint"}
    assert fit_file(sheet, plan=earlier | {"format": 1, "analysis": analysis}).method == "likelihood_ratio"


def test_a_failure_counts_as_a_unit_that_could_have_run_as_long_as_the_longest():
    planned = plan.demonstrate(reliability=0.9, mission_time=1000, confidence=0.9, shape=2, failures=1)
    sheet = pd.DataFrame({"time": [300, 500, 1000], "failed": [True, False, False], "count": [1, 8, 29]})

    def prob_at_most_one(reliability):  # of 30 units that run for 1,000 hours, and 8 that run for 500
        full, short = stats.binom(30, 1 - reliability), stats.binom(8, 1 - reliability**0.25)
        return full.cdf(1) * short.pmf(0) + full.pmf(0) * short.pmf(1)

    bound = optimize.brentq(lambda reliability: prob_at_most_one(reliability) - 0.1, 0.5, 0.99)
    assert f"at least {np.floor(1000 * bound) / 10:g}% survive" in fit_file(sheet, plan=planned).verdict
