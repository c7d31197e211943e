"""What `lifeplan fit` found, for a reader and for a program."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from lifeplan.blocks import Block, Command, Paragraph, Picture, as_html
from lifeplan.checks import InputError
from lifeplan.results import Shown
from lifeplan.stats.inference import LifeFit
from lifeplan.tool.fit import (
    check_words,
    derived,
    extrapolation,
    fit_record,
    fit_words,
    requirement_words,
    unread_words,
)
from lifeplan.tool.fit.derived import Bounded, DerivedEstimates
from lifeplan.tool.fit.estimates import Estimates, Interval, Request
from lifeplan.tool.fit.fitting import Fitted
from lifeplan.tool.fit.groups import GroupComparison
from lifeplan.tool.fit.judgement import Judgement
from lifeplan.tool.fit.model import Model
from lifeplan.tool.fit.suggestions import NextTest
from lifeplan.tool.reading.life_data import LifeData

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
            notes.append(f"The plan's fingerprint is {self.judgement.fingerprint}, as its protocol should say.")
        return notes

    @cached_property
    def _derived(self) -> DerivedEstimates:
        return DerivedEstimates(self.data, self._numbers)

    def sections(self, pictures: Sequence[Picture] = (), *, is_whole: bool = True) -> dict[str, list[Block]]:
        """Return the report's parts by their headings, for a page. Unless it `is_whole`, long quotations are cut."""
        numbers = self._numbers
        return {
            "Conclusion": self._conclusion(is_whole),
            "What differed from the plan": self._differences(),
            "Estimates": [*self._details(), *pictures],
            "Percentiles": fit_words.percentiles(self.data, numbers, self._derived),
            "Design curve": fit_words.design_curve(self.data, numbers, self._derived),
            "Checks of the model": [*check_words.table(self.data, numbers), *fit_words.rivals(numbers, self._derived)],
            "What was read": [Paragraph(" ".join(self._notes()))],
        }

    def briefly(self) -> list[Block]:
        """Return the conclusion and the estimates alone."""
        return [*self._conclusion(), *self._differences(), *self._details()]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the fit on probability paper, on these axes or on new ones, and return them."""
        from lifeplan.study.figures import results  # Matplotlib takes a while to load
        from lifeplan.tool.fit import report_plots

        return results.plot(report_plots.report_plot, self, ax)

    def _differences(self) -> list[Block]:
        differences = self.judgement.differences if self.judgement else ()
        return [Paragraph(each, "Not as planned:") for each in differences]

    def _details(self) -> list[Block]:
        support = self.judgement.support if self.judgement else ()
        return [*support, *fit_words.details(self.data, self._numbers, self._derived)]

    def _conclusion(self, is_whole: bool = False) -> list[Block]:
        cautions = self.judgement.further_cautions if self.judgement else self.cautions
        blocks: list[Block] = [Paragraph(self._headline())]
        if self.judgement:
            blocks += unread_words.blocks(self.judgement, self.data, is_whole=is_whole)
        blocks += [Paragraph(caution, "Caution:") for caution in cautions]
        return blocks + [Paragraph(warning, "Warning:") for warning in self.warnings]

    def _blocks(self, pictures: Sequence[Picture] = ()) -> list[Block]:
        *parts, _ = self.sections(pictures, is_whole=False).values()
        blocks = [block for part in parts for block in part]
        notes = Paragraph(" ".join(self._notes()), "What was read:")
        return [*blocks, notes, Paragraph(self.advice), Command(self.next_command)]

    def _repr_html_(self) -> str:
        from lifeplan.tool.fit import report_plots  # Matplotlib takes a while to load

        return as_html(self._blocks(report_plots.pictures(self)))


def report_on_fit(fitted: Fitted, next_test: NextTest) -> PilotReport:
    """Return the report on data that answer no plan."""
    warnings = [*fitted.warnings, *fit_words.warnings(fitted.estimates, is_planned=False)]
    if fitted.requirements:
        return judged(fitted.data, fitted.estimates, warnings, requirement_words.in_words(fitted))
    data = fitted.data
    if fitted.could_have_stopped_either_way:
        data = replace(data, notes=(*data.notes, fit_words.how_it_stopped(fitted.estimates)))
    report = _report(data, fitted.estimates, tuple(warnings))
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
