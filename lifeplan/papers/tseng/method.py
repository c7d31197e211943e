"""The probability that a two-stress test selects the most reliable of several Weibull designs (Tseng, 1991)."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
import scipy  # which loads fft and optimize only on first use
from scipy import special

from lifeplan import checks
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.stats.distributions import FAMILIES, Array, Life
from lifeplan.stats.exponential import failure_count_cdf, timed_cdf
from lifeplan.stats.fitting import fit_batch
from lifeplan.stats.order_statistics import OrderStatistic, normal_reach
from lifeplan.stats.search import least
from lifeplan.stats.simulation import simulate
from lifeplan.wording import about

MAX_DESIGNS = 30
MAX_FAILURES = 10_000  # of each design
Counts = tuple[int, int]  # at the low stress, then at the high
Pair = tuple[float, float]
Shapes = Callable[[np.random.Generator, tuple[int, int]], Array]
_GRID_CELLS = 2048


@dataclass(frozen=True, kw_only=True)
class Contest:
    """One best design against rivals at the edge of the indifference zone: the least favourable case.

    The rule selects the highest estimated reliability at the mission time (Tseng, 1991, eq. 11). The fields are those
    of `plan_selection`, but `shape` may also list a known shape for each design, the best first.

    In the methods, `failures`, `units` and `stops` are pairs, for the low stress and then the high. Those that
    calculate a probability also take a list with a pair for each design, the best first.

    Examples
    --------
    >>> goal = dict(designs=4, best_reliability=0.999, rival_reliability=0.9975)
    >>> contest = Contest(**goal, shape=(0.97, 0.58, 0.58, 0.58))
    >>> print(f"{contest.large_sample_failures(0.9):.1f} {contest.prob_correct(failures=(43, 22)):.4f}")
    64.3 0.9002
    """

    designs: int
    shape: float | Sequence[float]
    best_reliability: float
    rival_reliability: float
    low_position: float = 0.5
    mission_time: float = 1.0
    acceleration_factor: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "designs", checks.whole("designs", self.designs, 2, MAX_DESIGNS))
        object.__setattr__(self, "shape", _checked_shape(self.shape, self.designs))
        check_goal(self.best_reliability, self.rival_reliability, self.low_position)
        checks.positive("mission_time", self.mission_time)
        checks.number("acceleration_factor", self.acceleration_factor, 1, 1e15)

    @property
    def separation(self) -> float:
        """Δ, a rival's cumulative hazard over the best design's (eq. 12)."""
        return math.log(self.rival_reliability) / math.log(self.best_reliability)

    @property
    def shapes(self) -> Array:
        """The Weibull shape β of each design, the best first."""
        return np.full(self.designs, self.shape, dtype=float)

    def lives(self, position: float) -> list[Life]:
        """Return each design's life at position v, where 1 is use and 0 the highest stress (eq. 4)."""
        at_use = math.log(self.mission_time) + self._true_scores / self.shapes
        locations = at_use - (1 - position) * math.log(self.acceleration_factor)
        return [Life("weibull", float(mu), float(1 / shape)) for mu, shape in zip(locations, self.shapes, strict=True)]

    def life(self, position: float, *, rival: bool = False) -> Life:
        """Return the life of the best design, or of the first rival, at position v."""
        return self.lives(position)[1 if rival else 0]

    def large_sample_failures(self, confidence: float) -> float:
        """Return the unrounded failures of each design, at both stresses together, by the normal theory of eq. 15."""
        lead = normal_reach(self.designs, checked_confidence(confidence, self.designs))
        return (lead * (2 - self.low_position) / self.low_position / math.log(self.separation)) ** 2

    def large_sample_prob_correct(self, *, failures: Pair | Sequence[Pair]) -> float:
        """Return the probability of correct selection by normal theory, for designs of equal or unequal sizes.

        With the failures of a Type II test, shared between the stresses by Lemma 3, this is eq. 15 of Tseng (1991).
        With the expected failures of a Type I test it is eq. 18. Any other split is allowed for by eq. 10.
        """
        errors = standard_errors(self._each_design("failures", failures, _positive_pair), self.low_position)
        return normal_prob_correct(math.log(self.separation), errors)

    def unequal_failures(self, confidence: float, *, proportions: Sequence[float]) -> list[Counts]:
        """Return failures for each design, in these proportions, that satisfy eq. 15 whichever design is the best.

        Each design's failures are shared between the stresses by eq. 16, and rounded up.
        """
        sizes = np.array([checks.number("proportions", each, 1e-6, 1e6) for each in checks.several(proportions)])
        if len(sizes) != self.designs:
            raise checks.InputError(f"proportions must be {self.designs} numbers, one a design, but are {len(sizes)}.")
        shares = np.outer(sizes / sizes.min(), [1, 1 - self.low_position]) / (2 - self.low_position)

        def surplus(smallest_total: float) -> float:
            errors = standard_errors(smallest_total * shares, self.low_position)
            lead = math.log(self.separation)
            return min(normal_prob_correct(lead, np.roll(errors, -best)) for best in range(self.designs)) - confidence

        equal = self.large_sample_failures(confidence)
        smallest_total = scipy.optimize.brentq(surplus, 1e-12 * equal, 1e3 * self.designs + 100 * equal)
        return [(math.ceil(low), math.ceil(high)) for low, high in smallest_total * shares]

    def fewest_failures(self, confidence: float) -> Counts:
        """Return the fewest failures, best split between the stresses, whose exact probability is the confidence."""

        @cache
        def best_split(total: int) -> tuple[float, Counts]:
            splits = {split(total, self.low_position, shift) for shift in (-1, 0, 1)}
            return max((self.prob_correct(failures=each), each) for each in splits)

        guess = self.large_sample_failures(confidence)
        check_failures(guess)
        total = least(lambda total: best_split(total)[0] >= confidence, 2, guess=round(guess))
        return best_split(total)[1]

    def prob_correct(self, *, failures: Counts | Sequence[Counts]) -> float:
        """Return the exact probability of correct selection in a Type II (failure-censored) test.

        With r failures, r (estimated scale / scale)^shape is gamma(r), whatever the shape and the sample size.
        """
        counts = self._each_design("failures", failures, checked_counts)
        return self._prob_best_wins(failure_count_cdf, counts[..., None], counts)

    def prob_correct_timed(
        self, *, units: Counts | Sequence[Counts], stops: Pair | Sequence[Pair], shared: bool = True
    ) -> float:
        """Return the exact probability of correct selection in a Type I test. A group with no failure spoils it.

        `stops` are multiples of the best design's scale at each stress. Unless they are `shared`, each design stops
        at these multiples of its own scale, as in eq. 21.
        """
        sizes = self._each_design("units", units, checked_counts)
        hazards = self._hazards(stops, shared)
        expected_failures = -np.expm1(-hazards) * sizes
        return self._prob_best_wins(_timed_cdf, np.stack([sizes, hazards], axis=-1), expected_failures)

    def length(self, *, failures: Counts, units: Counts) -> tuple[float, float]:
        """Return the mean and the 95th percentile of the length of a Type II test whose groups all run at once."""
        failures = checked_counts("failures", failures)
        units = checked_counts("units", units)
        groups = Counter(
            (life, rank, count)
            for position, rank, count in zip((self.low_position, 0), failures, units, strict=True)
            for life in self.lives(position)
        )
        ends = [(OrderStatistic(*group), copies) for group, copies in groups.items()]
        earliest = max(end.quantile(1e-9) for end, _ in ends)
        latest = max(end.quantile(1 - 1e-13) for end, _ in ends)
        times = np.geomspace(earliest, latest, _GRID_CELLS)
        prob_over = np.prod([end.cdf(times) ** copies for end, copies in ends], axis=0)
        mean = times[0] + np.trapezoid(1 - prob_over, times)
        return float(mean), float(np.interp(0.95, prob_over, times))

    def simulate(
        self,
        *,
        failures: Counts,
        units: Counts,
        replications: int,
        seed: int,
        true_shapes: Shapes | None = None,
        fit_shapes: bool = False,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Simulate Type II tests, estimate by eq. 28 and select by eq. 11 (section 8).

        `true_shapes(rng, (tests, designs))` draws shapes that differ from those the analysis assumes; the scales
        stay as they are.

        Returns
        -------
        DataFrame
            `correct`, `length`, and `correct_by_scale` (the longest estimated scale is selected instead). With
            `fit_shapes`, also `correct_separate` (each design is judged by its own fitted shape), `correct_pooled`
            (all by the mean fitted 1/shape) and `fitted`, without which both are false.
        """
        failures = checked_counts("failures", failures)
        units = checked_counts("units", units)
        check_within(failures, units)
        return simulate(
            partial(self._run, failures, units, true_shapes, fit_shapes),
            replications=replications,
            seed=seed,
            stream="contest",
            units=self.designs * sum(failures),
            executor=executor,
        )

    def simulate_timed(
        self,
        *,
        units: Counts,
        stops: tuple[float, float],
        replications: int,
        seed: int,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Simulate Type I tests with shared `stops`: `correct`, and `fitted` (every group had a failure)."""
        units = checked_counts("units", units)
        return simulate(
            partial(self._run_timed, units, self._hazards(stops, shared=True)),
            replications=replications,
            seed=seed,
            stream="timed",
            units=self.designs * sum(units),
            executor=executor,
        )

    def simulate_topped_up(
        self,
        *,
        pilot_failures: Counts,
        confidence: float,
        replications: int,
        seed: int,
        max_failures: int = MAX_FAILURES,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Simulate a pilot that sizes the full Type II test and is then topped up to it (Tseng, 1991, section 6).

        The pilot's two highest estimated reliabilities give Δ, and eqs. 15 and 16 then give the failures, up to a
        budget of `max_failures` for each design. Units are added, the pilot's unfailed units go on, and the rule uses
        all the data. The shapes are known, so each further failure adds a standard exponential to the sum in eq. 28,
        whenever its unit started.

        Returns
        -------
        DataFrame
            `correct`, `correct_by_pilot` (the pilot alone), the pilot's `separation`, the `failures` of each design
            with the pilot's included, and `capped` (eq. 15 asked for more than the budget).
        """
        pilot = checked_counts("pilot_failures", pilot_failures)
        budget = checks.whole("max_failures", max_failures, sum(pilot), 10**9)
        return simulate(
            partial(self._run_topped_up, pilot, self.large_sample_failures(confidence), budget),
            replications=replications,
            seed=seed,
            stream="topped up",
            units=4 * self.designs,
            executor=executor,
        )

    def _each_design(self, name: str, given: Pair | Sequence[Pair], check: Callable[..., Pair]) -> Array:
        """Return a row for each design, from one pair or from a list of them."""
        if not isinstance(given, Sequence | np.ndarray) or not any(np.ndim(each) for each in given):
            return np.tile(check(name, given), (self.designs, 1))
        if len(given) != self.designs:
            raise checks.InputError(
                f"{name} must be one pair, or a pair for each of the {self.designs} designs, but is {given!r}."
            )
        return np.array([check(name, pair) for pair in given])

    def _hazards(self, stops: Pair | Sequence[Pair], shared: bool) -> Array:
        """Return each design's cumulative hazard at each stop. By 50, every unit has failed."""
        log_stops = np.log(self._each_design("stops", stops, _positive_pair))
        if shared:
            log_scales = self._true_scores / self.shapes
            log_stops = log_stops + (log_scales[0] - log_scales)[:, None]
        return np.exp(np.clip(self.shapes[:, None] * log_stops, -100, math.log(50)))

    def _prob_best_wins(self, cdf: Callable[..., Array], groups: Array, failures: Array) -> float:
        """Convolve the errors at the two stresses, and set the best design against the rivals.

        `cdf(*groups[design, stress], error)` is the distribution function of shape × the error in ln(scale).
        """
        weights = np.array([1, 1 - self.low_position])
        fewest = np.maximum(failures.min(axis=0), 1)
        step = 2 * np.max(weights * (6 / np.sqrt(fewest) + 12 / fewest)) / _GRID_CELLS
        edges = step * (np.arange(_GRID_CELLS + 1) - _GRID_CELLS / 2)

        @cache
        def masses(low_group: tuple[float, ...], high_group: tuple[float, ...]) -> Array:
            low = np.diff(cdf(*low_group, np.minimum(edges, 100)))
            high = np.diff(cdf(*high_group, np.minimum(edges / weights[1], 100)))
            return scipy.fft.irfft(scipy.fft.rfft(low, 2 * _GRID_CELLS) * scipy.fft.rfft(high[::-1], 2 * _GRID_CELLS))

        best, *rivals = [(tuple(low), tuple(high)) for low, high in groups.tolist()]
        cells = np.arange(2 * _GRID_CELLS)
        lead = self.low_position * math.log(self.separation) / step
        beats_all = np.ones(len(cells))
        for rival, copies in Counter(rivals).items():
            beats_all *= np.interp(cells + lead, cells + 0.5, masses(*rival).cumsum()) ** copies
        return float(np.clip(masses(*best) @ beats_all, 0, 1))

    @property
    def _true_scores(self) -> Array:
        """Shape × ln(scale in use / mission time) of each design, which is −ln(−ln reliability)."""
        reliabilities = np.full(self.designs, self.rival_reliability)
        reliabilities[0] = self.best_reliability
        return -np.log(-np.log(reliabilities))

    def _scores(self, low: Array, high: Array) -> Array:
        """Return the estimated scores, from the errors in shape × ln(scale) at the two stresses."""
        return self._true_scores + extrapolated(low, high, self.low_position)

    def _run(
        self,
        failures: Counts,
        units: Counts,
        true_shapes: Shapes | None,
        fit_shapes: bool,
        rng: np.random.Generator,
        size: int,
    ) -> dict[str, Array]:
        # Ages are (time / scale)^(assumed shape), which are standard exponential lives.
        ages = []
        for rank, count in zip(failures, units, strict=True):
            group = Protocol((Cell(units=count, failures=rank),))
            tests = group.draw(FAMILIES["weibull"], 0.0, 1.0, rng, size * self.designs)
            ages.append(tests.sample.times[:, :-1].reshape(size, self.designs, -1))
        if true_shapes:
            power = self.shapes / true_shapes(rng, (size, self.designs))
            ages = [np.exp(np.log(level) * power[..., None]) for level in ages]

        length = np.zeros(size)
        for level, position in zip(ages, (self.low_position, 0), strict=True):
            scales = [life.scale for life in self.lives(position)]
            length = np.maximum(length, (level[..., -1] ** (1 / self.shapes) * scales).max(1))
        scores = self._scores(_log_scale(ages[0], units[0]), _log_scale(ages[1], units[1]))
        outcome = {
            "correct": first_wins(scores),
            "length": length,
            "correct_by_scale": first_wins(scores / self.shapes),
        }
        if fit_shapes:
            outcome |= self._with_fitted_shapes(ages[0], ages[1], units)
        return outcome

    def _with_fitted_shapes(self, low: Array, high: Array, units: Counts) -> dict[str, Array]:
        """Select with a shape fitted to each design, and with their pooled estimate."""
        grid = low.shape[:2]
        failures = low.shape[-1], high.shape[-1]
        # Each row holds the failures at both stresses, and then the suspensions at both.
        rows = np.concatenate([low, high, low[..., -1:], high[..., -1:]], axis=-1)
        counts = np.r_[np.ones(sum(failures)), np.subtract(units, failures)]
        failed = np.arange(len(counts)) < sum(failures)
        at_low = np.repeat([1, 0, 1, 0], [*failures, 1, 1])
        fits = fit_batch(rows.reshape(-1, len(counts)), failed, x=at_low, counts=counts)

        sigma = fits.sigma.reshape(grid)  # the assumed shape over the fitted one
        high_error = fits.intercept.reshape(grid)
        separate = self._scores(high_error + fits.slope.reshape(grid), high_error)
        pooled_sigma = (sigma / self.shapes).mean(1, keepdims=True) * self.shapes
        pooled = self._scores(_log_scale(low, units[0], pooled_sigma), _log_scale(high, units[1], pooled_sigma))
        return {
            "correct_separate": first_wins(separate / sigma),
            "correct_pooled": first_wins(pooled / pooled_sigma),
            "fitted": np.all(fits.exists.reshape(grid), axis=1),
        }

    def _run_timed(self, units: Counts, hazards: Array, rng: np.random.Generator, size: int) -> dict[str, Array]:
        errors = []
        for count, at_stop in zip(units, hazards.T, strict=True):
            # Exponential lives whose means give each design its own cumulative hazard at one common stop.
            mu = np.tile(np.log(at_stop[0] / at_stop), size)[:, None]
            group = Protocol((Cell(units=count, duration=at_stop[0]),))
            tests = group.draw(FAMILIES["weibull"], mu, 1.0, rng, len(mu))
            total = (tests.sample.times * tests.sample.counts).sum(1, keepdims=True)
            estimate = total / np.where(tests.failures, tests.failures, np.nan)
            errors.append((np.log(estimate) - mu).reshape(size, -1))
        scores = self._scores(*errors)
        return {"correct": first_wins(scores), "fitted": np.all(np.isfinite(scores), axis=1)}

    def _run_topped_up(
        self, pilot: Counts, needed: float, budget: int, rng: np.random.Generator, size: int
    ) -> dict[str, Array]:
        """Run both stages. `needed` is what eq. 15 asks for at the true separation."""
        pilot_failures = np.reshape(pilot, (2, 1, 1))
        pilot_sums = rng.gamma(pilot_failures, size=(2, size, self.designs))
        pilot_scores = self._scores(*np.log(pilot_sums / pilot_failures))
        ranked = np.sort(pilot_scores)
        log_separation = ranked[:, -1] - ranked[:, -2]

        asked = needed * (math.log(self.separation) / log_separation) ** 2
        shares = np.array([1, 1 - self.low_position]) / (2 - self.low_position)
        planned = np.ceil(np.outer(shares, asked))
        allowed = np.maximum(split(budget, self.low_position), pilot)
        allowed -= (allowed.sum() - budget) * (allowed > pilot)  # if the pilot overspent at one stress
        failures = np.clip(planned[..., None], pilot_failures, allowed.reshape(2, 1, 1))

        sums = pilot_sums + rng.gamma(failures - pilot_failures, size=pilot_sums.shape)
        return {
            "correct": first_wins(self._scores(*np.log(sums / failures))),
            "correct_by_pilot": first_wins(pilot_scores),
            "separation": np.exp(np.minimum(log_separation, 700)),
            "failures": failures.sum(0)[:, 0].astype(int),
            "capped": asked > budget,
        }


def extrapolated(low: Array, high: Array, low_position: float) -> Array:
    """Extend the straight line through values at the two test stresses to use."""
    return (low - (1 - low_position) * high) / low_position


def first_wins(scores: Array) -> Array:
    """Say whether the first design has the highest score. With a missing score it has not."""
    return scores[:, 0] > scores[:, 1:].max(1)


def split(total: int, low_position: float, shift: int = 0) -> Counts:
    """Share a total between the stresses as Lemma 3 does, and move `shift` of it to the low stress."""
    low = round(total / (2 - low_position)) + shift
    low = min(max(low, 1), total - 1)
    return low, total - low


def standard_errors(information: Array, low_position: float) -> Array:
    """Return the standard error of each design's score, from its information at the two stresses (eq. 10)."""
    return np.sqrt(1 / information[:, 0] + (1 - low_position) ** 2 / information[:, 1]) / low_position


@cache
def _normal_nodes() -> tuple[Array, Array]:
    """Return an even grid with normal weights, fine enough for a rival whose error is far smaller than the best's."""
    z = np.linspace(-9, 9, 3601)
    weights = np.exp(-(z**2) / 2)
    return z, weights / weights.sum()


def normal_prob_correct(lead: float, errors: Array) -> float:
    """Return the probability that the first of several normal estimates, ahead by `lead`, is the highest."""
    z, weights = _normal_nodes()
    beats_each = special.ndtr((lead + errors[0] * z[:, None]) / errors[1:])
    return float(weights @ beats_each.prod(1))


def check_goal(best_reliability: float, rival_reliability: float, low_position: float) -> None:
    """Refuse reliabilities that leave no best design, or a low stress that is out of range."""
    checks.probability("best_reliability", best_reliability)
    checks.probability("rival_reliability", rival_reliability)
    checks.probability("low_position", low_position)
    checks.number("low_position", low_position, 0.01, 0.99)
    if math.log(rival_reliability) / math.log(best_reliability) <= 1:
        raise checks.InputError(
            f"rival_reliability must be below best_reliability ({best_reliability:.10g}), but is "
            f"{rival_reliability:.10g}. Try {best_reliability**2.5:.10g}, which is 2.5 times the cumulative hazard."
        )


def checked_confidence(confidence: float, designs: int) -> float:
    """Return a probability of correct selection that is worth a test."""
    if not 1.001 / designs < checks.probability("confidence", confidence) <= 0.9999:
        raise checks.InputError(
            f"confidence must be above {1.001 / designs:.3g}, which a blind guess among {designs} "
            f"designs achieves, and at most 0.9999, but is {confidence:g}."
        )
    return confidence


def check_failures(needed: float) -> None:
    """Refuse a goal that needs too many failures."""
    if needed > MAX_FAILURES:
        raise checks.InputError(
            f"Each design would need about {about(needed, 2)} failures, and the limit is {MAX_FAILURES:,}. "
            "Lower rival_reliability or confidence, or raise low_position."
        )


def check_within(failures: Counts, units: Counts) -> None:
    """Refuse more failures than units."""
    if failures[0] > units[0] or failures[1] > units[1]:
        raise checks.InputError(f"failures must be at most units {units}, but are {failures}.")


def checked_counts(name: str, pair: Counts) -> Counts:
    """Return two whole numbers, for the low stress and the high."""
    _check_pair(name, pair)
    return checks.whole(name, pair[0], 1, 10**15), checks.whole(name, pair[1], 1, 10**15)


def _positive_pair(name: str, pair: Pair) -> Pair:
    _check_pair(name, pair)
    return checks.positive(name, pair[0]), checks.positive(name, pair[1])


def _check_pair(name: str, pair: Pair) -> None:
    if np.asarray(pair, dtype=object).shape != (2,):
        raise checks.InputError(f"{name} must be two numbers, for the low stress and the high, but is {pair!r}.")


def _checked_shape(shape: float | Sequence[float], designs: int) -> float | tuple[float, ...]:
    given = np.asarray(shape, dtype=object)
    if given.ndim == 0:
        return checks.number("shape", shape, 0.2, 50)
    if given.shape != (designs,):
        raise checks.InputError(f"shape must be one number, or one for each of the {designs} designs, but is {shape}.")
    return tuple(checks.number("shape", each, 0.2, 50) for each in given)


def _timed_cdf(units: float, hazard: float, error: Array) -> Array:
    return timed_cdf(int(units), hazard, error)


def _log_scale(ages: Array, units: int, sigma: Array | None = None) -> Array:
    """Estimate ln(scale) from the ordered failures on the last axis, for a shape of 1/sigma, or else 1 (eq. 28)."""
    last = ages[..., -1]
    failures = ages.shape[-1]
    suspensions = units - failures
    if sigma is None:
        return np.log((ages.sum(-1) + suspensions * last) / failures)
    powers = (ages / last[..., None]) ** (1 / sigma[..., None])
    return np.log(last) + sigma * np.log((powers.sum(-1) + suspensions) / failures)
