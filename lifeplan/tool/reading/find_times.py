"""Find the columns that hold the times, and those of a table that counts what each readout found."""

import re

import numpy as np

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.reading import interval_ends, statuses
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column, likeliest, only
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.roles import Roles
from lifeplan.tool.reading.vocabulary import COUNTING, FAILURE_NAMES, MODE_NAMES, SURVIVOR_NAMES, words_of

FAILING = FAILURE_NAMES - {"event", "observed", "delta"}
FAILING |= words_of("fails cracked rejects defects defective deaths returns")
LEAVING = words_of("censored suspended suspension suspensions removed removals withdrawn runout runouts censoring")
ENDS = words_of("end ended stop finish right upper high before until first found time2 t2 xr tr r u ub")
_STARTS = words_of("start started begin left lower from low after previous prev last time1 t1 xl tl l lb")
_LAST_SEEN = words_of("last previous prev")
_SURVIVING = SURVIVOR_NAMES | words_of("survivors surviving survival passed pass good ok working uncracked intact")
_SURVIVING |= {"successes"}
_TALLY_NAMES = {
    "remaining": words_of("remaining remain remainder still left"),
    "removed": LEAVING,
    "survivors": _SURVIVING,
    "failures": FAILING,
    "tested": words_of("tested inspected examined risk sample size ss total entering shipped sold"),
}
_CODES = MODE_NAMES | words_of("code type rate indicator flag tag")
DATE_IN = re.compile(r"\b(in|start|begin|install|commission|ship|s[ao]l[ed]|purchas|manufact|buil[dt]|from|fitted)")
DATE_OUT = re.compile(r"\b(out|end|stop|fail|retire|remov|return|replace|decommission|scrap|to\b)")


def find_times(roles: Roles, account: Account, *, may_be_lists: bool) -> None:
    """Find the times: in a list of failures beside one of suspensions, a start and an end, one column, or two dates."""
    day_numbers = _day_numbers(roles.rest)
    if may_be_lists and len(day_numbers) < 2 and _find_lists(roles, account):
        return
    taken = roles.numeric(COUNTING) + day_numbers
    starts = [column for column in roles.numeric(_STARTS) if column not in taken]
    ends = [column for column in roles.numeric(ENDS | {"to"}) if column not in starts + taken and _is_an_end(column)]
    no_ages = starts + day_numbers if len(day_numbers) > 1 else starts
    others = likeliest([column for column in roles.rest if column not in no_ages], "time")
    times = others or likeliest(starts, "time")
    if len(starts) == 1 and starts[0].says(_LAST_SEEN) and not ends:
        ends = others
    has_plain_time = any(column.fits("time") == 2 for column in times if column not in starts + ends)
    if len(starts) == len(ends) == 1 and not has_plain_time:
        if interval_ends.are_in_order(ends[0], starts[0]):
            raise Question(
                f"has {starts[0].name!r} and {ends[0].name!r}, whose headers and numbers run in opposite orders.",
                interval_ends.reading(ends[0], starts[0]),
                *as_times([ends[0], starts[0]]),
            )
        roles.take("start", starts[0])
        roles.take("end", ends[0])
    elif times:
        roles.take("time", only(times, "time", *interval_ends.readings(times)))
    elif len(day_numbers) > 1:
        raise Question(
            f"has a spreadsheet's day numbers, such as {day_numbers[0].sample[0]}, under {day_numbers[0].name!r}. "
            "Format the columns of dates as dates, and save the file again.",
            *interval_ends.readings([column for column in day_numbers if not column.says({"date"})]),
        )
    else:
        _find_dates(roles)


def as_times(columns: list[Column]) -> list[Reading]:
    """Offer each of some columns as the lives."""
    return [Reading(f"{column.name!r} holds the lives", {"time": column.name}) for column in columns]


def _is_an_end(column: Column) -> bool:
    return column.says(ENDS) or "to" in (column.words[0], column.words[-1])


def _day_numbers(columns: list[Column]) -> list[Column]:
    """Return the columns that are headed as dates, or as the dates in and out, and hold a spreadsheet's day numbers."""
    pattern = re.compile(r"[2-5]\d{4}([.,]\d+)?")
    found = [column for column in columns if column.sample and all(map(pattern.fullmatch, column.sample))]
    recent = [
        column for column in found if all("3" <= cell < "51" for cell in column.sample) and not column.fits("time")
    ]
    into = [column for column in recent if DATE_IN.search(" ".join(column.words))]
    out = [column for column in recent if DATE_OUT.search(" ".join(column.words)) and column not in into]
    return [column for column in found if column.says({"date"}) or (into and out and column in into + out)]


