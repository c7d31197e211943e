"""Units of time and of stress: what a header says, and how to turn one into another."""

import math
import re
from dataclasses import dataclass

import numpy as np

from lifeplan.stats.acceleration import ZERO_CELSIUS, degrees
from lifeplan.stats.distributions import Array

# The spellings of each unit, its kind, and its size among the units of that kind.
_BASE_UNITS = [
    ("ms millisecond milliseconds", "time", 1 / 3_600_000),
    ("s sec secs second seconds", "time", 1 / 3600),
    ("min mins minute minutes", "time", 1 / 60),
    ("h hr hrs hour hours", "time", 1),
    ("d day days", "time", 24),
    ("wk wks week weeks", "time", 168),
    ("mo month months", "time", 730.5),
    ("y yr yrs year years", "time", 8766),
    ("cyc cycle cycles", "cycles", 1),
    ("rev revs revolution revolutions", "revolutions", 1),
    ("ops operation operations", "operations", 1),
    ("actuation actuations", "actuations", 1),
    ("km kilometers kilometres", "distance", 1),
    ("mi mile miles", "distance", 1.609344),
]
_BASES = {word: (kind, size) for words, kind, size in _BASE_UNITS for word in words.split()}
_MULTIPLES = {"tens": 10.0, "hundreds": 1e2, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
_PREFIXES = {"kilo": 1e3, "k": 1e3, "mega": 1e6, "m": 1e6}
_PREFIXED = {
    prefix + word: (kind, size * factor)
    for prefix, factor in _PREFIXES.items()
    for word, (kind, size) in _BASES.items()
    if word in ("h", "hr", "hrs", "hours", "cyc", "cycles", "rev", "revs", "revolutions", "miles", "ops")
    if prefix != "m" or kind in ("cycles", "revolutions", "operations")
}
_SIZES = _BASES | _PREFIXED
# Those that say so on their own, in a header or a cell. "Week" or "Y" may as well head a column of labels.
TIME_UNITS = frozenset(word for word in _SIZES if word.endswith("s") or word in _PREFIXED) - {"ops"}
TIME_UNITS |= {"hour", "hr", "h", "min", "sec", "d", "km"}

_IN_WORDS = r"(?P<word>tens|hundreds?|thousands?|millions?|billions?)(?: of)?"
_AS_POWER = r"(?:[x×*] ?)?(?:10 ?(?:\^|\*\*) ?|1e)(?P<power>[-+]?\d+)"
_AS_ZEROS = r"(?:[x×*/] ?)?(?:1,?|['’])?(?P<zeros>00+(?:,000)*)(?:['’]?s)?(?: of)?"
_MULTIPLIER = re.compile(rf"(?i)(?<![^\W_])(?:{_IN_WORDS}|{_AS_POWER}|[x×] ?(?P<factor>[2-9]\d*))(?![^\W_])")
_ROUND_MULTIPLIER = re.compile(rf"(?i)(?:(?<![\w.,])|(?=/)){_AS_ZEROS}(?![\w.,]| ?(?:°|deg|[cfv]\b|rpm|hz|%))")
_LETTER_MULTIPLIER = re.compile(r"(?<![^\W_])(?P<letter>k|K|M|[Kk]ilo|[Mm]ega)(?![^\W_])")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")

_STRESS_SPELLINGS = {"volt": "V", "volts": "V", "v": "V", "kv": "kV", "kilovolts": "kV", "mpa": "MPa", "rh": "%RH"}
_STRESS_SPELLINGS |= {"newtons": "N", "kilonewtons": "kN", "amps": "A"}
_SI_PREFIXES = {"": 1.0, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}


@dataclass(frozen=True)
class _Size:
    kind: str  # empty for a bare multiple, such as "thousands"
    size: float


def take_multiplier(text: str) -> tuple[float, str]:
    """Return the multiplier in a header, as in "Thousands of hours" or "Cycles (x1000)", and the rest of the header."""
    text = re.sub(r"[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    multiplier = 1.0
    for found in _MULTIPLIER.finditer(text):
        if found["word"]:
            multiplier *= _MULTIPLES[found["word"].lower().removesuffix("s") + "s"]
        elif found["power"]:
            # "Cycles × 10⁻³" heads the same column as "cycles (10³)": nobody counts thousandths of a cycle.
            multiplier *= 10.0 ** abs(int(found["power"]))
        else:
            multiplier *= float(found["factor"])
    text = _MULTIPLIER.sub(" ", text)
    zeros = _ROUND_MULTIPLIER.search(text)
    if zeros and _is_multiplier(zeros, text):
        multiplier *= 10.0 ** zeros["zeros"].count("0")
        text = _ROUND_MULTIPLIER.sub(" ", text, count=1)
    if (letter := _LETTER_MULTIPLIER.search(text)) and not re.search(r"\d ?$", text[: letter.start()]):
        multiplier *= _PREFIXES[letter["letter"].lower()]
        text = _LETTER_MULTIPLIER.sub(" ", text, count=1)
    return multiplier, text


def _is_multiplier(zeros: re.Match[str], text: str) -> bool:
    """Tell "(1000 h)" and "x1000" from the number in "Hours in the 1000 h test"."""
    is_marked = not re.fullmatch(r"1[0,]+", zeros[0])
    return is_marked or bool(re.search(r"(^|[(\[]|\bin )\s*$", text[: zeros.start()]))


def is_time_unit(word: str) -> bool:
    """Say whether a word that follows a number is a unit of time."""
    return word.lower() in _SIZES


def multiple_of(multiplier: float, unit: str) -> str:
    """Return the name of a multiple of a unit, such as "thousands of hours"."""
    if multiplier == 1:
        return unit
    words = {size: word for word, size in _MULTIPLES.items()}
    multiple = words.get(multiplier, f"{multiplier:.0f}s")
    return f"{multiple} of {unit}" if unit else multiple


def conversion(unit: str, wanted: str) -> float | None:
    """Return the factor that turns one unit of time into another, if it is known.

    Examples
    --------
    >>> conversion("days", "h"), conversion("thousands of cycles", "kilocycles"), conversion("cycles", "hours")
    (24.0, 1.0, None)
    """
    if unit.lower() == wanted.lower():
        return 1.0
    given = _size_of(unit)
    target = _size_of(wanted)
    if not given.kind:
        return given.size / multiple_in(wanted)
    if given.kind != target.kind:
        return None
    return float(f"{given.size / target.size:.15g}")


def _size_of(unit: str) -> _Size:
    multiplier, base = _split_multiple(unit)
    kind, size = _SIZES.get(base, (base.removesuffix("s"), 1))
    return _Size(kind, multiplier * size)


def multiple_in(unit: str) -> float:
    """Return how many of its base unit a unit stands for: 1000 for "kilocycles"."""
    multiplier, base = _split_multiple(unit)
    prefix = next((factor for name, factor in _PREFIXES.items() if base in _PREFIXED and base.startswith(name)), 1)
    return multiplier * prefix


def _split_multiple(unit: str) -> tuple[float, str]:
    if spelled_out := re.fullmatch(r"(\d+)s(?: of (.*))?", unit):  # as `multiple_of` writes it
        return float(spelled_out[1]), (spelled_out[2] or "").lower()
    multiplier, base = take_multiplier(unit)
    return multiplier, base.strip(" .").lower()


def stress_unit_name(word: str) -> str:
    """Return the usual symbol of a unit of stress that is spelled out."""
    return degrees(word) or _STRESS_SPELLINGS.get(word.lower(), word)


def is_same_stress_unit(unit: str, other: str) -> bool:
    """Return whether two spellings name one unit of stress. No unit fits any."""
    one = converted_stress(np.ones(1), unit, other)
    return one is not None and bool(one[0] == 1)


def converted_stress(stress: Array, unit: str, wanted: str) -> Array | None:
    """Return stresses in another unit, or None if there is no way from one to the other. No unit fits any."""
    unit = stress_unit_name(unit)
    wanted = stress_unit_name(wanted)
    if not unit or not wanted or unit == wanted:
        return stress
    if degrees(unit) and degrees(wanted):
        celsius = {"°C": stress, "K": stress - ZERO_CELSIUS, "°F": (stress - 32) / 1.8}[unit]
        return {"°C": celsius, "K": celsius + ZERO_CELSIUS, "°F": 1.8 * celsius + 32}[wanted].round(9)
    if {unit.lower(), wanted.lower()} <= {"%", "%rh", "% rh"}:
        return stress
    for prefix, factor in _SI_PREFIXES.items():
        for wanted_prefix, wanted_factor in _SI_PREFIXES.items():
            base = unit.removeprefix(prefix)
            if unit.startswith(prefix) and base and wanted == wanted_prefix + base:
                return stress * 10.0 ** round(math.log10(factor / wanted_factor))
    return stress if unit.lower() == wanted.lower() else None
