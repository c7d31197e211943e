"""No option is dropped in silence: in each of several calls, each option changes the answer or is refused.

The options come from their declarations, so a new one fails here until it has values to try.
"""

import contextlib
import functools
import json
import re
from pathlib import Path

import pandas as pd
import pytest

from lifeplan import InputError, fit_file, plan
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.plan.plan_options import QUESTIONS

DECLARED = {"fit": FitOptions.declared()} | {question.name: question.declared() for question in QUESTIONS}
REFUSED = "refused"

TIMES = [110.5, 230, 340, 420, 560, 610, 780, 850, 930, 990, 1000, 1000]
LIVES = pd.DataFrame({"time": TIMES, "status": ["failed"] * 10 + ["survived"] * 2})
SPARE = {"a": [2, 2, 3] * 4, "b": [2000, 3000] * 6}  # columns that mean nothing until an option names them
TABLES = {
    "lives.csv": LIVES.assign(**SPARE),
    "lives.xlsx": LIVES,
    "no_status.csv": pd.DataFrame({"time": TIMES}),
    "modes.csv": LIVES.assign(status=["worn", "failed"] * 5 + ["survived"] * 2, prüfer="me"),
    "ovens.csv": LIVES.assign(**{"stress (C)": [150] * 4 + [125] * 4 + [105] * 4, "maker": ["x", "y"] * 6}),
    "volts.csv": LIVES.assign(**{"stress (kV)": [150] * 4 + [125] * 4 + [105] * 4}, **SPARE),
    "spans.csv": pd.DataFrame(
        {"p": [50, 100, 300] * 4, "q": [100, 300, 600.5] * 4, "a": [50, 100, 400] * 4, "b": [100, 300, 900] * 4}
    ),
    "commas.csv": pd.DataFrame({"time": ["1,100", "2,250", "3,500", "5,750"], "status": ["failed"] * 3 + ["survived"]}),
    "dates.csv": pd.DataFrame({"installed": "01/02/2020", "removed": ["03/04/2020", "05/09/2020", "07/11/2021", ""]}),
    "readouts.csv": pd.DataFrame({"time": [200.5, 500, 1000], "failures": [2, 3, 4], "remaining": [18, 15, 11]}),
    "lists.csv": pd.DataFrame({"failure times": TIMES[:6], "suspension times": TIMES[6:]}),
    "lots.csv": pd.DataFrame({"lot": ["A", "B"], "250 h": "1/77", "600 h": "2/76", "1000 h": ["3/74", "1/74"]}),
    "totals.csv": pd.DataFrame({"total hours": [9000.5], "failures": [4]}),
}

