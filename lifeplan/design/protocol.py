"""The one description of a test, and the one simulator of its data."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from lifeplan import checks
from lifeplan.design.product import Product
from lifeplan.design.standbys import Standbys
from lifeplan.stats.distributions import Array, Family, family
from lifeplan.stats.fitting import Fits, fit_batch
from lifeplan.stats.information import group_information, information, readout_information
from lifeplan.stats.intervals import choose_method
from lifeplan.stats.samples import Sample


@dataclass(frozen=True, kw_only=True)
class Cell:
    """`groups` of `units` of one design at one stress, each run for `duration` or until it has so many `failures`.

    Examples
    --------
    >>> Cell(units=4, groups=7, failures=1).size
    28
    """

    units: int
    duration: float = math.inf
    failures: int | None = None
    groups: int = 1
    stress: float | None = None
    design: str = ""

    def __post_init__(self) -> None:
        for name in ("units", "groups"):
            object.__setattr__(self, name, checks.whole(name, getattr(self, name), 1, 10**15))
        if self.duration != math.inf:
            object.__setattr__(self, "duration", checks.number("duration", self.duration, 1e-300, 1e300))
        if self.failures is not None:
            object.__setattr__(self, "failures", checks.whole("failures", self.failures, 1, self.units))
            if self.duration != math.inf:
                raise checks.InputError("A test stops at a duration or at a number of failures. Give one of the two.")

    @property
    def size(self) -> int:
        """How many units the cell uses."""
        return self.units * self.groups


@dataclass(frozen=True)
class Tests:
    """Simulated results. Each cell has a row for every failure that any test sees, then its survivors' rows.

    The rows of any standbys come last.
    """

    sample: Sample
    cell: Array  # of each row
    failures: Array  # (tests, cells)

    def fit(self, distribution: str, x: Array | None = None) -> Fits:
        """Fit each test, with an x for each cell."""
        sample, x = self.sample, None if x is None else x[self.cell]
        return fit_batch(
            sample.times, sample.failed, distribution=distribution, x=x, counts=sample.counts, since=sample.since
        )


@dataclass(frozen=True)
class Protocol:
    """A test in real units: its `cells`, its `readouts` (none: it is watched), and the `positions` that a cell has.

    With too few positions for all, each unit of a timed cell, or each group, starts when there is room for it. On a
    `shared_rig` the cells have those positions between them, and take turns in a random order.

    With `standbys`, spare specimens fill the positions that failures empty (Pascual and Meeker, 1997, section 6, with
    no age limit). It takes one cell of g groups, each stopped at failure r ≥ 2, on as many `positions` as a group has
    units. The technician's instructions are:

    1. Lay out r − 1 sets of g standbys each, and label the sets S1, S2 and so on.
    2. Run the groups of regular specimens one after another. Stop each at the r-th failure of its regular specimens.
       A standby's failure never counts towards r.
    3. At a group's first regular failure, put a standby from S1 in the emptied position. At its second, put in one
       from S2, and so on. Take the set's paused standby if it has one, and otherwise its next new one.
    4. If a standby fails, replace it at once with the next of its set. If the set is used up, leave the position empty.
    5. When the group stops, pause each standby, note its age, and return it to its set.
    6. Record each specimen's own total running time. Standbys that are paused at the end have survived. Delete the
       rows of standbys that never ran.

    Standbys add no time. `information` and `expected_failures` leave them out, and so are conservative.

    Examples
    --------
    >>> from lifeplan import Life
    >>> from lifeplan.design import Product
    >>> protocol = Protocol((Cell(units=4, groups=7, failures=1),), positions=4)
    >>> protocol.kind, protocol.sheet(Product(Life("weibull")), seed=1).status.value_counts().to_dict()
    ('sudden_death', {'survived': 21, 'failed': 7})
    >>> improved = Protocol((Cell(units=5, groups=4, failures=3),), positions=5, standbys=True)
    >>> improved.kind, improved.units, improved.sheet().role.value_counts().to_dict()
    ('standbys', 28, {'regular': 20, 'standby': 8})
    """

    cells: tuple[Cell, ...]
    readouts: tuple[float, ...] = ()
    positions: int | None = None
    standbys: bool = False
    shared_rig: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "cells", tuple(self.cells))
        object.__setattr__(self, "readouts", checks.times("readouts", self.readouts))
        if len({cell.failures is None for cell in self.cells}) != 1:
            raise checks.InputError("cells must all be timed, or all stop at failures.")
        if self.readouts and any(cell.duration != self.readouts[-1] for cell in self.cells):
            raise checks.InputError("A test with readouts is timed, and its duration must be the last of them.")
        if self.positions is not None:
            checks.whole(
                "positions", self.positions, max(cell.units if cell.failures else 1 for cell in self.cells), 10**9
            )
        if self.standbys:
            self._check_standbys()
        if self.shared_rig and self.positions is None:
            raise checks.InputError("A shared_rig needs its number of positions.")

    def _check_standbys(self) -> None:
        cell = self.cells[0]
        if len(self.cells) > 1 or cell.failures is None:
            raise checks.InputError("standbys need a single cell whose groups stop at a number of failures.")
        if cell.failures < 2:
            raise checks.InputError(
                "standbys need failures of 2 or more: stopping at the first leaves no position idle."
            )
        if self.positions != cell.units:
            raise checks.InputError(
                f"With standbys, positions must equal the {cell.units} units of a group, but is {self.positions}."
            )

    @property
    def units(self) -> int:
        """How many units the test uses; with standbys, the most that it can need."""
        return sum(cell.size for cell in self.cells) + self.standby_sets * self.cells[0].groups

    @property
    def standby_sets(self) -> int:
        """How many sets of standbys the test has. Each set holds as many standbys as there are groups."""
        if not self.standbys:
            return 0
        return (self.cells[0].failures or 1) - 1

    @property
    def designs(self) -> tuple[str, ...]:
        """The names of the designs."""
        return tuple(dict.fromkeys(cell.design for cell in self.cells))

    @property
    def stresses(self) -> list[float | None]:
        """The stress of each cell."""
        return [cell.stress for cell in self.cells]

    @property
    def kind(self) -> str:
        """One of timed, inspected, complete, failure_count, sudden_death, groups and standbys."""
        if self.standbys:
            return "standbys"
        cell = self.cells[0]
        if cell.failures is None:
            return "inspected" if self.readouts else "complete" if cell.duration == math.inf else "timed"
        return "failure_count" if cell.groups == 1 else "sudden_death" if cell.failures == 1 else "groups"

    def interval_method(self, product: Product) -> str:
        """Return the method of the intervals, for results that are as the protocol describes."""
        if self.standbys:
            return "conditional"
        has_no_timed_part = product.baseline is None or product.has_type_two_baseline
        has_designs = len(self.designs) > 1 or product.baseline is not None
        return choose_method(
            product.life.distribution,
            stopped_at_failures=self.kind not in ("timed", "inspected") and has_no_timed_part,
            known_shape=product.known_shape,
            has_regressors=has_designs or bool(np.ptp(product.x(self.stresses))),
        )

    def with_cells(self, **changes: object) -> "Protocol":
        """Return the protocol with the same change to each cell."""
        return replace(self, cells=tuple(replace(cell, **changes) for cell in self.cells))  # type: ignore[arg-type]

    def parameters(self, product: Product, rows: Array) -> tuple[Array, Array]:
        """Return the mu of each cell, and sigma as a column, for rows of (mu, slope, sigma)."""
        mu, slope, sigma = rows.T[..., None]
        design = np.array([self.designs.index(cell.design) for cell in self.cells])
        if product.sigmas:
            own_sigma = np.broadcast_to(np.array(product.sigmas)[design], (len(rows), len(design)))
            log_tie = math.log(product.tie_time)
            mu, sigma = log_tie + (mu - log_tie) * own_sigma / sigma, own_sigma
        leads = design == product.best
        on_test = mu + slope * product.x(self.stresses) - math.log(product.speed)
        return on_test + leads * (product.lead + product.lead_in_sigmas * sigma), sigma

    def fractions(self, law: Family, mu: Array, sigma: Array) -> Array:
        """Return the share of each cell's units that is expected to fail."""
        if self.cells[0].failures:
            return np.broadcast_to([(cell.failures or 0) / cell.units for cell in self.cells], mu.shape)
        return law.cdf((np.log([cell.duration for cell in self.cells]) - mu) / sigma)

    def possible_fractions(self, product: Product) -> Array:
        """Return the share of each cell's units that is expected to fail, for each of the product's possible values."""
        return self.fractions(family(product.life.distribution), *self.parameters(product, product.possible))

    def expected_failures(self, product: Product) -> Array:
        """Return the mean number of failures in each cell, by the planning values."""
        return self.possible_fractions(replace(product, draws=None))[0] * [cell.size for cell in self.cells]

    def prob_empty(self, product: Product) -> Array:
        """Return the chance that some cell sees no failure, for each of the product's possible values."""
        fractions = self.possible_fractions(product)
        empty = (1 - fractions) ** [cell.size for cell in self.cells] * (self.cells[0].failures is None)
        return 1 - (1 - empty).prod(1)

    def unit_information(self, product: Product, stresses: Array | None = None) -> Array:
        """Return sigma² times the information on (mu, slope, sigma) from one unit of each cell.

        With `stresses`, of any shape, it is that from a unit of the first cell at each of them.
        """
        life, cells = product.life, self.cells if stresses is None else self.cells[:1]
        x = product.x(self.stresses if stresses is None else stresses)
        stops = np.log([self.readouts or (cell.duration,) for cell in cells])
        z = (stops + math.log(product.speed) - (life.mu + product.slope * x)[..., None]) / life.sigma
        if cells[0].failures:
            pair = np.array([_stopped_information(life.distribution, cell.units, cell.failures) for cell in cells])
        elif self.readouts:
            pair = readout_information(life.distribution, z)
        else:
            pair = information(life.distribution, family(life.distribution).cdf(z[..., 0]))
        spread = np.zeros((*x.shape, 2, 3))
        spread[..., 0, 0], spread[..., 0, 1], spread[..., 1, 2] = 1, x, 1
        return np.swapaxes(spread, -1, -2) @ pair @ spread

    def information(self, product: Product) -> Array:
        """Return the expected information on (mu in use, slope, sigma) (Meeker and Escobar, 1998, chapter 20)."""
        return (
            np.tensordot([float(cell.size) for cell in self.cells], self.unit_information(product), 1)
            / product.life.sigma**2
        )

    def draw(self, law: Family, mu: Array | float, sigma: Array | float, rng: np.random.Generator, size: int) -> Tests:
        """Simulate tests whose cells have these mu and sigma, given for all tests or as (tests, cells)."""
        mu, sigma = (np.broadcast_to(each, (size, len(self.cells))) for each in (mu, sigma))
        draw = self._stopped if self.cells[0].failures else self._read_out if self.readouts else self._timed
        tests = draw(law, mu, sigma, rng)
        if not self.standbys:
            return tests
        standbys = self._standbys(tests, law, mu, sigma, rng)
        sample = standbys.after(tests.sample)
        return Tests(sample, np.zeros(sample.times.shape[1], int), tests.failures + standbys.failures[:, None])

    def lengths(self, tests: Tests, rng: np.random.Generator) -> Array:
        """Return how long each simulated test took."""
        if self.shared_rig:
            jobs = np.hstack([self._jobs(tests, index) for index in range(len(self.cells))])
            room = max(cell.units if cell.failures else 1 for cell in self.cells)
            return in_turn(rng.permuted(jobs, axis=1), (self.positions or room) // room)
        if self.positions is None:
            return (tests.sample.times * (np.asarray(tests.sample.counts) > 0)).max(1)
        ends = []
        for index, cell in enumerate(self.cells):
            stands = self.positions // (cell.units if cell.failures else 1)
            if stands >= (cell.groups if cell.failures else cell.size):
                rows = tests.cell == index
                ends.append((tests.sample.times[:, rows] * (np.asarray(tests.sample.counts)[:, rows] > 0)).max(1))
            elif cell.failures:
                ends.append(in_turn(self._jobs(tests, index), stands))
            else:
                ends.append(in_turn(rng.permuted(self._jobs(tests, index), axis=1), stands))
        return np.max(ends, axis=0)

    def _jobs(self, tests: Tests, index: int) -> Array:
        """Return how long each group of a cell ran, or in a timed test each unit, as (tests, jobs)."""
        cell = self.cells[index]
        rows = np.flatnonzero(tests.cell == index)
        if cell.failures:
            return tests.sample.times[:, rows[cell.failures - 1 : cell.failures * cell.groups : cell.failures]]
        counts = np.asarray(tests.sample.counts)[:, rows].astype(int)
        return np.repeat(tests.sample.times[:, rows], counts.ravel()).reshape(-1, cell.size)

    def sheet(self, product: Product | None = None, *, seed: int = 1) -> pd.DataFrame:
        """Return the sheet of results, one row a unit: blank, or as a lab might fill it in for a product.

        On a shared rig, the units are numbered in the order in which they run.
        With standbys, `role` is "regular" or "standby", and a standby's `group` is its set. A filled sheet gives each
        unit's own age, and leaves out the standbys that never ran.
        """
        sheet = self._blank_sheet()
        if product is None:
            return sheet.sort_values("unit", ignore_index=True)
        rng, law = np.random.default_rng(seed), family(product.life.distribution)
        mu, sigma = self.parameters(product, rng.choice(product.possible, 1))
        tests = replace(self, standbys=False).draw(law, mu, sigma, rng, 1)
        group = np.concatenate(
            [_group_of_row(cell, np.sum(tests.cell == index)) for index, cell in enumerate(self.cells)]
        )
        rows = rng.permutation(np.repeat(np.arange(len(group)), np.asarray(tests.sample.counts)[0].astype(int)))
        rows = rows[np.lexsort([group[rows], tests.cell[rows]])]
        times, failed = tests.sample.times[0, rows], tests.sample.failed[0, rows]
        places = np.arange(len(rows))
        if self.standbys:
            standbys = self._standbys(tests, law, mu, sigma, rng)
            sets = standbys.set_of_row
            turn_in_set = pd.Series(sets).groupby(sets).cumcount().to_numpy()
            places = np.append(places, len(rows) + sets * self.cells[0].groups + turn_in_set)
            times = np.append(times, standbys.sample.times)
            failed = np.append(failed, standbys.sample.failed)
        rounded = [time if time in (*self.readouts, self.cells[0].duration) else float(f"{time:.4g}") for time in times]
        filled = sheet.iloc[places].assign(time=rounded, status=np.where(failed, "failed", "survived"))
        return filled.sort_values("unit", ignore_index=True)

    def _blank_sheet(self) -> pd.DataFrame:
        cells: list[tuple[str, float | None, int | str]] = [
            (cell.design, cell.stress, group + 1)
            for cell in self.cells
            for group in range(cell.groups)
            for _ in range(cell.units)
        ]
        roles = ["regular"] * len(cells)
        first = self.cells[0]
        for number in range(1, self.standby_sets + 1):
            cells += [(first.design, first.stress, f"S{number}")] * first.groups
            roles += ["standby"] * first.groups
        sheet = pd.DataFrame(cells, columns=["design", "stress", "group"]).assign(role=roles)
        applies = len(self.designs) > 1, self.stresses[0] is not None, sheet.group.nunique() > 1, bool(self.standbys)
        sheet = sheet.loc[:, list(applies)].assign(time="", status="")
        sheet.insert(0, "unit", self._run_order() if self.shared_rig else range(1, len(sheet) + 1))
        return sheet

    def _run_order(self) -> Array:
        """Number the units in a random order in which every cell advances evenly, so that drift favours none."""
        rng = np.random.default_rng(self.units)
        turns = []
        for cell in self.cells:
            jobs = cell.groups if cell.failures else cell.size
            turns.append(np.repeat((np.arange(jobs) + rng.random(jobs)) / jobs, cell.size // jobs))
        return np.concatenate(turns).argsort(kind="stable").argsort() + 1

    def _standbys(self, regular: Tests, law: Family, mu: Array, sigma: Array, rng: np.random.Generator) -> Standbys:
        def draw_lives(shape: tuple[int, ...]) -> Array:
            return _as_time(mu + sigma * law.draw(rng, shape))

        cell = self.cells[0]
        return Standbys(group_failures(cell, regular), draw_lives, supply=cell.groups)

    def _timed(self, law: Family, mu: Array, sigma: Array, rng: np.random.Generator) -> Tests:
        # Only the lives that end in the test are drawn, so survivors cost nothing.
        units, fractions = np.array([cell.size for cell in self.cells]), self.fractions(law, mu, sigma)
        failures = rng.binomial(units, fractions)
        widths = failures.max(0) + 1
        cell = np.repeat(np.arange(len(units)), widths)
        failed = np.concatenate([np.arange(width) for width in widths]) < failures[:, cell]
        counts, each = failed.astype(float), failures.ravel()
        counts[:, widths.cumsum() - 1] = units - failures
        stops = np.array([cell.duration if cell.duration < math.inf else 1.0 for cell in self.cells])
        times = np.tile(stops[cell], (len(mu), 1))
        z = law.quantile(np.repeat(fractions, each) * (1 - rng.random(each.sum())))
        times[failed] = _as_time(np.repeat(mu, each) + np.repeat(sigma, each) * z)
        return Tests(Sample(times, failed, counts), cell, failures)

    def _read_out(self, law: Family, mu: Array, sigma: Array, rng: np.random.Generator) -> Tests:
        reached = law.cdf((np.log(self.readouts) - mu[..., None]) / sigma[..., None])
        counts = rng.multinomial([cell.size for cell in self.cells], np.diff(reached, prepend=0, append=1))
        last, shape = self.readouts[-1], (len(mu), counts[0].size)
        rows = (*self.readouts, last), [True] * len(self.readouts) + [False], (0.0, *self.readouts)
        times, failed, since = (np.broadcast_to(np.tile(each, len(self.cells)), shape) for each in rows)
        cell = np.repeat(np.arange(len(self.cells)), len(self.readouts) + 1)
        return Tests(
            Sample(times, failed, counts.reshape(shape).astype(float), None, since), cell, counts[..., :-1].sum(-1)
        )

    def _stopped(self, law: Family, mu: Array, sigma: Array, rng: np.random.Generator) -> Tests:
        size, times, rows = len(mu), [], []
        for index, cell in enumerate(self.cells):
            # Ordered cumulative hazards are running sums of their gaps. Drawing them rank by rank lets tests that
            # differ only in where they stop share their lives.
            rank = cell.failures or 0
            gaps = rng.standard_exponential((rank, size, cell.groups))
            gaps /= (cell.units - np.arange(rank))[:, None, None]
            hazards = gaps.cumsum(0, out=gaps)  # in place from here on, which halves the time
            logs = np.log(hazards, out=hazards) if law.name == "weibull" else law.quantile(-np.expm1(-hazards))
            logs *= sigma[:, index, None]
            logs += mu[:, index, None]
            ages = _as_time(logs).transpose(1, 2, 0)
            times += [ages.reshape(size, -1), ages[..., -1]]
            rows += [(index, True, 1)] * (rank * cell.groups) + [(index, False, cell.units - rank)] * cell.groups
        cells, failed, counts = map(np.array, zip(*rows, strict=True))
        failures = np.tile([(cell.failures or 0) * cell.groups for cell in self.cells], (size, 1))
        sample = Sample(*np.broadcast_arrays(np.hstack(times), failed, counts.astype(float)))
        return Tests(sample, cells, failures)


def group_failures(cell: Cell, tests: Tests) -> Array:
    """Return the failure times of a test's only cell, which stops at failures, as (tests, groups, failures)."""
    rank = cell.failures or 0
    return tests.sample.times[:, : cell.groups * rank].reshape(-1, cell.groups, rank)


def _as_time(log_time: Array) -> Array:
    np.clip(log_time, -690, 690, out=log_time)  # a pilot of two failures allows nearly any life
    return np.exp(log_time, out=log_time)


def _group_of_row(cell: Cell, rows: int) -> Array:
    groups = np.arange(cell.groups)
    return np.append(np.repeat(groups, cell.failures), groups) if cell.failures else np.zeros(rows, int)


def in_turn(jobs: Array, stands: int) -> Array:
    """Return when the last job ends, if each goes to the stand that is free first."""
    if stands == 1:
        return jobs.sum(1)
    free_at, tests = jobs[:, :stands].copy(), np.arange(len(jobs))
    for job in jobs.T[stands:]:
        free_at[tests, free_at.argmin(1)] += job
    return free_at.max(1)


@lru_cache(maxsize=256)
def _stopped_information(distribution: str, units: int, failures: int) -> Array:
    if units > 100:
        return information(distribution, failures / units)
    return group_information(distribution, units)[failures - 1]
