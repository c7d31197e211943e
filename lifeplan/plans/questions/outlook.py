"""Put a judged protocol into words: what it will show, how long it takes, and what to watch."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from lifeplan.checks import InputError
from lifeplan.plans.forecast import Forecast, share
from lifeplan.plans.protocol import Protocol
from lifeplan.plans.questions.answer import OFF, Plan, Table, instructions, layout, listing
from lifeplan.plans.questions.assumptions import Assumptions
from lifeplan.plans.questions.judge import CONFIRMING, MAX_FAILURES, ON_TIME, ROUGH, USEFUL, Judge
from lifeplan.plans.questions.remedies import Options, in_words, remedies, worthwhile_pick
from lifeplan.results import percent, readable, rounded_up
from lifeplan.stats.simulation import Estimate


def outlook(
    judge: Judge,
    assumed: Assumptions,
    protocol: Protocol,
    stream: str = "confirm 0",
    *,
    advice: Sequence[tuple[str, Options | None]] = (),
) -> Plan:
    """Simulate a protocol on random numbers that no search has seen, and return it as a plan."""
    question = judge.question
    failures = protocol.possible_fractions(judge.product).mean(0) * [cell.size for cell in protocol.cells]
    if failures.sum() > 4 * MAX_FAILURES and not protocol.readouts:
        raise InputError(
            f"This test expects {failures.sum():,.0f} failures, and at most {4 * MAX_FAILURES:,} can be simulated. "
            "Judge a smaller one: the log of each factor falls as the square root of the units."
        )
    forecast = judge.forecast(protocol, CONFIRMING, stream)
    ends = [judge.forecast(protocol, CONFIRMING, stream, life) for life in judge.margins]
    worst = min(ends, key=lambda each: (judge.chance(each).value, -judge.errors(each).mean()))
    numbers = layout(protocol) | forecast.numbers() | {"expected_failures": failures.sum()}
    numbers["replications"] = len(forecast.runs)
    run = f"Run {instructions(protocol, assumed)}."
    if question.designs:
        run = f"Of each of the {len(question.designs)} designs, r{run[1:-1]}: {protocol.units:,} units in all."
    if protocol.kind in ("timed", "inspected"):
        each = f" ({listing([readable(each, 2) for each in failures])})" * (question.name == "accelerate")
        run += f" Expect about {readable(failures.sum(), 2 if failures.sum() < 100 else 3)} failures{each}."
    run += _length(judge, assumed, forecast, ends[0], numbers)
    run += " The pilot's units are not counted among these." * bool(question.pilot and not question.units)
    shows, textbook = (_pick if question.designs else _interval)(judge, assumed, forecast, numbers)
    if question.margin > 1 and (question.precision or question.designs):
        numbers["prob_goal_with_margin"] = judge.chance(worst)
        shows += f" With lives off by {question.margin:g} either way, the goal is met in {share(judge.chance(worst))}."
    elif question.margin > 1:
        shows += f" With lives off by {question.margin:g}, the wider side typically reaches {worst.precision(0.5)}."
    warnings, suggestions = _shortfall(judge, worst)
    if question.deadline and (on_time := Estimate.mean(ends[0].runs.length <= question.deadline)).value < ON_TIME:
        later = {"deadline": rounded_up(1.02 * judge.latest(protocol), 3)}
        warnings.append(f"It ends by the deadline in only {share(on_time)} of tests. {in_words([later])}")
        suggestions.append(later)
    return Plan(
        asked=question,
        assumed=assumed,
        protocol=protocol,
        kind=protocol.kind,
        run=run,
        shows=shows,
        textbook=textbook,
        limits=_limits(judge, assumed, protocol),
        numbers=numbers,
        what_if=partial(_what_if, judge, assumed, forecast),
        warnings=(*warnings, *(words for words, _ in advice), *assumed.warnings),
        suggestions=(*suggestions, *(options for _, options in advice if options)),
        forecast=forecast,
    )


def _length(judge: Judge, assumed: Assumptions, forecast: Forecast, slowest: Forecast, numbers: dict[str, Any]) -> str:
    protocol, deadline, lengths, text = forecast.protocol, judge.question.deadline, forecast.runs.length, ""
    in_turn = (protocol.positions or protocol.units) < protocol.units
    if assumed.has_life and (protocol.cells[0].duration == math.inf or in_turn):
        numbers["median_length"], numbers["length_q95"] = (Estimate.quantile(lengths, each) for each in (0.5, 0.95))
        unit = f" {assumed.time_unit or 'time units'}"
        text = f" It typically takes {numbers['median_length']}{unit}, and under {numbers['length_q95']} in 19 of 20."
    if deadline:
        numbers["prob_on_time"] = Estimate.mean(slowest.runs.length <= deadline * (1 + 1e-12))
        text += f" It ends by the deadline in {share(numbers['prob_on_time'])} of tests." * bool(text)
    return text


def _interval(judge: Judge, assumed: Assumptions, forecast: Forecast, numbers: dict[str, Any]) -> tuple[str, str]:
    question, protocol, name = judge.question, forecast.protocol, forecast.goal.name(assumed.time_unit)
    if question.name == "accelerate":
        name += f" at {assumed.stress(judge.product.use_stress)}"
        risks = protocol.prob_empty(judge.product)
        numbers["prob_empty_level"] = Estimate.mean(risks) if len(risks) > 1 else float(risks[0])
        numbers["units"] = [cell.size for cell in protocol.cells]
    shows = f"{forecast.words(name)} It holds the truth in {share(forecast.coverage)}."
    if question.name == "accelerate":
        risk = numbers["prob_empty_level"]
        risk = f"{100 * risk}%" if isinstance(risk, Estimate) else percent(risk)
        risk = risk if risks.mean() > 1e-5 else "under 0.001%"
        shows += f" The chance of a level with no failure is {risk}."
    numbers["standard_error"] = forecast.standard_error
    if not forecast.textbook_reach < 20:
        return shows, "The textbooks' large-sample formula gives no useful figure either."
    textbook = (
        f"The textbooks' large-sample formula gives a standard error of {readable(forecast.standard_error)} for the "
        f"{'reliability' if question.mission_time else 'log life'}, or a factor of "
        f"{readable(math.exp(forecast.textbook_reach), 3)}"
    )
    if question.precision:
        numbers["textbook_units"] = math.ceil(protocol.units * (forecast.textbook_reach / judge.target) ** 2 - 1e-9)
        textbook += f", and asks for {numbers['textbook_units']:,} units"
    doubt = ", and takes the pilot's values as true" * bool(forecast.doubt)
    return shows, f"{textbook}. It describes an average, symmetric interval{doubt}; a real one is lopsided and varies."


def _pick(judge: Judge, _: Assumptions, forecast: Forecast, numbers: dict[str, Any]) -> tuple[str, str]:
    designs = len(judge.question.designs)
    numbers |= {"designs": list(judge.question.designs), "units_per_design": forecast.protocol.units // designs}
    return (
        f"Pick the design with the longest fitted life, under one common shape. If the best lives "
        f"{judge.question.ratio:g} times as long as the rest, the pick is right in {share(forecast.prob_correct)} of "
        f"{len(forecast.runs):,} simulated tests{forecast.doubt}.",
        "",
    )


def _shortfall(judge: Judge, worst: Forecast) -> tuple[list[str], list[Options]]:
    """Call a hopeless test hopeless, or say that a test misses its goal, and find what would work."""
    question, chance, protocol = judge.question, judge.chance(worst), worst.protocol
    risk = protocol.prob_empty(judge.product.changed(life=question.margin)).mean() * (question.name == "accelerate")
    lost = worst.prob_no_estimate.value
    faults = [f"{share(worst.prob_no_estimate)} of tests give no estimate"] * (lost > 0.02)
    if risk > question.empty_level_risk * (1 + 1e-9):
        faults.append(
            f"{percent(risk)} have a level with no failure, over the {100 * question.empty_level_risk:g}% risk"
        )
    if question.designs:
        missed = chance.value < judge.share
        hopeless = missed and chance.value < worthwhile_pick(len(question.designs))
        faults += [f"the pick is right in only {share(chance)}, short of {100 * judge.share:g}%"] * missed
    else:
        too_wide = worst.precision(0.5).value > max(10, question.precision or 0)
        missed = bool(question.precision) and chance.value < judge.share
        hopeless = too_wide or missed and chance.value < 0.1
        faults += ["the interval typically reaches beyond a factor of 10"] * (too_wide and not missed)
        faults += [f"the precision is met in only {share(chance)}, short of {100 * judge.share:g}%"] * missed
    hopeless = hopeless or bool(risk > max(0.5, question.empty_level_risk))
    if not (hopeless or missed or risk > question.empty_level_risk * (1 + 1e-9)):
        return [f"{each[0].upper()}{each[1:]}." for each in faults], []
    aimless = not (question.precision or question.designs)
    if aimless and not hopeless:  # only the risk is at fault, so ask no more precision than the test has
        judge = replace(judge, useful=max(USEFUL, worst.precision(0.9).value))
    found = remedies(judge, protocol)
    aim = f" Each reaches a factor of {USEFUL:g} in {percent(judge.share)} of tests." * bool(
        aimless and hopeless and found
    )
    lead = "This test is hopeless" if hopeless else "This test falls short"
    return [f"{lead}: {'; '.join(faults)}. {in_words(found)}{aim}"], found


def _limits(judge: Judge, assumed: Assumptions, protocol: Protocol) -> str:
    question, limits = judge.question, ["ways of failing that the test does not provoke"]
    if question.designs:
        limits.append(f"which is best if lives differ by less than {question.ratio:g} times, or if the shapes differ")
    else:
        reached = protocol.expected_failures(judge.product).max() / max(cell.size for cell in protocol.cells)
        limits += [f"lives much beyond the {100 * reached:.2g}% point, except by extrapolation"] * bool(
            reached < 0.8 and question.name == "estimate"
        )
    if protocol.cells[0].stress is not None:
        limits.append(f"whether the line through the test stresses holds at {assumed.stress(judge.product.use_stress)}")
    if protocol.expected_failures(judge.product).sum() < 20:
        limits.append("whether the distribution has the form assumed, which takes some 20 failures to check")
    return f"It will not show {'; nor '.join(limits)}."


def _what_if(judge: Judge, assumed: Assumptions, planned: Forecast) -> Table:
    question, rows = judge.question, []
    for name, (life, spread) in OFF.items():
        if life != 1 and not assumed.has_life:
            continue
        forecast = planned
        if (life, spread) != (1, 1):
            z = judge.goal.z(judge.product)
            product = judge.product.changed(life=life, spread=spread, z=z)
            if judge.product.known_shape and spread != 1:
                continue
            forecast = replace(planned, product=product, replications=ROUGH, stream="what if")
        row = {"If": name, "Failures": str(Estimate.mean(forecast.runs.failures))}
        if question.designs:
            row["Right pick"] = share(forecast.prob_correct)
        else:
            row["Typical factor"] = str(forecast.precision(0.5)).replace("inf", "no end")
            row |= {"Precision met": share(judge.chance(forecast))} if question.precision else {}
        row["No estimate"] = share(forecast.prob_no_estimate)
        if question.deadline:
            row["On time"] = share(Estimate.mean(forecast.runs.length <= question.deadline * (1 + 1e-12)))
        rows.append(row)
    return [list(rows[0]), *(list(row.values()) for row in rows)]
