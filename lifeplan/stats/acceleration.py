"""How stress enters the model: log life is a straight line in a transformed stress x."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifeplan import checks

__all__ = ["stress_at", "transform_stress"]

KELVIN_PER_EV = 11604.518
ZERO_CELSIUS = 273.15
RELATIONS = {"arrhenius": "11604.518/(°C + 273.15)", "inverse_power": "ln(stress)", "linear": "stress"}


def transform_stress(relation: str, stress: ArrayLike, name: str = "stress") -> Any:
    """Return the x in which log life is linear (Meeker and Escobar, 1998, chapter 18).

    Parameters
    ----------
    relation : {"arrhenius", "inverse_power", "linear"}
        x is 11604.518/(°C + 273.15), ln(stress) or the stress itself.
    stress : array_like
        In °C for Arrhenius, otherwise in any unit.
    name : str
        What to call the stress in an error message.

    Examples
    --------
    >>> print(f"{transform_stress('arrhenius', 50):.3f}")
    35.911
    """
    relation = checks.choice("relation", relation, RELATIONS)
    values = np.asarray(stress, dtype=float)
    floor = {"arrhenius": -ZERO_CELSIUS, "inverse_power": 0, "linear": -np.inf}[relation]
    unusable = ~(np.isfinite(values) & (values > floor))
    if unusable.any():
        allowed = "a finite number" if relation == "linear" else f"above {floor:g} for the {relation} relation"
        raise checks.InputError(f"{name} must be {allowed}, but is {values[unusable].flat[0]:g}.")
    if relation == "arrhenius":
        return KELVIN_PER_EV / (values + ZERO_CELSIUS)
    return np.log(values) if relation == "inverse_power" else values + 0.0


def stress_at(position: ArrayLike, *, relation: str, use_stress: float, high_stress: float) -> Any:
    """Return the real stress at a standardized one: 0 is use, 1 the highest (Ma and Meeker, 2009, section 2).

    Examples
    --------
    >>> print(f"{stress_at(0.5, relation='inverse_power', use_stress=20, high_stress=38):.2f}")
    27.57
    """
    relation = checks.choice("relation", relation, RELATIONS)
    use = transform_stress(relation, checks.number("use_stress", use_stress, -1e30, 1e30), "use_stress")
    high = transform_stress(relation, checks.number("high_stress", high_stress, -1e30, 1e30), "high_stress")
    if high_stress <= use_stress:
        raise checks.InputError(f"high_stress must be above use_stress ({use_stress:g}), but is {high_stress:g}.")
    x = use + np.asarray(position) * (high - use)
    if relation == "arrhenius":
        return KELVIN_PER_EV / x - ZERO_CELSIUS
    return np.exp(x) if relation == "inverse_power" else x
