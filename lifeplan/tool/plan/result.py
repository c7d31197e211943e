"""A `Plan`: the answer to a question, in words and as `plan.json` stores it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from typing import TYPE_CHECKING, Generic, Self, TypeVar, cast, overload

from lifeplan.blocks import Block, Grid, Paragraph
from lifeplan.design.forecast import Forecast
from lifeplan.design.product import Product
from lifeplan.design.protocol import Protocol
from lifeplan.results import Shown
from lifeplan.stats.simulation import Estimate
from lifeplan.tool.plan import assumption_words, demonstration_words, neighbours, offers, sensitivity, simulated_words
from lifeplan.tool.plan.answers import Answer, RunnerUp, SimulatedAnswer
from lifeplan.tool.plan.assumptions import Assumptions
from lifeplan.tool.plan.demonstrate import DemonstrationAnswer, Staged
from lifeplan.tool.plan.plan_options import Changes, TestOptions
from lifeplan.tool.plan.remarks import Kind, Remark
from lifeplan.tool.plan.simulated_words import Table
from lifeplan.tool.record import Record
from lifeplan.wording import paragraph

if TYPE_CHECKING:
    from matplotlib.axes import Axes


Value = TypeVar("Value")


class StoredKey(Generic[Value]):
    """An attribute that is a key of `plan.json`. A plan to which the key does not apply lacks it."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, plan: None, owner: type) -> Self: ...

    @overload
    def __get__(self, plan: "Plan", owner: type) -> Value: ...

    def __get__(self, plan: "Plan | None", owner: type) -> "Self | Value":
        if plan is None:
            return self
        stored = plan.to_dict() if self.name == "trade_off" else plan._stored()
        if self.name not in stored:
            raise AttributeError(f"This plan has no {self.name}.")
        return cast(Value, stored[self.name])


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Plan(Shown):
    """What to run, and what it will show. Each key of `to_dict`, such as `units` or `prob_pass`, is an attribute too.

    Attributes
    ----------
    summary : str
        The answer in words: what to `run`, what that `shows`, and what the `textbook` says.
    textbook : str
        The figure that Minitab or a textbook's formula would give. The printed answer leaves it to the protocol.
    warnings : tuple of str
        What to watch: the `cautions` and the `conditions`, with any advice on them.
    suggestions : tuple of dict
        Changes of arguments that the warnings offer. Each has been tried.
    protocol : lifeplan.design.Protocol
        The test. `protocol.sheet(product)` simulates a filled-in sheet.
    product : Product
        What was assumed about the units.
    what_if : callable
        Returns a table of how the plan fares if the product is not as assumed.

    Examples
    --------
    >>> from lifeplan import plan
    >>> success_run = plan.demonstrate(reliability=0.9, mission_time=1000, confidence=0.9)
    >>> success_run.units, success_run.failures_allowed
    (22, 0)
    """

    asked: TestOptions
    assumed: Assumptions
    protocol: Protocol
    kind: str
    run: str
    shows: str
    textbook: str
    limits: str
    numbers: Mapping[str, object]
    what_if: Callable[[], Table]
    warnings: tuple[str, ...] = ()
    suggestions: tuple[Changes, ...] = ()
    runners_up: Table = field(default_factory=list)
    forecast: Forecast | None = None
    stored: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # the sections that the verdict reads
    levels: Table = field(default_factory=list)
    _answer: Answer
    _exploration: "_Exploration"
    _remarks: tuple[Remark, ...]
    _shows_briefly: str

    format = StoredKey[int]()
    fingerprint = StoredKey[str]()
    question = StoredKey[str]()
    inputs = StoredKey[dict[str, object]]()
    analysis = StoredKey[dict[str, object]]()
    goal = StoredKey[dict[str, object]]()
    mc_errors = StoredKey[dict[str, float]]()

    units = StoredKey[int | list[int]]()
    stresses = StoredKey[list[float]]()
    duration = StoredKey[float]()
    readouts = StoredKey[list[float]]()
    total_time = StoredKey[float]()
    groups = StoredKey[int | list[int]]()
    failures_per_group = StoredKey[int | list[int]]()
    failures_allowed = StoredKey[int]()
    gates = StoredKey[list[float]]()
    mtbf = StoredKey[float]()
    reliability = StoredKey[float]()
    quantile_life = StoredKey[float]()
    title = StoredKey[str]()
    trade_off = StoredKey[list[dict[str, object]]]()
    designs = StoredKey[list[str]]()
    units_per_design = StoredKey[int]()

    expected_failures = StoredKey[float]()
    replications = StoredKey[int]()
    lower_factor = StoredKey[float]()
    upper_factor = StoredKey[float]()
    coverage = StoredKey[float]()
    prob_no_estimate = StoredKey[float]()
    prob_precision_met = StoredKey[float]()
    prob_correct = StoredKey[float]()
    prob_goal_with_margin = StoredKey[float]()
    prob_empty_level = StoredKey[float]()
    prob_pass = StoredKey[float]()
    prob_pass_borderline = StoredKey[float]()
    prob_on_time = StoredKey[float]()
    median_length = StoredKey[float]()
    length_q95 = StoredKey[float]()
    cost = StoredKey[float]()
    acceleration_factor = StoredKey[float]()
    standard_error = StoredKey[float]()
    textbook_units = StoredKey[int]()

    @property
    def product(self) -> Product:
        """What was assumed about the units."""
        return self.assumed.product

    @property
    def answer(self) -> Answer:
        """The numbers behind the words."""
        return self._answer

    @property
    def record(self) -> Record:
        """The rule by which the results will be judged."""
        return self._answer.record

    @property
    def summary(self) -> str:
        """The answer in words."""
        return paragraph(self.run, self.shows, self.textbook)

    @property
    def assumptions(self) -> list[tuple[str, str]]:
        """Each assumption, and whose it is."""
        return assumption_words.assumptions(self._answer)

    @property
    def cautions(self) -> tuple[str, ...]:
        """What is wrong with the test."""
        return tuple(each.fact for each in self._remarks_of(Kind.FAULT, Kind.WARNING) if each.fact)

    @property
    def conditions(self) -> tuple[str, ...]:
        """What could overturn a sound test."""
        return tuple(each.fact for each in self._remarks_of(Kind.CONDITION))

    def to_dict(self) -> dict[str, object]:
        """Return what `plan.json` holds."""
        return self._stored() | self._explored

    def trade_off_table(self) -> Table:
        """Return a table of the plans next to this one."""
        return simulated_words.trade_off(self._answer, self._exploration.neighbours)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the outcomes of simulated tests, on these axes or on new ones, and return them."""
        from lifeplan.study.figures import forecasts, results  # Matplotlib takes a while to load
        from lifeplan.tool.plan import plan_plots

        return results.plot(forecasts.draw_chart, plan_plots.chart(self), ax)

    @property
    def _explored(self) -> dict[str, object]:
        cases = [
            {"case": simulated_words.stored_case_name(row.case, self.product)} | _figures_of(row)
            for row in self._exploration.cases
        ]
        return {"what_if": cases, "trade_off": list(map(_figures_of, self._exploration.neighbours))}

    def _stored(self) -> dict[str, object]:
        rule = self.record.to_dict()
        stored = {key: rule[key] for key in ("format", "fingerprint", "question", "kind")}
        stored |= {"summary": self.summary, "warnings": list(self.warnings), "inputs": self.asked.inputs}
        stored |= {name: each.value if isinstance(each, Estimate) else each for name, each in self.numbers.items()}
        stored["mc_errors"] = {name: each.error for name, each in self.numbers.items() if isinstance(each, Estimate)}
        stored["suggestions"] = list(self.suggestions)
        stored["assumptions"] = [list(each) for each in self.assumptions]
        stored["runners_up"] = self._stored_runners_up()
        return stored | rule

    def _stored_runners_up(self) -> list[dict[str, object]]:
        if not isinstance(self._answer, SimulatedAnswer) or not self.runners_up:
            return []
        header, *rows = self.runners_up
        return [
            dict(zip(header, row, strict=True)) | _simulated_numbers(runner_up)
            for row, runner_up in zip(rows, self._answer.runners_up, strict=True)
        ]

    def _remarks_of(self, *kinds: Kind) -> list[Remark]:
        return [remark for remark in self._remarks if remark.kind in kinds]

    def _blocks(self) -> list[Block]:
        """Return the answer, what could overturn it, what was read and assumed, and the next steps."""
        faults = self._remarks_of(Kind.FAULT)
        gates = self.levels if isinstance(self._answer, DemonstrationAnswer) else []
        advice = [each.advice for each in self._remarks_of(Kind.FAULT, Kind.ALTERNATIVE)]
        blocks: list[Block] = [Paragraph(fault.fact) for fault in faults]
        blocks += [Paragraph(self.run, "As it stands:" if faults else ""), *as_grid(gates)]
        blocks.append(Paragraph(self._shows_briefly))
        blocks += [Paragraph(warning.text, "Warning:") for warning in self._remarks_of(Kind.WARNING)]
        blocks.append(Paragraph(paragraph(*(each.text for each in self._remarks_of(Kind.CONDITION)))))
        if read := paragraph(*self.assumed.reading_notes):
            blocks.append(Paragraph(read, "What was read:"))
        if assumed := assumption_words.briefly(self._answer):
            blocks.append(Paragraph(assumed, "What was assumed:"))
        if isinstance(self._answer, DemonstrationAnswer):
            advice.append(paragraph(*demonstration_words.next_steps(self._answer, self._exploration.staged)))
        return [*blocks, *map(Paragraph, advice)]


@dataclass(frozen=True, eq=False)
class _Exploration:
    """The further simulations of a plan, which are run only when they are wanted."""

    answer: SimulatedAnswer | DemonstrationAnswer

    @cached_property
    def cases(self) -> list[sensitivity.SimulatedCase] | list[sensitivity.DemonstrationCase]:
        if isinstance(self.answer, SimulatedAnswer):
            return self._simulated_cases
        return sensitivity.demonstration_cases(self.answer)

    @cached_property
    def neighbours(self) -> list[neighbours.Neighbour]:
        if isinstance(self.answer, SimulatedAnswer):
            return neighbours.of_a_simulated_test(self.answer)
        return neighbours.of_a_demonstration(self.answer)

    @cached_property
    def _simulated_cases(self) -> list[sensitivity.SimulatedCase]:
        assert isinstance(self.answer, SimulatedAnswer)
        return [*sensitivity.simulated_cases(self.answer, sensitivity.CASES), *self.wrong_models]

    @cached_property
    def wrong_models(self) -> list[sensitivity.SimulatedCase]:
        assert isinstance(self.answer, SimulatedAnswer)
        return sensitivity.simulated_cases(self.answer, sensitivity.wrong_models(self.answer))

    @cached_property
    def staged(self) -> Staged | None:
        assert isinstance(self.answer, DemonstrationAnswer)
        return offers.staged(self.answer)

    def what_if(self) -> Table:
        if isinstance(self.answer, SimulatedAnswer):
            return simulated_words.what_if(self.answer, self._simulated_cases)
        return demonstration_words.what_if(self.answer)


def _figures_of(row: object) -> dict[str, object]:
    """Return a row's numbers, with the Monte Carlo error of each simulated one."""
    figures = {name: each for name, each in vars(row).items() if name != "case" and each is not None}
    errors = {name: each.error for name, each in figures.items() if isinstance(each, Estimate)}
    values = {name: each.value if isinstance(each, Estimate) else each for name, each in figures.items()}
    return values | {"mc_errors": errors}


