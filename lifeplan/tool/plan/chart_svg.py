"""Lay a chart out as SVG, for the protocol. Lengths are in points."""

import math
from dataclasses import dataclass

import numpy as np

from lifeplan.blocks import page
from lifeplan.stats.distributions import Array
from lifeplan.study.charts import Chart, Scale, Series, log_steps

_WIDTH, _HEIGHT = 520, 150
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 500, 6, 103  # of the panel
_LETTER_WIDTH = 5.2  # allows for the widest of the usual fonts
_KEY_WIDTH = 26
_MOST_TICKS = 8


@dataclass(frozen=True)
class _Drawn:
    """A series as an SVG path, and where its key starts in the legend."""

    series: Series
    path: str
    key_at: float


def as_svg(chart: Chart) -> str:
    """Return the chart as an SVG file."""
    widths = [_KEY_WIDTH + _LETTER_WIDTH * len(each.label) if each.label else 0 for each in chart.series]
    starts = (_LEFT + _RIGHT - sum(widths)) / 2 + np.cumsum([0, *widths[:-1]])
    drawn = [_Drawn(each, _path(each, chart), round(at, 1)) for each, at in zip(chart.series, starts, strict=True)]
    return page(
        "tool/plan/chart.svg",
        chart=chart,
        drawn=drawn,
        x_ticks=_labelled_ticks(chart.x, _LEFT, _RIGHT),
        y_ticks=_labelled_ticks(chart.y, _BOTTOM, _TOP),
        size=(_WIDTH, _HEIGHT),
        panel=(_LEFT, _RIGHT, _TOP, _BOTTOM),
    )


def _path(series: Series, chart: Chart) -> str:
    xs = _places(np.asarray(series.x, dtype=float), chart.x, _LEFT, _RIGHT)
    ys = _places(np.asarray(series.y, dtype=float), chart.y, _BOTTOM, _TOP)
    steps = []
    command = "M"
    for x, y in zip(xs, ys, strict=True):
        if np.isnan(y):
            command = "M"
        else:
            steps.append(f"{command}{x:.1f} {y:.1f}")
            command = "L"
    return " ".join(steps)


def _places(values: Array, scale: Scale, start: float, end: float) -> Array:
    low, high = scale.low, scale.high
    if scale.is_log:
        values, low, high = np.log(values), math.log(low), math.log(high)
    return start + (end - start) * (values - low) / (high - low)


def _labelled_ticks(scale: Scale, start: float, end: float) -> list[tuple[float, str]]:
    values = ticks(scale)
    places = _places(values, scale, start, end).round(1)
    return [(place, f"{value:,.10g}") for place, value in zip(places, values, strict=True)]


def ticks(scale: Scale) -> Array:
    """Return a few round numbers within a scale."""
    if scale.is_log and scale.high > 4 * scale.low:
        low, high = math.log10(scale.low), math.log10(scale.high)
        decades = 10.0 ** np.arange(math.floor(low), math.ceil(high) + 1)
        values = np.outer(decades, log_steps(high - low)).ravel()
    else:
        least_step = (scale.high - scale.low) / (_MOST_TICKS - 1)
        power = 10.0 ** math.floor(math.log10(least_step))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least_step)
        values = step * np.arange(math.floor(scale.low / step), math.ceil(scale.high / step) + 1)
    values = values[(scale.low <= values) & (values <= scale.high)]
    return values[:: math.ceil(len(values) / _MOST_TICKS)]
