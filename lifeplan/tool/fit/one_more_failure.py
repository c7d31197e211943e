"""Keep the confidence of a lower bound that rests on few failures or none, by taking a survivor as about to fail.

For exponential lives, that gives the exact χ² and F bounds with 2r + 2 degrees of freedom (Nelson, 1985).
"""

from dataclasses import replace

import numpy as np

from lifeplan.stats.distributions import Array
from lifeplan.stats.inference import LifeFit
from lifeplan.tool.fit.model import Model
from lifeplan.tool.reading.life_data import LifeData


def fit_with_one_more_failure(data: LifeData, model: Model, sets: list[Array]) -> tuple[LifeFit, str]:
    """Fail the oldest survivor at the mildest stress in each set of rows. Return the fit, and its method of bounds.

    Any other group with no failure is left out. Raise if there is still no estimate.
    """
    order = np.lexsort([-data.times, *data.stresses[::-1]])
    chosen = np.array(
        [order[is_left.argmax()] for rows in sets if (is_left := (rows & ~data.failed)[order]).any()], int
    )
    counts = data.counts.astype(float)
    counts[chosen] -= 1

    def longer(values: Array | None, added: Array | None = None) -> Array | None:
        return None if values is None else np.append(values, values[chosen] if added is None else added)

    changed = replace(
        data,
        times=np.append(data.times, data.times[chosen]),
        failed=np.append(data.failed, np.ones(len(chosen), bool)),
        counts=np.append(counts, np.ones(len(chosen))),
        since=longer(data.since, _readouts_before(data, chosen)),
        stress=longer(data.stress),
        second_stress=longer(data.second_stress),
        groups=longer(data.groups),
    )
    is_kept = changed.counts > 0
    if changed.groups is not None:
        is_kept &= np.isin(changed.groups, changed.groups[changed.failed])
    has_own_failures = all(data.failed[rows].any() for rows in sets)  # without them, a group has no slope of its own
    fitted = replace(model, separate_slopes=model.separate_slopes and has_own_failures).fit(changed, is_kept)
    return fitted, "conditional" if data.since is None else fitted.method_for(stopped_at_failures=False)


def _readouts_before(data: LifeData, chosen: Array) -> Array | None:
    if data.since is None:
        return None
    readouts = np.unique([0, *data.since[data.failed], *data.times[data.failed]])
    return readouts[np.searchsorted(readouts, data.times[chosen] * (1 - 1e-6)) - 1]
