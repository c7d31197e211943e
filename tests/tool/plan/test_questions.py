"""`lifeplan plan`: answers from outside the project, and suggestions that do what they say."""

import math

import pytest
from scipy import stats

from lifeplan import InputError, plan

PART = {"shape": 2, "life": (0.1, 20_000), "use_stress": 55, "activation_energy": 0.7}
OVENS = {"stresses": [105, 125, 150], "units": [40, 20, 17]}
BOND = {"shape": 1 / 0.6, "life": (0.1, 2991.77), "use_stress": 50, "activation_energy": 0.726443}
BEARING = {"shape": 2, "life": (0.1, 500)}
CONSTANT_RATE = {"distribution": "exponential"}
KNOWN = [
    # Meeker and Escobar's adhesive bond (1998, chapter 20), and fixed ovens, by separate code.
    (
        plan.accelerate,
        BOND | {"stresses": [78, 98, 120], "units": [155, 60, 84], "duration": 183},
        {"standard_error": 0.43814, "prob_empty_level": 0.00696},
    ),
    (plan.accelerate, PART | OVENS | {"duration": 1000}, {"standard_error": 0.4609}),
    (plan.accelerate, PART | OVENS | {"readouts": [168, 500, 1000]}, {"standard_error": 0.5041}),
    (
        plan.accelerate,
        PART | OVENS | {"readouts": [168, 500, 1000], "units": 77},
        {"units": [45, 9, 23], "standard_error": 0.4845},
    ),
    # Minitab's examples of allocation, and of estimation with a lower bound within 200 h of a 10% life of 393.1 h.
    (
        plan.accelerate,
        CONSTANT_RATE
        | {"mean_life": math.exp(-8 + 0.5 * 11604.518 / 318.15), "use_stress": 45, "activation_energy": 0.5}
        | {"stresses": [85, 105, 125], "units": [63, 4, 33], "duration": math.inf, "mission_time": 1000},
        {"standard_error": 0.01235},
    ),
    (
        plan.estimate,
        {"life": [(0.12, 500), (0.2, 1000)], "duration": 1000, "one_sided": True, "precision": 393.1 / 193.1},
        {"textbook_units": 61},
    ),
    # Minitab's demonstration, ReliaWiki's mean life, and the binomial and chi-square formulas.
    (
        plan.demonstrate,
        {"reliability": math.exp(-1), "mission_time": 1000, "shape": 1.3, "units": 3, "scale": 4000},
        {"duration": 998.906, "prob_pass": 0.61},
    ),
    (plan.demonstrate, {"mtbf": 75, "shape": 1.5, "duration": 60}, {"units": 5}),
    (plan.demonstrate, {"reliability": 0.9, "mission_time": 1, "confidence": 0.9, "failures": 1}, {"units": 38}),
    (
        plan.demonstrate,
        {"reliability": 0.99, "mission_time": 2000, "shape": 3, "duration": 8000, "failures": 1},
        {"units": 8},
    ),
    (
        plan.demonstrate,
        CONSTANT_RATE | {"mtbf": 2500, "confidence": 0.8, "mean_life": 3000, "producer_risk": 0.2},
        {"failures_allowed": 85, "total_time": 234_229.8},
    ),
    (
        plan.demonstrate,
        CONSTANT_RATE
        | {"mtbf": 12e6, "confidence": 0.6, "use_stress": 55, "activation_energy": 0.7}
        | {"high_stress": 125, "duration": 1000},
        {"units": 142, "acceleration_factor": 77.645},
    ),
]
SHORT_OF_THE_GOAL = [
    (plan.accelerate, PART | {"life": (0.1, 87_600), "stresses": [85, 105, 125], "units": [20] * 3, "duration": 1000}),
    (plan.accelerate, PART | OVENS | {"readouts": [168, 500, 1000], "precision": 2}),
    (plan.estimate, BEARING | {"units": 12, "duration": 300, "precision": 2}),
    (plan.estimate, BEARING | {"positions": 3, "deadline": 2000, "precision": 1.8}),
    (plan.select, BEARING | {"designs": 3, "ratio": 1.5, "units": 18, "duration": 900}),
    (plan.demonstrate, {"reliability": 0.9, "mission_time": 1000, "shape": 2, "units": 6, "duration": 1200}),
    (plan.demonstrate, {"reliability": 0.9, "mission_time": 1000, "shape": 2, "positions": 6, "deadline": 1500}),
]


@pytest.mark.parametrize(("question", "options", "right"), KNOWN)
def test_known_answers(question, options, right):
    record = question(**options).to_dict()
    for key, value in right.items():
        assert record[key] == pytest.approx(value, rel=0 if isinstance(value, int | list) else 1e-3), key


@pytest.mark.parametrize(("question", "options"), SHORT_OF_THE_GOAL)
def test_each_suggestion_works(question, options):
    try:
        suggestions = question(**options).suggestions
    except plan.Hopeless as hopeless:
        suggestions = hopeless.suggestions
    assert suggestions
    for change in suggestions:
        better = question(**options | change)
        confidence = (options | change).get("confidence", 0.95)
        assert "infeasible" not in " ".join(better.warnings), change
        asked = options | change
        if "precision" in asked:
            assert better.prob_precision_met >= 0.8, change
        if "deadline" in asked:
            assert better.prob_on_time >= 0.95, change
        if question is plan.accelerate:
            assert better.prob_empty_level <= asked.get("empty_level_risk", 0.01), change
        if question is plan.select:
            assert better.prob_correct >= confidence >= 0.5, change
        if question is plan.demonstrate:
            assert better.prob_pass_borderline <= 1 - confidence + 1e-9, change


