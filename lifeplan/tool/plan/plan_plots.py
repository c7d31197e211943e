"""Draw what a planned test may give."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes

from lifeplan.stats.distributions import family
from lifeplan.study.figures import style
from lifeplan.study.figures.forecasts import draw_forecast
from lifeplan.tool.plan.demonstrate import DemonstrationAnswer

if TYPE_CHECKING:
    from lifeplan.tool.plan.result import Plan


def picture(plan: Plan) -> tuple[bytes, str]:
    """Return the protocol's picture as SVG, and its caption."""
    with mpl.rc_context():
        style.use_style()
        mpl.rcParams["font.size"] = 9
        mpl.rcParams["svg.fonttype"] = "path"  # the page must look the same on a machine without our font
        figure, axes = style.canvas(width=style.PAGE, aspect=0.3)
        caption = draw(axes, plan)
        return style.render(figure, "svg", title="Simulated outcomes"), caption


def draw(axes: Axes, plan: Plan) -> str:
    """Draw the outcomes of simulated tests, and return a caption."""
    if isinstance(plan.answer, DemonstrationAnswer):
        return _draw_operating_characteristic(axes, plan.answer)
    assert plan.forecast is not None
    return draw_forecast(axes, plan.forecast, plan.assumed.time_unit)


def _draw_operating_characteristic(axes: Axes, answer: DemonstrationAnswer) -> str:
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
        name = style.label("True mean life", answer.assumed.time_unit)
    else:
        qualities = 100 * law.cdf(z - shifts)
        name = "True fraction failing within the mission (%)"
    percentages = 100 * np.array(passing)
    axes.plot(qualities[:-1], percentages[:-1], **style.look(0), label="this test")
    axes.plot(qualities[-1], percentages[-1], "ks", mfc="none", label="a product that only just meets the requirement")
    axes.set(xlabel=name, ylabel="Tests passed (%)", ylim=(-3, 103))
    style.log_scale(axes, "x")
    return "The operating characteristic (OC) curve: how often a product of each quality passes."
