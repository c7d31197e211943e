"""Put a demonstration into words: what passing shows, who is likely to pass, and what to watch."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from scipy import special

from lifeplan.plans.everyday import pass_rule
from lifeplan.plans.protocol import Cell, Protocol
from lifeplan.plans.questions.answer import OFF, Plan, Table, instructions, layout
from lifeplan.plans.questions.demonstration import Demonstration, Trial
from lifeplan.plans.questions.judge import Progress
from lifeplan.plans.questions.options import Question, ask
from lifeplan.plans.questions.remedies import Hopeless, Options, in_words
from lifeplan.results import percent, readable, rounded_down, rounded_up
from lifeplan.stats.search import least
from lifeplan.stats.simulation import Estimate


def answer(question: Question, _: Progress) -> Plan:
    """Choose what the question leaves open, and judge the result."""
    demo = Demonstration.of(question)
    trial, assumed = demo.chosen(), demo.assumed
    fault, suggestions = _fault(demo, trial), []
    if fault:
        suggestions = _remedies(demo, trial)
        if not demo.is_fixed:
            raise Hopeless(f"{fault[0].upper()}{fault[1:]}.", suggestions)
    cell = Cell(units=trial.units, duration=trial.duration, stress=question.top_stress)
    protocol = Protocol((cell,), question.readouts, question.positions)
    product, risk = assumed.product, demo.chance(trial)
    factor = product.life.scale / product.life_at(question.top_stress).scale
    numbers = layout(protocol) | {"total_time": trial.units * trial.duration, "failures_allowed": trial.allowed}
    numbers |= {"prob_pass_borderline": _chance(demo, trial, demo.borderline), "acceleration_factor": factor}
    numbers |= {"prob_pass": _chance(demo, trial, demo.design())} if assumed.has_life else {}
    numbers |= {"prob_on_time": 1.0} if question.deadline and demo.length(trial) <= question.deadline else {}
    warnings = [f"This test is hopeless as it stands: {fault}. {in_words(suggestions)}"] * bool(fault)
    warnings += _warnings(demo, trial, suggestions)
    goal = {"one_sided": True, "reliability": question.reliability, "mtbf": question.mtbf}
    goal |= {"attained": risk <= demo.risk, "borderline": demo.borderline.tolist()}
    goal["stress_law"] = {"relation": product.relation, "slope": product.slope, "unit": product.stress_unit}
    analysis = {"shape": product.life.shape if assumed.has_shape else None, "acceleration": factor}
    return Plan(
        asked=question,
        assumed=assumed,
        protocol=protocol,
        kind="total_time" if demo.replaced else protocol.kind,
        run=_run(demo, trial, protocol),
        shows=_shows(demo, trial, numbers),
        textbook=_textbook(demo, trial, numbers),
        limits="It will not show how long the units live, nor ways of failing that the test does not provoke. A test "
        "that is not passed does not prove the product bad.",
        numbers=numbers,
        what_if=partial(_what_if, demo, trial),
        warnings=(*warnings, *assumed.warnings),
        suggestions=tuple(suggestions),
        stored={"goal": goal, "analysis": analysis | {"confidence": max(2 * question.confidence - 1, 1e-6)}},
    )


def _chance(demo: Demonstration, trial: Trial, lives: Any) -> Estimate | float:
    if len(lives) == 1:
        return demo.chance(trial, lives)
    return Estimate.mean([demo.chance(trial, part) for part in lives.reshape(50, -1, 2)])


def _written(chance: Estimate | float) -> str:
    if isinstance(chance, Estimate):
        return f"{100 * chance.value:.1f}% ± {100 * chance.error:.1f}%"
    return percent(chance, 3) if chance > 1e-5 else "under 0.001%"


def _fault(demo: Demonstration, trial: Trial) -> str:
    """Say how a test fails the question, if it does."""
    question = demo.question
    if question.producer_risk and demo.assumed.has_life and _meets(demo) <= 0:
        return "by your own values the design does not beat the requirement, so no sound test is likely to pass it"
    if not demo.is_possible(trial):
        return "no test within what was given, and 100,000 units, can show this at the risks asked for"
    if (risk := demo.chance(trial)) > demo.risk:
        return f"passing gives a confidence of only {percent(1 - risk, 3)}"
    if demo.length(trial) > (question.deadline or math.inf) * (1 + 1e-9):
        return f"the test can take {demo.assumed.time(demo.length(trial), 4)}, which is past the deadline"
    if question.producer_risk and demo.producer_risk(trial) > question.producer_risk:
        return f"your design would fail {percent(demo.producer_risk(trial), 3)} of such tests"
    return ""


def _meets(demo: Demonstration) -> float:
    """Return the log of the design's life over a borderline one, by the planning values less the margin."""
    planned = replace(demo.assumed.product, draws=None)
    return float(demo.design(1 / demo.question.margin, planned)[0, 0] - demo.under(planned).borderline[0, 0])


