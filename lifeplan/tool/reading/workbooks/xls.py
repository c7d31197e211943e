"""Read the xls workbooks of Excel 97 to 2003 with xlrd, which sees their formats."""

import io
from typing import TYPE_CHECKING

from lifeplan.tool.reading import grid
from lifeplan.tool.reading.workbooks.cells import (
    HIDDEN_ROWS,
    SHOWN_MARK,
    STRUCK_OUT,
    Cells,
    Merge,
    as_shown,
    shows_a_mark,
)

if TYPE_CHECKING:
    import xlrd


def read(raw: bytes) -> dict[str, Cells]:
    """Return the cells of each worksheet."""
    import xlrd  # few files need it

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    sheets = {}
    for sheet in book.sheets():
        cells = Cells()
        for index in range(sheet.nrows):
            row = [_text(cell, book, cells.warnings) for cell in sheet.row(index)]
            cells.rows[index + 1] = row
            if any(row) and index in sheet.rowinfo_map and sheet.rowinfo_map[index].hidden:
                cells.warnings.add(HIDDEN_ROWS)
        cells.merges = [Merge(column, top + 1, bottom) for top, bottom, column, _ in sheet.merged_cells]
        cells.attached = [(f"Comment in row {row + 1}", note.text) for (row, _), note in sheet.cell_note_map.items()]
        sheets[sheet.name] = cells
    return sheets


def _text(cell: "xlrd.sheet.Cell", book: "xlrd.Book", warnings: set[str]) -> str:
    import xlrd

    if cell.value == "":
        return ""
    style = book.xf_list[cell.xf_index]
    number_format = book.format_map[style.format_key].format_str or ""
    if book.font_list[style.font_index].struck_out:
        warnings.add(STRUCK_OUT)
    if shows_a_mark(number_format):
        warnings.add(SHOWN_MARK)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return cell.value
    shown = as_shown(cell.value, number_format)
    if shown is None and cell.ctype == xlrd.XL_CELL_DATE:
        return str(xlrd.xldate_as_datetime(cell.value, book.datemode)).removesuffix(" 00:00:00")
    return shown or grid.as_text(cell.value)
