"""One data set's fit, with intervals, and the reason when no estimate exists."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifeplan import checks
from lifeplan.advice import advised
from lifeplan.results import Result, described, readable
from lifeplan.stats import adjusted, conditional, intervals, samples
from lifeplan.stats.acceleration import RELATIONS, Regressors, transform_stress
from lifeplan.stats.distributions import FAMILIES, Array, Family, Life, family_and_sigma
from lifeplan.stats.profile import Profile, Target
from lifeplan.stats.samples import NO_FAILURES, NO_SPREAD, NOT_CONVERGED, ONE_LEVEL, Sample
from lifeplan.stats.solved import Solved, solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["LifeFit"]

Stress = float | Sequence[float] | None
MAX_GROUPS = 50

_NO_ESTIMATE = {  # each reason, and its remedy
    NO_FAILURES: ("no unit failed, so a longer life always fits better", "Test longer or at a higher stress"),
    NO_SPREAD: (
        "no failure is earlier than the largest time, so less scatter always fits better",
        "It takes two different failure times, or a survivor that outlasts a failure",
    ),
    ONE_LEVEL: (
        "every failure is at one stress level, with no units on one side of it, so the slope has no best value",
        "Get failures at a second level, or fit that level alone, without stress",
    ),
    NOT_CONVERGED: (
        "the data are so near to having no scatter that the maximum cannot be found in floating point",
        "Check the times for near-duplicates",
    ),
}
_ON_A_LINE = (
    "one straight line passes through every failure with no survivor above it, so less scatter always fits better",
    "It takes two different failure times at one level, or a survivor that outlasts the line",
)


@dataclass(frozen=True, eq=False)
class Observed:
    """The data of a fit, as `fit` took them."""

    times: ArrayLike = ()
    failed: ArrayLike = True
    counts: ArrayLike | None = None
    stress: ArrayLike | None = None
    since: ArrayLike | None = None
    groups: ArrayLike | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class LifeFit(Result):
    """The maximum likelihood fit of ln t = intercept + slope·x + sigma·Z to one data set.

    Examples
    --------
    >>> heavy = fit([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], counts=[1, 1, 1, 1, 1, 100])
    >>> np.round(heavy.interval("shape"), 4).tolist()
    [0.4387, 2.5988]
    """

    distribution: str = described("life distribution")
    relation: str | None = described("how stress becomes x")
    units: int = described("units tested")
    failures: int = described("of which failed")
    log_likelihood: float = described("on the time scale")
    intercept: float = described("location of ln t where x is 0")
    slope: float | None = described("change in ln t for a unit of x")
    sigma: float = described("spread of ln t")
    scale: float | None = described("exp(intercept), SciPy's scale")
    shape: float = described("SciPy's shape: sigma if lognormal, otherwise 1/sigma")
    covariance: Array = field(compare=False)  # of (intercept, slope, any further coefficients, sigma)
    slopes: tuple[float, ...] = ()  # one for each stress
    groups: tuple[str, ...] = ()  # the intercept and the slopes are those of the first
    known_shape: bool = False
    stopped_at_failures: bool = False  # if so, method="exact" applies
    observed: Observed = field(compare=False, default=Observed())
    _solved: Solved = field(compare=False)
    _right_censored: bool = field(compare=False, default=True)
    _law: Family = field(compare=False, default=FAMILIES["weibull"])
    _regressors: Regressors = field(compare=False, default=Regressors())
    _bounds: dict[tuple, Array] = field(compare=False, default_factory=dict)  # each costs many constrained fits

    def life(self, stress: Stress = None, *, group: str | None = None) -> Life:
        """Return the fitted distribution, at a stress (or a pair of them) and for a group if the fit has those."""
        return Life(self._law.name, float(self._weights(stress, group) @ self._coefficients), self.sigma)

    @property
    def regressors(self) -> Regressors:
        """The relations and units of the stresses, and the groups."""
        return self._regressors

    @property
    def best_method(self) -> str:
        """The method of intervals that `lifeplan fit` leads with for such data."""
        return self.method_for(stopped_at_failures=self.stopped_at_failures)

    def method_for(self, *, stopped_at_failures: bool) -> str:
        """Return the best method of intervals, given how the test really stopped."""
        sample = self._solved.block.sample
        return intervals.method_for(
            self._law.name, sample, stopped_at_failures=stopped_at_failures, known_shape=self.known_shape
        )

    def slope_of(self, group: str | None) -> float:
        """Return a group's slope on the first stress, which is its own if the fit has separate slopes."""
        return float(self._slope_weights(0, group) @ self._coefficients)

    def acceleration(self, stress: ArrayLike, *, use_stress: float) -> Array:
        """Return how many times longer life is at `use_stress` than at `stress`, for a fit with one stress."""
        unit = self._regressors.units[0] if self.relation else ""
        use, x = (transform_stress(self.relation or "linear", each, unit=unit) for each in (use_stress, stress))
        return np.exp((self.slope or 0) * (use - x))

    def standard_error(self, of: str | float, *, stress: Stress = None, group: str | None = None) -> float:
        """Return a standard error from the observed information; the arguments are as in `interval`."""
        target, power = self._target(of, stress, group)
        value, error = self._linear(target)
        return error * float(np.exp(power * value)) if power else error

    def interval(
        self,
        of: str | float,
        *,
        stress: Stress = None,
        confidence: float = 0.95,
        method: str = "likelihood_ratio",
        group: str | None = None,
    ) -> tuple[float, float]:
        """Return a two-sided confidence interval (Meeker and Escobar, 1998, chapter 8; Lawless, 1982, chapter 4).

        Parameters
        ----------
        of : {"intercept", "slope", "second_slope", "sigma", "scale", "shape"} or float
            A parameter, or a probability for that quantile of life (0.1 is the 10% life).
        stress : float or pair, optional
            Where the scale or a quantile is wanted, if the fit has a stress.
        confidence : float
            Either end of an 80% interval is a one-sided 90% bound.
        method : {"likelihood_ratio", "wald", "adjusted", "chi_square", "exact", "conditional"}
            The first two rest on large samples; Wald intervals of positive quantities are formed on the log scale.
            "adjusted" corrects the likelihood ratio for a small time-censored or inspected test (Skovgaard, 1996), and
            "chi_square" is for such a test of one Weibull life of known shape. `best_method` says which to quote.
            The exact, conditional interval is for a test that was `stopped_at_failures`. "conditional" is the same
            computation for any right-censored data, and is then approximate. Use it for a test with standbys, where a
            95% interval misses on each side in 2.2% to 2.9% of simulated tests, and on the optimistic side in up to
            3.3% with a single group. For other data its coverage probability has not been measured.
        group : str, optional
            Whose scale or quantile is wanted, if the fit has groups.
        """
        target, power = self._target(of, stress, group)
        ends = self._interval(target, confidence, method)[1:]
        with np.errstate(over="ignore"):
            low, high = sorted(np.exp(power * ends) if power else ends)
        return float(low), float(high)

    def mean_life(
        self,
        *,
        stress: Stress = None,
        confidence: float = 0.95,
        method: str = "likelihood_ratio",
        group: str | None = None,
    ) -> tuple[float, float, float]:
        """Return the MTTF and its interval, as in `interval`.

        The log of the mean is mu + h(sigma) with h convex, so it is the highest of its tangents, each of which is a
        quantile plus a constant. Each end is the highest such bound, over tangents that span the likely sigmas.
        """
        sigmas = np.array([self.sigma])
        if not self.known_shape and self.failures < intervals.MANY_FAILURES:
            least, most = self.interval("sigma", confidence=confidence, method="wald")
            sigmas = np.geomspace(least, min(most, 30), 7)
        is_unbounded = self._law.name == "loglogistic" and sigmas[-1] >= 1
        if is_unbounded:
            sigmas = np.minimum(sigmas, 0.99)
        weights = tuple(self._weights(stress, group))
        ends = []
        for sigma in sigmas:
            below, height, above = (_log_mean(self._law, sigma + step) for step in (-1e-5 * sigma, 0, 1e-5 * sigma))
            z = (above - below) / (2e-5 * sigma)
            ends.append(self._interval(Target(weights, z), confidence, method)[1:] + height - z * sigma)
        with np.errstate(over="ignore"):
            low, high = np.exp(np.max(ends, axis=0))
            return float(self.life(stress, group=group).mean), float(low), np.inf if is_unbounded else float(high)

    def acceleration_interval(
        self,
        stress: Stress,
        *,
        use_stress: Stress,
        confidence: float = 0.95,
        method: str = "likelihood_ratio",
        group: str | None = None,
    ) -> tuple[float, float, float]:
        """Return the acceleration factor from `use_stress` to `stress`, and its interval, as in `interval`."""
        target = Target(tuple(self._weights(use_stress, group) - self._weights(stress, group)))
        with np.errstate(over="ignore"):
            estimate, low, high = np.exp(self._interval(target, confidence, method))
        return float(estimate), float(low), float(high)

    def reliability(
        self,
        time: float,
        *,
        stress: Stress = None,
        confidence: float = 0.95,
        method: str = "likelihood_ratio",
        group: str | None = None,
    ) -> tuple[float, float, float, float]:
        """Return the chance of surviving to a time, its standard error, and its interval, as in `interval`."""
        target = Target(tuple(self._weights(stress, group)), log_time=np.log(checks.positive("time", time)))
        z = np.clip(self._interval(target, confidence, method), -700, 700)
        estimate, high, low = np.exp(self._law.survivor(z)[0])
        error = np.exp(self._law.failure(z)[0][0]) * self._linear(target)[1]
        return float(estimate), float(error), float(low), float(high)

    def ratio(
        self,
        group: str,
        other: str,
        *,
        stress: Stress = None,
        confidence: float = 0.95,
        method: str = "likelihood_ratio",
    ) -> tuple[float, float, float]:
        """Return how many times as long one group lives as another, and its interval, as in `interval`."""
        target = Target(tuple(self._weights(stress, group) - self._weights(stress, other)))
        with np.errstate(over="ignore"):
            estimate, low, high = np.exp(self._interval(target, confidence, method))
        return float(estimate), float(low), float(high)

    def draw(self, rng: np.random.Generator, size: int, *, stress: Stress = None, group: str | None = None) -> Array:
        """Draw rows of (mu, first slope, sigma) from what the data leave possible: their conditional distribution.

        That is right for a test that stopped at failures. In any other the number of failures is informative too, so
        each draw is weighted by the root of the failures that it expects, over its sigma.
        """
        if self.stopped_at_failures:
            coefficients, sigma = conditional.draw_parameters(self._solved, rng, size)
        else:
            coefficients, sigma = self._reweighted(*conditional.draw_parameters(self._solved, rng, 3 * size), rng, size)
        slope = self._slope_weights(0, group) @ coefficients if self.slopes else 0 * sigma
        return np.column_stack([self._weights(stress, group) @ coefficients, slope, sigma])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the fit on probability paper, on these axes or on new ones, and return them."""
        from lifeplan.study.figures import probability, results  # Matplotlib takes a while to load

        return results.plot(probability.fit_plot, self, ax)

    def _reweighted(
        self, coefficients: Array, sigma: Array, rng: np.random.Generator, size: int
    ) -> tuple[Array, Array]:
        levels = adjusted.levels_of(self._solved.block.sample)
        expected = np.zeros(len(sigma))
        for x, units, end in zip(levels.x, levels.units[:, 0], levels.ends[:, 0], strict=True):
            mu = np.append(1, x) @ coefficients
            expected += units * self._law.cdf((np.log(end) - mu) / sigma)
        chances = np.cumsum(np.sqrt(expected) / sigma)
        chosen = np.searchsorted(chances, (np.arange(size) + rng.random()) / size * chances[-1])
        return coefficients[:, chosen], sigma[chosen]

    @property
    def _coefficients(self) -> Array:
        return self._solved.real(self._solved.theta)[0][:, 0]

    def _weights(self, stress: Stress, group: str | None) -> Array:
        stresses = [] if stress is None else stress if isinstance(stress, list | tuple | np.ndarray) else [stress]
        if len(stresses) != len(self.slopes):
            raise checks.InputError("stress must be given for each stress that a fit has, and only for such a fit.")
        if (None if group is None else str(group)) not in (self.groups or (None,)):
            raise checks.InputError(f"group must be one of the fit's groups, {list(self.groups)}, but is {group!r}.")
        stresses = [checks.number("stress", each) for each in stresses]
        return np.array(self._regressors.weights(stresses, self.groups.index(str(group)) if self.groups else 0))

    def _slope_weights(self, index: int, group: str | None) -> Array:
        weights, count = np.eye(len(self._coefficients))[1 + index], len(self.slopes)
        if self._regressors.separate_slopes and group in self.groups[1:]:
            weights[len(self.groups) + count * self.groups.index(group) + index] = 1
        return weights

    def _target(self, of: str | float, stress: Stress, group: str | None) -> tuple[Target, int]:
        """Return a target, and the power of its exponential that is wanted; 0 for the target itself."""
        if not isinstance(of, str):
            z = self._law.quantile(checks.probability("quantile", of))
            return Target(tuple(self._weights(stress, group)), z), 1
        targets = {"intercept": (Target(tuple(np.eye(len(self._coefficients))[0])), 0), "sigma": (Target(), 1)}
        targets["shape"] = Target(), 1 if self.distribution == "lognormal" else -1
        for index, name in enumerate(("slope", "second_slope")[: len(self.slopes)]):
            targets[name] = Target(tuple(self._slope_weights(index, group))), 0
        name = checks.choice("of", of, [*targets, "scale"])
        return (Target(tuple(self._weights(stress, group))), 1) if name == "scale" else targets[name]

    def _linear(self, target: Target) -> tuple[float, float]:
        """Return a target's estimate and standard error."""
        if self.known_shape and not target.weights:
            return float(np.log(self.sigma)), 0.0
        profile = Profile(self._solved, target)
        error = profile.error * (profile.unit if target.is_life else 1)
        return float(profile.real(profile.centre)[0]), float(error[0])

    def _interval(self, target: Target, confidence: float, method: str) -> Array:
        tail = (1 - checks.probability("confidence", confidence)) / 2
        method = checks.choice("method", method, intervals.METHODS)
        if method == "exact" and not self.stopped_at_failures:
            raise checks.InputError(
                'method="exact" needs exact failure times, and every survivor removed at a failure of its own stress '
                "and group. For a time-censored or inspected test, use the fit's `best_method`."
            )
        if method == "conditional":
            self._check_conditional()
        if method in ("adjusted", "chi_square"):
            self._check_time_censored(method)
        if self.known_shape and not target.weights:
            return np.full(3, np.log(self.sigma))
        if (key := (target, tail, method)) not in self._bounds:
            self._bounds[key] = intervals.bounds(self._solved, *key)[0]
        return self._bounds[key]

    def _check_time_censored(self, method: str) -> None:
        suited = self.method_for(stopped_at_failures=False)
        if method != suited and self.failures <= intervals.MANY_FAILURES:
            raise checks.InputError(
                f'method="{method}" does not suit this fit. "adjusted" needs a fitted shape and, in an inspected test, '
                'the same readouts for all. "chi_square" needs one Weibull life of known shape. '
                f'Use "{suited}".'
            )

    def _check_conditional(self) -> None:
        if not self._right_censored:
            raise checks.InputError(
                'method="conditional" needs exact failure times. For an inspected test, use "likelihood_ratio".'
            )
        fewest = len(self._coefficients) + 1  # with fewer, the weighted likelihood has no finite integral
        if self.failures < fewest and not self.known_shape:
            raise checks.InputError(
                f'method="conditional" needs at least {fewest} failures, but the data have {self.failures}. '
                'Use "likelihood_ratio".'
            )


