"""From a file as someone saved it to a grid of text cells, indexed by row number."""

import codecs
import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import charset_normalizer
import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.reading import workbooks
from lifeplan.reading.columns import SURVIVOR_MARK

MAX_BYTES, MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 200_000_000, 5_000_000, 500, 30_000_000
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
_WIDE_GAPS, _GAPS = r"\s{2,}", r"\s+"
_MARKED_TIME = re.compile(rf"(?i)\s*[\d.,]+(e[-+]?\d+)?({SURVIVOR_MARK})?\s*")
_HASH_HEADER = re.compile(
    r"(?i)#\s*([,;|\t]|of |units|fail|susp|cens|surv|remain|tested)"
)  # "# of units" is no comment


@dataclass(frozen=True)
class Sheet:
    """Trimmed cells with no blank row or column, the delimiter of a text file, and the rows of its opening comment."""

    cells: pd.DataFrame
    delimiter: str = ""
    comments: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()


def read_sheets(path: Path) -> dict[str, Sheet]:
    """Return a workbook's sheets by name, or a text file as one sheet with an empty name."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size or MAX_BYTES  # a pipe has none
            raw = file.read(size + 1) if size <= MAX_BYTES else None
    except OSError as error:
        raise InputError(f"cannot be opened ({error.strerror}). Check the name and the folder.") from error
    try:
        if raw is None or len(raw) > MAX_BYTES:
            raise OverflowError
        if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            sheets, unseen = workbooks.read(raw, MAX_CELLS)
            return {name: Sheet(_grid(*rows), warnings=unseen) for name, rows in sheets.items()}
        return {"": _text(decode(raw))}
    except OverflowError as error:
        raise InputError(
            f"is beyond the limit of {MAX_BYTES // 10**6} MB, {MAX_ROWS:,} rows, {MAX_COLUMNS} columns and "
            f"{MAX_CELLS:,} cells. Drop unused columns, or merge equal rows and add a count column."
        ) from error


def decode(raw: bytes) -> str:
    """Decode text by its byte-order mark, else as UTF-16 or UTF-8, else in the likeliest Windows code page."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding, errors="replace")
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 4:
        return raw.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        sample = b"\n".join(line for line in raw[:100_000].splitlines() if not line.isascii())
        # A stray degree sign or accent is too little to detect from, and nearly always Western.
        is_western = not re.search(rb"[\x80-\xff]{3}", sample)
        guess = None if is_western else charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        return raw.decode(guess.encoding if guess else "cp1252", errors="replace")


def _text(text: str) -> Sheet:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\x00\n")
    if re.search(r"[\x00-\x08]", text[:10_000]):
        raise InputError("is neither text nor a workbook. Save the data as CSV or xlsx.")
    if text.count("\n") > MAX_ROWS + 100:
        raise OverflowError
    lines = re.sub(r'\A"?sep=.*', "", text).split("\n")
    comments = _take_opening_comment(lines)
    sample = [line[:5000] for line in islice((line for line in lines if line.strip(" \t,;|")), 300)]
    if not sample:
        raise InputError("is empty. It needs a column of times.")
    try:
        delimiter = _delimiter([line for line in sample if not line.startswith("# ")] or sample)
        if delimiter in (_WIDE_GAPS, _GAPS):
            lines = [re.sub(delimiter, " " if delimiter == _GAPS else "\t", line.strip()) for line in lines]
        elif delimiter == "\t" and _is_aligned(sample):
            lines = [re.sub(r"\t+", "\t", line.strip()) for line in lines]
        mark = {_WIDE_GAPS: "\t", _GAPS: " ", "": "\x1f"}.get(delimiter, delimiter)
        if len(lines) > 1 and lines[0][:1] == '"' and lines[1].startswith(f'"1"{mark}'):
            widths = [len(row) for row in csv.reader(lines[:2], delimiter=mark)]
            lines[0] = f"row{mark}" * (widths[1] == widths[0] + 1) + lines[0]  # R leaves its row names without a header
        quoted = '"' in text
        even = None if quoted else _even_grid(lines, mark)
        return Sheet(_grid(*_records(lines, mark, quoted)) if even is None else even, delimiter, comments)
    except csv.Error as error:
        raise InputError(f"has a broken row ({error}). Look for a stray delimiter or quotation mark.") from error


def _take_opening_comment(lines: list[str]) -> tuple[int, ...]:
    """Blank out the # lines at the top and return their numbers, but keep one that is the header."""
    end = next((index for index, line in enumerate(lines) if line.strip() and not line.startswith("#")), 0)
    opening = [index for index in range(end) if lines[index].strip()]
    for index in opening:
        fields = [re.split(r"\s*[,;|\t]\s*|\s+", line.strip("# \t,;|")) for line in (lines[index], lines[end])]
        if (
            _HASH_HEADER.match(lines[index])
            and re.search(r"[,;|\t]", lines[index])
            or (re.match(r"#\s*\d+[,;|\t]", lines[index]))
        ):
            opening = [each for each in opening if each < index]
            break
        above_data = index == opening[-1] and any(re.match(r"[\d.]", cell) for cell in fields[1])
        same_marks = any(lines[index].count(mark) == lines[end].count(mark) > 0 for mark in ",;|\t")
        if above_data and (same_marks or len(fields[0]) == len(fields[1])):
            lines[index] = lines[index].lstrip("# ")
            opening.pop()
    for index in opening:
        lines[index] = ""
    return tuple(index + 1 for index in opening)


