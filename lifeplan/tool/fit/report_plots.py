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
from lifeplan.tool.fit.level_residuals import level_residuals
from lifeplan.tool.fit.stress_names import stress_name
from lifeplan.wording import about, life_name, percentage, with_unit

if TYPE_CHECKING:
    from lifeplan.tool.fit.fit_report import PilotReport


_WIDTH = 6.2  # inches
_MOST_POINTS = 2000
_BAND_POINTS = 9
_USUAL_RESIDUAL = 2  # about 19 in 20 lie within it


@dataclass(frozen=True)
class Plot:
    """A figure, the stem of its file's name, and its caption."""

    name: str
    figure: Figure
    caption: str


def report_plots(report: PilotReport) -> list[Plot]:
    """Draw every picture that the data allow."""
    report = report.as_shown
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
    scale += f" = {with_unit(about(life.scale), report.data.time_unit)}"
    shape = f"{phrases.shape_name(fitted.distribution)} = {about(fitted.shape)}"
    title = f"Fitted {shape}, {scale}"
    if report.model.distribution == "exponential":
        title = f"Fitted {scale}, for a constant failure rate"
    elif fitted.known_shape:
        title = f"Fitted {scale}, for an assumed {shape}"
    axes.set_title(_as_text(title))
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
    model = report.model
    stress = report.data.stresses[index]
    figure, (lives, spread) = style.canvas(2, width=_WIDTH, aspect=0.85, columns=2)
    grid = np.linspace(min(stress.min(), model.use[index]), max(stress.max(), model.use[index]), 7)
    conditions = [_use_but_for(report, index, level) for level in grid]
    along = [fitted.life(condition, group=report.leader) for condition in conditions]
    bounds = [report.percentile(report.quantile, stress=condition).lower for condition in conditions]
    place = _places(report, index, grid)
    name = life_name(report.quantile)
    lives.plot(place, [life.quantile(0.5) for life in along], **style.look(2), label="Median life")
    lives.plot(place, [life.quantile(report.quantile) for life in along], **style.look(0), label=name)
    lives.plot(place, np.where(np.array(bounds) > 0, bounds, np.nan), **style.look(1), label="Its lower bound")

    mark = _mark_units if report.data.since is None else _mark_levels
    residuals = mark(lives, spread, report, fitted, index)
    for axes, levels in ((lives, np.append(stress, model.use[index])), (spread, stress)):
        _rule_stresses(axes, report, index, levels)
        axes.set_xlabel(style.label(_as_text(stress_name(report.data, model, index)), model.units[index]))
    style.log_scale(lives, "y")
    lives.set(title="Life against stress", ylabel=style.label("Life", report.data.time_unit))
    spread.set_title("Residuals")

    bound = _band_name(report) if report.one_sided else f"lower end of the {_band_name(report)}"
    caption = f"(a) Life against stress, on scales that make the model straight, with the {bound}. (b) {residuals}"
    if report.leader or len(model.use) > 1:
        caption += " In (a), the model has moved every time to the leading group and to any other stress in use."
    return Plot(("life_stress", "life_second_stress")[index], figure, caption)


def _mark_units(lives: Axes, spread: Axes, report: PilotReport, fitted: LifeFit, index: int) -> str:
    """Mark each unit in both panels, and say how to read the residuals."""
    data = report.data
    rows = np.arange(len(data.times))
    if data.groups is not None:
        rows = rows[np.isin(data.groups, fitted.groups)]
    rows = _thinned(rows)
    stress = data.stresses[index][rows]
    residuals = (np.log(data.times[rows]) - _locations(report, fitted, rows)) / fitted.sigma
    times = np.exp(_on_the_line(report, fitted, index, stress) + fitted.sigma * residuals)
    at = _places(report, index, stress)
    failed = data.failed[rows]
    for axes, heights in ((lives, times), (spread, residuals)):
        axes.plot(at[failed], heights[failed], "x", color="0.2", markersize=3.5, label="Failure")
        if not failed.all():
            axes.plot(at[~failed], heights[~failed], "^", color="0.2", mfc="white", label="Suspension")
    spread.axhline(Life(report.model.family).log_quantile(0.5), **style.look(2))
    spread.set_ylabel("Standardized residual")
    return (
        "Each unit's distance from the line, in units of σ. If the model is right, every level scatters alike about "
        "the median line; a suspension's true place is above its mark."
    )


