"""From an engineer's words, or a pilot, to a `Product`, with each assumption and whose it is."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from lifeplan import checks
from lifeplan.analysis import estimates, files
from lifeplan.checks import InputError
from lifeplan.plans.product import Product
from lifeplan.plans.questions.options import READING, Question
from lifeplan.reading.columns import match
from lifeplan.results import readable
from lifeplan.stats.acceleration import RELATIONS, degrees, transform_stress
from lifeplan.stats.distributions import Life, family_and_sigma

YOURS, OURS = "yours", "lifeplan's default"
_LIFE_WAYS = (
    "--scale T, --mean-life T or --life FRACTION TIME (10% fail by 20,000 is --life 0.1 20000), or --pilot FILE"
)
_SHAPE_WAYS = "--shape B, --life twice, --distribution exponential or --pilot FILE"
_SLOPE_WAYS = (
    "--activation-energy EV, --exponent N, --top-life FRACTION TIME with --relation, or a --pilot with stresses"
)


@dataclass
class Assumptions:
    """A `product`, which of its values are known, and `listed` pairs of an assumption and whose it is."""

    product: Product
    time_unit: str
    has_life: bool = True
    has_shape: bool = True
    listed: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def time(self, value: float, digits: int = 6) -> str:
        """Write a time with its unit."""
        return f"{float(f'{value:.{digits}g}'):,.12g} {self.time_unit or 'time units'}"

    def stress(self, value: float | None) -> str:
        """Write a stress with its unit."""
        return f"{readable(value, 6)} {self.product.stress_unit}".strip()


def assume(question: Question, *, needs_life: bool = True, needs_shape: bool = True) -> Assumptions:
    """Return what a question says of the product, or name all that is missing and the ways to give it."""
    law, sigma = family_and_sigma(question.distribution, question.shape)
    known = checks.choice("distribution", question.distribution, [law.name, "exponential"]) == "exponential"
    if len(question.life) == 2:
        sigma = _sigma_of_two_lives(question, law.name, sigma)
    has_slope = bool(question.activation_energy or question.exponent)
    has_life = bool(question.scale or question.mean_life or question.life or question.top_life and has_slope)
    if question.pilot:
        found, source = _from_pilot(question, known), f"the pilot, {Path(question.pilot).name}"
    else:
        missing = [f"the life in use, by {_LIFE_WAYS}"] * bool((needs_life or question.top_life) and not has_life)
        missing += [f"the shape, by {_SHAPE_WAYS}"] * (needs_shape and not sigma)
        if question.top_stress is not None:
            missing += ["the stress in use, by --use-stress"] * (not question.use_stress)
            missing += [f"how stress shortens life, by {_SLOPE_WAYS}"] * (not has_slope and not question.top_life)
        if missing:
            raise InputError(f"Nothing about the product has a default. Give {'; and '.join(missing)}.")
        life = _life(question, Life(law.name, sigma=sigma or 1))
        found, source = Assumptions(Product(life, known_shape=known), question.time_unit, has_life, bool(sigma)), YOURS
    fitted_slope = bool(found.product.slope)
    if question.top_stress is not None:
        found.product = _with_stress(question, found)
    elif has_slope or question.top_life or not question.pilot and (question.use_stress or question.relation):
        remedy = "use `plan accelerate`" if question.name == "estimate" else "give --high-stress or --stresses"
        raise InputError(f"The test has no raised stress. Leave out the options about stress, or {remedy}.")
    if abs(found.product.life.mu) > 200:
        raise InputError("The life in use is beyond all measure. Check the shape, the stresses and their unit.")
    found.listed = _listed(question, found, source, source if fitted_slope else YOURS) + found.listed
    return found


def _sigma_of_two_lives(question: Question, distribution: str, sigma: float | None) -> float:
    (p, t), (later_p, later_t) = sorted(question.life)
    if sigma:
        raise InputError("--life twice gives the shape. Give it once, or leave out --shape and exponential.")
    if not (p < later_p and t < later_t):
        raise InputError("Of the two --life values, the later time must have the larger fraction failed.")
    z = Life(distribution).log_quantile([p, later_p])
    shape = Life(distribution, sigma=math.log(later_t / t) / (z[1] - z[0])).shape
    return Life.from_scale_shape(distribution, scale=1, shape=shape).sigma


def _life(question: Question, standard: Life) -> Life:
    if question.life:
        fraction, time = question.life[0]
        return replace(standard, mu=math.log(time) - standard.log_quantile(fraction))
    if question.mean_life:
        return with_mean(standard, question.mean_life)
    return replace(standard, mu=math.log(question.scale or 1))


def with_mean(life: Life, mean: float) -> Life:
    """Return the life of the same shape that has this mean."""
    if math.isinf(life.mean):
        raise InputError(
            "A loglogistic life with a shape of 1 or less has no mean. Speak of a fraction failed instead."
        )
    return replace(life, mu=life.mu + math.log(mean / life.mean))


def _from_pilot(question: Question, known_shape: bool) -> Assumptions:
    options = {name.removeprefix("pilot_"): value for name, value in question.inputs.items() if name in READING}
    options |= {name: getattr(question, name) or None for name in ("distribution", "shape", "time_unit")}
    stress = {name: getattr(question, name) or None for name in ("relation", "use_stress", "stress_unit")}
    report = files.read_pilot(question.pilot, spare_stress=True, **options, **stress)
    data, model = report.data, report.model
    if model.relations and not question.use_stress:
        raise InputError("The pilot has stresses, so give the stress in use with --use-stress.")
    report = estimates.estimate(report)
    if report.fit is None:
        raise InputError("No unit of the pilot failed, so it gives no life to plan with. Give --life or --scale.")
    group = report.comparison.leader if report.comparison else None
    product = Product(report.fit.life(model.use, group=group), known_shape=known_shape)
    if model.relations:
        slope, use = report.fit.slopes[0], model.use[0]
        product = replace(product, slope=slope, relation=model.relations[0], use_stress=use, stress_unit=model.units[0])
    product = product.doubted(report.fit, stress=model.use, group=group, seed=question.seed)
    found = Assumptions(product, data.time_unit, warnings=[f"In the pilot: {each}" for each in report.warnings])
    found.listed.append(
        (
            f"The pilot's {report.fit.units:,} units, of which {report.fit.failures:,} failed, are like those to be "
            "tested. Each simulated test draws its own values from what the pilot leaves possible.",
            "lifeplan's method",
        )
    )
    found.warnings += [f"The planning values are those of {group}, which lived longest in the pilot."] * bool(group)
    if len(model.use) == 2 and question.top_stress is not None:
        found.warnings.append(f"The plan raises only the first stress. Hold the second at {model.use[1]:g}.")
    if not model.relations and question.top_stress is not None:
        product = _with_stress(question, found)
        levels = [pd.to_numeric(each.cells, errors="coerce") for each in data.unused if match(each.words, "stress")]
        level = next((each.iloc[0] for each in levels if each.nunique(dropna=False) == 1 and each.notna().all()), None)
        found.product = found.product.changed(life=math.exp(-product.slope * product.x([level])[0]))
        ran = "in use" if level is None else f"at {level:g}"
        found.warnings.append(f"The pilot has no range of stresses, and is taken to have run {ran}.")
    return found


def _with_stress(question: Question, found: Assumptions) -> Product:
    product, top = found.product, question.top_stress
    energy, exponent = question.activation_energy, question.exponent
    if product.slope:
        if energy or exponent or question.top_life:
            raise InputError("The pilot shows how stress acts. Leave out --activation-energy, --exponent, --top-life.")
    else:
        product = _with_relation(question, product)
    transform_stress(
        product.relation or "", question.stresses or question.high_stress, "Each stress", unit=product.stress_unit
    )
    if top is None or product.use_stress is None or top <= product.use_stress:
        raise InputError(f"The highest stress, {top:g}, must be above --use-stress, {product.use_stress:g}.")
    reach = product.x([top])[0]
    slope = product.slope or energy or -(exponent or 0)
    if question.top_life:
        fraction, time = question.top_life[0]
        shift = math.log(time) - product.life.log_quantile(fraction)
        if not slope:
            slope = shift / reach
        elif question.scale or question.mean_life or question.life or question.pilot:
            raise InputError("Any two of the life in use, --top-life and the slope give the third. Leave one out.")
        else:
            product = replace(product, life=replace(product.life, mu=shift - slope * reach))
    if not -100 < slope * reach < 0:
        raise InputError(
            f"By these values life at {top:g} is e^{slope * reach:.3g} times that in use, but stress should shorten "
            "it, within reason. Check the slope, the stresses and their unit."
        )
    draws = product.draws
    if draws is not None and not product.slope:
        draws = draws + [0, slope, 0]
    return replace(product, slope=slope, draws=draws)


def _with_relation(question: Question, product: Product) -> Product:
    implied = "arrhenius" if question.activation_energy else "inverse_power" if question.exponent else None
    if len(question.use_stress) != 1 or len(question.relation) > 1:
        raise InputError("A plan raises one stress. Give --use-stress once, and --relation at most once.")
    if not implied and not question.top_life:
        raise InputError(f"Say how stress shortens life, by {_SLOPE_WAYS}.")
    relation = next(iter(question.relation), implied or ("arrhenius" if degrees(question.stress_unit) else None))
    if relation is None:
        raise InputError(f"--top-life needs --relation: {', '.join(RELATIONS)}.")
    relation, unit, use = checks.choice("--relation", relation, RELATIONS), question.stress_unit, question.use_stress[0]
    if implied not in (None, relation):
        raise InputError(f"That slope belongs to the {implied} relation, but --relation is {relation}. Leave it out.")
    if relation == "arrhenius":
        if unit and not degrees(unit) or not unit and use >= 230:
            raise InputError(f"Say what a temperature of {use:g} is in, with --stress-unit C, K or F.")
        unit = degrees(unit) or "°C"
    transform_stress(relation, use, "--use-stress", unit=unit)
    return replace(product, relation=relation, use_stress=use, stress_unit=unit)


def _listed(question: Question, found: Assumptions, source: str, slope_source: str) -> list[tuple[str, str]]:
    product, life, listed = found.product, found.product.life, []
    if found.has_shape:
        whose = YOURS if "distribution" in question.inputs else OURS
        listed.append((f"Lives are {'exponential' if product.known_shape else life.title}.", whose))
        listed += [(f"The shape is {life.shape:.4g}.", YOURS if question.shape else source)] * (not product.known_shape)
    if found.has_life:
        where = "in use" if product.use_stress is None else f"at {found.stress(product.use_stress)}"
        whose = "of the designs other than the best " * (question.name == "select")
        fraction, time = question.life[0] if question.life else (0.1, life.quantile(0.1))
        scale = f" (scale {readable(life.scale)})" * found.has_shape
        listed.append((f"{100 * fraction:g}% {whose}fail by {found.time(time, 4)} {where}{scale}.", source))
    if question.top_stress is not None:
        law = {"arrhenius": f"Arrhenius, {product.slope:.4g} eV", "inverse_power": f"power {product.slope:.4g}"}
        factor = readable(life.scale / product.life_at(question.top_stress).scale)
        listed.append(
            (
                f"Life is {factor} times shorter at {found.stress(question.top_stress)} than at "
                f"{found.stress(product.use_stress)} ({law.get(product.relation or '', 'log linear')}), with the same "
                "shape and the same way of failing.",
                slope_source,
            )
        )
    if question.margin > 1:
        listed.append((f"Lives may be {question.margin:g} times as long as that, or as short.", YOURS))
    return listed
