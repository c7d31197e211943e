"""The sharing of units among stresses, against trying every test."""

import itertools

import numpy as np
import pytest

from lifeplan import Life, fit
from lifeplan.design.forecast import Forecast
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.tool.plan.allocation import Allocator, stress_grid

PART = Product(Life("weibull", np.log(60_000), 0.5), slope=0.7, relation="arrhenius", use_stress=55)
DURATION = 800


def protocol(stresses, units):
    return Protocol([Cell(units=n, duration=DURATION, stress=s) for s, n in zip(stresses, units, strict=True)])


def every_test(rows, units, fewest_between):
    for stresses in rows:
        for cuts in itertools.combinations(range(1, units), len(stresses) - 1):
            split = np.diff([0, *cuts, units])
            if (split[1:-1] >= fewest_between).all():
                yield protocol(stresses, split)


def risk(test):
    return test.prob_empty(PART).mean()


def error(test):
    return Forecast(test, PART, Goal()).standard_error


@pytest.mark.parametrize(
    ("rows", "units", "limit", "fewest_between"),
    [
        ([[100, 150], [110, 150], [120, 150], [130, 150]], 20, 0.02, 1),
        ([[110, 129, 150], [120, 134, 150], [130, 140, 150]], 20, 0.1, 2),
        ([[125, 145, 150]], 20, 0.3, 1),  # levels that the user gave need no share
        ([[125, 140, 145, 150]], 14, 0.3, 1.4),
    ],
)
def test_the_most_precise_safe_test_is_found(rows, units, limit, fewest_between):
    safe = [test for test in every_test(rows, units, fewest_between) if risk(test) <= limit]
    found = Allocator(PART, Goal(), np.array(rows, float), DURATION).best(units, limit)
    assert found.protocol == min(safe, key=error) and found.risk == pytest.approx(risk(found.protocol))


def test_the_safest_test_is_found_if_none_is_safe():
    rows = [[80, 150], [90, 150]]
    found = Allocator(PART, Goal(), np.array(rows, float), DURATION).best(10, 0.01)
    assert found.protocol == min(every_test(rows, 10, 1), key=risk)


def test_a_large_test_gains_nothing_by_moving_a_unit():
    stresses = [110, 130, 150]
    rows = np.array([stresses] * 60, float)  # so many that the search starts on a coarse lattice
    best = Allocator(PART, Goal(), rows, DURATION).best(3000, 0.01).protocol
    low, middle, high = (cell.units for cell in best.cells)
    moves = [(1, 0, -1), (-1, 0, 1), (-1, 1, 0), (0, 1, -1)]
    assert middle == 300
    assert all(error(protocol(stresses, np.add([low, middle, high], move))) >= error(best) for move in moves)


def test_over_a_pilot_the_risk_is_kept_and_little_of_it_is_wasted():
    product = PART.with_uncertainty_of(fit([212, 305, 388, 457, 521, 569, 640, 790]))
    found = Allocator(product, Goal(), stress_grid(product, 150, 2), DURATION).best(12, 0.01)
    assert 0.007 < found.protocol.prob_empty(product).mean() <= 0.01


def test_the_grid_has_settable_stresses_with_the_middle_halfway():
    rows = stress_grid(PART, 150, 3)
    low, middle, high = 1 / (rows.T + 273.15)
    assert (np.diff(rows) > 0).all() and (rows == rows.round()).all() and len(rows) > 85
    assert middle == pytest.approx((low + high) / 2, rel=0.002)
    assert (stress_grid(PART, 150, 2) == rows[:, [0, 2]]).all()
    assert np.diff(stress_grid(Product(PART.life, 0.7, "arrhenius", 140), 150, 2)[:, 0]).max() < 0.3