def _remedies(demo: Demonstration, trial: Trial) -> list[Options]:
    """Return the least change of each option that was given with which the question has a sound answer."""
    question, found = demo.question, list[Options]()

    def works(options: Options) -> bool:
        changed = replace(demo, question=ask("demonstrate", question.inputs | options))
        return not _fault(changed, changed.chosen())

    for name in ("units", "duration", "total_time", "positions", "deadline"):
        if name in question.inputs and not (name == "duration" and (question.readouts or not demo.assumed.has_shape)):
            now = sum(question.units) if name == "units" else getattr(question, name)
            most = 100_000 if name in ("units", "positions") else 1e6 * now
            most = min(most, question.deadline or most) if name == "duration" else most
            value = partial(_raised, now, most)
            step = least(lambda step: works({name: value(step)}), 1, limit=1400)  # noqa: B023
            found += [{name: value(step)}] * (step <= 1400 and value(step) > now)
    if demo.is_possible(trial) and not found or demo.is_fixed:
        lower = rounded_down(max(1 - demo.chance(trial), 1e-9), 3)
        found += [{"confidence": lower}] if 0.5 <= lower < question.confidence and works({"confidence": lower}) else []
    return found


def _raised(now: float, most: float, step: int) -> float:
    if isinstance(now, int):
        return min(now + step if step < 700 else math.ceil((now + 700) * 1.01 ** (step - 700)), int(most))
    return min(rounded_up(now * 1.01**step, 3), most)


def _run(demo: Demonstration, trial: Trial, protocol: Protocol) -> str:
    assumed, rule = demo.assumed, f"The test is passed if {pass_rule(trial.allowed)}."
    if demo.replaced:
        return (
            f"Run for {assumed.time(trial.units * trial.duration, 7)} in all, shared among any number of units: say "
            f"{instructions(protocol, assumed)}.{' Replace any that fails.' * bool(trial.allowed)} {rule}"
        )
    rounds = f" That takes at most {assumed.time(demo.length(trial))}." * (demo.length(trial) > trial.duration)
    return f"Run {instructions(protocol, assumed)}.{rounds} {rule}"


def _shows(demo: Demonstration, trial: Trial, numbers: dict[str, Any]) -> str:
    question, assumed = demo.question, demo.assumed
    claim = f"the mean life is at least {assumed.time(question.mtbf or 0, 9)}"
    if question.reliability:
        claim = f"at least {100 * question.reliability:.9g}% survive {assumed.time(question.mission_time)}"
    if question.top_stress is not None:
        use, factor = assumed.stress(assumed.product.use_stress), readable(numbers["acceleration_factor"], 5)
        claim += f" at {use} (an acceleration of {factor})"
    sound = demo.chance(trial) <= demo.risk
    level = f"{100 * question.confidence:g}%" if sound else f"only {percent(1 - demo.chance(trial), 3)}"
    doubt = ", over the pilot's uncertainty" * bool(question.pilot)
    text = (
        f"Passing shows with {level} confidence that {claim}: a product that only just does so passes "
        f"{_written(numbers['prob_pass_borderline'])} of such tests{doubt}."
    )
    if not assumed.has_life:
        return f"{text} To learn your own design's chance of passing, give its life."
    text += f" Your design passes {_written(numbers['prob_pass'])} of them"
    if question.margin > 1:
        text += f", or {_written(_chance(demo, trial, demo.design(1 / question.margin)))} at the margin"
    return f"{text}."


