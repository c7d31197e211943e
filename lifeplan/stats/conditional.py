"""Exact intervals for tests that stop at failures, by the conditional method (Lawless, 1982, chapters 4 and 6).

Given the pattern of the residuals, the errors of the estimates follow the likelihood weighted by dβ dσ/σ, whatever the
scheme of removals. In theta that weight is b to the power −(p + 1), for p coefficients. A target's density is the
integral over its plane, by Gauss-Hermite nodes about the plane's best point; equal tails of it make the interval.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice, product

import numpy as np
from scipy import special

from lifeplan.stats.distributions import Array, Terms
from lifeplan.stats.likelihood import maximize, multiply, suits_lapack
from lifeplan.stats.profile import Profile, Target
from lifeplan.stats.solved import Solved


@np.errstate(all="ignore")
def exact_bounds(solved: Solved, target: Target, tail: float, *, fine: bool) -> Array:
    """Return the values with a chance of `tail` below and above them, as (2, tests).

    `fine` gives four or five digits. Without it, the error is about 1% of the interval's width, at a tenth of the cost.
    """
    likelihood, size = solved.block.likelihood, len(solved.theta) - 1
    known, fewest = likelihood.known_shape, likelihood.failures.min(initial=np.inf)
    # One power of b comes from integrating over ln b, and one from a life being a ratio to b.
    profile = Profile(solved, target, power=0 if known else target.is_life - size)
    freedom = np.inf if known or not target.is_life else likelihood.failures - size
    fine = fine and fewest < 2000
    stops = (48 if fewest < 6 else 24) if fine else 16 if fewest - size < 4 else 7 if fewest < 200 else 3
    stride = (special.ndtri(1 - tail) + (4 if fine else 2.2)) * np.sqrt(1 + 1 / freedom) / stops
    rows, axes = sum(len(part.weight) for part in likelihood.parts), size - known
    budget = 2e5 / rows if fine else 3 if fewest < 20 else 1
    nodes = min(_most_nodes(axes, fewest / size), int(budget ** (1 / max(axes, 1)) + 1e-9))

    steps = np.zeros((2 * stops + 1, len(profile.tests)))
    heights = np.full_like(steps, _log_density(profile, profile.centre, profile.top, nodes))
    both, side = profile.both_ways()
    strides = _strides(both, side, np.resize(stride, len(side)), 1e-10 if fine else 1e-3)
    for count, (step, best) in enumerate(islice(strides, stops), 1):
        places = [stops - count, stops + count]
        steps[places] = step.reshape(2, -1)
        heights[places] = _log_density(both, both.walk(step), best, nodes).reshape(2, -1)
    heights += np.log(np.cosh(steps / profile.stretch)) * target.is_life

    smooth = _spline(len(steps))
    steps, density = smooth @ steps, np.exp(smooth @ (heights - heights.max(0)))
    mass = np.cumsum((density[1:] + density[:-1]) * np.diff(steps, axis=0), axis=0)
    mass = np.vstack([np.zeros(len(profile.tests)), mass / mass[-1]])
    ends = []
    for chance in (tail, 1 - tail):
        above = np.maximum((mass < chance).sum(0), 1), profile.tests
        below = above[0] - 1, profile.tests
        share = (chance - mass[below]) / (mass[above] - mass[below])
        ends.append(profile.real(profile.walk(steps[below] + share * (steps[above] - steps[below]))))
    return np.array(ends)


def _most_nodes(axes: int, failures_a_coefficient: float) -> int:
    """The more failures, the nearer to normal the likelihood is, and the fewer nodes each of many axes needs."""
    if axes < 3 or failures_a_coefficient < 3:
        return 15
    if failures_a_coefficient < 7:
        return 9
    return 4 if failures_a_coefficient < 12 else 3


def _strides(profile: Profile, side: Array, stride: Array, tolerance: float) -> Iterator[tuple[Array, Terms]]:
    """Walk from the top in strides that each raise the signed root by about `stride`, and yield each best point."""
    near, step, root, pace = profile.top, *np.zeros((2, len(profile.tests))), np.ones(len(profile.tests))
    while True:
        best = profile.best(profile.walk(step + side * stride * pace), near, tolerance)
        for _ in range(12):
            gain = (np.sqrt(2 * np.maximum(profile.top[1] - best[1], 0)) - root) / stride
            astray = np.flatnonzero(~((gain < 1.3) & (gain > 0.6)))  # a cliff or a plain, as after very few failures
            if not len(astray):
                break
            pace[astray] *= np.clip(np.nan_to_num(gain[astray], nan=9) ** -0.7, 0.3, 2)
            t = profile.walk((step + side * stride * pace)[astray], astray)
            again = profile.best(t, (near[0][:, astray], near[1][astray], near[2][..., astray]), tolerance, astray)
            for whole, part in zip(best, again, strict=True):
                whole[..., astray] = part
        near, step, root = best, step + side * stride * pace, root + gain * stride
        pace = pace / np.clip(gain, 0.5, 2)
        yield step, best


def _log_density(profile: Profile, t: Array, best: Terms, nodes: int) -> Array:
    """Return the log of the weighted likelihood's integral over the plane at t, less a constant."""
    theta, value, inverse = best
    normal = profile.plane(t, profile.tests)[0]
    across = multiply(inverse, normal)
    covariance = inverse - across[:, None] * across / (normal * across).sum(0)
    size, moves_b = len(theta) - 1, bool(profile.target.weights) and not profile.likelihood.known_shape
    tied = np.argmax(np.abs(profile.line)) if profile.target.weights else size  # the plane decides this coordinate
    free = [size] * moves_b + [each for each in range(size) if each != tied]
    axes: list[Array] = []
    if nodes == 1 and suits_lapack(covariance):
        log_volume = np.linalg.slogdet(covariance[np.ix_(free, free)].transpose(2, 0, 1))[1] / 2
    else:
        axes, log_volume = _axes(covariance, free)
    if nodes > 1 and axes:
        points, log_weights = _grid(nodes, len(axes))
        thetas = _displace(theta, axes, points, moves_b)
        terms = np.exp(profile.likelihood.values(thetas) - value + log_weights[:, None])
        value = value + np.log(terms.sum(0))
    return value + log_volume - np.log(theta[-1]) * moves_b


