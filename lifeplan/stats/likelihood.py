"""The one maximum likelihood engine: Newton's method on many right-censored tests at once.

With z = b·y − a0 − a1·x, the log likelihood of all three distributions is concave in theta = (a0, [a1,] b), so a
point where the gradient vanishes is the maximum. The last axis of every array runs over the tests.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lifeplan.stats.distributions import Array, Terms

_TOLERANCE = 1e-14  # on the squared Newton step, measured in standard errors
_MAX_STEPS = 400


@dataclass(frozen=True)
class Rows:
    """The failures, or the survivors, of a block of tests. A weight of zero marks an unused place."""

    terms: Callable[[Array], Terms]
    design: Array  # (1 or 2, rows): ones, then x
    y: Array  # (rows, tests)
    weight: Array  # (rows, tests)


@dataclass(frozen=True)
class Likelihood:
    """The log likelihoods of a block of tests."""

    parts: tuple[Rows, ...]
    failures: Array

    def select(self, tests: Array) -> "Likelihood":
        """Keep some of the tests."""
        parts = (replace(rows, y=rows.y.take(tests, 1), weight=rows.weight.take(tests, 1)) for rows in self.parts)
        return Likelihood(tuple(parts), self.failures[tests])

    def evaluate(self, theta: Array) -> Terms:
        """Return the log likelihood, its gradient and the observed information."""
        size, b = len(theta) - 1, theta[-1]
        value = self.failures * np.log(b)
        gradient, information = np.zeros_like(theta), np.zeros((size + 1, *theta.shape))
        gradient[-1], information[-1, -1] = self.failures / b, self.failures / b**2
        for rows in self.parts:
            z = rows.y * b
            z -= rows.design.T @ theta[:-1] if size > 1 else theta[0]
            log_term, slope, curvature = rows.terms(z)
            slope *= rows.weight
            curvature *= rows.weight
            value += np.einsum("ij,ij->j", log_term, rows.weight)
            gradient[:-1] -= rows.design @ slope
            gradient[-1] += np.einsum("ij,ij->j", slope, rows.y)
            squares = (rows.design[:, None] * rows.design).reshape(size * size, -1)
            information[:-1, :-1] += (squares @ curvature).reshape(size, size, -1)
            curvature *= rows.y
            information[-1, :-1] -= rows.design @ curvature
            information[-1, -1] += np.einsum("ij,ij->j", curvature, rows.y)
        information[:-1, -1] = information[-1, :-1]
        return value, gradient, information


def invert(matrices: Array) -> Array:
    """Invert positive definite matrices, stacked along the last axis, by Gauss-Jordan sweeps.

    For matrices this small, `numpy.linalg.inv` spends longer on each than the rest of a Newton step takes.
    """
    inverse = matrices.copy()
    for pivot in range(len(inverse)):
        reciprocal = 1 / inverse[pivot, pivot]
        column = inverse[:, pivot] * reciprocal
        inverse -= column[:, None] * inverse[pivot]
        inverse[pivot] = inverse[:, pivot] = column
        inverse[pivot, pivot] = -reciprocal
    return -inverse


def multiply(matrices: Array, vectors: Array) -> Array:
    """Multiply each test's matrix by its vector."""
    return np.einsum("ijt,jt->it", matrices, vectors)


@np.errstate(all="ignore")  # a trial step may overflow; it is then halved
def maximize(likelihood: Likelihood, start: Array, fixed: Array | None = None) -> Terms:
    """Return theta, the log likelihood and the inverse information at each maximum; NaN if it was not reached.

    A step that does not climb is halved. With `fixed`, steps keep `fixed · theta` at its starting value.
    """
    size, count = start.shape
    found, found_value = np.full((size, count), np.nan), np.full(count, np.nan)
    found_inverse = np.full((size, size, count), np.nan)
    tests, climbing = np.arange(count), np.ones(count, dtype=bool)
    theta, step, best = start, np.zeros_like(start), np.full(count, -np.inf)
    for _ in range(_MAX_STEPS):
        trial = theta + step
        value, gradient, information = likelihood.evaluate(trial)
        inverse = invert(information)
        newton = multiply(inverse, gradient)
        if fixed is not None:
            across = multiply(inverse, fixed)
            newton -= across * (fixed * newton).sum(0) / (fixed * across).sum(0)
        distance = (newton * multiply(information, newton)).sum(0)
        magnitude = np.abs(value) + likelihood.failures
        accepted = (value + 1e-11 * magnitude >= best) & (distance >= 0)
        theta, best = np.where(accepted, trial, theta), np.where(accepted, value, best)
        # Far from the top the quadratic model overshoots, so the first try is capped.
        reach = np.sqrt(np.maximum(1, distance / (2 * magnitude)))
        step = np.where(accepted, newton / reach, step / 2)
        done = np.flatnonzero(climbing & accepted & (distance < _TOLERANCE))
        if len(done):
            found[:, tests[done]] = (theta + step)[:, done]
            found_value[tests[done]], found_inverse[..., tests[done]] = value[done], inverse[..., done]
            climbing[done] = False
        left = np.flatnonzero(climbing)
        if not len(left):
            break
        if len(left) < 0.6 * len(tests):
            likelihood, tests, climbing, best = likelihood.select(left), tests[left], climbing[left], best[left]
            theta, step = theta.take(left, 1), step.take(left, 1)
            fixed = None if fixed is None else fixed.take(left, 1)
    return found, found_value, found_inverse
