"""The fraction failed, estimated with no distribution assumed."""

import numpy as np
from numpy.typing import ArrayLike

from lifeplan.stats.distributions import Array


def plotting_positions(times: ArrayLike, failed: ArrayLike, counts: ArrayLike) -> tuple[Array, Array]:
    """Return each failure time and the middle of its Kaplan-Meier step (Meeker and Escobar, 1998, section 6.4).

    Examples
    --------
    >>> plotting_positions([1, 2, 3], [True, False, True], [1, 2, 1])[1].tolist()
    [0.125, 0.625]
    """
    when, index = np.unique(times, return_inverse=True)
    leaving = np.bincount(index, np.asarray(counts))
    failing = np.bincount(index, np.multiply(counts, failed))
    steps = failing > 0
    surviving = np.cumprod(1 - failing[steps] / leaving[::-1].cumsum()[::-1][steps])
    return when[steps], 1 - (surviving + np.append(1, surviving)[:-1]) / 2
