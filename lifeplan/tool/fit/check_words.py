"""Put the checks of a model into words."""

import math

from lifeplan.advice import advised
from lifeplan.blocks import Block, Grid, Paragraph
from lifeplan.option_names import option
from lifeplan.tool.fit import phrases
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.fit.likelihood_ratio_tests import DOUBTS, MOST_LEVELS, REJECTS, REJECTS_IF_SMALL, Check
from lifeplan.tool.fit.model import Model
from lifeplan.tool.fit.model_checks import Checks, FittedShape, Level, harm
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.wording import about, counted, exactly, listing, paragraph, with_unit

_ROLES = ("stress", "second_stress")
_ENOUGH_FAILURES = 30  # at each level, to see a twofold difference in shape in most tests


def rejections(data: LifeData, estimates: Estimates) -> list[str]:
    """Give a reason not to rely on the fit for each check that it has failed."""
    checks = estimates.checks
    model = estimates.request.model
    found = [
        advised(
            f"Life rises with {data.columns[_ROLES[index]]!r} (p < 0.01), against the idea of an accelerated test.",
            "Check that the levels are labelled rightly.",
        )
        for index in checks.rising
    ]
    if checks.lack_of_fit and checks.lack_of_fit.failed:
        found.append(_bent_line(data, model, checks.lack_of_fit, checks.farthest))
    if checks.common_shape and checks.common_shape.failed:
        found.append(_unequal_shapes(data, checks.common_shape))
    return found


def doubts(data: LifeData, estimates: Estimates) -> list[str]:
    """Name each check that speaks against the model at the 5% level, but does not reject it."""
    checks = estimates.checks
    what = "groups" if data.groups is not None and not data.stresses else "stress levels"
    named = {
        "The life-stress line may not fit": checks.lack_of_fit,
        f"The {what} may differ in shape": checks.common_shape,
    }
    return [
        f"{doubt} ({phrases.p_value(check.small_sample_p_value)})."
        for doubt, check in named.items()
        if check and check.is_doubtful
    ]


def against_the_shape(shape: FittedShape) -> str:
    """Say that the data contradict an assumed shape, or cast doubt on it."""
    verb = "contradict" if shape.is_rejected else "cast doubt on"
    return f"The data {verb} the assumed shape: it {own_shape(shape)}."


def own_shape(shape: FittedShape) -> str:
    """Set the data's own shape beside the assumed one."""
    interval = f"{99 if shape.is_rejected else 95}% interval: {about(shape.lower)} to {about(shape.upper)}"
    return f"is about {about(shape.estimate)} ({interval}), far from the assumed {about(shape.assumed)}"


def warnings(estimates: Estimates) -> list[str]:
    """Point out a slope of the wrong sign that may yet be chance."""
    relations = estimates.request.model.relations
    slopes = estimates.fit.slopes if estimates.fit else ()
    if estimates.checks.rising or all(harm(name) * slope >= 0 for name, slope in zip(relations, slopes, strict=False)):
        return []
    doubt = "The fitted life rises with stress, though by no more than chance could explain."
    return [advised(doubt, "Do not extrapolate it.")]


def _bent_line(data: LifeData, model: Model, check: Check, farthest: Level | None) -> str:
    line = f"{listing([phrases.RELATIONS[each] for each in model.relations])} line" if model.relations else ""
    if model.known:
        line = f"life-stress line of {model.known.words}"
    remedy = ""
    if data.stress is not None:
        top = f"{data.columns['stress']}={data.stress.max():g}"
        remedy = f"If another failure mode appears at the highest stress, refit with {option('exclude', top)}."
    how = f"Units {_level(farthest, model)} {_lived(farthest.ratio)}" if farthest else "A curve fits them better"
    return advised(
        f"The {line} does not fit these data (lack of fit, {phrases.p_value(check.small_sample_p_value)}), so they "
        f"cannot show the life{phrases.where(model)}. {how}.",
        remedy,
    )


def _level(level: Level, model: Model) -> str:
    units = [model.known.unit] if model.known else model.units
    stresses = listing([with_unit(exactly(each), unit) for each, unit in zip(level.stresses, units, strict=True)])
    return f"of {level.group} at {stresses}" if level.group else f"at {stresses}"


