"""Test whether the lives differ by a column that the fit did not use, or whether it goes with the stress."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from lifeplan.advice import advised
from lifeplan.option_names import option
from lifeplan.stats.acceleration import Regressors
from lifeplan.stats.distributions import Array, family
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.reading import unused_columns
from lifeplan.tool.reading.columns import Column
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.questions import Reading
from lifeplan.tool.reading.vocabulary import NAMES, PLACE_NAMES, SERIES_NAMES

LEVEL = 0.01  # lives differ by a covariate below this p-value
_ENTANGLED = 0.005  # and it goes with the stress below this one, if it explains a quarter of the stress's spread
_FEW_LEVELS = 6
_ENOUGH_ROWS = 20_000


def column_warnings(data: LifeData, estimates: Estimates, *, is_judged: bool = False) -> list[str]:
    """Return a warning for each column that could change the answer.

    A sheet that `is_judged` has all its columns quoted, so only a covariate that matters needs a warning too.
    """
    covariates = _Covariates(data, estimates)
    if is_judged:
        columns = [each for each in data.unused if each.name not in data.labels and (each.cells != "").all()]
        found = [words for column in columns if (words := covariates.warning(column))]
    else:
        found = unused_columns.warnings(data, covariates.warning)
    return [*unused_columns.assumptions(data, covariates.warning), *found]


@dataclass(frozen=True)
class _Covariates:
    """Judges the unused columns of one fit."""

    data: LifeData
    estimates: Estimates

    @cached_property
    def residuals(self) -> Array | None:
        return _residuals(self.data, self.estimates)

    def warning(self, column: Column) -> str:
        """Say how a column matters, if it does."""
        if column.distinct == 1 or self.residuals is None:
            return ""
        if column.names_units and column.distinct == len(column.cells):  # sheets are often sorted by life
            return ""
        p_value = _explained(column, self.residuals, self.data.counts).p_value
        partner = self._stress_that_goes_with(column)
        if not (p_value < LEVEL or partner):
            return ""
        sentences = []
        if p_value < LEVEL:
            evidence = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.1g}"
            sentences.append(f"Lives differ by {column.name!r} ({evidence}), which was not used.")
        if partner:
            sentences.append(
                f"{column.name!r} goes with the stress, {partner!r}, so the fitted slope may be the work of either."
            )
        return advised(" ".join(sentences), *self._uses(column))

    def _stress_that_goes_with(self, column: Column) -> str:
        """Each level has its own oven, dates and serial numbers, so those go with the stress as a matter of course."""
        if column.says(PLACE_NAMES | SERIES_NAMES) and not column.fits("stress"):
            return ""
        if column.is_date or column.names_units or column.counts_rows or unused_columns.is_remark(column):
            return ""
        rows = np.arange(0, len(column.cells), 1 + len(column.cells) // _ENOUGH_ROWS)
        for role, stress in zip(("stress", "second_stress"), self.data.stresses, strict=False):
            used = Column(self.data.columns[role], column.cells)
            if _is_the_same_stress(column, used):
                continue
            share = _explained(column.at(rows), pd.Series(stress[rows]).rank().to_numpy(), np.ones(len(rows)))
            is_a_rival = column.is_numeric and share.fraction > 0.99 and used.fits("stress") == 1
            if is_a_rival or (share.fraction >= 0.25 and share.rank_p_value < _ENTANGLED):
                return used.name
        return ""

    def _uses(self, column: Column) -> list[str]:
        uses = []
        if column.distinct <= 20 and not column.fits("stress"):
            values = unused_columns.some_values(column.cells)
            uses.append(f"To compare its values ({values}), give {option('by', column.name)}.")
        if column.is_numeric and self.data.stresses:
            uses.append(str(Reading("it is the stress", {"stress": column.name})))
            uses.append(
                f"For two stresses, give two of {option('stress')}, {option('relation')} and {option('use_stress')}."
            )
        elif column.is_numeric:
            stress = option("stress", column.name)
            uses.append(f"If it is a stress, give {stress} with its {option('relation')} and {option('use_stress')}.")
        return uses


def _is_the_same_stress(column: Column, used: Column) -> bool:
    """Say whether a column gives a plainly named stress again, as measured or in another unit."""
    has_same_name = bool(NAMES["stress"].intersection(column.words, used.words)) and used.fits("stress") == 2
    return has_same_name or (column.is_temperature and used.is_temperature)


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


@dataclass(frozen=True)
class _Explained:
    """The `fraction` of the spread of some values, over so many `units`, that a column explains."""

    fraction: float = 0.0
    freedom: int = 1
    units: float = 3

    @property
    def p_value(self) -> float:
        """That of the F test."""
        spare = self.units - self.freedom - 1
        statistic = self.fraction / self.freedom / max((1 - self.fraction) / spare, 1e-300)
        return float(special.fdtrc(self.freedom, spare, statistic))

    @property
    def rank_p_value(self) -> float:
        """That of Kruskal and Wallis's (1952) test, if the values are ranks."""
        return float(special.chdtrc(self.freedom, (self.units - 1) * self.fraction))


def _explained(column: Column, values: Array, counts: Array) -> _Explained:
    """Say how far some values depend on a column: by its levels, or along its ranks if it has many."""
    is_measured = column.is_numeric and column.distinct > _FEW_LEVELS
    level = pd.Series(column.rough_numbers).rank() if is_measured else pd.factorize(column.cells)[0]
    table = pd.DataFrame({"level": level, "units": counts, "value": values}).dropna()
    units = table.units.sum()
    if not units:
        return _Explained()
    deviations = table.value - np.average(table.value, weights=table.units)
    if is_measured:
        ranks = table.level - np.average(table.level, weights=table.units)
        explained = (table.units @ (ranks * deviations)) ** 2 / max(table.units @ ranks**2, 1e-300)
        freedom = 1
    else:
        by_level = table.assign(total=table.units * deviations).groupby("level")[["total", "units"]].sum()
        explained = (by_level.total**2 / by_level.units).sum()
        freedom = len(by_level) - 1
    if not 0 < freedom < len(table) / 2 or units <= freedom + 1:  # labels of single rows explain anything
        return _Explained()
    return _Explained(float(explained / max(table.units @ deviations**2, 1e-300)), freedom, float(units))
