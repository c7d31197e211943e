"""How stress enters the model: log life is a straight line in a transformed stress x."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifeplan import checks

__all__ = ["stress_at", "transform_stress"]

KELVIN_PER_EV = 11604.518
ZERO_CELSIUS = 273.15
RELATIONS = {"arrhenius": "11604.518/(°C + 273.15)", "inverse_power": "ln(stress)", "linear": "stress"}


_DEGREES = {"°C": (ZERO_CELSIUS, 1.0), "K": (0.0, 1.0), "°F": (459.67, 1.8)}  # kelvin = (degrees + first) / second


def degrees(unit: str) -> str:
    """Return "°C", "K" or "°F" for any spelling of one of them, and otherwise nothing."""
    bare = re.sub(r"degrees?|deg|[\s°º˚._]|^o(?=[cfk]$)", "", str(unit).lower().replace("℃", "c").replace("℉", "f"))
    names = {"°C": ("c", "celsius", "centigrade"), "K": ("k", "kelvin", "kelvins"), "°F": ("f", "fahrenheit")}
    return next((name for name, spellings in names.items() if bare in spellings), "")


def transform_stress(relation: str, stress: ArrayLike, name: str = "stress", *, unit: str = "") -> Any:
    """Return the x in which log life is linear (Meeker and Escobar, 1998, chapter 18).

    Parameters
    ----------
    relation : {"arrhenius", "inverse_power", "linear"}
        x is 11604.518/(°C + 273.15), ln(stress) or the stress itself.
    stress : array_like
        In any unit; for Arrhenius, in °C unless `unit` says otherwise.
    name : str
        What to call the stress in an error message.
    unit : str
        "K" or "°F", in any usual spelling, for a temperature that is not in °C.

    Examples
    --------
    >>> print(f"{transform_stress('arrhenius', 50):.3f}")
    35.911
    """
    relation = checks.choice("relation", relation, RELATIONS)
    values = np.asarray(stress, dtype=float)
    zero, size = _DEGREES[degrees(unit) or "°C"]
    floor = {"arrhenius": 0 - zero, "inverse_power": 0, "linear": -np.inf}[relation]
    unusable = ~(np.isfinite(values) & (values > floor))
    if unusable.any():
        allowed = "a finite number" if relation == "linear" else f"above {floor:g} for the {relation} relation"
        raise checks.InputError(f"{name} must be {allowed}, but is {values[unusable].flat[0]:g}.")
    if relation == "arrhenius":
        return KELVIN_PER_EV * size / (values + zero)
    return np.log(values) if relation == "inverse_power" else values + 0.0


def stress_at(position: ArrayLike, *, relation: str, use_stress: float, high_stress: float, unit: str = "") -> Any:
    """Return the real stress at a standardized one: 0 is use, 1 the highest (Ma and Meeker, 2009, section 2).

    Examples
    --------
    >>> print(f"{stress_at(0.5, relation='inverse_power', use_stress=20, high_stress=38):.2f}")
    27.57
    """
    relation = checks.choice("relation", relation, RELATIONS)
    use = transform_stress(relation, checks.number("use_stress", use_stress, -1e30, 1e30), "use_stress", unit=unit)
    high = transform_stress(relation, checks.number("high_stress", high_stress, -1e30, 1e30), "high_stress", unit=unit)
    if high_stress <= use_stress:
        raise checks.InputError(f"high_stress must be above use_stress ({use_stress:g}), but is {high_stress:g}.")
    x = use + np.asarray(position) * (high - use)
    if relation == "arrhenius":
        zero, size = _DEGREES[degrees(unit) or "°C"]
        return KELVIN_PER_EV * size / x - zero
    return np.exp(x) if relation == "inverse_power" else x


@dataclass(frozen=True)
class Regressors:
    """What log life depends on: each stress, then each group but the first, then those groups' own slopes."""

    relations: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    separate_slopes: bool = False

    def columns(self, stresses: Any, group: ArrayLike = 0) -> Any:
        """Return the x of each row, as (rows, regressors), from a list of values a stress and each group's number."""
        slopes = [
            transform_stress(relation, stress, unit=unit)
            for relation, unit, stress in zip(self.relations, self.units, stresses, strict=True)
        ]
        members = [1.0 * (np.asarray(group) == index) for index in range(1, len(self.groups))]
        own = [member * x for member in members for x in slopes if self.separate_slopes]
        return np.stack(np.broadcast_arrays(*slopes, *members, *own), axis=-1) if slopes or members else None

    def weights(self, stresses: Any, group: int = 0) -> tuple[float, ...]:
        """Return the weights on the coefficients that give the location of log life at one condition."""
        x = self.columns(stresses, group)
        return (1.0,) if x is None else (1.0, *map(float, x))
