"""Judge the results of a demonstration."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from lifeplan.analysis.differences import LATE, stresses_run
from lifeplan.reading.life_data import LifeData
from lifeplan.results import readable, rounded_down
from lifeplan.stats.acceleration import transform_stress
from lifeplan.stats.distributions import Array, family
from lifeplan.stats.passing import chance_of_passing

Record = Mapping[str, Any]
ON_TIME = 1 - 1e-6  # a time that a spreadsheet has rounded still counts


def scaled(data: LifeData, factor: Array | float, note: str) -> LifeData:
    """Return the data with every age multiplied."""
    since = None if data.since is None else factor * data.since
    return replace(data, times=factor * data.times, since=since, notes=(note, *data.notes))


def at_planned_stress(data: LifeData, plan: Record) -> LifeData:
    """Count time at a milder stress for what it is worth. A harsher one earns no more, as nobody signed for it."""
    planned, law = plan["protocol"]["cells"][0]["stress"], plan["goal"]["stress_law"]
    if planned is None:
        return data
    at, wanted = (
        transform_stress(law["relation"], each, unit=law["unit"]) for each in (stresses_run(data, planned), planned)
    )
    factor, data = np.minimum(np.exp(law["slope"] * (wanted - at)), 1), replace(data, stress=None)
    if np.allclose(factor, 1, rtol=1e-6, atol=0):
        return data
    return scaled(data, factor, f"Time below the planned stress counts for less: down to {factor.min():.3g} of it.")


def judge(data: LifeData, plan: Record) -> tuple[bool, bool, str]:
    """Return whether a test is passed, whether too many have failed, and the words.

    It is passed only if a product that just meets the requirement would pass it no more often than planned.
    """
    goal, cell = plan["goal"], plan["protocol"]["cells"][0]
    allowed, duration, risk = plan["failures_allowed"], float(cell["duration"]), 1 - goal["confidence"]
    lives, replaced = np.array(goal["borderline"]), plan["kind"] == "total_time"
    counted = data.failed & (replaced or _may_be_in_time(data, duration))
    failures, later = int(data.counts @ counted), int(data.counts @ (data.failed & ~counted))
    full = counted | (data.times >= duration * ON_TIME)
    has_shape = plan["analysis"]["shape"] is not None
    exposure = data.times if replaced else np.where(full, duration, data.times * has_shape)
    totals = pd.Series(data.counts).groupby(exposure).sum().drop(0.0, errors="ignore")

    def chance(most: int, lives: Array = lives) -> float:
        if totals.empty:
            return 1.0
        ages, units = totals.index.to_numpy(), totals.to_numpy()
        return chance_of_passing(_family_name(plan), lives, most, ages, units, replaced=replaced)

    # A unit that is missing, or left early, may always be counted as a failure.
    short = np.inf if replaced else max(cell["units"] - data.counts @ full, 0)
    enough = chance(allowed) <= risk * (1 + 1e-5) or failures + short <= allowed and goal["attained"]
    words = f"{failures:,} failed, where the plan allows {allowed:,}."
    words += f" Another {later:,} failed after the planned time, which does not count against the test." * bool(later)
    with contextlib.suppress(ValueError):  # all failed, or nothing ran for long enough to count
        stride = np.column_stack([lives[:, 1] if goal["reliability"] else np.ones(len(lives)), np.zeros(len(lives))])
        shift = optimize.brentq(lambda shift: chance(failures, lives + shift * stride) - risk, -60, 60)
        words += f" With {100 * goal['confidence']:g}% confidence, {_shown(plan, shift)}."
    if failures <= allowed and not enough and replaced:
        words += " The units have not run for enough time in all."
    elif failures <= allowed and not enough:
        words += f" Too few units ran for the full {readable(duration, 6)}, and time past that earns no credit."
    return bool(failures <= allowed and enough), failures > allowed, words


def _may_be_in_time(data: LifeData, duration: float) -> Array:
    """Say which failures may lie within the planned time. One found as the test was ended may have come earlier."""
    ended = data.times[~data.failed].max(initial=0)
    at_the_end = (data.times <= LATE * duration) | (np.abs(data.times - ended) <= (LATE - 1) * ended)
    return at_the_end if data.since is None else np.where(data.since < data.times, data.since < duration, at_the_end)


def _family_name(plan: Record) -> str:
    return plan["analysis"]["distribution"].replace("exponential", "weibull")


def _shown(plan: Record, shift: float) -> str:
    """Say what has been shown, if it is `shift` better than the requirement. A bound is rounded down."""
    goal, unit = plan["goal"], f" {plan['analysis']['time_unit']}".rstrip()
    shift += 1e-5  # so that a bound which just meets the requirement is not rounded to below it
    if not goal["reliability"]:
        least = readable(rounded_down(goal["mtbf"] * np.exp(shift)))
        return f"the mean life is at least {least}{unit}; {readable(goal['mtbf'], 6)} was required"
    law = family(_family_name(plan))
    failing = float(law.cdf(law.quantile(1 - goal["reliability"]) - shift))
    surviving = rounded_down(100 * (1 - failing), 3 - math.floor(math.log10(max(failing, 1e-9)) + 0.5))
    mission = f"{readable(plan['analysis']['mission_time'], 6)}{unit}"
    return f"at least {surviving:.12g}% survive {mission}; {100 * goal['reliability']:.9g}% was required"
