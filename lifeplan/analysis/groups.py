"""Compare designs or suppliers under a common shape."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lifeplan.analysis.model import Model
from lifeplan.checks import InputError
from lifeplan.reading.life_data import LifeData
from lifeplan.results import readable
from lifeplan.stats.acceleration import Regressors
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.intervals import shortest_life

_DOUBT = 0.01  # a common shape or slope is called into doubt below this p-value


@dataclass(frozen=True)
class Comparison:
    """Each group's lives and its ratio to the `leader`, which is the best of those that have a failure."""

    groups: dict[str, dict[str, Any]]
    leader: str
    winner: str | None
    common_shape_p: float | None
    common_slope_p: float | None
    words: str
    warnings: tuple[str, ...]


def with_failures(data: LifeData) -> Array | slice:
    """Return the rows of the groups that have a failure. The others have no estimate, and say nothing of the shape."""
    if data.groups is None or not data.failed.any():
        return slice(None)
    return pd.Series(data.groups).isin(set(data.groups[data.failed])).to_numpy()


def compare(
    data: LifeData, model: Model, fitted: LifeFit, quantile: float, confidence: float, method: str
) -> Comparison:
    """Give each group's life at the use stress, and its ratio to the leader's, with intervals."""
    assert data.groups is not None
    how: dict[str, Any] = {"stress": model.use, "confidence": confidence, "method": method}
    lives = {name: fitted.life(model.use, group=name) for name in fitted.groups}
    leader = max(lives, key=lambda name: lives[name].mu)
    groups, unbeaten, warnings = {}, [], []
    for name in pd.unique(data.groups):
        rows = data.groups == name
        group: dict[str, Any] = {
            "units": int(data.counts[rows].sum()),
            "failures": int(data.counts[rows] @ data.failed[rows]),
        }
        if name in lives:
            ratio = (1.0, 1.0, 1.0) if name == leader else fitted.ratio(name, leader, **how)
            group |= {"scale": lives[name].scale, "quantile": float(lives[name].quantile(quantile)), "ratio": ratio[0]}
            group["scale_interval"] = fitted.interval("scale", group=name, **how)
            group |= {"quantile_interval": fitted.interval(quantile, group=name, **how), "ratio_interval": ratio[1:]}
        else:
            least, even = (_bound(data, rows, model, fitted, leader, each) for each in (confidence, 0.5))
            group |= dict.fromkeys(("scale", "quantile", "ratio"))
            ends = {"scale": least.scale, "quantile": float(least.quantile(quantile))}
            ends["ratio"] = least.scale / lives[leader].scale
            group |= {f"{key}_interval": (end, np.inf) for key, end in ends.items()}
            unbeaten += [name] * (even.mu > lives[leader].mu and not model.separate_slopes)
            warnings.append(
                f"{name} had no failure, so it has only a one-sided lower bound, with the others' shape as known."
            )
        groups[name] = group
    undecided = len(unbeaten) > 1 or model.separate_slopes and len(lives) < len(groups)
    winner = None if undecided else unbeaten[0] if unbeaten else leader
    shape_p, slope_p = _tests(data, model, fitted)
    if shape_p is not None and shape_p < _DOUBT:
        warnings.append(
            f"The groups differ in shape (p = {shape_p:.1g}), so their order may change with age. Fit each alone."
        )
    if slope_p is not None and slope_p < _DOUBT and not model.separate_slopes:
        warnings.append(f"The groups differ in how stress acts (p = {slope_p:.1g}). Give --separate-slopes.")
    return Comparison(
        groups, leader, winner, shape_p, slope_p, _words(groups, leader, winner, shape_p), tuple(warnings)
    )


def _bound(data: LifeData, rows: Array, model: Model, fitted: LifeFit, leader: str, confidence: float) -> Life:
    ages = data.times[rows]
    if model.relations:
        columns = Regressors(model.relations, model.units).columns
        ages = ages * np.exp((columns(model.use) - columns([each[rows] for each in data.stresses])) @ fitted.slopes)
    life = fitted.life(model.use, group=leader)
    return shortest_life(life.distribution, life.sigma, ages, data.counts[rows], confidence)


def _tests(data: LifeData, model: Model, fitted: LifeFit) -> tuple[float | None, float | None]:
    """Return the large-sample likelihood ratio p-values of a common shape and of common slopes, where they exist."""
    shape_p = slope_p = None
    freedom, rows = len(fitted.groups) - 1, with_failures(data)
    with contextlib.suppress(InputError):
        sloped = fitted
        if model.relations and freedom:
            sloped, parallel = (model.fit(data, rows, separate_slopes=each) for each in (True, False))
            gain = sloped.log_likelihood - parallel.log_likelihood
            slope_p = float(special.chdtrc(freedom * len(model.relations), max(2 * gain, 0)))
        if freedom and not fitted.known_shape:
            gain = (
                sum(model.fit(data, np.asarray(data.groups == name)).log_likelihood for name in fitted.groups)
                - sloped.log_likelihood
            )
            shape_p = float(special.chdtrc(freedom, max(2 * gain, 0)))
    return shape_p, slope_p


def _words(groups: dict[str, dict[str, Any]], leader: str, winner: str | None, shape_p: float | None) -> str:
    if winner is None:
        return "No winner can be named until more of the groups have failures."
    if winner == leader:
        close = [name for name, each in groups.items() if name != leader and each["ratio_interval"][1] >= 1]
    else:
        close = [leader] * (groups[winner]["ratio_interval"][0] <= 1)
    lead = f"but the data cannot rule out {' or '.join(close)}" if close else "and the intervals bear that out"
    shape = "" if shape_p is None else f" A large-sample test of the common shape gives p = {readable(shape_p, 2)}."
    return f"{'Group ' * winner.isdigit()}{winner} lives longest{f', {lead}' * (len(groups) > 1)}.{shape}"
