"""From an engineer's options, or a pilot, to the `Product` that a plan assumes."""

import math
from dataclasses import dataclass, replace

from lifeplan.checks import InputError
from lifeplan.design.product import Product
from lifeplan.option_names import option, question
from lifeplan.stats.acceleration import degrees, transform_stress
from lifeplan.stats.distributions import Life, family_and_sigma
from lifeplan.tool.fit.fit_options import RELATIONS
from lifeplan.tool.fit.model import COLD_KELVIN
from lifeplan.tool.options import Idle
from lifeplan.tool.plan.pilots import FittedPilot, NoFailure, open_pilot
from lifeplan.tool.plan.plan_options import KnownFactorOptions, StressOptions, TestOptions
from lifeplan.tool.reading.find_stresses import PlannedStress


@dataclass(frozen=True)
class HeldStress:
    """A stress that the pilot varied, and that the test holds at its `level` in use."""

    name: str
    level: float
    unit: str


@dataclass(frozen=True, eq=False)
class Assumptions:
    """A `product`, and which of its values are known. A pilot with no range of stresses ran at `pilot_stress`."""

    product: Product
    time_unit: str
    has_life: bool = True
    has_shape: bool = True
    pilot: FittedPilot | None = None
    pilot_stress: float | None = None
    is_life_a_bound: bool = False  # from a pilot with no failure
    held_stresses: tuple[HeldStress, ...] = ()
    reading_notes: tuple[str, ...] = ()  # on how a pilot's table was read

    @property
    def stress_name(self) -> str:
        """The name of the stress that the test raises."""
        if self.product.relation == "arrhenius":
            return "temperature"
        if self.pilot and self.pilot.model.relations:
            return self.pilot.stress_name(0)
        return "stress"


def assume(options: TestOptions, *, needs_life: bool = True, needs_shape: bool = True) -> Assumptions:
    """Return what a question says of the product, or name all that is missing and the ways to give it."""
    if options.pilot is None:
        assumed = _from_options(options, needs_life, needs_shape)
    else:
        assumed = _from_any_pilot(options)
    if isinstance(options, KnownFactorOptions) and options.acceleration_factor:
        assumed = replace(assumed, product=replace(assumed.product, speed=options.acceleration_factor))
    if isinstance(options, StressOptions) and options.top_stress is not None:
        assumed = _with_stress(options, assumed, options.top_stress)
    else:
        _refuse_options_about_stress(options, assumed)
    if abs(assumed.product.life.mu) > 200:
        raise InputError("The life in use is beyond all measure. Check the shape, the stresses and their unit.")
    return replace(assumed, held_stresses=_held_stresses(options, assumed.pilot))


def _held_stresses(options: TestOptions, pilot: FittedPilot | None) -> tuple[HeldStress, ...]:
    if pilot is None:
        return ()
    model = pilot.model
    first_held = 0 if options.top_stress is None else 1
    held = range(first_held, len(model.use))
    return tuple(HeldStress(pilot.stress_name(index), model.use[index], model.units[index]) for index in held)


def _from_options(options: TestOptions, needs_life: bool, needs_shape: bool) -> Assumptions:
    law, sigma = family_and_sigma(options.distribution, options.shape)
    if len(options.life) == 2:
        sigma = _sigma_of_two_lives(options, law.name, sigma)
    has_life = _gives_life_in_use(options)
    missing = []
    if isinstance(options, StressOptions):
        has_life = has_life or bool(options.top_life and _given_slope(options))
        needs_life = needs_life or bool(options.top_life)
        missing = _missing_about_stress(options)
    if needs_shape and not sigma:
        exponential = option("distribution", "exponential")
        missing.insert(
            0, f"the shape, by {option('shape')}, {option('life')} twice, {exponential} or {option('pilot')}"
        )
    if needs_life and not has_life:
        ways = f"{option('scale')}, {option('mean_life')}, {option('life')} or {option('pilot')}"
        missing.insert(0, f"the life in use, by {ways} (a B10 life of 20,000 is {option('life', (0.1, 20000))})")
    if missing:
        raise InputError(f"The plan needs planning values. Give {'; and '.join(missing)}.")
    life = _life_in_use(options, Life(law.name, sigma=sigma or 1))
    product = Product(life, known_shape=options.distribution == "exponential")
    return Assumptions(product, options.time_unit, has_life, bool(sigma))


