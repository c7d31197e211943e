"""Estimate a life at one condition: the units or the time, and on few positions or with costs, the kind of test."""

import bisect
import math
from dataclasses import dataclass, replace

import numpy as np

from lifeplan.checks import InputError
from lifeplan.plans.forecast import share
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.plans.questions.answer import Plan, Table, plain
from lifeplan.plans.questions.assumptions import Assumptions, assume
from lifeplan.plans.questions.judge import CONFIRMING, FINE, ROUGH, Judge, Ladder, Progress, smallest, time_ladder
from lifeplan.plans.questions.options import Question
from lifeplan.plans.questions.outlook import outlook
from lifeplan.plans.questions.remedies import Hopeless, Options, remedies
from lifeplan.results import readable, rounded_down, rounded_up
from lifeplan.stats.search import least
from lifeplan.stats.simulation import Estimate

_FRACTIONS = (0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97)  # at which a test might stop


@dataclass(frozen=True)
class _Candidate:
    ladder: Ladder
    rung: int
    protocol: Protocol
    rank: tuple[float, ...]  # how late it is, then what the question wants least of


def answer(question: Question, progress: Progress) -> Plan:
    """Choose what the question leaves open, and judge the result."""
    assumed = assume(question)
    judge = Judge(question, assumed.product, progress)
    if (question.unit_cost is None) != (question.time_cost is None):
        raise InputError("--unit-cost and --time-cost go together: give both, even if one is 0.")
    stops = question.duration or question.failures
    if question.units and stops:
        (ladder,) = _ladders(judge)
        return _costed(judge, outlook(judge, assumed, _at(ladder, ladder.lowest)))
    if not question.precision and not (question.deadline and (question.units or question.positions)):
        raise InputError(
            "Give --precision to have the test sized, such as 1.5 for an interval within that factor. Or give --units "
            "with --duration, --failures or --deadline, to have it judged."
        )
    ladders = _ladders(judge)
    if len(ladders) > 1 or question.positions and question.deadline:
        return _best_kind(judge, assumed, ladders)
    (ladder,) = ladders
    if not question.precision:
        return outlook(judge, assumed, _at(ladder, ladder.highest))
    if not (found := judge.choose(ladder)):
        raise _out_of_reach(judge, _at(ladder, ladder.highest))
    endless = not (question.units or stops or question.deadline)
    advice = [("Nothing limits the time, so the plan has the fewest units. For a shorter test, give --duration.", None)]
    return _costed(judge, outlook(judge, assumed, *found, advice=advice * endless))


def _at(ladder: Ladder, rung: int) -> Protocol:
    protocol = ladder.at(rung)
    assert protocol
    return protocol


