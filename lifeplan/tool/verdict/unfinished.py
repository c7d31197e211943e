"""Simulate the rest of an unfinished test, from the lives that its data so far leave possible."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lifeplan.checks import InputError
from lifeplan.design.protocol import Cell, in_turn
from lifeplan.design.standbys import Standbys
from lifeplan.stats.distributions import Array, Life, family
from lifeplan.stats.inference import fit
from lifeplan.stats.samples import Sample
from lifeplan.tool.record import Record
from lifeplan.tool.verdict.results_sheet import Results, is_running

DRAWS = 2000


@dataclass(frozen=True)
class Units:
    """Every unit of a test: its place among the `cells`, its age so far, and whether it has failed or is yet to finish.

    Any baseline is a last cell, whose units have all finished.
    """

    cells: tuple[Cell, ...]
    cell: Array
    age: Array
    since: Array
    failed: Array
    waiting: Array

    def joined(self, cell: Array, age: Array, failed: Array | bool, waiting: bool) -> "Units":
        """Add units whose ages are exact."""
        return Units(
            cells=self.cells,
            cell=np.append(self.cell, cell),
            age=np.append(self.age, age),
            since=np.append(self.since, age),
            failed=np.append(self.failed, np.broadcast_to(failed, len(age))),
            waiting=np.append(self.waiting, np.full(len(age), waiting)),
        )

    def in_cells(self, places: Array) -> "Units":
        """Keep the units of some cells, whose places are given in rising order."""
        kept = np.isin(self.cell, places)
        return Units(
            cells=tuple(self.cells[place] for place in places),
            cell=np.searchsorted(places, self.cell[kept]),
            age=self.age[kept],
            since=self.since[kept],
            failed=self.failed[kept],
            waiting=self.waiting[kept],
        )


@dataclass(frozen=True)
class ParameterDraws:
    """Draws of each cell's `mu` and `sigma`, as (tests, cells). `assumes_shape` if the plan's shape had to serve."""

    mu: Array
    sigma: Array
    assumes_shape: bool


@dataclass(frozen=True)
class Finished:
    """Simulated ends of a test: its results, the `cell` of each of their rows, and the time that was left."""

    sample: Sample
    cell: Array
    time_left: Array

    @property
    def failures(self) -> Array:
        """The failures in each whole test."""
        return (self.sample.failed * np.asarray(self.sample.counts)).sum(1)


def units_of(results: Results, plan: Record) -> Units:
    """List the sheet's units, then those of its blank rows, then any baseline's."""
    data = results.data
    cells = plan.protocol.cells
    distance = np.zeros((len(data.times), len(cells)))
    if results.stress is not None:
        distance += np.abs(results.stress[:, None] - [cell.stress or 0 for cell in cells])
    if data.groups is not None:
        names = np.char.lower(data.groups.astype(str))
        distance[names[:, None] != [cell.design.lower() for cell in cells]] = np.inf
    rows = np.repeat(np.arange(len(data.times)), data.counts.astype(int))
    is_regular = ~results.is_standby[rows]
    listed = Units(
        cells=cells,
        cell=distance.argmin(1)[rows],
        age=data.times[rows],
        since=(data.times if data.since is None else data.since)[rows],
        failed=data.failed[rows],
        waiting=is_running(data, plan)[rows] & is_regular,
    )
    missing = [each.size for each in cells] - np.bincount(listed.cell[is_regular], minlength=len(cells))
    blank = np.repeat(np.arange(len(cells)), np.maximum(missing, 0))[: data.unfilled]
    # If all the units started together, one with a blank row has run for as long as any.
    starts_together = cells[0].groups == 1 and plan.protocol.units <= (plan.protocol.positions or math.inf)
    ages = np.full(len(blank), min(data.times.max(), plan.duration) if starts_together else 0.0)
    return _with_baseline(listed.joined(blank, ages, failed=False, waiting=True), plan)


def _with_baseline(units: Units, plan: Record) -> Units:
    baseline = plan.comparison.baseline if plan.comparison else None
    if baseline is None:
        return units
    rows = np.repeat(np.arange(baseline.times.size), np.ravel(np.asarray(baseline.counts)).astype(int))
    ages = baseline.times[0, rows] / plan.analysis.acceleration
    units = replace(units, cells=(*units.cells, Cell(units=len(rows), design="old")))
    return units.joined(np.full(len(rows), len(units.cells) - 1), ages, baseline.failed[0, rows], waiting=False)


def draw_parameters(units: Units, plan: Record, rng: np.random.Generator) -> ParameterDraws:
    """Draw the parameters as from a pilot. Raise if the data so far give no estimate."""
    if plan.analysis.shapes:
        return _with_known_shapes(units, plan, rng)
    assumes_shape = plan.analysis.distribution != "exponential" and bool(units.failed.sum() < 2)
    shape = (plan.assumed_shape or 1.0) if assumes_shape else None
    return ParameterDraws(*_with_one_shape(units, plan, shape, rng), assumes_shape)


def _with_known_shapes(units: Units, plan: Record, rng: np.random.Generator) -> ParameterDraws:
    """Draw for each design alone, as the verdict fits each alone."""
    mu, sigma = np.empty((2, DRAWS, len(units.cells)))
    for index, (design, shape) in enumerate(zip(plan.protocol.designs, plan.analysis.shapes, strict=True)):
        places = np.flatnonzero([cell.design == design for cell in units.cells])
        mu[:, places], sigma[:, places] = _with_one_shape(units.in_cells(places), plan, shape, rng, seed=index)
    return ParameterDraws(mu, sigma, assumes_shape=False)


def _with_one_shape(
    units: Units, plan: Record, shape: float | None, rng: np.random.Generator, seed: int = 1
) -> tuple[Array, Array]:
    """Return draws of `mu` and `sigma` for cells that share a shape, which is fitted if it is None."""
    analysis = plan.analysis
    if not units.failed.any():
        return _with_no_failure(units, plan, shape or 1.0, rng)
    begun = units.age > 0
    designs = np.array([cell.design for cell in units.cells])
    has_designs = len(set(designs)) > 1
    fitted = fit(
        units.age[begun],
        units.failed[begun],
        since=units.since[begun],
        distribution=analysis.distribution,
        shape=shape,
        stress=np.array([cell.stress for cell in units.cells])[units.cell[begun]] if analysis.relation else None,
        relation=analysis.relation,
        stress_unit=analysis.stress_unit or "",
        groups=designs[units.cell[begun]] if has_designs else None,
        separate_slopes=analysis.separate_slopes,
    )
    draws = [
        fitted.draw(
            np.random.default_rng(seed),  # the same for each cell, so that a row is one possible product
            DRAWS,
            stress=cell.stress if analysis.relation else None,
            group=cell.design if has_designs else None,
        )
        for cell in units.cells
    ]
    mu, _, sigma = np.stack(draws, axis=2).swapaxes(0, 1)
    return mu, sigma


def _with_no_failure(units: Units, plan: Record, shape: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw the hazard of the time run so far from Jeffreys' posterior for a count of none, a gamma of shape 1/2."""
    if len(units.cells) > 1 or not units.age.any():
        raise InputError("No unit has failed.")
    law = family(plan.analysis.family)
    sigma = Life.from_scale_shape(law.name, scale=1, shape=shape).sigma
    log_ages = np.log(units.age[units.age > 0])
    grid = log_ages.max() + sigma * np.linspace(25, -6, 300)
    hazards = -law.survivor((log_ages - grid[:, None]) / sigma)[0].sum(1)
    return np.interp(rng.gamma(0.5, size=(DRAWS, 1)), hazards, grid), np.full((DRAWS, 1), sigma)


