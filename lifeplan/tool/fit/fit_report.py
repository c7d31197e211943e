"""What `lifeplan fit` found, for a reader and for a program."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from lifeplan.advice import advice_of, finding_of, for_operator, joined
from lifeplan.blocks import Block, Command, Paragraph, Picture, as_html
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.results import Shown
from lifeplan.stats.inference import LifeFit
from lifeplan.tool.fit import (
    check_words,
    data_words,
    derived,
    extrapolation,
    fit_record,
    fit_words,
    requirement_words,
    unread_words,
)
from lifeplan.tool.fit.customer import for_customer
from lifeplan.tool.fit.derived import Bounded, DerivedEstimates
from lifeplan.tool.fit.estimates import Estimates, Interval, Request, estimate
from lifeplan.tool.fit.fitting import Fitted
from lifeplan.tool.fit.groups import GroupComparison
from lifeplan.tool.fit.judgement import Judgement
from lifeplan.tool.fit.model import Model
from lifeplan.tool.fit.suggestions import NextTest
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.wording import paragraph

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_FIT_KEYS = "distribution relation units failures log_likelihood intercept slope sigma scale shape summary"


@dataclass(frozen=True, eq=False, repr=False)
class PilotReport(Shown):
    """What `fit_file` found.

    Attributes
    ----------
    data, fit : LifeData, LifeFit
        `fit` is None if there is only a lower bound, or only a verdict.
    estimates : DataFrame
        Each parameter, and the chosen quantile, with its standard error and likelihood ratio interval.
    exact_intervals : dict or None
        The exact intervals, if the test stopped at failures.
    log_likelihoods : dict
        Of each distribution, best first.
    groups, winner
        With `by`: each group's lives and ratio, and the one that lives longest.
    intervals, percentiles, design_curve, checks, rivals
        As in the JSON: the intervals that the report leads with, and its further tables.
    verdict, passed
        With `plan` or a requirement: what the test showed, and whether it met the goal.
    cautions : tuple of str
        Any reasons not to rely on the result, such as a failed check of the model.
    unread : list of dict
        With a verdict: `where` the sheet holds anything that was not read, and its `text`.
    next_command, advice : str
        The `lifeplan plan` line that plans the next test from this one; what it assumes, and what to change in it.

    Examples
    --------
    >>> from lifeplan import fit_file
    >>> from lifeplan.resources import LIFE_DATA
    >>> list(fit_file(LIFE_DATA / "insulating_fluid.csv", relation="inverse_power").log_likelihoods)
    ['weibull', 'loglogistic', 'lognormal']
    """

    data: LifeData
    fit: LifeFit | None
    quantile: float
    confidence: float
    use_stress: float | tuple[float, ...] | None
    estimates: pd.DataFrame
    log_likelihoods: dict[str, float]
    warnings: tuple[str, ...]
    advice: str
    next_command: str
    exact_intervals: dict[str, Interval] | None = None
    mission_time: float | None = None
    model: Model = field(default_factory=Model)
    comparison: GroupComparison | None = None
    judgement: Judgement | None = None
    _numbers: Estimates = Estimates(Request(Model()))
    _logged: LifeData | None = None
    _writes_report: bool = False

    @property
    def method(self) -> str:
        """The method of the intervals that the report leads with."""
        return self._numbers.method

    @property
    def one_sided(self) -> bool:
        """Whether lives and reliability have one-sided bounds."""
        return self._numbers.request.one_sided

    @property
    def intervals(self) -> dict[str, object]:
        """The intervals that the report leads with, and their `method`."""
        return fit_record.intervals(self._numbers, self._derived)

    @property
    def percentiles(self) -> list[dict[str, float | None]]:
        """A row for each of several fractions failed, with its life and the ends of its interval."""
        return fit_record.percentiles(self._numbers, self._derived)

    @property
    def design_curve(self) -> list[dict[str, float | None]]:
        """A row for the stress in use and for those tested, with the life of interest and the ends of its interval."""
        return fit_record.design_curve(self._numbers, self._derived)

    @property
    def checks(self) -> dict[str, dict[str, float] | None]:
        """The tests of the life-stress line and of a common shape."""
        return fit_record.checks(self._numbers)

    @property
    def rivals(self) -> dict[str, dict[str, float]]:
        """The life of interest under each distribution."""
        return fit_record.rivals(self._derived)

    @cached_property
    def groups(self) -> dict[str, dict[str, object]] | None:
        """Each group's numbers, with exact or likelihood ratio intervals."""
        comparison = derived.likelihood_ratio_comparison(self.data, self._numbers)
        if comparison is None:
            return None
        return {name: asdict(group) for name, group in comparison.groups.items()}

    @property
    def leader(self) -> str | None:
        """The group whose lives `estimates` gives: the best of those with a failure."""
        return self._numbers.leader

    @property
    def winner(self) -> str | None:
        """The group that lives longest."""
        if self.judgement:
            return self.judgement.winner
        return self.comparison.winner if self.comparison else None

    @property
    def verdict(self) -> str | None:
        """What the test showed about its plan's goal."""
        return self.judgement.words if self.judgement else None

    @property
    def passed(self) -> bool | None:
        """Whether a finished test met its plan's goal."""
        return self.judgement.passed if self.judgement else None

    @property
    def outlook(self) -> dict[str, object] | None:
        """For an unfinished test: the further failures to expect, the time left and the probability of success."""
        if self.judgement is None or self.judgement.outlook is None:
            return None
        return asdict(self.judgement.outlook) | {"more_failures": list(self.judgement.outlook.more_failures)}

    @property
    def cautions(self) -> tuple[str, ...]:
        """The reasons not to rely on the result."""
        if self.judgement:
            return self.judgement.cautions
        return (*check_words.rejections(self.data, self._numbers), *extrapolation.cautions(self.data, self._numbers))

    @property
    def unread(self) -> list[dict[str, str]]:
        """All that the sheet holds besides what its verdict rests on."""
        return [{"where": each.where, "text": each.text} for each in (self.judgement.unread if self.judgement else ())]

    def interval(self, name: str) -> Interval:
        """Return the interval to quote for a row of `estimates`."""
        return self._numbers.intervals[name]

    def percentile(self, fraction: float, *, stress: Sequence[float] | None = None) -> Bounded:
        """Return the life by which a fraction has failed, with its interval: in use, or at other stresses."""
        if self.fit is None:
            raise InputError("There is no fit, so `percentiles` has all that the data show.")
        return derived.percentile(self._numbers, self.fit, fraction, stress)

    def to_dict(self) -> dict[str, object]:
        """Return the report, ready for JSON."""
        data = self.data
        model = self.model
        stored: dict[str, object] = dict.fromkeys(_FIT_KEYS.split())
        stored |= {
            "distribution": model.distribution,
            "summary": self._headline(),
            "shape": self.estimates.estimate.get("shape"),
        }
        if self.fit:
            stored |= self.fit.to_dict()
        stored |= {
            "units": None if data.is_totals else data.units,
            "failures": data.failures,
            "warnings": list(self.warnings),
            "cautions": list(self.cautions),
            "estimator": "maximum likelihood",
            "interval_method": "likelihood ratio" if self.fit else "one-sided bound",
            "confidence": self.confidence,
            "quantile": self.quantile,
            "use_stress": self.use_stress,
            "log_likelihoods": self.log_likelihoods,
            "estimates": self.estimates.to_dict("index"),
            "columns": data.columns,
            "time_unit": data.time_unit,
            "stress_unit": data.stress_unit if data.stresses else "",
            "notes": [*self._notes(), *filter(None, [fit_words.roughness(self._numbers)])],
            "slopes": list(self.fit.slopes) if self.fit else [],
            "relations": list(model.relations),
            "exact_intervals": self.exact_intervals,
            "mission_time": self.mission_time,
            "groups": self.groups,
            "winner": self.winner,
            "one_sided": self.one_sided,
            "intervals": self.intervals,
            "percentiles": self.percentiles,
            "design_curve": self.design_curve,
            "checks": self.checks,
            "rivals": self.rivals,
        }
        if self.comparison:
            stored["common_shape_p"] = self.comparison.common_shape_p
            stored["common_slope_p"] = self.comparison.common_slope_p
        if self.judgement:
            stored |= {"verdict": self.verdict, "passed": self.passed, "interim": self.judgement.interim}
            stored |= {"outlook": self.outlook, "unread": self.unread}
            stored |= {"differences": list(self.judgement.differences), "fingerprint": self.judgement.fingerprint}
        return stored | {"advice": self.advice, "next_command": self.next_command}

    def _headline(self) -> str:
        return self.verdict or fit_words.headline(self.data, self._numbers)

    def _notes(self) -> list[str]:
        notes = list(self.data.notes)
        if self.model.units[:1] == ("°C",) and not self.data.stress_unit:
            notes.append(f"{self.data.columns['stress']!r} is taken as °C.")
        if self.judgement and self.judgement.fingerprint:
            notes.append(
                for_operator(f"The plan's fingerprint is {self.judgement.fingerprint}, as its protocol should say.")
            )
        return notes

    @cached_property
    def _derived(self) -> DerivedEstimates:
        return DerivedEstimates(self.data, self._numbers)

    @cached_property
    def as_shown(self) -> "PilotReport":
        """The report whose tables and plots are shown. Under a one-sided plan, its bounds are at that confidence."""
        confidence = self.judgement.one_sided_confidence if self.judgement else None
        if confidence is None or confidence <= 0.5 or self.fit is None or self.one_sided:
            return self
        request = replace(self._numbers.request, confidence=confidence, one_sided=True)
        return replace(self, confidence=confidence, _numbers=estimate(self.data, request, self.fit))

    def sections(self, pictures: Sequence[Picture] = (), *, is_whole: bool = True) -> dict[str, list[Block]]:
        """Return the report's parts by their headings: `is_whole` for a customer's page, or else for a notebook."""
        if not is_whole:
            return {
                "Conclusion": self._conclusion(),
                **self._support(pictures),
                "What was read": [self._what_was_read()],
            }
        judgement = self.judgement
        unread = unread_words.whole(self.data.unread)
        if judgement:
            unread = unread_words.whole(judgement.unread, is_conditional=judgement.is_conditional)
        data = [*data_words.blocks(self._logged or self.data), Paragraph(joined(*self._notes()))]
        sections = {
            "Conclusion": [self._opening(), *self._doubts(), self._left_open()],
            "Other entries on the sheet": unread if judgement else [],  # which a verdict may hang on
            "The signed plan": [*(judgement.signed_plan if judgement else ()), *self._differences()],
            **self._support(pictures),
            "Data": data if judgement else [*data, *unread],
        }
        return {heading: for_customer(blocks, self.data.headers) for heading, blocks in sections.items()}

    def briefly(self) -> list[Block]:
        """Return the conclusion and the estimates alone."""
        support = self._support()
        return [*self._conclusion(), *support["The groups"], *support.get("Estimates", ())]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the fit on probability paper, on these axes or on new ones, and return them."""
        from lifeplan.study.figures import results  # Matplotlib takes a while to load
        from lifeplan.tool.fit import report_plots

        return results.plot(report_plots.report_plot, self, ax)

    def _opening(self) -> Paragraph:
        if self.judgement:
            return Paragraph(self.judgement.finding, self.judgement.outcome)
        return Paragraph(self._headline())

    def _doubts(self) -> list[Block]:
        cautions = self.judgement.further_cautions if self.judgement else self.cautions
        blocks: list[Block] = [Paragraph(caution, "Caution:") for caution in cautions]
        return blocks + [Paragraph(warning, "Warning:") for warning in self.warnings]

    def _differences(self) -> list[Block]:
        differences = self.judgement.differences if self.judgement else ()
        return [Paragraph(each, "Not as planned:") for each in differences]

    def _conclusion(self) -> list[Block]:
        """Return the answer and what could overturn it, as a notebook shows them."""
        if self.judgement is None:
            return [self._opening(), *self._doubts()]
        unread = unread_words.in_brief(self.judgement, self.data)
        return [self._opening(), *unread, Paragraph(self._to_check()), *self._doubts(), *self._differences()]

    def _support(self, pictures: Sequence[Picture] = ()) -> dict[str, list[Block]]:
        """Return the tables and the pictures behind the answer, by their headings."""
        judgement = self.judgement
        sections = {"The groups": list(judgement.support) if judgement else []}
        if judgement and not judgement.rests_on_a_fit:
            return sections
        data = self.data
        numbers = self.as_shown._numbers
        derived = self.as_shown._derived
        is_a_comparison = judgement is not None and judgement.question == "compare"  # whose verdict gives the ratio
        sections["The groups"] += fit_words.groups(data, numbers, has_ratios=not is_a_comparison)
        details = fit_words.details(data, numbers, derived)
        return sections | {
            "Estimates": [*details, Paragraph(fit_words.method(numbers))],
            "Plots": list(pictures),
            "Percentiles": fit_words.percentiles(data, numbers, derived),
            "Design curve": fit_words.design_curve(data, numbers, derived),
            "Checks of the model": check_words.table(data, numbers),
            "Other distributions": fit_words.rivals(data, numbers, derived),
        }

    def _what_was_read(self) -> Paragraph:
        return Paragraph(" ".join(self._notes()), "What was read:")

    def _left_open(self) -> Paragraph:
        """Say what the tables that a terminal leaves out could change, unless a caution has said it."""
        numbers = self._numbers
        judgement = self.judgement
        if judgement and not judgement.rests_on_a_fit:
            return Paragraph("")
        doubts = [*check_words.doubts(self.data, numbers), fit_words.roughness(numbers)]
        if judgement is None:
            doubts.append(fit_words.shorter_rival(self.data, numbers))
        unsaid = [doubt for doubt in doubts if doubt not in self.cautions]
        return Paragraph(paragraph(*unsaid, check_words.in_brief(self.data, numbers)))

    def _to_check(self) -> str:
        if self.judgement and self.judgement.is_conditional:
            return f"If those entries change nothing, add {option('checked', True)}."
        return ""

    def _to_report(self) -> str:
        is_cut = self.judgement is not None and unread_words.is_cut(self.judgement.unread)
        if self._writes_report:
            return "The report has the entries whole." if is_cut else ""
        what = " with the entries whole" if is_cut else ""
        if self.judgement is None:
            what = " with plots, percentiles and the checks of the model"
        return f"For a report{what}, add {option('out', 'FOLDER')}."

    def _blocks(self) -> list[Block]:
        """Return what a terminal shows: the answer, what could overturn it, what was read, and the next step."""
        judgement = self.judgement
        groups = fit_words.groups(self.data, self._numbers)
        if judgement is None:
            return [
                *self._conclusion(),
                *groups,
                *fit_words.details(self.data, self._numbers, self._derived),
                self._left_open(),
                self._what_was_read(),
                Paragraph(self._to_report()),
                Paragraph(self.advice),
                Command(self.next_command),
            ]
        return [
            Paragraph(finding_of(judgement.finding), judgement.outcome),
            *([*judgement.support, *groups] if judgement.question == "select" else []),
            *unread_words.in_brief(judgement, self.data),
            *self._doubts(),
            *self._differences(),
            self._left_open(),
            self._what_was_read(),
            Paragraph(paragraph(advice_of(judgement.finding), self._to_check(), self._to_report())),
        ]

    def _repr_html_(self) -> str:
        from lifeplan.tool.fit import report_plots  # Matplotlib takes a while to load

        parts = self.sections(report_plots.pictures(self), is_whole=False).values()
        blocks = [block for part in parts for block in part]
        return as_html([*blocks, Paragraph(self.advice), Command(self.next_command)])


def report_on_fit(fitted: Fitted, next_test: NextTest) -> PilotReport:
    """Return the report on data that answer no plan."""
    is_judged = bool(fitted.requirements)
    warnings = [*fitted.warnings, *fit_words.warnings(fitted.estimates, is_planned=False, is_judged=is_judged)]
    if is_judged:
        if all(each.is_met for each in fitted.requirements):  # the verdict then weighs the other distributions itself
            warnings = [each for each in warnings if each != fit_words.about_a_better_distribution(fitted.estimates)]
        report = judged(fitted.data, fitted.estimates, warnings, requirement_words.in_words(fitted))
        return replace(report, _logged=fitted.logged, _writes_report=fitted.writes_report)
    data = fitted.data
    if fitted.could_have_stopped_either_way:
        data = replace(data, notes=(*data.notes, fit_words.how_it_stopped(fitted.estimates)))
    report = _report(data, fitted.estimates, tuple(warnings))
    report = replace(report, _logged=fitted.logged, _writes_report=fitted.writes_report)
    return replace(report, advice=next_test.advice, next_command=next_test.command)


def judged(data: LifeData, estimates: Estimates, warnings: list[str], judgement: Judgement) -> PilotReport:
    """Return a report with a verdict. A doubt that is no caution on a pass is a warning."""
    doubts = dict.fromkeys(
        [*check_words.rejections(data, estimates), *extrapolation.of_stresses(data, estimates), *warnings]
    )
    report = _report(data, estimates, tuple(doubt for doubt in doubts if doubt not in judgement.cautions))
    return replace(report, judgement=judgement)


def _report(data: LifeData, estimates: Estimates, warnings: tuple[str, ...]) -> PilotReport:
    request = estimates.request
    use = request.model.use
    return PilotReport(
        data=data,
        fit=estimates.fit,
        quantile=request.quantile,
        confidence=request.confidence,
        use_stress=use if len(use) > 1 else next(iter(use), None),
        estimates=estimates.table,
        log_likelihoods=estimates.log_likelihoods,
        warnings=warnings,
        advice="",
        next_command="",
        exact_intervals=estimates.intervals if estimates.method == "exact" and not request.one_sided else None,
        mission_time=request.mission_time,
        model=request.model,
        comparison=estimates.comparison,
        _numbers=estimates,
    )
