"""The records that every layout comes down to: when units failed or left, and how many."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from lifeplan.stats.distributions import Array


@dataclass(frozen=True)
class Records:
    """Failures between `since` and `times`, and suspensions. `places` gives each record's place among the rows."""

    places: Array
    since: Array
    times: Array
    failed: Array
    counts: Array

    @classmethod
    def of(cls, places: Array, since: ArrayLike, times: ArrayLike, failed: ArrayLike, counts: ArrayLike) -> "Records":
        """Return records from arrays, or from single values that hold for all of them."""
        return cls(*np.broadcast_arrays(places, since, times, failed, counts))

    @classmethod
    def suspensions(cls, places: Array, times: ArrayLike, counts: ArrayLike) -> "Records":
        """Return the records of units that left the test unfailed."""
        return cls.of(places, times, times, False, counts)

    @classmethod
    def joined(cls, *parts: "Records") -> "Records":
        """Stack records."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @property
    def is_exact_failure(self) -> Array:
        """Whether each record is a failure whose time is known."""
        return self.failed & (self.since == self.times)

    def where(self, chosen: Array) -> "Records":
        """Return some of the records."""
        return Records(*(getattr(self, field.name)[chosen] for field in fields(self)))
