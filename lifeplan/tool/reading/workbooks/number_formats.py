"""What a spreadsheet's number format makes of a stored number (ECMA-376, part 1, sections 18.8.30 and 18.8.31).

A format's rounding is left aside. Whatever changes the meaning is kept: a date, a length of time, a percentage, a
scale, and the + or > of a suspension.
"""

import contextlib
import datetime
import functools
import operator
import re
from dataclasses import dataclass

from lifeplan.advice import advised
from lifeplan.tool.reading import grid
from lifeplan.tool.reading.statuses import FAILURE_WORDS, SURVIVOR_WORDS, status_word, with_plus_for_status

SHOWN_MARK = advised(
    "A number format shows some cells with a + or >, as in '600+', and such a time was read as a suspension.",
    "If that is wrong, clear the format.",
)
SCALED = advised(
    "A number format shows some cells in thousands or millions, and they were read as shown, not as stored.",
    "To use the stored values, clear the format.",
)

_EAST_ASIAN_AND_THAI_DATES = (*range(27, 37), *range(50, 59), 71, 72, 73, 74, 77, 81)
BUILT_IN = dict.fromkeys((*range(14, 20), 22, *_EAST_ASIAN_AND_THAI_DATES), "yyyy-mm-dd")
BUILT_IN |= dict.fromkeys((20, 21, 32, 33, 45, 46, 47, 75, 76, 78, 79, 80), "h:mm:ss")
BUILT_IN |= dict.fromkeys((9, 10, 67, 68), "0%")

_TOKEN = re.compile(r'(?is)"[^"]*"|[\\_*].|\[[^\]]*\]|general|e[-+]|am/pm|a/p|(?<=[s\]])\.0+|.')
_CODE = re.compile(r"(?i)\[(h+|m+|s+)\]|general|e[-+]|am/pm|a/p|[0#?,.%]")
_DIGITS = re.compile("[0#?]|general")
_CONDITION = re.compile(r"\[(<>|[<>]=?|=)\s*(-?[\d.]+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_PER_DAY = {"h": (24, "hours"), "m": (1440, "minutes"), "s": (86_400, "seconds")}


@dataclass(frozen=True)
class _Section:
    """One of a format's parts between semicolons. `before` and `after` are the text that it puts around a number."""

    condition: tuple[str, float] | None
    codes: str
    before: str
    after: str

    @functools.cached_property
    def is_marked(self) -> bool:
        after = with_plus_for_status(f"0 {self.after}".strip())
        return bool(re.search(r"\+(?![-/])", after) or re.search("[>≥]", self.before))

    @functools.cached_property
    def is_of_digits(self) -> bool:
        return bool(_DIGITS.search(self.codes))

    @functools.cached_property
    def scale(self) -> int:
        """Each comma that no digit follows divides by a thousand."""
        return 1000 ** len("".join(re.findall(r"(?<=[0#?]),+(?![0#?,])", self.codes)))


def as_shown(number: float, number_format: str, warnings: set[str], *, from_1904: bool = False) -> str:
    """Return a number as a person would type what its cell shows, and add to `warnings` where that may surprise."""
    if _only_rounds(number_format):
        return grid.as_text(number)
    section = _section_for(number, _sections(number_format))
    if not section.codes and status_word(section.before) in FAILURE_WORDS | SURVIVOR_WORDS:
        return section.before  # as in "failed";;"survived", for 1 and 0
    if not section.is_of_digits:
        text = _date_or_duration(number, section.codes, from_1904)
    elif "%" in section.codes:
        text = f"{_without_noise(100 * number)}%"
    elif section.scale > 1:
        warnings.add(SCALED)
        unit = "" if section.is_marked and "+" not in section.after else section.after.strip(" +")
        text = f"{_without_noise(number / section.scale)} {unit}".strip()
    else:
        text = grid.as_text(number)
    if section.is_marked:
        warnings.add(SHOWN_MARK)
        return f"{text}+"
    return text


@functools.lru_cache(1000)
def _only_rounds(number_format: str) -> bool:
    return bool(re.fullmatch(r"(?i)general|(#,##)?0(\.0+)?", number_format))


def _section_for(number: float, sections: tuple[_Section, ...]) -> _Section:
    """With no conditions, the sections are for positive numbers, negative ones and zero."""
    if not any(section.condition for section in sections):
        place = 2 if number == 0 else int(number < 0)
        return sections[place] if place < len(sections) else sections[0]
    for section in sections:
        if section.condition is None or _COMPARISONS[section.condition[0]](number, section.condition[1]):
            return section
    return _section(["general"])


@functools.lru_cache(1000)
def _sections(number_format: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    of_numbers = [tokens for tokens in parts[:3] if "@" not in tokens]
    return tuple(map(_section, of_numbers or [["general"]]))


def _section(tokens: list[str]) -> _Section:
    condition = None
    codes = before = after = ""
    for token in tokens:
        is_padding = token[0] in "_*"
        is_of_a_clock = token.lower() in "ymdhs" and not _DIGITS.search(codes)
        if found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif _CODE.fullmatch(token) or is_of_a_clock:
            codes += token.lower()
        elif not is_padding and token[0] not in "[.":
            literal = token.strip('"').removeprefix("\\")
            before, after = (before, after + literal) if codes else (before + literal, after)
    return _Section(condition, codes, before, after)


def _date_or_duration(days: float, codes: str, from_1904: bool) -> str:
    if alone := re.fullmatch(r"\[([hms])\1*\]", codes):
        per_day, unit = _PER_DAY[alone[1]]
        return f"{_without_noise(per_day * days)} {unit}"
    if not re.search("[ymdhs]", codes):
        return grid.as_text(days)
    is_elapsed = re.search(r"[hs\[]", codes) and not re.search("[dy]|a/p|am/pm", codes)
    if is_elapsed or 0 <= days < 1:
        return grid.as_duration(86_400 * days)
    first_day = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
    with contextlib.suppress(OverflowError):
        return str(first_day + datetime.timedelta(seconds=round(86_400 * days))).removesuffix(" 00:00:00")
    return grid.as_text(days)


def _without_noise(number: float) -> str:
    return grid.as_text(float(f"{number:.12g}"))
