"""Read the xls workbooks of Excel 97 to 2003 with xlrd, which sees their formats."""

import io
from typing import TYPE_CHECKING

from lifeplan.tool.reading.vocabulary import NOT_COMPUTED
from lifeplan.tool.reading.workbooks import number_formats
from lifeplan.tool.reading.workbooks.cells import HIDDEN_ROWS, STRUCK_OUT, Cells, Merge

if TYPE_CHECKING:
    import xlrd

# xlwt stores every formula as one that gave no text, so only this record of the writer's name tells the two apart.
_SIGNED_BY_XLWT = b"\x5c\x00\x70\x00None    "


def read(raw: bytes) -> dict[str, Cells]:
    """Return the cells of each worksheet."""
    import xlrd  # few files need it

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    empty_text = NOT_COMPUTED if _SIGNED_BY_XLWT in raw else ""
    sheets = {}
    for sheet in book.sheets():
        cells = Cells(is_hidden=bool(sheet.visibility))
        for index in range(sheet.nrows):
            row = [_text(cell, book, empty_text, cells.warnings) for cell in sheet.row(index)]
            cells.rows[index + 1] = row
            if any(row) and index in sheet.rowinfo_map and sheet.rowinfo_map[index].hidden:
                cells.warnings.add(HIDDEN_ROWS)
        cells.merges = [Merge(column, top + 1, bottom) for top, bottom, column, _ in sheet.merged_cells]
        cells.attached = [(f"Comment in row {row + 1}", note.text) for (row, _), note in sheet.cell_note_map.items()]
        sheets[sheet.name] = cells
    return sheets


def _text(cell: "xlrd.sheet.Cell", book: "xlrd.Book", empty_text: str, warnings: set[str]) -> str:
    import xlrd

    if cell.value == "":
        return empty_text if cell.ctype == xlrd.XL_CELL_TEXT else ""
    style = book.xf_list[cell.xf_index]
    if book.font_list[style.font_index].struck_out:
        warnings.add(STRUCK_OUT)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return cell.value
    code = book.format_map[style.format_key].format_str or number_formats.BUILT_IN.get(style.format_key, "General")
    return number_formats.as_shown(cell.value, code, warnings, from_1904=bool(book.datemode))