def _textbook(demo: Demonstration, trial: Trial, numbers: dict[str, Any]) -> str:
    question = demo.question
    if question.pilot and not question.shape and not demo.assumed.product.known_shape:
        usual = demo.under(replace(demo.assumed.product, draws=None)).fewest_units(trial.duration, trial.allowed)
        numbers["textbook_units"] = usual.units
        return f"The textbook takes the pilot's shape as known, and asks for {usual.units:,} units for this time."
    if demo.assumed.product.known_shape and trial.allowed and not demo.replaced:
        total = math.exp(demo.borderline[:, 0].mean()) * special.gammainccinv(trial.allowed + 1, demo.risk)
        numbers["textbook_units"] = math.ceil(total / trial.duration)
        return (
            f"The textbook's chi-square formula asks for {numbers['textbook_units']:,} units for this time. It takes "
            "each failed unit to be replaced; for such a test, give --total-time."
        )
    numbers["textbook_units"] = trial.units if demo.replaced else demo.fewest_units(trial.duration, trial.allowed).units
    return f"The chances are exact, by the textbook's own {'chi-square' if demo.replaced else 'binomial'} formula."


def _warnings(demo: Demonstration, trial: Trial, suggestions: list[Options]) -> list[str]:
    question, assumed, warnings = demo.question, demo.assumed, []
    product = assumed.product
    if assumed.has_shape and not product.known_shape:
        worst = max(demo.under(product.changed(spread=each)).chance(trial) for each in (0.75, 4 / 3))
        if worst > 1.2 * max(demo.risk, demo.chance(trial)):
            warnings.append(
                f"The confidence rests on a shape of {product.life.shape:.3g}. If that is off by a quarter to a third, "
                f"the real confidence can be {percent(1 - worst)}."
            )
    if product.known_shape:
        warnings.append("The confidence rests on a constant failure rate. It says nothing of wear-out at later ages.")
    if question.top_stress is not None and not question.pilot:
        warnings.append("The acceleration is taken as known, and the test cannot check it.")
    if assumed.has_life and not question.producer_risk:
        if _meets(demo) <= 0:
            warnings.append("By your own values the design does not beat the requirement, so it is unlikely to pass.")
        elif demo.producer_risk(trial) > 0.2:
            given = ("units", "total_time", "failures", "deadline")
            free = {name: value for name, value in question.inputs.items() if name not in given}
            free |= {"duration": trial.duration} if question.units and not demo.replaced else {}
            fair = replace(demo, question=ask("demonstrate", free | {"producer_risk": 0.2}))
            better = fair.chosen()
            words = "A design this good will often fail the test."
            if not _fault(fair, better):
                size = {"units": better.units, "duration": better.duration}
                options = {"total_time": better.units * better.duration} if demo.replaced else size
                options |= {"failures": better.allowed} | (
                    {"deadline": fair.length(better)} if question.deadline else {}
                )
                clash = question.total_time and not demo.replaced or demo.replaced and question.units
                suggestions += [options] * (not clash)
                words += f" To pass four times in five, t{in_words([options])[1:]}" * (not clash)
            warnings.append(words)
    return warnings


def _what_if(demo: Demonstration, trial: Trial) -> Table:
    assumed, question = demo.assumed, demo.question
    if not assumed.has_shape:
        failing = [
            (1 - question.reliability) * each for each in (2, 1, 0.5, 0.2, 0.1) if each * (1 - question.reliability) < 1
        ]
        law = replace(assumed.product.life, mu=0.0)
        lives = [demo.borderline * [0, 1] + [math.log(trial.duration) - law.log_quantile(each), 0] for each in failing]
        rows = [
            [f"{100 * (1 - p):.6g}%", _written(demo.chance(trial, each))]
            for p, each in zip(failing, lives, strict=True)
        ]
        return [["If the reliability is", "Chance of passing"], *rows]
    table = [
        [
            "If",
            "Real confidence",
            "Your design passes" if assumed.has_life else "A design with twice the required life passes",
        ]
    ]
    z = float(assumed.product.life.log_quantile(0.1) - assumed.product.life.mu) / assumed.product.life.sigma
    for name, (life, spread) in OFF.items():
        if demo.replaced and spread != 1:
            continue
        product = assumed.product.changed(spread=spread, z=z)
        real = demo.under(product)
        design = real.design(life, product) if assumed.has_life else real.borderline + [math.log(2 * life), 0]
        table.append([name, percent(1 - real.chance(trial), 3), _written(_chance(demo, trial, design))])
    return table
