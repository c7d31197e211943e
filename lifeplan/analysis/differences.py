"""Say how a test differed from its plan."""

import contextlib
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lifeplan.analysis import groups
from lifeplan.analysis.report import PilotReport
from lifeplan.checks import InputError
from lifeplan.reading.columns import match
from lifeplan.reading.life_data import LifeData
from lifeplan.results import readable

LATE = 1.02  # a time up to this multiple of the planned one is no late stop


def differences(data: LifeData, plan: Mapping[str, Any], report: PilotReport, interim: bool) -> tuple[str, ...]:
    """Return a sentence for each difference in the units, the stopping and the shape."""
    cells, found = plan["protocol"]["cells"], []
    planned: Counter = Counter()
    for cell in cells:
        planned[cell["design"].casefold(), cell["stress"]] += cell["units"] * cell["groups"]
    names = {cell["design"].casefold(): cell["design"] for cell in cells}
    tested = _units_by_cell(data, [cell["stress"] for cell in cells])
    for key in {**planned, **tested} if plan["kind"] != "total_time" else ():
        if tested[key] > planned[key] or tested[key] < planned[key] and not interim:
            where = f" of {names.get(key[0], key[0])}" * bool(key[0]) + ("" if key[1] is None else f" at {key[1]:g}")
            amount = "fewer" if tested[key] < planned[key] else "more"
            found.append(f"{amount} units{where}: {tested[key]:,.0f} where {planned[key]:,} were planned.")
    return (*found, *([] if interim else _stopping(data, plan)), *_shape(plan, report))


def is_cut_short(data: LifeData, plan: Mapping[str, Any]) -> bool:
    """Say whether a tenth or more of the planned failures, or of the units that should run to the end, are missing."""
    cells = plan["protocol"]["cells"]
    if cells[0]["failures"]:
        return int(data.counts @ data.failed) <= 0.9 * sum(cell["failures"] * cell["groups"] for cell in cells)
    finished = data.failed | (data.times * LATE >= float(cells[0]["duration"]))
    return int(data.counts @ finished) <= 0.9 * sum(cell["units"] for cell in cells)


def stresses_run(data: LifeData, planned: float | None) -> Any:
    """Return each row's stress, or the planned one if the sheet does not say."""
    for column in data.unused if data.stress is None and planned is not None else ():
        if match(column.words, "stress"):  # one level, which the reader had no use for
            numbers = column.cells.str.replace(",", ".").str.extract(r"(-?[\d.]+)", expand=False)
            return pd.to_numeric(numbers, errors="coerce").fillna(planned).to_numpy()
    return planned if data.stress is None else data.stress


def _units_by_cell(data: LifeData, stresses: list[float | None]) -> Counter:
    stress = stresses_run(data, stresses[0])
    designs = [""] * len(data.times) if data.groups is None else [name.lstrip("'").casefold() for name in data.groups]
    tested: Counter = Counter()
    for design, level, count in zip(designs, np.broadcast_to(stress, data.times.shape), data.counts, strict=True):
        same = (each for each in stresses if each is None or np.isclose(each, level, rtol=1e-6))
        tested[design, next(same, level)] += count
    return tested


def _stopping(data: LifeData, plan: Mapping[str, Any]) -> list[str]:
    cells, failures = plan["protocol"]["cells"], int(data.counts @ data.failed)
    if plan["kind"] == "total_time":
        total = data.times @ data.counts
        return [f"an early stop, after {readable(total)} of {readable(plan['total_time'], 6)} in all."] * bool(
            total < plan["total_time"] * (1 - 1e-6)
        )
    if cells[0]["failures"]:
        wanted = sum(cell["failures"] * cell["groups"] for cell in cells)
        stop = "an early" if failures < wanted else "a late"
        return [f"{stop} stop, with {failures:,} failures where {wanted:,} were planned."] * (failures != wanted)
    duration, found = float(cells[0]["duration"]), []
    early, late = ~data.failed & (data.times < duration * (1 - 1e-6)), data.times > LATE * duration
    if early.any():
        end = f"the planned {readable(duration, 6)}" if np.isfinite(duration) else "it failed"
        found.append(
            f"an early stop for {data.counts @ early:,.0f} of the units; the first left at "
            f"{readable(data.times[early].min(), 6)}, before {end}."
        )
    if late.any():
        found.append(
            f"a late stop for {data.counts @ late:,.0f} of the units, after the planned {readable(duration, 6)}."
        )
    return found


def _shape(plan: Mapping[str, Any], report: PilotReport) -> list[str]:
    assumed, data = plan["goal"]["assumed_shape"], report.data
    with contextlib.suppress(InputError):
        name = report.model.distribution.replace("exponential", "weibull")
        free = report.model.fit(data, groups.with_failures(data), distribution=name, shape=None)
        low, high = free.interval(
            "shape", confidence=0.99, method="exact" if free.stopped_at_failures else "likelihood_ratio"
        )
        if assumed and free.failures > 1 and not low <= assumed <= high:
            rests = (
                "The analysis rests on the assumed one" if report.model.shape else "The estimates use the fitted one"
            )
            return [
                f"the shape is about {free.shape:.3g} (99% interval {low:.3g} to {high:.3g}), far from the assumed "
                f"{assumed:.3g}. {rests}."
            ]
    return []
