"""The report says when its answer outruns the data, and seldom otherwise."""

import numpy as np
import pandas as pd
import pytest

from lifeplan import fit_file, plan
from tests.benchmarks.false_alarms import FILES, alarms_on_files
from tests.tool.reading.test_cases import FOLDER

ERRORS = 0.3 * np.random.default_rng(1).normal(size=18)
LEVELS = np.repeat([20, 30, 40], 6)
TEST = pd.DataFrame({"hours": 1e7 * LEVELS**-3.0 * np.exp(ERRORS), "volts": LEVELS})
MODEL = {"relation": "inverse_power", "distribution": "lognormal"}


def test_a_life_far_past_the_test_is_a_caution_on_a_fit_a_pass_and_a_plan():
    path = FOLDER / "early_deaths.csv"
    assert "times the longest time on test (2,000 hours)" in fit_file(path).cautions[0]
    assert fit_file(path, quantile=0.003).cautions == ()
    assert "mission time" in fit_file(path, quantile=0.003, mission_time=50_000).cautions[0]
    assert "required age" in fit_file(path, require_life=100_000).verdict
    assert "extrapolation" not in fit_file(path, require_life=1500).verdict
    assert "extrapolation" in " ".join(plan.estimate(pilot=path, units=3000, duration=2000).warnings)


@pytest.mark.parametrize(("use", "words"), [(12, ""), (40, ""), (45, "beyond the highest"), (1, "life-stress line")])
def test_a_use_stress_beyond_those_tested_is_a_caution(use, words):
    cautions = fit_file(TEST, **MODEL, use_stress=use).cautions
    assert [words in each for each in cautions] == [True] * bool(words)


@pytest.mark.parametrize("groups", [False, True])
def test_a_bend_is_tested_as_least_squares_would_test_it(groups):
    volts = np.linspace(20, 40, 18)
    x = np.log(volts / 30)
    logs = 5 - 3 * x + 9 * x**2 + ERRORS
    table = pd.DataFrame({"hours": np.exp(logs), "volts": volts, "maker": ["A", "B"] * 9})
    line = np.column_stack([x**0, x, *([table.maker == "A"] if groups else [])])
    squares = [np.linalg.lstsq(each, logs)[1][0] for each in (line, np.column_stack([line, x**2]))]
    report = fit_file(table, **MODEL, use_stress=20, by="maker" if groups else None)
    check = report.checks["lack_of_fit"]
    assert (check["statistic"], check["df"]) == pytest.approx((18 * np.log(squares[0] / squares[1]), 1))
    assert "A curve fits them better" in report.cautions[0]


@pytest.mark.parametrize(
    ("header", "cells", "is_flagged"),
    [
        ("Lot", np.repeat(["A", "B", "C"], 6), True),
        ("Frequency (Hz)", LEVELS + ERRORS, True),
        ("Lot", ["A", "B", "C"] * 6, False),
        ("Oven", np.repeat([1, 2, 3], 6), False),
        ("Measured volts", LEVELS + ERRORS, False),
    ],
)
def test_an_unused_column_that_goes_with_the_stress_is_named(header, cells, is_flagged):
    warnings = fit_file(TEST.assign(**{header: cells}), **MODEL, use_stress=12).warnings
    assert (f"{header!r} goes with the stress" in " ".join(warnings)) == is_flagged


@pytest.mark.slow
def test_these_alarms_are_rare_on_a_true_model():
    assert max(alarms_on_files(list(FILES)[1], 600).values()) <= 0.02
