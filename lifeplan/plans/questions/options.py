"""The options of `lifeplan plan`, declared once for the command and for Python."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from lifeplan import checks
from lifeplan.checks import InputError

QUESTIONS = ("estimate", "accelerate", "demonstrate", "select")
MAX_UNITS = 100_000
# The options of `fit` that only say how to read the pilot.
READING = [
    "time",
    "status",
    "count",
    "failed_value",
    "start",
    "end",
    "inspected",
    "cohorts",
    "stress",
    "by",
    "separate_slopes",
    "group_size",
    "stopped_at",
    "as_of",
    "date_order",
    "ignore",
    "decimal",
    "sheet",
    "pilot_readouts",
]
_PRECISE, _STRESSED = QUESTIONS[:2], QUESTIONS[1:]
_LISTS = ("units", "stresses", "readouts", "designs")  # written with commas; any other option is repeated


def flag(name: str) -> str:
    """Return an argument's name on the command line."""
    return f"--{name.replace('_', '-')}"


def as_flags(options: Mapping[str, Any], quoted: Callable[..., str] = lambda text, also="": text) -> str:
    """Write Python arguments as options of a command."""
    words = []
    for name, value in options.items():
        values = [each for each in checks.several(value) if not isinstance(each, str) or each]
        if isinstance(value, bool):
            words += [flag(name)] if value else ["--not-inspected"] * (name == "inspected")
        elif name.removeprefix("pilot_") in _LISTS and values:
            words += [flag(name), quoted(",".join(map(_typed, values)), also=",")]
        elif name in ("life", "top_life"):
            words += [f"{flag(name)} {_typed(fraction)} {_typed(time)}" for fraction, time in _pairs(name, value)]
        else:
            words += [f"{flag(name)} {quoted(_typed(each))}" for each in values]
    return " ".join(words)


