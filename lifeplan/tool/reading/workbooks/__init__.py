"""From a workbook to sheets of text, as its cells show: with their errors, percentages, durations and merged cells."""

import io
import zipfile

from lifeplan.checks import InputError
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.workbooks import ods, xls, xlsb, xlsx
from lifeplan.tool.reading.workbooks.cells import Cells

_ZIP = b"PK\x03\x04"
SIGNATURES = (_ZIP, b"\xd0\xcf\x11\xe0")


def read(raw: bytes) -> dict[str, Sheet]:
    """Return each sheet by its name. Raise OverflowError if the workbook is too large."""
    try:
        return {name: cells.as_sheet() for name, cells in _cells(raw).items()}
    except (OverflowError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the readers raise many types of their own, and a Rust panic is no Exception
        raise InputError("is a damaged or locked workbook. Save it again as xlsx or CSV, with no password.") from error


def _cells(raw: bytes) -> dict[str, Cells]:
    if not raw.startswith(_ZIP):
        return xls.read(raw)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(each.file_size for each in archive.filelist) > 1e9:
        raise OverflowError
    if "content.xml" in archive.namelist():
        return ods.read(archive)
    if "xl/workbook.bin" in archive.namelist():
        return xlsb.read(raw)
    return xlsx.read(archive)