def test_an_infeasible_test_is_called_so():
    question, options = SHORT_OF_THE_GOAL[0]
    judged = question(**options)
    assert "infeasible" in judged.warnings[0] and judged.prob_empty_level == pytest.approx(0.998, abs=5e-4)


def test_temperatures_in_any_unit_give_one_plan():
    def judged(unit, convert):
        stresses = {"use_stress": convert(55), "stresses": [convert(each) for each in OVENS["stresses"]]}
        return plan.accelerate(**PART | OVENS | stresses, duration=1000, stress_unit=unit).standard_error

    assert [judged("K", lambda c: c + 273.15), judged("F", lambda c: 1.8 * c + 32)] == pytest.approx([0.4609] * 2, 1e-3)


def test_a_margin_holds_at_both_its_ends():
    options = {"shape": 2, "duration": 1000, "precision": 2}
    units = plan.estimate(**options, life=(0.1, 500), margin=1.5).units
    for life in (500 / 1.5, 500 * 1.5):
        judged = plan.estimate(**options, life=(0.1, life), units=units, seed=5)
        assert judged.prob_precision_met > 0.8 - 3 * judged.mc_errors["prob_precision_met"]


def test_the_cheapest_test_follows_the_costs():
    options = BEARING | {"precision": 2, "unit_cost": 100}
    patient, hurried = (plan.estimate(**options, time_cost=cost) for cost in (0.01, 10))
    assert hurried.units > patient.units and len(hurried.runners_up) > 1


@pytest.mark.parametrize(
    ("question", "options", "message"),
    [
        (plan.estimate, {"precision": 1.5}, "--scale.*--life.*--pilot"),
        (plan.estimate, {"life": (0.1, 500), "precision": 1.5}, "--shape"),
        (plan.estimate, BEARING, "--precision"),
        (plan.estimate, BEARING | {"precision": 0.2}, "write 1.2"),
        (plan.estimate, BEARING | {"precison": 2}, "precision"),
        (plan.estimate, BEARING | {"precision": 2, "confidence": 95}, "0.95"),
        (plan.estimate, BEARING | {"precision": 2, "scale": 9}, "only one"),
        (plan.estimate, BEARING | {"precision": 2, "stresses": [1, 2]}, "belongs to accelerate"),
        (plan.accelerate, BEARING | OVENS | {"duration": 9, "use_stress": 55}, "--activation-energy"),
        (plan.accelerate, PART | OVENS | {"duration": 9, "units": [5, 5]}, "--units"),
        (plan.demonstrate, {"reliability": 0.9, "mission_time": 100, "duration": 300}, "--shape"),
        (plan.demonstrate, {"reliability": 0.9, "duration": 9}, "--mission-time"),
        (plan.select, BEARING | {"designs": 3, "ratio": 2, "units": 10}, "multiple of 3"),
    ],
)
def test_bad_questions_name_the_fix(question, options, message, flags):
    with pytest.raises(InputError, match=message):
        question(**options)


def test_the_chance_of_an_empty_level_counts_every_level():
    planned = plan.accelerate(**PART, stresses=[100, 105, 110], units=[6, 4, 3], duration=1500)
    speeds = [math.exp(0.7 / 8.617333e-5 * (1 / 328.15 - 1 / (each + 273.15))) for each in (100, 105, 110)]
    empty = [0.9 ** (units * (1500 * speed / 20_000) ** 2) for units, speed in zip((6, 4, 3), speeds, strict=True)]
    assert planned.prob_empty_level == pytest.approx(1 - math.prod(1 - each for each in empty), rel=1e-4)


def test_the_goal_with_a_margin_is_that_of_the_worse_life():
    # An exponential test meets its precision if enough units fail for both ends of the χ² interval to be within 2.
    needed = next(r for r in range(1, 40) if r / stats.gamma.ppf(0.025, r) <= 2 >= stats.gamma.ppf(0.975, r + 1) / r)
    planned = plan.estimate(distribution="exponential", mean_life=1000, units=40, duration=600, precision=2, margin=2)
    if_twice_as_long = stats.binom.sf(needed - 1, 40, stats.expon.cdf(600, scale=2000))
    assert needed == 12 and 0.2 < if_twice_as_long < 0.5
    assert planned.prob_goal_with_margin == pytest.approx(if_twice_as_long, abs=0.017)  # 3.5 Monte Carlo errors


def test_the_cost_counts_the_units_of_every_group():
    planned = plan.estimate(shape=1, scale=400, units=20, positions=4, failures=1, unit_cost=100, time_cost=2)
    # Five groups of four each last 400/4 on average: 20 × 100 + 5 × 100 × 2.
    assert planned.groups == 5 and planned.cost == pytest.approx(3000, abs=16)  # 3.5 Monte Carlo errors
