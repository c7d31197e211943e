"""The typed record behind `plan.json`: the rule by which a test's results are analysed and judged."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from numbers import Real
from typing import TypeVar

import numpy as np

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.design.analysis import BatchAnalysis
from lifeplan.design.goal import MEASURES, Goal
from lifeplan.design.product import is_type_two
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.stats.acceleration import RELATIONS
from lifeplan.stats.distributions import FAMILIES, Array, Life, family
from lifeplan.stats.samples import Sample, checked

FORMAT = 2
QUESTIONS = ("estimate", "accelerate", "demonstrate", "select", "compare")
METHODS = ("exact", "conditional", "adjusted", "likelihood_ratio", "binomial", "chi_square")
# The keys of `plan.json` that the fingerprint covers.
_RULE = "question kind analysis goal protocol units stresses duration readouts groups failures_per_group"
_RULE += " total_time failures_allowed gates"
Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """How the results are fitted. `confidence` is two-sided, and `acceleration` turns a time on test into one in use.

    `shapes` has a known shape for each design, if the designs are compared by their reliability at `mission_time`.
    """

    distribution: str
    shape: float | None = None
    relation: str | None = None
    use_stress: float | None = None
    stress_unit: str | None = None
    quantile: float
    confidence: float
    mission_time: float | None = None
    separate_slopes: bool = False
    time_unit: str = ""
    acceleration: float = 1.0
    interval_method: str = "likelihood_ratio"
    shapes: tuple[float, ...] = ()

    @property
    def family(self) -> str:
        """The distribution, with the exponential as the Weibull that it is."""
        return "weibull" if self.distribution == "exponential" else self.distribution


@dataclass(frozen=True)
class StressLaw:
    """How a stress in `unit` is assumed to shorten life, and how far it may run below its setting."""

    relation: str | None
    slope: float
    unit: str
    tolerance: float = 0.0


@dataclass(frozen=True)
class Gate:
    """A point at which a demonstration in stages may pass: when so many `units` have run for the `duration`."""

    units: int
    duration: float


@dataclass(frozen=True, eq=False)
class RatioRequirement:
    """The least ratio of the new design's life to the old one's that must be shown, and any data on the old one."""

    show_ratio: float
    baseline: Sample | None
    baseline_stopped_by: str | None = None

    @property
    def has_type_two_baseline(self) -> bool:
        """Whether a failure ended the baseline's test. A plan that does not say was signed by the look of its times."""
        return is_type_two(self.baseline, self.baseline_stopped_by)


