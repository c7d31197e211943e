"""What a printed answer says, in what order, and what it leaves to the protocol."""

import re

import numpy as np
import pandas as pd
import pytest

from lifeplan import plan
from lifeplan.resources import ROOT

PILOT = str(ROOT / "docs/pilot.csv")
PART = {"shape": 2, "life": (0.1, 20_000), "use_stress": 55, "activation_energy": 0.7}
SOUND = [
    (plan.demonstrate, {"reliability": 0.9, "mission_time": 1000, "shape": 2, "units": 6}),
    (plan.demonstrate, {"mtbf": 500, "distribution": "exponential", "failures": 2, "duration": 200}),
    (plan.estimate, {"pilot": PILOT, "positions": 8, "deadline": 3000, "precision": 3}),
    (plan.accelerate, PART | {"high_stress": 150, "duration": 1000, "units": 150, "precision": 2.1}),
    (plan.select, PART | {"stresses": 150, "duration": 300, "designs": 3, "ratio": 2}),
    (plan.compare, {"ratio": 2, "shape": 2, "life": (0.1, 500), "duration": 2000}),
]


def said(planned):
    return " ".join(str(planned).split())


@pytest.mark.parametrize(("question", "options"), SOUND)
def test_a_sound_answer_is_short_and_leaves_its_support_to_the_protocol(question, options, flags):
    planned = question(**options)
    lines = [line for line in str(planned).splitlines() if line]
    assert len(lines) <= 12 and not any(line.startswith(("Warning", "  ")) for line in lines)
    assert said(planned).startswith(planned.run) and "What was assumed: Lives are" in said(planned)
    assert all(
        condition in said(planned) and condition in " ".join(planned.warnings) for condition in planned.conditions
    )
    assert not re.search("Minitab|textbook|Large-sample|coverage probability", said(planned))
    assert planned.textbook in planned.to_dict()["summary"]
    assert "--" not in " ".join([planned.summary, *planned.cautions, *planned.conditions])


def test_a_pilots_columns_are_accounted_for():
    planned = plan.estimate(pilot=PILOT, units=20, duration=600)
    assert "What was read:" in said(planned) and "'specimen'" in said(planned)
    unfailed = pd.DataFrame({"hours": [500] * 20, "status": "S", "operator": "Kim"})
    assert "'operator'" in said(plan.estimate(pilot=unfailed, shape=2, units=20, duration=3000))


@pytest.mark.parametrize(("duration", "shape"), [(2177, 1.5), (500, 2.67)])
def test_the_shape_that_would_overturn_a_demonstration_is_named(duration, shape):
    planned = plan.demonstrate(reliability=0.9, mission_time=1000, shape=2, duration=duration)
    confidence = 1 - 0.9 ** (planned.units * (duration / 1000) ** shape)
    assert planned.conditions[0] == f"If the shape β is {shape}, the confidence is only {confidence:.0%}."


@pytest.mark.parametrize("life", [{"shape": 2}, {"distribution": "exponential"}])
def test_a_test_that_lasts_the_mission_rests_on_no_shape(life):
    assert plan.demonstrate(reliability=0.9, mission_time=1000, duration=1000, **life).warnings == ()


def test_a_fault_comes_first_and_its_remedies_last():
    planned = plan.estimate(shape=2, life=(0.1, 500), units=20, failures=10, precision=2.5, deadline=1500)
    first, *_, last = str(planned).split("\n\n")
    assert "precision" in first and "deadline" in first and last.startswith("Any one of these would work")
    assert planned.cautions == (" ".join(first.split()),)


def test_a_probability_at_the_margin_says_so():
    planned = plan.estimate(shape=2, scale=1000, units=20, failures=10, deadline=1500, margin=2)
    assert planned.length_q95 < 1500 and planned.prob_on_time < 0.5
    assert "If lives are 2 times as long as assumed, it ends by the deadline of 1,500" in planned.run


def test_a_margin_does_not_condemn_the_plan_of_ma_and_meeker():
    bond = {"shape": 1 / 0.6, "life": (0.1, 2991.77), "use_stress": 50, "activation_energy": 0.726443, "duration": 183}
    planned = plan.accelerate(**bond, stresses=[101.7, 110.6, 120], units=[43, 20, 17], margin=2)
    assert planned.cautions == () and "If lives are 2 times as long or as short" in said(planned)
    assert plan.accelerate(**bond, stresses=[101.7, 110.6, 120], units=[11, 5, 4]).cautions


def test_a_stress_that_is_held_has_its_name_and_unit():
    celsius, humidity = np.repeat([85, 85, 110, 110], 8), np.tile(np.repeat([70, 90], 8), 2)
    hours = 1e5 * np.exp(-0.03 * celsius - 0.03 * humidity) * np.tile(np.linspace(0.5, 1.5, 8), 4)
    pilot = pd.DataFrame({"hours": hours, "temp (C)": celsius, "humidity (%)": humidity})
    model = {"pilot": pilot, "relation": ["arrhenius", "linear"], "use_stress": [40, 60], "units": 40}
    model["stress"] = ["temp (C)", "humidity (%)"]
    assert "Hold the humidity at 60 %." in plan.accelerate(**model, stresses=[85, 110], duration=3000).run
    assert "Hold the temperature at 40 °C and the humidity at 60 %." in plan.estimate(**model, duration=9000).run
