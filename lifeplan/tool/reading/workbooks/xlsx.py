"""Read xlsx and xlsb workbooks with calamine, which is fast but gives only bare values.

So an xlsx file's XML is edited first: a cell that shows more than its value becomes a cell of text.
"""

import io
import posixpath
import re
import zipfile
from functools import partial
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum

from lifeplan.tool.reading import grid
from lifeplan.tool.reading.vocabulary import NOT_COMPUTED
from lifeplan.tool.reading.workbooks.cells import (
    HIDDEN_ROWS,
    SHOWN_MARK,
    STRUCK_OUT,
    Cells,
    Merge,
    as_shown,
    shows_a_mark,
)

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "20": "h:mm", "21": "h:mm:ss", "45": "mm:ss", "46": "[h]:mm:ss"}
_CELL = re.compile(rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>\s[^>]*)(?<!/)>(?P<body>.*?)</(?P=prefix)c>", re.DOTALL)
_PLACE = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\br=["'])([A-Z]{1,3})(\d+)""")
_LETTERS = re.compile(rb"""\br=["']([A-Z]{1,3})\d""")
_DIGITS = re.compile(rb"""\br=["'][A-Z]{1,3}(\d+)""")
_MERGE = re.compile(rb"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_BINARY = (
    "In an xlsb workbook, error cells, percentages, merged cells, comments and hidden rows cannot be seen. If it has "
    "any, save it as xlsx."
)


def read(archive: zipfile.ZipFile, raw: bytes) -> dict[str, Cells]:
    """Return the cells of each worksheet."""
    if "xl/workbook.bin" in archive.namelist():
        return {name: Cells(rows, warnings={_BINARY}) for name, rows in _values(raw).items()}
    formats, warnings = _styles(archive)
    parts = _worksheet_parts(archive)
    original = {part: archive.read(part) for part in parts.values()}
    packing = _Packing(list(original.values()))
    edited = {part: packing.applied_to(_with_cells_as_shown(xml, formats)) for part, xml in original.items()}
    sheets = {}
    for name, rows in _values(raw if edited == original else _rewritten(archive, edited)).items():
        xml = original[parts[name]]
        cells = Cells({packing.old_rows.get(number, number): row for number, row in rows.items()}, [], set(warnings))
        for letters, first, last in _MERGE.findall(xml):
            cells.merges.append(Merge(packing.column(letters), int(first), int(last)))
        if re.search(rb'row [^>]*hidden="(1|true)"', xml):
            cells.warnings.add(HIDDEN_ROWS)
        cells.attached = _attached(archive, parts[name])
        sheets[name] = cells
    return sheets


def _attached(archive: zipfile.ZipFile, part: str) -> list[tuple[str, str]]:
    """Return a worksheet's comments and text boxes. Excel stores a thread of comments as a plain one too."""
    folder, name = posixpath.split(part)
    if f"{folder}/_rels/{name}.rels" not in archive.namelist():
        return []
    found = []
    for link in ElementTree.fromstring(archive.read(f"{folder}/_rels/{name}.rels")):
        target = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/")
        if link.attrib["Type"].endswith(("/comments", "/drawing")) and target in archive.namelist():
            root = ElementTree.fromstring(archive.read(target))
            found += [(f"Comment on {each.get('ref')}", _words(each)) for each in root.iterfind(".//{*}comment")]
            found += [("Text box", _words(each)) for each in root.iterfind(".//{*}txBody")]
    return found


def _words(element: ElementTree.Element) -> str:
    paragraphs = element.findall("{*}p") or [element]
    return " ".join("".join(run.text or "" for run in each.iterfind(".//{*}t")) for each in paragraphs)


