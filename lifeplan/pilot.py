"""From a file of pilot data to planning values."""

import os
import re
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lifeplan import checks
from lifeplan.data import LifeData, read_life_data
from lifeplan.plans.stress_levels import SMALLEST_FRACTION
from lifeplan.results import as_html, readable, table_html
from lifeplan.stats.acceleration import RELATIONS, stress_at, transform_stress
from lifeplan.stats.distributions import FAMILIES
from lifeplan.stats.inference import LifeFit, fit

__all__ = ["PilotReport"]

_SHAPES = {"weibull": "weibull_min, 1/sigma", "lognormal": "lognorm, sigma", "loglogistic": "fisk, 1/sigma"}


@dataclass(frozen=True, eq=False, repr=False)
class PilotReport:
    """What `fit_file` found.

    Attributes
    ----------
    data, fit : LifeData, LifeFit
    estimates : DataFrame
        Each parameter, and the chosen quantile, with its standard error and likelihood ratio interval.
    log_likelihoods : dict
        Of each distribution, best first.
    next_command, advice : str
        The `lifeplan run` line that plans the next test from these values; what it assumes, and what to add to it.

    Examples
    --------
    >>> from lifeplan.resources import LIFE_DATA
    >>> list(fit_file(LIFE_DATA / "insulating_fluid.csv", relation="inverse_power").log_likelihoods)
    ['weibull', 'loglogistic', 'lognormal']
    """

    data: LifeData
    fit: LifeFit
    quantile: float
    confidence: float
    use_stress: float | None
    estimates: pd.DataFrame
    log_likelihoods: dict[str, float]
    warnings: tuple[str, ...]
    advice: str
    next_command: str

    def to_dict(self) -> dict[str, Any]:
        """Return the report, ready for JSON."""
        return self.fit.to_dict() | {
            "warnings": list(self.warnings),
            "estimator": "maximum likelihood",
            "interval_method": "likelihood ratio",
            **{name: getattr(self, name) for name in ("confidence", "quantile", "use_stress", "log_likelihoods")},
            "estimates": self.estimates.to_dict("index"),
            **{name: getattr(self.data, name) for name in ("columns", "time_unit", "stress_unit", "notes")},
            "advice": self.advice,
            "next_command": self.next_command,
        }

    def _parts(self) -> list[str | list[list[str]]]:
        """Return the report's paragraphs and tables."""
        fitted, unit = self.fit, f" ({self.data.time_unit})" if self.data.time_unit else ""
        where = "" if self.use_stress is None else f" at {readable(self.use_stress)} {self.data.stress_unit}".rstrip()
        names = {"scale": f"scale{where}{unit}", "quantile": f"{100 * self.quantile:g}% life{where}{unit}"}
        percent = f"{100 * self.confidence:g}%"
        estimates = [[names.get(key, key), *(readable(x, 5) for x in row)] for key, *row in self.estimates.itertuples()]
        best = max(self.log_likelihoods.values())
        forms = [[name, f"{value:.3f}", f"{best - value:.3f}"] for name, value in self.log_likelihoods.items()]
        return [
            "\n".join(self.data.notes),
            f"{fitted.summary} Scale is exp(location of ln t), and shape is that of SciPy's "
            f"{_SHAPES[fitted.distribution]}. Standard errors come from the observed information, and the {percent} "
            "intervals from the likelihood ratio.",
            [["", "estimate", "standard error", f"{percent} from", "to"], *estimates],
            "The three distributions by log likelihood, on the time scale. Less than about 2 behind is a near tie.",
            [["", "log likelihood", "behind the best"], *forms],
            *(f"Warning: {warning}" for warning in self.warnings),
            self.advice,
        ]

    def __repr__(self) -> str:
        blocks = []
        for part in self._parts():
            if isinstance(part, str):
                blocks.append("\n".join(textwrap.fill(line, 100) for line in part.splitlines()))
                continue
            first, *widths = (max(map(len, column)) for column in zip(*part, strict=True))
            rows = ("  ".join(["", row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in part)
            blocks.append("\n".join(rows))
        return "\n\n".join([*blocks, self.next_command])

    def _repr_html_(self) -> str:
        blocks = [
            f"<p>{as_html(part)}</p>"
            if isinstance(part, str)
            else table_html(part[0], part[1:], [not cell for cell in part[0]])
            for part in self._parts()
        ]
        return "".join([*blocks, f"<pre>{as_html(self.next_command)}</pre>"])


def fit_data(data: LifeData, *, distribution: str = "weibull", relation: str | None = None) -> LifeFit:
    """Fit data that were read from a file, once it is clear what to do with their stress."""
    if data.stress is not None and relation is None:
        raise checks.InputError(
            f"The column {data.columns['stress']!r} holds several stresses. Say how stress acts with --relation "
            f"({', '.join(RELATIONS)}), or pool all rows with --stress none."
        )
    if data.stress is None and relation is not None:
        raise checks.InputError("--relation needs a column with two stresses or more. Name it with --stress.")
    in_other_degrees = re.fullmatch(r"(?i)(°|deg ?)?(k|f|kelvin|fahrenheit)", data.stress_unit)
    if in_other_degrees and checks.choice("relation", relation, RELATIONS) == "arrhenius":
        raise checks.InputError(f"The arrhenius relation takes °C: convert the column {data.columns['stress']!r}.")
    options = {"counts": data.counts, "stress": data.stress, "relation": relation, "distribution": distribution}
    return fit(data.times, data.failed, **options)  # type: ignore[arg-type]


def fit_file(
    path: str | os.PathLike[str],
    *,
    distribution: str = "weibull",
    relation: str | None = None,
    use_stress: float | None = None,
    quantile: float = 0.1,
    confidence: float = 0.95,
    censor_time: float | None = None,
    **reading: Any,
) -> PilotReport:
    """Read a file of life data and fit it, as `lifeplan fit` does.

    Parameters
    ----------
    distribution : {"weibull", "lognormal", "loglogistic"}
    relation : {"arrhenius", "inverse_power", "linear"}, optional
        Needed if the file has several stresses.
    use_stress : float, optional
        Where the scale and the quantile are wanted; by default the lowest stress tested.
    quantile, confidence : float
        The fraction failed at the life of interest, and the level of the two-sided intervals.
    censor_time : float, optional
        When the next test stops a unit; by default the pilot's longest time, or later if too few would fail.
    **reading
        The options of `read_life_data`.

    Examples
    --------
    >>> from lifeplan.resources import LIFE_DATA
    >>> report = fit_file(LIFE_DATA / "insulating_fluid.csv", relation="inverse_power", use_stress=20)
    >>> print(f"{report.fit.slope:.2f} {report.fit.shape:.3f}")
    -17.73 0.777
    """
    quantile, confidence = checks.probability("quantile", quantile), checks.probability("confidence", confidence)
    censor_time = None if censor_time is None else checks.positive("censor_time", censor_time)
    data = read_life_data(path, **reading)
    fitted = fit_data(data, distribution=distribution, relation=relation)
    warnings = list(fitted.warnings)
    if data.stress is None and use_stress is not None:
        raise checks.InputError("--use-stress needs a column of stresses, and --relation.")
    if data.stress is not None and use_stress is None:
        use_stress = float(data.stress.min())
        warnings.append(f"No --use-stress was given, so the lowest stress tested, {use_stress:g}, stands in for it.")
    if fitted.relation:
        transform_stress(fitted.relation, checks.number("use_stress", use_stress), "use_stress")
    life = fitted.life(use_stress)
    if abs(life.mu) > 600:
        raise checks.InputError(f"The fitted life is beyond all measure (ln scale {life.mu:.3g}): check the stresses.")
    points = {"intercept": fitted.intercept, "slope": fitted.slope, "sigma": fitted.sigma, "shape": fitted.shape}
    rows = {}
    for name, value in (points | {"scale": life.scale, "quantile": float(life.quantile(quantile))}).items():
        if value is not None:
            of = quantile if name == "quantile" else name
            bounds = fitted.interval(of, stress=use_stress, confidence=confidence)
            rows[name] = value, fitted.standard_error(of, stress=use_stress), *bounds
    fits = {
        name: fit_data(data, distribution=name, relation=relation) for name in FAMILIES.keys() - {life.distribution}
    }
    scores = {name: each.log_likelihood for name, each in (fits | {life.distribution: fitted}).items()}
    if max(scores.values()) - fitted.log_likelihood > 2:
        warnings.append(
            f"Another distribution fits clearly better: try --distribution {max(scores, key=scores.__getitem__)}."
        )
    advice, next_command = _next_test(data, fitted, quantile, use_stress, censor_time)
    return PilotReport(
        data=data,
        fit=fitted,
        quantile=quantile,
        confidence=confidence,
        use_stress=use_stress,
        estimates=pd.DataFrame.from_dict(rows, "index", columns=["estimate", "standard_error", "lower", "upper"]),
        log_likelihoods=dict(sorted(scores.items(), key=lambda item: -item[1])),
        warnings=tuple(warnings),
        advice=advice,
        next_command=next_command,
    )


def _next_test(
    data: LifeData, fitted: LifeFit, quantile: float, use_stress: float | None, censor_time: float | None
) -> tuple[str, str]:
    """Return advice and a command: for an accelerated test if stress shortens life, else for a test at one stress."""
    top = None if data.stress is None else float(data.stress.max())
    life, high, law = fitted.life(use_stress), fitted.life(top), FAMILIES[fitted.distribution]
    accelerated = high.mu < life.mu and (top or 0) > (use_stress or 0)
    useful = high.quantile(0.8) if accelerated else life.quantile(0.2)
    stop = censor_time or max(float(data.times.max()), _short(useful))
    why = "as you asked" if censor_time else "as in the pilot" if stop == data.times.max() else "so that enough fail"
    advice = f"The line below plans a test that stops each unit at {readable(stop)} {data.time_unit}".strip()
    advice += f", {why}. For another length, run this fit again with --censor-time."
    values: dict[str, Any] = {"distribution": fitted.distribution, "quantile": quantile, "censor_time": stop}
    if accelerated and life.cdf(stop) < 0.9:
        name, scale = "ma_meeker", {"relation": fitted.relation, "use_stress": use_stress, "high_stress": top}
        # A fraction any closer to 1 cannot say how early the units fail.
        reach = (life.mu - np.log(stop) + life.sigma * law.quantile(1 - 1e-6)) / (life.mu - high.mu)
        if reach < 1:
            scale["high_stress"] = cooler = _short(stress_at(reach, **scale))  # type: ignore[arg-type]
            high = fitted.life(cooler)
            advice += f" Its highest stress is lowered to {cooler:g}, where all units already fail in that time."
        for prefix, longer, wider in (("", 1, 1), ("worst_", np.exp(life.sigma), 1.25)):
            p_use, p_high = (_short_fraction(each.cdf(stop / longer)) for each in (life, high))
            guesses = {"p_use": p_use, "p_high": p_high, "sigma": _short(wider * life.sigma)}
            values |= {prefix + key: value for key, value in guesses.items()}
        values |= scale | {"stress_unit": "" if fitted.relation == "arrhenius" else data.stress_unit}
        advice += f" Its worst values make lives {readable(np.exp(life.sigma), 3)} times as long, which is exp(sigma),"
        advice += " and sigma a quarter larger. Add -p units, the number that you can test."
        if values["worst_p_use"] < SMALLEST_FRACTION:
            advice += f" The planner will refuse a fraction under {SMALLEST_FRACTION:g}, so first raise --use-stress."
    else:
        name, values = "pascual_meeker", values | {"scale": _short(life.scale), "shape": _short(life.shape)}
        advice += " Add -p positions (your stands), -p specimens (the size of a plain test that is precise enough)"
        advice += " and, if you have one, -p deadline."
    words = ["lifeplan run", name]
    for key, value in (values | {"time_unit": data.time_unit}).items():
        if not isinstance(value, str):
            words.append(f"-p {key} {value:.12g}")
        elif re.fullmatch(r"\w[\w /°.]*", value):  # any other unit would need quoting that differs between shells
            words.append(f'-p {key} "{value}"' if " " in value else f"-p {key} {value}")
    return advice, " ".join([*words, "--out my_plan"])


def _short(value: Any) -> float:
    return float(f"{value:.5g}")


def _short_fraction(fraction: float) -> float:
    return float(f"{fraction:.3g}") if fraction < 0.5 else 1 - float(f"{1 - fraction:.3g}")
