"""Simulate the chosen test on random numbers that no search has seen, and gather what it promises."""

import math
from dataclasses import replace

from lifeplan.checks import InputError
from lifeplan.design.forecast import Forecast
from lifeplan.design.protocol import Protocol
from lifeplan.results import rounded_up
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.plan.answers import Figures, Shortfall, SimulatedAnswer
from lifeplan.tool.plan.assumptions import Assumptions
from lifeplan.tool.plan.evaluator import CONFIRMING, MAX_FAILURES, ON_TIME, USEFUL, Choice, Criterion, Evaluator, is_by
from lifeplan.tool.plan.plan_options import AccelerateOptions, Changes, TestOptions
from lifeplan.tool.plan.remedies import remedies, worthwhile_pick
from lifeplan.tool.record import Analysis, Record, StressLaw

USELESS_FACTOR = 10


def assess(evaluator: Evaluator, options: TestOptions, assumed: Assumptions, choice: Choice) -> SimulatedAnswer:
    """Return the answer that is to run this test."""
    protocol = choice.protocol
    criterion = evaluator.criterion
    failures = protocol.possible_fractions(evaluator.product).mean(0) * [cell.size for cell in protocol.cells]
    if failures.sum() > 4 * MAX_FAILURES and not protocol.readouts:
        raise InputError(
            f"This test expects {failures.sum():,.0f} failures, and at most {4 * MAX_FAILURES:,} can be simulated. "
            "Judge a smaller one: the log of each factor falls as the square root of the sample size."
        )
    forecast = evaluator.forecast(protocol, CONFIRMING, choice.stream)
    at_margins = [evaluator.forecast(protocol, CONFIRMING, choice.stream, life) for life in evaluator.life_factors]
    worst = min(at_margins, key=lambda each: (criterion.success(each).value, -criterion.errors(each).mean()))

    figures = Figures(expected_failures=float(failures.sum()), replications=len(forecast.runs))
    if protocol.standbys:
        figures = replace(figures, expected_failures=float(forecast.runs.failures.mean()))
    figures = _with_outcomes(figures, forecast, criterion)
    if options.margin > 1 and (criterion.is_pick or criterion.goal.precision):
        figures = replace(figures, prob_goal_with_margin=criterion.success(worst))
    if assumed.has_life and _has_random_length(protocol):
        lengths = forecast.runs.length
        figures = replace(
            figures, median_length=Estimate.quantile(lengths, 0.5), length_q95=Estimate.quantile(lengths, 0.95)
        )
    shortfall = _shortfall(evaluator, options, forecast, worst)
    proposed = _remedies(evaluator, options, worst, shortfall) if shortfall else []
    is_late = False
    if options.deadline:
        on_time = probability_on_time(at_margins[0], options.deadline)
        figures = replace(figures, prob_on_time=on_time)
        is_late = on_time.value < ON_TIME
    if is_late:
        proposed.append(later_deadline(evaluator, protocol))
    return SimulatedAnswer(
        options=options,
        assumed=assumed,
        record=_record(options, assumed, protocol, criterion),
        figures=figures,
        criterion=criterion,
        forecast=forecast,
        worst=worst,
        failures=tuple(map(float, failures)),
        shortfall=shortfall,
        is_late=is_late,
        remedies=proposed,
    )


def later_deadline(evaluator: Evaluator, protocol: Protocol) -> Changes:
    """Return a deadline that a test meets."""
    return {"deadline": rounded_up(1.02 * evaluator.latest_end(protocol), 3)}


def probability_on_time(forecast: Forecast, deadline: float) -> Estimate:
    """Return the probability that a test is over by a deadline."""
    return Estimate.mean(is_by(forecast.runs.length, deadline))


def _has_random_length(protocol: Protocol) -> bool:
    runs_in_turn = (protocol.positions or protocol.units) < protocol.units
    return protocol.cells[0].duration == math.inf or runs_in_turn


