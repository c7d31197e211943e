"""Put a fit into words and tables: the answer first, then its support, then the method."""

import math
from dataclasses import replace

from lifeplan.advice import advised
from lifeplan.blocks import Block, Grid, Paragraph
from lifeplan.option_names import option
from lifeplan.stats.distributions import FAMILIES
from lifeplan.stats.inference import too_few_failures
from lifeplan.tool.fit import check_words, phrases
from lifeplan.tool.fit.derived import Bounded, DerivedEstimates
from lifeplan.tool.fit.estimates import Estimates
from lifeplan.tool.fit.groups import GroupComparison
from lifeplan.tool.fit.model import Model
from lifeplan.tool.fit.phrases import where
from lifeplan.tool.fit.requirement import TIE
from lifeplan.tool.fit.stress_names import stress_name
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.units import conversion
from lifeplan.wording import (
    about,
    at_least,
    capitalized,
    counted,
    exactly,
    least_reliability,
    life_name,
    listing,
    paragraph,
    percentage,
    reliability,
    with_unit,
)

DOUBT = 0.01  # a common slope is called into doubt below this p-value
_MUCH_SHORTER = 0.8  # of the estimated life
_METHODS = {
    "exact": "The intervals are exact for a test that stops at failures (the conditional method), however few failed.",
    "conditional": "The intervals come from the conditional method, which is nearly exact for a test with standbys.",
    "adjusted": "The intervals come from the profile likelihood, adjusted for a small test by Skovgaard's r*.",
    "chi_square": "The intervals are the χ² ones of a time-censored test, and are conservative.",
    "likelihood_ratio": "The intervals come from the profile likelihood.",
}


def headline(data: LifeData, estimates: Estimates) -> str:
    """Give the life of interest and its interval; with groups, the winner."""
    request = estimates.request
    model = request.model
    key = "scale" if data.is_totals or (model.known and model.distribution == "exponential") else "quantile"
    name = "MTBF" if key == "scale" else life_name(request.quantile)
    if estimates.leader:
        name += f" of {estimates.leader}"
    comparison = estimates.comparison
    sentences = [winner(comparison)] if comparison else []
    if estimates.fit is None:
        sentences.append("No unit failed.")
    if comparison and comparison.winner not in (None, comparison.leader):
        sentences.append(_unfailed_winner(data, estimates, comparison))
    sentences.append(_life(f"{name}{where(model)}", key, data, estimates))
    if key == "scale":
        sentences.append(_failure_rate(data, estimates))
    if request.mission_time:
        sentences.append(_reliability(request.mission_time, data, estimates))
    if model.known:
        sentences.append(f"This assumes {model.known.words}.")
    return paragraph(*sentences)


def _unfailed_winner(data: LifeData, estimates: Estimates, comparison: GroupComparison) -> str:
    """Give the bound on the life of a winner with no failure, and say why the estimates are another group's."""
    request = estimates.request
    lower = comparison.groups[comparison.winner or ""].quantile_interval[0]
    bound = "It had no failure, so its life has no estimate."
    if lower > 0:
        life = f"{life_name(request.quantile)}{where(request.model)}"
        least = with_unit(about(at_least(lower)), data.time_unit)
        bound = (
            f"It had no failure, and with {percentage(request.confidence)} confidence its {life} is at least {least}."
        )
    return f"{bound} The best of the groups with failures is {comparison.leader}."


def _is_bound(estimates: Estimates) -> bool:
    return estimates.request.one_sided or estimates.fit is None


def _life(name: str, key: str, data: LifeData, estimates: Estimates) -> str:
    level = percentage(estimates.request.confidence)
    lower, upper = estimates.intervals[key]
    if _is_bound(estimates):
        return f"With {level} confidence, the {name} is at least {with_unit(about(at_least(lower)), data.time_unit)}."
    value = with_unit(about(estimates.table.estimate[key]), data.time_unit)
    return f"The {name} is {value} ({level} confidence interval: {phrases.ends(lower, upper)})."


def _failure_rate(data: LifeData, estimates: Estimates) -> str:
    size, unit = _rate_unit(data, estimates)
    if _is_bound(estimates):
        return f"The failure rate is at most {about(size / estimates.intervals['scale'][0])} {unit}."
    return f"The failure rate is {about(size / estimates.table.estimate['scale'])} {unit}."


