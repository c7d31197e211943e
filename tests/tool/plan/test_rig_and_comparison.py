"""Comparisons, and tests that take turns on a small rig: each by a simulated lab."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lifeplan import fit_file, plan
from tests.benchmarks.comparisons import false_passes
from tests.lab import TESTS, Lab, agrees

OLD = {"shape": 2, "scale": 1000}


def test_exponential_lives_need_the_sample_of_the_f_test():
    planned = plan.compare(ratio=2, distribution="exponential", units=54, duration="inf")
    power = stats.f.sf(stats.f.ppf(0.95, 54, 54) / 2, 54, 54)
    assert planned.prob_pass == pytest.approx(power, abs=3.5 * planned.mc_errors["prob_pass"])


@pytest.mark.parametrize(
    "test", [{"units": 16, "duration": 900}, pytest.param({"units": 12, "failures": 2}, marks=pytest.mark.slow)]
)
def test_a_comparison_has_its_power_and_its_confidence(test, tmp_path):
    planned = plan.compare(**OLD, **test, ratio=1.3, show_ratio=0.8, confidence=0.8, out=tmp_path)
    lab = Lab(tmp_path)
    for ratio, stated in ((1.3, planned.prob_pass), (0.8, 0.2)):
        scales = np.where(lab.blank.design == "new", 1000 * ratio, 1000)
        assert agrees(lab.count(lab.lives(stats.weibull_min(2, scale=scales))).passed, stated, 0.005)


def test_a_baseline_counts_as_the_old_design(tmp_path):
    old = pd.DataFrame({"time": stats.weibull_min.rvs(2, scale=1000, size=12, random_state=1), "failed": True})
    planned = plan.compare(baseline=old, ratio=2, units=6, duration="inf", acceleration_factor=10, out=tmp_path)
    lab = Lab(tmp_path)
    new = lab.run(np.array([90, 150, 170, 210, 260, 330]))
    report = lab.judge(new)
    both = pd.concat([old.assign(design="old"), pd.DataFrame({"time": 10 * new.time, "failed": True, "design": "new"})])
    ratio, lower, _ = fit_file(both, by="design").fit.ratio("new", "old", confidence=0.9, method="exact")
    assert f"lives {ratio:.3g} times" in report.verdict and report.passed == (lower >= 1)

    draws = fit_file(old).fit.draw(np.random.default_rng(2), TESTS)
    lives = 0.2 * np.exp(draws[:, [0]]) * stats.expon.rvs(size=(TESTS, 6), random_state=3) ** draws[:, [2]]
    assert agrees(lab.count(lives).passed, planned.prob_pass, 0.005)


@pytest.mark.parametrize("known_shape", [False, True])
@pytest.mark.parametrize(("old_units", "old_failures"), [(20, None), (12, 5), (100, 100)])
def test_a_design_that_only_ties_passes_no_more_than_one_time_in_twenty(old_units, old_failures, known_shape):
    assert 0.01 < false_passes(old_units, old_failures, 5, known_shape, tests=4000) < 0.05 + 3 * 0.0035


@pytest.mark.parametrize("stop", [{"duration": 900}, {"readouts": [450, 900]}])
def test_a_new_design_with_no_failure_can_pass_and_never_does_worse_than_with_one(stop, tmp_path):
    ages = np.sort(stats.weibull_min.rvs(2, scale=1000, size=20, random_state=1))
    old = pd.DataFrame({"time": np.minimum(ages, ages[9]), "failed": np.arange(20) < 10})
    planned = plan.compare(baseline=old, ratio=3, units=14, **stop, out=tmp_path)
    lab = Lab(tmp_path)
    none, one, many = (lab.judge(lab.run(np.where(np.arange(14) < count, 880, 5000))) for count in (0, 1, 9))
    bounds = [float(re.search(r"at least ([\d.]+);", report.verdict)[1]) for report in (none, one, many)]
    assert none.passed and not many.passed and bounds == sorted(bounds, reverse=True)

    draws = fit_file(old).fit.draw(np.random.default_rng(2), TESTS)
    lives = 3 * np.exp(draws[:, [0]]) * stats.expon.rvs(size=(TESTS, 14), random_state=3) ** draws[:, [2]]
    assert agrees(lab.count(lives).passed, planned.prob_pass, 0.005)


def test_a_redesign_that_fails_early_passes_only_with_a_caution(tmp_path):
    old = pd.DataFrame({"time": stats.weibull_min.ppf(np.arange(0.025, 1, 0.05), 2.5, scale=1000), "failed": True})
    plan.compare(baseline=old, ratio=2, units=13, duration=1500, out=tmp_path)
    lab = Lab(tmp_path)
    early, late = (lab.judge(lab.run(np.r_[first, np.full(11, 9e3)])) for first in ([90, 160], [900, 1300]))
    assert early.verdict.startswith("Passed, with a caution: the designs' shapes") and late.verdict.startswith(
        "Passed."
    )


@pytest.mark.parametrize("stop", [{"duration": 1100}, pytest.param({"failures": 1}, marks=pytest.mark.slow)])
def test_designs_take_turns_on_a_small_rig(stop, tmp_path):
    planned = plan.select(**OLD, **stop, designs=3, ratio=1.5, confidence=0.8, positions=4, out=tmp_path)
    lab = Lab(tmp_path)
    assert planned.units > 4 and lab.blank.design[:12].nunique() == 3
    law = stats.weibull_min(2, scale=np.where(lab.blank.design == "B", 1500, 1000))
    assert agrees(lab.count(lab.lives(law)).winner == "B", planned.prob_correct, 0.005)

    # The length depends on the best design's places in the order, and nobody knows which design that is.
    is_best = np.random.default_rng(2).choice(["A", "B", "C"], (TESTS, 1)) == lab.blank.design.to_numpy(str)
    lives = lab.lives(stats.weibull_min(2, scale=np.where(is_best, 1500, 1000)))
    assert agrees(lab.lengths(lives, positions=4) < planned.median_length, 0.5, 0.005)


def test_fatigue_specimens_take_turns_on_two_machines(tmp_path):
    curve = {"use_stress": 250, "exponent": 6, "stresses": [280, 300, 340, 380]}
    planned = plan.accelerate(**OLD, **curve, units=24, positions=2, duration=900, out=tmp_path)
    lab = Lab(tmp_path)
    lives = lab.lives(stats.weibull_min(2, scale=1000 * (250 / lab.blank.stress) ** 6))
    assert min(planned.units) >= 2
    assert agrees(lab.lengths(lives, positions=2) < planned.median_length, 0.5, 0.005)


@pytest.mark.parametrize(
    ("question", "kind"),
    [
        ({"stresses": [280, 300, 340, 380], "units": 24, "positions": 2, "deadline": 3000}, "timed"),
        ({"stresses": [270, 280, 290], "units": 24, "positions": 4, "deadline": 2400, "shape": 3}, "sudden_death"),
        ({"high_stress": 380, "precision": 2.5, "positions": 4, "deadline": 4000}, "timed"),
    ],
)
def test_an_accelerated_test_on_a_small_rig_keeps_its_deadline_and_its_precision(question, kind, tmp_path):
    question = OLD | question
    planned = plan.accelerate(use_stress=250, exponent=6, **question, out=tmp_path)
    lab = Lab(tmp_path)
    law = stats.weibull_min(question["shape"], scale=1000 * (250 / lab.blank.stress) ** 6)
    lives = lab.lives(law)
    lengths = lab.lengths(lives, question["positions"])
    assert planned.kind == kind and planned.prob_on_time >= 0.95 and len(lab.blank) > question["positions"]
    assert agrees(lengths < planned.median_length, 0.5, 0.005)
    assert agrees(lengths <= question["deadline"], min(planned.prob_on_time, 0.999), 0.003)
    outcomes = lab.count(lives)
    assert agrees(outcomes.lower > outcomes.estimate / planned.lower_factor, 0.5, 0.005)


@pytest.mark.slow
@pytest.mark.parametrize("question", [{"precision": 2.5, "deadline": 1200}, {"units": 24, "deadline": 3}])
def test_each_change_that_is_offered_for_a_late_accelerated_test_works(question):
    question = OLD | question | {"use_stress": 250, "exponent": 6, "high_stress": 380, "positions": 4}
    with pytest.raises(plan.Hopeless) as refusal:
        plan.accelerate(**question)
    assert refusal.value.suggestions
    for changes in refusal.value.suggestions:
        assert plan.accelerate(**question | changes).prob_on_time >= 0.95


def test_a_wrong_model_draws_a_warning_only_where_it_breaks_the_plan():
    hot = {"use_stress": 55, "activation_energy": 0.7, "high_stress": 150, "duration": 1000}
    warnings = " ".join(plan.accelerate(shape=2, life=(0.1, 20_000), **hot, units=150, precision=2.05).warnings)
    assert "If the activation energy is 0.6 eV" in warnings and "If lives are lognormal" in warnings
    assert plan.estimate(**OLD, units=30, duration=450).warnings == ()  # it stops near the life of interest


def test_the_deadline_and_the_confidence_that_are_offered_work():
    question = {"designs": 3, "ratio": 1.5, "shape": 1.5, "life": (0.1, 100), "positions": 4}
    with pytest.raises(plan.Hopeless) as refusal:
        plan.select(**question, deadline=4000)
    later, less_sure = refusal.value.suggestions
    for changes in (later, less_sure | {"deadline": 4000}):
        planned = plan.select(**question, **changes)
        assert planned.prob_correct >= changes.get("confidence", 0.95) and planned.prob_on_time >= 0.95


def test_a_feasible_accelerated_selection_is_found():
    hot = {"use_stress": 85, "activation_energy": 0.7, "high_stress": 115, "duration": 1360, "margin": 2}
    assert plan.select(shape=0.835, life=(0.1, 1520), designs=4, ratio=3.23, **hot).units <= 4 * 450 * 1.05


@pytest.mark.slow
def test_no_fixed_choice_beats_the_free_search_by_more_than_noise():
    question = {"shape": 2, "life": (0.1, 400), "precision": 1.6, "unit_cost": 800, "time_cost": 15}
    fixed = [
        plan.estimate(**question, **choice).cost for choice in ({"duration": 1500}, {"duration": 900}, {"units": 60})
    ]
    assert plan.estimate(**question).cost <= 1.04 * min(fixed)


def test_a_pilot_with_no_failure_and_a_known_shape_gives_a_bound():
    planned = plan.estimate(pilot=pd.DataFrame({"hours": [500] * 20, "status": "S"}), shape=2, units=20, duration=3000)
    assert stats.weibull_min.sf(500, 2, scale=planned.product.life.scale) ** 20 == pytest.approx(0.5)
    assert "No unit of the pilot failed" in " ".join(planned.warnings)


FATIGUE = {"distribution": "lognormal", "shape": 0.45, "scale": 8e6, "use_stress": 260, "exponent": 8}
TWO_MACHINES = {"stresses": [300, 340, 380, 420], "positions": 2, "duration": 5e6, "confidence": 0.9, "one_sided": True}


@pytest.mark.parametrize(("deadline", "rival"), [(2e7, [9, 3, 3, 5]), (1.2e7, [4, 2, 2, 12])])
def test_an_allocation_keeps_the_deadline_if_any_can(deadline, rival, tmp_path):
    planned = plan.accelerate(**FATIGUE, **TWO_MACHINES, units=20, deadline=deadline, out=tmp_path)
    by_hand = plan.accelerate(**FATIGUE, **TWO_MACHINES, units=rival, deadline=deadline)
    assert min(planned.prob_on_time, by_hand.prob_on_time) >= 0.95
    assert planned.standard_error <= 1.01 * by_hand.standard_error and by_hand.units == rival
    lab = Lab(tmp_path)
    lives = lab.lives(stats.lognorm(0.45, scale=8e6 * (260 / lab.blank.stress) ** 8))
    assert agrees(lab.lengths(lives, positions=2) <= deadline, min(planned.prob_on_time, 0.999), 0.005)


def test_an_allocation_is_not_hurried_in_vain():
    unhurried = plan.accelerate(**FATIGUE, **TWO_MACHINES, units=20)
    assert plan.accelerate(**FATIGUE, **TWO_MACHINES, units=20, deadline=5e6).units == unhurried.units


@pytest.mark.slow
def test_more_units_at_higher_stresses_can_reach_a_precision_by_the_deadline():
    question = FATIGUE | TWO_MACHINES | {"precision": 1.45}
    planned = plan.accelerate(**question, deadline=2.6e7)
    assert planned.prob_on_time >= 0.95 and planned.prob_precision_met >= 0.8
    assert plan.accelerate(**question).length_q95 > 2.6e7


def test_a_selection_moves_units_to_its_higher_stress_to_keep_the_deadline():
    question = OLD | {"designs": 2, "ratio": 4, "use_stress": 250, "exponent": 6, "stresses": [280, 380]}
    question |= {"units": 60, "positions": 4, "duration": 900}
    assert plan.select(**question).median_length > 4500
    assert plan.select(**question, deadline=4500).prob_on_time >= 0.95