# Values that differ from every default. Limits are tight, since one that the test keeps anyway changes nothing.
VALUES = {
    "distribution": ["lognormal", "exponential"],
    "shape": [1.5],
    "relation": ["linear", "inverse_power"],
    "use_stress": [40],
    "stress_unit": ["F", "V"],
    "separate_slopes": [True],
    "time": ["b"],
    "status": ["none", "a"],
    "count": ["a"],
    "failed_value": ["survived", "failed"],
    "survived_value": ["failed", "worn"],
    "start": ["a"],
    "end": ["b"],
    "inspected": [True, False],
    "cohorts": [True],
    "stress": ["none", "a"],
    "by": ["a"],
    "group_size": [3],
    "stopped_at": [900],
    "as_of": ["2023-01-01"],
    "date_order": ["mdy"],
    "ignore": ["status", "a"],
    "exclude": ["a=3"],
    "decimal": ["comma"],
    "sheet": ["other"],
    "encoding": ["utf-16", "cp1252"],
    "readouts": [[250, 600, 1000]],
    "time_unit": ["weeks"],
    "plan": ["signed"],
    "quantile": [0.02],
    "mission_time": [300],
    "confidence": [0.8],
    "censor_time": [777],
    "one_sided": [True],
    "require_life": [30],
    "require_reliability": [0.5],
    "require_mtbf": [100],
    "stopped_by": ["failures", "time"],
    "checked": [True],
    "activation_energy": [0.5],
    "exponent": [3],
    "acceleration_factor": [4],
    "test_stress": [100],
    "out": ["folder"],
    "title": ["Bearings"],
    "scale": [2000],
    "mean_life": [2000],
    "life": [(0.2, 1000)],
    "pilot": ["no_status.csv"],
    "pilot_readouts": [[250, 600, 1000]],
    "pilot_stopped_by": ["failures", "time"],
    "margin": [1.5],
    "units": [18],
    "duration": [1500],
    "total_time": [24_000],
    "positions": [2],
    "deadline": [900],
    "seed": [2, 3],
    "top_life": [(0.5, 100)],
    "stresses": [[110], [110, 140]],
    "high_stress": [140],
    "stress_tolerance": [2],
    "unit_cost": [7],
    "time_cost": [3],
    "precision": [4],
    "precision_measure": ["geometric"],
    "assurance": [0.99, 0.2],
    "failures": [2],
    "standbys": [True],
    "empty_level_risk": [1e-9, 0.9],
    "reliability": [0.8],
    "mtbf": [700],
    "failure_rate": [0.002],
    "extensions": [1],
    "producer_risk": [0.01],
    "designs": [3],
    "ratio": [2.5],
    "shapes": [[1.5, 3]],
    "show_ratio": [0.8],
    "baseline": ["no_status.csv"],
    "baseline_stopped_by": ["failures", "time"],
}

PRODUCT = {"shape": 2, "scale": 900}
OVEN = {"shape": 2, "use_stress": 55, "activation_energy": 0.7}
RIG = {"units": 24, "duration": 1000}
MISSION = {"reliability": 0.9, "mission_time": 1000}
CALLS = {
    "fit": {
        "lives": {"path": "lives.csv"},
        "workbook": {"path": "lives.xlsx", "sheet": "first"},
        "no_status": {"path": "no_status.csv"},
        "modes": {"path": "modes.csv", "failed_value": "failed,worn"},
        "ovens": {"path": "ovens.csv", "relation": "arrhenius", "use_stress": 55, "by": "maker"},
        "volts": {"path": "volts.csv", "relation": "inverse_power", "use_stress": 55},
        "dates": {"path": "dates.csv", "date_order": "dmy", "as_of": "2022-01-01"},
        "readouts": {"path": "readouts.csv"},
        "cohorts": {"path": "lives.csv", "cohorts": True, "shape": 2},
        "spans": {"path": "spans.csv", "start": "p", "end": "q"},
        "commas": {"path": "commas.csv", "decimal": "point"},
        "totals": {"path": "totals.csv"},
        "lists": {"path": "lists.csv"},
        "lots": {"path": "lots.csv"},
        "requirement": {"path": "lives.csv", "require_life": 50, "mission_time": 100},
        "plan": {"path": "lives.csv", "plan": "signed"},
        "factor": {"path": "lives.csv", "acceleration_factor": 10},
        "energy": {"path": "lives.csv", "activation_energy": 0.7, "use_stress": 55, "test_stress": 125},
    },
    "estimate": {
        "judged": PRODUCT | RIG,
        "sized": PRODUCT | {"duration": 1000, "precision": 3},
        "groups": PRODUCT | {"units": 12, "positions": 4, "failures": 3, "unit_cost": 5, "time_cost": 1},
        "pilot": RIG | {"pilot": "lives.csv"},
    },
    "accelerate": {
        "judged": OVEN | RIG | {"scale": 20_000, "stresses": [105, 125, 150]},
        "pilot": RIG | {"pilot": "volts.csv", "relation": "inverse_power", "use_stress": 55, "high_stress": 150},
    },
    "demonstrate": {
        "pass_fail": {"reliability": 0.9},
        "success_run": MISSION,
        "design": MISSION | {"shape": 2, "scale": 9000, "duration": 2000},
        "costs": MISSION | {"shape": 2, "unit_cost": 500, "time_cost": 1},
        "oven": MISSION | OVEN | {"high_stress": 125, "units": 12},
        "mtbf": {"mtbf": 500, "distribution": "exponential"},
        "rate": {"failure_rate": 0.001},
        "mttf": {"mtbf": 500, "shape": 2, "units": 6},
        "no_goal": RIG | {"shape": 2},
        "pilot": RIG | {"reliability": 0.9, "mission_time": 500, "failures": 0, "pilot": "lives.csv"},
    },
    "select": {
        "judged": PRODUCT | RIG | {"designs": 2, "ratio": 2},
        "no_life": {"designs": 2, "ratio": 2, "shape": 2, "units": 12, "failures": 4},
        "shapes": {"designs": 2, "ratio": 2, "shapes": [2, 3], "mission_time": 1000, "units": 12, "failures": 4},
        "oven": OVEN | RIG | {"scale": 20_000, "designs": 2, "ratio": 2, "stresses": [125]},
        "pilot": RIG | {"designs": 2, "ratio": 2, "pilot": "lives.csv"},
    },
    "compare": {
        "judged": PRODUCT | RIG | {"ratio": 2},
        "no_life": {"ratio": 3, "shape": 2, "units": 12, "failures": 4},
        "baseline": RIG | {"ratio": 3, "baseline": "lives.csv"},
    },
}
QUICK = {
    "fit-totals",
    "estimate-judged",
    "demonstrate-success_run",
    "demonstrate-oven",
    "demonstrate-mtbf",
    "select-no_life",
    "demonstrate-no_goal",
}

