"""Find the columns that hold the times, and those of a table that counts what each readout found."""

import re

import numpy as np

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.reading import statuses
from lifeplan.tool.reading.columns import Column, likeliest, only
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


def find_times(roles: Roles, *, may_be_lists: bool) -> None:
    """Find the times: in a list of failures beside one of suspensions, a start and an end, one column, or two dates."""
    if may_be_lists and _find_lists(roles):
        return
    day_numbers = [column for column in roles.rest if column.says({"date"}) and _holds_day_numbers(column)]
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
        roles.take("start", starts[0])
        roles.take("end", ends[0])
    elif times:
        roles.take("time", only(times, "time"))
    elif len(day_numbers) > 1:
        raise InputError(
            f"has a spreadsheet's day numbers, such as {day_numbers[0].sample[0]}, under {day_numbers[0].name!r}. "
            "Format the columns of dates as dates, and save the file again."
        )
    else:
        _find_dates(roles)


def _is_an_end(column: Column) -> bool:
    return column.says(ENDS) or "to" in (column.words[0], column.words[-1])


def _holds_day_numbers(column: Column) -> bool:
    return bool(column.sample) and all(re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", cell) for cell in column.sample)


def _find_lists(roles: Roles) -> bool:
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
        raise InputError(
            f"has dates under {[column.name for column in dates]}. Name the date on which each unit began with "
            f"{option('start')}, and that of its failure with {option('end')}."
        )
    roles.take("start", into[0])
    roles.take("end", out[0])


def find_tallies(roles: Roles, counts: list[Column]) -> None:
    """Find the columns of a table whose rows count what each readout found. `counts` may count the units tested."""
    kinds: dict[str, list[Column]] = {}
    for column in roles.rest:
        is_share = re.search(r"(?i)%|percent", column.name)
        if column.is_numeric and not (column.says(_CODES) or column.fits("stress") or is_share):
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
            raise InputError(f"has {names}, and each could count the {kind}. Set one aside with {option('ignore')}.")
        roles.take(kind, only(found, kind))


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
