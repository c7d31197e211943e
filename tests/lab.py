"""A lab that follows a plan's three files, with lives from SciPy. It shares no code with the planners' simulator.

To count verdicts, it analyses its tests in one batch, and shows on the first of them that `fit_file` finds the same.
"""

import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lifeplan import fit_file
from lifeplan.stats import samples
from lifeplan.tool import record

TESTS = 10_000
SHEETS = 20  # of those, which `fit_file` judges too


@dataclass(frozen=True)
class Outcomes:
    """What each of many tests showed. The interval is of the life of interest, or of the fraction failing."""

    passed: np.ndarray | None = None
    winner: np.ndarray | None = None
    estimate: np.ndarray | None = None
    lower: np.ndarray | None = None
    upper: np.ndarray | None = None

    def cover(self, truth):
        return (self.lower < truth) & (truth < self.upper)


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.blank = pd.read_csv(folder / "results.csv")
        self.plan = json.loads((folder / "plan.json").read_text(encoding="utf-8"))

    def log(self, lives):
        """Return the times and the failures that the lab would log, for rows of lives."""
        protocol = self.plan["protocol"]
        stops = np.full(lives.shape, float(protocol["cells"][0]["duration"]))
        if rank := protocol["cells"][0]["failures"]:
            for units in self.groups():
                stops[:, units] = np.sort(lives[:, units])[:, [rank - 1]]
        times = np.minimum(lives, stops)
        if readouts := protocol["readouts"]:
            times = np.array(readouts)[np.searchsorted(readouts, times)]
        return times, lives <= stops

    def groups(self):
        """Return the rows of each set of units that stop together."""
        keys = [name for name in ("design", "stress", "group") if name in self.blank]
        return list(self.blank.groupby(keys).indices.values()) if keys else [np.arange(len(self.blank))]

    def run(self, lives):
        """Return the sheet, filled in for units that would live so long."""
        (times,), (failed,) = self.log(np.array([lives]))
        return self.blank.assign(time=times, status=np.where(failed, "failed", "survived"))

    def judge(self, sheet, **saving):
        sheet.to_csv(self.folder / "results.csv", index=False, **saving)
        return fit_file(self.folder / "results.csv", plan=self.folder / "plan.json")

    def lives(self, law):
        """Draw the lives of many tests, from a frozen SciPy distribution with parameters for each row of the sheet."""
        return law.rvs((TESTS, len(self.blank)), random_state=1)

    def lengths(self, lives, positions):
        """Run each sheet from the top, a unit or a group as soon as there is room."""
        times, _ = self.log(lives)
        if "group" in self.blank:
            return sum(times[:, units].max(1) for units in self.groups())
        free_at = np.zeros((len(times), positions))
        for time in times.T:
            free_at[np.arange(len(times)), free_at.argmin(1)] += time
        return free_at.max(1)

    def count(self, lives):
        """Return the outcomes of tests with these rows of lives."""
        times, failed = self.log(lives)
        reports = [self.judge(self.run(lives[0]))]  # by way of the files
        reports += [fit_file(self.run(each), plan=self.plan) for each in lives[1:SHEETS]]
        assert_same(in_batch(self.plan, self.blank, times[:SHEETS], failed[:SHEETS], fine=True), reports)
        return in_batch(self.plan, self.blank, times, failed)


