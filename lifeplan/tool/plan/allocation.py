"""Share units among stresses for the least large-sample variance, within a risk of an empty level.

This is the criterion of Ma and Meeker (2009, section 4), for any levels, with readouts, and over a pilot's uncertainty.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.stats.acceleration import stress_at
from lifeplan.stats.distributions import Array, family

MIDDLE_SHARE = 0.1  # of the units, at least, at a middle level that is chosen; it is there to check the line
_TRIALS = 20_000  # rows of stresses times splits of the units, in one round of the search
_UNSAFE = 1000  # added to the score of a test that is over the risk, so that any safe test beats it


def stress_grid(product: Product, top: float, levels: int) -> Array:
    """Return rows of stresses that a rig could be set to: a low one, perhaps one halfway up, and the highest."""
    use = product.use_stress
    assert product.relation and use is not None
    decimals = -math.floor(math.log10((top - use) / 30))
    lows = np.unique(np.linspace(use, top, 100).round(decimals).clip(use, top))
    halfway = (product.x(lows) / product.x([top]) + 1) / 2
    middles = stress_at(halfway, relation=product.relation, use_stress=use, high_stress=top, unit=product.stress_unit)
    middles = middles.round(decimals)
    rows = np.column_stack([lows, middles, np.full(len(lows), top)])[(lows < middles) & (middles < top)]
    return rows if levels == 3 else rows[:, [0, 2]]


@dataclass(frozen=True)
class Allocation:
    """A test, and its risk of an empty level."""

    protocol: Protocol
    risk: float


@dataclass(frozen=True, eq=False)
class Allocator:
    """Chooses among rows of `stresses`, and splits of the units, for a test of one `duration`.

    With some `haste`, it minimizes the variance times that power of the units' total running time.
    """

    product: Product
    goal: Goal
    stresses: Array
    duration: float
    readouts: tuple[float, ...] = ()
    haste: float = 0.0

    def best(self, units: int, risk: float, split: tuple[int, ...] | None = None) -> Allocation:
        """Return the best test within a risk, or the safest if none is. A `split` of the units is kept."""
        for limit in risk * 0.9 ** np.arange(5):  # over a pilot, `_scores` has the risk only nearly
            counts = np.array(split) if split else self._best_split(units, limit)
            scores = self._scores(counts[None], limit)[:, 0]
            levels = zip(counts, self.stresses[scores.argmin()], strict=True)
            cells = tuple(Cell(units=count, duration=self.duration, stress=float(stress)) for count, stress in levels)
            protocol = Protocol(cells, self.readouts)
            reached = float(protocol.prob_empty(self.product).mean())
            if reached <= risk or scores.min() >= _UNSAFE:
                break
        return Allocation(protocol, reached)

    def _best_split(self, units: int, risk: float) -> Array:
        """Search a lattice of splits, and then finer ones around the best, until none is better."""
        rows, levels = self.stresses.shape
        best = np.diff(np.linspace(0, units, levels + 1).round()).astype(int)
        steps_each_way = max(2, int((_TRIALS / rows) ** (1 / (levels - 1)) / 2))
        step = math.ceil(units / 1.5 / steps_each_way)
        while True:
            splits = _lattice(best, step, min(steps_each_way, units))
            if (rows > 1 and levels == 3) or levels > 3:
                has_enough = splits[:, 1:-1] >= min(MIDDLE_SHARE * units, units // levels)
                splits = splits[has_enough.all(1)]
            scores = self._scores(splits, risk)
            winner = splits[np.unravel_index(scores.argmin(), scores.shape)[1]]
            if step == 1 and (winner == best).all():
                return best
            best = winner
            step = math.ceil(step / max(2, steps_each_way // 2))

    def _scores(self, splits: Array, risk: float) -> Array:
        """Return the log variance of each row of stresses with each split; for an unsafe test, how unsafe it is."""
        hazards, weights = self._hazards
        all_filled = np.ones((len(self.stresses), len(splits)))
        for level in range(self.stresses.shape[1]):
            counts, of_split = np.unique(splits[:, level], return_inverse=True)
            empty = np.exp(-hazards[:, level, None] * counts[:, None]) @ weights
            all_filled *= 1 - empty[:, of_split]
        scores = _UNSAFE - np.log(np.maximum(all_filled, 1e-300))
        rows, columns = np.nonzero(1 - all_filled <= risk)
        if len(rows):
            information = np.einsum("tl,tlij->tij", splits[columns].astype(float), self._unit_information[rows])
            safe_scores = np.log(self.goal.variance(self.product, information))
            if self.haste:
                running_time = (splits[columns] * self._mean_running_times[rows]).sum(1)
                safe_scores = (safe_scores + self.haste * np.log(running_time)) / (1 + self.haste)
            scores[rows, columns] = np.minimum(safe_scores, _UNSAFE - 1)
        return scores

    @cached_property
    def _mean_running_times(self) -> Array:
        """How long a unit at each stress holds its position, on average."""
        lives_in_use = np.exp(self.product.life.log_quantile(np.linspace(0.005, 0.995, 100)))
        shortening = np.exp(self.product.slope * self.product.x(self.stresses))
        return np.minimum(shortening[..., None] * lives_in_use, self.duration).mean(-1)

    @cached_property
    def _unit_information(self) -> Array:
        one_unit = Protocol((Cell(units=1, duration=self.duration),), self.readouts)
        return one_unit.unit_information(self.product, self.stresses)

    @cached_property
    def _hazards(self) -> tuple[Array, Array]:
        """The possible cumulative hazards at each stress, and their weights. A pilot's are thinned, least where low."""
        mu, slope, sigma = self.product.possible.T
        z = np.sort((math.log(self.duration) - mu - slope * self.product.x(self.stresses)[..., None]) / sigma, axis=-1)
        edges = np.unique((len(mu) * np.linspace(0, 1, 65) ** 3).round().astype(int))
        middles = np.clip(z[..., (edges[:-1] + edges[1:] - 1) // 2], -700, 30)
        return -family(self.product.life.distribution).survivor(middles)[0], np.diff(edges) / len(mu)


def _lattice(centre: Array, step: int, steps_each_way: int) -> Array:
    """Return the splits of the same total around one, itself first so that a tie does not move it."""
    moves = sorted(range(-steps_each_way, steps_each_way + 1), key=abs)
    offsets = step * np.array(list(itertools.product(moves, repeat=len(centre) - 1)))
    splits = centre + np.column_stack([offsets, -offsets.sum(1)])
    return splits[(splits >= 1).all(1)]
