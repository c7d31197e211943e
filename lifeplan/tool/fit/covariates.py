"""Test whether the lives differ by a column that the fit did not use."""

import numpy as np
import pandas as pd
from scipy import special

from lifeplan.option_names import option
from lifeplan.stats.acceleration import Regressors
from lifeplan.stats.distributions import Array, family
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.reading import unused_columns
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.life_data import LifeData

LEVEL = 0.01  # lives differ by a covariate below this p-value


def column_warnings(data: LifeData, estimates: Estimates, *, is_judged: bool = False) -> list[str]:
    """Return a warning for each column that could change the answer.

    A sheet that `is_judged` has all its columns quoted, so only one by which the lives differ needs a warning too.
    """
    residuals = _residuals(data, estimates) if data.unused else None
    if is_judged:
        if residuals is None:
            return []
        columns = [each for each in data.unused if each.name not in data.labels and (each.cells != "").all()]
        return [words for column in columns if (words := _as_covariate(column, data.counts, residuals))]
    if residuals is None:
        return unused_columns.warnings(data, None)
    return unused_columns.warnings(data, lambda column: _as_covariate(column, data.counts, residuals))


def _residuals(data: LifeData, estimates: Estimates) -> Array | None:
    """Return the fraction of units expected to live less long than each one did, which averages ½ under the model."""
    fitted = estimates.fit
    if fitted is None or data.is_totals:
        return None
    model = estimates.request.model
    groups = np.full(len(data.times), None) if data.groups is None else data.groups
    mu = np.full(len(data.times), np.inf)  # a group with no failure keeps that
    for name in fitted.groups or (None,):
        rows = groups == name
        mu[rows] = fitted.life(model.use, group=name).mu
        if model.relations:
            x = Regressors(model.relations, model.units).columns
            mu[rows] += (x([stress[rows] for stress in data.stresses]) - x(model.use)) @ fitted.slopes
    cdf = family(model.family).cdf
    with np.errstate(divide="ignore", invalid="ignore"):
        by_its_time = cdf((np.log(data.times) - mu) / fitted.sigma)
        when_last_seen = by_its_time if data.since is None else cdf((np.log(data.since) - mu) / fitted.sigma)
    return np.where(data.failed, (when_last_seen + by_its_time) / 2, (by_its_time + 1) / 2)


def _difference_p(column: Column, counts: Array, residuals: Array) -> float:
    """Return the p-value of an F test that the residuals depend on a column: by its levels, or along its ranks."""
    if column.distinct == 1 or (column.names_units and column.cells.is_unique):  # sheets are often sorted by life
        return 1.0
    table = pd.DataFrame({"level": column.cells.to_numpy(), "units": counts, "residual": residuals})
    is_measured = column.is_numeric and column.distinct > 6
    if is_measured:
        table = table.assign(level=pd.Series(column.rough_numbers).rank()).dropna()
    units = table.units.sum()
    deviations = table.residual - np.average(table.residual, weights=table.units) if units else table.residual
    if is_measured and units:
        ranks = table.level - np.average(table.level, weights=table.units)
        explained = (table.units @ (ranks * deviations)) ** 2 / max(table.units @ ranks**2, 1e-300)
        freedom = 1
    else:
        by_level = table.assign(total=table.units * deviations).groupby("level")[["total", "units"]].sum()
        explained = (by_level.total**2 / by_level.units).sum()
        freedom = len(by_level) - 1
    unexplained = table.units @ deviations**2 - explained
    if freedom >= len(table) / 2 or units <= freedom + 1:  # labels of single rows explain anything
        return 1.0
    statistic = explained / freedom / max(unexplained / (units - freedom - 1), 1e-300)
    return float(special.fdtrc(freedom, units - freedom - 1, statistic))


def _as_covariate(column: Column, counts: Array, residuals: Array) -> str:
    p_value = _difference_p(column, counts, residuals)
    if not p_value < LEVEL:
        return ""
    evidence = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.1g}"
    uses = []
    if column.distinct <= 20 and not column.fits("stress"):
        uses.append(
            f"To compare its values ({unused_columns.some_values(column.cells)}), give {option('by', column.name)}."
        )
    if column.is_numeric:
        stress = option("stress", column.name)
        uses.append(f"If it is a stress, give {stress} with its {option('relation')} and {option('use_stress')}.")
    return " ".join([f"Lives differ by {column.name!r} ({evidence}), which was not used.", *uses])
