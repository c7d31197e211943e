"""From raw tests to the engine's input: decide whether an estimate exists, merge survivors, and standardize."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lifeplan.stats.distributions import Array, Family
from lifeplan.stats.likelihood import Likelihood, Rows

# The values of `Fits.status`.
FITTED, NO_FAILURES, NO_SPREAD, ONE_LEVEL, NOT_CONVERGED = range(5)
BLOCK_CELLS = 130_000  # tests × rows: enough to hide the cost of a NumPy call, few enough to stay in the cache


class Levels:
    """The stress levels of the rows, which all tests of a batch share. Without stress there is one level."""

    def __init__(self, x: Array | None, rows: int) -> None:
        self.size = 1 if x is None else 2
        x = np.zeros(rows) if x is None else x
        self.order = slice(None) if (np.diff(x) >= 0).all() else np.argsort(x, kind="stable")
        values, self.starts, self.of_row = np.unique(x[self.order], return_index=True, return_inverse=True)
        self.centre, self.width = (values[0] + values[-1]) / 2, (values[-1] - values[0]) or 1.0
        self.x = ((values - self.centre) / self.width)[:, None]
        self.design = np.vstack([np.ones(len(values)), self.x.T])[: self.size]

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        """Combine the rows of each level."""
        if len(self.starts) > 16:
            return operation.reduceat(values, self.starts)
        # Several times faster than reduceat, which walks across the memory layout.
        return np.array([operation.reduce(values[start:end]) for start, end in pairwise([*self.starts, None])])

    def line(self, heights: Array, weights: Array) -> Array:
        """Return the coefficients of each test's weighted least squares line through one height a level."""
        share = weights / weights.sum(0)
        mean_height = (share * heights).sum(0)
        if self.size == 1:
            return mean_height[None]
        mean_x = (share * self.x).sum(0)
        moment = share * (self.x - mean_x)
        slope = (moment * (heights - mean_height)).sum(0) / (moment * (self.x - mean_x)).sum(0)
        return np.array([mean_height - slope * mean_x, slope])


@dataclass(frozen=True)
class Block:
    """Tests ready to maximize, in y = (ln t − origin · design)/unit, where theta = (0, [0,] 1) is a good start."""

    status: Array  # of all the tests; the other fields hold only those with an estimate
    likelihood: Likelihood
    origin: Array
    unit: Array
    jacobian: Array  # takes the log likelihood of y to that of the times


@np.errstate(all="ignore")  # tests with no estimate give NaN on the way, and are then left out
def prepare(law: Family, levels: Levels, times: Array, failed: Array, counts: Array | None) -> Block:
    """Prepare tests given as arrays of shape (tests, rows)."""
    y = times.T[levels.order].copy()
    np.log(y, out=y)
    failure_weight = failed.T[levels.order].copy().astype(float)  # faster than converting across the memory layout
    if counts is None:
        survivor_weight = 1 - failure_weight
    else:
        weight = counts.T[levels.order].astype(float, order="C")
        failure_weight *= weight
        survivor_weight = weight - failure_weight
        y = np.where(weight > 0, y, -np.inf)
    top = levels.reduce(np.maximum, y)
    occupied = top > -np.inf
    top = np.where(occupied, top, 0)
    below = np.subtract(top[levels.of_row], y, out=y)
    if counts is not None:
        below[weight == 0] = 0

    failures, survivors = levels.reduce(np.add, failure_weight), levels.reduce(np.add, survivor_weight)
    depth = np.einsum("ij,ij->j", failure_weight, below)
    status = _status(levels, top, occupied, failures, depth)
    origin, unit = _first_guess(law, levels, top, occupied, failures, survivors, depth)

    # Survivors at a level's last time become one row, so a timed test costs little more than its failures.
    survivor_weight *= below > 0
    last_survivors = survivors - levels.reduce(np.add, survivor_weight)
    top_y = np.where(occupied, (top - levels.design.T @ origin) / unit, 0)
    y = top_y[levels.of_row] - below / unit
    design = levels.design[:, levels.of_row]
    parts = []
    for rows in (
        Rows(law.failure, design, y, failure_weight),
        Rows(law.survivor, design, y, survivor_weight),
        Rows(law.survivor, levels.design, top_y, last_survivors),
    ):
        used = np.flatnonzero(rows.weight.any(axis=1))
        for start in range(0, len(used), BLOCK_CELLS):
            piece = slice(start, start + BLOCK_CELLS) if len(used) == len(rows.y) else used[start : start + BLOCK_CELLS]
            parts.append(Rows(rows.terms, rows.design[:, piece], rows.y[piece], rows.weight[piece]))

    likelihood = Likelihood(tuple(parts), failures.sum(0))
    jacobian = depth - (failures * top).sum(0) - likelihood.failures * np.log(unit)
    if not status.any():
        return Block(status, likelihood, origin, unit, jacobian)
    kept = np.flatnonzero(status == FITTED)
    return Block(status, likelihood.select(kept), origin[:, kept], unit[kept], jacobian[kept])


def _status(levels: Levels, top: Array, occupied: Array, failures: Array, depth: Array) -> Array:
    """Decide from the data alone whether the likelihood has a maximum.

    It has none if a line passes through every failure with no survivor above it (sigma runs to zero), or if
    all failures share one level and no units lie on one side of it (the slope runs to infinity).
    """
    failing = failures > 0
    failing_levels = failing.sum(0)
    status = np.where(depth > 0, FITTED, NO_SPREAD)
    if levels.size == 2 and ((depth == 0) | (failing_levels == 1)).any():
        slack = 1e-13 * (1 + np.abs(top).max(0))
        excess = top - levels.design.T @ levels.line(top, failures)
        off_line = (occupied & (np.where(failing, np.abs(excess), excess) > slack)).any(0)
        level = failing.argmax(0)
        run = levels.x - levels.x[level, 0]
        slopes = (top - top[level, np.arange(len(level))] - slack) / run
        right, left = occupied & (run > 0), occupied & (run < 0)
        no_line_clears = np.where(right, slopes, -np.inf).max(0) > np.where(left, slopes, np.inf).min(0)
        status[np.where(failing_levels == 1, no_line_clears, off_line)] = FITTED
        status[(failing_levels == 1) & ~(right.any(0) & left.any(0))] = ONE_LEVEL
    status[failing_levels == 0] = NO_FAILURES
    return status


def _first_guess(
    law: Family, levels: Levels, top: Array, occupied: Array, failures: Array, survivors: Array, depth: Array
) -> tuple[Array, Array]:
    """Guess the line and sigma from each level's last time, fraction failed and mean failure."""
    fraction = (failures + 0.3) / (failures + survivors + 0.8)
    top_z = law.quantile(fraction)
    sigma = depth / (failures * (top_z - law.quantile(fraction * (0.37 + 0.08 * fraction)))).sum(0)
    origin = levels.line(top - sigma * top_z, occupied * (failures + 0.01))
    # A level far above the line would overflow exp(z); a wider sigma brings it in.
    overshoot = np.where(occupied, top - levels.design.T @ origin, 0).max(0)
    return origin, np.maximum(sigma, overshoot / np.maximum(top_z.max(0) + 1, 2))
