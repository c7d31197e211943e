"""One data set's fit, with intervals, and the reason when no estimate exists."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lifeplan import checks
from lifeplan.results import Result, described, readable
from lifeplan.stats.acceleration import RELATIONS, transform_stress
from lifeplan.stats.distributions import Array, Life, family
from lifeplan.stats.fitting import Solved, prepared
from lifeplan.stats.samples import NO_FAILURES, NO_SPREAD, NOT_CONVERGED, ONE_LEVEL

__all__ = ["LifeFit"]

_NO_ESTIMATE = {
    NO_FAILURES: "no unit failed, so a longer life always fits better. Test longer or at a higher stress",
    NO_SPREAD: "no failure is earlier than the largest time, so less scatter always fits better. It takes two "
    "different failure times, or a survivor that outlasts a failure",
    ONE_LEVEL: "every failure is at one stress level, with no units on one side of it, so the slope has no best "
    "value. Get failures at a second level, or fit that level alone, without stress",
    NOT_CONVERGED: "the data are so near to having no scatter that the maximum cannot be found in floating point. "
    "Check the times for near-duplicates",
}
_ON_A_LINE = (
    "one straight line passes through every failure with no survivor above it, so less scatter always fits better. "
    "It takes two different failure times at one level, or a survivor that outlasts the line"
)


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
    covariance: Array = field(compare=False)  # of (intercept, slope, sigma)
    _solved: Solved = field(compare=False)
    _roots: dict[tuple, float] = field(compare=False, default_factory=dict)  # each costs a constrained fit

    def life(self, stress: float | None = None) -> Life:
        """Return the fitted distribution, at a stress if the fit has one."""
        return Life(self.distribution, self.intercept + (self.slope or 0) * self._x(stress), self.sigma)

    def acceleration(self, stress: ArrayLike, *, use_stress: float) -> Array:
        """Return how many times longer life is at `use_stress` than at `stress`."""
        return np.exp((self.slope or 0) * (self._x(use_stress) - transform_stress(self.relation or "linear", stress)))

    def standard_error(self, of: str | float, *, stress: float | None = None) -> float:
        """Return a standard error from the observed information; `of` and `stress` are as in `interval`."""
        weights, power = self._target(of, stress)
        value, error = self._linear(weights)
        if weights[:2] == (0, 0):
            return error * value ** (power - 1)
        return error * np.exp(value) if power else error

    def interval(
        self,
        of: str | float,
        *,
        stress: float | None = None,
        confidence: float = 0.95,
        method: str = "likelihood_ratio",
    ) -> tuple[float, float]:
        """Return a two-sided confidence interval (Meeker and Escobar, 1998, chapter 8).

        Parameters
        ----------
        of : {"intercept", "slope", "sigma", "scale", "shape"} or float
            A parameter, or a probability for that quantile of life (0.1 is the 10% life).
        stress : float, optional
            Where the scale or a quantile is wanted, if the fit has a stress.
        confidence : float
            Either end of an 80% interval is a one-sided 90% bound.
        method : {"likelihood_ratio", "wald"}
            Wald intervals of positive quantities are formed on the log scale.
        """
        reach = special.ndtri((1 + checks.probability("confidence", confidence)) / 2)
        method = checks.choice("method", method, ("likelihood_ratio", "wald"))
        weights, power = self._target(of, stress)
        value, error = self._linear(weights)
        of_sigma = weights[:2] == (0, 0)

        def moved(errors: float) -> float:
            return value * np.exp(errors * error / value) if of_sigma else value + errors * error

        def shortfall(errors: float) -> float:
            if not errors:
                return reach
            if (key := (weights, moved(errors))) not in self._roots:
                self._roots[key] = self._solved.ratio_root(*key)[0]
            root = self._roots[key]
            if np.isnan(root):
                raise checks.InputError("These data say too little for a likelihood ratio bound: lower confidence.")
            return reach - abs(root)

        def bound(near: float, far: float) -> float:
            while method != "wald" and (short := shortfall(far)) > 0:
                near, far = far, far * (1 + min(2 * short / reach + 1e-6, 0.5))
            return moved(far if method == "wald" else optimize.brentq(shortfall, near, far, xtol=1e-7))

        ends = np.array([bound(0.0, -reach), bound(0.0, reach)])
        with np.errstate(over="ignore"):
            low, high = sorted(ends**power if of_sigma else np.exp(ends) if power else ends)
        return float(low), float(high)

    def _x(self, stress: float | None) -> float:
        if (stress is None) != (self.relation is None):
            raise checks.InputError("stress must be given for a fit that has a stress, and only for such a fit.")
        return 0.0 if self.relation is None else float(transform_stress(self.relation, checks.number("stress", stress)))

    def _target(self, of: str | float, stress: float | None) -> tuple[tuple[float, float, float], int]:
        """Return weights on (intercept, slope, sigma), and the power of sigma or of exp(their sum); 0 for neither."""
        if not isinstance(of, str):
            return (1, self._x(stress), family(self.distribution).quantile(checks.probability("quantile", of))), 1
        targets = {"intercept": ((1, 0, 0), 0), "sigma": ((0, 0, 1), 1)}
        targets["shape"] = (0, 0, 1), 1 if self.distribution == "lognormal" else -1
        if self.slope is not None:
            targets["slope"] = (0, 1, 0), 0
        name = checks.choice("of", of, [*targets, "scale"])
        return ((1, self._x(stress), 0), 1) if name == "scale" else targets[name]

    def _linear(self, weights: tuple[float, float, float]) -> tuple[float, float]:
        vector = np.array(weights)
        value = vector @ [self.intercept, self.slope or 0, self.sigma]
        return float(value), float(np.sqrt(vector @ self.covariance @ vector))


def fit(
    times: ArrayLike,
    failed: ArrayLike = True,
    *,
    distribution: str = "weibull",
    counts: ArrayLike | None = None,
    stress: ArrayLike | None = None,
    relation: str | None = None,
) -> LifeFit:
    """Fit one right-censored data set by maximum likelihood (Meeker and Escobar, 1998, chapters 8 and 17).

    Parameters
    ----------
    times : array_like
        The age of each unit at failure or removal.
    failed : array_like
        True for a failure, false for a survivor.
    distribution : {"weibull", "lognormal", "loglogistic"}
    counts : array_like, optional
        How many units each row stands for.
    stress, relation : optional
        Each row's stress, and "arrhenius" (°C), "inverse_power" or "linear". Give both or neither.

    Raises
    ------
    ValueError
        With the reason, if the likelihood has no maximum.

    Examples
    --------
    >>> print(f"{fit([10, 10, 10, 11], [1, 1, 1, 0]).shape:.4f}")
    16.8245
    """
    law = family(distribution)
    if (stress is None) != (relation is None):
        raise checks.InputError(f"stress and relation go together; relation is one of {', '.join(RELATIONS)}.")
    if np.ndim(times) != 1:
        raise checks.InputError("times must be one list of numbers; fit_batch takes many tests at once.")
    relation = relation and checks.choice("relation", relation, RELATIONS)
    x = None if relation is None or stress is None else transform_stress(relation, stress)
    ((levels, block),) = prepared(law, times, failed, x, counts)
    weights = np.broadcast_to(1 if counts is None else counts, np.shape(times))
    if (weights % 1).any():
        raise checks.InputError("counts must be whole numbers.")
    solved = Solved(law, levels, block)
    status, intercept, slope, sigma, log_likelihood, covariance = (each[0] for each in solved.estimates())
    if status:
        reason = _ON_A_LINE if status == NO_SPREAD and x is not None else _NO_ESTIMATE[status]
        raise checks.InputError(f"No estimate exists: {reason}.")
    units, failures = int(weights.sum()), round(block.likelihood.failures[0])
    warnings = []
    if failures < 5:
        few = "One failure says" if failures == 1 else f"{failures} failures say"
        warnings.append(f"{few} little: the estimates can be far off, and the intervals are rough.")
    if x is not None and np.ptp(x[(weights > 0) & np.asarray(failed, dtype=bool)]) == 0:
        warnings.append(
            "Every failure is at one stress level, so the slope rests on survivors alone. Do not plan on it."
        )
    model = f" + slope·x + sigma·Z, x = {RELATIONS[relation]}" if relation else " + sigma·Z"
    return LifeFit(
        summary=f"Maximum likelihood {law.title} fit to {readable(units)} units: ln t = intercept{model}.",
        warnings=tuple(warnings),
        distribution=law.name,
        relation=relation,
        units=units,
        failures=failures,
        log_likelihood=float(log_likelihood),
        intercept=float(intercept),
        slope=float(slope) if relation else None,
        sigma=float(sigma),
        scale=None if relation else float(np.exp(intercept)),
        shape=Life(law.name, sigma=sigma).shape,
        covariance=covariance,
        _solved=solved,
    )
