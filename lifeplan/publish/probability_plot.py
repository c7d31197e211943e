"""Life data and their fit on probability paper, where the fitted distribution is a straight line."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from lifeplan import checks
from lifeplan.pilot import PilotReport
from lifeplan.publish import style
from lifeplan.results import readable
from lifeplan.stats.distributions import Life
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.probability_paper import kaplan_meier_midpoints

__all__ = ["probability_plot"]

_PERCENTS = [
    50,
    10,
    90,
    1,
    99,
    0.1,
    99.9,
    0.01,
    1e-3,
    1e-4,
    1e-5,
    30,
    70,
    5,
    20,
    2,
    0.5,
    0.2,
    0.05,
    0.02,
]  # by priority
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
) -> pd.DataFrame:
    """Draw failures at their Kaplan-Meier midpoints, and one fitted line a stress (Meeker and Escobar, 1998, ch. 6).

    Survivors are not drawn, but move the later failures. With more than ten stress levels, every time is moved to
    one stress by the fitted model. A large sample is thinned to 400 points a level.

    Returns
    -------
    DataFrame
        The plotted points: `time` and `fraction_failed`, after `stress` if there is one.

    Examples
    --------
    >>> from lifeplan import fit
    >>> figure, axes = style.canvas()
    >>> probability_plot(axes, fit([1, 2, 3, 4]), [1, 2, 3, 4]).fraction_failed.tolist()
    [0.125, 0.375, 0.625, 0.875]
    """
    data = pd.DataFrame({"time": np.asarray(times, dtype=float)})
    data["failed"], data["count"] = np.asarray(failed, dtype=bool)[()], np.asarray(1 if counts is None else counts)[()]
    data["stress"] = 0.0 if stress is None else np.asarray(stress, dtype=float)
    moved = data["stress"].nunique() > _MAX_LEVELS
    if moved:
        middle = float(f"{data['stress'].median():.3g}")
        data["time"] *= fitted.acceleration(data["stress"], use_stress=middle)
        data["stress"] = middle
    standard, unit = Life(fitted.distribution), stress_unit.replace("$", r"\$")
    lines: list[tuple[Life, dict[str, Any]]] = []
    points = []
    for index, (level, part) in enumerate(data.groupby("stress")):
        when, fraction = kaplan_meier_midpoints(part["time"], part["failed"], part["count"])
        height = standard.log_quantile(fraction)
        if len(when) > _MAX_POINTS:
            kept = np.unique(np.searchsorted(height, np.linspace(height[0], height[-1], _MAX_POINTS)))
            when, fraction, height = when[kept], fraction[kept], height[kept]
        look = style.look(index, marker=True)
        markers: dict[str, Any] = look | {"linestyle": ""}
        if stress is None:
            axes.plot(when, height, **markers, label="Failures")
            lines.append((fitted.life(), style.look(index) | {"label": f"Fitted {standard.title}"}))
        else:
            axes.plot(when, height, **markers)
            name = f"{'All moved to ' * moved}{readable(level)} {unit}".strip()
            lines.append((fitted.life(level), look | {"markevery": [], "label": name}))
        points.append(pd.DataFrame({"stress": level, "time": when, "fraction_failed": fraction}))
    if use_stress is not None and not (data["stress"] == use_stress).any():
        in_use = {"color": "0.45", "linestyle": "-", "lw": 2, "label": f"{readable(use_stress)} {unit} (use)"}
        lines.append((fitted.life(use_stress), in_use))
    plotted = pd.concat(points, ignore_index=True)
    low, high = standard.log_quantile([plotted["fraction_failed"].min(), plotted["fraction_failed"].max()])
    ends = np.array([low - 0.5, high + 0.5])
    for life, look in lines:
        axes.plot(np.exp(np.clip(life.mu + life.sigma * ends, -300, 300)), ends, **look)
    _rule_paper(axes, standard, ends)
    axes.set(xlabel=style.label("Time", time_unit), ylabel=f"Failed (%), {standard.title} scale")
    return plotted.drop(columns="stress") if stress is None else plotted


def pilot_plot(report: PilotReport, suffix: str) -> bytes:
    """Return the probability plot of a pilot file, in the format that a file name's ending asks for."""
    file_format = checks.choice("The ending of --plot", suffix.lstrip("."), style.FORMATS)
    style.use_style()
    figure, axes = style.canvas(width=5)
    data = report.data
    options: dict[str, Any] = {name: getattr(data, name) for name in ("counts", "stress", "time_unit", "stress_unit")}
    probability_plot(axes, report.fit, data.times, data.failed, use_stress=report.use_stress, **options)
    axes.set_title(f"Maximum likelihood fit: {report.fit.failures:,} of {report.fit.units:,} units failed")
    return style.render(figure, file_format)


def _rule_paper(axes: Axes, standard: Life, ends: np.ndarray) -> None:
    ticks: dict[float, str] = {}
    for percent in _PERCENTS:
        height = float(standard.log_quantile(percent / 100))
        if ends[0] <= height <= ends[1] and all(abs(height - other) > np.ptp(ends) / 14 for other in ticks):
            ticks[height] = np.format_float_positional(percent, trim="-")
    style.log_scale(axes, "x")
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(*ends)
    axes.grid(color="0.9", linewidth=0.5)