def _lived(ratio: float) -> str:
    if ratio == math.inf:
        return "did not fail"
    return f"lived about {about(ratio, 2)} times as long as the line predicts"


def _unequal_shapes(data: LifeData, check: Check) -> str:
    p = phrases.p_value(check.small_sample_p_value)
    if data.groups is not None and not data.stresses:
        return advised(f"The groups differ in shape ({p}), so their order may change with age.", "Fit each alone.")
    return advised(
        f"The stress levels differ in shape ({p}), which may mean another failure mode.",
        f"Look for a level that is steeper or flatter on the probability plot, and leave it out with "
        f"{option('exclude')}.",
    )


def table(data: LifeData, estimates: Estimates) -> list[Block]:
    """Return the table of the checks, and say which ones the data could not bear."""
    checks = estimates.checks
    if checks.levels < 2:
        return []
    named = {"Lack of fit of the line": checks.lack_of_fit, "Common shape": checks.common_shape}
    rows = [
        [name, f"{check.statistic:.2f}", str(check.df), _p(check.p_value), _p(check.small_sample_p_value)]
        + ["rejected" if check.failed else "doubtful" if check.is_doubtful else "not rejected"]
        for name, check in named.items()
        if check
    ]
    header = ["Model check", "χ²", "df", "p-value", "Small-sample p-value", "Result"]
    blocks: list[Block] = [Grid(header, rows)] if rows else []
    reach = _what_they_can_see(data, checks) if rows else ""
    return [*blocks, Paragraph(paragraph(reach, _why_no_line(data, estimates), _why_no_shape(estimates)))]


def _p(value: float) -> str:
    return phrases.p_value(value).removeprefix("p = ").removeprefix("p ")


def in_brief(data: LifeData, estimates: Estimates) -> str:
    """Say in a sentence or two what the checks left open, where their table is not shown."""
    checks = estimates.checks
    if checks.levels < 2:
        return ""
    named = {"the life-stress line": checks.lack_of_fit, "a common shape": checks.common_shape}
    borne = [name for name, check in named.items() if check and not (check.failed or check.is_doubtful)]
    found = ""
    if borne:
        limit = ", though with so few failures a fault could go unseen" if _are_too_few(data, checks) else ""
        found = f"The data do not contradict {listing(borne, 'or')}{limit}."
    return paragraph(found, _why_no_line(data, estimates), _why_no_shape(estimates))


def _are_too_few(data: LifeData, checks: Checks) -> bool:
    has_seen_a_fault = any(check.failed for check in (checks.lack_of_fit, checks.common_shape) if check)
    return not has_seen_a_fault and data.failures < _ENOUGH_FAILURES * checks.levels


def _what_they_can_see(data: LifeData, checks: Checks) -> str:
    levels = (
        f"A check rejects the model if its p-value is below {REJECTS} and its small-sample p-value is below "
        f"{REJECTS_IF_SMALL}. Otherwise it is doubtful if the small-sample p-value is below {DOUBTS}."
    )
    if not _are_too_few(data, checks):
        return levels
    return (
        f"{levels} With only {counted(data.failures, 'failure')} among {checks.levels} levels or groups, this test "
        "is too small for the checks to see much: they often miss even a twofold difference in shape."
    )


def _why_no_line(data: LifeData, estimates: Estimates) -> str:
    checks = estimates.checks
    known = estimates.request.model.known
    if checks.lack_of_fit or not (data.stresses or (known and known.tested_at)):
        return ""
    if checks.levels <= checks.coefficients:
        return f"The life-stress line cannot be checked, since it passes through any {checks.levels} levels."
    return "The life-stress line cannot be checked: too few units failed."


def _why_no_shape(estimates: Estimates) -> str:
    if estimates.checks.common_shape or estimates.request.model.known_sigma:
        return ""
    if estimates.checks.levels > MOST_LEVELS:
        return f"The common shape cannot be checked: there are more than {MOST_LEVELS} levels."
    return "The common shape cannot be checked: that takes two levels or groups with three failures each."