def in_batch(plan, sheet, times, failed, counts=1, *, fine=False):
    """Apply a stored plan's rule to rows of logged times. Only `fine` bounds have all of their digits."""
    if plan["question"] == "demonstrate":
        return Outcomes(passed=failed.sum(1) <= plan["failures_allowed"])
    since = None
    if readouts := plan["protocol"]["readouts"]:
        since = np.array([0, *readouts])[np.searchsorted(readouts, times)]
    analysis = replace(record.from_dict(plan).batch_analysis, fine=fine)
    if plan["question"] == "compare":
        lower = analysis.lower_ratios(_with_baseline(plan, sheet, times, failed, since))
        return Outcomes(passed=lower >= np.log(plan["goal"]["show_ratio"]))
    x = _distance_from_use(plan["analysis"], sheet)
    if plan["question"] == "select":
        return Outcomes(winner=_winners(plan, analysis, sheet, samples.checked(times, failed, counts, None, since), x))
    estimate, lower, upper = np.exp(analysis.intervals(samples.checked(times, failed, counts, x, since)).T)
    return Outcomes(_is_precise(plan, estimate, lower, upper), None, estimate, lower, upper)


def meets_its_bound(report):
    """The checks of a model also reject a true one now and then, which the stated probabilities leave out."""
    return report.passed or report.verdict.startswith("Not established")


def assert_same(outcomes, reports):
    """Hold outcomes against `fit_file`'s reports on those tests."""
    for test, report in enumerate(reports):
        if outcomes.passed is not None:
            assert meets_its_bound(report) == outcomes.passed[test]
        if outcomes.winner is not None:
            assert report.winner == outcomes.winner[test]
        if outcomes.lower is None:
            continue
        ends = [np.nan, np.nan]
        if report.fit and report.mission_time:
            ends = 1 - np.flip(report.interval("reliability"))
        elif report.fit:
            ends = report.interval("quantile")
        np.testing.assert_allclose([outcomes.lower[test], outcomes.upper[test]], ends, rtol=1e-5, atol=1e-12)


def _distance_from_use(analysis, sheet):
    if not analysis["relation"]:
        return None
    scale = {"arrhenius": lambda celsius: 1 / (celsius + 273.15), "inverse_power": np.log}[analysis["relation"]]
    return scale(sheet.stress.to_numpy()) - scale(analysis["use_stress"])


def _with_baseline(plan, sheet, times, failed, since):
    old = plan["goal"]["baseline"]
    if old is None:
        return samples.checked(times, failed, 1, sheet.design == "new", since)

    def joined(own, key):
        return np.hstack([own, np.tile(old[key], (len(times), 1))])

    in_use = plan["analysis"]["acceleration"]
    return samples.checked(
        joined(in_use * times, "times"),
        joined(failed, "failed"),
        joined(np.ones(times.shape), "counts"),
        np.arange(len(sheet) + len(old["times"])) < len(sheet),
        None if since is None else joined(in_use * since, "times"),
    )


def _winners(plan, analysis, sheet, sample, x):
    names, design = np.unique(sheet.design, return_inverse=True)
    if shapes := plan["analysis"]["shapes"]:
        mu = analysis.locations_by_own_shapes(sample, design, x, 1 / np.array(shapes))
        scores = (mu - np.log(plan["analysis"]["mission_time"])) * shapes
    else:
        scores = analysis.locations(sample, design, x)
    return np.where(np.isnan(scores).any(1), None, names[scores.argmax(1)])


@np.errstate(all="ignore")
def _is_precise(plan, estimate, lower, upper):
    goal = plan["goal"]
    if goal["one_sided"]:
        factor = upper / estimate if plan["analysis"]["mission_time"] else estimate / lower
    elif goal["precision_measure"] == "geometric":
        factor = np.sqrt(upper / lower)
    else:
        factor = np.maximum(estimate / lower, upper / estimate)
    return factor <= goal["precision"] if goal["precision"] else factor < np.inf


def agrees(outcomes, promised, error=0.0):
    """Say whether a share of outcomes is within 3.5 standard errors of a promised chance.

    Too few outcomes would agree with anything, so the margin may not pass five points.
    """
    margin = 3.5 * np.hypot(np.sqrt(promised * (1 - promised) / len(outcomes)), error)
    assert margin <= 0.05, f"{len(outcomes)} outcomes are too few to test a probability of {promised}."
    return abs(np.mean(outcomes) - promised) <= margin
