"""Pick the most reliable design when each has its own known shape (Tseng, 1991, eq. 11)."""

from dataclasses import dataclass, replace

import numpy as np

from lifeplan.checks import InputError
from lifeplan.tool.fit.estimates import Request, estimate
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.wording import listing


@dataclass(frozen=True)
class DesignReliability:
    """A design's reliability at the mission time. With no failure it has only a one-sided lower bound."""

    shape: float
    units: int
    failures: int
    estimate: float
    interval: tuple[float, float]


def reliabilities(data: LifeData, request: Request, shapes: dict[str, float]) -> dict[str, DesignReliability]:
    """Fit each design alone with its own shape. They come most reliable first, and any with no failure before those."""
    assert data.groups is not None
    names = {name.casefold(): name for name in shapes}
    in_sheet = np.array([names.get(name.casefold(), "") for name in data.groups])
    if set(in_sheet) != set(shapes):
        raise InputError(
            f"Each design has its own shape in the plan, so the sheet must have results under just the plan's names: "
            f"{listing(list(shapes))}."
        )
    found = {}
    for name, shape in shapes.items():
        own = _rows_of(data, in_sheet == name)
        model = replace(request.model, shape=shape, separate_slopes=False)
        fitted = estimate(own, replace(request, model=model))
        reliability = float(fitted.table.estimate["reliability"])
        found[name] = DesignReliability(shape, own.units, own.failures, reliability, fitted.intervals["reliability"])
    return dict(sorted(found.items(), key=lambda item: (item[1].failures > 0, -item[1].estimate)))


def most_reliable(designs: dict[str, DesignReliability]) -> str | None:
    """Return the design to pick; None if two or more had no failure."""
    if sum(not design.failures for design in designs.values()) > 1:
        return None
    return next(iter(designs))


def _rows_of(data: LifeData, rows: np.ndarray) -> LifeData:
    return replace(
        data,
        times=data.times[rows],
        failed=data.failed[rows],
        counts=data.counts[rows],
        since=None if data.since is None else data.since[rows],
        stress=None if data.stress is None else data.stress[rows],
        groups=None,
    )
