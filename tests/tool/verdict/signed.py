"""Signed plans of each kind, and the parts of their sheets."""

from functools import cache

import pandas as pd

from lifeplan import fit_file, plan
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
    "long run": (plan.demonstrate, MISSION | {"shape": 2, "duration": 1300}),
    "timed": (plan.estimate, LIFE | {"units": 6, "duration": 1000}),
    "complete": (plan.estimate, LIFE | {"units": 6, "duration": float("inf")}),
    "three failures": (plan.estimate, LIFE | {"units": 20, "failures": 3, "precision": 4}),
    "compare by failures": (plan.compare, LIFE | {"ratio": 3, "units": 20, "failures": 3}),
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
