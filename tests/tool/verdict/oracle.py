"""The rules of docs/methods.md for a pass, written a second time from their formulas. Nothing here imports lifeplan.

A rule gives each test's p-value against a product that just meets the requirement. The test passes at a confidence of
1 − α if that is at most α, so no bound has to be found. A unit's cumulative hazard is exp(x·a + β ln t).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Tests:
    """Records as (tests, records), and the `level` of each: its design, group or stress, numbered from 0."""

    times: np.ndarray
    failed: np.ndarray
    counts: np.ndarray
    level: np.ndarray

    __test__ = False

    def of(self, level):
        own = self.level == level
        return Tests(self.times[:, own], self.failed[:, own], self.counts[:, own], np.zeros(own.sum(), int))

    def where(self, chosen):
        return Tests(self.times[chosen], self.failed[chosen], self.counts[chosen], self.level)

    @property
    def levels(self):
        return [self.of(level) for level in range(self.level.max() + 1)]

    @property
    def failures(self):
        return (self.counts * self.failed).sum(1)

    @property
    def last_failure(self):
        return (self.times * self.failed * (self.counts > 0)).max(1)

    @property
    def last_suspension(self):
        return (self.times * ~self.failed * (self.counts > 0)).max(1)

    @property
    def has_a_shape(self):
        """The likelihood has a maximum only if some unit outlasted a failure of its own level."""
        found = np.zeros(len(self.times), bool)
        for own in self.levels:
            first = np.where(own.failed & (own.counts > 0), own.times, np.inf).min(1)
            found |= first < np.maximum(own.last_failure, own.last_suspension)
        return found


def together(*parts):
    level = np.concatenate([np.full(part.times.shape[1], place) for place, part in enumerate(parts)])
    return Tests(*(np.hstack([getattr(part, name) for part in parts]) for name in ("times", "failed", "counts")), level)


def trimmed(tests):
    """Take the survivors of a Type II test back to its last failure."""
    return ended_at(tests, tests.last_failure)


def ended_at(tests, stops):
    stops = np.reshape(stops, (-1, 1))
    return replace(tests, times=np.minimum(tests.times, stops), failed=tests.failed & (tests.times <= stops))


def _latest(failure, tests):
    """Survivors may be logged 5% after a failure, and one more hour or day if all the times are whole."""
    is_absent = tests.counts == 0
    rounding = np.select([((tests.times % step == 0) | is_absent).all(1) for step in (24, 1)], [24, 1])
    return 1.0501 * failure + rounding


def at_the_planned_failure(tests, failures):
    """The failures must stand in order."""
    stops = tests.times[:, failures - 1]
    return ended_at(tests, np.where(tests.last_suspension <= _latest(stops, tests), stops, tests.last_failure))


def _earlier_stops(tests):
    """If survivors stayed past the last failure, any of the three before it may have been the end, if it is near."""
    has_overrun = tests.last_suspension > tests.last_failure
    stops = tests.last_failure
    for _ in range(3):
        stops = (tests.times * (tests.failed & (tests.counts > 0) & (tests.times < stops[:, None]))).max(1)
        yield stops, has_overrun & (stops > 0) & (tests.last_suspension <= _latest(stops, tests))


def at_any_stop(tests, rule):
    earlier = [_only(is_possible, ended_at(tests, stops), rule, 0.0) for stops, is_possible in _earlier_stops(tests)]
    return np.max([rule(trimmed(tests)), *earlier], axis=0)


def at_the_earliest_stop(tests):
    stops = [np.where(is_possible, stops, np.inf) for stops, is_possible in _earlier_stops(tests)]
    return ended_at(tests, np.min([tests.last_failure, *stops], axis=0))


def with_other_status(tests, chosen, *, fails):
    """In the chosen tests, fail the oldest survivor, or suspend the last failure."""
    oldest = np.where((tests.failed != fails) & (tests.counts > 0), tests.times, 0).argmax(1)
    rows = np.arange(len(oldest))
    counts = np.column_stack([tests.counts, chosen * np.ones(len(rows))])
    counts[rows, oldest] -= counts[:, -1]
    times = np.column_stack([tests.times, tests.times[rows, oldest]])
    return Tests(times, np.column_stack([tests.failed, np.full(len(rows), fails)]), counts, np.append(tests.level, 0))


def _only(chosen, tests, rule, otherwise=1.0):
    p = np.ones(len(chosen)) * otherwise
    if chosen.any():
        p[chosen] = rule(tests.where(chosen))
    return p


def by_the_count(tests, age, hazard):
    """Clopper and Pearson's bound, from the units that failed by an age and those known to have outlasted it."""
    age = np.reshape(age, (-1, 1))
    failed = tests.failed & (tests.times <= age)
    failures = (tests.counts * failed).sum(1)
    survivors = (tests.counts * (~failed & (tests.times >= age))).sum(1)
    return np.where(survivors > 0, special.betainc(np.maximum(survivors, 1), failures + 1, np.exp(-hazard)), 1)