def fit(
    times: ArrayLike,
    failed: ArrayLike = True,
    *,
    distribution: str = "weibull",
    counts: ArrayLike | None = None,
    stress: ArrayLike | None = None,
    relation: str | Sequence[str] | None = None,
    stress_unit: str | Sequence[str] = "",
    since: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    separate_slopes: bool = False,
    shape: float | None = None,
) -> LifeFit:
    """Fit one censored data set by maximum likelihood (Meeker and Escobar, 1998, chapters 7, 8 and 17).

    Parameters
    ----------
    times : array_like
        The age of each unit at failure or removal, or at the readout that found it failed.
    failed : array_like
        True for a failure, false for a survivor.
    distribution : {"weibull", "lognormal", "loglogistic", "exponential"}
    counts : array_like, optional
        How many units each row stands for.
    stress, relation : optional
        Each row's stress, and "arrhenius", "inverse_power" or "linear". For two stresses, give a pair of each.
    stress_unit : str
        "K" or "F", if the Arrhenius stress is not in °C.
    since : array_like, optional
        When each failure was last seen working: 0 if never, or its own time if that is exact.
    groups : array_like, optional
        Each row's design or supplier. Each gets its own scale, and with `separate_slopes` its own slopes too.
    shape : float, optional
        A known shape.

    Raises
    ------
    ValueError
        With the reason, if the likelihood has no maximum.

    Examples
    --------
    >>> print(f"{fit([10, 10, 10, 11], [1, 1, 1, 0]).shape:.4f}")
    16.8245
    >>> readouts = fit([250, 500, 500], [1, 1, 0], since=[0, 250, 500], counts=[3, 7, 70])
    >>> print(f"{readouts.life().cdf(500):.3f}")
    0.125
    """
    law, known = family_and_sigma(distribution, shape)
    if np.ndim(times) != 1:
        raise checks.InputError("times must be one list of numbers; fit_batch takes many tests at once.")
    regressors, x = _regressors(stress, relation, stress_unit, groups, separate_slopes)
    sample = samples.checked(times, failed, counts, x, since)
    weights = np.ones(np.shape(times)) if sample.counts is None else sample.counts[0]
    if (weights % 1).any():
        raise checks.InputError("counts must be whole numbers.")
    (solved,) = solve(law, sample, known)
    if solved.status[0]:
        reason, remedy = _reason(solved.status[0], sample, weights, regressors)
        raise checks.InputError(advised(f"No estimate exists: {reason}.", f"{remedy}."))
    coefficients, sigma, log_likelihood, covariance = (each[0] for each in solved.estimates())
    if x is None:
        covariance = np.insert(np.insert(covariance, 1, 0, axis=0), 1, 0, axis=1)
    name = checks.choice("distribution", distribution, [law.name, "exponential"])
    slopes = tuple(map(float, coefficients[1 : 1 + len(regressors.relations)]))
    title = "exponential" if name == "exponential" else law.title
    return LifeFit(
        summary=f"Maximum likelihood {title} fit to {readable(int(weights.sum()))} units: {_model(regressors)}.",
        warnings=tuple(_warnings(sample, weights, regressors)),
        distribution=name,
        relation=regressors.relations[0] if slopes else None,
        units=int(weights.sum()),
        failures=int(weights @ sample.failed[0]),
        log_likelihood=float(log_likelihood),
        intercept=float(coefficients[0]),
        slope=slopes[0] if slopes else None,
        sigma=float(sigma),
        scale=None if x is not None else float(np.exp(min(coefficients[0], 709))),
        shape=Life(law.name, sigma=sigma).shape,
        covariance=covariance,
        slopes=slopes,
        groups=regressors.groups,
        known_shape=known is not None,
        stopped_at_failures=intervals.stops_at_failures(sample),
        observed=Observed(times, failed, counts, stress, since, groups),
        _solved=solved,
        _right_censored=sample.since is None,
        _law=law,
        _regressors=regressors,
    )


