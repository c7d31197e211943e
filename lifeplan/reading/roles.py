"""Decide what each column is for, from the user's options and then from the headers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from lifeplan.checks import InputError
from lifeplan.reading import values
from lifeplan.reading.columns import (
    FAILURE_NAMES,
    MODE_NAMES,
    SURVIVOR_NAMES,
    TIME_UNITS,
    Column,
    likeliest,
    match,
    named,
    names_time,
    only,
    quoted,
    words_of,
)

_COUNTING = words_of("number num no n count counts qty quantity units freq frequency")
_FAILING = FAILURE_NAMES - {"event", "observed", "delta"} | words_of(
    "fails cracked rejects defects defective deaths returns"
)
_LEAVING = words_of("censored suspended suspension suspensions removed removals withdrawn runout runouts censoring")
_SURVIVING = SURVIVOR_NAMES | words_of(
    "survivors surviving survival passed pass good ok working uncracked intact successes"
)
_REMAINING = words_of("remaining remain remainder still left")
_TESTED = words_of("tested inspected examined risk sample size ss total entering shipped sold")
_STARTS = words_of("start started begin left lower from low after previous prev last time1 t1 xl tl l")
_ENDS = words_of("end ended stop finish right upper high before until first found time2 t2 xr tr r")
_ENTRY = words_of("entry entered enter truncation truncated trunc enrolled enrolment enrollment")
_NUMBERING = words_of("n number num no units")
_IDS = words_of("specimen sample serial id unit part")
_DATE_IN = re.compile(r"\b(in|start|begin|install|commission|ship|s[ao]l[ed]|purchas|manufact|buil[dt]|from)")
_DATE_OUT = re.compile(r"\b(out|end|stop|fail|retire|remov|return|replace|decommission|scrap|to\b)")
LATE_ENTRY = "Late entry (left truncation) is not supported, and to ignore it would overstate life."


@dataclass
class Roles:
    """The column of each role, those that the user set aside, and those left over."""

    rest: list[Column]
    found: dict[str, Column] = field(default_factory=dict)
    ignored: list[Column] = field(default_factory=list)

    def take(self, role: str, column: Column | None) -> None:
        """Give a column a role."""
        if column is not None:
            if column not in self.rest:
                raise InputError("has one column named for two purposes. Give each option a column of its own.")
            self.found[role] = column
            self.rest.remove(column)

    def set_aside(self, columns: Sequence[Column | None]) -> None:
        """Record that the user does not want these columns used."""
        self.ignored += [column for column in self.rest if column in columns]
        self.rest = [column for column in self.rest if column not in columns]

    def numeric(self, words: frozenset[str]) -> list[Column]:
        """Return the numeric columns left over whose headers have any of these words, and speak of no stress."""
        fitting = [column for column in self.rest if column.says(words) and not match(column.words, "stress")]
        return [column for column in fitting if column.is_numeric or not column.sample]


def assign(columns: list[Column], options: Mapping[str, str], ignore: Sequence[str], coded: bool) -> Roles:
    """Give each role its column. `coded` says that the user named the statuses which mark a failure."""
    roles = Roles(list(columns))
    for role, given in options.items():
        roles.take(role, named(columns, role.removeprefix("second_").replace("_", "-"), given))
    roles.set_aside([named(columns, "ignore", each) for each in ignore])
    _refuse_late_entry(roles)
    if ("start" in roles.found) != ("end" in roles.found):
        raise InputError("needs --start and --end together. For one column of times, use --time.")
    if "start" in roles.found and "time" in roles.found:
        raise InputError("cannot take its times both from --time and from --start and --end. Give one or the other.")
    if roles.found.keys().isdisjoint({"time", "start"}):
        _find_times(roles, side_by_side="status" not in roles.found and not coded)
    measured = [each for each in roles.rest if each.is_numeric and not each.says(_IDS) and not values.is_flag(each)]
    if roles.found.keys().isdisjoint({"time", "start", "failure_times"}) and [each.words for each in measured] == [
        ["n"]
    ]:
        roles.take("time", measured[0])  # in fatigue, N is the cycles
    if "time" in roles.found and "status" not in options and "count" not in roles.found and not coded:
        _find_tallies(roles)
    for role in ("stress", "count", "status"):
        candidates = [column for column in likeliest(roles.rest, role) if not _is_idle(column, role)]
        if role in options:
            roles.set_aside([] if role in roles.found else candidates)
        elif role == "stress" or roles.found.keys().isdisjoint({"failures", "failure_times"}):
            roles.take(role, _choose(candidates, role, roles))
    if "status" not in options and roles.found.keys().isdisjoint({"status", "failures", "failure_times"}):
        _find_unnamed_status(roles)
    if roles.found.keys().isdisjoint({"time", "start", "failure_times"}):
        for column in filter(names_time, roles.rest if "time" not in options else ()):
            if not column.sample:
                raise InputError(f"has no times under {column.name!r}. Fill in each unit's result.")
        numeric = [each for each in roles.rest if each.is_numeric and not set(each.words) <= _IDS | {"no", "number"}]
        if len(numeric) != 1 or "time" in options:
            raise InputError(
                f"has no column that is clearly the time, among {[column.name for column in columns]}. "
                "Add a header row such as time,status or name the columns with --time and --status."
            )
        return assign(columns, {**options, "time": str(columns.index(numeric[0]) + 1)}, ignore, coded)
    units = [each for each in roles.rest if each.sample and {c.lower() for c in each.sample} <= TIME_UNITS | {"day"}]
    roles.take("time_unit", next((each for each in units if set(each.sample) - {"S", "H", "D"}), None))
    return roles


def _refuse_late_entry(roles: Roles) -> None:
    at_start = [each for each in roles.rest if re.search(r"(?i)\b(at|when) (start|purchase|install)", each.name)]
    at_start = [each for each in at_start if each.is_numeric and names_time(each) and not roles.numeric(_ENDS)]
    for column in roles.numeric(_ENTRY) + at_start:
        if not column.says({"number", "no", "id"}) and (pd.to_numeric(column.cells, errors="coerce") != 0).any():
            raise InputError(
                f"has {column.name!r}, which looks like each unit's age at entry to the study. {LATE_ENTRY} "
                f"If it is something else, give --ignore {quoted(column.name)}."
            )


def _find_times(roles: Roles, side_by_side: bool) -> None:
    """Find the times: in a list of failures beside one of survivors, a start and an end, one column, or two dates."""
    counting = roles.numeric(_COUNTING)
    lists = {
        role: [each for each in roles.numeric(words) if each not in counting and not set(each.sample) <= {"0", "1"}]
        for role, words in (("failure", _FAILING | {"ttf"}), ("survivor", _LEAVING | _SURVIVING | {"still"}))
    }
    side_by_side = side_by_side and not any(each.says({"last", "previous", "prev"}) for each in lists["survivor"])
    early = [each for each in lists["survivor"] if each.says({"left"})]
    lists["survivor"] = [each for each in lists["survivor"] if each not in early]
    failures, survivors = lists["failure"], lists["survivor"]
    others = [each for each in roles.rest if names_time(each) and each not in failures + survivors + early]
    if side_by_side and len(failures) == len(survivors) == 1 and failures != survivors and not others:
        ragged = any((each.cells == "").any() for each in failures + survivors)
        if ragged or names_time(failures[0]) == names_time(survivors[0]):
            roles.take("early_times", only(early, "time"))
            for role, words in (("failure", _FAILING), ("survivor", _LEAVING | _SURVIVING)):
                roles.take(f"{role}_times", lists[role][0])
                beside = [each for each in counting if each.says(words) and not each.says({"left"})]
                same_rows = [each for each in counting if (each.cells == "").equals(lists[role][0].cells == "")]
                roles.take(
                    f"{role}_counts", only([c for c in beside or same_rows * ragged if c in roles.rest], "count")
                )
            return
    serials = [each for each in roles.rest if each.says({"date"}) and _holds_day_numbers(each)]
    starts = [each for each in roles.numeric(_STARTS) if each not in counting + serials]
    ends = [each for each in roles.numeric(_ENDS | {"to"}) if each not in starts + counting + serials]
    ends = [each for each in ends if each.says(_ENDS) or each.words[0] == "to" or each.words[-1] == "to"]
    times = likeliest([each for each in roles.rest if each not in starts], "time") or likeliest(starts, "time")
    if len(starts) == 1 and starts[0].says({"last", "previous", "prev"}) and not ends:
        ends = likeliest([each for each in roles.rest if each not in starts], "time")
    if len(starts) == len(ends) == 1 and not any(match(c.words, "time") == 2 for c in times if c not in starts + ends):
        roles.take("start", starts[0])
        roles.take("end", ends[0])
        return
    roles.take("time", only(times, "time"))
    if not times and len(serials) > 1:
        raise InputError(
            f"has a spreadsheet's day numbers, such as {serials[0].sample[0]}, under {serials[0].name!r}. "
            "Format the columns of dates as dates, and save the file again."
        )
    dates = [each for each in roles.rest if each.is_date]
    if not times and len(dates) > 1:
        out = [each for each in dates if _DATE_OUT.search(" ".join(each.words))]
        into = [each for each in dates if _DATE_IN.search(" ".join(each.words)) and each not in out]
        if len(into) != 1 or len(out) != 1:
            raise InputError(
                f"has dates under {[each.name for each in dates]}. Name the date on which each unit began with "
                "--start, and that of its failure with --end."
            )
        roles.take("start", into[0])
        roles.take("end", out[0])


def _holds_day_numbers(column: Column) -> bool:
    return bool(column.sample) and all(re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", cell) for cell in column.sample)


def _find_tallies(roles: Roles) -> None:
    """Find the columns of a table whose rows count what each readout found."""
    tallies = [each for each in roles.rest if each.is_numeric and not each.says(MODE_NAMES | {"code", "type", "rate"})]
    tallies = [
        each for each in tallies if not match(each.words, "stress") and not re.search(r"(?i)%|percent", each.name)
    ]
    kinds: dict[str, list[Column]] = {}
    for each in tallies:
        negated = each.says(_FAILING) and each.says({"not", "non", "un"})
        named_for = {"remaining": _REMAINING, "removed": _LEAVING, "survivors": _SURVIVING, "failures": _FAILING}
        kind = next((kind for kind, words in (named_for | {"tested": _TESTED}).items() if each.says(words)), "")
        kinds.setdefault("survivors" if negated else kind, []).append(each)
    unnamed = kinds.pop("", [])
    if list(kinds) == ["survivors"] and roles.found["time"].cells.iloc[0] == "0":  # a count down from the start
        kinds = {"remaining": kinds["survivors"]}
    if "failures" not in kinds and "remaining" in kinds and len(unnamed) <= 1:
        kinds["failures"] = unnamed[:]
    failures = kinds.get("failures", [])
    if len(failures) == 2:  # new and cumulative failures say the same thing
        kinds["failures"] = failures = [each for each in failures if not is_cumulative(each)]
    seen = {values.status_word(cell) for each in failures for cell in each.cells.unique()[:50]}
    counted = any(each.says(_COUNTING | {"failures", "fails"}) or is_cumulative(each) for each in failures)
    is_status = seen <= {"0", "1"} or seen <= {"1", "2"} and not counted
    has_statuses = any(values.holds_statuses(each) for each in roles.rest if not each.is_numeric)
    if "failures" not in kinds or has_statuses or (failures and is_status and len(kinds) == 1):
        return
    if len(kinds) == 1:
        kinds["tested"] = likeliest([each for each in unnamed if not _is_idle(each, "count")], "count")
    for kind, found in kinds.items():
        if len(found) > 1:
            names = " and ".join(repr(each.name) for each in found)
            raise InputError(f"has {names}, and each could count the {kind}. Set all but one aside with --ignore.")
        roles.take(kind, only(found, kind))


def left_empty(roles: Roles, all_failed: bool) -> list[str]:
    """Warn of a column that is headed as the status or the count and holds nothing, as when a formula was lost."""
    effects = {"count": "each row is one unit", "status": "every unit counts as a failure" * all_failed}
    return [
        f"{each.name!r} is empty, so {effect}. Fill it in, or give --ignore {quoted(each.name)} if that is right."
        for role, effect in effects.items()
        for each in roles.rest
        if effect and roles.found.keys().isdisjoint({role, "failures", "failure_times"})
        if match(each.words, role) == 2 and not each.sample and not set(each.words) <= _NUMBERING
    ]


def is_cumulative(column: Column) -> bool:
    """Say whether a header speaks of a running total."""
    return bool(re.search(r"(?i)cum|total|so far|to date|running", column.name))


def _is_idle(column: Column, role: str) -> bool:
    """Say whether a column with a fitting name is something else: a fixed stress, or a numbering of the rows."""
    if role == "stress":
        return column.cells.nunique() == 1
    if role == "status":
        return column.is_date or not column.sample
    return (
        column.name == "#"
        or column.unit("count").lower() in ("hz", "khz", "rpm")
        or _may_number_rows(column)
        and _span(column) == len(column.cells) - 1
    )


def _may_number_rows(column: Column) -> bool:
    return set(column.words) <= _NUMBERING and len(column.cells) > 2 and column.cells.is_unique


def _span(column: Column) -> float:
    numbers = pd.to_numeric(column.cells, errors="coerce")
    return numbers.max() - numbers.min()


def _choose(candidates: list[Column], role: str, roles: Roles) -> Column | None:
    column = only(candidates, role)
    if role != "count" or column is None or "group_size" in roles.found:
        return column
    time, name = roles.found.get("time"), quoted(column.name)
    no_status = not likeliest(roles.rest, "status") and not any(map(values.holds_statuses, roles.rest))
    in_groups = any(each.says({"group", "set", "batch"}) for each in roles.rest) and column.cells.nunique() == 1
    if no_status and set(column.sample) != {"1"} and (in_groups or time is not None and time.says({"first", "1st"})):
        raise InputError(
            f"looks like a sudden death test. If each row is the first failure among {column.name!r}, give "
            f"--group-size {name}. If all of them failed then, give --count {name}."
        )
    rising = pd.to_numeric(column.cells, errors="coerce").is_monotonic_increasing
    numbering = _may_number_rows(column) and (rising or column.words[0] != "n" and len(column.cells) > 4)
    in_hertz = column.says({"frequency", "freq"}) and column.cells.nunique() == 1 and set(column.sample) != {"1"}
    if numbering or in_hertz and len(column.cells) > 2 or column.says({"weight", "weights"}):
        raise InputError(
            f"has {column.name!r}, which may or may not count the units of each row. Give --count {name} if it does, "
            "and --count none if not."
        )
    return column


def _find_unnamed_status(roles: Roles) -> None:
    worded = [column for column in roles.rest if not column.is_numeric and values.holds_statuses(column)]
    worded = [column for column in worded if not column.says(MODE_NAMES)] or worded
    worded = worded or [each for each in roles.rest if each.says(MODE_NAMES) and (each.cells == "").any()]
    doubtful = worded if len(worded) > 1 else [] if worded else [each for each in roles.rest if values.is_flag(each)]
    if doubtful and "time" in roles.found:
        raise InputError(
            f"has no column named as a status, but {doubtful[0].name!r} could be one. Name it with --status "
            "and --failed-value, or give --status none if every unit failed."
        )
    roles.take("status", worded[0] if len(worded) == 1 else None)