def _gives_life_in_use(options: TestOptions) -> bool:
    return bool(options.scale or options.mean_life or options.life)


def _given_slope(options: StressOptions) -> float:
    """Return the slope of log life on the transformed stress, or 0 if the options do not give it."""
    return options.activation_energy or -(options.exponent or 0)


def _ways_to_give_a_slope() -> str:
    top_life = f"{option('top_life')} with {option('relation')}"
    return f"{option('activation_energy')}, {option('exponent')}, {top_life}, or a {option('pilot')} with stresses"


def _missing_about_stress(options: StressOptions) -> list[str]:
    missing: list[str] = []
    if options.top_stress is None:
        return missing
    if not options.use_stress:
        missing.append(f"the stress in use, by {option('use_stress')}")
    if not _given_slope(options) and not options.top_life:
        missing.append(f"how stress shortens life, by {_ways_to_give_a_slope()}")
    return missing


def _sigma_of_two_lives(options: TestOptions, distribution: str, known_sigma: float | None) -> float:
    (fraction, time), (later_fraction, later_time) = sorted(options.life)
    if known_sigma:
        raise InputError(f"{option('life')} twice gives the shape. Give it once, or leave out the other shape.")
    if not (fraction < later_fraction and time < later_time):
        raise InputError(f"Of the two values of {option('life')}, the later time must have the larger fraction failed.")
    z, later_z = Life(distribution).log_quantile([fraction, later_fraction])
    shape = Life(distribution, sigma=math.log(later_time / time) / (later_z - z)).shape
    return Life.from_scale_shape(distribution, scale=1, shape=shape).sigma  # which checks its range


def _life_in_use(options: TestOptions, standard: Life) -> Life:
    if options.life:
        fraction, time = options.life[0]
        return replace(standard, mu=math.log(time) - standard.log_quantile(fraction))
    if options.mean_life:
        return with_mean(standard, options.mean_life)
    return replace(standard, mu=math.log(options.scale or 1))


def with_mean(life: Life, mean: float) -> Life:
    """Return the life of the same shape that has this mean."""
    if math.isinf(life.mean):
        raise InputError("A loglogistic life with a shape of 1 or less has no mean. Give a fraction failed instead.")
    return replace(life, mu=life.mu + math.log(mean / life.mean))


def _from_any_pilot(options: TestOptions) -> Assumptions:
    try:
        return _from_pilot(open_pilot(options), options.seed)
    except NoFailure as pilot:
        if isinstance(options, StressOptions) and options.top_stress is not None:
            raise
        product = Product(pilot.life, known_shape=options.distribution == "exponential")
        return Assumptions(
            product, options.time_unit or pilot.time_unit, is_life_a_bound=True, reading_notes=pilot.notes
        )


def _from_pilot(pilot: FittedPilot, seed: int) -> Assumptions:
    model = pilot.model
    life = pilot.fit.life(model.use, group=pilot.group)
    product = Product(life, known_shape=model.distribution == "exponential")
    if model.relations:
        product = replace(
            product,
            slope=pilot.fit.slope_of(pilot.group),
            relation=model.relations[0],
            use_stress=model.use[0],
            stress_unit=model.units[0],
        )
    product = product.with_uncertainty_of(pilot.fit, stress=model.use, group=pilot.group, seed=seed)
    notes = pilot.fitted.data.notes if pilot.fitted else ()
    return Assumptions(product, pilot.time_unit, pilot=pilot, reading_notes=notes)


def _refuse_options_about_stress(options: TestOptions, assumed: Assumptions) -> None:
    """Refuse what would make the user think that the plan is for another stress than it is."""
    about_stress = ["activation_energy", "exponent", "top_life", "stress_tolerance"]
    if not assumed.product.relation:
        about_stress += ["use_stress", "relation", "stress_unit"]
    remedy = f"use {question('accelerate')}"
    if isinstance(options, StressOptions):
        remedy = f"give {option('high_stress')} or {option('stresses')}"
    options.refuse_idle(Idle(about_stress, "the test has no raised stress", remedy))