def _log_mean(law: Family, sigma: float) -> float:
    return float(np.log(Life(law.name, sigma=sigma).mean))


def _regressors(
    stress: Any, relation: Any, stress_unit: Any, groups: ArrayLike | None, separate_slopes: bool
) -> tuple[Regressors, Array | None]:
    if (stress is None) != (relation is None):
        raise checks.InputError(f"stress and relation go together; relation is one of {', '.join(RELATIONS)}.")
    several = isinstance(relation, list | tuple)
    stresses, relations = (stress, relation) if several else ([], []) if stress is None else ([stress], [relation])
    units = [stress_unit] * len(relations) if isinstance(stress_unit, str) else stress_unit
    if not len(stresses) == len(relations) == len(units) <= 2:
        raise checks.InputError("Give one or two stresses, each with its relation.")
    codes, names = (0, []) if groups is None else pd.factorize(np.asarray(groups, dtype=object), use_na_sentinel=False)
    if len(names) > MAX_GROUPS:
        raise checks.InputError(f"There are {len(names):,} groups, and the limit is {MAX_GROUPS}.")
    relations = tuple(checks.choice("relation", each, RELATIONS) for each in relations)
    regressors = Regressors(relations, tuple(units), tuple(map(str, names)), separate_slopes)
    if len({np.shape(each) for each in [*stresses, *([] if groups is None else [codes])]}) > 1:
        raise checks.InputError("Each stress, and groups, must have one value for each time.")
    return regressors, regressors.columns(stresses, codes)