def as_grid(table: Table) -> list[Block]:
    """Return a table, if it has rows, as blocks."""
    return [Grid(table[0], table[1:])] if table else []


def _simulated_numbers(runner_up: RunnerUp) -> dict[str, object]:
    simulated = {name: each for name, each in vars(runner_up).items() if isinstance(each, Estimate)}
    return {
        "simulated": {name: each.value for name, each in simulated.items()},
        "mc_errors": {name: each.error for name, each in simulated.items()},
    }


def in_words(answer: SimulatedAnswer | DemonstrationAnswer) -> Plan:
    """Put the answer to a question into words."""
    exploration = _Exploration(answer)
    if isinstance(answer, DemonstrationAnswer):
        remarks = demonstration_words.remarks(answer)
    else:
        remarks = simulated_words.remarks(answer, [] if answer.has_fault else exploration.wrong_models)
    remarks += assumption_words.remarks(answer)
    plan = partial(
        Plan,
        asked=answer.options,
        assumed=answer.assumed,
        protocol=answer.record.protocol,
        kind=answer.record.kind,
        numbers=_numbers(answer),
        suggestions=tuple(answer.suggestions),
        stored=answer.record.sections(),
        what_if=exploration.what_if,
        _answer=answer,
        warnings=tuple(remark.text for remark in remarks),
        _exploration=exploration,
        _remarks=tuple(remarks),
    )
    if isinstance(answer, DemonstrationAnswer):
        shows = demonstration_words.shows(answer)
        return plan(
            run=demonstration_words.run(answer),
            shows=shows,
            textbook=demonstration_words.textbook(answer),
            limits=demonstration_words.LIMITS,
            levels=demonstration_words.gates(answer),
            _shows_briefly=shows,
        )
    return plan(
        run=simulated_words.run(answer),
        shows=simulated_words.shows(answer),
        textbook=simulated_words.textbook(answer),
        limits=simulated_words.limits(answer),
        runners_up=simulated_words.runners_up(answer),
        levels=simulated_words.levels(answer),
        forecast=answer.forecast,
        _shows_briefly=simulated_words.shows_briefly(answer),
    )


def _numbers(answer: Answer) -> dict[str, object]:
    protocol = answer.record.protocol
    numbers = answer.record.layout()
    if len(protocol.designs) > 1:
        numbers |= {"designs": list(protocol.designs), "units_per_design": protocol.units // len(protocol.designs)}
    figures = {each.name: getattr(answer.figures, each.name) for each in fields(answer.figures)}
    return numbers | {name: figure for name, figure in figures.items() if figure is not None}