# What a call does anyway. To say so contradicts nothing, and a script that always says it gets a right answer.
GOES_WITHOUT_SAYING = {
    "fit-requirement": {"one_sided"},
    "fit-no_status": {"stopped_by"},  # every unit failed, so the two ways of ending are one
    "fit-cohorts": {"inspected"},
    "fit-dates": {"decimal"},  # no number has a decimal mark
    "fit-lots": {"decimal"},
    "fit-plan": {"checked"},  # the sheet holds nothing to check
}
for exact in CALLS["demonstrate"].keys() - {"pilot"}:  # any seed gives the same answer every time, as it promises
    GOES_WITHOUT_SAYING[f"demonstrate-{exact}"] = {"seed"}


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("options")):
        for name, table in TABLES.items():
            if name.endswith(".csv"):
                table.to_csv(name, index=False)
        with pd.ExcelWriter("lives.xlsx") as workbook:
            LIVES.to_excel(workbook, sheet_name="first", index=False)
            LIVES[2:].to_excel(workbook, sheet_name="other", index=False)
        plan.estimate(**PRODUCT, units=12, duration=1000, out="signed")
        yield


def answer(command, options):
    """Return all that a call gives, but for the places that only repeat its options."""
    if command == "fit":
        options = dict(options)
        found = fit_file(options.pop("path"), **options).to_dict()
        del found["next_command"]
    else:
        test = getattr(plan, command)(**options)
        found = [str(test), test.summary, test.warnings, test.numbers, test.record.to_dict()]
    return repr(found), "out" in options and Path(options["out"]).is_dir()


@functools.cache
def outcome(command, call, change="{}"):
    options = CALLS[command][call] | json.loads(change)
    if "out" in options:
        options["out"] += f"_{command}_{call}"
    try:
        return answer(command, options)
    except InputError:
        return REFUSED


def outcomes(command, call, name):
    """Yield the outcome of a call with each other value of one option."""
    for value in VALUES[name]:
        if value != CALLS[command][call].get(name):
            yield outcome(command, call, json.dumps({name: value}))


