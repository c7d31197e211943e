"""Plan, let a lab fill in the sheet, analyse it, and count: the promised shares come true."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from lifeplan import fit, fit_file, plan
from lifeplan.design.forecast import Forecast
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol
from tests.design.standby_lab import run_tests
from tests.lab import SHEETS, TESTS, Lab, agrees, assert_same, in_batch

BEARING = {"shape": 2, "scale": 1000}
TENTH = stats.weibull_min.ppf(0.1, 2, scale=1000)
HOT = {"use_stress": 55, "activation_energy": 0.7}


def bearings(sheet, scale=1000):
    celsius = sheet.stress.to_numpy() if "stress" in sheet else 55
    return stats.weibull_min(2, scale=scale * np.exp(0.7 / 8.617333e-5 * (1 / (celsius + 273.15) - 1 / 328.15)))


@pytest.mark.parametrize(
    ("question", "options"),
    [
        (plan.estimate, {"duration": 700, "precision": 2}),
        (plan.estimate, {"duration": 700, "precision": 2, "precision_measure": "geometric"}),
        (plan.estimate, {"units": 20, "failures": 3, "precision": 12}),
        (plan.estimate, {"units": 20, "duration": 470, "precision": 4}),  # four failures are expected
        (plan.estimate, {"units": 20, "positions": 4, "failures": 1, "precision": 3}),
        (plan.estimate, {"units": 30, "readouts": [300, 600, 900], "precision": 2.2}),
        (plan.accelerate, HOT | {"high_stress": 110, "duration": 60, "precision": 3}),
        (plan.accelerate, HOT | {"stresses": [80, 110], "units": [8, 4], "duration": 100, "precision": 8}),
    ],
)
def test_precision_and_coverage(question, options, tmp_path):
    planned = question(**BEARING, **options, out=tmp_path)
    lab = Lab(tmp_path)
    outcomes = lab.count(lab.lives(bearings(lab.blank)))
    assert planned.prob_precision_met >= (0.05 if "units" in options else 0.8)
    assert agrees(outcomes.passed, planned.prob_precision_met, 0.005)
    assert agrees(outcomes.cover(TENTH), planned.coverage, 0.003)
    assert agrees(outcomes.lower > outcomes.estimate / planned.lower_factor, 0.5, 0.005)


@pytest.mark.parametrize("stop", [{"duration": 600}, {"failures": 4}])
def test_a_lower_bound_on_reliability(stop, tmp_path):
    planned = plan.estimate(**BEARING, **stop, units=20, mission_time=300, one_sided=True, precision=2.2, out=tmp_path)
    lab = Lab(tmp_path)
    outcomes = lab.count(lab.lives(bearings(lab.blank)))
    assert 0.2 < planned.prob_precision_met < 0.8  # so that a wrong figure cannot hide at 0 or 1
    assert agrees(outcomes.passed, planned.prob_precision_met, 0.005)
    assert agrees(outcomes.upper > stats.weibull_min.cdf(300, 2, scale=1000), planned.coverage, 0.003)


@pytest.mark.parametrize(
    "options",
    [{"duration": 400}, {"units": 12, "failures": 3}, HOT | {"high_stress": 90, "duration": 50, "producer_risk": 0.2}],
)
def test_a_demonstration_keeps_both_risks(options, tmp_path):
    planned = plan.demonstrate(**BEARING, **options, reliability=0.9, mission_time=200, confidence=0.8, out=tmp_path)
    lab = Lab(tmp_path)
    for scale, promised in ((1000, planned.prob_pass), (1000 * 200 / TENTH, planned.prob_pass_borderline)):
        assert agrees(lab.count(lab.lives(bearings(lab.blank, scale))).passed, promised)
    assert planned.prob_pass_borderline <= 0.2


@pytest.mark.parametrize(
    "options",
    [
        {"deadline": 900},
        pytest.param({"units": 15, "failures": 3}, marks=pytest.mark.slow),
        HOT | {"stresses": [70, 110], "duration": 400, "ratio": 2},
    ],
)
def test_the_best_design_is_picked(options, tmp_path):
    options = {"ratio": 1.5} | options
    planned = plan.select(**BEARING, **options, designs="Acme,Borg,Cray", confidence=0.85, out=tmp_path)
    lab = Lab(tmp_path)
    law = bearings(lab.blank, np.where(lab.blank.design == "Borg", 1000 * options["ratio"], 1000))
    assert agrees(lab.count(lab.lives(law)).winner == "Borg", planned.prob_correct, 0.005)


def test_the_most_reliable_design_is_picked_when_the_shapes_differ(tmp_path):
    shapes = {"A": 1.0, "B": 3.0, "C": 2.0}
    options = {"shapes": list(shapes.values()), "mission_time": 300, "life": (0.2, 300), "ratio": 2}
    planned = plan.select(**options, designs="A,B,C", units=24, duration=600, out=tmp_path)

    lab = Lab(tmp_path)
    shape = lab.blank.design.map(shapes).to_numpy()
    # The design of the lowest shape gains least reliability from its lead.
    scale = np.where(lab.blank.design == "A", 600, 300) / (-np.log(0.8)) ** (1 / shape)
    outcomes = lab.count(lab.lives(stats.weibull_min(shape, scale=scale)))
    assert 0.5 < planned.prob_correct < 0.9
    assert agrees(outcomes.winner == "A", planned.prob_correct, 0.005)


def test_a_test_with_standbys_keeps_its_precision_and_coverage():
    planned = plan.estimate(**BEARING, units=8, positions=4, failures=2, standbys=True, precision=5)
    times, failed, counts = run_tests(stats.weibull_min(2, scale=1000), 2, 4, 2, TESTS)
    outcomes = in_batch(planned.to_dict(), None, times, failed, counts)
    sheets = [pd.DataFrame({"time": times[test], "failed": failed[test]})[counts[test] > 0] for test in range(SHEETS)]
    first = in_batch(planned.to_dict(), None, times[:SHEETS], failed[:SHEETS], counts[:SHEETS], fine=True)
    assert_same(first, [fit_file(sheet, plan=planned) for sheet in sheets])
    assert 0.2 < planned.prob_precision_met < 0.8
    assert agrees(outcomes.passed, planned.prob_precision_met, 0.005)
    assert agrees(outcomes.cover(TENTH), planned.coverage, 0.003)


def test_a_deadline_is_kept_on_few_positions(tmp_path):
    planned = plan.estimate(**BEARING, positions=4, deadline=6000, precision=2.5, out=tmp_path)
    lab = Lab(tmp_path)
    ends = lab.lengths(lab.lives(bearings(lab.blank)), positions=4)
    assert planned.prob_on_time >= 0.95
    assert agrees(ends <= 6000 + 1e-6, min(planned.prob_on_time, 0.999), 0.002)


@pytest.mark.slow
def test_promises_from_a_pilot_of_five_failures_hold_over_pilots():
    rng, protocol, kept = np.random.default_rng(1), Protocol([Cell(units=10, failures=4)]), []
    for seed in range(1000):
        ages = np.sort(1000 * rng.weibull(2, 12))
        pilot = fit(np.minimum(ages, ages[4]), np.arange(12) < 5)
        forecast = Forecast(protocol, Product(pilot.life()).with_uncertainty_of(pilot, seed=seed), Goal(), 300, seed)
        ages = np.sort(1000 * rng.weibull(2, 10))
        test = fit(np.minimum(ages, ages[3]), np.arange(10) < 4)
        reach = np.abs(np.log(test.interval(0.1, method="exact") / test.life().quantile(0.1))).max()
        kept.append([reach <= np.quantile(forecast.reach, 0.8), ages[3] <= forecast.runs.length.quantile(0.95)])
    precise, on_time = np.transpose(kept)
    assert agrees(precise, 0.8) and agrees(on_time, 0.95)


def test_a_shape_from_a_time_censored_pilot_keeps_the_consumers_risk():
    rng, risks = np.random.default_rng(1), []
    borderline = stats.weibull_min(1 / 0.45, scale=100 / (-np.log(0.9)) ** 0.45)
    for lives in 550 * rng.weibull(1 / 0.45, (400, 20)):
        if (lives < 280).sum() > 1:  # four failures are expected
            sigma = fit(np.minimum(lives, 280), lives < 280).draw(rng, 200)[:, 2]
            # The time at which 200 units show 90% at 100, with a risk of 5% over the draws.
            time = optimize.brentq(
                lambda time, s=sigma: np.mean(0.9 ** (200 * (time / 100) ** (1 / s))) - 0.05, 1e-9, 100
            )
            risks.append(borderline.sf(time) ** 200)
    assert abs(np.mean(risks) - 0.05) < 3 * stats.sem(risks) < 0.03
