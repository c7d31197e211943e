"""The outlook of an unfinished test, against closed forms and against how simulated labs really end."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lifeplan import fit_file, plan
from tests.design.standby_lab import run_test
from tests.lab import Lab, agrees

OLD = {"shape": 2, "scale": 1000}


@pytest.mark.slow
def test_the_outlook_covers_the_further_failures_and_foresees_success():
    planned = plan.estimate(**OLD, units=40, duration=800, precision=1.9).to_dict()
    covered, foreseen, passed = [], [], []
    # The outlook averages over the products that the data leave possible, so it holds over products, not for each.
    rng = np.random.default_rng(1)
    shapes = stats.loguniform.rvs(1, 4, size=(600, 1), random_state=rng)
    hazards_by_the_look = stats.loguniform.rvs(0.05, 0.5, size=(600, 1), random_state=rng)
    for lives in 370 * (rng.exponential(size=(600, 40)) / hazards_by_the_look) ** (1 / shapes):
        so_far = pd.DataFrame({"time": np.minimum(lives, 370), "status": np.where(lives < 370, "failed", "running")})
        report = fit_file(so_far, plan=planned)
        fewest, _, most = report.outlook["more_failures"]
        covered.append(fewest <= ((lives >= 370) & (lives < 800)).sum() <= most)
        foreseen.append(report.outlook["prob_success"])
        passed.append(
            fit_file(pd.DataFrame({"time": np.minimum(lives, 800), "failed": lives < 800}), plan=planned).passed
        )
        assert report.passed is False and report.outlook["time_left"] <= 430
    assert agrees(covered, 0.9) and abs(np.mean(foreseen) - np.mean(passed)) < 0.1


def test_the_outlook_of_a_success_run_with_no_failure_yet():
    planned = plan.demonstrate(reliability=0.9, mission_time=1000, shape=2)
    report = fit_file(pd.DataFrame({"time": [600] * 29, "status": "running"}), plan=planned)
    assert report.outlook["prob_success"] == 0.6  # the mean of exp(-h (1000² - 600²)/600²) for h of gamma(1/2)


@pytest.mark.parametrize("extensions", [0, 1])
def test_with_replacement_the_further_failures_are_negative_binomial(extensions):
    planned = plan.demonstrate(mtbf=500, distribution="exponential", extensions=extensions)
    gates = np.array(planned.gates if extensions else [planned.total_time])
    outlook = fit_file(pd.DataFrame({"time": [900], "status": "running"}), plan=planned).outlook
    first, *later = np.diff(gates, prepend=900)
    more = stats.nbinom(0.5, 900 / gates[0])
    rescued = sum(0.5 * first / gate * (900 / gate) ** 0.5 for gate in gates[1:])  # one failure, and then none
    assert outlook["more_failures"][1:] == pytest.approx(
        np.minimum(more.ppf([0.5, 0.95]), 2 if extensions else 99), abs=1
    )
    assert outlook["prob_success"] == pytest.approx(more.pmf(0) + rescued, abs=0.07)
    assert outlook["time_left"] == pytest.approx(first)


def test_later_gates_add_to_the_outlook_of_a_success_run():
    planned = plan.demonstrate(reliability=0.9, mission_time=1000, shape=2, extensions=1)
    first, second = planned.gates
    report = fit_file(pd.DataFrame({"time": [600] * int(first), "status": "running"}), plan=planned)
    hazard = stats.gamma.ppf(np.arange(0.0005, 1, 0.001), 0.5) / (first * 0.6**2)  # of one unit, in a whole mission
    at_first = stats.binom(first, -np.expm1(-hazard * (1 - 0.6**2)))
    passes = at_first.pmf(0) + at_first.pmf(1) * np.exp(-hazard * (second - first))
    assert report.outlook["prob_success"] == pytest.approx(passes.mean(), abs=0.06)


def half_run(sheet, is_done):
    return sheet.assign(time=sheet.time.where(is_done), status=sheet.status.where(is_done))


def test_groups_in_turn_have_a_time_left(tmp_path):
    plan.estimate(**OLD, units=480, positions=4, failures=2, out=tmp_path)
    lab = Lab(tmp_path)
    sheet = lab.run(stats.weibull_min.rvs(2, scale=1000, size=480, random_state=1))
    report = lab.judge(half_run(sheet, sheet.group <= 80))
    assert list(report.outlook["more_failures"]) == [80] * 3

    # After 160 failures the fit is close to certain, so the 40 groups to come follow it.
    lives = stats.weibull_min.rvs(report.fit.shape, scale=report.fit.scale, size=(4000, 40, 4), random_state=2)
    assert report.outlook["time_left"] == pytest.approx(np.median(np.sort(lives)[..., 1].sum(1)), rel=0.015)


def test_the_outlook_covers_the_further_failures_with_standbys():
    planned = plan.estimate(**OLD, units=40, positions=5, failures=3, standbys=True).to_dict()
    covered = []
    for lives in stats.weibull_min.rvs(2, scale=1000, size=(20, 56), random_state=1):
        groups, sets = lives[:40].reshape(8, 5), lives[40:].reshape(2, 8)
        so_far, whole = (run_test(groups[:count].tolist(), sets.tolist()) for count in (4, 8))
        regular = {min(life, np.sort(group)[2]) for group in groups for life in group}
        rows = [
            (age, "failed" if failed else "survived", "regular" if age in regular else "standby")
            for age, failed in so_far
        ]
        blank = [(None, None, "regular")] * (56 - len(rows))
        sheet = pd.DataFrame(rows + blank, columns=["time", "status", "role"]).assign(unit=range(1, 57))
        fewest, _, most = fit_file(sheet, plan=planned).outlook["more_failures"]
        covered.append(fewest <= sum(failed for _, failed in whole) - sum(failed for _, failed in so_far) <= most)
    assert np.mean(covered) >= 0.75  # four standard errors below what whole counts give


@pytest.mark.parametrize(("question", "names"), [(plan.compare, {}), (plan.select, {"designs": "new,old"})])
def test_the_outlook_of_two_designs_follows_their_gap(question, names, tmp_path):
    question(**OLD, **names, ratio=1.5, units=40, duration=1200, out=tmp_path)
    lab = Lab(tmp_path)
    even = np.tile(stats.weibull_min.ppf(np.arange(0.025, 1, 0.05), 2, scale=1000), 2)
    foreseen = []
    for ratio in (1, 1.3, 2.2):
        lives = even * np.where(lab.blank.design == "new", ratio, 1)
        sheet = lab.blank.assign(time=np.minimum(lives, 800), status=np.where(lives < 800, "failed", "running"))
        report = lab.judge(sheet)
        foreseen.append(report.outlook["prob_success"])
    assert "optimistic if the designs" in " ".join(repr(report).split())
    assert foreseen[0] < foreseen[1] < foreseen[2] and foreseen[2] >= 0.9
    assert foreseen[0] <= (0.1 if question is plan.compare else 0.8)


@pytest.mark.parametrize("failed_so_far", [(6, 4), (3, 0)])
def test_the_outlook_of_designs_with_known_shapes_follows_each_ones_own(failed_so_far, tmp_path):
    shapes = np.array([1.0, 4.0])
    question = {"mission_time": 600, "life": (0.2, 600), "ratio": 2, "units": 40, "duration": 900}
    plan.select(**question, shapes=list(shapes), designs="A,B", out=tmp_path)
    lab = Lab(tmp_path)
    ages = [np.r_[np.linspace(300, 490, count), np.full(20 - count, 500)] for count in failed_so_far]
    sheet = lab.blank.sort_values("design").assign(time=np.concatenate(ages))
    outlook = lab.judge(sheet.assign(status=np.where(sheet.time < 500, "failed", "running"))).outlook

    # On the scale of age to the power of its shape, a design's lives are exponential, with a gamma-distributed rate.
    rng, true, fitted, more = np.random.default_rng(1), [], [], 0
    for shape, count, so_far in zip(shapes, failed_so_far, ages, strict=True):
        run, left = ((so_far / 600) ** shape).sum(), (900 / 600) ** shape - (500 / 600) ** shape
        rate = rng.gamma(count + 0.5, size=20_000) / run
        further = rng.exponential(size=(20_000, 20 - count)) / rate[:, None]
        true.append(rate)
        fitted.append((count + (further < left).sum(1)) / (run + np.minimum(further, left).sum(1)))
        more = more + (further < left).sum(1)
    assert outlook["more_failures"] == pytest.approx(np.quantile(more, [0.05, 0.5, 0.95]), abs=1)
    assert outlook["prob_success"] == pytest.approx(np.mean(np.argmin(true, 0) == np.argmin(fitted, 0)), abs=0.08)
