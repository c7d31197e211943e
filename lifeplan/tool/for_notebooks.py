"""The one way from a lesson to the tool: to fit a user's pilot file, and to analyse a simulated test.

The `Study` imports this only when it is called, so a notebook's imports load nothing of the tool.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.fit_report import PilotReport, report_on_fit
from lifeplan.tool.fit.fitting import Fitted, fit_data, fit_table
from lifeplan.tool.fit.suggestions import NextTest
from lifeplan.tool.reading.life_data import LifeData, read
from lifeplan.tool.reading.purpose import Purpose
from lifeplan.tool.reading.table_options import TableOptions

_STATUSES = {"failed", "survived"}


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
    data = read(options, Purpose(stress=relation is not None))
    if data.stress is not None and relation:
        options = options.changed(relation=relation, stress_unit=stress_unit, use_stress=float(data.stress.min()))
    return fit_data(data, options)


def analyse(sheet: pd.DataFrame, values: Mapping[str, object]) -> PilotReport:
    """Report on a sheet as `lifeplan fit` would with these options."""
    sheet = sheet.drop(columns=["unit", "group", "role"], errors="ignore")  # which the report would only name
    options = FitOptions.from_values(sheet, **values)
    if _is_as_simulated(sheet, options):
        fitted = fit_data(_as_life_data(sheet), options)
    else:
        fitted = fit_table(options)
    return report_on_fit(fitted, NextTest())


def _is_as_simulated(sheet: pd.DataFrame, options: FitOptions) -> bool:
    """Say whether a sheet is in the form of `Protocol.sheet`, and no option says to read it otherwise."""
    columns = {"time", "status"}
    if options.relation:
        columns.add("stress")
    if options.by == "design":
        columns.add("design")
    reading = options.given.keys() & TableOptions.declared()
    if "design" in columns:
        reading.remove("by")
    if reading or set(sheet) != columns or sheet.empty or sheet.isna().any(axis=None):
        return False
    numbers = sheet.select_dtypes("number")
    if set(numbers) != columns & {"time", "stress"}:
        return False
    return bool(np.isfinite(numbers).all(axis=None) and (sheet.time > 0).all() and set(sheet.status) <= _STATUSES)


def _as_life_data(sheet: pd.DataFrame) -> LifeData:
    return LifeData(
        times=sheet.time.to_numpy(float),
        failed=(sheet.status == "failed").to_numpy(),
        counts=np.ones(len(sheet)),
        stress=sheet.stress.to_numpy(float) if "stress" in sheet else None,
        groups=sheet.design.to_numpy(object) if "design" in sheet else None,
        time_unit="",
        stress_unit="",
        columns={"by" if name == "design" else name: name for name in sheet},
        notes=(),
    )