def _find_lists(roles: Roles, account: Account) -> bool:
    """Find a list of failure times beside a list of suspension times, and say whether there is such a pair."""
    counting = roles.numeric(COUNTING)

    def lists(words: frozenset[str]) -> list[Column]:
        return [each for each in roles.numeric(words) if each not in counting and not set(each.sample) <= {"0", "1"}]

    failures = lists(FAILING | {"ttf"})
    censored = lists(LEAVING | _SURVIVING | {"still"})
    early = [column for column in censored if column.says({"left"})]
    survivors = [column for column in censored if column not in early]
    has_other_times = any(column.fits("time") for column in roles.rest if column not in failures + censored)
    if len(failures) != 1 or len(survivors) != 1 or failures == survivors or has_other_times:
        return False
    if any(column.says(_LAST_SEEN) for column in censored):
        return False
    is_ragged = any((column.cells == "").any() for column in failures + survivors)
    if not is_ragged and bool(failures[0].fits("time")) != bool(survivors[0].fits("time")):
        return False
    if interval_ends.share_readouts(survivors[0], failures[0]):
        account.warn(
            f"{failures[0].name!r} and {survivors[0].name!r} were read as two lists of different units.",
            str(interval_ends.reading(survivors[0], failures[0])),
        )
    roles.take("early_times", only(early, "time"))
    for kind, times, words in (("failure", failures[0], FAILING), ("survivor", survivors[0], LEAVING | _SURVIVING)):
        roles.take(f"{kind}_times", times)
        counts = [column for column in counting if column.says(words) and not column.says({"left"})]
        if not counts and is_ragged:
            counts = [column for column in counting if (column.cells == "").equals(times.cells == "")]
        roles.take(f"{kind}_counts", only([column for column in counts if column in roles.rest], "count"))
    return True


def _find_dates(roles: Roles) -> None:
    dates = [column for column in roles.rest if column.is_date]
    if len(dates) < 2:
        return
    out = [column for column in dates if DATE_OUT.search(" ".join(column.words))]
    into = [column for column in dates if DATE_IN.search(" ".join(column.words)) and column not in out]
    if len(into) != 1 or len(out) != 1:
        doubt = f"has dates under {[column.name for column in dates]}."
        if len(dates) > 2:
            raise InputError(
                f"{doubt} Name the date on which each unit began with {option('start')}, and that of its failure with "
                f"{option('end')}."
            )
        readings = [
            Reading(
                f"each unit began on {start.name!r} and failed on {end.name!r}", {"start": start.name, "end": end.name}
            )
            for start, end in (dates, dates[::-1])
        ]
        raise Question(doubt, *readings)
    roles.take("start", into[0])
    roles.take("end", out[0])


def find_tallies(roles: Roles, counts: list[Column]) -> None:
    """Find the columns of a table whose rows count what each readout found. `counts` may count the units tested."""
    kinds: dict[str, list[Column]] = {}
    for column in roles.rest:
        if not column.is_numeric or column.says(_CODES) or column.fits("stress"):
            continue
        if not holds_shares(column) and (column.head.rough_numbers % 1 > 0).mean() <= 0.5:
            kinds.setdefault(_tally_kind(column), []).append(column)
    unnamed = kinds.pop("", [])
    if list(kinds) == ["survivors"] and roles.found["time"].cells.iloc[0] == "0":  # a count down from the start
        kinds = {"remaining": kinds["survivors"]}
    if "failures" not in kinds and "remaining" in kinds and len(unnamed) <= 1:
        kinds["failures"] = unnamed
    if len(kinds.get("failures", [])) == 2:  # new and cumulative failures say the same thing
        kinds["failures"] = [column for column in kinds["failures"] if not is_cumulative(column)]
    has_statuses = any(statuses.holds_statuses(column) for column in roles.rest if not column.is_numeric)
    if "failures" not in kinds or has_statuses:
        return
    if len(kinds) == 1:
        if _may_be_status(kinds["failures"]) and not is_total(roles.found["time"]):
            return
        kinds["tested"] = [column for column in counts if column in unnamed]
    for kind, found in kinds.items():
        if len(found) > 1:
            names = " and ".join(repr(column.name) for column in found)
            readings = [Reading(f"{each.name!r} does not", {"ignore": each.name}) for each in found]
            raise Question(f"has {names}, and each could count the {kind}.", *readings)
        roles.take(kind, only(found, kind))


def holds_shares(column: Column) -> bool:
    """Say whether a column holds percentages, or fractions between 0 and 1."""
    if re.search(r"(?i)%|percent", column.name) or any(cell.endswith("%") for cell in column.sample):
        return True
    numbers = column.head.rough_numbers
    return bool((numbers % 1 > 0).any() and np.nanmin(numbers) >= 0 and np.nanmax(numbers) <= 1)


def counts_units(column: Column) -> bool:
    """Say whether a column holds whole numbers under a header that counts units."""
    is_whole = not (np.nan_to_num(column.rough_numbers) % 1).any()
    return is_whole and bool(_tally_kind(column) or column.fits("count") or column.fits("status"))


def _tally_kind(column: Column) -> str:
    if column.says(FAILING) and column.says({"not", "non", "un"}):
        return "survivors"
    if column.names_units and column.words != ["sample"] or column.words == ["sample"] and column.cells.is_unique:
        return "failures" if column.says(FAILING) else ""
    return next((kind for kind, words in _TALLY_NAMES.items() if column.says(words)), "")


def _may_be_status(columns: list[Column]) -> bool:
    codes = {statuses.status_word(cell) for column in columns for cell in column.cells.unique()[:50]}
    says_count = any(column.says(COUNTING | {"failures", "fails"}) or is_cumulative(column) for column in columns)
    return bool(columns) and (codes <= {"0", "1"} or (codes <= {"1", "2"} and not says_count))


def is_cumulative(column: Column) -> bool:
    """Say whether a header speaks of a running total."""
    return bool(re.search(r"(?i)cum|total|so far|to date|running", column.name))


def is_total(time: Column) -> bool:
    """Say whether a column's header says that each time is the sum over several units."""
    pattern = r"(?i)\b(total|sum|summed|aggregate\w*|fleet)\b|\b(device|unit|component|machine)[ _-]?(hours|hrs|years)"
    if len(time.cells) == 1:
        pattern += "|cum"
    return bool(re.search(pattern, time.name.replace("_", " ")))
