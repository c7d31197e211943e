"""The one way from a lesson to the tool: to fit a user's pilot file, and to analyse a simulated test.

The `Study` imports this only when it is called, so a notebook's imports load nothing of the tool.
"""

from collections.abc import Mapping

import pandas as pd

from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.fit_report import PilotReport, report_on_fit
from lifeplan.tool.fit.fitting import Fitted, fit_data, fit_table
from lifeplan.tool.fit.suggestions import NextTest
from lifeplan.tool.reading.life_data import LifeData, read  # noqa: F401


def fit_pilot(
    path: str,
    *,
    distribution: str,
    relation: str | None,
    failed_value: str | None,
    time_unit: str | None,
    stress_unit: str | None,
) -> Fitted:
    """Read and fit a pilot. A file with several stresses is fitted by `relation`, and refused without one."""
    options = FitOptions.from_values(path, failed_value=failed_value, time_unit=time_unit, distribution=distribution)
    data = read(options, stress=relation is not None)
    if data.stress is not None and relation:
        options = options.changed(relation=relation, stress_unit=stress_unit, use_stress=float(data.stress.min()))
    return fit_data(data, options)


def analyse(sheet: pd.DataFrame, values: Mapping[str, object]) -> PilotReport:
    """Report on a sheet as `lifeplan fit` would with these options."""
    sheet = sheet.drop(columns=["unit", "group", "role"], errors="ignore")  # which the report would only name
    options = FitOptions.from_values(sheet, **values)
    return report_on_fit(fit_table(options), NextTest())