def _rate_unit(data: LifeData, estimates: Estimates) -> tuple[float, str]:
    """Return the number of time units in which a failure rate counts failures, and its name."""
    hours = conversion(data.time_unit, "hours") if data.time_unit else None
    if hours and estimates.intervals["scale"][0] * hours >= 1e5:
        return 1e9 / hours, "FIT (per billion hours)"
    return 1000.0, f"per 1,000 {data.time_unit or 'time units'}"


def _reliability(mission_time: float, data: LifeData, estimates: Estimates) -> str:
    whose = f" of {estimates.leader}" if estimates.leader else ""
    name = f"The reliability{whose} at {with_unit(exactly(mission_time), data.time_unit)}"
    if _is_bound(estimates):
        return f"{name} is {_reliability_ends(estimates)}."
    return f"{name} is {reliability(estimates.table.estimate['reliability'])} ({_reliability_ends(estimates)})."


def _reliability_ends(estimates: Estimates) -> str:
    lower, upper = estimates.intervals["reliability"]
    if _is_bound(estimates):
        return f"at least {percentage(least_reliability(lower))}"
    return f"{reliability(lower)} to {reliability(upper)}"


def group_name(name: str) -> str:
    """Return a group's name as it can start a sentence."""
    return f"Group {name}" if name.isdigit() else name


def winner(comparison: GroupComparison) -> str:
    """Say which group lives longest, and whether the intervals rule out the rest."""
    if comparison.winner is None:
        return "No winner can be named until more of the groups have failures."
    text = f"{group_name(comparison.winner)} lives longest"
    if comparison.not_ruled_out:
        return f"{text}, but the data cannot rule out {listing(comparison.not_ruled_out, 'or')}."
    return f"{text}, and the intervals bear that out." if len(comparison.groups) > 1 else f"{text}."


def model_name(model: Model) -> str:
    """Return a model's name, such as "Weibull-Arrhenius"."""
    distribution = "exponential" if model.distribution == "exponential" else FAMILIES[model.distribution].title
    return "-".join([distribution, *(phrases.RELATIONS[relation] for relation in model.relations)])


def details(data: LifeData, estimates: Estimates, derived: DerivedEstimates) -> list[Block]:
    """Return the table of the parameters, under the model's name."""
    if estimates.table.empty:
        return []
    sample = f"{counted(data.units, 'unit')}: {counted(data.failures, 'failure')} and "
    sample += counted(data.units - data.failures, "suspension")
    if data.is_totals:
        sample = counted(data.failures, "failure")
    title = f"{capitalized(model_name(estimates.request.model))} model, {sample}"
    return [Paragraph(title), _parameters(data, estimates, derived)]


def method(estimates: Estimates) -> str:
    """Say how the estimates and the intervals were found."""
    if estimates.table.empty:
        return ""
    model = estimates.request.model
    known = f"The {phrases.shape_name(model.distribution)} was taken as {model.shape:g}." if model.shape else ""
    quantile = estimates.request.quantile
    life = f"The {life_name(quantile)} is the age by which {percentage(quantile)} fail."
    if estimates.fit is None:
        return paragraph(life, "With no failure there is no estimate, only one-sided lower confidence bounds.", known)
    sides = "Lives and reliability have one-sided bounds." if estimates.request.one_sided else ""
    return paragraph(
        life, "The estimates are by maximum likelihood.", known, _METHODS[estimates.method], sides, roughness(estimates)
    )


def how_it_stopped(estimates: Estimates) -> str:
    """Say how a test that could have ended either way was taken to end."""
    taken, other = ("a failure", "time") if estimates.method == "exact" else ("a set time", "failures")
    remedy = f"If it did not, give {option('stopped_by', other)}."
    return advised(f"The test is taken to have ended at {taken}.", remedy)


def roughness(estimates: Estimates) -> str:
    """Say so if the intervals rest on too few failures."""
    if estimates.fit is None or estimates.fit.failures >= 10 or estimates.method != "likelihood_ratio":
        return ""
    return "With fewer than ten failures the intervals are rough: one end can miss about twice as often as it should."


