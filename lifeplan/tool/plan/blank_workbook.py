"""The sheet of results as a workbook, laid out so that a lab can hardly fill it in wrongly."""

import datetime
import io
import re
from collections.abc import Sequence

import pandas as pd
import xlsxwriter

from lifeplan.tool.reading.own_sheet import MEASURED_STRESS, REMARKS, SERIAL

_SPARE_ROWS = 1000  # for replacements and extensions
_STATUSES = ["failed", "survived", "running"]
_TEXT_COLUMNS = ("design", SERIAL, REMARKS)
_MADE = datetime.datetime(2000, 1, 1)  # so that the same plan gives the same bytes
_RULES: dict[str, dict[str, object]] = {
    "time": {
        "validate": "decimal",
        "criteria": ">",
        "value": 0,
        "error_message": "Give the unit's age as a number above 0, in the unit of the header.",
    },
    "status": {
        "validate": "list",
        "source": _STATUSES,
        "error_message": "Choose failed, survived or running. Anything more goes under remarks.",
    },
    MEASURED_STRESS: {
        "validate": "decimal",
        "criteria": ">",
        "value": -1e9,
        "error_message": "Give the stress as one number, in the unit of the header.",
    },
}


def workbook(sheet: pd.DataFrame, time_unit: str, stress_unit: str, held: Sequence[str] = ()) -> bytes:
    """Return a blank sheet as xlsx, with columns for the serial number, each measured stress, and remarks.

    `held` has the headers of the stresses that the test does not raise.
    """
    measured = [f"measured {header}" for header in held]
    if "stress" in sheet:
        measured.insert(0, MEASURED_STRESS)
    sheet = sheet.assign(**dict.fromkeys([SERIAL, *measured, REMARKS], ""))
    rules = _RULES | dict.fromkeys(measured, _RULES[MEASURED_STRESS])
    units = {"time": time_unit, "stress": stress_unit, MEASURED_STRESS: stress_unit}
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _MADE})
        heading = book.add_format({"bold": True, "bottom": 1, "align": "center"})
        as_text = book.add_format({"num_format": "@", "align": "left", "indent": 1})
        centred = book.add_format({"align": "center"})
        page = book.add_worksheet("results")
        page.freeze_panes(1, 0)
        page.repeat_rows(0)
        page.fit_to_pages(1, 0)
        page.hide_gridlines(0)
        for column, name in enumerate(sheet):
            header = with_unit_in_brackets(name, units.get(name, ""))
            width = 40 if name == REMARKS else max(10, len(header) + 3, sheet[name].astype(str).str.len().max() + 3)
            page.set_column(column, column, width, as_text if name in _TEXT_COLUMNS else centred)
            page.write_string(0, column, header, heading)
            if name in rules:
                page.data_validation(1, column, len(sheet) + _SPARE_ROWS, column, dict(rules[name]))
            for row, value in enumerate(sheet[name].tolist(), 1):
                if not isinstance(value, str):
                    page.write_number(row, column, value)
                elif value:
                    page.write_string(row, column, value)  # never a formula or a link
    return content.getvalue()


def with_unit_in_brackets(name: str, unit: str) -> str:
    """Add the unit, if the reader can find it again in brackets."""
    return f"{name} ({unit})" if re.fullmatch(r"[^()\[\]]{1,30}", unit) else name
