"""Draw what the simulated tests of a forecast showed."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from lifeplan.study.figures import style

if TYPE_CHECKING:
    from lifeplan.design.forecast import Forecast


_SHOWN = 60  # simulated tests in the picture of intervals


def draw_forecast(axes: Axes, forecast: Forecast, time_unit: str = "") -> str:
    """Draw the intervals of some simulated tests, or with several designs the best one's lead."""
    if len(forecast.protocol.designs) > 1 or forecast.goal.show_ratio:
        return _draw_leads(axes, forecast)
    runs = forecast.runs.head(_SHOWN)
    goal = forecast.goal
    estimate, lower, upper = (np.exp(np.clip(runs[end] - runs.truth, -9, 9)) for end in ("estimate", "lower", "upper"))
    if goal.one_sided and goal.mission_time:
        lower = estimate
    elif goal.one_sided:
        upper = estimate
    tests = np.arange(1, len(runs) + 1)
    is_met = forecast.reach[:_SHOWN] <= math.log(goal.precision or math.inf)
    kinds = {
        "meets the precision" if goal.precision else "interval and estimate": is_met & estimate.notna(),
        "too wide": ~is_met & estimate.notna(),
    }
    for index, (name, chosen) in enumerate(kinds.items()):
        if chosen.any():
            look = style.look(index, marker=True)
            look.update(linestyle="", markersize=2.5, label=name)
            axes.vlines(tests[chosen], lower[chosen], upper[chosen], color=look["color"], linewidth=0.9)
            axes.plot(tests[chosen], estimate[chosen], **look)
    if estimate.isna().any():
        axes.plot(tests[estimate.isna()], np.ones(estimate.isna().sum()), "kx", label="no estimate")
    axes.axhline(1, color="black", linewidth=0.6, linestyle="-")
    axes.set(xlabel="Simulated test", ylabel="Ratio to the true value", xlim=(0, len(runs) + 1))
    axes.set_ylim(max(min([0.9, *lower.dropna()]) / 1.05, 0.01), min(1.05 * max([1.1, *upper.dropna()]), 100))
    style.log_scale(axes, "y")
    return f"What the first {len(runs)} simulated tests reported for {goal.name(time_unit)}."


def _draw_leads(axes: Axes, forecast: Forecast) -> str:
    leads = forecast.runs.estimate.to_numpy()
    product = forecast.product
    true_lead = product.lead + product.lead_in_sigmas * product.life.sigma
    gap = true_lead - math.log(forecast.goal.show_ratio or 1)
    finite = leads[np.isfinite(leads)]
    low, high = -3 * gap, 3 * gap
    if len(finite) > 20:
        low, high = np.quantile(finite, [0.002, 0.998]).clip(-5, 5)
    low = min(low, 0)
    high = max(high, gap)
    step = (high - low) / 45
    edges = step * np.arange(math.floor(low / step) - 1, math.ceil(high / step) + 1)
    known = np.clip(leads[~np.isnan(leads)], edges[0], edges[-1])
    shown = forecast.goal.show_ratio
    names = ("passed", "not passed") if shown else ("correct selection", "wrong")
    for index, (name, chosen, hatch) in enumerate(zip(names, (known > 0, known <= 0), ("", "////"), strict=True)):
        shares = 100 * np.histogram(known[chosen], edges)[0] / len(leads)
        colour = style.look(index)["color"]
        axes.stairs(
            shares, (shown or 1) * np.exp(edges), fill=True, facecolor=colour, alpha=0.7, hatch=hatch, label=name
        )
    axes.axvline(math.exp(true_lead), color="black", linestyle="--", linewidth=0.8, label="true ratio")
    axes.set(xlabel="Fitted life of the best design, over that of its closest rival", ylabel="Share of tests (%)")
    style.log_scale(axes, "x")
    if shown:
        axes.set_xlabel("Lower confidence bound on the new design's life over the old one's")
        return f"The outcomes of {len(leads):,} simulated tests. A test is passed when its bound reaches {shown:g}."
    return f"The outcomes of {len(leads):,} simulated tests. The selection is correct when the ratio is above 1."