def _parameters(data: LifeData, estimates: Estimates, derived: DerivedEstimates) -> Grid:
    request = estimates.request
    model = request.model
    unit = f" ({data.time_unit})" if data.time_unit else ""
    whose = f" of {estimates.comparison.leader}" if estimates.comparison else ""
    rows = [_slope_row(data, estimates, index) for index in range(len(model.relations)) if estimates.fit]
    if not model.known_sigma:
        rows.append(_row(capitalized(phrases.shape_name(model.distribution)), estimates, "shape"))
    scale = "MTBF" if model.distribution == "exponential" else capitalized(phrases.scale_name(model.distribution))
    rows.append(_row(f"{scale}{whose}{where(model)}{unit}", estimates, "scale"))
    rows.append(_row(f"{life_name(request.quantile)}{whose}{where(model)}{unit}", estimates, "quantile"))
    if model.distribution == "exponential":
        rows.append(_rate_row(data, estimates))
    elif derived.mean:
        rows.append(_bounded_row(f"MTTF{whose}{where(model)}{unit}", derived.mean))
    if derived.acceleration_factor:
        top = replace(model, use=derived.accelerated_at).at_use()
        rows.append(_bounded_row(f"Acceleration factor at {top}", derived.acceleration_factor))
    if request.mission_time:
        name = f"Reliability{whose}{where(model)} at {with_unit(exactly(request.mission_time), data.time_unit)}"
        rows.append([name, reliability(estimates.table.estimate["reliability"]), _reliability_ends(estimates)])
    return Grid(["", "Estimate", _interval_name(estimates)], rows)


def _interval_name(estimates: Estimates) -> str:
    return f"{percentage(estimates.request.confidence)} {'confidence' if _is_bound(estimates) else 'interval'}"


def _bounded_row(name: str, value: Bounded) -> list[str]:
    return [name, about(value.estimate), phrases.ends(value.lower, value.upper)]


def _rate_row(data: LifeData, estimates: Estimates) -> list[str]:
    size, unit = _rate_unit(data, estimates)
    most, least = (about(size / life) for life in estimates.intervals["scale"])
    ends = f"at most {most}" if _is_bound(estimates) else f"{least} to {most}"
    return [f"Failure rate, {unit}", about(size / estimates.table.estimate["scale"]), ends]


def _row(name: str, estimates: Estimates, key: str, sign: float = 1) -> list[str]:
    lower, upper = sorted(sign * end for end in estimates.intervals[key])
    return [name, about(sign * estimates.table.estimate[key]), phrases.ends(lower, upper)]


def _slope_row(data: LifeData, estimates: Estimates, index: int) -> list[str]:
    model = estimates.request.model
    key = ("slope", "second_slope")[index]
    whose = f" of {estimates.comparison.leader}" if estimates.comparison and model.separate_slopes else ""
    column = stress_name(data, model, index).lower()
    if model.relations[index] == "arrhenius":
        return _row(f"Activation energy{whose} (eV)", estimates, key)
    if model.relations[index] == "inverse_power":
        return _row(f"Exponent{whose} for {column}", estimates, key, sign=-1)
    return _row(f"Slope of ln life{whose} on {column}", estimates, key)


def groups(data: LifeData, estimates: Estimates, *, has_ratios: bool = True) -> list[Block]:
    """Return the table of any groups. Unless it `has_ratios`, it gives only their lives."""
    comparison = estimates.comparison
    if comparison is None:
        return []
    request = estimates.request
    life = phrases.heading(life_name(request.quantile) + where(request.model), data.time_unit)
    header = ["", "Units", "Failures", life, _interval_name(estimates)]
    if has_ratios:
        header += [f"Ratio to {comparison.leader}", f"{percentage(request.confidence)} interval"]
    rows = []
    for name, group in comparison.groups.items():
        row = [name, f"{group.units:,}", f"{group.failures:,}", about(group.quantile or math.nan)]
        row.append(phrases.ends(*request.ends(*group.quantile_interval)))
        if has_ratios:
            row.append(about(group.ratio or math.nan))
            row.append("" if name == comparison.leader else phrases.ends(*group.ratio_interval))
        rows.append(row)
    return [Grid(header, rows)]


def percentiles(data: LifeData, estimates: Estimates, derived: DerivedEstimates) -> list[Block]:
    """Return the table of the lives by which several fractions have failed."""
    if not derived.percentiles or data.is_totals:
        return []
    unit = f" ({data.time_unit})" if data.time_unit else ""
    whose = f" of {estimates.leader}" if estimates.leader else ""
    rows = [
        [percentage(fraction), about(life.estimate), phrases.ends(life.lower, life.upper)]
        for fraction, life in derived.percentiles.items()
    ]
    return [Grid(["Failed", f"Life{whose}{where(estimates.request.model)}{unit}", _interval_name(estimates)], rows)]


def design_curve(data: LifeData, estimates: Estimates, derived: DerivedEstimates) -> list[Block]:
    """Return the table of the life of interest in use and at the stresses tested."""
    if not derived.design_curve:
        return []
    model = estimates.request.model
    unit = f" ({data.time_unit})" if data.time_unit else ""
    whose = f" of {estimates.leader}" if estimates.leader else ""
    rows = [
        [
            replace(model, use=(level, *model.use[1:])).at_use(),
            about(life.estimate),
            phrases.ends(life.lower, life.upper),
        ]
        for level, life in derived.design_curve.items()
    ]
    return [Grid(["Stress", f"{life_name(estimates.request.quantile)}{whose}{unit}", _interval_name(estimates)], rows)]


