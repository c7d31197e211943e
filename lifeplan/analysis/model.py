"""From life data and a user's choices to a fit, once the stresses and their units are clear."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.reading.columns import quoted
from lifeplan.reading.life_data import LifeData
from lifeplan.results import readable
from lifeplan.stats.acceleration import RELATIONS, degrees, transform_stress
from lifeplan.stats.distributions import Array
from lifeplan.stats.inference import LifeFit, fit

_COLD_KELVIN = 230  # hardly any test is colder than this in kelvin, or has even its use hotter than this in °C


@dataclass(frozen=True)
class Model:
    """What to fit, and the stresses at which life is wanted."""

    distribution: str = "weibull"
    shape: float | None = None
    relations: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    use: tuple[float, ...] = ()
    separate_slopes: bool = False

    def fit(self, data: LifeData, rows: Array | slice = slice(None), **changes: Any) -> LifeFit:
        """Fit some rows of the data, perhaps with other choices."""
        model = replace(self, **changes)
        since, groups = (None if each is None else each[rows] for each in (data.since, data.groups))
        return fit(
            data.times[rows],
            data.failed[rows],
            counts=data.counts[rows],
            since=since,
            groups=groups,
            distribution=model.distribution,
            shape=model.shape,
            stress=[each[rows] for each in data.stresses] or None,
            relation=model.relations or None,
            stress_unit=model.units,
            separate_slopes=model.separate_slopes,
        )

    def at_use(self) -> str:
        """Return the use stresses in words."""
        return " and ".join(
            f"{readable(use, 5)} {unit}".strip() for use, unit in zip(self.use, self.units, strict=True)
        )


def stress_model(data: LifeData, relation: Any, use_stress: Any, stress_unit: str | None, warnings: list[str]) -> Model:
    """Match each stress column to its relation, unit and use stress, or ask."""
    relations = tuple(checks.choice("relation", each, RELATIONS) for each in checks.several(relation))
    use = [checks.number("use_stress", each) for each in checks.several(use_stress)]
    names = [data.columns[role] for role in ("stress", "second_stress") if role in data.columns]
    if len(relations) < len(names):
        raise InputError(
            f"The column {names[len(relations)]!r} holds several stresses. Say how stress acts with --relation "
            f"({', '.join(RELATIONS)}), or pool all rows with --stress none."
        )
    if len(relations) > len(names):
        raise InputError("Each --relation needs a column with two stresses or more. Name it with --stress.")
    if use and len(use) != len(names):
        raise InputError("--use-stress needs a column of stresses and --relation, and is given once for each stress.")
    if stress_unit and "arrhenius" in relations and not degrees(stress_unit):
        raise InputError(f"--stress-unit must be C, K or F, but is {stress_unit!r}.")
    units = [data.stress_unit, data.second_stress_unit][: len(names)]
    for index, (name, stress) in enumerate(zip(names, data.stresses, strict=True)):
        if relations[index] == "arrhenius":
            units[index] = _degrees(name, stress, units[index], stress_unit, use[index : index + 1], warnings)
        elif "arrhenius" not in relations and not index:
            units[index] = units[index] or stress_unit or ""
    if not use and names:
        use = [float(stress.min()) for stress in data.stresses]
        lowest = " and ".join(f"{each:g}" for each in use)
        warnings.append(f"No --use-stress was given, so the lowest stress tested, {lowest}, stands in for it.")
    for each, value, unit in zip(relations, use, units, strict=True):
        transform_stress(each, value, "use_stress", unit=unit)
    return Model(relations=relations, units=tuple(units), use=tuple(use))


def _degrees(name: str, stress: Array, in_file: str, given: str | None, use: list[float], warnings: list[str]) -> str:
    unit = degrees(given or "") or degrees(in_file)
    if degrees(in_file) not in ("", unit):
        raise InputError(f"The header {name!r} says {degrees(in_file)}, but --stress-unit says {unit}. Leave it out.")
    if not unit and in_file and in_file.strip("°º ").lower() not in ("", "deg", "degrees"):
        raise InputError(
            f"The arrhenius relation needs a temperature, but {name!r} is in {in_file}. With two stresses, give "
            "--relation in the order of --stress. If it is a temperature, give --stress-unit C, K or F."
        )
    if not unit and np.append(stress, use).min() >= _COLD_KELVIN:
        raise InputError(
            f"The temperatures under {name!r} run from {stress.min():g} to {stress.max():g}, which may be kelvin. "
            "Give --stress-unit K, C or F."
        )
    if not unit and stress.max() > 250:
        warnings.append(f"{quoted(name)} has no unit, and was taken as °C. If it is not, give --stress-unit K or F.")
    if unit == "K" and use and use[0] < stress.min() / 2:
        raise InputError(f"--use-stress is in kelvin, as {name!r} is. For {use[0]:g} °C, give {use[0] + 273.15:g}.")
    if unit != "K" and use and use[0] > max(stress.max(), _COLD_KELVIN):
        warnings.append(f"--use-stress {use[0]:g} is hotter than any test. It was taken as {unit or '°C'}, not kelvin.")
    return unit or "°C"
