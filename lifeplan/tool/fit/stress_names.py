"""What to call a stress on a page that is read by someone who never saw the file's headers."""

import re

from lifeplan.stats.acceleration import degrees
from lifeplan.tool.fit.model import Model
from lifeplan.tool.reading.life_data import LifeData
from lifeplan.tool.reading.units import stress_unit_name
from lifeplan.wording import capitalized

_ROLES = ("stress", "second_stress")


def stress_name(data: LifeData, model: Model, index: int) -> str:
    """Return the name of a fitted stress, without its unit."""
    return name_from_header(data.columns.get(_ROLES[index], ""), model.units[index]) or "Stress"


def name_from_header(header: str, unit: str) -> str:
    """Return a header as words, less its unit; nothing if it holds only the unit.

    Examples
    --------
    >>> name_from_header("voltage_kv", "kV"), name_from_header("Load [N]", "N"), name_from_header("t_c", "°C")
    ('Voltage', 'Load', 'Temperature')
    """
    if degrees(unit):
        return "Temperature"
    words = re.sub(r"\(.*?\)|\[.*?\]|[_,]", " ", header).split()
    kept = [word for word in words if stress_unit_name(word).casefold() != unit.casefold()]
    return capitalized(" ".join(kept))