def is_dropped(command, call, name):
    found = outcomes(command, call, name)
    plain = outcome(command, call)
    first = next(found, None)
    return first == plain and all(each == plain for each in found)


def every_call():
    for command, calls in CALLS.items():
        for call in calls:
            name = f"{command}-{call}"
            yield pytest.param(command, call, id=name, marks=[] if name in QUICK else pytest.mark.slow)


def test_every_declared_option_has_values_to_try():
    assert {name for declared in DECLARED.values() for name in declared} == VALUES.keys()
    assert CALLS.keys() == DECLARED.keys()


@pytest.mark.xdist_group("every_option")
@pytest.mark.parametrize(("command", "call"), list(every_call()))
def test_each_option_changes_the_answer_or_is_refused(command, call):
    assert outcome(command, call) != REFUSED
    names = DECLARED[command].keys() - {"out"}  # which is slow to write, and is tried once below
    dropped = {name for name in names if is_dropped(command, call, name)}
    allowed = GOES_WITHOUT_SAYING.get(f"{command}-{call}", set())
    assert dropped - allowed == set()


@pytest.mark.slow
@pytest.mark.xdist_group("every_option")
def test_each_option_changes_some_answer():
    """Without this, a value that is always refused, perhaps for a slip, would pass the test above."""
    working = set()
    for command, calls in CALLS.items():
        for name in DECLARED[command]:
            for call in calls:
                if name in working:
                    break
                if set(outcomes(command, call, name)) - {REFUSED, outcome(command, call)}:
                    working.add(name)
    assert VALUES.keys() - working == set()


@pytest.mark.slow
@pytest.mark.parametrize("command", CALLS)
def test_each_command_writes_its_folder(command):
    call = next(iter(CALLS[command]))
    ((_, has_written),) = outcomes(command, call, "out")
    assert has_written


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            "plan compare --ratio 2 --shape 2 --mission-time 100 --margin 2",
            "--margin would have no effect, since no life was given. Leave it out, or give the life with .*"
            "--mission-time would have no effect, since the test bounds a ratio",
        ),
        (
            "plan estimate --shape 2 --scale 9 --units 9 --duration 9 --assurance 0.9 --precision-measure geometric",
            "--assurance and --precision-measure would have no effect, .* Leave them out, or give --precision.",
        ),
        ("fit lives.csv --require-life 50 --censor-time 900", "since a verdict suggests no next test. Leave it out."),
        ("fit totals.csv --inspected", "--inspected would have no effect, since each row is a total"),
        (
            "fit lives.csv --plan signed --time-unit minutes",
            "--time-unit would have no effect, since the plan names no",
        ),
        ("fit volts.csv --relation linear --use-stress 55000 --stress-unit V", r"since 'stress \(kV\)' is in kV"),
        ("fit lives.csv --readouts 500,1000 --not-inspected", "--not-inspected would have no effect"),
    ],
)
def test_one_message_names_each_idle_option_with_its_cause_and_its_fix(lifeplan, words, message):
    done = lifeplan(*words.split(), status=2)
    assert re.search(message, done.stderr) and done.stderr.count("Error:") == 1 and done.stdout == ""


def test_a_default_may_be_stated_where_it_has_nothing_to_do():
    defaults = {"assurance": 0.8, "precision_measure": "farthest"}
    assert plan.estimate(**PRODUCT, **RIG, **defaults).fingerprint == plan.estimate(**PRODUCT, **RIG).fingerprint
    assert plan.demonstrate(**MISSION, margin=1, seed=7, one_sided=True).units == 29


def test_a_hint_for_reading_that_is_not_needed_is_named_and_changes_no_number():
    plain = fit_file("lives.xlsx", sheet="first")
    hinted = fit_file("lives.xlsx", sheet="first", encoding="cp932", date_order="dmy")
    assert hinted.to_dict()["estimates"] == plain.to_dict()["estimates"] and hinted.warnings == plain.warnings
    assert str(hinted).count("was not") == 2
