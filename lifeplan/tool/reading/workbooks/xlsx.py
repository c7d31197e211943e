"""Read xlsx workbooks from their XML, in one pass that keeps only the filled cells.

No library will do. calamine sees neither formats nor errors. openpyxl needs two slow passes to see both a formula and
its value, and cannot tell a formula that gave no text from one that was never computed.
"""

import functools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from lifeplan.advice import advised
from lifeplan.tool.reading import grid
from lifeplan.tool.reading.vocabulary import NOT_COMPUTED
from lifeplan.tool.reading.workbooks import number_formats
from lifeplan.tool.reading.workbooks.cells import HIDDEN_ROWS, STRUCK_OUT, Cells, Merge

_TRUE = ("1", "true")
_NOISY = 15  # digits, as in 212.30000000000001
_SPAN = re.compile(r"([A-Z]+)(\d+):[A-Z]+(\d+)")
_STORED_ZERO = advised(
    "The workbook asks for its formulas to be computed afresh, and some hold 0 or nothing, which was believed.",
    "To be sure of them, open it in a spreadsheet program, recalculate it, and save it.",
)


@dataclass(frozen=True)
class _Link:
    """What one part of the archive says of another."""

    kind: str
    part: str


@dataclass(frozen=True)
class _Book:
    """What the sheets share. It `is_stale` if its writer has asked for every formula to be computed on opening."""

    strings: list[str]
    formats: dict[str | None, str]
    has_struck_text: bool
    from_1904: bool
    is_stale: bool


def read(archive: zipfile.ZipFile) -> dict[str, Cells]:
    """Return the cells of each worksheet."""
    part = _part(_links(archive, ""), "officeDocument") or "xl/workbook.xml"
    workbook = ElementTree.fromstring(archive.read(part))
    links = _links(archive, part)
    book = _book(archive, workbook, links)
    sheets = {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        link = next((links.get(value) for key, value in sheet.attrib.items() if key.endswith("}id")), None)
        if link and link.kind == "worksheet":
            cells = _Worksheet(book).read(archive, link.part)
            cells.is_hidden = sheet.get("state", "visible") != "visible"
            cells.attached = _attached(archive, link.part)
            sheets[sheet.attrib["name"]] = cells
    return sheets


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, _Link]:
    """Return the parts that a part refers to, by their ids. The letter case of a part's name does not count."""
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    folder, name = posixpath.split(part.replace("\\", "/"))
    listing = names.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())
    links = {}
    for link in ElementTree.fromstring(archive.read(listing)) if listing else ():
        target = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/").lower()
        kind = posixpath.basename(link.attrib["Type"])
        if target in names or kind == "worksheet":  # a lost worksheet is damage
            links[link.attrib["Id"]] = _Link(kind, names[target])
    return links


def _part(links: dict[str, _Link], kind: str) -> str | None:
    return next((link.part for link in links.values() if link.kind == kind), None)


def _book(archive: zipfile.ZipFile, workbook: Element, links: dict[str, _Link]) -> _Book:
    def part(kind: str) -> str | None:
        usual = f"xl/{kind}.xml"
        return _part(links, kind) or (usual if usual in archive.namelist() else None)

    styles = Element("none")
    if name := part("styles"):
        styles = ElementTree.fromstring(archive.read(name))
    strings = []
    if name := part("sharedStrings"):
        strings = [_string(each) for each in _children(archive, name, "*")]
    return _Book(
        strings=strings,
        formats=_formats(styles),
        has_struck_text=any(strike.get("val", "1") in _TRUE for strike in styles.iterfind(".//{*}strike")),
        from_1904=any(each.get("date1904") in _TRUE for each in workbook.iterfind("{*}workbookPr")),
        is_stale=any(each.get("fullCalcOnLoad") in _TRUE for each in workbook.iterfind("{*}calcPr")),
    )


def _formats(styles: Element) -> dict[str | None, str]:
    """Return the number format of each style that has one."""
    codes = {str(number): code for number, code in number_formats.BUILT_IN.items()}
    codes |= {each.attrib["numFmtId"]: each.attrib["formatCode"] for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    found = (codes.get(style.get("numFmtId", ""), "General") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index): code for index, code in enumerate(found) if code != "General"}


def _children(archive: zipfile.ZipFile, part: str, parents: str) -> Iterator[Element]:
    """Yield the children of the elements at a path, and drop them, so that a long part takes little memory."""
    builder = ElementTree.TreeBuilder()
    document = builder.start("document", {})  # through which the tree is seen while it grows
    parser = ElementTree.XMLParser(target=builder)
    with archive.open(part) as file:
        while piece := file.read(2**15):
            parser.feed(piece)
            for parent in document.iterfind(parents):
                yield from parent[:-1]  # the last may be unfinished
                del parent[:-1]
    parser.close()
    for parent in document.iterfind(parents):
        yield from parent


