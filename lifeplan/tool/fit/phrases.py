"""The field's names for the parts of a model, and other phrases that fits, verdicts and plans share."""

import math

from lifeplan.tool.fit.model import Model
from lifeplan.tool.reading.units import conversion
from lifeplan.wording import about, at_least

RELATIONS = {"arrhenius": "Arrhenius", "inverse_power": "inverse power", "linear": "log-linear"}
_WIDE = 1e6  # the ratio of an interval's ends


def where(model: Model) -> str:
    """Return " at 55 °C", or nothing for data with no stress."""
    if model.known:
        return f" at {model.known.use}" if model.known.use else " in use"
    return f" at {model.at_use()}" if model.use else ""


def heading(name: str, unit: str) -> str:
    """Return the heading of a table's column, with any unit in brackets."""
    return f"{name} ({unit})" if unit else name


def ends(lower: float, upper: float) -> str:
    """Write an interval on a life. An end that the data leave all but open has no digits worth printing."""
    if upper == math.inf:
        return f"at least {about(at_least(lower))}"
    is_open = 0 < lower < upper / _WIDE
    low = "almost 0" if is_open and lower < 1e-4 else about(lower)
    high = "over 1,000,000,000" if is_open and upper >= 1e10 else about(upper)
    return f"{low} to {high}"


def mean_name(distribution: str) -> str:
    """Return the field's name for the mean life."""
    return "MTBF" if distribution == "exponential" else "MTTF"


def as_fit(mtbf: float, time_unit: str) -> str:
    """Return " (at most 51.1 FIT)" for a least MTBF, if it is so long that the field would count in FIT."""
    hours = mtbf * (conversion(time_unit, "hours") or 0) if time_unit else 0
    return f" (at most {about(1e9 / hours)} FIT)" if hours >= 1e5 else ""


def shape_name(distribution: str) -> str:
    """Return the field's name for a distribution's shape."""
    return "shape σ" if distribution == "lognormal" else "shape β"


def scale_name(distribution: str) -> str:
    """Return the field's name for a distribution's scale."""
    if distribution == "exponential":
        return "MTTF"
    return "characteristic life η" if distribution == "weibull" else "median life"


def p_value(value: float) -> str:
    """Write a p-value as a journal would."""
    return "p < 0.001" if value < 0.001 else f"p = {about(value, 2)}"
