"""From the columns of each layout to records: when units failed or left, and how many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.reading import dates, tallies, values
from lifeplan.reading.columns import OPEN, READOUT_NAMES, Column, quoted
from lifeplan.reading.roles import LATE_ENTRY
from lifeplan.stats.distributions import Array

_LATE = 0.1  # a lab reads out a little late or early, by up to this share


@dataclass
class Records:
    """Failures between `since` and `times`, and survivors. `rows` gives each record's place among the rows."""

    rows: Array
    since: Array
    times: Array
    failed: Array
    counts: Array

    @classmethod
    def joined(cls, *parts: tuple) -> "Records":
        """Stack parts, each of which gives the five fields as arrays or as single values."""
        return cls(*map(np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)))


@dataclass
class Layout:
    """The columns by role, what the user said about them, and what has been found so far."""

    columns: dict[str, Column]
    mark: str
    series: Array  # numbers each row's combination of stress and group
    time_unit: str
    failed_values: Sequence[str]
    inspected: bool | None
    cohorts: bool
    ends_named: bool
    stopped_at: float | None
    as_of: object
    date_order: str | None
    notes: list[str]
    warnings: list[str]
    readouts: Sequence[float]

    def records(self) -> Records:
        """Read whichever layout the roles describe."""
        if "failure_times" in self.columns:
            return self._side_by_side()
        if self.columns.keys() & {"failures", "remaining"}:
            return self._tallies()
        if self.cohorts:
            records = self._one_a_row()
            records.since = np.where(records.failed, 0, records.times)
            self.notes.append("Each unit was inspected once, so a failure is known only to precede its time.")
            return records
        return self._read_out(self._one_a_row())

    def _ages(self, column: Column, gaps: bool = False) -> tuple[Array, Array]:
        """Return a column's times in one unit, and which are marked as survivors."""
        times, marked, units = values.numbers(column, self.mark, ages=True, gaps=gaps)
        column.require(~(times < 0), "is not a positive time. Correct or remove the row.")
        if column.says({"log", "log10", "ln", "lg"}) and np.nanmax(times) < 25 and (times % 1 > 0).any():
            raise InputError(f"has logarithms under {column.name!r}. Give the times themselves.")
        holder, given = self.columns.get("time_unit", column), ~np.isnan(times)
        units = units if holder is column else holder.cells.to_numpy()
        if (units == "").all() or not given.any():
            units = np.full(len(times), column.unit("time"))
        elif column.unit("time"):
            units = np.where(units == "", column.unit("time"), units)
        if not self.time_unit:
            present = Column(holder.name, holder.cells[given])
            self.time_unit = values.common_unit(present, units[given], ", or convert them all with --time-unit hours")
            header = column.unit("time")
            self.time_unit = header if values.conversion(header, self.time_unit) == 1 else self.time_unit
        spelled = pd.unique(units[given]) if self.time_unit else ()
        factors = {unit: values.conversion(unit, self.time_unit) for unit in spelled if unit}
        for unit in spelled:
            factor = factors[unit] if unit else 1.0 if set(factors.values()) <= {1} else None
            holder.require(
                (units != unit) | ~given | bool(factor), f"cannot be turned into {self.time_unit}. Use one unit."
            )
            if factor != 1:
                times = np.where(units == unit, times * factor, times)
                self.notes.append(f"Times in {unit} were turned into {self.time_unit}.")
        return times, marked

    def _counts(self, role: str, gaps: bool = False) -> Array:
        if role not in self.columns:
            return np.ones(len(self.series))
        return values.whole_numbers(self.columns[role], self.mark, gaps=gaps)

    def _side_by_side(self) -> Records:
        parts = []
        for kind in ("failure", "early", "survivor"):
            if column := self.columns.get(f"{kind}_times"):
                times, counts = self._ages(column, gaps=True)[0], self._counts(f"{kind}_counts", gaps=True)
                rows = np.flatnonzero(~np.isnan(times))
                if counted := self.columns.get(f"{kind}_counts"):
                    counted.require(
                        np.isnan(counts) == np.isnan(times), f"does not match its cell under {column.name!r}."
                    )
                    self.notes.append(f"Counts from {counted.name!r}.")
                column.require((times != 0) | (kind == "survivor"), "is not a positive time. Correct or remove it.")
                parts.append((rows, times[rows] * (kind != "early"), times[rows], kind != "survivor", counts[rows]))
                what = {"early": "Times by which units had failed"}.get(kind, f"{kind.title()} times")
                self.notes.append(f"{what} from {column.name!r}.")
        return self._read_out(Records.joined(*parts))

    def _one_a_row(self) -> Records:
        column, status = self.columns.get("time") or self.columns["end"], self.columns.get("status")
        ranges = values.split_ranges(column) if "time" in self.columns else (self.columns["start"], column)
        if ranges is None:
            times, survived = self._ages(column)
            since = times
            self.notes.append(f"Time from {column.name!r}{f', in {self.time_unit}' * bool(self.time_unit)}.")
        elif ranges[0].is_date:
            since, survived = self._between_dates(*ranges)
            times = since
        else:
            since, times, survived = self._between_times(*ranges)
        if status:
            failed, reading = values.statuses(status, self.failed_values)
            column.require(~(failed & survived), "marks a survivor, but its status is a failure. Correct one of them.")
            since = self._with_statuses(status, since, times, failed, ranges is not None)
        elif self.failed_values:
            raise InputError("has no status column for --failed-value. Name it with --status.")
        else:
            failed, reading = self._without_statuses(times, survived, ranges is not None)
        if status and self.stopped_at is not None:
            raise InputError(f"has statuses under {status.name!r}. Leave out --stopped-at, or add --status none.")
        column.require((times > 0) | ~failed, "is not a positive time for a failure. Correct or remove the row.")
        self.notes += [reading, *([f"Counts from {self.columns['count'].name!r}."] if "count" in self.columns else [])]
        return Records(np.arange(len(times)), np.where(failed, since, times), times, failed, self._counts("count"))

    def _between_dates(self, start: Column, end: Column) -> tuple[Array, Array]:
        ages, is_open, unit = dates.ages(start, end, self.as_of, self.date_order)
        self.time_unit = self.time_unit or unit
        if not (factor := values.conversion(unit, self.time_unit)):
            raise InputError(f"has dates, which cannot be turned into {self.time_unit}.")
        self.notes.append(
            f"Time in {self.time_unit} from {start.name!r} to {end.name!r}"
            f"{f', or to {self.as_of} where that is blank' * bool(is_open.any())}."
        )
        return ages * factor, is_open

    def _between_times(self, start: Column, end: Column) -> tuple[Array, Array, Array]:
        (times, marked), since = self._ages(end, gaps=True), np.nan_to_num(self._ages(start, gaps=True)[0])
        never = end.cells.str.fullmatch("9{4,}").to_numpy() & (times > 3 * since.max())
        self.notes += [f"A row of nines under {end.name!r} stands for no end."] * bool(never.any())
        is_open = np.isnan(times) | never
        start.require(~is_open | ~start.cells.str.lower().isin(OPEN).to_numpy(), "and its end are both missing.")
        end.require(~(times < since), f"is before its start under {start.name!r}. Correct or remove the row.")
        names = repr(end.name) if start.name == end.name else f"{start.name!r} and {end.name!r}"
        if start.name != end.name and not since.any() and not self.ends_named:
            self.notes.append(f"Time from {end.name!r}, since {start.name!r} is 0 throughout.")
            return np.nan_to_num(times), np.nan_to_num(times), marked | is_open
        spans = ~is_open & (since > 0) & (since < times)
        unshared = spans.sum() > 2 and np.isin(since[spans], times).mean() < 0.2 and not (is_open | (since == 0)).any()
        if unshared and start.says({"start", "started", "begin"}) and not self.ends_named:
            raise self._not_intervals()
        self.notes.append(f"Each failure lies between its start and its end, from {names}.")
        return since, np.where(is_open, since, times), marked | is_open

    def _not_intervals(self) -> InputError:
        start, end = self.columns["start"].name, self.columns["end"].name
        return InputError(
            f"has {start!r} and {end!r}, which may be ages at entry and exit, or the readings of a meter. {LATE_ENTRY} "
            f"For a meter, add a column of the differences. If each failure lies between the two, give "
            f"--start {quoted(start)} --end {quoted(end)}."
        )

    def _with_statuses(self, status: Column, since: Array, times: Array, failed: Array, ranged: bool) -> Array:
        start = self.columns.get("start")
        watched_late = (~failed & (since > 0) & (since < times)).any() and not self.failed_values
        if start and watched_late and not self.ends_named and not start.says({"last", "previous", "prev"}):
            raise self._not_intervals()
        codes, spellings = pd.factorize(status.cells)
        words = np.array([values.status_word(cell) for cell in spellings])
        if "-1" in words and len(words) > 2:
            self.warnings.append(
                f"In some programs -1 under {status.name!r} is a failure before its time. If so, write 'left' for it."
            )
        if not ranged and not self.inspected and not self.readouts:
            between = np.isin(words, list(values.INTERVAL_WORDS))[codes]
            status.require(~between, "needs two times. Name their columns with --start and --end, or give --inspected.")
        return np.where(np.isin(words, list(values.LEFT_WORDS))[codes], 0, since)

    def _without_statuses(self, times: Array, survived: Array, ranged: bool) -> tuple[Array, str]:
        if self.stopped_at is not None:
            reading = f"No status column, so a time of {self.stopped_at:g} or more is a survivor."
            return ~survived & (times < self.stopped_at), reading
        if survived.any():
            return (
                ~survived,
                f"No status column, so a {'unit with no end' if ranged else 'time marked +'} is a survivor.",
            )
        frame = pd.DataFrame({"series": self.series, "time": times, "count": self._counts("count")})
        last = frame[frame.time == frame.groupby("series").time.transform("max")].groupby("time")["count"].sum()
        if not ranged and last.max() >= 2:
            self.warnings.append(
                f"With no status column every unit counts as failed, yet {last.max():,.0f} share the last time, "
                f"{last.idxmax():g}. If the test ended then, give --stopped-at {last.idxmax():g}."
            )
        return ~survived, "No status column, so every unit failed."

    def _read_out(self, records: Records, default: bool = False) -> Records:
        """Put each failure between its readout and the one before, if the times are readouts."""
        column, exact = self.columns.get("time"), records.failed & (records.since == records.times)
        by_header = column is not None and column.says(READOUT_NAMES)
        if not (self.readouts or (by_header or default if self.inspected is None else self.inspected)):
            found = pd.Series(records.counts[exact]).groupby(records.times[exact]).sum()
            if self.inspected is None and len(found) <= 15 and found.sum() >= max(5, 2.5 * len(found)):
                self.warnings.append(
                    f"The {found.sum():,.0f} failures share only {len(found)} time{'s' * (len(found) > 1)}. If those "
                    "are readouts, give --inspected; if they are the moments of failure, --not-inspected."
                )
            return records
        since = records.since.copy()
        for members in pd.Series(self.series[records.rows]).groupby(self.series[records.rows]).indices.values():
            schedule = np.unique(np.append(0, records.times[members]))
            if self.readouts:
                schedule, place = _as_run(self.readouts, records.times[members])
                since[members[exact[members]]] = schedule[place[exact[members]]]
                continue
            members = members[exact[members]]
            since[members] = schedule[np.searchsorted(schedule, records.times[members] * (1 - 1e-9)) - 1]
        if self.readouts:
            elsewhere = exact & ~np.isclose(records.times[:, None], self.readouts, rtol=_LATE, atol=0).any(1)
            if elsewhere.any():
                self.warnings.append(
                    f"A failure at {records.times[elsewhere][0]:g} is not at one of the readouts. It was taken to be "
                    "found then, and to have come after the readout before. If the readouts moved, give the real "
                    "ones with --readouts."
                )
        every = np.unique(self.readouts or records.times[records.times > 0])
        shown = ", ".join(f"{each:g}" for each in every[:8]) + ", …" * (len(every) > 8)
        self.notes.append(
            f"The times are readouts ({shown}), and each failure lies between its readout and the one before."
            + " If one found no failure and is not in the file, list them all with --readouts." * (not self.readouts)
        )
        records.since = since
        return records

    def _tallies(self) -> Records:
        """Read a table in which each row counts what one readout found."""
        column = self.columns["time"]
        ranges = values.split_ranges(column)
        since, times = self._between_times(*ranges)[:2] if ranges else (self._ages(column)[0],) * 2
        roles = [role for role in ("failures", "remaining", "survivors", "tested", "removed") if role in self.columns]
        table = pd.DataFrame(
            {role: self._counts(role, gaps=True) for role in roles} | {"series": self.series, "time": times}
        )
        table = table.sort_values(["series", "time"], kind="stable")
        self.notes += [f"Time from {column.name!r}{f', in {self.time_unit}' * bool(self.time_unit)}."] * (not ranges)
        failures, leaving, once = tallies.follow(
            table, self.columns, self.notes, inspected=self.inspected, cohorts=self.cohorts
        )
        rows = table.index.to_numpy()
        for role, counts in (("failures", failures), (roles[-1], leaving)):
            offender = self.columns.get(role, self.columns[roles[0]])
            offender.require(counts.sort_index().to_numpy() >= 0, "does not fit the counts of the row before it.")
        column.require((times > 0) | (failures.sort_index().to_numpy() == 0), "is not a positive time for a failure.")
        since, times = since[rows] * (not once), times[rows]
        records = Records.joined((rows, since, times, True, failures), (rows, times, times, False, leaving))
        followed = bool(self.columns.keys() & {"remaining", "survivors", "tested"})
        unclear = not (once or ranges or followed or self.readouts or column.says(READOUT_NAMES))
        if unclear and self.inspected is None and failures.max() > 1:
            raise InputError(
                f"counts failures under {self.columns['failures'].name!r} at each time. If the times are "
                "readouts, give --inspected; if they are the moments of failure, --not-inspected."
            )
        rising = failures.groupby(table.series).diff().dropna()
        same_units = "tested" in table and table.tested.nunique() == 1 and failures.equals(table.failures)
        if same_units and not once and len(rising) > 1 and (rising >= 0).all() and rising.sum() > 0:
            self.warnings.append(
                f"{self.columns['failures'].name!r} never falls, and was read as new failures. If it is a running "
                "total, put 'cumulative' in its header."
            )
        if not leaving.any() and roles == ["failures"]:
            self.warnings.append("No survivor is counted. If some were left, add a column that counts those remaining.")
        return records if once or ranges else self._read_out(records, default=followed)


def _as_run(readouts: Sequence[float], times: Array) -> tuple[Array, Array]:
    """Return 0 and the readouts as they really fell, and for each time the place of the one before it."""
    planned = np.array(readouts)
    nearest = np.abs(times[:, None] / planned - 1).argmin(1)
    is_near = np.abs(times / planned[nearest] - 1) <= _LATE
    earliest = pd.Series(times[is_near]).groupby(nearest[is_near]).min()
    real = planned.copy()
    real[earliest.index] = earliest
    return np.append(0, real), np.where(is_near, nearest, np.searchsorted(planned, times))
