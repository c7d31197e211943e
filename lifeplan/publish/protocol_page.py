"""The page that a manager signs: self-contained, offline, and one or two sheets when printed."""

import base64
import html
import math
import re
from collections.abc import Iterable
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes

from lifeplan.plans.questions.answer import Plan, Table
from lifeplan.publish import style
from lifeplan.stats.distributions import family

_TITLES = {
    "estimate": "Estimate a life",
    "accelerate": "Estimate the life in use from an accelerated test",
    "demonstrate": "Demonstrate a requirement",
    "select": "Pick the longest-lived design",
}
_SHOWN = 60  # simulated tests in the picture


def protocol_page(plan: Plan, remake: str, analyse: str) -> str:
    """Return the page, with the command lines that remake the plan and analyse its results."""
    picture, caption = _picture(plan)
    parts = {
        "title": html.escape(_TITLES[plan.asked.name]),
        "run": html.escape(plan.run),
        "record": html.escape(_recording(plan)),
        "shows": "".join(f"<p>{_text(each)}</p>" for each in (plan.shows, plan.textbook, plan.limits) if each),
        "warnings": "".join(f'<p class="warning"><b>Watch:</b> {_text(each)}</p>' for each in plan.warnings),
        "picture": base64.b64encode(picture).decode(),
        "caption": html.escape(caption),
        "what_if": _table(plan.what_if()),
        "runners_up": _table(plan.runners_up),
        "assumptions": _table([["Assumption", "Whose"], *map(list, plan.assumptions)], "words"),
        "remake": _text(remake),
        "analyse": _text(analyse),
    }
    return Path(__file__).with_name("protocol.html").read_text(encoding="utf-8") % parts


def _text(line: str) -> str:
    """Escape text, and keep each option's name on one line, where a browser would break it at a hyphen."""
    return re.sub(r"(?<= )--[a-z-]+", r"<span>\g<0></span>", html.escape(line))


