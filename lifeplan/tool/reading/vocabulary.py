"""The words and the patterns by which headers and cells are recognized."""

import re
import unicodedata

from lifeplan.tool.reading.units import TIME_UNITS


def words_of(text: str) -> frozenset[str]:
    """Return the set of the words in a text."""
    return frozenset(text.split())


FAILURE_NAMES = words_of("failed fail failure failures event dead death died observed delta broken uncensored")
SURVIVOR_NAMES = words_of("censored suspended suspension runout survived survivor unfailed alive")
MODE_NAMES = words_of("mode modes cause mechanism reason symptom")
READOUT_NAMES = words_of("inspection inspections readout readouts readpoint read check checked checkpoint downpoint")
TEMPERATURE_NAMES = words_of("temp temperature celsius kelvin fahrenheit degc degf degk")
STRESS_UNITS = words_of("celsius kelvin fahrenheit degc degf degk volts kv kilovolts mpa ksi psi rh")
COUNTING = words_of("number num no n count counts qty quantity units freq frequency")
NUMBERING = words_of("n number num no nr id")
UNIT_NAMES = words_of("unit serial sn specimen sample dut uut device item asset coupon barcode")
# What is logged beside a life, and is shared by many units.
LOT_NAMES = words_of("lot batch cohort wafer")
PLACE_NAMES = words_of("station rig stand bench fixture position slot channel oven chamber line site plant machine")
SERIES_NAMES = words_of("group set test run cell level leg")
CONDITION_NAMES = LOT_NAMES | PLACE_NAMES | SERIES_NAMES
CONDITION_NAMES |= words_of(
    "operator technician shift lab supplier vendor design version rev revision type model cavity"
)
NAMES = {
    "time": words_of("time times t life lives lifetime lifetimes age duration ttf runtime mileage distance nf")
    | TIME_UNITS - words_of("s d min hour")
    | words_of("readout readpoint checkpoint downpoint inspection"),
    "status": FAILURE_NAMES | SURVIVOR_NAMES | words_of("status state censor cens censoring outcome result fs"),
    "count": words_of("count counts qty quantity frequency frequencies freq n number num no units weight weights pcs"),
    "stress": words_of("stress temp temperature voltage volt load pressure humidity current strain") | STRESS_UNITS,
}
_FILLERS = words_of("to of in at on the is was or test unit end right indicator code flag type level applied operating")
_RELATED = {
    "time": TIME_UNITS
    | words_of("failure fail failed suspension survival event removal state")
    | words_of("hundred hundreds thousand thousands million millions"),
    "status": words_of("not no f s"),
    "count": words_of("state items specimens group parts samples devices pieces observations cases row this subset"),
    "stress": words_of("c k f v deg amplitude"),
}
_NO_ROLE = words_of("date stamp timestamp id serial mode")

_NUMBER = re.compile(
    r"[<>≥]?\s*[-+]?[.,]?\d[\d.,:\s'’]*([eE][-+]?\d+)?\s*(\+|\(?[a-zA-Z°%]{1,12}\)?|days? [\d:.]+|\^\d+)?\+?"
)
RANGE = re.compile(
    r"(?P<a>[\d.,]+) ?(?:-|–|to|\.\.) ?(?P<b>[\d.,]*)"
    r"|[(\[](?P<c>[\d.]+) ?[,;-] ?(?P<d>[\w.∞]+)[)\]]|[<≤]=? ?(?P<e>\d.*)"
)
FRACTION = re.compile(r"(\d+) ?/ ?(\d+)")  # failures and units tested
DATE = re.compile(
    r"(?i)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}"
    r"|[a-z]{3,9}\.? \d\d?,? \d{4})([ T]\d\d?:\d\d.*)?"
)
NOT_COMPUTED = "#FORMULA!"  # stands for a formula whose value the workbook does not hold
CELL_ERROR = re.compile(r"#[A-Z][A-Z/_0-9]+[!?]|#N/A|#NV|Err:\d+")
MISSING = frozenset({"", "na", "n/a", "nan", "null", "?", "-", "*", "–", "—", "nat", "."})
OPEN = MISSING | {"inf", "+inf", "-inf", "infinity", "∞", "none"}  # the end of an interval that has none
DITTO = ("〃", '"', "''", "”", "ditto", '-"-')


def header_words(name: str) -> list[str]:
    """Split a header at spaces, punctuation and capitals, and leave out what follows a bracket."""
    name = re.sub(r"(?<=\w)\s*[(\[].*", "", name).replace("#", " number ")
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name)).lower()
    name = re.sub(r"run[ _-]out", "runout", name)
    name = re.sub(r"(?:\bdeg(?:rees?)?|°)[ _.]?([cfk])\b", r" deg\1", name)
    return re.findall(r"[^\W_]+", name)


def looks_numeric(cell: str) -> bool:
    """Say whether a cell is a number, a range of numbers or a date, in some spelling."""
    return bool(_NUMBER.fullmatch(cell) or RANGE.fullmatch(cell) or DATE.fullmatch(cell))


def match(words: list[str], role: str) -> int:
    """Return 2 if a header says just this role, 1 if it says that and more, otherwise 0."""
    if NAMES[role].isdisjoint(words) or not _NO_ROLE.isdisjoint(words):
        return 0
    if set(words) <= NAMES[role] | _FILLERS | _RELATED[role]:
        numbers_one_thing = words[-1] in ("number", "num", "no") and len(words) > 1  # "Unit number", "Group no."
        return 0 if role == "count" and numbers_one_thing else 2
    if role == "count" and {"count", "qty", "quantity"}.isdisjoint(words):
        return 0
    return 1