def whole_lives(units: Units, draws: ParameterDraws, plan: Record, rng: np.random.Generator) -> Array:
    """Return each unit's life, as (tests, units). That of a unit which has left the test unfailed is infinite."""
    law = family(plan.analysis.family)
    mu = draws.mu[:, units.cell]
    sigma = draws.sigma[:, units.cell]
    with np.errstate(divide="ignore", over="ignore"):
        so_far = law.cdf((np.log(units.age) - mu) / sigma)
        drawn = np.exp(mu + sigma * law.quantile(so_far + (1 - so_far) * rng.random(mu.shape)))
    drawn = np.clip(np.where(so_far < 1, drawn, units.age), np.maximum(units.age, 1e-200), 1e200)
    return np.where(units.waiting, drawn, np.where(units.failed, units.age, np.inf))


def finish(units: Units, draws: ParameterDraws, plan: Record, rng: np.random.Generator) -> Finished:
    """Run the waiting units to their planned ends."""
    protocol = plan.protocol
    lives = whole_lives(units, draws, plan, rng)
    stops = np.full(lives.shape, plan.duration)
    group_failures = []
    for members, needed in _waiting_groups(units):
        group_failures.append(np.sort(lives[:, members])[:, :needed])
        stops[:, members] = group_failures[-1][:, -1:]
    times = np.where(units.waiting, np.maximum(np.minimum(lives, stops), units.age), units.age)
    failed = units.failed | (units.waiting & (lives <= stops))
    finished = Finished(Sample(times, failed, np.ones(times.shape)), units.cell, _time_left(units, times, plan))
    if protocol.standbys and group_failures:
        return _with_standbys(finished, group_failures, draws, plan, rng)
    return finished


def _waiting_groups(units: Units) -> list[tuple[Array, int]]:
    """Return the units of each group that has yet to stop, and the failures that will stop it.

    Groups run in turn, so only the first can have lost units.
    """
    groups = []
    for index, cell in enumerate(units.cells):
        waiting = np.flatnonzero(units.waiting & (units.cell == index))
        if cell.failures and len(waiting):
            for members in np.split(waiting, range(len(waiting) % cell.units or cell.units, len(waiting), cell.units)):
                groups.append((members, max(cell.failures - (cell.units - len(members)), 1)))
    return groups


def _time_left(units: Units, times: Array, plan: Record) -> Array:
    left = times - units.age
    jobs = left[:, units.waiting]
    stands = plan.protocol.positions or jobs.shape[1]
    if groups := _waiting_groups(units):
        jobs = np.column_stack([left[:, members].max(1) for members, _ in groups])
        stands //= max(len(members) for members, _ in groups)
        if plan.protocol.positions is None:
            stands = len(groups)
    return in_turn(jobs, min(max(stands, 1), jobs.shape[1]))


def _with_standbys(
    finished: Finished, group_failures: list[Array], draws: ParameterDraws, plan: Record, rng: np.random.Generator
) -> Finished:
    """Fill the positions that the coming failures empty. New specimens stand in for the paused ones."""
    cell = plan.protocol.cells[0]
    law = family(plan.analysis.family)

    def draw_lives(shape: tuple[int, ...]) -> Array:
        return np.exp(np.clip(draws.mu + draws.sigma * law.draw(rng, shape), -690, 690))

    # A failure that has already come is put at the next one, so that its position counts as empty from then.
    padded = [np.pad(each, ((0, 0), ((cell.failures or 0) - each.shape[1], 0)), "edge") for each in group_failures]
    sample = Standbys(np.stack(padded, axis=1), draw_lives, supply=cell.groups).after(finished.sample)
    return replace(finished, sample=sample, cell=np.zeros(sample.times.shape[1], int))