def _mark_levels(lives: Axes, spread: Axes, report: PilotReport, fitted: LifeFit, index: int) -> str:
    """Mark each level as a whole, since a readout's time tells of the schedule and not of the model."""
    levels = level_residuals(report.data, fitted)
    stress = levels.stresses[index]
    at = _places(report, index, stress)
    z = Life(report.model.family).log_quantile(report.quantile) + levels.shifts
    own_lives = np.exp(_on_the_line(report, fitted, index, stress) + fitted.sigma * z)
    name = f"A level's own {life_name(report.quantile)}"
    lives.plot(at, own_lives, "o", color="0.2", markersize=4.5, label=name)
    spread.axhspan(-_USUAL_RESIDUAL, _USUAL_RESIDUAL, color="0.92", linewidth=0)
    spread.axhline(0, color="0.5", linewidth=0.6)
    spread.plot(at, levels.residuals, "o", color="0.2", markersize=4.5)
    reach = 1.15 * max(1.5 * _USUAL_RESIDUAL, np.abs(levels.residuals).max())
    spread.set(ylabel="Deviance residual of a level", ylim=(-reach, reach))
    words = (
        "How much longer each level lived than the line says, in about standard errors, by the counts at all of its "
        "readouts. If the model is right, a mark seldom lies outside the band."
    )
    if np.isnan(levels.shifts).any():
        words += " A level that had no failure, or none left at its first readout, has no life of its own in (a)."
    return words


def _use_but_for(report: PilotReport, index: int, level: float) -> list[float]:
    use = report.model.use
    return [*use[:index], level, *use[index + 1 :]]


def _on_the_line(report: PilotReport, fitted: LifeFit, index: int, stress: Array) -> Array:
    """Return the leading group's mu at these levels of one stress, with any other as in use."""
    return np.array([fitted.life(_use_but_for(report, index, level), group=report.leader).mu for level in stress])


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
    report = report.as_shown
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
    _draw_intervals(axes, report, fitted, height, np.ptp(ends))
    axes.relim()
    axes.autoscale(axis="x")
    rule_paper(axes, standard, ends)
    axes.set_title(f"Maximum likelihood fit: {fitted.failures:,} of {data.counts.sum():,.0f} units failed")
    return plotted


def _draw_intervals(axes: Axes, report: PilotReport, fitted: LifeFit, height: float, room: float) -> None:
    """Draw the interval of the life of interest, at its `height`. Each group has its own, in the look of its line."""
    kind = "lower bound" if report.one_sided else "confidence interval"
    name = f"{percentage(report.confidence)} {kind}, {life_name(report.quantile)}"
    if not report.comparison:
        low, high = report.interval("quantile")
        if report.one_sided:
            high = report.estimates.estimate["quantile"]
        axes.plot(_in_view(axes, low, high), [height] * 2, "k|-", linewidth=0.9, label=name)
        return
    groups = sorted(report.comparison.groups.items())  # as their lines are
    gap = room / max(45, 8 * len(groups))  # so that none hides another
    for index, (group_name, group) in enumerate(groups):
        level = height - gap * (index - (len(groups) - 1) / 2)
        look = style.look(index)
        if report.model.use and group_name in fitted.groups:  # the colours are the levels', and its line in use is grey
            look = style.look(fitted.groups.index(group_name)) | {"color": "0.2"}
        whose = _as_text(group_name).lstrip("_")  # Matplotlib would leave such a label out
        low, high = group.quantile_interval
        if group.quantile is not None:
            ends = _in_view(axes, low, group.quantile if report.one_sided else high)
            axes.plot(ends, [level] * 2, **look, marker="|", markersize=7, linewidth=1.6, label=f"{whose}: {name}")
        elif low > 0:
            bound = f"{percentage(report.confidence)} lower bound, {life_name(report.quantile)}"
            axes.plot(low, level, "4", color=look["color"], markersize=11, label=f"{whose} (no failure): {bound}")


def _in_view(axes: Axes, low: float, high: float) -> Array:
    """Cut short an interval that has no end."""
    middle = np.clip(np.sqrt(low * high), *axes.dataLim.intervalx) if low * high > 0 else high
    return np.clip([low, high], middle / 1e6, middle * 1e6)


def _as_text(words: str) -> str:
    """Keep a user's words from being read as mathematics."""
    return words.replace("$", r"\$")


def pictures(report: PilotReport) -> list[Picture]:
    """Return the report's pictures, for Jupyter. The user's own style of figures is left as it was."""
    with matplotlib.rc_context():
        style.use_style()
        return [picture(plot, style.render(plot.figure, "svg")) for plot in report_plots(report)]


def picture(plot: Plot, svg: bytes) -> Picture:
    """Return a rendered plot as a block of a page."""
    return Picture(base64.b64encode(svg).decode(), plot.caption)
