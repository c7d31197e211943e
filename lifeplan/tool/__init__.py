"""The engineer's tool, behind `lifeplan.fit_file`, `lifeplan.plan` and their commands."""

from typing import TYPE_CHECKING

from lifeplan import lazy

if TYPE_CHECKING:
    from lifeplan.tool.fit.fit_report import PilotReport
    from lifeplan.tool.fit.report_plots import report_plot
    from lifeplan.tool.reading.life_data import LifeData

__all__ = ["LifeData", "PilotReport", "report_plot"]
_HOMES = {"LifeData": "reading.life_data", "PilotReport": "fit.fit_report", "report_plot": "fit.report_plots"}
__getattr__ = lazy.attributes(__name__, _HOMES)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