@functools.cache
def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _string(element: Element) -> str:
    """Return a text that may come in runs, without its guide to pronunciation."""
    pieces = [piece for child in element if _name(child.tag) != "rPh" for piece in child.iter()]
    text = "".join(piece.text or "" for piece in pieces if _name(piece.tag) == "t")
    return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda escape: chr(int(escape[1], 16)), text).strip()


class _Worksheet:
    """Reads one worksheet."""

    def __init__(self, book: _Book) -> None:
        self.book = book
        self.cells = Cells(warnings={STRUCK_OUT} if book.has_struck_text else set())
        self.zeros: list[tuple[int, int]] = []  # the row and the column of each formula that holds 0 or nothing
        self.computed_columns: set[int] = set()

    def read(self, archive: zipfile.ZipFile, part: str) -> Cells:
        number = 0
        for element in _children(archive, part, "*/*"):
            if _name(element.tag) == "row":
                number = int(element.get("r") or number + 1)
                self._add_row(element, number)
            elif _name(element.tag) == "mergeCell" and (span := _SPAN.fullmatch(element.get("ref", ""))):
                self.cells.merges.append(Merge(_column_index(span[1]), int(span[2]), int(span[3])))
        if self.book.is_stale:
            self._doubt_the_zeros()
        return self.cells

    def _add_row(self, row: Element, number: int) -> None:
        texts = self.cells.rows.get(number, [])
        value_tag = f"{row.tag[:-3]}v"
        column = -1
        for cell in row:
            place = cell.get("r")
            column = _column_index(place.rstrip("0123456789")) if place else column + 1
            if len(cell) == 1 and cell[0].tag == value_tag:  # as nearly all are
                text = self._stored_text(cell[0].text, cell)
            else:
                text = self._text(cell, number, column)
            if text and column == len(texts):
                texts.append(text)
            elif text:
                texts += [""] * (column + 1 - len(texts))
                texts[column] = text
        if texts:
            self.cells.add_row(number, texts)
            if row.get("hidden") in _TRUE:
                self.cells.warnings.add(HIDDEN_ROWS)

    def _text(self, cell: Element, number: int, column: int) -> str:
        """Read a cell that is empty, or holds its own text or a formula."""
        parts = {_name(child.tag): child for child in cell}
        if "is" in parts:
            return _string(parts["is"])
        stored = parts["v"].text if "v" in parts else None
        if "f" in parts:
            gave_no_text = "v" in parts and cell.get("t") == "str"
            if not (stored or gave_no_text):
                return NOT_COMPUTED
            if stored in (None, "0"):
                self.zeros.append((number, column))
            else:
                self.computed_columns.add(column)
        return self._stored_text(stored, cell)

    def _stored_text(self, stored: str | None, cell: Element) -> str:
        kind = cell.get("t", "n")
        if not stored:
            return ""
        if kind == "s":
            return self.book.strings[int(stored)]
        if kind == "b":
            return str(stored in _TRUE)
        if kind != "n":
            return stored
        code = self.book.formats.get(cell.get("s"))
        if not code and len(stored) < _NOISY and "E" not in stored:
            return grid.as_typed(stored)
        try:
            return number_formats.as_shown(
                float(stored), code or "0", self.cells.warnings, from_1904=self.book.from_1904
            )
        except ValueError:
            return stored

    def _doubt_the_zeros(self) -> None:
        """A program that cannot compute stores 0. Only other values in the same column show that it gave results."""
        for number, column in self.zeros:
            if column in self.computed_columns:
                self.cells.warnings.add(_STORED_ZERO)
                continue
            row = self.cells.rows.setdefault(number, [])
            row += [""] * (column + 1 - len(row))
            row[column] = NOT_COMPUTED
        if self.zeros:
            self.cells.rows = dict(sorted(self.cells.rows.items()))


def _attached(archive: zipfile.ZipFile, part: str) -> list[tuple[str, str]]:
    """Return a worksheet's comments and text boxes. Excel stores a thread of comments as a plain one too."""
    found = []
    for link in _links(archive, part).values():
        if link.kind in ("comments", "drawing"):
            root = ElementTree.fromstring(archive.read(link.part))
            found += [(f"Comment on {each.get('ref')}", _words(each)) for each in root.iterfind(".//{*}comment")]
            found += [("Text box", _words(each)) for each in root.iterfind(".//{*}txBody")]
    return found


def _words(element: Element) -> str:
    paragraphs = element.findall("{*}p") or [element]
    return " ".join("".join(run.text or "" for run in each.iterfind(".//{*}t")) for each in paragraphs)


@functools.cache
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(letters)
    index = 0
    for letter in letters.upper():
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1