def known_shape(tests, age, hazard, shape, *, is_timed):
    """The χ² bound, on 2r degrees of freedom, or on 2r + 2 if the test was timed."""
    exposure = (tests.counts * (tests.times / age) ** shape).sum(1)
    return special.gammaincc(tests.failures + is_timed, hazard * exposure)


def _over_shapes(tests, age, tail):
    """Average `tail`, a function of each level's exposure, over the conditional distribution of the shape."""
    levels = tests.levels
    y = np.log(tests.times / age)
    dummies = np.eye(len(levels))[tests.level]
    centre = np.log(_maximum(tests, dummies, y)[0][:, -1])
    sum_of_logs = (tests.counts * tests.failed * y).sum(1)
    longest = [np.where(own.counts > 0, np.log(own.times / age), -np.inf).max(1) for own in levels]
    log_weights = []
    tails = []
    for offset in np.linspace(-9, 3, 97):
        shape = np.exp(centre + offset)
        log_weight = (tests.failures - len(levels)) * np.log(shape) + shape * sum_of_logs
        log_exposures = []
        for level, (own, top) in enumerate(zip(levels, longest, strict=True)):
            scaled = np.exp(shape[:, None] * np.minimum(y[:, tests.level == level] - top[:, None], 0))
            log_exposures.append(shape * top + np.log((own.counts * scaled).sum(1)))
            log_weight -= own.failures * log_exposures[-1]
        log_weights.append(log_weight)
        tails.append(tail(*log_exposures))
    return (special.softmax(log_weights, axis=0) * tails).sum(0)


def _conditional(tests, age, hazard):
    """Lawless's conditional method. Given the shape, the hazard times the exposure has a gamma distribution."""
    return _over_shapes(tests, age, lambda log: special.gammaincc(tests.failures, hazard * np.exp(np.minimum(log, 99))))


def type_two(tests, age, hazard):
    return _only(
        tests.has_a_shape, tests, lambda some: _conditional(some, age, hazard), by_the_count(tests, age, hazard)
    )


def type_two_ratio(old, new):
    """The same for the ratio of two lives, against 1. Given the shape, it has an F distribution."""

    def conditional(fitted):
        failures = [own.failures for own in fitted.levels]
        return _over_shapes(fitted, 1000, lambda old, new: special.betainc(*failures, special.expit(old - new)))

    tests = together(old, new)
    return _only(tests.has_a_shape, tests, conditional)


def _terms(theta, x, y, failed):
    """Return each record's log likelihood, its score, and the parts of its information."""
    v = np.concatenate([np.broadcast_to(x, (*y.shape, x.shape[-1])), y[..., None]], axis=-1)
    z = np.minimum(np.einsum("trp,tp->tr", v, theta), 99)
    shape = theta[:, -1:]
    score = (failed - np.exp(z))[..., None] * v
    score[..., -1] += failed / shape
    return failed * (z + np.log(shape)) - np.exp(z), score, v, np.exp(z)


