"""From life data and a user's choices to a model, once the stresses and their units are clear."""

from dataclasses import dataclass, field, replace

import numpy as np

from lifeplan.advice import advised, for_operator
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.acceleration import ZERO_CELSIUS, degrees, transform_stress
from lifeplan.stats.distributions import Array, family_and_sigma
from lifeplan.stats.inference import LifeFit, fit
from lifeplan.tool.fit.fit_options import RELATIONS, ModelOptions
from lifeplan.tool.options import Idle
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.units import is_same_stress_unit
from lifeplan.wording import exactly, listing, with_unit

COLD_KELVIN = 230  # hardly any test is colder than this in kelvin, or has even its use hotter than this in °C
EVERY_ROW = slice(None)


@dataclass(frozen=True, eq=False)
class KnownAcceleration:
    """The `factors` that carried each record to `use`, from the stress that it was `tested_at`, if that is known."""

    factors: Array
    tested_at: list[Array]
    unit: str
    use: str
    words: str


@dataclass(frozen=True)
class Model:
    """What to fit. `relations`, `units` and `use` have one entry for each stress whose effect is fitted."""

    distribution: str = "weibull"
    shape: float | None = None
    relations: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    use: tuple[float, ...] = ()
    separate_slopes: bool = False
    known: KnownAcceleration | None = field(default=None, repr=False)

    @property
    def family(self) -> str:
        """The distribution, with the exponential as the Weibull that it is."""
        return family_and_sigma(self.distribution, self.shape)[0].name

    @property
    def known_sigma(self) -> float | None:
        """The standard deviation parameter of log life, if the shape is known."""
        return family_and_sigma(self.distribution, self.shape)[1]

    @property
    def with_free_shape(self) -> "Model":
        """The same model, with its shape fitted."""
        return replace(self, distribution=self.family, shape=None)

    def fit(self, data: LifeData, rows: Array | slice = EVERY_ROW) -> LifeFit:
        """Fit some rows of the data. How the test ended is as we were told, or else as it looks."""
        fitted = fit(
            data.times[rows],
            data.failed[rows],
            counts=data.counts[rows],
            since=None if data.since is None else data.since[rows],
            groups=None if data.groups is None else data.groups[rows],
            distribution=self.distribution,
            shape=self.shape,
            stress=[stress[rows] for stress in data.stresses] or None,
            relation=self.relations or None,
            stress_unit=self.units,
            separate_slopes=self.separate_slopes,
        )
        if data.stopped_by is None or data.failed[rows].all():
            return fitted
        return replace(fitted, stopped_at_failures=data.stopped_by == "failures")

    def at_use(self) -> str:
        """Return the use stresses in words."""
        return listing([with_unit(exactly(use), unit) for use, unit in zip(self.use, self.units, strict=True)])


def model_of(data: LifeData, options: ModelOptions, warnings: list[str]) -> Model:
    """Match each stress column to its relation, unit and use stress, or ask. Add any doubts to `warnings`."""
    names = [data.columns[role] for role in ("stress", "second_stress") if role in data.columns]
    _check_stress_options(data, options, names)
    units = [data.stress_unit, data.second_stress_unit][: len(names)]
    for index, name in enumerate(names):
        if options.relation[index] == "arrhenius":
            use = options.use_stress[index] if options.use_stress else None
            units[index] = temperature_unit(
                name, data.stresses[index], units[index], options.stress_unit, use, warnings
            )
        elif index == 0 and "arrhenius" not in options.relation:
            if not is_same_stress_unit(units[index], options.stress_unit):
                options.refuse_idle(Idle(["stress_unit"], f"{name!r} is in {units[index]}, as the use stress must be"))
            units[index] = units[index] or options.stress_unit
    use_stresses = options.use_stress or tuple(float(stress.min()) for stress in data.stresses)
    if names and not options.use_stress:
        lowest = listing([f"{each:g}" for each in use_stresses])
        stand_in = f"The use stress was not given, so the lowest stress tested, {lowest}, stands in for it."
        warnings.append(advised(stand_in, f"Give it with {option('use_stress')}."))
    if options.stress_unit and not names:
        warnings.append(for_operator(f"{option('stress_unit')} was not used, since the data have no stresses."))
    for relation, use, unit in zip(options.relation, use_stresses, units, strict=True):
        transform_stress(relation, use, option("use_stress"), unit=unit)
    distribution = _distribution(data, options)
    family_and_sigma(distribution, options.shape)
    return Model(distribution, options.shape, options.relation, tuple(units), use_stresses, options.separate_slopes)