def _typed(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _pairs(name: str, value: Any) -> tuple[tuple[float, float], ...]:
    items = [
        ",".join(each.replace(",", " ").split()) if isinstance(each, str) else each for each in checks.several(value)
    ]
    found = [number for each in items for number in checks.numbers(name, each)]
    if len(found) not in ((0, 2) if "top" in name else (0, 2, 4)):
        raise InputError(f"{name} takes a fraction failed and a time, such as 0.1 20000, but is {value}.")
    pairs = zip(found[::2], found[1::2], strict=True)
    return tuple((checks.probability(f"The fraction of {name}", p), checks.positive(name, t)) for p, t in pairs)


def _units(name: str, value: Any) -> tuple[int, ...]:
    if isinstance(value, str) and ",0" in value:
        raise InputError(f"{name} takes a number or a list, with no thousands separator and no 0, but is {value}.")
    return tuple(checks.whole(name, each, 1, MAX_UNITS) for each in checks.numbers(name, value))


def _stresses(name: str, value: Any) -> tuple[float, ...]:
    found = checks.numbers(name, value)
    if len(set(found)) < len(found) or len(found) > 6:
        raise InputError(f"{name} must be up to six different values, but is {value}.")
    return tuple(found)


def _designs(name: str, value: Any) -> tuple[str, ...]:
    names = [str(each).strip() for each in (value.split(",") if isinstance(value, str) else checks.several(value))]
    if len(names) == 1 and names[0].isdecimal():
        return tuple("ABCDEFGHIJKLMNOPQRST"[: checks.whole(name, int(names[0]), 2, 20)])
    if not (2 <= len({each.casefold() for each in names}) == len(names) <= 20 and all(names)):
        raise InputError(f"{name} must be a number from 2 to 20, or so many different names, but is {value}.")
    return tuple(names)


def _duration(name: str, value: Any) -> float:
    return math.inf if value in (math.inf, "inf") else checks.positive(name, value)


def _factor(name: str, value: Any, low: float = 1.001) -> float:
    if not low <= checks.number(name, value) <= 1000:
        raise InputError(f"{name} must be a factor from {low:g} to 1000, but is {value:g}. For 20%, write 1.2.")
    return float(value)


def _share(low: float, high: float) -> Callable[[str, Any], float]:
    return lambda name, value: checks.number(name, checks.probability(name, value), low, high)


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, but is {value!r}.")
    return value


def _text(_: str, value: Any) -> str:
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _option(check: Any, metavar: str, words: str, default: Any = None, of: tuple[str, ...] = QUESTIONS) -> Any:
    return field(default=default, metadata={"check": check, "metavar": metavar, "help": words, "questions": of})


_positive, _whole, _cost = checks.positive, partial(checks.whole, high=MAX_UNITS), partial(checks.number, low=0)


@dataclass(frozen=True, kw_only=True)
class Question:
    """One of the `QUESTIONS` with its checked options. `inputs` holds them as they were given."""

    name: str
    inputs: dict[str, Any]

    reliability: Any = _option(_share(1e-6, 1 - 1e-9), "P", "Show that this fraction survives.", of=("demonstrate",))
    mtbf: Any = _option(_positive, "T", "Show this mean life instead.", of=("demonstrate",))
    designs: Any = _option(_designs, "N|A,B,C", "How many designs compete, or their names.", (), ("select",))
    ratio: Any = _option(_factor, "F", "The best design lives this many times as long as the rest.", of=("select",))
    quantile: Any = _option(_share(1e-6, 0.999), "P", "Fraction failed at the life of interest.", 0.1)
    mission_time: Any = _option(_positive, "T", "The age at which reliability matters.", of=QUESTIONS[:3])
    confidence: Any = _option(_share(0.5, 0.9999), "P", "Of the interval or the claim; for select, of the pick.", 0.95)
    one_sided: Any = _option(_switch, "", "Only the gloomy end of the interval counts.", False, QUESTIONS[:3])
    precision: Any = _option(_factor, "F", "The interval's ends lie within this factor of the estimate.", of=_PRECISE)
    assurance: Any = _option(_share(0.1, 0.99), "P", "The precision is met in this share of tests.", 0.8, _PRECISE)
    producer_risk: Any = _option(_share(1e-6, 0.9), "P", "Most chance that your design fails.", of=("demonstrate",))
    empty_level_risk: Any = _option(
        _share(1e-9, 0.999), "P", "Most chance that some stress sees no failure.", 0.01, ("accelerate",)
    )

    distribution: Any = _option(_text, "NAME", "weibull, lognormal, loglogistic or exponential.", "weibull")
    shape: Any = _option(_positive, "B", "The Weibull or loglogistic shape, or the lognormal sigma.")
    scale: Any = _option(_positive, "T", "The 63% life of a Weibull, or else the median, in use.")
    mean_life: Any = _option(_positive, "T", "The mean life in use.")
    life: Any = _option(_pairs, "FRACTION TIME", "This fraction fails by this time in use. Twice gives the shape.", ())
    pilot: Any = _option(_text, "FILE", "Take the life from this file of data, and allow for its uncertainty.")
    margin: Any = _option(partial(_factor, low=1), "F", "The plan must hold if lives are F times as long or short.", 1)

    use_stress: Any = _option(checks.numbers, "S", "The stress in use.", ())
    stress_unit: Any = _option(_text, "UNIT", "C, K or F for a temperature; otherwise only a name.", "")
    relation: Any = _option(lambda _, each: checks.several(each), "NAME", "arrhenius, inverse_power or linear.", ())
    activation_energy: Any = _option(_positive, "EV", "The slope of the Arrhenius relation.", of=_STRESSED)
    exponent: Any = _option(_positive, "N", "Life is proportional to stress to the power -N.", of=_STRESSED)
    top_life: Any = _option(_pairs, "FRACTION TIME", "As --life, at the highest stress tested.", (), _STRESSED)
    stresses: Any = _option(_stresses, "A,B,C", "The stresses to test at.", (), _STRESSED)
    high_stress: Any = _option(checks.number, "S", "The highest stress; any others are chosen.", of=_STRESSED)

    units: Any = _option(_units, "N|N,N,N", "Units in all, or at each stress.", ())
    duration: Any = _option(_duration, "T", "How long each unit runs; inf for until it fails.")
    total_time: Any = _option(_positive, "T", "The running time of all units together.")
    failures: Any = _option(
        partial(_whole, low=0),
        "N",
        "Stop each group at this failure; for demonstrate, the failures allowed.",
        of=("estimate", "demonstrate", "select"),
    )
    readouts: Any = _option(checks.times, "T,T,T", "Units are checked only at these times.", ())
    positions: Any = _option(partial(_whole, low=1), "N", "How many units can run at once.")
    deadline: Any = _option(_positive, "T", "When the whole test must be over, in 19 tests of 20.")
    unit_cost: Any = _option(_cost, "C", "The cost of a unit.", of=("estimate",))
    time_cost: Any = _option(_cost, "C", "The cost of running the rig for one unit of time.", of=("estimate",))
    time_unit: Any = _option(_text, "UNIT", "The unit of all times, such as hours.", "")
    seed: Any = _option(partial(checks.whole, low=0, high=2**53), "N", "For the simulation.", 1)

    @property
    def top_stress(self) -> float | None:
        """The highest stress tested."""
        return self.stresses[-1] if self.stresses else self.high_stress


def options_of(question: str) -> dict[str, Any]:
    """Return the fields that apply to a question, by name."""
    return {each.name: each for each in fields(Question) if question in each.metadata.get("questions", ())}


def ask(name: str, options: Mapping[str, Any]) -> Question:
    """Check each option, and those that must agree. An option that cannot be used is refused, never passed over."""
    inputs = {key: value for key, value in options.items() if checks.several(value)}
    known, chosen = options_of(name), {}
    for key, value in inputs.items():
        if key in known:
            chosen[key] = known[key].metadata["check"](flag(key), value)
        elif key not in READING:
            others = [other for other in QUESTIONS if key in options_of(other)]
            hint = f" It belongs to {' and '.join(others)}." if others else checks.suggest(key, known)
            raise InputError(f"`plan {name}` has no option {flag(key)}.{hint}")
        elif "pilot" not in inputs:
            hint = " For the stresses to test at, give --stresses or --high-stress." * (key == "stress")
            raise InputError(f"{flag(key)} says how to read a pilot, but no --pilot was given.{hint}")
    for key, value in chosen.items():
        inputs[key] = value[0] if isinstance(value, list | tuple) and len(value) == 1 else value
    for group in (("scale", "mean_life", "life", "pilot"), ("activation_energy", "exponent"), ("reliability", "mtbf")):
        _at_most_one(chosen, group)
    if name in _PRECISE:
        _at_most_one(chosen, ("quantile", "mission_time"))
    return Question(name=name, inputs=inputs, **_settled_rig(name, chosen))


def _at_most_one(chosen: Mapping[str, Any], group: tuple[str, ...]) -> None:
    if len(given := [flag(name) for name in group if name in chosen]) > 1:
        raise InputError(f"Give only one of {' and '.join(given)}.")


def _settled_rig(name: str, chosen: dict[str, Any]) -> dict[str, Any]:
    units, stresses = chosen.get("units", ()), chosen.get("stresses", ())
    if len(units) == len(stresses) > 1:
        chosen["units"] = tuple(count for _, count in sorted(zip(stresses, units, strict=True)))
    chosen["stresses"] = tuple(sorted(stresses))
    if stresses and chosen.get("high_stress", max(stresses)) != max(stresses):
        raise InputError("--high-stress is not the highest of --stresses. Give one of the two.")
    if len(units) > 1 and name in ("estimate", "demonstrate"):
        raise InputError(f"--units must be one number, with no thousands separator, but has {len(units)}.")
    if readouts := chosen.get("readouts"):
        if not readouts[-1] <= chosen.setdefault("duration", readouts[-1]) < math.inf:
            raise InputError("A test with --readouts ends at the last of them. Leave out --duration.")
        chosen["readouts"] = tuple(sorted({*readouts, chosen["duration"]}))
    if chosen.get("duration", 0) > chosen.get("deadline", math.inf) and chosen["duration"] < math.inf:
        raise InputError("Each unit would run past --deadline. Shorten --duration or --readouts, or leave it out.")
    if name != "demonstrate":
        _at_most_one(chosen, ("failures", "readouts" if readouts else "duration"))
        if chosen.get("failures") == 0:
            raise InputError("--failures 0 gives no estimate. For a test with no failure, use `plan demonstrate`.")
    if "total_time" in chosen:
        if bool(units) + ("duration" in chosen) == 2 or not (units or "duration" in chosen or name == "demonstrate"):
            raise InputError("--total-time is the units times the duration. Give it with --units or with --duration.")
        if units:
            chosen["duration"] = chosen["total_time"] / sum(units)
        elif "duration" in chosen:
            count = math.floor(chosen["total_time"] / chosen["duration"] + 1e-9)
            chosen["units"] = (checks.whole("--total-time over --duration", count, 1, MAX_UNITS),)
    return chosen
