"""Every change that an answer or a refusal offers is followed, and must give a sound test."""

import pytest

from lifeplan import plan

BEARING = {"shape": 2, "life": (0.1, 500)}
PART = {"shape": 2, "life": (0.1, 20_000), "use_stress": 55, "activation_energy": 0.7}
OVENS = PART | {"stresses": [105, 125, 150]}
MISSION = {"reliability": 0.9, "mission_time": 1000}
TWO_DESIGNS = {"designs": 2, "ratio": 2}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


INFEASIBLE = [
    (plan.accelerate, OVENS | {"units": 30, "positions": 2, "deadline": 500}),
    slow(plan.accelerate, OVENS | {"units": 12, "positions": 4, "duration": 300, "deadline": 600}),
    slow(plan.accelerate, PART | {"high_stress": 150, "units": 12, "duration": 100, "margin": 1.5}),
    slow(plan.accelerate, OVENS | {"units": 24, "precision": 3, "deadline": 300}),
    (plan.estimate, BEARING | {"units": 20, "failures": 10, "precision": 2.5, "deadline": 1500}),
    (plan.estimate, BEARING | {"units": 6, "positions": 2, "deadline": 100}),
    slow(plan.estimate, BEARING | {"units": 12, "positions": 4, "duration": 300, "deadline": 600, "precision": 2}),
    slow(plan.estimate, BEARING | {"units": 12, "readouts": [100, 250], "precision": 3}),
    (plan.select, BEARING | TWO_DESIGNS | {"units": 8, "positions": 2, "duration": 600, "deadline": 1200}),
    slow(plan.select, BEARING | TWO_DESIGNS | {"failures": 2, "deadline": 500}),
    slow(plan.compare, BEARING | {"ratio": 2, "units": 12, "failures": 2, "deadline": 500}),
    slow(plan.compare, BEARING | {"ratio": 2, "positions": 4, "deadline": 1000}),
    (plan.demonstrate, MISSION | {"units": 12, "positions": 6, "deadline": 2000}),
    (plan.demonstrate, {"quantile": 0.1, "units": 10, "duration": 1000}),
    (plan.demonstrate, {"shape": 2, "units": 10, "duration": 1000, "positions": 4, "deadline": 2000}),
    (plan.demonstrate, {"mtbf": 900, "distribution": "exponential", "positions": 2, "deadline": 300}),
]


def assert_answers_its_question(planned, asked):
    """Judge by the stated probabilities, which other tests hold against a simulated lab."""
    record = planned.to_dict()
    confidence = asked.get("confidence", 0.95)
    assert record.get("prob_on_time", 1) >= 0.95
    assert record.get("prob_precision_met", 1) >= 0.8 and record.get("prob_goal_with_margin", 1) >= 0.8
    assert record.get("prob_correct", 1) >= confidence
    assert record.get("prob_empty_level", 0) <= asked.get("empty_level_risk", 0.01)
    assert record.get("prob_pass_borderline", 0) <= 1 - confidence + 1e-9
    assert max(record.get("lower_factor", 1), record.get("upper_factor", 1)) <= max(10, asked.get("precision", 0))
    if planned.question == "compare":
        assert planned.prob_pass >= asked.get("assurance", 0.8)
    assert "would work" not in str(planned)


@pytest.mark.parametrize(("question", "options"), INFEASIBLE)
def test_each_change_offered_to_an_infeasible_question_mends_all_of_it(question, options):
    try:
        judged = question(**options)
        assert str(judged).startswith(("This test is infeasible", "This test falls short"))
        suggestions = judged.suggestions
    except plan.Hopeless as refusal:
        suggestions = refusal.suggestions
    assert suggestions
    for changes in suggestions:
        assert_answers_its_question(question(**options | changes), options | changes)


def test_an_alternative_is_as_precise_as_it_is_said_to_be():
    question = PART | {"stresses": [90, 105, 150], "units": 200, "duration": 1000}
    planned = plan.accelerate(**question)
    assert planned.answer.alternatives
    for alternative in planned.answer.alternatives:
        other = plan.accelerate(**question | alternative.changes)
        assert_answers_its_question(other, question | alternative.changes)
        assert other.forecast.precision(0.5) == alternative.factor


@pytest.mark.slow
def test_a_selection_at_one_stress_needs_the_units_that_are_offered():
    question = PART | {"designs": 2, "ratio": 3, "high_stress": 150, "duration": 1000}
    units = plan.select(**question, stresses=150).units
    assert f"stresses=150 needs only {units} units" in " ".join(plan.select(**question).warnings)
    assert "needs only" not in " ".join(plan.select(**question, units=200).warnings)


@pytest.mark.parametrize(
    ("options", "adds"),
    [
        (MISSION, "units"),
        ({"reliability": 0.9}, "units"),
        (MISSION | {"units": 29}, "units"),
        (MISSION | {"failures": 1}, "units"),
        (MISSION | {"positions": 6, "deadline": 5000}, "units"),
        (MISSION | {"shape": 2, "positions": 6}, "time"),
        (MISSION | {"shape": 2, "positions": 6, "duration": 1000}, "time"),
        (MISSION | {"shape": 2, "units": 6, "duration": 3000}, "time"),
        (MISSION | {"shape": 2, "readouts": [500, 2000]}, "units"),
        (MISSION | {"shape": 2, "unit_cost": 40, "time_cost": 1}, "units"),
        ({"shape": 2, "units": 6, "duration": 3000}, "time"),
        ({"mtbf": 500, "distribution": "exponential", "total_time": 1500}, "time"),
    ],
)
def test_a_demonstration_offers_gates_that_show_the_same(options, adds):
    planned = plan.demonstrate(**options)
    changes = planned._exploration.staged.changes
    staged = plan.demonstrate(**options | changes)
    assert_answers_its_question(staged, options | changes)
    assert [staged.goal[key] for key in ("reliability", "mtbf")] == [
        planned.goal[key] for key in ("reliability", "mtbf")
    ]
    first, last = staged.goal["gates"]
    assert (last["units"] > first["units"]) == (adds == "units")

    said = " ".join(str(planned).split())
    assert "extensions=1" in said and f"go on to {staged.gates[-1]:,g}" in said
    assert all(f"`{name}`" in said for name, value in changes.items() if value is None)
    assert "extensions" not in str(staged) + planned.summary + "".join(planned.warnings)


def test_an_offer_on_a_small_rig_is_of_a_sensible_size():
    (changes,) = plan.estimate(**BEARING, units=6, positions=2, deadline=100).suggestions
    assert changes["units"] < 50 and changes["deadline"] < 20_000
