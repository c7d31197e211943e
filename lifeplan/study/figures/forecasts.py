"""Draw with Matplotlib what the simulated tests of a plan showed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from lifeplan.study.charts import Chart, forecast_chart
from lifeplan.study.figures import style

if TYPE_CHECKING:
    from lifeplan.design.forecast import Forecast

_FORMATS = {"line": "-", "dashes": "--", "circle": "o", "square": "s", "cross": "x"}


def draw_forecast(axes: Axes, forecast: Forecast) -> None:
    """Draw the intervals of some simulated tests, or with several designs the best one's lead."""
    draw_chart(axes, forecast_chart(forecast))


def draw_chart(axes: Axes, chart: Chart) -> None:
    """Draw a chart on these axes."""
    for each in chart.series:
        if each.mark in _FORMATS:
            axes.plot(each.x, each.y, _FORMATS[each.mark], color=each.colour, label=each.label, lw=0.9, markersize=4)
        else:
            axes.fill(each.x, each.y, color=each.colour, fill=each.mark == "area", label=each.label)
    for letter, scale in (("x", chart.x), ("y", chart.y)):
        plain_label = scale.label.replace("$", r"\$")
        axes.set(**{f"{letter}label": plain_label, f"{letter}lim": (scale.low, scale.high)})
        if scale.is_log:
            style.log_scale(axes, letter)
