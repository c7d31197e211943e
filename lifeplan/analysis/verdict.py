"""Analyse a filled-in sheet as its `plan.json` says, and judge it."""

import contextlib
import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from lifeplan.analysis import estimates
from lifeplan.analysis.differences import differences
from lifeplan.analysis.model import Model, stress_model
from lifeplan.analysis.report import PilotReport, Verdict
from lifeplan.checks import InputError
from lifeplan.reading.life_data import LifeData, read_life_data
from lifeplan.reading.sheets import decode
from lifeplan.reading.values import status_word
from lifeplan.results import percent, readable
from lifeplan.stats.distributions import family
from lifeplan.stats.passing import chance_of_passing

FORMAT = 1
Record = Mapping[str, Any]
_RUNNING = {"running", "stillrunning", "inprogress", "ongoing", "ontest", "active"}
_ON_TIME = 1 - 1e-6  # a time that a spreadsheet has rounded still counts


def read_plan(plan: Any) -> Record:
    """Return the record of a plan, from its file or from the planner's result."""
    if not isinstance(plan, str | os.PathLike):
        return plan.to_dict() if hasattr(plan, "to_dict") else plan
    path = Path(plan) / "plan.json" if Path(plan).is_dir() else Path(plan)
    try:
        record = json.loads(decode(path.read_bytes()))
    except OSError as error:
        raise InputError(
            f"--plan {path} cannot be opened ({error.strerror}). Check the name and the folder."
        ) from error
    except ValueError:
        record = None
    if not isinstance(record, dict) or not {"format", "question", "analysis", "goal", "protocol"} <= record.keys():
        raise InputError(
            f"{path} is not a plan.json from `lifeplan plan`. One from a notebook names no goal to judge: fit the "
            "results without --plan."
        )
    if record["format"] != FORMAT:
        raise InputError(f"{path} has format {record['format']}, which is newer than this lifeplan. Upgrade it.")
    return record


def judge(path: str | os.PathLike[str], plan: Record, reading: dict[str, Any]) -> PilotReport:
    """Return the report on a test's results, with the verdict."""
    analysis, goal, cells = plan["analysis"], plan["goal"], plan["protocol"]["cells"]
    defaults: dict[str, Any] = {
        "by": "design" if plan["question"] == "select" else None,
        "time_unit": analysis["time_unit"] or None,
    }
    defaults["readouts"] = plan["protocol"]["readouts"] if reading.get("inspected") is not False else None
    data = read_life_data(path, **defaults | reading, unfilled=True)
    in_sheet = data
    data = replace(data, unused=tuple(each for each in data.unused if each.words not in (["group"], ["unit"])))
    if plan["question"] == "demonstrate" and analysis["acceleration"] != 1:
        factor, note = analysis["acceleration"], "The estimates are for use: each time is multiplied by {:.4g}."
        since = None if data.since is None else factor * data.since
        data = replace(data, times=factor * data.times, since=since, notes=(note.format(factor), *data.notes))
    model, obstacle = Model(), ""
    if analysis["relation"] and data.stress is not None:
        model = stress_model(data, analysis["relation"], analysis["use_stress"], analysis["stress_unit"], [])
    elif analysis["relation"]:
        obstacle = "No estimate exists: the results come from one stress level only."
    elif data.stress is not None:
        raise InputError(f"The plan is for one condition, but {data.columns['stress']!r} varies. Fit without --plan.")
    model = replace(model, **{key: analysis[key] for key in ("distribution", "shape", "separate_slopes")})
    report = estimates.blank_report(
        data, model, analysis["quantile"], analysis["confidence"], analysis["mission_time"], []
    )
    if plan["question"] == "demonstrate" and not data.failed.any():
        report = replace(report, confidence=goal["confidence"])  # the bounds are then one-sided
    try:
        report = report if obstacle else estimates.estimate(report)
    except InputError as error:
        obstacle = str(error).partition(" For a lower bound")[0]

    waiting = _unfinished(in_sheet, max(float(cell["duration"]) for cell in cells))
    if plan["question"] == "demonstrate":
        met, finding = _demonstrated(in_sheet, plan)
    elif obstacle:
        met, finding = False, obstacle
    elif report.comparison:
        met = report.winner is not None and len(report.comparison.groups) >= len({cell["design"] for cell in cells})
        finding = report.comparison.words
    else:
        met, finding = _precise_enough(report, goal)
    lead = "Passed." if met else "Not passed."
    if waiting:
        lead = f"Interim result, and no pass yet: {waiting:,} unit{' has' if waiting == 1 else 's have'} not finished."
    changed = differences(in_sheet, plan, report, bool(waiting))
    return replace(report, judgement=Verdict(met and not waiting, f"{lead} {finding}", bool(waiting), changed))


