"""Every route to "Passed" keeps its confidence, by rules that share no code with lifeplan and yet judge as it does."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from lifeplan import InputError, fit_file, plan
from tests.lab import TESTS, agrees, meets_its_bound
from tests.planners import rough_forecasts
from tests.tool.verdict import demonstrations
from tests.tool.verdict.routes import ROUTES, Lab

LOGS = [{}, {"late": 0.001}, {"late": 0.05, "overruns": True}, {"step": 1}, {"late": 0.01, "step": 24}]
VARIANTS = {f"{name} ({place})": route for name, routes in ROUTES.items() for place, route in enumerate(routes)}
RISK = 0.1


def sheet_of(tests, test):
    columns = {"hours": tests.times[test], "failed": tests.failed[test], "count": tests.counts[test].astype(int)}
    sheet = pd.DataFrame(columns | {"level": tests.level})[tests.counts[test] > 0]
    return sheet if tests.level.any() else sheet.drop(columns="level")


@cache
@rough_forecasts()
def comparison(**options):
    return plan.compare(**{"shape": 2, "scale": 2000} | options, ratio=3, confidence=1 - RISK).to_dict()


def report_on(run, test):
    sheet = sheet_of(run.tests, test)
    if run.fit_options:
        return fit_file(sheet, **run.fit_options, confidence=1 - RISK)
    sheet["design"] = np.where(sheet.pop("level"), "new", "old")
    if "baseline_stopped_by" not in run.plan_options:
        return fit_file(sheet, plan=comparison(**run.plan_options))
    old, new = (sheet[sheet.design == name].drop(columns="design") for name in ("old", "new"))
    with rough_forecasts():
        signed = plan.compare(baseline=old, **run.plan_options, ratio=3, confidence=1 - RISK)
    return fit_file(new, plan=signed)


def passes(run, test):
    try:
        return meets_its_bound(report_on(run, test))
    except InputError:  # there is no fit
        return False


@pytest.mark.parametrize("name", VARIANTS)
def test_lifeplan_judges_the_closest_calls_as_the_second_rules_do(name):
    outcomes = set()
    for failures, log in zip((2, 3, 4, 5, 10), LOGS, strict=True):
        run = VARIANTS[name](Lab(200, **log), failures)
        for side in (run.p_values < 0.99 * RISK, run.p_values > 1.01 * RISK):
            if side.any():
                test = np.where(side, abs(run.p_values - RISK), np.inf).argmin()
                outcomes.add(is_met := passes(run, test))
                assert is_met == (run.p_values[test] < RISK)
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_borderline_product_passes_no_more_often_than_it_may(name):
    for failures, log in ((3, {"late": 0.05, "overruns": True}), (5, {"late": 0.01, "step": 24})):
        passed = VARIANTS[name](Lab(TESTS, **log), failures).p_values <= RISK
        assert passed.mean() < RISK or agrees(passed, RISK)


@pytest.mark.parametrize(
    "question",
    [
        demonstrations.MISSION,
        demonstrations.MISSION | {"shape": 2, "duration": 3000},
        demonstrations.MISSION | {"shape": 2, "duration": 3000, "failures": 4},
        demonstrations.MISSION | {"shape": 2, "units": 6, "extensions": 1},
        demonstrations.MTBF | {"extensions": 1},
    ],
)
def test_a_lab_that_takes_any_pass_on_offer_keeps_the_confidence(question):
    assert demonstrations.risk(question, 1 - RISK, 200_000) == pytest.approx(RISK, abs=0.003)


@pytest.mark.parametrize("failures", [0, 2])
def test_trials_with_no_plan_keep_the_confidence(failures):
    assert 0.9 * RISK < demonstrations.binomial_risk(failures, 1 - RISK) <= RISK