def _with_stress(options: StressOptions, assumed: Assumptions, top: float) -> Assumptions:
    """Add how stress shortens life."""
    product = assumed.product
    has_fitted_slope = product.relation is not None
    if has_fitted_slope and (_given_slope(options) or options.top_life):
        given = f"{option('activation_energy')}, {option('exponent')} and {option('top_life')}"
        raise InputError(f"The pilot shows how stress acts. Leave out {given}.")
    if not has_fitted_slope:
        product = _with_relation(options, product)
    assert product.relation and product.use_stress is not None
    transform_stress(product.relation, options.stresses or top, "Each stress", unit=product.stress_unit)
    if top <= product.use_stress:
        raise InputError(f"The highest stress, {top:g}, must be above {option('use_stress')}, {product.use_stress:g}.")
    pilot_stress = None
    if not has_fitted_slope:
        if assumed.pilot:
            pilot_stress = assumed.pilot.level(PlannedStress(product.relation == "arrhenius", product.stress_unit))
        product = _with_slope(options, product, top, pilot_stress)
    log_ratio = product.slope * product.x([top])[0]
    if not -100 < log_ratio < 0:
        raise InputError(
            f"By these values life at {top:g} is e^{log_ratio:.3g} times that in use, but stress should shorten it, "
            "within reason. Check the slope, the stresses and their unit."
        )
    return replace(assumed, product=_with_tolerance(options, product, top), pilot_stress=pilot_stress)


def _with_tolerance(options: StressOptions, product: Product, top: float) -> Product:
    assert product.use_stress is not None
    room = (top - product.use_stress) / 2
    if product.relation == "inverse_power":
        room = min(room, product.use_stress / 2, *(stress / 2 for stress in options.stresses))
    if options.stress_tolerance > room:
        raise InputError(
            f"{option('stress_tolerance')} is in the unit of the stress, and can be at most {room:g} for this test, "
            f"but is {options.stress_tolerance:g}."
        )
    return replace(product, stress_tolerance=options.stress_tolerance)


def _with_slope(options: StressOptions, product: Product, top: float, pilot_stress: float | None) -> Product:
    """Draw the life-stress line through the product's life, which is that at `pilot_stress`, or else in use."""
    slope = _given_slope(options)
    known_x = product.x([pilot_stress])[0]
    known_mu = product.life.mu
    if options.top_life:
        fraction, time = options.top_life[0]
        top_x = product.x([top])[0]
        top_mu = product.life.mu + math.log(time) - product.life.log_quantile(fraction)
        if slope and (_gives_life_in_use(options) or options.pilot is not None):
            raise InputError(f"Any two of the life in use, {option('top_life')} and the slope give the third.")
        if math.isclose(top_x, known_x):
            raise InputError(f"The pilot ran at the highest stress, so {option('top_life')} gives no slope.")
        if slope:
            known_x, known_mu = top_x, top_mu
        else:
            slope = (top_mu - known_mu) / (top_x - known_x)
    shift = known_mu - slope * known_x - product.life.mu
    draws = None if product.draws is None else product.draws + [shift, slope, 0]
    return replace(product, life=replace(product.life, mu=product.life.mu + shift), slope=slope, draws=draws)


def _with_relation(options: StressOptions, product: Product) -> Product:
    if len(options.use_stress) != 1 or len(options.relation) > 1:
        raise InputError(
            f"A plan raises one stress. Give one {option('use_stress')}, and one {option('relation')} or none."
        )
    relation = _relation(options)
    (use,) = options.use_stress
    unit = options.stress_unit
    if relation == "arrhenius":
        is_unclear = not degrees(unit) if unit else use >= COLD_KELVIN
        if is_unclear:
            raise InputError(f"Say what a temperature of {use:g} is in, with {option('stress_unit')} as C, K or F.")
        unit = degrees(unit) or "°C"
    transform_stress(relation, use, option("use_stress"), unit=unit)
    return replace(product, relation=relation, use_stress=use, stress_unit=unit)


def _relation(options: StressOptions) -> str:
    if options.activation_energy or options.exponent:
        implied = "arrhenius" if options.activation_energy else "inverse_power"
        if options.relation not in ((), (implied,)):
            raise InputError(f"That slope belongs to the {implied} relation. Leave out {option('relation')}.")
        return implied
    if not options.top_life:
        raise InputError(f"Say how stress shortens life, by {_ways_to_give_a_slope()}.")
    if options.relation:
        return options.relation[0]
    if degrees(options.stress_unit):
        return "arrhenius"
    raise InputError(f"{option('top_life')} needs {option('relation')}: {', '.join(RELATIONS)}.")
