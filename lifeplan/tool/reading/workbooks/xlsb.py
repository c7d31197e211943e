"""Read xlsb workbooks with calamine, which gives only bare values."""

import io

from lifeplan.advice import advised
from lifeplan.tool.reading import grid
from lifeplan.tool.reading.workbooks.cells import Cells

_UNSEEN = advised(
    "In an xlsb workbook, error cells, number formats, merged cells, comments and hidden rows cannot be seen.",
    "If it has any, save it as xlsx.",
)


def read(raw: bytes) -> dict[str, Cells]:
    """Return the cells of each worksheet."""
    import python_calamine as calamine  # few files need it

    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = {}
    for each in book.sheets_metadata:
        if each.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(each.name)
        if sheet.height * sheet.width > grid.MAX_CELLS:
            raise OverflowError
        top, left = sheet.start or (0, 0)
        rows = ([""] * left + list(map(grid.as_text, row)) for row in sheet.to_python())
        is_hidden = each.visible != calamine.SheetVisibleEnum.Visible
        sheets[each.name] = Cells(dict(enumerate(rows, top + 1)), warnings={_UNSEEN}, is_hidden=is_hidden)
    return sheets