@dataclass(frozen=True, kw_only=True, eq=False)
class Requirement:
    """What a demonstration must show: a `reliability` at the mission time, or an `mtbf`.

    `borderline` holds rows of (mu, sigma), at the test's stress, of products that only just meet it. The plan has
    `attained` its confidence if such a product passes rarely enough. Failed units are `replaced` in a total-time test.
    A test that may be extended has `gates`, at which it passes with 0, 1 and more failures.
    """

    reliability: float | None
    mtbf: float | None
    failures_allowed: int
    borderline: Array
    attained: bool
    replaced: bool
    gates: tuple[Gate, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """A plan's rule: the test, its analysis and its goal."""

    question: str
    protocol: Protocol
    analysis: Analysis
    confidence: float
    one_sided: bool = False
    precision: float | None = None
    precision_measure: str = "farthest"
    assumed_shape: float | None = None
    stress_law: StressLaw | None = None
    requirement: Requirement | None = None
    comparison: RatioRequirement | None = None
    title: str = ""
    names_a_b_life: bool = False  # like the title, this only chooses words, and the fingerprint does not cover it
    fingerprint: str | None = None  # as stored; a plan of format 1 has none

    @property
    def kind(self) -> str:
        """The kind of test."""
        if self.requirement and self.requirement.replaced:
            return "total_time"
        return self.protocol.kind

    @property
    def goal(self) -> Goal:
        """The interval wanted."""
        analysis = self.analysis
        return Goal(
            analysis.quantile,
            analysis.mission_time,
            self.confidence,
            self.one_sided,
            self.precision,
            self.precision_measure,
        )

    @property
    def batch_analysis(self) -> BatchAnalysis:
        """The analysis of tests that follow the plan, with their times as the lab logs them."""
        return BatchAnalysis(
            law=family(self.analysis.family),
            goal=self.goal,
            method=self.analysis.interval_method,
            known_sigma=1.0 if self.analysis.distribution == "exponential" else None,
            stops_at_failures=bool(self.protocol.cells[0].failures),
            readouts=self.protocol.readouts,
            has_baseline=self.comparison is not None and self.comparison.baseline is not None,
            has_type_two_baseline=self.comparison is not None and self.comparison.has_type_two_baseline,
        )

    @property
    def duration(self) -> float:
        """How long each unit runs; infinite in a test that stops at failures."""
        return self.protocol.cells[0].duration

    @property
    def lasts_just_the_mission(self) -> bool:
        """Whether the units run for the mission time in use, so that a count of them needs no shape."""
        in_use = self.analysis.acceleration * self.duration
        return math.isclose(in_use, self.analysis.mission_time or 0, rel_tol=1e-9)

    @property
    def is_of_a_b_life(self) -> bool:
        """Whether the required reliability was asked for as a B-life, of which the mission time is the least."""
        reliability = self.requirement.reliability if self.requirement else None
        return self.names_a_b_life and math.isclose(reliability or 0, 1 - self.analysis.quantile, abs_tol=1e-11)

    @property
    def total_time(self) -> float:
        """The running time of all units, if none fails."""
        return self.protocol.units * self.duration

    def layout(self) -> dict[str, object]:
        """Return the keys of `plan.json` that say what to run."""
        first = self.protocol.cells[0]
        cells = [cell for cell in self.protocol.cells if cell.design == first.design]
        keys: dict[str, object] = {"units": self.protocol.units}
        if self.question == "accelerate":
            keys["units"] = [cell.size for cell in cells]
        if first.stress is not None:
            keys["stresses"] = [cell.stress for cell in cells]
        if first.failures:
            keys["groups"] = [cell.groups for cell in cells] if self.question == "accelerate" else first.groups
            keys["failures_per_group"] = [cell.failures for cell in cells] if len(cells) > 1 else first.failures
        else:
            keys["duration"] = first.duration
        if self.protocol.readouts:
            keys["readouts"] = list(self.protocol.readouts)
        if self.requirement:
            keys["total_time"] = self.total_time
            keys["failures_allowed"] = self.requirement.failures_allowed
        if self.requirement and self.requirement.gates:
            keys["gates"] = self._gate_values(self.requirement.gates)
        return keys

    def _gate_values(self, gates: tuple[Gate, ...]) -> list[float]:
        if self.kind == "total_time":
            return [gate.units * gate.duration for gate in gates]
        adds_units = gates[0].units < gates[-1].units
        return [gate.units if adds_units else gate.duration for gate in gates]

    def sections(self) -> dict[str, dict[str, object]]:
        """Return the parts of `plan.json` that the verdict reads."""
        goal: dict[str, object] = {
            "confidence": self.confidence,
            "one_sided": self.one_sided,
            "precision": self.precision,
            "precision_measure": self.precision_measure,
            "assumed_shape": self.assumed_shape,
        }
        if self.stress_law:
            law = asdict(self.stress_law)
            if not self.stress_law.tolerance:  # so that a plan made again keeps its fingerprint
                del law["tolerance"]
            goal["stress_law"] = law
        if self.requirement:
            goal["reliability"] = self.requirement.reliability
            goal["mtbf"] = self.requirement.mtbf
            goal["attained"] = self.requirement.attained
            goal["borderline"] = self.requirement.borderline.tolist()
            goal["gates"] = [asdict(gate) for gate in self.requirement.gates]
        if self.comparison:
            goal["show_ratio"] = self.comparison.show_ratio
            goal["baseline"] = _stored_sample(self.comparison.baseline)
        if self.comparison and self.comparison.baseline_stopped_by:
            goal["baseline_stopped_by"] = self.comparison.baseline_stopped_by
        protocol = asdict(self.protocol) | {"cells": [asdict(cell) for cell in self.protocol.cells]}
        return {"analysis": asdict(self.analysis), "goal": goal, "protocol": protocol}

    def to_dict(self) -> dict[str, object]:
        """Return the rule as `plan.json` stores it, with its format and its fingerprint."""
        rule = {"question": self.question, "kind": self.kind, **self.layout(), **self.sections()}
        return {"format": FORMAT, "fingerprint": fingerprint_of(rule), "title": self.title, **rule}


def _stored_sample(sample: Sample | None) -> dict[str, object] | None:
    if sample is None:
        return None
    return {name: getattr(sample, name)[0].tolist() for name in ("times", "failed", "counts")}


def fingerprint_of(stored: Mapping[str, object]) -> str:
    """Return a short digest of a stored rule, whatever the spelling of its numbers and the order of its keys."""
    rule = {key: _canonical(stored[key]) for key in _RULE.split() if key in stored}
    digest = hashlib.sha256(json.dumps(rule, sort_keys=True).encode()).hexdigest()
    return "-".join(digest[start : start + 4] for start in (0, 4, 8))


def _canonical(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _canonical(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(each) for each in value]
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.12g}"
    if isinstance(value, str):
        return value.encode(errors="surrogateescape").decode(errors="replace")  # as it is written to a file
    return value


class _Section:
    """A part of a stored record, whose every value is checked as it is read."""

    def __init__(self, name: str, values: object) -> None:
        if not isinstance(values, Mapping):
            raise InputError(f"{name} must hold names and values, but is {values!r}.")
        self.name = name
        self.values: Mapping[str, object] = values

    def get(self, key: str, check: Callable[[str, object], Value]) -> Value:
        if key not in self.values:
            raise InputError(f"{self.name} has lost its {key}.")
        return check(key, self.values[key])

    def optional(self, key: str, check: Callable[[str, object], Value]) -> Value | None:
        return self.get(key, lambda name, value: None if value is None else check(name, value))

    def later(self, key: str, check: Callable[[str, object], Value], if_absent: Value) -> Value:
        """Read a value that earlier plans did not store."""
        return self.get(key, check) if key in self.values else if_absent


def from_dict(stored: Mapping[str, object]) -> Record:
    """Read a record of format 1 or 2. Raise, naming the value, if it is damaged or has been changed."""
    top = _Section("The plan", stored)
    question = top.get("question", _one_of(QUESTIONS))
    goal = top.get("goal", _Section)
    record = Record(
        question=question,
        protocol=_protocol(top.get("protocol", _Section)),
        analysis=_analysis(top.get("analysis", _Section)),
        confidence=goal.get("confidence", checks.probability),
        one_sided=goal.get("one_sided", _flag),
        precision=goal.optional("precision", checks.positive),
        precision_measure=goal.later("precision_measure", _one_of(MEASURES), "farthest"),
        assumed_shape=goal.optional("assumed_shape", checks.positive),
        stress_law=_stress_law(goal.get("stress_law", _Section)) if "stress_law" in goal.values else None,
        requirement=_requirement(top, goal) if question == "demonstrate" else None,
        comparison=_comparison(goal) if question == "compare" else None,
        title=top.later("title", _text, ""),
        names_a_b_life=stored.get("quantile_life") is not None,
        fingerprint=top.get("fingerprint", _text) if stored["format"] != 1 or "fingerprint" in stored else None,
    )
    if record.fingerprint is None:
        _check_requirement(record)
    elif record.fingerprint != fingerprint_of(stored):
        raise InputError(f"Its rule no longer matches its fingerprint, {record.fingerprint}.")
    return record


def _analysis(section: _Section) -> Analysis:
    return Analysis(
        distribution=section.get("distribution", _one_of([*FAMILIES, "exponential"])),
        shape=section.optional("shape", checks.positive),
        relation=section.optional("relation", _one_of(list(RELATIONS))),
        use_stress=section.optional("use_stress", checks.number),
        stress_unit=section.optional("stress_unit", _text),
        quantile=section.get("quantile", checks.probability),
        confidence=section.get("confidence", checks.probability),
        mission_time=section.optional("mission_time", checks.positive),
        separate_slopes=section.get("separate_slopes", _flag),
        time_unit=section.get("time_unit", _text),
        acceleration=section.get("acceleration", lambda name, value: checks.number(name, value, 1e-300)),
        interval_method=section.later("interval_method", _one_of(METHODS), "likelihood_ratio"),
        shapes=tuple(section.later("shapes", checks.numbers, [])),
    )


def _protocol(section: _Section) -> Protocol:
    cells = [_cell(_Section("A cell", each)) for each in section.get("cells", _list)]
    return Protocol(
        tuple(cells),
        checks.times("readouts", section.get("readouts", _list)),
        section.optional("positions", _count),
        section.later("standbys", _flag, False),
        section.later("shared_rig", _flag, False),
    )


def _cell(section: _Section) -> Cell:
    return Cell(
        units=section.get("units", _count),
        duration=section.get("duration", _duration),
        failures=section.optional("failures", _count),
        groups=section.get("groups", _count),
        stress=section.optional("stress", checks.number),
        design=section.get("design", _text),
    )


def _stress_law(section: _Section) -> StressLaw:
    relation = section.optional("relation", _one_of(list(RELATIONS)))
    tolerance = section.later("tolerance", checks.positive, 0.0)
    return StressLaw(relation, section.get("slope", checks.number), section.get("unit", _text), tolerance)


def _requirement(top: _Section, goal: _Section) -> Requirement:
    rows = [checks.numbers("borderline", _list("borderline", row)) for row in goal.get("borderline", _list)]
    if not rows or any(len(row) != 2 or row[1] <= 0 for row in rows):
        raise InputError("borderline must hold pairs of a location and a positive sigma.")
    if "stress_law" not in goal.values:
        raise InputError("goal has lost its stress_law.")
    return Requirement(
        reliability=goal.optional("reliability", checks.probability),
        mtbf=goal.optional("mtbf", checks.positive),
        failures_allowed=top.get("failures_allowed", _count),
        borderline=np.array(rows),
        attained=goal.get("attained", _flag),
        replaced=top.get("kind", _text) == "total_time",
        gates=tuple(_gate(_Section("A gate", each)) for each in goal.later("gates", _list, _list("gates", []))),
    )


def _gate(section: _Section) -> Gate:
    return Gate(section.get("units", _count), section.get("duration", checks.positive))


def _comparison(goal: _Section) -> RatioRequirement:
    baseline = None
    if stored := goal.optional("baseline", _Section):
        times, failed, counts = (np.array(stored.get(name, _list)) for name in ("times", "failed", "counts"))
        baseline = checked(times, failed, counts, None)
    stopped_by = goal.later("baseline_stopped_by", _one_of(("time", "failures")), "")
    return RatioRequirement(goal.get("show_ratio", checks.positive), baseline, stopped_by or None)


def _check_requirement(record: Record) -> None:
    """Refuse a demonstration with no fingerprint whose requirement is not the one that its rule tests."""
    requirement = record.requirement
    if requirement is None:
        return
    analysis = record.analysis
    mu, sigma = requirement.borderline[0]
    in_use = Life(analysis.family, mu + math.log(analysis.acceleration), sigma)
    if requirement.reliability and analysis.mission_time:
        ratio = in_use.quantile(1 - requirement.reliability) / analysis.mission_time
    elif requirement.mtbf:
        ratio = in_use.mean / requirement.mtbf
    else:
        raise InputError("goal has lost its requirement.")
    is_from_pilot = len(requirement.borderline) > 1  # each row then has its own acceleration
    if not (is_from_pilot and analysis.acceleration != 1) and math.isfinite(ratio) and abs(ratio - 1) > 1e-4:
        raise InputError("Its requirement is not the one that the test was sized for.")


def _one_of(choices: Sequence[str]) -> Callable[[str, object], str]:
    return lambda name, value: checks.choice(name, value, choices)


def _count(name: str, value: object) -> int:
    return checks.whole(name, value, 0, 10**15)


def _duration(name: str, value: object) -> float:
    return math.inf if value in ("inf", math.inf) else checks.number(name, value, 1e-300)


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, but is {value!r}.")
    return value


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, but is {value!r}.")
    return value


def _list(name: str, value: object) -> Sequence[object]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{name} must be a list, but is {value!r}.")
    return value
