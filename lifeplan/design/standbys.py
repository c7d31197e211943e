"""The one simulator of standby specimens, which fill the idle positions of a test in groups."""

import math
from collections.abc import Callable

import numpy as np

from lifeplan.stats.distributions import Array
from lifeplan.stats.samples import Sample


class Standbys:
    """The standbys of many simulated tests (Pascual and Meeker, 1997, section 6).

    Set j runs from the j-th failure of each group to its last, one standby at a time. A paused standby keeps its age,
    so the set's standbys simply use up the sum of those stretches, one after another.

    Parameters
    ----------
    failures : ndarray
        The ordered failure times of the regular specimens, as (tests, groups, failures in a group).
    draw_lives : callable
        Returns random lives of the shape (tests, sets).
    supply : int
        The number of standbys in each set.
    age_limit : float
        The age at which a standby is removed.

    Attributes
    ----------
    sample : Sample
        A row for each standby that any test started, with a count of zero in the tests that did not.
    set_of_row : ndarray
        The set of each row, from 0. The rows of a set are in their order of use.
    ran_out : ndarray
        Whether a position stood idle in each test because its set was used up.
    """

    def __init__(
        self, failures: Array, draw_lives: Callable[[tuple[int, ...]], Array], supply: int, age_limit: float = math.inf
    ) -> None:
        idle = (failures[..., -1:] - failures[..., :-1]).sum(1)
        times, failed, counts, sets = [], [], [], []
        for _ in range(supply):
            running = idle > 0
            used = running.any(0)
            lives = draw_lives(idle.shape)
            ages = np.minimum(np.minimum(lives, age_limit), idle)
            times.append(np.where(running, ages, 1)[:, used])
            failed.append((lives == ages)[:, used])
            counts.append(running[:, used])
            sets.append(np.flatnonzero(used))
            idle -= ages
            if not idle.any():
                break
        self.sample = Sample(np.hstack(times), np.hstack(failed), np.hstack(counts).astype(float))
        self.set_of_row = np.concatenate(sets)
        self.ran_out = idle.any(1)

    @property
    def failures(self) -> Array:
        """How many standbys failed in each test."""
        return (self.sample.failed & (np.asarray(self.sample.counts) > 0)).sum(1)

    def after(self, regular: Sample) -> Sample:
        """Return the rows of the regular specimens, followed by those of the standbys."""
        times = np.hstack([regular.times, self.sample.times])
        failed = np.hstack([regular.failed, self.sample.failed])
        counts = np.hstack([np.asarray(regular.counts), np.asarray(self.sample.counts)])
        return Sample(times, failed, counts)
