"""Analyse a filled-in sheet as its `plan.json` says, and judge it."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifeplan.analysis import demonstrated, estimates
from lifeplan.analysis.differences import differences, is_cut_short
from lifeplan.analysis.model import Model, stress_model
from lifeplan.analysis.report import PilotReport, Verdict
from lifeplan.checks import InputError
from lifeplan.reading.life_data import LifeData, read_life_data
from lifeplan.reading.sheets import decode
from lifeplan.reading.values import status_word
from lifeplan.results import percent, readable

FORMAT = 1
Record = Mapping[str, Any]
_RUNNING = {"running", "stillrunning", "inprogress", "ongoing", "ontest", "active"}
_OTHER_FORM = r"the \1. The verdict keeps the plan's; to see the other, fit without --plan."
_BLANK_ROWS = (
    "The estimates leave out the blank rows, so they are too short if those units have run without failing. Give "
    "each its age so far, with 'running', or with 'survived' if it has been taken off."
)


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
    _require_statuses(data, plan)
    as_written = data
    data = replace(data, unused=tuple(each for each in data.unused if each.words not in (["group"], ["unit"])))
    if plan["question"] == "demonstrate":
        data = in_test = demonstrated.at_planned_stress(data, plan)
        if (factor := analysis["acceleration"]) != 1:
            data = demonstrated.scaled(
                data, factor, f"The estimates are for use: each time is multiplied by {factor:.4g}."
            )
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

    waiting = _unfinished(as_written, max(float(cell["duration"]) for cell in cells))
    lost, has_goal = False, bool(goal["precision"]) or plan["question"] == "demonstrate"
    if plan["question"] == "demonstrate":
        met, lost, finding = demonstrated.judge(in_test, plan)
    elif obstacle:
        met, finding = False, obstacle
    elif report.comparison:
        met = report.winner is not None and len(report.comparison.groups) >= len({cell["design"] for cell in cells})
        finding = report.comparison.words
    else:
        met, finding = _precise_enough(report, goal)
    lead = "Passed." if met else "Not passed."
    if met and not has_goal:  # what was promised then rests only on running the test as planned
        met = not is_cut_short(as_written, plan)
        lead = "Completed." if met else "Not completed as planned."
    if waiting:
        outlook = "but the test can no longer pass" if lost else "and no pass yet"
        lead = f"Interim result, {outlook}: {waiting:,} unit{' has' if waiting == 1 else 's have'} not finished."
    warnings = [re.sub(r"try --distribution (\w+)\.", _OTHER_FORM, each) for each in report.warnings]
    warnings += [_BLANK_ROWS] * bool(as_written.unfilled and report.fit)
    changed = differences(as_written, plan, report, bool(waiting))
    judgement = Verdict(met and not waiting, f"{lead} {finding}", bool(waiting), changed)
    return replace(report, judgement=judgement, warnings=tuple(warnings))


def _require_statuses(data: LifeData, plan: Record) -> None:
    """Refuse a sheet whose survivors would pass for failures."""
    cells = plan["protocol"]["cells"]
    failures = sum(cell["failures"] * cell["groups"] for cell in cells) if cells[0]["failures"] else np.inf
    has_survivors = data.counts.sum() > failures or data.times.max() >= 0.98 * float(cells[0]["duration"])
    if data.statuses is None and data.failed.all() and has_survivors and plan["kind"] != "total_time":
        raise InputError("The sheet gives times but no statuses. Mark each unit as failed or survived.")


def _unfinished(data: LifeData, duration: float) -> int:
    if data.statuses is None:
        return data.unfilled
    running = pd.Series(data.statuses).map(status_word).isin(_RUNNING).to_numpy() & (
        data.times < duration * demonstrated.ON_TIME
    )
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