def rivals(data: LifeData, estimates: Estimates, derived: DerivedEstimates) -> list[Block]:
    """Return the table of the distributions, best first."""
    if len(derived.rivals) < 2:
        return []
    rounded = at_least if _is_bound(estimates) else float  # as the headline has it
    best = max(rival.log_likelihood for rival in derived.rivals.values())
    rows = [
        [FAMILIES[name].title, about(rival.estimate), about(rounded(rival.lower)), f"{rival.log_likelihood:.2f}"]
        + [f"{best - rival.log_likelihood:.2f}"]
        for name, rival in derived.rivals.items()
    ]
    request = estimates.request
    whose = f" of {estimates.leader}" if estimates.leader else ""
    life = phrases.heading(f"{life_name(request.quantile)}{whose}{where(request.model)}", data.time_unit)
    lower = "Lower bound" if _is_bound(estimates) else "Lower end of interval"
    return [
        Paragraph(f"A distribution whose log likelihood is less than {TIE} behind the best fits about as well."),
        Grid(["Distribution", life, lower, "Log likelihood", "Behind the best"], rows),
    ]


def shorter_rival(data: LifeData, estimates: Estimates) -> str:
    """Name the distribution that fits about as well and gives the shortest life, if that is much shorter."""
    if estimates.fit is None:
        return ""
    request = estimates.request
    lives = {
        name: float(fitted.life(request.model.use, group=estimates.leader).quantile(request.quantile))
        for name, fitted in estimates.rivals.items()
        if abs(fitted.log_likelihood - estimates.fit.log_likelihood) <= TIE
    }
    name = min(lives, key=lives.__getitem__)
    if lives[name] > _MUCH_SHORTER * estimates.table.estimate["quantile"]:
        return ""
    life = f"{life_name(request.quantile)} of only {with_unit(about(lives[name]), data.time_unit)}"
    return f"The {FAMILIES[name].title} distribution fits about as well, and gives a {life}."


def better_distribution(estimates: Estimates) -> str:
    """Return the title of a distribution that fits clearly better than the chosen one, if there is one."""
    if estimates.fit is None:
        return ""
    name, best = next(iter(estimates.rivals.items()))
    return FAMILIES[name].title if best.log_likelihood - estimates.fit.log_likelihood > TIE else ""


def warnings(estimates: Estimates, *, is_planned: bool, is_judged: bool = False) -> list[str]:
    """Say what speaks against the fit. The analysis of a test that `is_planned` cannot be changed.

    A fit that `is_judged` is read by its bounds, which allow for there being few failures.
    """
    fit = estimates.fit
    if fit is None:
        return []
    found = [*fit.warnings, *check_words.warnings(estimates)]
    if is_judged:
        found = [warning for warning in found if warning != too_few_failures(fit.failures)]
    if estimates.comparison:
        found += [
            f"{group_name(name)} had no failure, so it has only lower bounds, which take a unit as about to fail."
            for name, group in estimates.comparison.groups.items()
            if not group.failures and not is_judged
        ]
        found += _about_groups(estimates.comparison, estimates.request.model, is_planned)
    if estimates.own_shape and estimates.own_shape.is_rejected:
        found.append(check_words.against_the_shape(estimates.own_shape))
    if better := about_a_better_distribution(estimates, is_planned=is_planned):
        found.append(better)
    return found


def about_a_better_distribution(estimates: Estimates, *, is_planned: bool = False) -> str:
    """Say so if another distribution fits clearly better."""
    better = better_distribution(estimates)
    if not better:
        return ""
    finding = f"The {better} distribution fits clearly better."
    if is_planned:
        return advised(f"{finding} The verdict keeps the plan's.", f"To see the other, fit without {option('plan')}.")
    return advised(finding, f"Try {option('distribution', better.lower())}.")


def _about_groups(comparison: GroupComparison, model: Model, is_planned: bool) -> list[str]:
    slope_p = comparison.common_slope_p
    if slope_p is None or slope_p >= DOUBT or model.separate_slopes:
        return []
    remedy = "" if is_planned else f"Give {option('separate_slopes', True)}."
    return [advised(f"The groups differ in how stress acts ({phrases.p_value(slope_p)}).", remedy)]
