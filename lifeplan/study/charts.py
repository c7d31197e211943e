"""Describe the picture of a planned test's outcomes, apart from whatever draws it.

Matplotlib draws it for a result's `plot`. A protocol has it as plain SVG, since loading Matplotlib would take a fifth
of a plan's time.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from lifeplan.stats.distributions import Array

if TYPE_CHECKING:
    from lifeplan.design.forecast import Forecast

BLUE, ORANGE, BLACK = "#0072B2", "#D55E00", "#000000"
_SHOWN = 60  # simulated tests in the picture of intervals


@dataclass(frozen=True)
class Series:
    """Points, and how to mark them. A NaN breaks a line, and an area is closed. Only a label puts it in the legend."""

    x: Sequence[float] | Array
    y: Sequence[float] | Array
    mark: Literal["line", "dashes", "area", "outline", "circle", "square", "cross"]
    colour: str = BLACK
    label: str = ""


@dataclass(frozen=True)
class Scale:
    """One axis of a chart."""

    label: str
    low: float
    high: float
    is_log: bool = False


@dataclass(frozen=True)
class Chart:
    """One panel, and its caption."""

    series: list[Series]
    x: Scale
    y: Scale
    caption: str


def log_steps(decades: float) -> tuple[float, ...]:
    """Return where to put ticks within each decade, on a logarithmic axis that spans so many."""
    if decades > 2.6:
        return (1,)
    if decades > 0.9:
        return (1, 2, 5)
    return (1, 1.5, 2, 3, 5, 7)


def forecast_chart(forecast: Forecast, time_unit: str = "") -> Chart:
    """Show the intervals of some simulated tests, or with several designs the best one's lead."""
    if len(forecast.protocol.designs) > 1 or forecast.goal.show_ratio:
        return _leads(forecast)
    return _intervals(forecast, time_unit)


def _intervals(forecast: Forecast, time_unit: str) -> Chart:
    runs = forecast.runs.head(_SHOWN)
    goal = forecast.goal
    estimate, lower, upper = (np.exp(np.clip(runs[end] - runs.truth, -9, 9)) for end in ("estimate", "lower", "upper"))
    if goal.one_sided and goal.mission_time:
        lower = estimate
    elif goal.one_sided:
        upper = estimate
    tests = np.arange(1, len(runs) + 1)
    is_met = forecast.reach[:_SHOWN] <= math.log(goal.precision or math.inf)
    exists = estimate.notna()

    def intervals(chosen: Array, mark: Literal["circle", "square"], colour: str, label: str) -> list[Series]:
        if not chosen.any():
            return []
        ends = np.column_stack([lower, upper, np.full(len(runs), np.nan)])[chosen]
        bars = Series(np.repeat(tests[chosen], 3), ends.ravel(), "line", colour)
        return [bars, Series(tests[chosen], estimate[chosen].to_numpy(), mark, colour, label)]

    good = "meets the precision" if goal.precision else "interval and estimate"
    series = intervals(is_met & exists, "circle", BLUE, good)
    series += intervals(~is_met & exists, "square", ORANGE, "too wide")
    if not exists.all():
        series.append(Series(tests[~exists], np.ones((~exists).sum()), "cross", label="no estimate"))
    series.append(Series([0, len(runs) + 1], [1, 1], "line"))
    lowest = max(min([0.9, *lower.dropna()]) / 1.05, 0.01)
    highest = min(1.05 * max([1.1, *upper.dropna()]), 100)
    return Chart(
        series,
        Scale("Simulated test", 0, len(runs) + 1),
        Scale("Ratio to the true value", lowest, highest, is_log=True),
        f"What the first {len(runs)} simulated tests reported for {goal.name(time_unit)}.",
    )


def _leads(forecast: Forecast) -> Chart:
    leads = forecast.runs.estimate.to_numpy()
    product = forecast.product
    to_show = forecast.goal.show_ratio
    true_lead = product.lead + product.lead_in_sigmas * product.life.sigma
    edges = _bin_edges(leads, true_lead - math.log(to_show or 1))
    known = np.clip(leads[~np.isnan(leads)], edges[0], edges[-1])
    ratios = (to_show or 1) * np.exp(edges)

    def histogram(chosen: Array, mark: Literal["area", "outline"], colour: str, label: str) -> Series:
        shares = 100 * np.histogram(known[chosen], edges)[0] / len(leads)
        return Series(np.repeat(ratios, 2), np.pad(np.repeat(shares, 2), 1), mark, colour, label)

    if to_show:
        good, bad = "passed", "not passed"
        quantity = "Lower confidence bound on the new design's life over the old one's"
        rule = f"A test is passed when its bound reaches {to_show:g}."
    else:
        good, bad = "correct selection", "wrong"
        quantity = "Fitted life of the best design, over that of its closest rival"
        rule = "The selection is correct when the ratio is above 1."
    series = [histogram(known > 0, "area", BLUE, good), histogram(known <= 0, "outline", ORANGE, bad)]
    top = 1.05 * max(1.0, *(np.max(each.y) for each in series))
    series.append(Series([math.exp(true_lead)] * 2, [0, top], "dashes", label="true ratio"))
    return Chart(
        series,
        Scale(quantity, ratios[0], ratios[-1], is_log=True),
        Scale("Share of tests (%)", 0, top),
        f"The outcomes of {len(leads):,} simulated tests. {rule}",
    )


def _bin_edges(leads: Array, true_lead: float) -> Array:
    """Return edges that take in zero, the truth and nearly all the leads, with zero among them."""
    finite = leads[np.isfinite(leads)]
    low, high = -3 * true_lead, 3 * true_lead
    if len(finite) > 20:
        low, high = np.quantile(finite, [0.002, 0.998]).clip(-5, 5)
    low = min(low, 0)
    high = max(high, true_lead)
    step = (high - low) / 45
    return step * np.arange(math.floor(low / step) - 1, math.ceil(high / step) + 1)
