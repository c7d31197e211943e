"""The summary and the warnings of `plan_accelerated_test`."""

import math

from lifeplan.design.forecast import Forecast, large_sample_ends, typical_ends
from lifeplan.papers.ma_meeker.method import AcceleratedTest, StressModel
from lifeplan.results import readable
from lifeplan.stats.simulation import Estimate
from lifeplan.wording import about, exactly, listing, paragraph, probability, with_unit


def summary(
    test: AcceleratedTest,
    forecast: Forecast,
    at_worst: Forecast | None,
    time_unit: str,
    target_variance: float | None,
    units_needed: int | None,
) -> str:
    """Say what to test, what interval to expect, and how likely an empty level is.

    `at_worst` is the forecast under the worst values, or None if those are the planning values.
    """
    duration = with_unit(exactly(test.model.censor_time), time_unit)
    use_stress = with_unit(readable(forecast.product.use_stress, 9), forecast.product.stress_unit)
    name = f"{forecast.goal.name()} at {use_stress}"
    sentences = [
        f"Test {forecast.protocol.units:,} units for {duration}: {_levels(forecast)}.",
        forecast.words(name, time_unit),
    ]
    factor = math.exp(forecast.textbook_reach)
    if factor < 1e40:
        sentences.append(f"The large-sample formula gives {large_sample_ends(forecast, factor, time_unit)}.")

    risk = f"the probability of a level with no failure is {probability(float(test.prob_empty()))}"
    if at_worst is None:
        sentences.append(f"Under the planning values ({_values(test.model)}), {risk}.")
    else:
        life = at_worst.written(at_worst.planned_value, time_unit)
        sentences.append(f"Under the worst values ({_values(test.model)}), {risk}.")
        sentences.append(f"The life is then {life}, and a typical interval {_typical(at_worst, time_unit)}.")
    if units_needed is not None:
        sentences.append(f"A variance of {target_variance:g} at worst takes a sample size of {units_needed:,}.")
    return paragraph(*sentences)


def too_few_units(needed: int) -> str:
    """Say that the sample size falls short of the target."""
    return f"This sample size is too small to be sure of target_variance: use {needed:,}."


def two_level_warnings(forecast: Forecast, two_levels: Forecast, time_unit: str) -> list[str]:
    """Warn if the same units at two levels would give a far narrower interval."""
    if two_levels.textbook_reach >= 0.8 * forecast.textbook_reach or math.isinf(two_levels.precision(0.5).value):
        return []
    offered = about(two_levels.precision(0.5).value)
    present = about(forecast.precision(0.5).value)
    return [
        "Two levels (set middle_share to 0) would be far more precise at the same risk. Their typical interval "
        f"{_typical(two_levels, time_unit)}: a factor of {offered} on its wider side, against {present}. But two "
        "levels cannot check that log life is a straight line in stress."
    ]


def precision_warnings(forecast: Forecast, variance: Estimate, large_sample_variance: float) -> list[str]:
    """Warn of an interval that is of little use, or of a large-sample variance that is too optimistic."""
    warnings = []
    if forecast.precision(0.5).value > 10:
        warnings.append(
            "Even if the planning values are right, this interval is too wide to be of much use. A larger sample would "
            "narrow it, and so would a longer test, with the fractions failing raised to match."
        )
    if variance.value - large_sample_variance > max(0.05 * large_sample_variance, 2 * variance.error):
        ratio = about(variance / large_sample_variance)
        warnings.append(f"The simulated variance is {ratio} times the large-sample one: rely on the simulation.")
    return warnings


def design_warnings(test: AcceleratedTest) -> list[str]:
    """Warn of few failures, and of levels that are poorly placed or poorly filled."""
    warnings = []
    failures = test.expected_failures.sum()
    if failures < 50:
        warnings.append(f"At worst only about {failures:.0f} units fail: use likelihood-ratio bounds, not Wald bounds.")
    if test.prob_empty(len(test.units) - 1) > 0.01 + 1e-9:
        warnings.append(
            "More than 1 test in 100 gives no estimate, and the variance leaves those out. Lower empty_level_risk."
        )
    if test.stresses[0] > 0.9:
        warnings.append(
            "The levels are close together, so the estimate is a long extrapolation. A larger sample or a longer test "
            "would let them spread out."
        )
    if test.stresses[0] == 0:
        warnings.append("The low level is the use stress itself: so many fail there that acceleration adds little.")
    if len(test.units) == 2:
        warnings.append("Two levels cannot show whether log life is a straight line in stress.")
    elif test.units[1] < 0.1 * test.units.sum():
        warnings.append(
            "The middle level has under a tenth of the units, so it is a weak check of the straight line. Set "
            "middle_share to give it more."
        )
    return warnings


def _levels(forecast: Forecast) -> str:
    """List the units at each stress, with enough digits to tell the stresses apart."""
    cells = forecast.protocol.cells
    stresses = [cell.stress or 0.0 for cell in cells]
    spacing = stresses[-1] - stresses[-2]
    largest = max(map(abs, stresses))
    digits = max(4, 2 + math.ceil(math.log10(largest / spacing)))
    unit = forecast.product.stress_unit
    return listing([f"{cell.units:,} at {with_unit(readable(cell.stress, digits), unit)}" for cell in cells])


def _values(model: StressModel) -> str:
    if model.distribution == "weibull":
        variation = f"shape β = {about(1 / model.sigma)}"
    else:
        variation = f"σ = {about(model.sigma)}"
    return f"{100 * model.p_use:.3g}% fail in use, {100 * model.p_high:.4g}% at the highest stress, {variation}"


def _typical(forecast: Forecast, time_unit: str) -> str:
    if math.isinf(forecast.precision(0.5).value):
        return "has no end, or does not exist"
    return f"runs from {typical_ends(forecast, time_unit)}"
