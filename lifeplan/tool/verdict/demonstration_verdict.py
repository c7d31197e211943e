"""Judge the results of a demonstration (Meeker and Escobar, 1998, chapter 10)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # which loads optimize only on first use

from lifeplan.stats.acceleration import transform_stress
from lifeplan.stats.distributions import Array, family
from lifeplan.stats.passing import chance_of_passing
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.record import Record, Requirement
from lifeplan.tool.verdict.deviations import LATE
from lifeplan.tool.verdict.results_sheet import ON_TIME, Results

_FAR_HARSHER = 3  # times the planned acceleration, at which units may fail in other ways


@dataclass(frozen=True, kw_only=True)
class Demonstrated:
    """What a demonstration showed.

    Attributes
    ----------
    failures, later_failures : int
        Those that count against the test, and those known to have come after its planned time.
    has_enough_time : bool
        Whether the survivors ran for long enough to give the confidence.
    bound : float or None
        The one-sided lower confidence bound on the reliability or the MTBF.
    observed_reliability : float or None
        The Kaplan-Meier estimate at the mission time, if it is below the requirement.
    """

    failures: int
    later_failures: int
    has_enough_time: bool
    passed: bool
    bound: float | None
    observed_reliability: float | None
    is_far_harsher: bool


def relative_speed(results: Results, plan: Record) -> Array:
    """Return how many times as fast each unit aged as it would have at the mildest stress that the plan allows."""
    law = plan.stress_law
    planned = plan.protocol.cells[0].stress
    if results.stress is None or planned is None or law is None or law.relation is None:
        return np.ones(len(results.data.times))
    as_run = transform_stress(law.relation, results.stress, "Each unit's stress", unit=law.unit)
    as_planned = transform_stress(law.relation, planned - law.tolerance, unit=law.unit)
    return np.exp(np.clip(law.slope * (as_planned - as_run), -700, 700))


def stress_credit(results: Results, plan: Record) -> Array:
    """Return what each unit's time is worth. A harsher stress earns no more, since nobody signed for it."""
    return np.minimum(relative_speed(results, plan), 1)


def judge(results: Results, plan: Record, *, has_own_readouts: bool) -> Demonstrated:
    """Pass a test only if a product that just meets the requirement would pass it no more often than planned.

    Unless the user `has_own_readouts`, no unit of an inspected test is known to have worked at the planned end.
    """
    requirement = plan.requirement
    assert requirement is not None
    data = results.data
    credit = stress_credit(results, plan)
    counts_against = data.failed
    if not requirement.replaced and (has_own_readouts or not plan.protocol.readouts):
        counts_against = data.failed & may_be_in_time(data, credit, plan.duration)
    failures = int(data.counts @ counts_against)
    is_enough = has_enough_time(results, plan, counts_against)
    return Demonstrated(
        failures=failures,
        later_failures=data.failures - failures,
        has_enough_time=is_enough,
        passed=is_enough and failures <= requirement.failures_allowed,
        bound=_evidence(results, plan, counts_against).lower_bound(failures, 1 - plan.confidence),
        observed_reliability=_contradiction(data, credit, plan, requirement),
        is_far_harsher=bool(relative_speed(results, plan).max() > _FAR_HARSHER),
    )


def has_enough_time(results: Results, plan: Record, counts_against: Array) -> bool:
    """Say whether the survivors have run for long enough to give the confidence, with the failures allowed."""
    evidence = _evidence(results, plan, counts_against)
    return evidence.probability_of_passing(evidence.requirement.failures_allowed) <= (1 - plan.confidence) * (1 + 1e-5)


def _evidence(results: Results, plan: Record, counts_against: Array) -> "_Evidence":
    assert plan.requirement is not None
    exposures = _exposures(results.data, stress_credit(results, plan), counts_against, plan)
    return _Evidence(plan, plan.requirement, *exposures, max(plan.protocol.units, results.data.units))


def may_be_in_time(data: LifeData, credit: Array, duration: float) -> Array:
    """Say which failures may lie within the planned time. One found as the test was ended may have come earlier."""
    ended = data.times[~data.failed].max(initial=0)
    is_found_at_the_end = np.abs(data.times - ended) <= (LATE - 1) * ended
    if_exact = (credit * data.times <= LATE * duration) | is_found_at_the_end
    if data.since is None:
        return if_exact
    return np.where(data.since < data.times, credit * data.since < duration, if_exact)


def _exposures(data: LifeData, credit: Array, counts_against: Array, plan: Record) -> tuple[Array, Array]:
    """Return the different times that count towards the requirement, and the units that ran for each."""
    times = credit * data.times
    if plan.kind != "total_time":
        if plan.analysis.shape is None:
            times = np.where(times >= plan.duration * ON_TIME, times, 0)  # without a shape, part of it says nothing
        times = np.where(times >= plan.duration * ON_TIME, plan.duration, times)
        times = np.where(counts_against, 0, times)
    units = pd.Series(data.counts).groupby(times).sum().drop(0.0, errors="ignore")
    return units.index.to_numpy(), units.to_numpy()


@dataclass(frozen=True)
class _Evidence:
    """The survivors' times, in rising order; in a total-time test, those of all units."""

    plan: Record
    requirement: Requirement
    times: Array
    units: Array
    sample_size: int

    def probability_of_passing(self, allowed: int, shift: float = 0.0) -> float:
        """Return how often a product `shift` better than the requirement gives these survivors, and so few failures.

        The failures are counted as further units that could have run as long as the longest survivor. So the result
        rests on the survivors alone, and no failure can improve it. Rather than enlarge the sample, they take the
        places of survivors that stopped early: an earlier pass for fewer failures would add to the risk.
        """
        if not len(self.times):
            return 1.0
        units = self.units.copy()
        if not self.requirement.replaced:
            surplus = np.clip(units.sum() + allowed - self.sample_size, 0, units @ (self.times < self.plan.duration))
            units[-1] += allowed
            units = np.diff(np.maximum(units.cumsum() - surplus, 0), prepend=0)
        mu, sigma = self.requirement.borderline.T
        lives = np.column_stack([mu + shift * (sigma if self.requirement.reliability else 1), sigma])
        times = self.times[units > 0]
        return chance_of_passing(
            self.plan.analysis.family, lives, allowed, times, units[units > 0], replaced=self.requirement.replaced
        )

    def lower_bound(self, failures: int, risk: float) -> float | None:
        """Return the reliability or the MTBF at which so few failures have a probability of `risk`."""
        try:
            shift = scipy.optimize.brentq(lambda shift: self.probability_of_passing(failures, shift) - risk, -60, 60)
        except ValueError:  # no unit survived for long enough to count
            return None
        if self.requirement.mtbf:
            return self.requirement.mtbf * float(np.exp(shift))
        law = family(self.plan.analysis.family)
        return 1 - float(law.cdf(law.quantile(1 - (self.requirement.reliability or 0)) - shift))


def _contradiction(data: LifeData, credit: Array, plan: Record, requirement: Requirement) -> float | None:
    """Return the share of the units that survived the mission, if that is less than the requirement claims."""
    if not requirement.reliability or not plan.analysis.mission_time or data.is_totals:
        return None
    ages = credit * data.times * plan.analysis.acceleration
    at_each_age = pd.DataFrame({"failures": data.counts * data.failed, "units": data.counts}).groupby(ages).sum()
    at_risk = at_each_age.units[::-1].cumsum()[::-1]
    hazards = (at_each_age.failures / at_risk)[at_each_age.index <= plan.analysis.mission_time]
    observed = float((1 - hazards).prod())
    return observed if observed < requirement.reliability else None
