"""A `Plan`: the answer to a question, in words and as the record that `plan.json` stores."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from lifeplan.analysis.verdict import FORMAT
from lifeplan.plans.forecast import Forecast
from lifeplan.plans.product import Product
from lifeplan.plans.protocol import Protocol
from lifeplan.plans.questions.assumptions import OURS, YOURS, Assumptions
from lifeplan.plans.questions.options import Question
from lifeplan.plans.questions.remedies import Options
from lifeplan.results import as_html, readable, table_html, table_text
from lifeplan.stats.simulation import Estimate

Table = list[list[str]]
OFF = {"as planned": (1, 1), "lives half as long": (0.5, 1), "lives twice as long": (2, 1)}
OFF |= {"scatter a quarter less": (1, 0.75), "scatter a third more": (1, 4 / 3)}  # type: ignore[dict-item]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Plan:
    """What to run, and what it will show. Each key of `to_dict`, such as `units` or `prob_pass`, is an attribute too.

    Attributes
    ----------
    summary : str
        The answer in words.
    warnings : tuple of str
        What to watch.
    suggestions : tuple of dict
        Changes of arguments that the warnings offer.
    protocol : lifeplan.plans.protocol.Protocol
        The test. `protocol.sheet(product)` simulates a filled-in sheet.
    product : Product
        What was assumed about the units.

    Examples
    --------
    >>> from lifeplan import plan
    >>> success_run = plan.demonstrate(reliability=0.9, mission_time=1000, confidence=0.9)
    >>> success_run.units, success_run.failures_allowed
    (22, 0)
    """

    asked: Question
    assumed: Assumptions
    protocol: Protocol
    kind: str
    run: str
    shows: str
    textbook: str
    limits: str
    numbers: dict[str, Any]
    what_if: Callable[[], Table]
    warnings: tuple[str, ...] = ()
    suggestions: tuple[Options, ...] = ()
    runners_up: Table = field(default_factory=list)
    forecast: Forecast | None = None
    stored: dict[str, dict[str, Any]] = field(default_factory=dict)  # changes to the record's analysis and goal

    @property
    def product(self) -> Product:
        """What was assumed about the units."""
        return self.assumed.product

    @property
    def summary(self) -> str:
        """The answer in words."""
        return " ".join(filter(None, [self.run, self.shows, self.textbook]))

    @property
    def assumptions(self) -> list[tuple[str, str]]:
        """Each assumption, and whose it is."""
        asked, chosen = self.asked, {"confidence": "Confidence"}
        chosen |= {"assurance": "Share of tests that must meet the precision"} if asked.precision else {}
        if asked.name in ("estimate", "accelerate") and not asked.mission_time:
            chosen["quantile"] = "Fraction failed at the life of interest"
        chosen |= {"empty_level_risk": "Accepted risk of an empty level"} if asked.name == "accelerate" else {}
        listed = list(self.assumed.listed)
        for whose, given in ((YOURS, True), (OURS, False)):
            names = [name for name in chosen if (name in asked.inputs) == given]
            listed += [(" ".join(f"{chosen[n]}: {100 * getattr(asked, n):g}%." for n in names), whose)] * bool(names)
        return listed

    def to_dict(self) -> dict[str, Any]:
        """Return what `plan.json` holds."""
        asked, product, protocol = self.asked, self.product, self.protocol
        record = {"format": FORMAT, "question": asked.name, "kind": self.kind}
        record |= {"summary": self.summary, "warnings": list(self.warnings), "inputs": asked.inputs}
        record |= {name: each.value if isinstance(each, Estimate) else each for name, each in self.numbers.items()}
        record["mc_errors"] = {name: each.error for name, each in self.numbers.items() if isinstance(each, Estimate)}
        record |= {"suggestions": list(self.suggestions), "assumptions": [list(each) for each in self.assumptions]}
        record["runners_up"] = [dict(zip(self.runners_up[0], row, strict=True)) for row in self.runners_up[1:]]
        stressed = len(set(protocol.stresses)) > 1
        analysis = {
            "distribution": "exponential" if product.known_shape else product.life.distribution,
            "shape": None,
            "relation": product.relation if stressed else None,
            "use_stress": product.use_stress if stressed else None,
            "stress_unit": product.stress_unit if stressed else None,
            "quantile": asked.quantile,
            "confidence": max(2 * asked.confidence - 1, 1e-6) if asked.one_sided else asked.confidence,
            "mission_time": asked.mission_time,
            "separate_slopes": stressed and bool(asked.designs),
            "time_unit": self.assumed.time_unit,
            "acceleration": 1.0,
        }
        goal = {name: getattr(asked, name) for name in ("confidence", "one_sided", "precision")}
        goal["assumed_shape"] = product.life.shape if self.assumed.has_shape else None
        for name, part in (("analysis", analysis), ("goal", goal)):
            record[name] = part | self.stored.get(name, {})
        cells = [asdict(cell) for cell in protocol.cells]
        return record | {"protocol": {"cells": cells, "readouts": protocol.readouts, "positions": protocol.positions}}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in (record := self.to_dict()):
            raise AttributeError(f"This plan has no {name}.")
        return record[name]

    def _paragraphs(self) -> list[str]:
        return [*filter(None, [self.run, self.shows, self.textbook]), *(f"Warning: {each}" for each in self.warnings)]

    def __repr__(self) -> str:
        blocks = [textwrap.fill(each, 100, break_on_hyphens=False) for each in self._paragraphs()]
        if self.runners_up:
            blocks.append(table_text(self.runners_up, [True] + [False] * (len(self.runners_up[0]) - 1)))
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        text, table = "".join(f"<p>{as_html(each)}</p>" for each in self._paragraphs()), self.runners_up
        return text + (table_html(table[0], table[1:], [True] + [False] * (len(table[0]) - 1)) if table else "")


def layout(protocol: Protocol) -> dict[str, Any]:
    """Return the keys of `plan.json` that describe a protocol."""
    cell = protocol.cells[0]
    own = [each for each in protocol.cells if each.design == cell.design]
    found: dict[str, Any] = {"units": protocol.units}
    found |= {"stresses": [each.stress for each in own]} if cell.stress is not None else {}
    if cell.failures:
        ranks = [each.failures for each in own]
        return found | {"groups": cell.groups, "failures_per_group": ranks if len(own) > 1 else ranks[0]}
    return found | {"duration": cell.duration} | ({"readouts": list(protocol.readouts)} if protocol.readouts else {})


def instructions(protocol: Protocol, assumed: Assumptions) -> str:
    """Say what to run, as "40 units for 1,000 hours"."""
    first, parts = protocol.cells[0], list[str]()
    own = [cell for cell in protocol.cells if cell.design == first.design]
    for cell in own:
        part = f"{cell.units:,}" + f" unit{'s' * (cell.units > 1)}" * (not parts)
        if cell.groups > 1:
            part = f"{cell.groups:,} groups of {cell.units:,} ({cell.size:,} units), one after another, each"
        part += "" if cell.stress is None else f" at {assumed.stress(cell.stress)}"
        parts.append(part + f" until failure number {cell.failures}" * bool(cell.failures))
    text = listing(parts) + "," * (len(parts) > 1)
    if not first.failures:
        text += f" for {assumed.time(first.duration)}" if first.duration < math.inf else " until all have failed"
        if protocol.positions and protocol.positions < first.units:
            text += " each" * (first.duration < math.inf)
            text += f", {protocol.positions:,} at a time, starting the next whenever a position is free"
    if protocol.readouts:
        text += f", and check them at {listing([readable(each, 6) for each in protocol.readouts])}"
    return text.rstrip(",")


def listing(parts: list[str]) -> str:
    """Join words with commas and a last "and"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def plain(product: Product) -> Product:
    """Return the planning values alone, without a pilot's uncertainty."""
    return replace(product, draws=None)
