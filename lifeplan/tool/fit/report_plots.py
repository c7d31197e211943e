"""The pictures of a report: the probability plot with its band, life against stress, and the residuals."""

from __future__ import annotations

import base64
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifeplan import checks
from lifeplan.blocks import Picture
from lifeplan.stats.acceleration import transform_stress
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.inference import LifeFit
from lifeplan.study.figures import style
from lifeplan.study.figures.probability import probability_plot, rule_paper
from lifeplan.tool.fit import phrases
from lifeplan.wording import about, life_name, percentage

if TYPE_CHECKING:
    from lifeplan.tool.fit.fit_report import PilotReport


_WIDTH = 6.2  # inches
_MOST_POINTS = 2000
_BAND_POINTS = 9
_ROLES = ("stress", "second_stress")


@dataclass(frozen=True)
class Plot:
    """A figure, the stem of its file's name, and its caption."""

    name: str
    figure: Figure
    caption: str


def report_plots(report: PilotReport) -> list[Plot]:
    """Draw every picture that the data allow."""
    fitted = report.fit
    if fitted is None or report.data.is_totals:
        return []
    plots = [_probability_plot(report, fitted)]
    for index in range(len(report.data.stresses)):
        plots.append(_stress_plots(report, fitted, index))
    return plots


def _probability_plot(report: PilotReport, fitted: LifeFit) -> Plot:
    figure, axes = style.canvas(width=_WIDTH, aspect=0.55)
    report_plot(axes, report)
    limits = axes.get_xlim()
    _draw_band(axes, report)
    times = _thinned(report.data.times[~report.data.failed])
    if len(times):
        along_the_foot = axes.get_xaxis_transform()
        axes.plot(times, np.full(len(times), 0.02), ">", color="0.3", transform=along_the_foot, label="Suspensions")
        limits = min(limits[0], times.min() / 1.2), max(limits[1], times.max() * 1.2)
    axes.set_xlim(limits)
    life = fitted.life(report.model.use, group=report.leader)
    whose = f" of {report.leader}" if report.leader else ""
    scale = f"{phrases.scale_name(report.model.distribution)}{whose}{phrases.where(report.model)}"
    parameters = f"{phrases.shape_name(fitted.distribution)} = {about(fitted.shape)}, {scale} = {about(life.scale)}"
    axes.set_title(style.label(f"Fitted {parameters}".replace("$", r"\$"), ""))
    caption = (
        f"Probability plot. If the model is right, the failures lie near their straight line. The band gives the "
        f"{_band_name(report)} on each percentile{whose}{phrases.where(report.model)}."
    )
    if len(times):
        caption += " Suspensions are marked along the foot, at their ages."
    return Plot("probability_plot", figure, caption)


def _band_name(report: PilotReport) -> str:
    kind = "lower confidence bound" if report.one_sided else "confidence interval"
    return f"{percentage(report.confidence)} {kind}"


def _draw_band(axes: Axes, report: PilotReport) -> None:
    standard = Life(report.model.family)
    heights = np.linspace(*axes.get_ylim(), _BAND_POINTS)
    fractions = np.clip(standard.cdf(np.exp(heights)), 1e-12, 1 - 1e-12)
    lives = [report.percentile(fraction) for fraction in fractions]
    lower = [life.lower for life in lives]
    upper = [life.estimate if report.one_sided else life.upper for life in lives]
    ends = np.clip([lower, upper], 1e-200, 1e200)
    axes.fill_betweenx(heights, *ends, color="0.87", linewidth=0, zorder=0, label="Confidence band")


def _stress_plots(report: PilotReport, fitted: LifeFit, index: int) -> Plot:
    data = report.data
    model = report.model
    rows = np.arange(len(data.times))
    if data.groups is not None:
        rows = rows[np.isin(data.groups, fitted.groups)]
    rows = _thinned(rows)
    stress = data.stresses[index][rows]
    residuals = (np.log(data.times[rows]) - _locations(report, fitted, rows)) / fitted.sigma

    figure, (lives, spread) = style.canvas(2, width=_WIDTH, aspect=0.85, columns=2)
    grid = np.linspace(min(stress.min(), model.use[index]), max(stress.max(), model.use[index]), 7)
    conditions = [[*model.use[:index], level, *model.use[index + 1 :]] for level in grid]
    along = [fitted.life(condition, group=report.leader) for condition in conditions]
    bounds = [report.percentile(report.quantile, stress=condition).lower for condition in conditions]
    place = _places(report, index, grid)
    name = life_name(report.quantile)
    lives.plot(place, [life.quantile(0.5) for life in along], **style.look(2), label="Median life")
    lives.plot(place, [life.quantile(report.quantile) for life in along], **style.look(0), label=name)
    lives.plot(place, np.where(np.array(bounds) > 0, bounds, np.nan), **style.look(1), label="Its lower bound")

    at = _places(report, index, stress)
    order = np.argsort(place)
    on_the_line = np.interp(at, place[order], np.array([life.mu for life in along])[order])
    for axes, heights in ((lives, np.exp(on_the_line + fitted.sigma * residuals)), (spread, residuals)):
        failed = data.failed[rows]
        axes.plot(at[failed], heights[failed], "x", color="0.2", markersize=3.5, label="Failure")
        if not failed.all():
            axes.plot(at[~failed], heights[~failed], "^", color="0.2", mfc="white", label="Suspension")
    spread.axhline(Life(model.family).log_quantile(0.5), **style.look(2))
    header = data.columns[_ROLES[index]]
    unit = "" if model.units[index].lstrip("°").lower() in header.lower().replace("stress", "") else model.units[index]
    column = style.label(header.replace("$", r"\$"), unit)
    for axes, levels in ((lives, np.append(stress, model.use[index])), (spread, stress)):
        _rule_stresses(axes, report, index, levels)
        axes.set_xlabel(column)
    style.log_scale(lives, "y")
    lives.set(title="Life against stress", ylabel=style.label("Life", data.time_unit))
    spread.set(title="Residuals", ylabel="Standardized residual")
    return Plot(("life_stress", "life_second_stress")[index], figure, _stress_caption(report))


