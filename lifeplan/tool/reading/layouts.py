"""From the columns of each layout to records."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import dates, one_mode, readouts, statuses, tallies, units, values
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.ages import Clock
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.find_times import is_total
from lifeplan.tool.reading.out_of_scope import LATE_ENTRY
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.records import Records
from lifeplan.tool.reading.roles import TALLY_ROLES, Roles
from lifeplan.tool.reading.table_options import TableOptions
from lifeplan.tool.reading.vocabulary import OPEN, READOUT_NAMES

_LISTS = {"failure": "Failure times", "early": "Times by which units had failed", "survivor": "Suspension times"}


@dataclass(frozen=True)
class _Spans:
    """When each row's unit was last seen working, its time, and whether that is marked as a suspension's."""

    since: Array
    times: Array
    survived: Array


@dataclass
class Layout:
    """Reads whichever layout the roles describe. `series` numbers each row's combination of stress and group."""

    roles: Roles
    options: TableOptions
    clock: Clock
    series: Array
    account: Account
    may_be_readouts: bool = False  # whether times that were read as exact are tied as readouts are

    @property
    def columns(self) -> dict[str, Column]:
        """The column of each role."""
        return self.roles.found

    @property
    def is_totals(self) -> bool:
        """Whether each row gives the running time of many units together, and their failures."""
        if not self.roles.has("failures") or self.roles.has("remaining", "survivors", "removed"):
            return False
        return is_total(self.columns["time"]) or (self.roles.row_count == 1 and not self.roles.has("tested"))

    def records(self) -> Records:
        """Return the failures and the suspensions."""
        if self.roles.has("failure_times"):
            return self._read_out(self._side_by_side())
        if self.is_totals:
            return self._totals()
        if self.roles.has("failures", "remaining"):
            return self._tallies()
        records = self._one_a_row()
        if not self.options.cohorts:
            return self._read_out(records)
        if not self.roles.is_untimed:
            self.account.note("Each unit was inspected once, so a failure is known only to precede its time.")
        since = np.where(records.failed, 0, records.times)
        return Records(records.places, since, records.times, records.failed, records.counts)

    def _counts(self, role: str, *, gaps: bool = False) -> Array:
        if not self.roles.has(role):
            return np.ones(len(self.series))
        return values.whole_numbers(self.columns[role], self.clock.decimal, gaps=gaps)

    def _side_by_side(self) -> Records:
        parts = []
        for kind, meaning in _LISTS.items():
            if not self.roles.has(f"{kind}_times"):
                continue
            column = self.columns[f"{kind}_times"]
            times = self.clock.read(column, gaps=True).times
            counts = self._counts(f"{kind}_counts", gaps=True)
            if counted := self.columns.get(f"{kind}_counts"):
                counted.require(np.isnan(counts) == np.isnan(times), f"does not match its cell under {column.name!r}.")
                self.account.tell(f"Counts from {counted.name!r}.")
            if kind != "survivor":
                column.require(times != 0, "is not a positive time. Correct or remove it.")
            places = np.flatnonzero(~np.isnan(times))
            since = 0.0 if kind == "early" else times[places]
            parts.append(Records.of(places, since, times[places], kind != "survivor", counts[places]))
            self.account.tell(f"{meaning} from {column.name!r}.")
        return Records.joined(*parts)

    def _one_a_row(self) -> Records:
        column = self.columns.get("time") or self.columns["end"]
        ends = values.split_ranges(column) if self.roles.has("time") else (self.columns["start"], column)
        if ends is None:
            ages = self.clock.read(column)
            spans = _Spans(ages.times, ages.times, ages.marked)
            self.clock.describe(column)
        elif ends[0].is_date:
            spans = self._between_dates(*ends)
        else:
            spans = self._between_times(*ends)
        if status := self.columns.get("status"):
            failed = one_mode.read_statuses(self.roles, self.options, self.account)
            column.require(~(failed & spans.survived), "marks a survivor, but its status is a failure. Correct one.")
            if self.roles.has("time"):
                is_range = spans.since < spans.times
                column.require(failed | ~is_range, "is no age for a survivor. Give the age at which it was last seen.")
            since = self._since_by_status(status, spans, failed, has_two_ends=ends is not None)
        else:
            failed = self._failed_without_status(spans, has_two_ends=ends is not None)
            since = spans.since
        column.require((spans.times > 0) | ~failed, "is not a positive time for a failure. Correct or remove the row.")
        if self.roles.has("count"):
            self.account.tell(f"Counts from {self.columns['count'].name!r}.")
        since = np.where(failed, since, spans.times)
        return Records(np.arange(len(failed)), since, spans.times, failed, self._counts("count"))

    def _between_dates(self, start: Column, end: Column) -> _Spans:
        ages = dates.ages(start, end, self.options.as_of, self.options.date_order)
        self.clock.unit = self.clock.unit or ages.unit
        factor = units.conversion(ages.unit, self.clock.unit)
        if factor is None:
            raise InputError(f"has dates, which cannot be turned into {self.clock.unit}.")
        otherwise = f", or to {self.options.as_of} where that is blank" if ages.is_open.any() else ""
        self.account.note(f"Time in {self.clock.unit} from {start.name!r} to {end.name!r}{otherwise}.")
        return _Spans(factor * ages.times, factor * ages.times, ages.is_open)

    def _between_times(self, start: Column, end: Column) -> _Spans:
        ends = self.clock.read(end, gaps=True)
        since = np.nan_to_num(self.clock.read(start, gaps=True).times)
        is_nines = end.cells.str.fullmatch("9{4,}").to_numpy() & (ends.times > 3 * since.max())
        if is_nines.any():
            self.account.note(f"A row of nines under {end.name!r} stands for no end.")
        is_open = np.isnan(ends.times) | is_nines
        start.require(~is_open | ~start.cells.str.lower().isin(OPEN).to_numpy(), "and its end are both missing.")
        end.require(~(ends.times < since), f"is before its start under {start.name!r}. Correct or remove the row.")
        if start.name != end.name and not since.any() and not self.options.start:
            self.account.tell(f"Time from {end.name!r}, since {start.name!r} is 0 throughout.")
            times = np.nan_to_num(ends.times)
            return _Spans(times, times, ends.marked | is_open)
        is_inner = ~is_open & (since > 0) & (since < ends.times)
        shares_no_readouts = is_inner.sum() > 2 and np.isin(since[is_inner], ends.times).mean() < 0.2
        has_no_outer_interval = not (is_open | (since == 0)).any()
        says_start = start.says({"start", "started", "begin"}) and not self.options.start
        if len(np.unique(ends.times)) < 0.75 * len(ends.times):  # units that end together were inspected together
            shares_no_readouts = False
        if shares_no_readouts and has_no_outer_interval and says_start:
            raise self._not_intervals()
        names = repr(end.name) if start.name == end.name else f"{start.name!r} and {end.name!r}"
        self.account.note(f"Each failure lies between its start and its end, from {names}.")
        return _Spans(since, np.where(is_open, since, ends.times), ends.marked | is_open)

    def _not_intervals(self) -> Question:
        start, end = self.columns["start"], self.columns["end"]
        return Question(
            f"has {start.name!r} and {end.name!r}, which may be ages at entry and exit, or the readings of a meter. "
            f"{LATE_ENTRY} For a meter, add a column of the differences.",
            Reading("each failure lies between the two", {"start": start.name, "end": end.name}),
        )

    def _since_by_status(self, status: Column, spans: _Spans, failed: Array, has_two_ends: bool) -> Array:
        """Return when each failure was last seen working, where its status says that it came before its time."""
        if self.options.stopped_at:
            raise InputError(
                f"has statuses under {status.name!r}. Leave out {option('stopped_at')}, or add "
                f"{option('status', 'none')}."
            )
        start = self.columns.get("start")
        is_watched_late = (~failed & (spans.since > 0) & (spans.since < spans.times)).any()
        is_explained = self.options.names_a_status or self.options.start
        if start and is_watched_late and not is_explained and not start.says({"last", "previous", "prev"}):
            raise self._not_intervals()
        codes, spellings = pd.factorize(status.cells)
        words = np.array([statuses.status_word(cell) for cell in spellings])
        if "-1" in words and len(words) > 2:
            self.account.warn(
                f"In some programs -1 under {status.name!r} is a failure before its time.",
                "If so, write 'left' for it.",
            )
        if not (has_two_ends or self.options.inspected or self.options.readouts):
            remedy = (
                f"Name their columns with {option('start')} and {option('end')}, or give {option('inspected', True)}."
            )
            status.require(~np.isin(words, list(statuses.INTERVAL_WORDS))[codes], f"needs two times. {remedy}")
        return np.where(np.isin(words, list(statuses.LEFT_WORDS))[codes], 0, spans.since)

    def _failed_without_status(self, spans: _Spans, has_two_ends: bool) -> Array:
        for name in self.options.given.keys() & {"failed_value", "survived_value"}:
            raise InputError(f"has no status column for {option(name)}. Name it with {option('status')}.")
        if stop := self.options.stopped_at:
            self.account.note(f"No status column, so a time of {stop:g} or more is a suspension.")
            return ~spans.survived & (spans.times < stop)
        if spans.survived.any():
            sign = "unit with no end" if has_two_ends else "time marked +"
            self.account.note(f"No status column, so a {sign} is a suspension.")
            return ~spans.survived
        self.account.note("No status column, so every unit failed.")
        rows = pd.DataFrame({"series": self.series, "time": spans.times, "units": self._counts("count")})
        is_last = rows.time == rows.groupby("series").time.transform("max")
        at_the_end = rows[is_last].groupby("time").units.sum()
        if not has_two_ends and at_the_end.max() >= 2:
            end = float(at_the_end.idxmax())
            self.account.warn(
                f"With no status column every unit counts as failed, yet {at_the_end.max():,.0f} share the last time, "
                f"{end:g}.",
                f"If the test ended then, give {option('stopped_at', end)}.",
            )
        return ~spans.survived

    def _read_out(self, records: Records, by_default: bool = False) -> Records:
        """Put each failure between its readout and the one before, if the times are readouts."""
        is_inspected = self.options.inspected
        if is_inspected is None:
            is_inspected = by_default or (self.roles.has("time") and self.columns["time"].says(READOUT_NAMES))
        if is_inspected or self.options.readouts:
            return readouts.between_readouts(records, self.series, self.options.readouts, self.account)
        if self.options.inspected is None:
            self.may_be_readouts = readouts.look_like_readouts(records, self.account)
        return records

    def _totals(self) -> Records:
        """Stand in for the unknown lives with any that have each row's total: an exponential fit sees only that."""
        column = self.columns["time"]
        total = self.clock.read(column).times
        failures = self._counts("failures")
        column.require(total > 0, "is not a positive time.")
        self.clock.describe(column)
        self.account.tell(
            f"Each row is a total of running time, with its failures under {self.columns['failures'].name!r}."
        )
        places = np.arange(len(total))
        each = total / (2 * failures + 1)
        failed = Records.of(places, each, each, True, failures)
        return Records.joined(failed, Records.suspensions(places, total - failures * each, 1.0))

    def _tallies(self) -> Records:
        """Read a table in which each row counts what one readout found."""
        column = self.columns["time"]
        ends = values.split_ranges(column)
        if ends:
            spans = self._between_times(*ends)
            since, times = spans.since, spans.times
        else:
            since = times = self.clock.read(column).times
            self.clock.describe(column)
        is_followed = self.roles.has("remaining", "survivors", "tested")
        if is_followed and not self.options.cohorts:
            self._separate_lots(times)
        counts = {role: self._counts(role, gaps=True) for role in TALLY_ROLES if self.roles.has(role)}
        table = pd.DataFrame(counts | {"series": self.series, "time": times})
        table = table.sort_values(["series", "time"], kind="stable")
        flow = tallies.follow(table, self.columns, self.options, self.account)
        self._check_flow(flow, table, is_plain=not (flow.is_cohorts or ends or is_followed))

        places = table.index.to_numpy()
        failures = Records.of(places, 0.0 if flow.is_cohorts else since[places], times[places], True, flow.failures)
        records = Records.joined(failures, Records.suspensions(places, times[places], flow.leaving))
        if flow.is_cohorts or ends:
            return records
        return self._read_out(records, by_default=is_followed)

    def _separate_lots(self, times: Array) -> None:
        if not self.roles.has("lot"):
            self.roles.take("lot", tallies.lots(self.roles, self.series, times))
        if lot := self.columns.get("lot"):
            keys = pd.DataFrame({"series": self.series, "lot": lot.cells.mask(lot.cells == "").ffill().to_numpy()})
            self.series = keys.groupby(["series", "lot"], dropna=False).ngroup().to_numpy()
            where = "" if lot.is_ours else f" under {lot.name!r}"
            self.account.note(f"The {lot.distinct} lots{where} are added together.")

    def _check_flow(self, flow: tallies.Flow, table: pd.DataFrame, is_plain: bool) -> None:
        """Refuse counts that do not add up. In a table that `is_plain`, nothing says what its times are."""
        counting = [self.columns[role] for role in TALLY_ROLES if self.roles.has(role)]
        counting[0].require(flow.failures.sort_index() >= 0, "does not fit the counts of the row before it.")
        counting[-1].require(flow.leaving.sort_index() >= 0, "does not fit the counts of the row before it.")
        time = self.columns["time"]
        time.require(((table.time > 0) | (flow.failures == 0)).sort_index(), "is not a positive time for a failure.")
        is_settled = self.options.inspected is not None or self.options.readouts or time.says(READOUT_NAMES)
        if is_plain and not is_settled and flow.failures.max() > 1:
            readings = [
                Reading("the times are readouts", {"inspected": True}),
                Reading("they are the moments of failure", {"inspected": False}),
            ]
            if statuses.is_flag(counting[0]):
                readings.append(Reading("its 1 and 2 are codes for failed and survived", {"status": counting[0].name}))
            raise Question(
                f"counts failures under {counting[0].name!r} at each time. If each is the running time of many units "
                "together, put 'total' in their header.",
                *readings,
            )
        if not flow.leaving.any() and len(counting) == 1:
            self.account.warn("No survivor is counted.", "If some were left, add a column that counts those remaining.")
