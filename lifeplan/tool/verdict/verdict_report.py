"""The report on a planned test."""

from dataclasses import replace

from lifeplan.advice import advised
from lifeplan.tool.fit import fit_words
from lifeplan.tool.fit.covariates import column_warnings
from lifeplan.tool.fit.fit_report import PilotReport, judged
from lifeplan.tool.verdict import verdict_words
from lifeplan.tool.verdict.verdict import Verdict

_BLANK_ROWS = advised(
    "The estimates leave out the blank rows, so they are too short if those units have run without failing.",
    "Give each its age so far, with 'running', or with 'survived' if it has been taken off.",
)


def report_on_verdict(verdict: Verdict) -> PilotReport:
    """Return the report on a planned test."""
    judgement = verdict_words.in_words(verdict)
    warnings = list(verdict.results.doubts)
    warnings += column_warnings(verdict.data, verdict.estimates, is_judged=True)
    if judgement.rests_on_a_fit:
        warnings += fit_words.warnings(verdict.estimates, is_planned=True, is_judged=True)
        if verdict.results.unfinished and verdict.data.unfilled and verdict.estimates.fit:
            warnings.append(_BLANK_ROWS)
    report = judged(verdict.data, verdict.estimates, warnings, judgement)
    return replace(report, _logged=verdict.results.logged, _writes_report=verdict.writes_report)