def _ladders(judge: Judge) -> list[Ladder]:
    """Return each family of tests that keeps what was given."""
    question, life = judge.question, judge.product.life
    units, positions, deadline = sum(question.units), question.positions, question.deadline or math.inf

    def timed(count: int, duration: float) -> Protocol:
        return Protocol((Cell(units=count, duration=duration),), question.readouts, positions)

    def grouped(groups: int, size: int, failures: int) -> Protocol:
        return Protocol((Cell(units=size, groups=groups, failures=failures),), (), positions)

    def timed_for(duration: float) -> Ladder:
        at = lambda count: timed(count, duration)  # noqa: E731
        return Ladder(at, units, units) if units else judge.units_ladder(at, 2 - judge.product.known_shape)

    def groups_to(failures: int) -> Ladder:
        return judge.units_ladder(lambda groups: grouped(groups, positions, failures), math.ceil(2 / failures))

    def stopped_at(fraction: float) -> Ladder:
        return judge.units_ladder(lambda failures: grouped(1, math.ceil(failures / fraction), failures), 2)

    if question.duration:
        return [timed_for(question.duration)]
    size = _group_size(units, positions) if units else positions
    if question.failures:
        return [_to_given_failure(judge, size) if units or not positions else groups_to(_within(question, positions))]
    if not positions and question.unit_cost is None:
        return [time_ladder(lambda time: timed(units, time), life, deadline) if units else timed_for(deadline)]
    if units:
        ranks = Ladder(lambda failures: grouped(units // size, size, failures), 1 + (size == units > 1), size)
        return [time_ladder(lambda time: timed(units, time), life, deadline), ranks]
    durations = {rounded_up(life.quantile(each), 2) for each in _FRACTIONS} | {math.inf}
    durations = {each for each in durations if each <= deadline or each == math.inf}
    if question.deadline:  # a whole number of rounds wastes no time
        durations |= {rounded_down(deadline / rounds) for rounds in (range(1, 9) if positions else [1])}
    durations -= {each for each in durations if life.cdf(each) > 0.999 and each < math.inf}  # as good as no limit
    ladders = [timed_for(each) for each in sorted(durations)]
    if not positions:
        return ladders + [stopped_at(each) for each in _FRACTIONS]
    ladders += [groups_to(each) for each in sorted({1, *(math.ceil(each * positions) for each in _FRACTIONS)})]
    return ladders + [Ladder(lambda failures: grouped(1, positions, failures), 2, positions)] * (positions > 1)


def _group_size(units: int, positions: int | None) -> int:
    return next(size for size in range(min(units, positions or units), 0, -1) if not units % size)


def _within(question: Question, size: int) -> int:
    if question.failures > size:
        raise InputError(
            f"--failures is where each group stops, and a group has {size:,} units, but it is {question.failures:,}. "
            "With --positions, --units must be a multiple of the group."
        )
    return question.failures


def _to_given_failure(judge: Judge, size: int | None) -> Ladder:
    question, units = judge.question, sum(judge.question.units)

    def at(count: int) -> Protocol:
        return Protocol(
            (Cell(units=size or count, groups=count // (size or count), failures=rank),), (), question.positions
        )

    if size:
        groups = units // size
        in_all = question.failures > size and not question.failures % groups  # so many can only mean the whole test
        rank = _within(replace(question, failures=question.failures // groups) if in_all else question, size)
        return Ladder(at, units, units)
    rank = question.failures
    # More units help only until the test stops too early to see the life of interest.
    counts = np.unique(np.geomspace(rank, 100_000, 60).round().astype(int)).tolist()
    return Ladder(at, rank, min(counts, key=lambda count: round(judge.textbook(at(count)), 6)))


def _candidates(judge: Judge, ladders: list[Ladder]) -> list[_Candidate]:
    """Screen all the families by large-sample theory, size the most promising by simulation, and rank those."""
    question = judge.question
    screened = [each for ladder in ladders if (each := _candidate(judge, ladder, simulated=False))]
    sized: dict[_Candidate, _Candidate | None] = {}

    def is_on_time(each: _Candidate) -> bool:
        found = sized[each] = (
            sized[each] if each in sized else _candidate(judge, each.ladder, each.rung, simulated=True)
        )
        return found is not None and not found.rank[0]

    for kind in dict.fromkeys(each.protocol.kind for each in screened):
        ranked = sorted((each for each in screened if each.protocol.kind == kind), key=lambda each: each.rank)
        if not any([is_on_time(each) for each in ranked[:2]]) and question.deadline:  # noqa: C419
            # Real tests need more units than theory says, and so more time. The later ones of a kind are quicker.
            rest = [each for each in ranked[2:] if not each.rank[0]]
            bisect.bisect_left(rest, True, key=is_on_time)
    if question.deadline and screened and all(each is None or each.rank[0] for each in sized.values()):
        for each in sorted(screened, key=lambda each: judge.latest(each.protocol, 200))[:3]:
            is_on_time(each)
    return sorted(filter(None, sized.values()), key=lambda each: each.rank)


def _best_kind(judge: Judge, assumed: Assumptions, ladders: list[Ladder]) -> Plan:
    """Return the best candidate that holds on fresh random numbers, with the runners-up."""
    question, candidates = judge.question, _candidates(judge, ladders)
    for each in [each for each in candidates if not each.rank[0]][:3]:
        found = (each.protocol, "confirm 0")
        if question.precision:
            found = judge.confirmed(each.ladder, judge.size(each.ladder, each.rung))  # type: ignore[assignment]
        if found and (not question.deadline or _on_time(judge, *found).value >= 0.95):
            others = [other.protocol for other in candidates if other is not each][:4]
            plan = _costed(judge, outlook(judge, assumed, *found))
            return replace(plan, runners_up=_runners_up(judge, assumed, others))
    raise _no_kind(judge, ladders, candidates)


def _on_time(judge: Judge, protocol: Protocol, stream: str) -> Estimate:
    lengths = judge.forecast(protocol, CONFIRMING, stream, judge.margins[0]).runs.length
    return Estimate.mean(lengths <= judge.question.deadline * (1 + 1e-12))


def _candidate(judge: Judge, ladder: Ladder, start: int | None = None, *, simulated: bool) -> _Candidate | None:
    question, size = judge.question, 2000 if simulated else 200
    if not question.precision:
        rung = _largest_on_time(judge, ladder, start or ladder.lowest, size)
    else:
        rung = judge.size(ladder, start, rough=True) if simulated else judge.guess(ladder)
    if not rung or not simulated and question.precision and judge.textbook(ladder.at(rung)) > 1.2:
        return None
    protocol = _at(ladder, rung)
    if not question.precision:
        reach = judge.excess(protocol, ROUGH) if simulated else judge.textbook(protocol)
        return _Candidate(ladder, rung, protocol, (0, reach))
    late = max(judge.latest(protocol, size) / question.deadline - 1 - 1e-12, 0) if question.deadline else 0
    length = judge.lengths(protocol, size, plain(judge.product)).mean()
    if question.unit_cost is not None:
        return _Candidate(
            ladder, rung, protocol, (late, question.unit_cost * protocol.units + question.time_cost * length)
        )
    return _Candidate(ladder, rung, protocol, (late, protocol.units if question.deadline else 0, length))


def _largest_on_time(judge: Judge, ladder: Ladder, start: int, size: int) -> int | None:
    def slack(rung: int) -> float:
        return judge.question.deadline * (1 + 1e-9) / judge.latest(ladder.at(rung), size)

    rung = (smallest(slack, ladder, start, 1e-9 if ladder.highest < 10**6 else 0.01) or ladder.highest + 1) - 1
    while rung >= ladder.lowest and slack(rung) < 1:
        rung = min(rung - 1, int(0.99 * rung))
    return rung if rung >= ladder.lowest else None


def _cost(judge: Judge, protocol: Protocol) -> Estimate:
    lengths = judge.lengths(protocol, CONFIRMING, plain(judge.product))
    return Estimate.mean(judge.question.unit_cost * protocol.units + judge.question.time_cost * lengths)


def _costed(judge: Judge, plan: Plan) -> Plan:
    if judge.question.unit_cost is None:
        return plan
    cost = _cost(judge, plan.protocol)
    return replace(plan, run=f"{plan.run} It costs {cost} on average.", numbers=plan.numbers | {"cost": cost})


def _runners_up(judge: Judge, assumed: Assumptions, protocols: list[Protocol]) -> Table:
    question, rows = judge.question, []
    for protocol in protocols:
        cell, forecast = protocol.cells[0], judge.searched(protocol, ROUGH)
        name = f"{cell.groups} × {cell.units} to failure {cell.failures}" if cell.failures else "until all fail"
        name = f"timed, {assumed.time(cell.duration)} each" if cell.duration < math.inf else name
        row = {
            "Runners-up": name.replace("× ", "groups of " if cell.groups > 1 else "group of "),
            "units": f"{protocol.units:,}",
        }
        row["typical length"] = str(Estimate.quantile(forecast.runs.length, 0.5))
        row[f"factor in {100 * judge.share:g}%"] = str(forecast.precision(judge.share))
        if question.deadline:
            row["on time"] = share(Estimate.mean(judge.lengths(protocol) <= question.deadline * (1 + 1e-12)))
        rows.append(row | ({} if question.unit_cost is None else {"cost": str(_cost(judge, protocol))}))
    return [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []


def _out_of_reach(judge: Judge, largest: Protocol) -> Hopeless:
    question = judge.question
    found = [each for each in remedies(judge, largest) if each.keys() != {"units"} or question.units]
    return Hopeless(
        f"A precision of {question.precision:g} is out of reach, even with {largest.units:,} units and about "
        f"{readable(largest.expected_failures(judge.product).sum(), 2)} failures.",
        found,
    )


def _no_kind(judge: Judge, ladders: list[Ladder], candidates: list[_Candidate]) -> Hopeless:
    question = judge.question
    if question.precision and not candidates:
        return _out_of_reach(judge, min((_at(each, each.highest) for each in ladders), key=judge.textbook))
    if not question.precision:
        soonest = min(
            judge.latest(each.at(max(each.lowest, each.highest // 100 * (each.highest > 10**6)))) for each in ladders
        )
        return Hopeless("No test gives an estimate by the deadline.", [{"deadline": rounded_up(1.1 * soonest, 2)}])
    quickest = min((each.protocol for each in candidates), key=judge.latest)
    found: list[Options] = [{"deadline": rounded_up(1.15 * max(judge.latest(quickest), question.deadline or 0), 2)}]
    timed = [each.protocol for each in candidates if each.protocol.cells[0].duration <= (question.deadline or 0)]
    for protocol in timed[:1] if question.positions else ():
        larger = protocol if question.units else protocol.with_cells(units=math.ceil(1.1 * protocol.units))
        enough = least(
            lambda count, each=larger: judge.latest(replace(each, positions=count)) <= question.deadline,  # type: ignore[misc]
            question.positions + 1,
            limit=larger.units,
        )
        found.append({"positions": enough})
    unaimed = replace(judge, question=replace(question, precision=None), _forecasts={})
    on_time = filter(None, (_candidate(unaimed, each.ladder, simulated=True) for each in candidates))
    for best in sorted(on_time, key=lambda each: each.rank)[:1]:
        reach = 1.05 * judge.target * judge.excess(best.protocol, FINE, 4)
        found += [{"precision": rounded_up(math.exp(reach), 3)}] if reach < math.log(100) else []
    why = f"No kind of test reaches a precision of {question.precision:g} by the deadline"
    return Hopeless(f"{why}, without a raised stress (see `plan accelerate`).", found)