def _unfinished(data: LifeData, duration: float) -> int:
    if data.statuses is None:
        return data.unfilled
    running = pd.Series(data.statuses).map(status_word).isin(_RUNNING).to_numpy() & (data.times < duration * _ON_TIME)
    return data.unfilled + int(data.counts[running].sum())


def _precise_enough(report: PilotReport, goal: Record) -> tuple[bool, str]:
    unit = f" {report.data.time_unit}".rstrip()
    where = f" at {report.model.at_use()}" if report.model.use else ""
    name = "reliability" if report.mission_time else "quantile"
    estimate, (low, high) = report.estimates.estimate[name], report.interval(name)
    if report.fit is None:
        return False, "No unit failed, so there is no estimate, only the lower bounds below."
    write: Any
    if report.mission_time:
        estimate, low, high = 1 - estimate, 1 - high, 1 - low
        what, write, unit = f"The fraction failing by {readable(report.mission_time, 6)}{unit}{where}", percent, ""
    else:
        what, write = f"The {100 * report.quantile:g}% life{where}", readable
    with np.errstate(divide="ignore"):
        below, above = np.float64(estimate) / low, np.float64(high) / estimate
    kind = f"{'an exact' if report.exact_intervals else 'a likelihood ratio'} {100 * goal['confidence']:g}%"
    reach, ends = max(below, above), f"interval from {write(low, 3)} to {write(high, 3)}"
    if goal["one_sided"]:
        reach, ends = (
            (above, f"upper bound of {write(high, 3)}")
            if report.mission_time
            else (below, f"lower bound of {write(low, 3)}")
        )
    asked = f", and the goal was {goal['precision']:g}" if goal["precision"] else "; the plan set no precision"
    words = (
        f"{what} is {write(estimate, 3)}{unit}, with {kind} {ends}. That reaches a factor of {readable(reach)}{asked}."
    )
    return bool(reach <= (goal["precision"] or 1e300)), words


def _demonstrated(data: LifeData, plan: Record) -> tuple[bool, str]:
    """Pass a test only if a product that just meets the requirement would pass it no more often than planned."""
    goal, cell = plan["goal"], plan["protocol"]["cells"][0]
    allowed, duration, risk = plan["failures_allowed"], float(cell["duration"]), 1 - goal["confidence"]
    lives, name, replaced = np.array(goal["borderline"]), family_name(plan), plan["kind"] == "total_time"
    in_time = data.failed & (replaced or (data.times if data.since is None else data.since) * _ON_TIME <= duration)
    if data.since is not None:
        in_time &= (data.since == data.times) | (data.since < duration) | replaced
    failures = int(data.counts @ in_time)
    full = in_time | (data.times >= duration * _ON_TIME)
    exposure = (
        data.times if replaced else np.where(full, duration, data.times * (plan["analysis"]["shape"] is not None))
    )
    totals = pd.Series(data.counts).groupby(exposure).sum().drop(0.0, errors="ignore")

    def chance(most: int, lives: np.ndarray = lives) -> float:
        if totals.empty:
            return 1.0
        return chance_of_passing(name, lives, most, totals.index.to_numpy(), totals.to_numpy(), replaced=replaced)

    # A unit that is missing, or left early, may always be counted as a failure.
    short = np.inf if replaced else max(cell["units"] - data.counts @ full, 0)
    enough = chance(allowed) <= risk * (1 + 1e-5) or failures + short <= allowed and goal["attained"]
    words = f"{failures:,} failed, where the plan allows {allowed:,}."
    with contextlib.suppress(ValueError):  # all failed, or nothing ran for long enough to count
        stride = np.column_stack([lives[:, 1] if goal["reliability"] else np.ones(len(lives)), np.zeros(len(lives))])
        shift = optimize.brentq(lambda shift: chance(failures, lives + shift * stride) - risk, -60, 60)
        words += f" With {100 * goal['confidence']:g}% confidence, {_shown(plan, shift)}."
    if failures <= allowed and not enough:
        words += " The units have not run for enough time in all to pass as planned."
    return bool(failures <= allowed and enough), words


def family_name(plan: Record) -> str:
    """Return the family of a plan's distribution."""
    return plan["analysis"]["distribution"].replace("exponential", "weibull")


def _shown(plan: Record, shift: float) -> str:
    """Say what has been shown, if it is `shift` better than the requirement."""
    goal, unit = plan["goal"], f" {plan['analysis']['time_unit']}".rstrip()
    if not goal["reliability"]:
        least = readable(goal["mtbf"] * np.exp(shift))
        return f"the mean life is at least {least}{unit}; {readable(goal['mtbf'], 6)} was required"
    law = family(family_name(plan))
    surviving = 1 - law.cdf(law.quantile(1 - goal["reliability"]) - shift)
    mission = f"{readable(plan['analysis']['mission_time'], 6)}{unit}"
    return f"at least {percent(surviving, 3)} survive {mission}; {100 * goal['reliability']:.9g}% was required"