def _stress_caption(report: PilotReport) -> str:
    bound = _band_name(report) if report.one_sided else f"lower end of the {_band_name(report)}"
    caption = (
        f"(a) Life against stress, on scales that make the model straight, with the {bound}. (b) Each unit's distance "
        "from the line, in units of σ. If the model is right, every level scatters alike about the median line; a "
        "suspension's true place is above its mark."
    )
    if report.leader or len(report.model.use) > 1:
        caption += " In (a), the model has moved every time to the leading group and to any other stress in use."
    if report.data.since is not None:
        caption += " A failure is drawn at the readout that found it."
    return caption


def _locations(report: PilotReport, fitted: LifeFit, rows: Array) -> Array:
    data = report.data
    groups = [None] * len(rows) if data.groups is None else data.groups[rows]
    stresses = np.column_stack(data.stresses)[rows]
    return np.array([fitted.life(stress, group=group).mu for stress, group in zip(stresses, groups, strict=True)])


def _places(report: PilotReport, index: int, stress: Array) -> Array:
    """Return where stresses go on an axis that is linear in the relation's x, and rises to the right."""
    relation = report.model.relations[index]
    x = transform_stress(relation, stress, unit=report.model.units[index])
    return -x if relation == "arrhenius" else x


def _rule_stresses(axes: Axes, report: PilotReport, index: int, levels: Array) -> None:
    """Label the levels that have room, from the lowest up."""
    levels = np.unique(levels)
    places = _places(report, index, levels)
    kept = [0]
    for position in range(1, len(levels)):
        if places[position] - places[kept[-1]] > np.ptp(places) / 8:
            kept.append(position)
    axes.set_xticks(places[kept], [f"{level:.4g}" for level in levels[kept]])


def _thinned(values: Array) -> Array:
    return values[:: 1 + len(values) // _MOST_POINTS]


def report_plot(axes: Axes, report: PilotReport) -> pd.DataFrame:
    """Draw the probability plot of what `fit_file` found, with the interval of its quantile, and return the points.

    Examples
    --------
    >>> from lifeplan import fit_file
    >>> from lifeplan.resources import LIFE_DATA
    >>> figure, axes = style.canvas()
    >>> len(report_plot(axes, fit_file(LIFE_DATA / "insulating_fluid.csv", relation="inverse_power")))
    76
    """
    data, fitted = report.data, report.fit
    if fitted is None or data.is_totals:
        raise checks.InputError("The data give no failure times with a fit, so there is nothing to plot.")
    options: dict[str, Any] = {name: getattr(data, name) for name in ("counts", "since", "groups", "time_unit")}
    options |= {"stress": data.stresses or None, "stress_unit": report.model.units, "use_stress": report.model.use}
    plotted = probability_plot(axes, fitted, data.times, data.failed, **options)
    standard = Life(fitted.distribution.replace("exponential", "weibull"))
    height, (bottom, top) = standard.log_quantile(report.quantile), axes.get_ylim()
    ends = np.array([min(bottom, height - 0.4), max(top, height + 0.4)])
    for line in axes.lines:  # carry each fitted line on to the quantile
        if line.get_linestyle() != "None":
            line.set_data(np.exp(np.polyval(np.polyfit(line.get_ydata(), np.log(line.get_xdata()), 1), ends)), ends)  # type: ignore[arg-type]
    kind = "lower bound" if report.one_sided else "confidence interval"
    label = f"{percentage(report.confidence)} {kind}, {life_name(report.quantile)}"
    groups = report.comparison.groups.values() if report.comparison else []
    ranges = [group.quantile_interval for group in groups if group.failures]
    if report.one_sided:  # from the bound to the estimate
        ranges = [(group.quantile_interval[0], group.quantile or 0) for group in groups if group.failures]
        ranges = ranges or [(report.interval("quantile")[0], report.estimates.estimate["quantile"])]
    for index, (low, high) in enumerate(ranges or [report.interval("quantile")]):
        level = height + np.ptp(ends) / 70 * (index - (len(ranges or [0]) - 1) / 2)  # apart, so that none hides another
        middle = np.clip(np.sqrt(low * high), *axes.dataLim.intervalx) if low * high > 0 else high
        axes.plot(np.clip([low, high], middle / 1e6, middle * 1e6), [level] * 2, "k|-", linewidth=0.9, label=label)
    axes.relim()
    axes.autoscale(axis="x")
    rule_paper(axes, standard, ends)
    axes.set_title(f"Maximum likelihood fit: {fitted.failures:,} of {data.counts.sum():,.0f} units failed")
    return plotted


def pictures(report: PilotReport) -> list[Picture]:
    """Return the report's pictures, for Jupyter. The user's own style of figures is left as it was."""
    with matplotlib.rc_context():
        style.use_style()
        return [picture(plot, style.render(plot.figure, "svg")) for plot in report_plots(report)]


def picture(plot: Plot, svg: bytes) -> Picture:
    """Return a rendered plot as a block of a page."""
    return Picture(base64.b64encode(svg).decode(), plot.caption)