def _values(raw: bytes) -> dict[str, dict[int, list[str]]]:
    """Return each worksheet's rows by their numbers. A row's first cell is in column A."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = {}
    for name in [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]:
        sheet = book.get_sheet_by_name(name)
        if sheet.height * sheet.width > grid.MAX_CELLS:
            raise OverflowError
        top, left = sheet.start or (0, 0)
        rows = ([""] * left + list(map(grid.as_text, row)) for row in sheet.to_python())
        sheets[name] = dict(enumerate(rows, top + 1))
    return sheets


def _worksheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the file of each sheet, by the sheet's name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]).lstrip("/") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        parts[sheet.attrib["name"]] = targets[link]
    return parts


def _styles(archive: zipfile.ZipFile) -> tuple[dict[bytes, str], set[str]]:
    """Return the number format of each style that shows a percentage or a duration, and warnings."""
    if "xl/styles.xml" not in archive.namelist():
        return {}, set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.attrib["numFmtId"]: each.attrib["formatCode"] for each in styles.iterfind(".//{*}numFmts/{*}numFmt")}
    formats = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = (_BUILT_IN_FORMATS | codes).get(style.get("numFmtId", ""), "")
        if as_shown(0, code):
            formats[b"%d" % index] = code
    warnings = set()
    if any(map(shows_a_mark, codes.values())):
        warnings.add(SHOWN_MARK)
    if any(strike.get("val", "1") in ("1", "true") for strike in styles.iterfind(".//{*}strike")):
        warnings.add(STRUCK_OUT)
    return formats, warnings


def _with_cells_as_shown(xml: bytes, formats: dict[bytes, str]) -> bytes:
    if not formats and not re.search(rb"""t=["']e["']|[<:]f[\s>/]""", xml):
        return xml
    return _CELL.sub(partial(_as_shown, formats), xml)


def _as_shown(formats: dict[bytes, str], cell: re.Match[bytes]) -> bytes:
    attributes = dict(re.findall(rb"""(\w+)=["']([^"']*)""", cell["attributes"]))
    kind = attributes.get(b"t", b"n")
    stored = re.search(rb"[<:]v>([^<]+)<", cell["body"])
    text = None
    if kind == b"e":
        text = stored[1].decode() if stored else NOT_COMPUTED
    elif not stored and kind == b"n" and re.search(rb"[<:]f[\s>/]", cell["body"]):
        text = NOT_COMPUTED
    elif stored and kind == b"n" and attributes.get(b"s") in formats:
        text = as_shown(float(stored[1]), formats[attributes[b"s"]])
    if text is None:
        return cell[0]
    place = b' r="%s"' % attributes[b"r"] if b"r" in attributes else b""
    prefix = cell["prefix"]
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (prefix, place, prefix, text.encode(), prefix, prefix)


class _Packing:
    """New places for the cells, with no empty rows and columns between them, if the sheets have many of those.

    calamine fills the whole rectangle around a sheet's cells, so one stray cell far away could cost gigabytes.
    """

    def __init__(self, sheets: list[bytes]) -> None:
        rows = sorted({int(digits) for xml in sheets for digits in set(_DIGITS.findall(xml))})
        columns = sorted({_column_index(letters) for xml in sheets for letters in set(_LETTERS.findall(xml))})
        if len(rows) * len(columns) > grid.MAX_CELLS:
            raise OverflowError
        is_sparse = max(rows, default=0) > 2 * len(rows) + 1000 or max(columns, default=0) > 2 * len(columns) + 10
        self.old_rows = dict(enumerate(rows, 1)) if is_sparse else {}
        self._new_rows = {old: new for new, old in self.old_rows.items()}
        self._new_columns = {old: new for new, old in enumerate(columns)} if is_sparse else {}

    def column(self, letters: bytes) -> int:
        index = _column_index(letters)
        return self._new_columns.get(index, index)

    def applied_to(self, xml: bytes) -> bytes:
        if not self.old_rows:
            return xml
        return _PLACE.sub(self._moved, re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", xml))

    def _moved(self, place: re.Match[bytes]) -> bytes:
        return b"%s%s%d" % (place[1], _column_letters(self.column(place[2])), self._new_rows[int(place[3])])


def _rewritten(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, parts.get(name) or archive.read(name))
    return buffer.getvalue()


def _column_index(letters: bytes) -> int:
    index = 0
    for letter in letters:
        index = 26 * index + letter - ord("A") + 1
    return index - 1


def _column_letters(index: int) -> bytes:
    before = _column_letters(index // 26 - 1) if index >= 26 else b""
    return before + bytes([ord("A") + index % 26])
