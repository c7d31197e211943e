"""What `lifeplan fit` found, as JSON, as text and as HTML."""

import textwrap
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from lifeplan.analysis.groups import Comparison
from lifeplan.analysis.model import Model
from lifeplan.reading.life_data import LifeData
from lifeplan.results import as_html, readable, table_html, table_text
from lifeplan.stats.inference import LifeFit

COLUMNS = ["estimate", "standard_error", "lower", "upper"]
_SHAPES = {"weibull": "weibull_min, 1/sigma", "lognormal": "lognorm, sigma", "loglogistic": "fisk, 1/sigma"}
_FIT_KEYS = "distribution relation units failures log_likelihood intercept slope sigma scale shape summary"
Part = str | list[list[str]]


@dataclass(frozen=True)
class Verdict:
    """Whether a test met its plan's goal, in words too, and what differed from the plan."""

    passed: bool
    words: str
    interim: bool = False
    differences: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class PilotReport:
    """What `fit_file` found.

    Attributes
    ----------
    data, fit : LifeData, LifeFit
        `fit` is None if there is only a lower bound, or only a verdict.
    estimates : DataFrame
        Each parameter, and the chosen quantile, with its standard error and likelihood ratio interval.
    exact_intervals : dict or None
        The exact intervals, if the test stopped at failures.
    log_likelihoods : dict
        Of each distribution, best first.
    groups, winner
        With `by`: each group's lives and ratio, and the one that lives longest.
    verdict, passed
        With `plan`: what the test showed, and whether it met the plan's goal.
    next_command, advice : str
        The `lifeplan plan` line that plans the next test from this one; what it assumes, and what to change in it.

    Examples
    --------
    >>> from lifeplan import fit_file
    >>> from lifeplan.resources import LIFE_DATA
    >>> list(fit_file(LIFE_DATA / "insulating_fluid.csv", relation="inverse_power").log_likelihoods)
    ['weibull', 'loglogistic', 'lognormal']
    """

    data: LifeData
    fit: LifeFit | None
    quantile: float
    confidence: float
    use_stress: float | tuple[float, ...] | None
    estimates: pd.DataFrame
    log_likelihoods: dict[str, float]
    warnings: tuple[str, ...]
    advice: str
    next_command: str
    exact_intervals: dict[str, tuple[float, float]] | None = None
    mission_time: float | None = None
    model: Model = field(default_factory=Model)
    comparison: Comparison | None = None
    judgement: Verdict | None = None

    @property
    def method(self) -> str:
        """The method of the intervals that the report leads with."""
        return "exact" if self.fit and self.fit.stopped_at_failures else "likelihood_ratio"

    @property
    def groups(self) -> dict[str, dict[str, Any]] | None:
        """Each group's numbers."""
        return self.comparison.groups if self.comparison else None

    @property
    def winner(self) -> str | None:
        """The group that lives longest."""
        return self.comparison.winner if self.comparison else None

    @property
    def verdict(self) -> str | None:
        """What the test showed about its plan's goal."""
        return self.judgement.words if self.judgement else None

    @property
    def passed(self) -> bool | None:
        """Whether a finished test met its plan's goal."""
        return self.judgement.passed if self.judgement else None

    def interval(self, name: str) -> tuple[float, float]:
        """Return the interval to quote for a row of `estimates`: the exact one if there is one."""
        return (self.exact_intervals or {}).get(name) or tuple(self.estimates.loc[name, ["lower", "upper"]])

    def to_dict(self) -> dict[str, Any]:
        """Return the report, ready for JSON."""
        data, model = self.data, self.model
        record = dict.fromkeys(_FIT_KEYS.split()) | {"distribution": model.distribution, "summary": self._method()}
        record |= self.fit.to_dict() if self.fit else {"shape": self.estimates.estimate.get("shape")}
        record |= {"units": int(data.counts.sum()), "failures": int(data.counts @ data.failed)}
        record |= {"warnings": list(self.warnings), "estimator": "maximum likelihood"}
        record["interval_method"] = "likelihood ratio" if self.fit else "one-sided bound"
        record |= {name: getattr(self, name) for name in ("confidence", "quantile", "use_stress", "log_likelihoods")}
        record |= {"estimates": self.estimates.to_dict("index"), "columns": data.columns, "time_unit": data.time_unit}
        record |= {"stress_unit": data.stress_unit or next(iter(model.units), ""), "notes": self._notes()}
        record |= {"slopes": list(self.fit.slopes if self.fit else ()), "relations": list(model.relations)}
        record |= {name: getattr(self, name) for name in ("exact_intervals", "mission_time", "groups", "winner")}
        if self.comparison:
            record |= {name: getattr(self.comparison, name) for name in ("common_shape_p", "common_slope_p")}
        if self.judgement:
            record |= {"verdict": self.verdict, "passed": self.passed, "interim": self.judgement.interim}
            record["differences"] = list(self.judgement.differences)
        return record | {"advice": self.advice, "next_command": self.next_command}

    def _notes(self) -> list[str]:
        notes = [*self.data.notes, *filter(None, [self._few_failures()])]
        if self.model.units[:1] == ("°C",) and not self.data.stress_unit:
            notes.insert(-1, f"{self.data.columns['stress']!r} is taken as °C; --stress-unit changes that.")
        return notes

    def _few_failures(self) -> str:
        if not self.fit or self.fit.failures >= 10 or self.exact_intervals:
            return ""
        return (
            "With fewer than ten failures the likelihood ratio intervals are rough: one end can miss about twice as "
            "often as it should."
        )

    def _method(self) -> str:
        percent = f"{100 * self.confidence:g}%"
        if not self.fit:
            bounds = (
                f"No unit failed, so there is no estimate. With the shape known, these are one-sided {percent} bounds."
            )
            return bounds if len(self.estimates) else "No life distribution was fitted."
        shape = f"The shape was taken as {self.fit.shape:g}" if self.fit.known_shape else ""
        shape = shape or f"Shape is that of SciPy's {_SHAPES[self.fit.distribution]}"
        intervals = f"The {percent} intervals come from the likelihood ratio."
        if self.exact_intervals:
            intervals = (
                f"The test stopped at failures, so the {percent} intervals are exact (the conditional method): they "
                "hold however few units failed."
            )
        return f"{self.fit.summary} {shape}, and scale is exp(location of ln t). {intervals}"

    def _table(self) -> Part:
        unit = f" ({self.data.time_unit})" if self.data.time_unit else ""
        where = f" of {self.comparison.leader}" if self.comparison else ""
        where += f" at {self.model.at_use()}" if self.model.use else ""
        names = {"scale": f"scale{where}{unit}", "quantile": f"{100 * self.quantile:g}% life{where}{unit}"}
        names["reliability"] = f"reliability{where} to {readable(self.mission_time, 6)}{unit}"
        for key, role, relation in zip(
            ("slope", "second_slope"), ("stress", "second_stress"), self.model.relations, strict=False
        ):
            names[key] = f"slope for {self.data.columns[role]}{' (eV)' * (relation == 'arrhenius')}"
        hidden = ["sigma", "shape"] if self.fit and self.fit.known_shape else []
        rows = [
            [names.get(key, key), *(readable(x, 5) for x in (estimate, *self.interval(key), error))]
            for key, estimate, error, *_ in self.estimates.itertuples()
            if key not in hidden
        ]
        exact = "exact " * bool(self.exact_intervals)
        return [["", "estimate", f"{exact}{100 * self.confidence:g}% from", "to", "standard error"], *rows]

    def _group_table(self, comparison: Comparison) -> Part:
        header = ["", "units", "failures", "scale", f"{100 * self.quantile:g}% life", "from", "to"]
        rows = [
            [
                name,
                *map(
                    readable,
                    [*(each[key] for key in ("units", "failures", "scale", "quantile")), *each["quantile_interval"]],
                ),
            ]
            + [readable(x, 3) for x in (each["ratio"], *each["ratio_interval"])]
            for name, each in comparison.groups.items()
        ]
        return [[*header, f"ratio to {comparison.leader}", "from", "to"], *rows]

    def _parts(self) -> list[Part]:
        """Return the report's paragraphs and tables."""
        few = self._few_failures()
        parts: list[Part] = ["\n".join(note for note in self._notes() if note != few)]
        if self.judgement:
            parts += [self.judgement.words, "\n".join(f"Not as planned: {each}" for each in self.judgement.differences)]
        if len(self.estimates):
            parts += [self._method(), self._table(), few]
        if self.comparison:
            parts += [self._group_table(self.comparison), self.comparison.words]
        if len(self.log_likelihoods) > 1:
            best = max(self.log_likelihoods.values())
            forms = [[name, f"{value:.3f}", f"{best - value:.3f}"] for name, value in self.log_likelihoods.items()]
            parts.append(
                "The distributions by log likelihood, on the time scale. Less than about 2 behind is a near tie."
            )
            parts.append([["", "log likelihood", "behind the best"], *forms])
        return list(filter(None, [*parts, *(f"Warning: {warning}" for warning in self.warnings), self.advice]))

    def __repr__(self) -> str:
        blocks = [
            "\n".join(textwrap.fill(line, 100, break_on_hyphens=False) for line in part.splitlines())
            if isinstance(part, str)
            else textwrap.indent(table_text(part, [not cell for cell in part[0]]), "  ")
            for part in self._parts()
        ]
        return "\n\n".join(filter(None, [*blocks, self.next_command]))

    def _repr_html_(self) -> str:
        blocks = [
            f"<p>{as_html(part)}</p>"
            if isinstance(part, str)
            else table_html(part[0], part[1:], [not cell for cell in part[0]])
            for part in self._parts()
        ]
        return "".join([*blocks, f"<pre>{as_html(self.next_command)}</pre>" * bool(self.next_command)])