def _distribution(data: LifeData, options: ModelOptions) -> str:
    if not data.is_totals:
        return options.distribution
    if options.shape or options.given.get("distribution", "exponential") != "exponential":
        raise InputError(
            f"{data.columns['time']!r} holds totals of running time, which give only the MTBF of a constant failure "
            f"rate. Leave out {option('distribution')} and {option('shape')}, or give each unit's own time."
        )
    return "exponential"


def _check_stress_options(data: LifeData, options: ModelOptions, names: list[str]) -> None:
    if len(options.relation) < len(names):
        raise InputError(
            f"The column {names[len(options.relation)]!r} holds several stresses. Say how stress acts with "
            f"{option('relation')} ({', '.join(RELATIONS)}), or pool all rows with {option('stress', 'none')}."
        )
    if len(options.relation) > len(names):
        raise InputError(
            f"Each {option('relation')} needs a column with two stresses or more. Name it with {option('stress')}."
        )
    if options.use_stress and len(options.use_stress) != len(names):
        raise InputError(
            f"{option('use_stress')} needs a column of stresses and {option('relation')}, and is given once for each "
            "stress."
        )
    if options.stress_unit and "arrhenius" in options.relation and not degrees(options.stress_unit):
        raise InputError(f"{option('stress_unit')} must be C, K or F, but is {options.stress_unit!r}.")
    if options.separate_slopes and (data.groups is None or not names):
        raise InputError(f"{option('separate_slopes')} needs both {option('by')} and a column of stresses.")


def temperature_unit(name: str, stress: Array, in_file: str, given: str, use: float | None, warnings: list[str]) -> str:
    """Return the unit of some temperatures, from their header or the option, or ask."""
    unit = degrees(given) or degrees(in_file)
    flag = option("stress_unit")
    if degrees(in_file) not in ("", unit):
        raise InputError(f"The header {name!r} says {degrees(in_file)}, but {flag} says {unit}. Leave it out.")
    if not unit and in_file.strip("°º ").lower() not in ("", "deg", "degrees"):
        raise InputError(
            f"The arrhenius relation needs a temperature, but {name!r} is in {in_file}. With two stresses, give "
            f"{option('relation')} in the order of {option('stress')}. If it is a temperature, give {flag} as "
            "C, K or F."
        )
    if not unit and min(stress.min(), np.inf if use is None else use) >= COLD_KELVIN:
        raise InputError(
            f"The temperatures under {name!r} run from {stress.min():g} to {stress.max():g}, which may be kelvin. "
            f"Give {flag} as K, C or F."
        )
    if not unit and stress.max() > 250:
        warnings.append(advised(f"{name!r} has no unit, and was taken as °C.", f"If it is not, give {flag} as K or F."))
    if use is not None and unit == "K" and use < stress.min() / 2:
        raise InputError(
            f"{option('use_stress')} is in kelvin, as {name!r} is. For {use:g} °C, give {use + ZERO_CELSIUS:g}."
        )
    if use is not None and unit != "K" and use > max(stress.max(), COLD_KELVIN):
        warnings.append(
            f"The use stress, {use:g}, is hotter than any test. It was taken as {unit or '°C'}, not kelvin."
        )
    return unit or "°C"