def _axes(covariance: Array, order: list[int]) -> tuple[list[Array], Array]:
    """Return the Cholesky columns of each test's covariance, and the log of the volume that they span."""
    axes, log_volume = [], np.zeros(covariance.shape[-1])
    for index in order:
        axes.append(covariance[index] / np.sqrt(covariance[index, index]))
        covariance = covariance - axes[-1][:, None] * axes[-1]
        log_volume += np.log(axes[-1][index])
    return axes, log_volume


def _displace(theta: Array, axes: list[Array], points: Array, moves_b: bool) -> Array:
    """Return theta moved along the axes by each point; along the first evenly in ln b, to keep b positive."""
    lengths = [each[:, None] for each in points.T]
    if moves_b:
        rate = axes[0][-1] / theta[-1]
        lengths[0] = np.expm1(rate * lengths[0]) / rate
    return theta[:, None] + sum(axis[:, None] * length for axis, length in zip(axes, lengths, strict=True))


@cache
def _grid(nodes: int, axes: int) -> tuple[Array, Array]:
    """Return Gauss-Hermite points, and the log weights with which they integrate a function that is near normal."""
    roots, weights = np.polynomial.hermite_e.hermegauss(nodes)
    index = np.array(list(product(range(nodes), repeat=axes)))
    return roots[index], (np.log(weights) + roots**2 / 2)[index].sum(1)


@cache
def _spline(knots: int) -> Array:
    """Return the matrix that interpolates values at even knots on a fine grid, by the nearest six."""
    places = np.linspace(0, knots - 1, 9000 if knots > 40 else 200)
    first = np.clip(places.astype(int) - 2, 0, knots - 6)
    matrix = np.zeros((len(places), knots))
    for knot in range(6):
        others = [(places - first - other) / (knot - other) for other in range(6) if other != knot]
        matrix[np.arange(len(places)), first + knot] = np.prod(others, axis=0)
    return matrix


@np.errstate(all="ignore")
def draw_parameters(solved: Solved, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
    """Draw the coefficients and sigma of one test from its weighted likelihood, by importance resampling."""
    likelihood, count = solved.block.likelihood, len(solved.theta) - 1
    free = not likelihood.known_shape
    # Each failure with two ends holds b away from zero. With too few of them, the full weight has no finite integral.
    bounded = likelihood.failures[0] + sum(
        (rows.weight * (rows.width > 0)).sum() for rows in likelihood.parts if hasattr(rows, "width")
    )
    weighted = replace(likelihood, failures=likelihood.failures + free * (1 - min(count + 1, bounded)))
    theta, _, inverse = maximize(weighted, solved.theta)
    if np.isnan(theta).any():
        theta, inverse = solved.theta, solved.inverse
    axes = _axes(inverse, [count] * free + list(range(count)))[0]
    is_large = sum(len(rows.weight) for rows in likelihood.parts) > 2000 and bounded > 500
    if is_large:  # normal, to within the draws' own error
        return solved.real(_displace(theta, axes, rng.standard_normal((size, len(axes))), free)[..., 0])
    points = rng.standard_t(4, (10 * size, len(axes)))
    thetas = _displace(theta, axes, points, free)
    log_weights = weighted.values(thetas)[:, 0] + 2.5 * np.log1p(points**2 / 4).sum(1)
    chances = special.softmax(log_weights).cumsum()
    chosen = np.searchsorted(chances, (np.arange(size) + rng.random()) / size * chances[-1])
    return solved.real(thetas[:, rng.permutation(chosen), 0])
