"""Demonstrations in stages, other ways to state or to find the claim, and what a wrong model does to it."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lifeplan import InputError, fit_file, plan
from tests.lab import SHEETS, agrees

HOT = {"use_stress": 55, "activation_energy": 0.7, "high_stress": 125}
MISSION = {"reliability": 0.9, "mission_time": 1000}


@pytest.mark.parametrize(
    ("options", "gates"),
    [
        (MISSION | {"extensions": 1}, [33, 50]),
        ({"mtbf": 1e5, "distribution": "exponential", "extensions": 1}, [343_250, 526_790]),
        ({"mtbf": 1e5, "distribution": "exponential", "extensions": 2}, [366_850, 554_770, 719_790]),
    ],
)
def test_gates_from_a_separate_calculation(options, gates):
    assert plan.demonstrate(**options).gates == pytest.approx(gates, rel=1e-4)


def sheet_at(gate, lives, planned):
    """The sheet of a lab that has run to a gate: by further units, or by further time."""
    units, stop = (gate, planned.duration) if isinstance(gate, int) else (planned.units, gate)
    return pd.DataFrame({"time": np.minimum(lives[:units], stop), "failed": lives[:units] <= stop})


@pytest.mark.parametrize("rig", [{}, {"units": 6}])
def test_a_lab_that_follows_the_verdicts_passes_as_often_as_stated(rig):
    planned = plan.demonstrate(**MISSION, **rig, shape=2, confidence=0.7, extensions=3)
    borderline = stats.weibull_min(2, scale=1000 / math.sqrt(-math.log(0.9)))
    lives = borderline.rvs((40_000, 99), random_state=2)
    counts = [
        (lives[:, :gate] <= planned.duration).sum(1) if isinstance(gate, int) else (lives[:, :6] <= gate).sum(1)
        for gate in planned.gates
    ]
    passes = (np.transpose(counts) <= range(4)).any(1)
    assert planned.prob_pass_borderline <= 0.3 and agrees(passes, planned.prob_pass_borderline)

    stored = planned.to_dict()
    for test in [*np.flatnonzero(passes)[: SHEETS // 2], *np.flatnonzero(~passes)[: SHEETS // 2]]:
        report = fit_file(sheet_at(planned.gates[0], lives[test], planned), plan=stored)
        while report.verdict.startswith("Continue to"):
            gate = planned.gates[report.data.failures]
            assert f"{gate:,g}" in report.verdict
            report = fit_file(sheet_at(gate, lives[test], planned), plan=stored)
        assert report.passed == passes[test]


def with_one_failure(units):
    return pd.DataFrame({"time": [400] + [1000] * (units - 1), "failed": [True] + [False] * (units - 1)})


def test_a_signed_success_run_is_rescued_only_where_its_confidence_holds():
    planned = plan.demonstrate(**MISSION)
    assert 0.9**29 + 29 * 0.1 * 0.9**66 <= 0.05 < 0.9**29 + 29 * 0.1 * 0.9**65
    assert "going on to 67 units" in fit_file(with_one_failure(29), plan=planned).verdict
    for units in (46, 66):
        report = fit_file(with_one_failure(units), plan=planned)
        assert not report.passed and "With 95% confidence" not in report.verdict
    assert fit_file(with_one_failure(67), plan=planned).verdict.startswith("Passed, with a caution")
    exact = plan.demonstrate(**MISSION, failures=1)
    assert "No extension" in fit_file(pd.concat([with_one_failure(23)] * 2), plan=exact).verdict


def test_a_test_with_no_goal_says_what_it_shows():
    oven = plan.demonstrate(**HOT, units=231, duration=1000, distribution="exponential", confidence=0.6)
    assert oven.mtbf == pytest.approx(1.9575e7, rel=1e-4) and oven.prob_pass_borderline <= 0.4
    longer = plan.demonstrate(units=6, duration=2000, mission_time=1000, shape=2, failures=1)
    assert longer.reliability == pytest.approx(stats.beta.ppf(0.05, 5, 2) ** 0.25, abs=1e-4)
    assert plan.demonstrate(units=22, confidence=0.9).reliability == pytest.approx(0.1 ** (1 / 22), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "units"),
    [
        ({"reliability": 0.9}, 29),
        ({"quantile": 0.1, "mission_time": 1000}, 29),
        ({"failure_rate": 1 / 12e6, "acceleration_factor": 77.645, "duration": 1000, "confidence": 0.6}, 142),
    ],
)
def test_other_ways_to_state_the_goal(options, units, tmp_path):
    assert plan.demonstrate(**options, out=tmp_path).units == units
    sheet = pd.read_csv(tmp_path / "results.csv").fillna({"time": 1000}).assign(status="passed")
    assert fit_file(sheet, plan=tmp_path).passed and not fit_file(sheet[1:], plan=tmp_path).passed


def test_the_cheapest_demonstration_is_the_cheapest():
    costs = {"unit_cost": 40, "time_cost": 1}
    planned = plan.demonstrate(**MISSION, shape=2, **costs)
    each = [40 * units + math.ceil(1000 * (math.log(0.05) / math.log(0.9) / units) ** 0.5) for units in range(1, 99)]
    assert planned.cost == min(each) == min(row["cost"] for row in planned.trade_off)


@pytest.mark.parametrize(
    ("options", "case", "confidence"),
    [
        (HOT | {"reliability": 0.9, "mission_time": 87_600, "shape": 2, "duration": 1000}, "0.6 eV", 0.59),
        (MISSION | {"reliability": 0.99, "distribution": "lognormal", "shape": 0.641, "units": 10}, "Weibull", 0.58),
    ],
)
def test_a_wrong_model_is_in_the_table_and_the_warnings(options, case, confidence):
    planned = plan.demonstrate(**options)
    (row,) = [row for row in planned.to_dict()["what_if"] if case in row["case"]]
    assert row["confidence"] == pytest.approx(confidence, abs=0.006) and case in " ".join(planned.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Say what to show"),
        (MISSION | {"extensions": 1, "failures": 1}, "only one"),
        (MISSION | {"extensions": 1, "units": 29}, "leave out"),
        (MISSION | {"extensions": 1, "shape": 2, "units": 9, "positions": 3}, "fit on the rig"),
        ({"failure_rate": 1e-6, "shape": 2, "units": 9}, "exponential"),
        (MISSION | HOT | {"shape": 2, "acceleration_factor": 9}, "only one"),
    ],
)
def test_bad_questions_name_the_fix(options, message):
    with pytest.raises(InputError, match=message):
        plan.demonstrate(**options)


def units_needed(failing, allowed, risk=0.05):
    return next(units for units in range(allowed + 1, 9999) if stats.binom.cdf(allowed, units, failing) <= risk)


def test_a_known_factor_speeds_up_the_design_as_well():
    planned = plan.demonstrate(**MISSION, shape=2, scale=9000, acceleration_factor=10, duration=150)
    assert planned.units == units_needed(1 - 0.9**2.25, 0)
    assert planned.prob_pass == pytest.approx(math.exp(-planned.units * (1500 / 9000) ** 2))


@pytest.mark.parametrize(
    ("scale", "margin", "words"), [(3000, 1, "does not beat"), (5000, 2, "does not beat"), (5000, 1, "often fail")]
)
def test_a_weak_design_is_told_so(scale, margin, words):
    warnings = " ".join(plan.demonstrate(**MISSION, shape=2, scale=scale, margin=margin).warnings)
    assert [each for each in ("does not beat", "often fail") if each in warnings] == [words]


def test_the_fairer_total_time_is_fair():
    question = {"mtbf": 500, "distribution": "exponential", "mean_life": 1500}
    (changes,) = plan.demonstrate(**question).suggestions
    assert stats.poisson.cdf(changes["failures"], changes["total_time"] / 1500) >= 0.8
    assert stats.poisson.cdf(changes["failures"], changes["total_time"] / 500) == pytest.approx(0.05, abs=1e-3)


def test_the_textbooks_exponential_test_and_one_by_a_deadline():
    question = {"mtbf": 500, "distribution": "exponential", "failures": 2}
    total = 250 * stats.chi2.ppf(0.95, 6)
    assert plan.demonstrate(**question, duration=200).textbook_units == math.ceil(total / 200)
    assert plan.demonstrate(**question, deadline=200).units == math.ceil(total / 200)


def test_a_small_rig_runs_the_fewest_rounds_that_are_on_time():
    question = MISSION | {"shape": 0.5, "positions": 4}

    def length(rounds):  # with this shape, more rounds are quicker
        return rounds * 1000 * (math.log(0.05) / math.log(0.9) / 4 / rounds) ** 2

    assert plan.demonstrate(**question).units == 4
    for rounds in (2, 3, 8):
        assert plan.demonstrate(**question, deadline=1.01 * length(rounds)).units == 4 * rounds


def test_gates_on_a_small_rig():
    in_time = plan.demonstrate(**MISSION, shape=2, positions=6, extensions=1)
    assert in_time.units == 6 and in_time.gates[0] > 2177
    question = MISSION | {"positions": 6, "extensions": 1}  # 33 units take six rounds, and 17 more take three
    assert plan.demonstrate(**question, deadline=9000).gates == [33, 50]
    with pytest.raises(plan.Hopeless, match="9,000"):
        plan.demonstrate(**question, deadline=8999)
    shared = plan.demonstrate(mtbf=1e5, distribution="exponential", extensions=1, positions=7)
    assert shared.units == 7 and shared.gates == pytest.approx([343_250, 526_790], rel=1e-4)


@pytest.mark.parametrize("reliability", [0.8, 0.85, 0.95])
def test_no_gate_has_a_unit_to_spare(reliability):
    def risk(first, second):
        return reliability**first + first * (1 - reliability) * reliability ** (second - 1)

    first, second = plan.demonstrate(reliability=reliability, extensions=1).gates
    assert risk(first, second) <= 0.05 < min(risk(first - 1, second), risk(first, second - 1))


def test_a_test_that_is_too_small_is_offered_the_least_changes():
    units, duration, confidence = plan.demonstrate(**MISSION, shape=2, units=10, duration=1000).suggestions
    assert units == {"units": 29} and confidence == {"confidence": 0.651}
    assert 1687 <= duration["duration"] <= 1.02 * 1687
    assert [list(each) for each in plan.demonstrate(**MISSION, units=5).suggestions] == [["units"]]
    assert 2995 <= plan.demonstrate(reliability=0.999, units=100).suggestions[0]["units"] <= 1.01 * 2995


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (MISSION | {"acceleration_factor": 9}, "the shape"),
        (MISSION | {"deadline": 500}, "the shape"),
        (MISSION | {"shape": 2, "total_time": 9000}, "alone needs"),
        (MISSION | {"units": 3, "failures": 3}, "any product passes"),
        ({"mtbf": 500, "shape": 2}, "chooses the other"),
        ({"duration": 500, "shape": 2}, "Say what to show"),
        (MISSION | {"extensions": 2, "shape": 2, "units": 2}, "outnumber"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(options, message):
    with pytest.raises(InputError, match=message):
        plan.demonstrate(**options)


def test_a_given_test_shows_its_reliability_at_the_mission_or_else_at_its_own_end():
    at_the_end = 0.05 ** (1 / 10)
    assert plan.demonstrate(units=10, duration=1000).reliability == pytest.approx(at_the_end, rel=1e-4)
    at_half = plan.demonstrate(units=10, duration=1000, shape=2, mission_time=500).reliability
    assert at_half == pytest.approx(at_the_end**0.25, rel=1e-4)


@pytest.mark.parametrize("shape", [None, 2])
def test_a_longer_run_is_offered_only_with_a_shape(shape):
    offered = plan.demonstrate(**MISSION, shape=shape, units=10, duration=1000).suggestions
    assert {"units": 29} in offered
    assert any("duration" in changes for changes in offered) == bool(shape)


def test_a_test_with_gates_is_not_offered_a_number_of_failures_that_would_clash_with_them():
    offered = plan.demonstrate(**MISSION, shape=2, scale=4000, extensions=1).suggestions
    assert not any("failures" in changes for changes in offered)


def b_life(fraction, shape, hazard_at_1000):
    return 1000 * (-math.log(1 - fraction) / hazard_at_1000) ** (1 / shape)


@pytest.mark.parametrize(
    ("options", "life"),
    [
        ({"quantile": 0.1, "units": 10, "duration": 1000, "shape": 2}, b_life(0.1, 2, -math.log(0.05) / 10)),
        ({"quantile": 0.1, "total_time": 1e4, "distribution": "exponential"}, b_life(0.1, 1, -math.log(0.05) / 10)),
        ({"quantile": 0.1, "units": 29, "duration": 100, "acceleration_factor": 10}, 1000),
        ({"quantile": 0.1, "mission_time": 1000}, 1000),
        (MISSION | {"quantile": 0.1}, 1000),
        (MISSION | {"quantile": 0.01, "shape": 2, "units": 6, "duration": 3000}, b_life(0.01, 2, -math.log(0.9))),
        ({"quantile": 0.1, "failure_rate": 1e-4}, b_life(0.1, 1, 0.1)),
        ({"quantile": 0.1, "mtbf": 1000 * math.gamma(1.5), "shape": 2, "units": 6}, b_life(0.1, 2, 1)),
    ],
)
def test_a_question_about_a_b_life_is_answered_with_one(options, life):
    planned = plan.demonstrate(**options)
    assert 0.99 * life <= planned.quantile_life <= life and planned.prob_pass_borderline <= 0.05
    assert f"the B{100 * options['quantile']:g} life is at least {planned.quantile_life:,g}" in planned.shows


def test_another_b_life_than_the_requirement_needs_a_shape_and_a_time():
    with pytest.raises(InputError, match="the shape"):
        plan.demonstrate(**MISSION, quantile=0.01)
    for goal in ({}, {"reliability": 0.9}):
        with pytest.raises(InputError, match="is an age"):
            plan.demonstrate(**goal, units=29, quantile=0.01, shape=2)


def test_an_mtbf_test_pays_for_its_replacements_and_is_the_cheapest():
    question = {"mtbf": 2500, "distribution": "exponential", "failures": 2, "unit_cost": 100, "time_cost": 1}
    total = math.ceil(1250 * stats.chi2.ppf(0.95, 6))
    costs = {units: 100 * (units + 2) + total / units for units in range(1, 99)}
    assert plan.demonstrate(**question, positions=5).cost == pytest.approx(costs[5])
    assert plan.demonstrate(**question).cost == pytest.approx(min(costs.values()))
    assert plan.demonstrate(**question, deadline=500).cost == pytest.approx(costs[math.ceil(total / 500)])


@pytest.mark.parametrize("speed", [{"acceleration_factor": 8}, {"use_stress": 10, "high_stress": 20, "exponent": 3}])
def test_an_accelerated_test_that_is_worth_just_the_mission_needs_no_shape(speed):
    planned = plan.demonstrate(**MISSION, **speed, duration=125, deadline=200)
    assert planned.units == 29 and planned.analysis["shape"] is None
    sheet = planned.protocol.sheet().assign(time=125, status="survived")
    assert fit_file(sheet, plan=planned).passed and not fit_file(sheet.assign(time=120), plan=planned).passed
    with pytest.raises(InputError, match="the shape"):
        plan.demonstrate(**MISSION, **speed, duration=130)


@pytest.mark.parametrize("goal", [{"mtbf": 5000, "distribution": "exponential"}, {"failure_rate": 2e-4}])
def test_a_mission_time_beside_an_mtbf_gives_the_reliability_there(goal):
    assert math.exp(-500 / 5000) == pytest.approx(0.9048, abs=1e-4)
    shows = plan.demonstrate(**goal, mission_time=500, quantile=0.5).shows
    assert "at least 90.4% survive 500" in shows and "the B50 life is at least 3,460" in shows