def _table(rows: Table, kind: str = "numbers") -> str:
    def line(cells: Iterable[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    if not rows:
        return ""
    return f'<table class="{kind}">{line(rows[0], "th")}{"".join(line(row, "td") for row in rows[1:])}</table>'


def _recording(plan: Plan) -> str:
    unit = f" in {plan.assumed.time_unit}" if plan.assumed.time_unit else ""
    when = "the readout that found it failed" if plan.protocol.readouts else "its age when it failed"
    chance = " Assign the units at random." * (len(plan.protocol.cells) > 1 or plan.protocol.cells[0].groups > 1)
    more = " Add a row for each replacement, and delete any row not used." * (plan.kind == "total_time")
    return (
        f"In results.csv, give each unit's time{unit} and status: {when}, and “failed”; or its age when it left the "
        f"test, and “survived”.{chance}{more}"
    )


def _picture(plan: Plan) -> tuple[bytes, str]:
    with mpl.rc_context():
        style.use_style()
        figure, axes = style.canvas(width=style.PAGE, aspect=0.25)
        draw = {"demonstrate": _draw_counts, "select": _draw_leads}.get(plan.asked.name, _draw_intervals)
        caption = draw(axes, plan)
        return style.render(figure, "svg", title="Simulated outcomes"), caption


def _draw_intervals(axes: Axes, plan: Plan) -> str:
    assert plan.forecast
    runs, goal = plan.forecast.runs.head(_SHOWN), plan.forecast.goal
    estimate, lower, upper = (
        np.exp(np.clip(runs[name] - runs.truth, -9, 9)) for name in ("estimate", "lower", "upper")
    )
    if goal.one_sided:
        lower, upper = (estimate, upper) if goal.mission_time else (lower, estimate)
    met = plan.forecast.reach[:_SHOWN] <= math.log(goal.precision or math.inf)
    tests = np.arange(1, len(runs) + 1)
    names = ("meets the precision", "too wide") if goal.precision else ("interval and estimate", "")
    for index, chosen in enumerate((met & estimate.notna(), ~met & estimate.notna())):
        if chosen.any():
            look = style.look(index, marker=True)
            look.update(linestyle="", markersize=2.5, label=names[index])
            axes.vlines(tests[chosen], lower[chosen], upper[chosen], color=look["color"], linewidth=0.9)
            axes.plot(tests[chosen], estimate[chosen], **look)
    if estimate.isna().any():
        axes.plot(tests[estimate.isna()], np.ones(estimate.isna().sum()), "kx", label="no estimate")
    axes.axhline(1, color="black", linewidth=0.6, linestyle="-")
    ends = np.array([[0.9, *lower.dropna()], [1.1, *upper.dropna()]])
    axes.set(xlabel="Simulated test", ylabel="Ratio to the true value", xlim=(0, len(runs) + 1))
    axes.set_ylim(max(ends[0].min() / 1.05, 0.01), min(1.05 * ends[1].max(), 100))
    style.log_scale(axes, "y")
    return (
        f"What the first {len(runs)} simulated tests reported for {goal.name(plan.assumed.time_unit)}. Yours is one "
        "more."
    )


def _draw_leads(axes: Axes, plan: Plan) -> str:
    assert plan.forecast
    leads = plan.forecast.runs.estimate.to_numpy()
    finite, reach = leads[np.isfinite(leads)], 3 * math.log(plan.asked.ratio)
    low, high = np.quantile(finite, [0.002, 0.998]).clip(-5, 5) if len(finite) > 20 else (-reach, reach)
    step = (max(high, reach / 3) - min(low, 0)) / 45
    edges = step * np.arange(math.floor(min(low, 0) / step) - 1, math.ceil(max(high, reach / 3) / step) + 1)
    known = np.clip(leads[~np.isnan(leads)], edges[0], edges[-1])
    for index, (name, chosen) in enumerate({"right pick": known > 0, "wrong pick": known <= 0}.items()):
        shares = 100 * np.histogram(known[chosen], edges)[0] / len(leads)
        colour, hatch = style.look(index)["color"], "////" * index
        axes.stairs(shares, np.exp(edges), fill=True, facecolor=colour, alpha=0.7, hatch=hatch, label=name)
    axes.axvline(plan.asked.ratio, color="black", linestyle="--", linewidth=0.8, label="true ratio")
    axes.set(xlabel="Fitted life of the best design, over that of its closest rival", ylabel="Share of tests (%)")
    style.log_scale(axes, "x")
    return f"The outcomes of {len(leads):,} simulated tests. The pick is right when the ratio is above 1."


def _draw_counts(axes: Axes, plan: Plan) -> str:
    product, cell, rng = plan.product, plan.protocol.cells[0], np.random.default_rng(plan.asked.seed)
    borderline = np.array(plan.stored["goal"]["borderline"])
    lives = {"a product that only just meets the requirement": borderline}
    if plan.assumed.has_life:
        lives["your design"] = np.hstack(plan.protocol.parameters(product, product.possible))
    else:
        lives["one with a fifth of its failure rate"] = borderline + np.outer(borderline[:, 1], [math.log(5), 0])
    counts = {}
    for name, rows in lives.items():
        mu, sigma = rng.choice(rows, 4000).T
        if plan.kind == "total_time":
            counts[name] = rng.poisson(np.minimum(cell.units * cell.duration / np.exp(mu), 1e9))
        else:
            fractions = family(product.life.distribution).cdf((math.log(cell.duration) - mu) / sigma)
            counts[name] = rng.binomial(cell.units, fractions)
    allowed = plan.numbers["failures_allowed"]
    low = min(allowed, *(int(np.quantile(each, 0.002)) for each in counts.values()))
    high = min(max(allowed + 2, *(int(np.quantile(each, 0.998)) for each in counts.values())), 5 * allowed + 30)
    edges = np.arange(low, high + 2) - 0.5
    for index, (name, each) in enumerate(counts.items()):
        shares = 100 * np.histogram(np.clip(each, low, high), edges)[0] / len(each)
        axes.stairs(shares, edges, **style.look(1 - index), linewidth=1.2, label=name)
    axes.axvspan(edges[0], allowed + 0.5, color="0.9", zorder=0, label="passed")
    axes.set(xlabel="Failures in the test", ylabel="Share of tests (%)", xlim=(edges[0], edges[-1]))
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    better = " The second product is there for comparison: the plan assumes nothing about yours." * (
        not plan.assumed.has_life
    )
    return f"The failures in 4,000 simulated tests of each product.{better}"
