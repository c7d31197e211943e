"""Check a fitted model against its data: the life-stress line, the common shape, and the direction of the stress."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.stats.acceleration import Regressors
from lifeplan.stats.distributions import Array, family
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.intervals import MANY_FAILURES
from lifeplan.stats.samples import Sample
from lifeplan.tool.fit import groups, likelihood_ratio_tests
from lifeplan.tool.fit.likelihood_ratio_tests import MOST_LEVELS, Check, FreeLevels
from lifeplan.tool.fit.model import Model
from lifeplan.tool.reading.life_data import LifeData


@dataclass(frozen=True)
class Level:
    """One combination of stresses and group, whose units lived `ratio` times as long as the model says."""

    stresses: tuple[float, ...]
    group: str | None
    ratio: float


@dataclass(frozen=True)
class Checks:
    """The tests of a model. One that the data cannot bear is None.

    Attributes
    ----------
    levels, coefficients : int
        How many combinations of stresses and group were tested, and how many numbers the model fits to their lives.
    farthest : Level or None
        The level that lies farthest from the line. If the line was set against a curve, there is none.
    rising : tuple of int
        The stresses with which life rises, at the 1% level.
    """

    lack_of_fit: Check | None = None
    common_shape: Check | None = None
    levels: int = 1
    coefficients: int = 1
    farthest: Level | None = None
    rising: tuple[int, ...] = ()


@dataclass(frozen=True)
class FittedShape:
    """The data's own shape, whose 95% interval leaves out the `assumed` one. If the 99% one does too, it `is_rejected`.

    The ends are those of the wider interval that leaves it out.
    """

    assumed: float
    estimate: float
    lower: float
    upper: float
    is_rejected: bool


def shape_against(data: LifeData, model: Model, assumed: float) -> FittedShape | None:
    """Return the data's own shape, if they speak against an assumed one."""
    if data.failures < 2 or data.is_totals:
        return None
    try:
        free = model.with_free_shape.fit(data, groups.with_failures(data))
    except InputError:
        return None
    found = None
    for confidence in (0.95, 0.99):
        method = "wald" if free.failures > MANY_FAILURES else free.best_method
        lower, upper = free.interval("shape", confidence=confidence, method=method)
        if not (assumed < lower or assumed > upper):
            break
        found = FittedShape(assumed, free.shape, lower, upper, is_rejected=confidence == 0.99)
    return found


def check_model(data: LifeData, model: Model, fitted: LifeFit, method: str) -> Checks:
    """Run every check that the data can bear."""
    stresses = data.stresses if model.known is None else model.known.tested_at
    keys = [*stresses, *([] if data.groups is None else [data.groups])]
    if not keys or data.is_totals:
        return Checks()
    rows = np.ones(len(data.times), bool) if data.groups is None else np.isin(data.groups, fitted.groups)
    level = pd.DataFrame(dict(enumerate(keys)))[rows].groupby(list(range(len(keys)))).ngroup().to_numpy()
    since = None if data.since is None else data.since[None, rows]
    sample = Sample(data.times[None, rows], data.failed[None, rows], data.counts[None, rows], since=since)
    law = family(model.family)
    coefficients = _coefficient_count(model, fitted)
    lack_of_fit = None
    farthest = None
    levels = int(level.max()) + 1
    has_few_repeats = levels > min(data.counts[rows].sum() / 2, MOST_LEVELS)
    if (
        stresses
        and not has_few_repeats
        and (free := likelihood_ratio_tests.free_levels(law, sample, level, model.known_sigma))
    ):
        lack_of_fit = likelihood_ratio_tests.lack_of_fit(
            free, fitted.log_likelihood, coefficients, known_shape=fitted.known_shape
        )
        first_rows = np.flatnonzero(rows)[np.unique(level, return_index=True)[1]]
        farthest = _farthest(data, stresses, fitted, free, first_rows)
    if stresses and has_few_repeats:
        lack_of_fit = _bend(data, model, sample, rows)
    return Checks(
        lack_of_fit=lack_of_fit,
        common_shape=None if fitted.known_shape else likelihood_ratio_tests.common_shape(law, sample, level),
        levels=levels,
        coefficients=coefficients,
        farthest=farthest,
        rising=tuple(index for index in range(len(model.relations)) if _rises(model, fitted, index, method)),
    )


def _bend(data: LifeData, model: Model, sample: Sample, rows: Array) -> Check | None:
    """Set the line against a parabola in each stress that has three levels or more."""
    if model.known:
        x = np.log(model.known.factors[rows, None])
    else:
        x = Regressors(model.relations, model.units).columns([stress[rows] for stress in data.stresses])
    can_bend = [len(np.unique(each)) > 2 for each in x.T]
    if not any(can_bend):
        return None
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    squares = x[:, can_bend] ** 2
    line = np.empty((len(x), 0))
    if data.groups is not None:
        line = pd.get_dummies(data.groups[rows], drop_first=True).to_numpy(float)
    if model.known:  # whose slope is assumed, and so is on trial too
        squares = np.column_stack([x, squares])
    else:
        own_slopes = [line * each[:, None] for each in x.T] if model.separate_slopes else []
        line = np.column_stack([line, x, *own_slopes])
    return likelihood_ratio_tests.bend(family(model.family), sample, line, squares, model.known_sigma)


def _coefficient_count(model: Model, fitted: LifeFit) -> int:
    lines = max(len(fitted.groups), 1)
    return lines + len(model.relations) * (lines if model.separate_slopes else 1)


def _farthest(data: LifeData, stresses: list[Array], fitted: LifeFit, free: FreeLevels, first_rows: Array) -> Level:
    levels = []
    distances = []
    for row, location, failures in zip(first_rows, free.locations, free.failures, strict=True):
        group = None if data.groups is None else str(data.groups[row])
        gap = location - fitted.life([each[row] for each in data.stresses], group=group).mu
        levels.append(Level(tuple(float(each[row]) for each in stresses), group, float(np.exp(min(gap, 700)))))
        distances.append(abs(gap) * np.sqrt(failures) if failures else 0)
    return levels[int(np.argmax(distances))]


def harm(relation: str) -> int:
    """Return the sign of the slope if more stress shortens life. The Arrhenius x falls as the temperature rises."""
    return 1 if relation == "arrhenius" else -1


def _rises(model: Model, fitted: LifeFit, index: int, method: str) -> bool:
    sign = harm(model.relations[index])
    if sign * fitted.slopes[index] >= 0:
        return False
    ends = fitted.interval(("slope", "second_slope")[index], confidence=0.98, method=method)
    return all(sign * end < 0 for end in ends)
