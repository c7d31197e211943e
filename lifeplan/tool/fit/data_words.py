"""Show a report's reader the data: each different record, or a summary of each level if there are many."""

import numpy as np
import pandas as pd

from lifeplan.blocks import Block, Grid, Paragraph
from lifeplan.tool.fit import phrases
from lifeplan.tool.fit.stress_names import name_from_header
from lifeplan.tool.reading import statuses
from lifeplan.tool.reading.columns import TRIAL
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.wording import counted, exactly, paragraph

MOST_ROWS = 40  # about a page


def blocks(data: LifeData) -> list[Block]:
    """Return the data as they were logged, under our own headings."""
    if data.is_totals:
        total = f"{_number(float(data.times @ data.counts))} {data.time_unit or 'time units'}"
        return [Paragraph(f"The units had {counted(data.failures, 'failure')} in a total running time of {total}.")]
    failures = f"{data.failures:,}" if data.failures else "none"
    sample = f"Of {counted(data.units, 'unit')}, {failures} failed."
    if data.unfilled:
        sample += f" The sheet has no result in another {counted(data.unfilled, 'row')}."
    if data.columns.get("time") == TRIAL:
        return [Paragraph(sample)]
    conditions = _conditions(data)
    records = conditions.assign(
        time=data.times,
        since=np.where(data.failed, data.times if data.since is None else data.since, data.times),
        status=_statuses(data),
        units=data.counts,
    )
    different = records.groupby([*conditions, "time", "status", "since"], as_index=False).units.sum()
    if len(different) <= MOST_ROWS:
        return [Paragraph(sample), _each_record(different, list(conditions), data)]
    levels = list(conditions) if len(conditions.drop_duplicates()) <= MOST_ROWS else []
    summary = "There are too many records to list, so the table summarizes them."
    return [Paragraph(paragraph(sample, summary)), _summary(different, levels, data)]


def _conditions(data: LifeData) -> pd.DataFrame:
    """Return each record's group and stresses, under their headings."""
    conditions = pd.DataFrame(index=range(len(data.times)))
    if data.groups is not None:
        conditions[name_from_header(data.columns.get("by", ""), "") or "Group"] = data.groups
    units = (data.stress_unit, data.second_stress_unit)
    for role, stress, unit in zip(("stress", "second_stress"), data.stresses, units, strict=False):
        heading = phrases.heading(name_from_header(data.columns.get(role, ""), unit) or "Stress", unit)
        if heading in conditions:
            heading = f"Second {heading.lower()}"
        conditions[heading] = stress
    return conditions


def _statuses(data: LifeData) -> np.ndarray:
    found = np.where(data.failed, "failed", "not failed").astype(object)
    if data.statuses is not None:
        running = [cell for cell in pd.unique(data.statuses) if statuses.status_word(cell) in statuses.RUNNING_WORDS]
        found[pd.Series(data.statuses).isin(running).to_numpy() & ~data.failed] = "still running"
    return found


def _each_record(records: pd.DataFrame, conditions: list[str], data: LifeData) -> Grid:
    rows = []
    for *levels, time, status, since, units in records.itertuples(index=False):
        age = _number(time) if since == time else f"{_number(since)} to {_number(time)}"
        rows.append([*map(_level, levels), age, status, f"{units:,.0f}"])
    header = [*conditions, phrases.heading("Time", data.time_unit), "Status", "Units"]
    return Grid(header, rows, left=[*[True] * len(conditions), False, True, False])


def _summary(records: pd.DataFrame, conditions: list[str], data: LifeData) -> Grid:
    rows = []
    for levels, own in records.groupby(conditions) if conditions else [((), records)]:
        failures = own[own.status == "failed"]
        others = own[own.status != "failed"]
        counts = [f"{each.units.sum():,.0f}" for each in (own, failures)]
        rows.append([*map(_level, levels), *counts, _span(failures), _span(others)])
    times = [phrases.heading(name, data.time_unit) for name in ("Failure times", "Times of the others")]
    return Grid([*conditions, "Units", "Failures", *times], rows, left=[*[True] * len(conditions), *[False] * 4])


def _span(records: pd.DataFrame) -> str:
    if records.empty:
        return "–"
    return " to ".join(dict.fromkeys([_number(records.since.min()), _number(records.time.max())]))


def _level(value: str | float) -> str:
    return value if isinstance(value, str) else _number(value)


def _number(value: float) -> str:
    return exactly(float(f"{value:.7g}"))
