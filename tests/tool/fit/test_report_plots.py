"""What a report's plots draw, read back from their figures."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from lifeplan import fit_file
from lifeplan.resources import LIFE_DATA, ROOT
from lifeplan.tool.fit.level_residuals import level_residuals
from lifeplan.tool.fit.report_plots import report_plots

PILOT = ROOT / "docs/pilot.csv"
READOUTS = np.array([168, 500, 1000])
OVENS = np.array([105, 125, 150])
ARRHENIUS = {"relation": "arrhenius", "use_stress": 55}


def read_out(rng, *, scale=2500, middle=1.0):
    """Return the counts of 77 units an oven. The middle oven's lives are `middle` times those on the line."""
    scales = scale * np.exp(0.7 / 8.617e-5 * (1 / (OVENS + 273.15) - 1 / 378.15)) * [1, middle, 1]
    rows = []
    for oven, own_scale in zip(OVENS, scales, strict=True):
        counts = np.bincount(np.searchsorted(READOUTS, own_scale * rng.weibull(2, 77)), minlength=4)
        rows += zip([oven] * 4, [*READOUTS, 1000], ["failed"] * 3 + ["survived"], counts, strict=True)
    return pd.DataFrame(rows, columns=["temp_c", "hours", "status", "count"]).query("count > 0")


def fitted(table):
    return fit_file(table, readouts=READOUTS.tolist(), **ARRHENIUS)


def simulated_residuals(tests, **truth):
    rng = np.random.default_rng(1)
    reports = (fitted(read_out(rng, **truth)) for _ in range(tests))
    return np.array([level_residuals(report.data, report.fit).residuals for report in reports])


@pytest.mark.slow
@pytest.mark.parametrize("scale", [2500, 9000])  # at the longer, the coolest oven often sees no failure
def test_under_a_good_model_the_residuals_of_readouts_are_level_and_in_their_band(scale):
    residuals = simulated_residuals(300, scale=scale)
    # The signed root of a small count's deviance leans to the side of too few failures, by about 1 / (6 √mean).
    fewest_failures = 77 * stats.weibull_min.cdf(1000, 2, scale=scale)
    lean = 1 / (6 * np.sqrt(fewest_failures))
    assert (np.abs(residuals.mean(0)) < lean + 3 * stats.sem(residuals)).all()
    assert (np.abs(residuals) > 2).any(1).mean() < 0.05


@pytest.mark.slow
def test_a_level_that_is_off_the_line_leaves_the_band():
    assert (simulated_residuals(100, middle=0.6)[:, 1] < -2).mean() > 0.9


def test_the_marks_are_the_signed_roots_of_each_levels_likelihood_ratio():
    table = read_out(np.random.default_rng(2), middle=0.6)
    report = fitted(table)
    expected = []
    for oven, level in table.groupby("temp_c"):
        is_failed = level.status == "failed"
        start = np.where(is_failed, level.hours.map({168: 0, 500: 168, 1000: 500}), 1000)
        end = np.where(is_failed, level.hours, np.inf)

        def deviance(log_scale, start=start, end=end, counts=level["count"]):
            law = stats.weibull_min(report.fit.shape, scale=np.exp(log_scale))
            return -2 * counts @ np.log(law.sf(start) - law.sf(end))

        on_the_line = report.fit.life(oven).mu
        own = optimize.minimize_scalar(deviance, bounds=(on_the_line - 1, on_the_line + 1))
        expected.append(np.sign(own.x - on_the_line) * np.sqrt(deviance(on_the_line) - own.fun))
    _, residuals = report_plots(report)[1].figure.axes
    (marks,) = (line for line in residuals.lines if line.get_marker() == "o")
    assert marks.get_ydata() == pytest.approx(expected, abs=1e-3)
    assert residuals.get_xlabel() == "Temperature (°C)"


def test_each_groups_bar_has_its_name_its_interval_and_the_colour_of_its_line():
    lives = np.repeat([300, 200, 1e6], 12) * np.random.default_rng(1).weibull(2, 36)
    table = pd.DataFrame({"maker": np.repeat(["Zeta", "Acme", "Best"], 12), "hours": np.minimum(lives, 500)})
    report = fit_file(table.assign(status=np.where(lives < 500, "failed", "survived")), by="maker")
    lines = {line.get_label(): line for line in report_plots(report)[0].figure.axes[0].lines}
    groups = report.comparison.groups
    for name in ("Zeta", "Acme"):
        bar = lines[f"{name}: 95% confidence interval, B10 life"]
        assert bar.get_color() == lines[name].get_color()
        assert bar.get_xdata() == pytest.approx(groups[name].quantile_interval, rel=1e-6)
    bound = lines["Best (no failure): 95% lower bound, B10 life"]
    assert bound.get_xdata() == pytest.approx([groups["Best"].quantile_interval[0]], rel=1e-6)


@pytest.mark.parametrize(
    ("model", "title"),
    [
        ({}, r"Fitted shape β = 2\.\d+, characteristic life η = \d+ hours"),
        ({"distribution": "exponential"}, "Fitted MTTF = 635 hours, for a constant failure rate"),
        ({"shape": 2}, r"Fitted characteristic life η = \d+ hours, for an assumed shape β = 2"),
    ],
)
def test_the_title_calls_only_what_was_fitted_fitted(model, title):
    axes = report_plots(fit_file(PILOT, **model))[0].figure.axes[0]
    assert re.fullmatch(title, axes.get_title("left") or axes.get_title("center"))  # as the style in force puts it


def test_an_axis_has_the_name_of_its_stress_and_not_the_header():
    report = fit_file(LIFE_DATA / "insulating_fluid.csv", relation="inverse_power", use_stress=20)
    assert {axes.get_xlabel() for axes in report_plots(report)[1].figure.axes} == {"Voltage (kV)"}