def _is_aligned(lines: list[str]) -> bool:
    """Say whether runs of tabs only line the columns up: every row has as many filled cells, but not in step."""
    patterns = {tuple(bool(cell.strip()) for cell in line.rstrip().split("\t")) for line in lines if "\t" in line}
    return len({sum(each) for each in patterns}) == 1 < len(patterns)


def _even_grid(lines: list[str], mark: str) -> pd.DataFrame | None:
    """Split all the lines at once, which is quicker, if each has the same few cells."""
    width, *others = {line.count(mark) + 1 for line in lines}
    if others or width > 20 or width * len(lines) > MAX_CELLS:
        return None
    cells = list(map(str.strip, mark.join(lines).split(mark)))
    return _filled({place: cells[place::width] for place in range(width)}, np.arange(1, len(lines) + 1))


def _records(lines: list[str], mark: str, quoted: bool) -> tuple[Any, list[Any]]:
    """Split lines into cells, at a cost that does not grow with empty fields at their ends."""
    lines = [line.rstrip(f"{mark} ") for line in lines]
    if sum(line.count(mark) for line in lines) > MAX_CELLS:
        raise OverflowError
    numbers = np.arange(1, len(lines) + 1)
    if not quoted:
        return numbers, [tuple(line.split(mark)) for line in lines]
    # A quotation mark alone in its cell is a ditto mark, and must not open a quotation.
    between = re.escape(mark)
    ditto = re.compile(rf'(^|{between}) *" *(?={between}|$)')
    lines = [
        ditto.sub(r"\1〃", line) if line.count('"') % 2 or '"' not in ditto.sub("", line) else line for line in lines
    ]
    reader, starts, rows = csv.reader((f"{line}\n" for line in lines), delimiter=mark, skipinitialspace=True), [1], []
    for row in reader:
        swallowed = lines[starts[-1] : reader.line_num]
        if any(
            each.count(mark) >= len(row) - 1 and re.search(rf"(^|{between}) *[\d.]+ *{between}", each)
            for each in swallowed
        ):
            raise InputError(
                f"row {starts[-1]} opens a quotation mark that takes in the rows below it. Close or remove it."
            )
        rows.append(tuple(row))
        starts.append(reader.line_num + 1)
    return starts[:-1], rows


def _grid(numbers: Any, rows: list[Any]) -> pd.DataFrame:
    """Return rows of any lengths as a frame of their filled rows and columns."""
    kept = np.flatnonzero([any(row) for row in rows])
    rows = [rows[index] for index in kept] if len(kept) < len(rows) else rows
    usual = max(Counter(map(len, rows)).most_common(1), default=(0, 0))[0]
    far = {place for row in rows if len(row) > usual for place in range(usual, len(row)) if row[place].strip()}
    if (usual + len(far)) * len(rows) > MAX_CELLS or len(rows) > MAX_ROWS + 100:
        raise OverflowError
    places = [*range(usual), *sorted(far)]
    columns = {place: [row[place].strip() if place < len(row) else "" for row in rows] for place in places}
    return _filled(columns, np.asarray(numbers)[kept])


def _filled(columns: dict[int, list[str]], numbers: Any) -> pd.DataFrame:
    columns = {place: cells for place, cells in columns.items() if any(cells)}
    if len(columns) > MAX_COLUMNS:
        raise OverflowError
    cells = pd.DataFrame(columns, index=numbers, dtype=object)
    return cells[(cells.to_numpy() != "").any(axis=1)] if columns else cells


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == _WIDE_GAPS:
        return [re.split(delimiter, line.strip()) for line in lines]
    if delimiter == _GAPS:
        lines, delimiter = [" ".join(line.split()) for line in lines], " "
    return [next(csv.reader([line], delimiter=delimiter or "\x1f", skipinitialspace=True)) for line in lines]


def _delimiter(lines: list[str]) -> str:
    """Return the first delimiter that splits the data rows and their header alike; none for a single column."""
    is_data = [bool(re.search(r"\d", line)) for line in lines]
    for delimiter in ("\t", ";", "|", ",", _WIDE_GAPS, _GAPS):
        rows = _split(lines, delimiter)
        widths = Counter(len(row) for row, data in zip(rows, is_data, strict=True) if data and len(row) > 1)
        if not widths:
            continue
        headed = any(len(row) > 1 and not any(re.match(r"[\d.]", cell) for cell in row) for row in rows)
        # Commas and spaces also stand inside numbers, so a lone column of those must not be split.
        pattern = r'"?[<>]?\d[\d,. ]*(e[-+]?\d+)? ?\+?"?' if delimiter == "," else r"\d{1,3}( \d{3})*([.,]\d+)? ?\+?"
        numbers = [bool(re.fullmatch(pattern, " ".join(line.split()), re.I)) for line in lines]
        start = numbers.index(True) if any(numbers) else 0
        if delimiter in (",", _GAPS) and all(numbers[start:]):
            if start and len(rows[start - 1]) > 1 and len(rows[start - 1]) >= max(widths) and delimiter == ",":
                return delimiter
            if not start and len(widths) == 1 and widths.total() == len(rows) and delimiter == ",":
                return delimiter  # could be either; the missing header is reported later
            continue
        marked = [bool(_MARKED_TIME.fullmatch(line)) for line, data in zip(lines, is_data, strict=True) if data]
        if delimiter == _GAPS and all(marked[1:]):
            continue
        if widths.total() >= 0.6 * sum(is_data) or (headed and widths.total() >= 0.3 * sum(is_data)):
            return delimiter
    return ""
