"""The picture of what a planned test may give."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifeplan.stats.distributions import family
from lifeplan.study.charts import BLUE, Chart, Scale, Series, forecast_chart
from lifeplan.tool.plan.chart_svg import as_svg
from lifeplan.tool.plan.demonstrate import DemonstrationAnswer

if TYPE_CHECKING:
    from lifeplan.tool.plan.result import Plan


def picture(plan: Plan) -> tuple[bytes, str]:
    """Return the protocol's picture as SVG, and its caption."""
    outcomes = chart(plan)
    return as_svg(outcomes).encode(), outcomes.caption


def chart(plan: Plan) -> Chart:
    """Describe the outcomes of simulated tests, or a demonstration's probability of passing."""
    if isinstance(plan.answer, DemonstrationAnswer):
        return _operating_characteristic(plan.answer)
    assert plan.forecast is not None
    return forecast_chart(plan.forecast, plan.assumed.time_unit)


def _operating_characteristic(answer: DemonstrationAnswer) -> Chart:
    demonstration = answer.demonstration
    options = answer.options
    borderline = demonstration.borderline
    law = family(answer.assumed.product.life.distribution)
    failing = 1 - (options.reliability or 0.9)
    z = law.quantile(failing)
    fractions = np.geomspace(failing / 100, min(2 * failing, (1 + failing) / 2), 60)
    shifts = np.append(z - law.quantile(fractions), 0.0)  # in units of sigma; the last is the requirement's
    if options.mtbf:
        shifts = np.append(np.linspace(-1, 4.5, 60), 0.0)
    trial = answer.trial
    passing = [
        demonstration.probability_of_passing(trial, borderline + np.outer(borderline[:, 1], [each, 0]))
        for each in shifts
    ]
    if options.mtbf:
        qualities = options.mtbf * np.exp(shifts * answer.assumed.product.life.sigma)
        unit = answer.assumed.time_unit
        name = f"True mean life ({unit})" if unit else "True mean life"
    else:
        qualities = 100 * law.cdf(z - shifts)
        name = "True fraction failing within the mission (%)"
    percentages = 100 * np.array(passing)
    curve = Series(qualities[:-1], percentages[:-1], "line", BLUE, "this test")
    point = Series(qualities[-1:], percentages[-1:], "square", label="a product that only just meets the requirement")
    return Chart(
        [curve, point],
        Scale(name, qualities.min() / 1.1, qualities.max() * 1.1, is_log=True),
        Scale("Tests passed (%)", -3, 103),
        "The operating characteristic (OC) curve: how often a product of each quality passes.",
    )