def _model(regressors: Regressors) -> str:
    marks = ["₁", "₂"] if len(regressors.relations) == 2 else [""]
    terms = [(f" + slope{n}·x{n}", f", x{n} = {RELATIONS[each]}") for n, each in zip(marks, regressors.relations)]  # noqa: B905
    line = "".join(term for term, _ in terms) + " + its group's shift" * (len(regressors.groups) > 1)
    return f"ln t = intercept{line} + sigma·Z{''.join(meaning for _, meaning in terms)}"


def _warnings(sample: Sample, weights: Array, regressors: Regressors) -> list[str]:
    failing, warnings = sample.failed[0] & (weights > 0), []
    failures = int(weights @ failing)
    if failures < 5:
        warnings.append(too_few_failures(failures))
    if sample.x is not None and not np.ptp(sample.x[failing, : len(regressors.relations)], axis=0).all():
        warnings.append(
            advised(
                "Every failure is at one stress level, so the slope rests on survivors alone.", "Do not plan on it."
            )
        )
    return warnings


def too_few_failures(failures: int) -> str:
    """Warn of the estimates from so few failures. Their intervals allow for it."""
    few = "One failure says" if failures == 1 else f"{failures} failures say"
    return f"{few} little: the estimates can be far off."


def _reason(status: int, sample: Sample, weights: Array, regressors: Regressors) -> tuple[str, str]:
    """Say why the likelihood has no maximum, and what would give it one."""
    if status in _NO_ESTIMATE:
        return _ON_A_LINE if status == NO_SPREAD and sample.x is not None else _NO_ESTIMATE[status]
    present, failing = weights > 0, sample.failed[0] & (weights > 0)
    design = np.column_stack([np.ones(len(weights)), *([] if sample.x is None else [sample.x - sample.x.mean(0)])])
    if np.linalg.matrix_rank(design[present]) < design.shape[1]:
        return (
            "the stresses or groups change only together, so their effects cannot be told apart",
            "Fit one of them, or test a further combination",
        )
    if np.linalg.matrix_rank(design[failing]) < design.shape[1]:
        return (
            "the failures come from too few of the stress levels or groups, so a longer life always fits the others "
            "better",
            "Get failures there, or fit only the rows that have them",
        )
    if sample.since is None:
        return _ON_A_LINE
    if (sample.since[0][failing] == 0).all():
        return (
            "each failure is known only to precede one readout, and the fractions failed do not rise gradually from "
            "one readout to the next, so they cannot show a shape",
            "Add a readout, or give a known shape",
        )
    return (
        "one age fits every failure's readouts and no survivor outlasts it, so less scatter always fits better",
        "It takes failures at another readout, a later survivor, or a known shape",
    )