def _with_outcomes(figures: Figures, forecast: Forecast, criterion: Criterion) -> Figures:
    figures = replace(figures, prob_no_estimate=forecast.prob_no_estimate)
    if criterion.is_pick:
        return replace(figures, prob_correct=forecast.prob_correct)
    figures = replace(
        figures,
        lower_factor=forecast.lower_factor,
        upper_factor=forecast.upper_factor,
        coverage=forecast.coverage,
        standard_error=forecast.standard_error,
    )
    if criterion.goal.precision:
        figures = replace(figures, prob_precision_met=forecast.prob_within(criterion.goal.precision))
    if criterion.goal.precision and forecast.textbook_reach < 20:
        units = (
            sum(cell.size for cell in forecast.protocol.cells)
            * (forecast.textbook_reach / criterion.largest_error) ** 2
        )
        figures = replace(figures, textbook_units=math.ceil(units - 1e-9))
    return figures


def stress_law(assumed: Assumptions) -> StressLaw:
    """Return how stress is assumed to act."""
    product = assumed.product
    return StressLaw(product.relation, product.slope, product.stress_unit, product.stress_tolerance)


def two_sided(one_sided_confidence: float) -> float:
    """Return the level of the interval whose ends are one-sided bounds at this confidence."""
    return max(2 * one_sided_confidence - 1, 1e-6)


def _record(options: TestOptions, assumed: Assumptions, protocol: Protocol, criterion: Criterion) -> Record:
    product = assumed.product
    goal = criterion.goal
    analysis = Analysis(
        distribution="exponential" if product.known_shape else product.life.distribution,
        quantile=goal.quantile,
        confidence=two_sided(goal.confidence) if goal.one_sided else goal.confidence,
        mission_time=goal.mission_time,
        time_unit=assumed.time_unit,
        acceleration=product.speed,
        interval_method=protocol.interval_method(product),
    )
    if len(set(protocol.stresses)) > 1:
        analysis = replace(
            analysis,
            relation=product.relation,
            use_stress=product.use_stress,
            stress_unit=product.stress_unit,
            separate_slopes=criterion.is_pick,
        )
    return Record(
        question=options.name,
        protocol=protocol,
        analysis=analysis,
        confidence=goal.confidence,
        one_sided=goal.one_sided,
        precision=goal.precision,
        precision_measure=goal.measure,
        assumed_shape=product.life.shape if assumed.has_shape else None,
        stress_law=None if options.top_stress is None else stress_law(assumed),
        title=options.title,
    )


def _shortfall(evaluator: Evaluator, options: TestOptions, as_planned: Forecast, worst: Forecast) -> Shortfall | None:
    """Find how a test fails its question, if it does."""
    criterion = evaluator.criterion
    protocol = worst.protocol
    risk = None
    if isinstance(options, AccelerateOptions):
        risk = float(protocol.prob_empty(evaluator.longest_lived).mean())
        if risk <= options.empty_level_risk * (1 + 1e-9):
            risk = None
    success = criterion.success(worst)
    has_goal = criterion.is_pick or bool(criterion.goal.precision)
    misses_goal = has_goal and success.value < criterion.probability
    # The user did not ask for this limit, so it does not have to hold over the margin.
    widest = max(USELESS_FACTOR, criterion.goal.precision or 0)
    is_too_wide = not criterion.is_pick and as_planned.precision(0.5).value > widest
    if not (misses_goal or is_too_wide or risk):
        return None
    least_success = (
        worthwhile_pick(len(protocol.designs)) if criterion.is_pick and not criterion.goal.show_ratio else 0.1
    )
    is_hopeless = is_too_wide or (misses_goal and success.value < least_success) or (risk or 0) > 0.5
    return Shortfall(
        empty_level_risk=risk,
        success=success if misses_goal else None,
        is_too_wide=is_too_wide,
        is_hopeless=is_hopeless,
    )


def _remedies(evaluator: Evaluator, options: TestOptions, worst: Forecast, shortfall: Shortfall) -> list[Changes]:
    criterion = evaluator.criterion
    has_goal = criterion.is_pick or bool(criterion.goal.precision)
    if not has_goal and not shortfall.is_hopeless:  # only the risk is at fault, so ask no more precision than it has
        evaluator = replace(evaluator, criterion=replace(criterion, factor=max(USEFUL, worst.precision(0.9).value)))
    return remedies(evaluator, options, worst.protocol)
