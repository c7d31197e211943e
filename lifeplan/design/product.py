"""What is assumed about the product: its life at each stress, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lifeplan.stats.acceleration import transform_stress
from lifeplan.stats.distributions import Array, Life
from lifeplan.stats.inference import LifeFit, Stress
from lifeplan.stats.intervals import stops_at_failures
from lifeplan.stats.samples import Sample

_DRAWS = 8000


def is_type_two(baseline: Sample | None, stopped_by: str | None) -> bool:
    """Say whether a failure ended a baseline's test: as we were told, or else if each survivor left at one."""
    if baseline is None or stopped_by:
        return stopped_by == "failures"
    return stops_at_failures(baseline)


@dataclass(frozen=True, eq=False)
class Product:
    """A `life` in use, whose log moves by `slope` for each unit of a `relation`'s x away from `use_stress`.

    Attributes
    ----------
    known_shape : bool
        Whether the analysis takes the shape as known, as for exponential lives.
    draws : ndarray, optional
        Rows of (mu, slope, sigma) that a pilot leaves possible. Each simulated test takes one of them.
    lead, lead_in_sigmas : float
        How far the log life of a protocol's first design lies above that of the others.
    sigmas, tie_time, best
        For designs whose shapes are known and unequal: each one's sigma, the age at which all have the reliability of
        `life`, and which of them has the lead.
    speed : float
        A known acceleration factor of the test over use, besides that of any stress.
    baseline : Sample, optional
        Lives in use of a design without the lead, which are already at hand for a comparison.
    baseline_stopped_by : {"time", "failures"}, optional
        How their test ended. By default, at failures if each survivor left at one.
    stress_tolerance : float
        How far below its setting each stress on test is taken to run.

    Examples
    --------
    >>> product = Product(Life("weibull", mu=10), slope=0.7, relation="arrhenius", use_stress=55)
    >>> print(f"{product.life.scale / product.life_at(125).scale:.3f}")
    77.645
    """

    life: Life
    slope: float = 0.0
    relation: str | None = None
    use_stress: float | None = None
    stress_unit: str = ""
    known_shape: bool = False
    draws: Array | None = field(default=None, repr=False)
    lead: float = 0.0
    lead_in_sigmas: float = 0.0
    sigmas: tuple[float, ...] = ()
    tie_time: float = 1.0
    best: int = 0
    speed: float = 1.0
    baseline: Sample | None = field(default=None, repr=False)
    baseline_stopped_by: str | None = field(default=None, repr=False)
    stress_tolerance: float = field(default=0.0, repr=False)

    @property
    def has_type_two_baseline(self) -> bool:
        """Whether a failure ended the baseline's test."""
        return is_type_two(self.baseline, self.baseline_stopped_by)

    @property
    def planning_values(self) -> "Product":
        """The product without a pilot's uncertainty."""
        return replace(self, draws=None)

    def with_each_as_best(self) -> list["Product"]:
        """Return the product with the lead given in turn to a design of each known shape."""
        if not self.sigmas:
            return [self]
        return [replace(self, best=self.sigmas.index(sigma)) for sigma in dict.fromkeys(self.sigmas)]

    @property
    def possible(self) -> Array:
        """The draws, or else the one row of planning values."""
        return np.array([[self.life.mu, self.slope, self.life.sigma]]) if self.draws is None else self.draws

    def x(self, stresses: Sequence[float | None] | Array) -> Array:
        """Return how far stresses lie from use, on the relation's scale. A stress of None is use."""
        if self.relation is None or self.use_stress is None or any(each is None for each in stresses):
            return np.zeros(np.shape(stresses))  # type: ignore[arg-type]
        as_run = np.asarray(stresses, float) - self.stress_tolerance
        at = transform_stress(self.relation, as_run, unit=self.stress_unit)
        use = transform_stress(self.relation, self.use_stress, unit=self.stress_unit)
        return at - use

    def life_at(self, stress: float | None) -> Life:
        """Return the life on test at a stress, by the planning values."""
        return replace(self.life, mu=self.life.mu + self.slope * self.x([stress])[0] - np.log(self.speed))

    def changed(self, *, life: float = 1.0, spread: float = 1.0, z: float = 0.0) -> "Product":
        """Return a product that lives `life` times as long, with `spread` times the sigma about the quantile at z."""
        sigma = self.life.sigma
        moved = Life(self.life.distribution, self.life.mu + np.log(life) + z * sigma * (1 - spread), sigma * spread)
        if self.draws is None:
            return replace(self, life=moved)
        mu, slope, sigma = self.draws.T
        return replace(
            self,
            life=moved,
            draws=np.column_stack([mu + np.log(life) + z * sigma * (1 - spread), slope, sigma * spread]),
        )

    def with_uncertainty_of(
        self, pilot: LifeFit | None, *, stress: Stress = None, group: str | None = None, seed: int = 1
    ) -> "Product":
        """Return the product with a pilot's uncertainty about these planning values (Lawless, 1982, chapter 4)."""
        if pilot is None:
            return self
        draws, fitted = (
            pilot.draw(np.random.default_rng(seed), _DRAWS, stress=stress, group=group),
            pilot.life(stress, group=group),
        )
        mu = draws[:, 0] - fitted.mu + self.life.mu
        slope = draws[:, 1] if pilot.slopes else np.full(_DRAWS, self.slope)
        return replace(self, draws=np.column_stack([mu, slope, draws[:, 2] / fitted.sigma * self.life.sigma]))

    doubted = with_uncertainty_of  # its released name