def _maximum(tests, x, y, fixed=None):
    """Climb the concave log likelihood by Newton's method, with the first coefficient `fixed` if that is given."""
    free = slice(0 if fixed is None else 1, None)

    def at(theta, rows):
        counts = tests.counts[rows]
        value, score, v, hazard = _terms(theta, x, y[rows], tests.failed[rows])
        information = np.swapaxes(v * (counts * hazard)[..., None], 1, 2) @ v
        information[:, -1, -1] += tests.failures[rows] / theta[:, -1] ** 2
        return (counts * value).sum(1), np.einsum("tr,trp->tp", counts, score)[:, free], information[:, free, free]

    theta = np.tile(np.linalg.lstsq(x, np.full(len(x), -2.0))[0], (len(y), 1))
    theta = np.column_stack([theta, np.ones(len(y))])
    if fixed is not None:
        theta[:, 0] = fixed
    rows = np.arange(len(y))
    value, score, information = at(theta, rows)
    reach = np.ones(len(y))
    for _ in range(400):
        step = np.linalg.solve(information[rows], score[rows, :, None])[..., 0]
        is_open = ((step * score[rows]).sum(1) > 1e-10) & (reach[rows] > 1e-9)
        rows = rows[is_open]
        if not len(rows):
            return theta, value, information
        trial = theta[rows]
        trial[:, free] += reach[rows, None] * step[is_open]
        with np.errstate(invalid="ignore"):
            found = at(trial, rows)
        is_better = found[0] >= value[rows]
        for kept, new in zip((theta, value, score, information), (trial, *found), strict=True):
            kept[rows[is_better]] = new[is_better]
        reach[rows] = np.where(is_better, np.minimum(2 * reach[rows], 1), reach[rows] / 2)
    raise AssertionError("No maximum was found.")


def _outcomes(tests, x_of_level, age, theta):
    """Return what can become of a unit at each level, by quadrature over its cumulative hazard, and how often."""
    nodes, weights = special.roots_sh_legendre(20)
    longest = np.maximum(tests.last_failure, tests.last_suspension)
    parts = []
    for own, x in zip(tests.levels, x_of_level, strict=True):
        end = np.log(np.where(own.last_suspension >= own.last_failure, own.last_suspension, longest) / age)
        location = theta[:, :-1] @ x
        total = np.exp(np.minimum(location + theta[:, -1] * end, np.log(30)))[:, None]
        hazards = total * nodes**4
        y = np.column_stack([(np.log(hazards) - location[:, None]) / theta[:, -1:], end])
        shares = np.column_stack([np.exp(-hazards) * total * 4 * nodes**3 * weights, np.exp(-total) * (total < 29)])
        parts.append((y, shares * own.counts.sum(1)[:, None]))
    y, expected = map(np.hstack, zip(*parts, strict=True))
    failed = np.tile(np.arange(len(nodes) + 1) < len(nodes), len(parts))
    return np.repeat(x_of_level, len(nodes) + 1, axis=0), y, failed, expected


def adjusted(tests, x_of_level, age, null):
    """Return Φ(r*) for the first coefficient against `null` (Skovgaard, 1996), and the fitted shape."""
    x_of_level = np.array(x_of_level, float)
    y = np.log(tests.times / age)
    best, top, information = _maximum(tests, x_of_level[tests.level], y)
    held, value, held_information = _maximum(tests, x_of_level[tests.level], y, null)
    root = np.sign(best[:, 0] - null) * np.sqrt(np.maximum(2 * (top - value), 0))
    *outcomes, expected = _outcomes(tests, x_of_level, age, best)
    at_best, score, *_ = _terms(best, *outcomes)
    at_held, held_score, *_ = _terms(held, *outcomes)
    held_score[..., 0] = at_best - at_held
    weighted = np.swapaxes(score * expected[..., None], 1, 2)
    with np.errstate(all="ignore"):
        u = np.linalg.det(weighted @ held_score) / np.linalg.det(weighted @ score)
        u *= np.sqrt(np.linalg.det(information) / np.linalg.det(held_information))
        shift = np.log(u / root) / root
    return special.ndtr(root + np.where(np.isfinite(shift) & (abs(root) > 0.05), shift, 0)), best[:, -1]


