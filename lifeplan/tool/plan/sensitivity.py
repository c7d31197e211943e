"""How a plan fares if the product is not as assumed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lifeplan.design.product import Product
from lifeplan.stats.distributions import SPREADS, Life
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.plan.answers import Answer, Figure, SimulatedAnswer
from lifeplan.tool.plan.assessment import probability_on_time
from lifeplan.tool.plan.demonstrate import DemonstrationAnswer, probability_of_passing
from lifeplan.tool.plan.evaluator import ROUGH
from lifeplan.tool.plan.pass_fail import Demonstration


@dataclass(frozen=True)
class Case:
    """A product that lives `life` times as long as assumed, with `sigma` times the standard deviation of log life.

    It may have another `slope` on stress, another known acceleration factor (`speed`), or another `distribution`.
    """

    life: float = 1.0
    sigma: float = 1.0
    slope: float | None = None
    speed: float | None = None
    distribution: str | None = None

    def of(self, product: Product, z: float) -> Product:
        """Return the product in this case, but for its distribution. Its quantile at z moves only with `life`."""
        product = product.changed(life=self.life, spread=self.sigma, z=z)
        if self.slope is not None:
            draws = None if product.draws is None else product.draws + [0, self.slope - product.slope, 0]
            product = replace(product, slope=self.slope, draws=draws)
        return replace(product, speed=self.speed or product.speed)


CASES = (Case(), Case(life=0.5), Case(life=2), Case(sigma=0.75), Case(sigma=4 / 3))


def wrong_models(answer: Answer) -> list[Case]:
    """Return the cases of a weaker acceleration and of the rival distribution, where they apply."""
    product = answer.assumed.product
    cases: list[Case] = []
    if not answer.assumed.has_shape:  # nothing then relates one age to another
        return cases
    if answer.options.top_stress is not None and product.relation == "arrhenius":
        cases.append(Case(slope=max(round(product.slope - 0.1, 6), product.slope / 2)))
    elif answer.options.top_stress is not None:
        cases.append(Case(slope=0.85 * product.slope))
    if product.speed != 1:
        cases.append(Case(speed=product.speed / 2))
    if not (product.known_shape or product.sigmas) and product.baseline is None:
        cases.append(Case(distribution="lognormal" if product.life.distribution == "weibull" else "weibull"))
    return cases


@dataclass(frozen=True, kw_only=True)
class SimulatedCase:
    """The outcome of a question about precision or selection in one case."""

    case: Case
    failures: Estimate
    typical_factor: Estimate | None
    success: Estimate | None
    prob_no_estimate: Estimate
    prob_on_time: Estimate | None
    coverage: Estimate | None


@dataclass(frozen=True)
class DemonstrationCase:
    """A demonstration's real confidence in one case, and the probability that the design passes.

    With no life given, the design is one that lives twice as long as it must.
    """

    case: Case
    confidence: float
    prob_pass: Figure


def simulated_cases(answer: SimulatedAnswer, cases: Sequence[Case]) -> list[SimulatedCase]:
    """Simulate the planned test in each of these cases that applies."""
    criterion = answer.criterion
    product = answer.forecast.product
    rows = []
    for case in cases:
        if (case.life != 1 and not answer.assumed.has_life) or (
            case.sigma != 1 and (product.known_shape or product.sigmas)
        ):
            continue
        forecast = answer.forecast
        if case != Case():
            changed = case.of(product, criterion.goal.z(product))
            forecast = replace(forecast, product=changed, replications=ROUGH, stream="what if", truth=case.distribution)
        deadline = answer.options.deadline
        rows.append(
            SimulatedCase(
                case=case,
                failures=Estimate.mean(forecast.runs.failures),
                typical_factor=None if criterion.is_pick else forecast.precision(0.5),
                success=criterion.success(forecast) if criterion.is_pick or criterion.goal.precision else None,
                prob_no_estimate=forecast.prob_no_estimate,
                prob_on_time=probability_on_time(forecast, deadline) if deadline else None,
                coverage=None if criterion.is_pick else forecast.coverage,
            )
        )
    return rows


def demonstration_cases(answer: DemonstrationAnswer) -> list[DemonstrationCase]:
    """Compute a demonstration's two risks in each case that applies. The B10 life stays where it is as σ changes."""
    product = answer.assumed.product
    z = float(Life(product.life.distribution).log_quantile(0.1))
    rows = []
    for case in [*CASES, *wrong_models(answer)]:
        changed = replace(case, life=1).of(product, z)
        if case.distribution:
            changed = _by_another_distribution(changed, case.distribution)
        if (case.sigma != 1 and answer.demonstration.replaced) or not _has_requirement(answer.demonstration, changed):
            continue
        real = answer.demonstration.of(changed)
        design = real.design(case.life) if answer.assumed.has_life else real.borderline + [math.log(2 * case.life), 0]
        confidence = 1 - real.consumer_risk(answer.trial)
        rows.append(DemonstrationCase(case, confidence, probability_of_passing(real, answer.trial, design)))
    return rows


def _by_another_distribution(product: Product, distribution: str) -> Product:
    """Return the product with the same B10 life and the same variance of log life, by its planning values."""
    life = product.life
    rival = Life(distribution, sigma=life.sigma * SPREADS[life.distribution] / SPREADS[distribution])
    return replace(product.planning_values, life=replace(rival, mu=life.log_quantile(0.1) - rival.log_quantile(0.1)))


def _has_requirement(demonstration: Demonstration, product: Product) -> bool:
    """Say whether the requirement means anything for a product: a loglogistic life with a low shape has no mean."""
    return not demonstration.options.mtbf or product.draws is not None or math.isfinite(product.life.mean)


def operating_characteristic(answer: DemonstrationAnswer) -> dict[float, float]:
    """Return the probability of passing at some true reliabilities, for a test that lasts just the mission."""
    required = answer.options.reliability or 0
    standard = Life(answer.assumed.product.life.distribution)
    curve = {}
    for multiple in (2, 1, 0.5, 0.2, 0.1):
        failing = multiple * (1 - required)
        if failing < 1:
            lives = answer.demonstration.borderline * [0, 1] + [
                math.log(answer.trial.duration) - standard.log_quantile(failing),
                0,
            ]
            curve[1 - failing] = answer.demonstration.probability_of_passing(answer.trial, lives)
    return curve
