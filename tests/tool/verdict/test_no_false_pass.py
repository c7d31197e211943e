"""Sheets as labs hand them back, and properties that every verdict has."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lifeplan import InputError, fit_file, plan
from lifeplan.cli.fit import fit
from lifeplan.cli.plan import plan as plan_command
from tests.lab import Lab

FOLDER = Path(__file__).with_name("sheets")
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
HOT = {"use_stress": 55, "activation_energy": 0.7, "time_unit": "hours"}
LIFE = {"shape": 2, "scale": 1000, "time_unit": "hours"}
SHOW = {"reliability": 0.8, "mission_time": 20_000, "confidence": 0.8, "shape": 2, "high_stress": 125}
QUESTIONS = {
    "estimate": (plan.estimate, LIFE | {"units": 25, "duration": 900, "precision": 2.2}),
    "accelerate": (
        plan.accelerate,
        LIFE | HOT | {"stresses": [70, 90], "units": [20, 10], "duration": 400, "precision": 3},
    ),
    "select": (plan.select, LIFE | {"designs": "A,B", "ratio": 2, "units": 20, "duration": 1200}),
    "demonstrate": (plan.demonstrate, HOT | SHOW | {"units": 12, "failures": 1}),
    "success run": (plan.demonstrate, {"reliability": 0.8, "mission_time": 100, "failures": 1, "time_unit": "hours"}),
    "mtbf": (
        plan.demonstrate,
        {"mtbf": 900, "distribution": "exponential", "units": 10, "failures": 2, "time_unit": "hours"},
    ),
}


def judged(name, options):
    words = [str(FOLDER / name.split()[0]), "--json", *options]
    return json.loads(CliRunner().invoke(fit, words, catch_exceptions=False).stdout)


@pytest.mark.parametrize("name", CASES)
def test_a_sheet_passes_only_if_it_should(name, tmp_path, flags):
    case = CASES[name]
    options = case.get("options", "").split()
    if "plan" in case:
        stored = json.loads(CliRunner().invoke(plan_command, [*shlex.split(case["plan"]), "--json"]).stdout)
        (tmp_path / "plan.json").write_text(json.dumps(stored | case.get("edit", {})))
        options += ["--plan", str(tmp_path)]
    if "then" in case:
        with pytest.raises(InputError, match=case["names"]):
            judged(name, options)
        options += shlex.split(case["then"])
    try:
        report = judged(name, options)
    except InputError as error:
        assert case["outcome"] in ("no_pass", "caution") or case.get("quotes", "\0") in str(error)
        return
    is_clean = report["passed"] and not report["cautions"]
    holds = {
        "pass": is_clean,
        "accepted": report["passed"],
        "no_pass": not report["passed"],
        "judged_no": not report["passed"],
        "caution": not is_clean,
        "quoted": not is_clean and case.get("quotes", "\0") in json.dumps(report["unread"], ensure_ascii=False),
    }
    assert holds[case["outcome"]] and report["verdict"].startswith(("Passed.", "Precision met.")) == is_clean


@pytest.fixture(scope="module")
def labs(tmp_path_factory):
    found = {}
    for name, (question, options) in QUESTIONS.items():
        folder = tmp_path_factory.mktemp("lab")
        question(**options, out=folder)
        found[name] = Lab(folder)
    return found


def filled_in(lab, seed):
    """A sheet whose verdict can go either way."""
    duration = lab.plan["protocol"]["cells"][0]["duration"]
    scale = (3 if lab.plan["question"] == "demonstrate" else 1) * duration
    if lab.plan["question"] == "accelerate":
        scale = np.where(lab.blank.stress == 70, 340, 90)
    return lab.run(stats.weibull_min.rvs(2, scale=scale, size=len(lab.blank), random_state=seed))


def outcome(lab, sheet):
    report = fit_file(sheet, plan=lab.plan)
    return report.passed, report.winner, len(report.cautions)


@pytest.mark.parametrize("name", QUESTIONS)
@settings(max_examples=12)
@given(seed=st.integers(0, 10_000), unit=st.sampled_from([("minutes", 60), ("days", 1 / 24), ("thousand hours", 1e-3)]))
def test_other_units_and_another_order_give_the_same_verdict(labs, name, seed, unit):
    lab = labs[name]
    sheet = filled_in(lab, seed)
    other = sheet.assign(time=sheet.time * unit[1]).rename(columns={"time": f"Time ({unit[0]})"})
    if "stress" in other:
        other = other.assign(stress=1.8 * other.stress + 32).rename(columns={"stress": "Temp (°F)"})
    other = other.sample(frac=1, random_state=seed).iloc[:, ::-1]
    assert outcome(lab, other) == outcome(lab, sheet)


def worse(sheet, row, how, share):
    sheet = sheet.astype({"time": float})
    if how == "less time":
        sheet.loc[row, "time"] *= share
    elif how == "milder" and "stress" in sheet:
        sheet.loc[row, "stress"] -= 40 * share
    elif how == "another failure":
        sheet.loc[row, ["time", "status"]] = sheet.time[row] * share, "failed"
    elif how == "repeated":
        sheet = pd.concat([sheet, sheet.loc[[row]]], ignore_index=True)
    return sheet


@pytest.mark.parametrize("name", ["demonstrate", "success run", "mtbf"])
@given(
    seed=st.integers(0, 10_000),
    steps=st.lists(
        st.tuples(
            st.integers(0, 9),
            st.sampled_from(["less time", "milder", "another failure", "repeated"]),
            st.floats(0.05, 1),
        ),
        min_size=2,
        max_size=4,
    ),
)
def test_a_worse_demonstration_never_turns_into_a_pass(labs, name, seed, steps):
    lab = labs[name]
    sheet = filled_in(lab, seed)
    if "stress" in sheet:
        sheet = sheet.astype({"stress": float})
    passes = [outcome(lab, sheet)[0]]
    assert passes[0] == ((sheet.status == "failed").sum() <= lab.plan["failures_allowed"])
    for step in steps:
        sheet = worse(sheet, *step)
        if sheet.unit.duplicated().any():
            with pytest.raises(InputError):
                outcome(lab, sheet)
            break
        passes.append(outcome(lab, sheet)[0])
    assert passes == sorted(passes, reverse=True)
