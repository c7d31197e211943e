"""Read OpenDocument spreadsheets from their XML, which says in each cell what kind of value it holds."""

import re
import zipfile
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from lifeplan.tool.reading import grid
from lifeplan.tool.reading.vocabulary import CELL_ERROR, NOT_COMPUTED
from lifeplan.tool.reading.workbooks.cells import HIDDEN_ROWS, SHOWN_MARK, STRUCK_OUT, Cells, Merge, as_shown

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_DRAWING = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read(archive: zipfile.ZipFile) -> dict[str, Cells]:
    """Return the cells of each sheet."""
    sheets: dict[str, Cells] = {}
    struck_styles = set()
    cells = Cells()
    number = 1
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_STYLE}style" and _strikes_out(element):
                struck_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                number += _add_row(element, number, cells, struck_styles)
                element.clear()
            elif element.tag == f"{_OFFICE}annotation":
                cells.attached.append((f"Comment in row {number}", _paragraphs(element)))
            elif element.tag in (f"{_DRAWING}text-box", f"{_DRAWING}custom-shape"):
                cells.attached.append(("Text box", _paragraphs(element)))
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = cells
                cells = Cells()
                number = 1
    return sheets


def _strikes_out(style: Element) -> bool:
    return any(each.get(f"{_STYLE}text-line-through-style", "none") != "none" for each in style)


def _add_row(row: Element, number: int, cells: Cells, struck_styles: set[str | None]) -> int:
    """Add a row's cells, as often as it repeats, and return how often that is."""
    texts: list[str] = []
    column = 0
    for cell in row:
        text = _text(cell, cells.warnings)
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text:
            if column + repeats > 2**14:
                raise OverflowError
            texts += [""] * (column - len(texts)) + [text] * repeats
            rows_spanned = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            if rows_spanned > 1:
                cells.merges.append(Merge(column, number, number + rows_spanned - 1))
            if cell.get(f"{_TABLE}style-name") in struck_styles:
                cells.warnings.add(STRUCK_OUT)
        column += repeats
    repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
    if texts:
        if len(cells.rows) + repeats > grid.MAX_ROWS or repeats * len(texts) > grid.MAX_CELLS:
            raise OverflowError
        cells.rows |= {number + offset: list(texts) for offset in range(repeats)}
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            cells.warnings.add(HIDDEN_ROWS)
    return repeats


def _paragraphs(element: Element) -> str:
    return " ".join("".join(paragraph.itertext()) for paragraph in element.iterfind("{*}p"))


def _text(cell: Element, warnings: set[str]) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = _paragraphs(cell)
    if CELL_ERROR.fullmatch(shown):
        return shown
    if kind is None and not shown and cell.get(f"{_TABLE}formula") and cell.find("{*}p") is None:
        return NOT_COMPUTED
    if kind in ("float", "currency", "percentage"):
        if shown.endswith("+") or shown.startswith(">"):
            warnings.add(SHOWN_MARK)
        value = float(cell.attrib[f"{_OFFICE}value"])
        return as_shown(value, "%" if kind == "percentage" else "") or grid.as_text(value)
    if kind == "time" and (parts := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = map(float, parts.groups("0"))
        return grid.as_duration(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"]
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"]
    return shown
