"""Share units among stresses for the least large-sample variance, within a risk of an empty level.

This is the criterion of Ma and Meeker (2009, section 4), for any levels, with readouts, and over a pilot's uncertainty.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from lifeplan.plans.product import Product
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.plans.questions.judge import Judge
from lifeplan.stats.acceleration import stress_at
from lifeplan.stats.distributions import Array, family

_MIDDLE_SHARE = 0.1
_TRIALS = 20_000  # layouts times splits, in one round of the search


def stress_grid(judge: Judge, levels: int) -> Array:
    """Return rows of stresses that a rig could be set to: a low one, perhaps one halfway up, and the highest."""
    product, top = judge.product, judge.question.top_stress
    assert product.relation and product.use_stress is not None and top is not None
    scale = {"relation": product.relation, "use_stress": product.use_stress, "high_stress": top}
    digits = -math.floor(math.log10((top - product.use_stress) / 30))
    lows = np.unique(np.linspace(product.use_stress, top, 100).round(digits).clip(product.use_stress, top))
    halfway = (product.x(lows) / product.x([top]) + 1) / 2
    middles = stress_at(halfway, **scale, unit=product.stress_unit).round(digits)  # type: ignore[arg-type]
    rows = np.column_stack([lows, middles, np.full(len(lows), top)])[(lows < middles) & (middles < top)]
    return rows if levels == 3 else rows[:, [0, 2]]


def allocate(
    judge: Judge, layouts: Array, units: int, duration: float, risk: float, split: tuple[int, ...] | None = None
) -> tuple[Protocol, float]:
    """Return the best test among rows of stresses, or the safest if none is within the risk; and its own risk."""
    product = judge.product.changed(life=judge.margins[0])
    one = Protocol((Cell(units=1, duration=duration),), judge.question.readouts)
    information = one.unit_information(product, layouts)
    hazards, weights = _hazards(product, layouts, duration)

    def scores(splits: Array, limit: float) -> Array:
        filled = np.ones((len(layouts), len(splits)))
        for level in range(layouts.shape[1]):
            counts, index = np.unique(splits[:, level], return_inverse=True)
            filled *= 1 - (np.exp(-hazards[:, level, None] * counts[:, None]) @ weights)[:, index]
        found = 1000 - np.log(np.maximum(filled, 1e-300))  # any safe test beats any unsafe one
        rows, columns = np.nonzero(1 - filled <= limit)
        if len(rows):
            total = np.einsum("tl,tlij->tij", splits[columns].astype(float), information[rows])
            found[rows, columns] = np.minimum(np.log(judge.goal.variance(product, total)), 999)
        return found

    for limit in risk * 0.9 ** np.arange(5):  # over a pilot, `scores` has the risk only nearly
        best = np.array(split or np.diff(np.linspace(0, units, layouts.shape[1] + 1).round()), dtype=int)
        reach = max(2, int((_TRIALS / len(layouts)) ** (1 / (layouts.shape[1] - 1)) / 2))
        step = math.ceil(units / 1.5 / reach)
        while True:
            splits = best[None] if split else _lattice(best, step, min(reach, units))
            if len(layouts) > 1 and len(best) == 3 and not split:  # the middle level is there to check the line
                splits = splits[splits[:, 1] >= _MIDDLE_SHARE * units]
            found = scores(splits, limit)
            row, column = np.unravel_index(found.argmin(), found.shape)
            settled, best = step == 1 and (splits[column] == best).all(), splits[column]
            if split or settled:
                break
            step = math.ceil(step / max(2, reach // 2))
        levels = zip(best, layouts[row], strict=True)
        protocol = replace(one, cells=tuple(Cell(units=n, duration=duration, stress=float(s)) for n, s in levels))
        reached = float(protocol.prob_empty(product).mean())
        if reached <= risk or found.min() >= 1000:
            break
    return protocol, reached


def _lattice(centre: Array, step: int, reach: int) -> Array:
    """Return the splits of the same total around one, itself first so that a tie does not move it."""
    moves = sorted(range(-reach, reach + 1), key=abs)
    offsets = step * np.array(list(itertools.product(moves, repeat=len(centre) - 1)))
    splits = centre + np.column_stack([offsets, -offsets.sum(1)])
    return splits[(splits >= 1).all(1)]


def _hazards(product: Product, layouts: Array, duration: float) -> tuple[Array, Array]:
    """Return possible cumulative hazards at each stress, and their weights. A pilot's are thinned, least where low."""
    mu, slope, sigma = product.possible.T
    z = np.sort((math.log(duration) - mu - slope * product.x(layouts)[..., None]) / sigma, axis=-1)
    edges = np.unique((len(mu) * np.linspace(0, 1, 65) ** 3).round().astype(int))
    z = np.clip(z[..., (edges[:-1] + edges[1:] - 1) // 2], -700, 30)
    return -family(product.life.distribution).survivor(z)[0], np.diff(edges) / len(mu)
