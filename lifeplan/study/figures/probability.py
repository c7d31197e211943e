"""Life data and their fit on probability paper, where the fitted distribution is a straight line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from lifeplan import checks
from lifeplan.results import readable
from lifeplan.stats.distributions import Life
from lifeplan.stats.probability_paper import kaplan_meier_midpoints, turnbull_points
from lifeplan.study.figures import style

if TYPE_CHECKING:
    from lifeplan.stats.inference import LifeFit


_PERCENTS = (50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 1e-3, 1e-4, 1e-5, 30, 70, 5, 20, 2, 0.5, 0.2, 0.05)  # by priority
_MAX_POINTS, _MAX_LEVELS = 400, 10


def probability_plot(
    axes: Axes,
    fitted: LifeFit,
    times: ArrayLike,
    failed: ArrayLike = True,
    *,
    counts: ArrayLike | None = None,
    stress: ArrayLike | None = None,
    time_unit: str = "",
    stress_unit: str = "",
    use_stress: float | None = None,
    since: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    first_series: int = 0,
) -> pd.DataFrame:
    """Draw failures at their Kaplan-Meier midpoints, and one fitted line a stress (Meeker and Escobar, 1998, ch. 6).

    Failures known only `since` an earlier time go at Turnbull's estimate, and each of the `groups` gets a line.
    Suspensions are not drawn, but move the later failures. With more than ten lines, every time is moved to
    one stress by the fitted model. A large sample is thinned to 400 points a level.
    The looks of the lines are numbered from `first_series`, so that panels which share a legend can differ.

    Returns
    -------
    DataFrame
        The plotted points: `time` and `fraction_failed`, after `group` and `stress` if there are those.

    Examples
    --------
    >>> from lifeplan import fit
    >>> figure, axes = style.canvas()
    >>> probability_plot(axes, fit([1, 2, 3, 4]), [1, 2, 3, 4]).fraction_failed.tolist()
    [0.125, 0.375, 0.625, 0.875]
    """
    stresses = ["stress", "second_stress"][: len(fitted.slopes)]
    data = pd.DataFrame({"time": np.asarray(times, dtype=float)})
    data["failed"] = np.asarray(failed, dtype=bool)[()]
    data["count"] = np.asarray(1 if counts is None else counts)[()]
    data["since"] = data["time"] if since is None else np.asarray(since, dtype=float)
    data[stresses] = np.reshape(np.asarray([] if stress is None else stress, dtype=float), (len(stresses), len(data))).T
    data["group"] = "" if groups is None else np.asarray(groups).astype(str)
    moved = _move_to_one_stress(data, fitted, stresses)
    standard = Life(fitted.distribution.replace("exponential", "weibull"))
    fitted_groups = fitted.groups or ("",)

    lines: list[tuple[Life, Line2D]] = []
    points = []
    for index, ((group, *levels), part) in enumerate(data.groupby(["group", *stresses]), first_series):
        when, fraction = _points(part, standard)
        condition = dict(zip(stresses, levels, strict=True))
        points.append(pd.DataFrame({"group": group, **condition, "time": when, "fraction_failed": fraction}))
        (markers,) = axes.plot(when, standard.log_quantile(fraction), color=style.look(index)["color"], linestyle="")
        _set_marker(markers, index)
        line = Line2D([], [], **style.look(index), linewidth=0.9, zorder=1.9)  # under the markers
        name = _series_name(group, levels, stress_unit)
        if name:
            _set_marker(line, index)  # for the legend alone
            line.set(markevery=[], label=f"All moved to {name}" if moved else name)
        else:
            markers.set_label("Failures")
            line.set_label("Fitted exponential" if fitted.distribution == "exponential" else f"Fitted {standard.title}")
        if group in fitted_groups:
            lines.append((fitted.life(levels, group=group or None), line))

    use = checks.several(use_stress)
    if use and not (data[stresses] == use).all(axis=1).any():
        for index, group in enumerate(fitted_groups):
            line = Line2D([], [], color="0.45", linestyle=style.look(index)["linestyle"], linewidth=2)
            line.set_label(f"{_series_name(group, use, stress_unit)} (use)")
            lines.append((fitted.life(use, group=group or None), line))

    plotted = pd.concat(points, ignore_index=True)
    low, high = standard.log_quantile(plotted["fraction_failed"].agg(["min", "max"]).fillna(0.5))
    ends = np.array([low - 0.5, high + 0.5])
    for life, line in lines:
        line.set_data(np.exp(np.clip(life.mu + life.sigma * ends, -300, 300)), ends)
        axes.add_line(line)
    rule_paper(axes, standard, ends)
    axes.set(xlabel=style.label("Time", time_unit), ylabel=f"Failed (%), {standard.title} scale")
    if groups is None:
        return plotted.drop(columns="group")
    return plotted


def _set_marker(line: Line2D, index: int) -> None:
    """Give a series its own outlined marker. Every other one is hollow, so that neighbours differ in grey too."""
    shapes = "os^Dv"  # an odd number, so that each comes both filled and hollow
    line.set(marker=shapes[index % len(shapes)], markersize=4, markeredgecolor="black", markeredgewidth=0.4)
    if index % 2:
        line.set(markerfacecolor="white", markeredgecolor=line.get_color(), markeredgewidth=0.9)


def _series_name(group: str, levels: Sequence[float], stress_unit: str) -> str:
    """Return a legend's words for a group at its stresses. A user's text is never read as mathematics."""
    units = [*checks.several(stress_unit), ""]
    parts = [group.lstrip("_")]  # Matplotlib would leave such a label out
    for level, unit in zip(levels, units, strict=False):
        parts.append(f"{readable(level)} {unit}".strip())
    return ", ".join(filter(None, parts)).replace("$", r"\$")


def _move_to_one_stress(data: pd.DataFrame, fitted: LifeFit, stresses: list[str]) -> bool:
    """If there would be too many lines to tell apart, carry every time to the middle stress, and say so."""
    cells = data.groupby(["group", *stresses]).indices
    if not stresses or len(cells) <= _MAX_LEVELS:
        return False
    middle = [float(f"{data[each].median():.3g}") for each in stresses]
    factor = np.ones(len(data))
    if len(stresses) == 1 and not fitted.groups:
        factor = fitted.acceleration(data["stress"], use_stress=middle[0])
    else:
        for (group, *levels), rows in cells.items():
            known = group if group in fitted.groups else next(iter(fitted.groups), None)
            factor[rows] = np.exp(fitted.life(middle, group=known).mu - fitted.life(levels, group=known).mu)
    data[["time", "since"]] = data[["time", "since"]].mul(factor, axis=0)
    data[stresses] = middle
    return True


def _points(part: pd.DataFrame, standard: Life) -> tuple[np.ndarray, np.ndarray]:
    if (part["failed"] & (part["since"] < part["time"])).any():
        when, fraction = turnbull_points(part["time"], part["failed"], part["count"], part["since"])
    else:
        when, fraction = kaplan_meier_midpoints(part["time"], part["failed"], part["count"])
    if len(when) <= _MAX_POINTS:
        return when, fraction
    height = standard.log_quantile(fraction)
    kept = np.unique(np.searchsorted(height, np.linspace(height[0], height[-1], _MAX_POINTS)))
    return when[kept], fraction[kept]


def fit_plot(axes: Axes, fitted: LifeFit) -> pd.DataFrame:
    """Draw a fit with the data that it was made from, and return the points."""
    data = fitted.observed
    return probability_plot(
        axes,
        fitted,
        data.times,
        data.failed,
        counts=data.counts,
        stress=data.stress,
        stress_unit=fitted.regressors.units,  # type: ignore[arg-type]
        since=data.since,
        groups=data.groups,
    )


def rule_paper(axes: Axes, standard: Life, ends: np.ndarray) -> None:
    """Label the percentages that fit, most useful first: a short panel or a large font gets fewer."""
    panel_points = 72 * axes.bbox.height / axes.figure.dpi
    text_lines = panel_points / (1.4 * float(axes.yaxis.label.get_fontsize()))
    least_gap = np.ptp(ends) / min(text_lines, 14)
    ticks: dict[float, str] = {}
    for percent in _PERCENTS:
        height = float(standard.log_quantile(percent / 100))
        if ends[0] <= height <= ends[1] and all(abs(height - other) > least_gap for other in ticks):
            ticks[height] = np.format_float_positional(percent, trim="-")
    style.log_scale(axes, "x")
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(*ends)
    axes.grid(color="0.9", linewidth=0.5)
