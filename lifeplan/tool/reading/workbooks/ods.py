"""Read OpenDocument spreadsheets from their XML, which says in each cell what kind of value it holds."""

import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from lifeplan.tool.reading import grid
from lifeplan.tool.reading.statuses import with_plus_for_status
from lifeplan.tool.reading.vocabulary import CELL_ERROR, NOT_COMPUTED
from lifeplan.tool.reading.workbooks.cells import HIDDEN_ROWS, STRUCK_OUT, Cells, Merge
from lifeplan.tool.reading.workbooks.number_formats import as_shown

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_DRAWING = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ELAPSED = {f"{_NUMBER}hours": "[h]", f"{_NUMBER}minutes": "[m]", f"{_NUMBER}seconds": "[s]"}


@dataclass
class _Styles:
    """By a style's name: the number format that it stands for, spelled as in Excel, and whether it strikes out."""

    formats: dict[str | None, str] = field(default_factory=dict)
    sources: dict[str | None, str | None] = field(default_factory=dict)
    struck: set[str | None] = field(default_factory=set)
    hiding: set[str | None] = field(default_factory=set)

    def add(self, style: Element) -> None:
        name = style.get(f"{_STYLE}name")
        if style.tag.startswith(_NUMBER):
            self.formats[name] = _format(style, self.formats)
            return
        self.sources[name] = style.get(f"{_STYLE}data-style-name") or style.get(f"{_STYLE}parent-style-name")
        if any(each.get(f"{_STYLE}text-line-through-style", "none") != "none" for each in style):
            self.struck.add(name)
        if any(each.get(f"{_TABLE}display") == "false" for each in style):
            self.hiding.add(name)

    def format_of(self, name: str | None) -> str:
        """Return the format of a cell's style, or of the style that it inherits from."""
        source = self.sources.get(name)
        return self.formats.get(source) or self.formats.get(self.sources.get(source), "")


def _format(style: Element, formats: dict[str | None, str]) -> str:
    """Spell a scale, or a time in one unit. What else a format does can be seen in the cell."""
    parts = [_ELAPSED[part.tag] for part in style if part.tag in _ELAPSED]
    if len(parts) == 1 and style.get(f"{_NUMBER}truncate-on-overflow") == "false":
        return parts[0]
    sections = []
    for case in style.iterfind(f"{_STYLE}map"):
        condition = case.get(f"{_STYLE}condition", "").removeprefix("value()").replace("!=", "<>")
        sections.append(f"[{condition}]{formats.get(case.get(f'{_STYLE}apply-style-name')) or '0'}")
    own = "0"
    for part in style:
        if factor := part.get(f"{_NUMBER}display-factor"):
            own += "," * (len(str(int(float(factor)))) // 3)
        elif part.tag == f"{_NUMBER}text" and "," in own:
            own += f'"{(part.text or "").strip(" +")}"'
    code = ";".join([*sections, own])
    return code if "0," in code else ""


def _is_a_style(element: Element) -> bool:
    return element.tag in (f"{_STYLE}style", f"{_NUMBER}number-style", f"{_NUMBER}time-style")


def read(archive: zipfile.ZipFile) -> dict[str, Cells]:
    """Return the cells of each sheet."""
    styles = _Styles()
    if "styles.xml" in archive.namelist():
        for style in filter(_is_a_style, ElementTree.fromstring(archive.read("styles.xml")).iter()):
            styles.add(style)
    sheets: dict[str, Cells] = {}
    table = _Table(styles)
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table":
                table.cells.is_hidden = element.get(f"{_TABLE}style-name") in styles.hiding
                sheets[element.get(f"{_TABLE}name", "")] = table.cells
                table = _Table(styles)
            elif _is_a_style(element):
                styles.add(element)
            else:
                table.add(element)
    return sheets


@dataclass
class _Table:
    """One sheet, as far as it has been read. `number` is that of its next row."""

    styles: _Styles
    cells: Cells = field(default_factory=Cells)
    column_styles: list[str | None] = field(default_factory=list)
    number: int = 1

    def add(self, element: Element) -> None:
        if element.tag == f"{_TABLE}table-row":
            self._add_row(element)
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            repeats = min(int(element.get(f"{_TABLE}number-columns-repeated", 1)), grid.WIDEST_SHEET)
            self.column_styles += [element.get(f"{_TABLE}default-cell-style-name")] * repeats
            del self.column_styles[grid.WIDEST_SHEET :]
        elif element.tag == f"{_OFFICE}annotation":
            self.cells.attached.append((f"Comment in row {self.number}", _paragraphs(element)))
        elif element.tag in (f"{_DRAWING}text-box", f"{_DRAWING}custom-shape"):
            self.cells.attached.append(("Text box", _paragraphs(element)))

    def _add_row(self, row: Element) -> None:
        texts = self._texts(row)
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if texts:
            if len(self.cells.rows) + repeats > grid.MAX_ROWS or repeats * len(texts) > grid.MAX_CELLS:
                raise OverflowError
            for offset in range(repeats):
                self.cells.add_row(self.number + offset, list(texts))
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                self.cells.warnings.add(HIDDEN_ROWS)
        self.number += repeats

    def _texts(self, row: Element) -> list[str]:
        texts: list[str] = []
        column = 0
        for cell in row:
            of_column = self.column_styles[column] if column < len(self.column_styles) else None
            style = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name") or of_column
            text = _text(cell, self.styles.format_of(style), self.cells.warnings)
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if text:
                if column + repeats > grid.WIDEST_SHEET:
                    raise OverflowError
                texts += [""] * (column - len(texts)) + [text] * repeats
                rows_spanned = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
                if rows_spanned > 1:
                    self.cells.merges.append(Merge(column, self.number, self.number + rows_spanned - 1))
                if style in self.styles.struck:
                    self.cells.warnings.add(STRUCK_OUT)
            column += repeats
        return texts


def _paragraphs(element: Element) -> str:
    return " ".join("".join(paragraph.itertext()) for paragraph in element.iterfind("{*}p"))


def _text(cell: Element, number_format: str, warnings: set[str]) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = _paragraphs(cell)
    if CELL_ERROR.fullmatch(shown):
        return shown
    if cell.get(f"{_TABLE}formula") and _has_no_result(cell):
        return NOT_COMPUTED
    if kind in ("float", "currency", "percentage"):
        value = float(cell.attrib[f"{_OFFICE}value"])
        code = "0%" if kind == "percentage" else number_format
    elif kind == "time" and (parts := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = map(float, parts.groups("0"))
        value = days + (hours + (minutes + seconds / 60) / 60) / 24
        code = number_format or "h:mm:ss"
    elif kind in ("date", "boolean"):
        return cell.attrib[f"{_OFFICE}{kind}-value"]
    else:
        return shown or cell.get(f"{_OFFICE}string-value", "")
    is_marked = shown.startswith((">", "≥")) or (not shown[-1:].isdigit() and with_plus_for_status(shown).endswith("+"))
    if is_marked:
        code = ";".join(f"{section}+" for section in (code or "0").split(";"))
    return as_shown(value, code, warnings) if code else grid.as_text(value)


def _has_no_result(cell: Element) -> bool:
    """A program that computes a formula writes what the cell shows. One that cannot stores nothing, or 0."""
    stored = [value for key, value in cell.attrib.items() if key.startswith(_OFFICE) and key.endswith("value")]
    return cell.find("{*}p") is None and set(stored) <= {"", "0", "0.0"}