def type_one(tests, age, hazard, level=0):
    """r*, under a shape that is common to all levels. Near the end of the test, the count has to pass too."""
    levels = len(tests.levels)

    def fitted(some):
        p, shape = adjusted(some, np.roll(np.eye(levels), -level, axis=1), age, np.log(hazard))
        end = some.of(level).last_suspension
        is_near = abs(np.log(age / end)) <= np.maximum(0.3 / shape, np.log(1.06))
        counted_at = np.minimum(age, end)
        counted = by_the_count(some.of(level), counted_at, hazard * (counted_at / age) ** shape)
        return np.where(is_near, np.maximum(p, counted), p)

    has_failures = np.array([own.failures > 0 for own in tests.levels])
    otherwise = by_the_count(tests.of(level), age, hazard)
    if levels > 1:  # another group with no failure says nothing of the shape
        otherwise = type_one(tests.of(level), age, hazard)
    return _only(tests.has_a_shape & has_failures.all(0), tests, fitted, otherwise)


def mean_life(tests, mean, *, is_timed):
    """The log of the mean is the highest of its tangents in 1/β, each a quantile. It may spend 4/5 of the risk."""

    def fitted(some):
        theta, _, information = _maximum(some, np.ones((some.times.shape[1], 1)), np.log(some.times / mean))
        error = np.sqrt(np.linalg.inv(information)[:, 1, 1]) / theta[:, 1]
        p_values = []
        for distance in np.linspace(-1.75, 1.75, 7):
            sigma = np.minimum(np.exp(distance * error) / theta[:, 1], 30)
            z = special.digamma(1 + sigma)
            age = mean * np.exp(z * sigma - special.gammaln(1 + sigma))
            scaled = replace(some, times=some.times / age[:, None])
            p_values.append(adjusted(scaled, [[1]], 1, z)[0] if is_timed else _conditional(scaled, 1, np.exp(z)))
        return np.min(p_values, axis=0) / 0.8

    return _only(tests.has_a_shape, tests, fitted)


def untold(tests, as_type_two, as_type_one):
    """The most cautious reading of a test that could be either kind."""
    either = np.max([at_any_stop(tests, as_type_two), as_type_one(trimmed(tests)), as_type_one(tests)], axis=0)
    return np.where(tests.last_suspension <= _latest(tests.last_failure, tests), either, as_type_one(tests))


def accelerated(tests, x, age, hazard):
    """r* for a life in use, where x is 0. Failures at one level alone give no slope."""
    has_a_slope = np.sum([own.failures > 0 for own in tests.levels], axis=0) > 1
    rows = [[1, each] for each in x]
    return _only(has_a_slope & tests.has_a_shape, tests, lambda some: adjusted(some, rows, age, np.log(hazard))[0])


def type_one_ratio(old, new, *, is_old_type_two=False):
    """r* for the ratio of two lives, against 1, with a doubtful unit counted against the new design."""
    new = with_other_status(new, new.failures == 0, fails=True)
    if is_old_type_two:
        old = with_other_status(old, True, fails=False)
    tests = together(old, new)
    has_a_fit = tests.has_a_shape & (old.failures > 0)
    return _only(has_a_fit, tests, lambda some: adjusted(some, [[0, 1], [1, 1]], 1000, 0.0)[0])


def exponential_ratio(old, new):
    """The likelihood ratio for two timed tests, with one more failure of the new design."""
    failures = np.array([old.failures, new.failures + 1])
    exposures = np.array([(own.counts * own.times).sum(1) for own in (old, new)])
    expected = exposures * failures.sum(0) / exposures.sum(0)
    root = np.sign(failures[1] - expected[1]) * np.sqrt(abs(2 * special.xlogy(failures, failures / expected).sum(0)))
    return np.where(old.failures > 0, special.ndtr(root), 1)
