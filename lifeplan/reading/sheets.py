"""From a file as someone saved it to a grid of text cells, indexed by row number."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import charset_normalizer
import pandas as pd

from lifeplan.checks import InputError

MAX_BYTES, MAX_ROWS, MAX_COLUMNS = 200_000_000, 5_000_000, 500
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
_WIDE_GAPS, _GAPS = r"\s{2,}", r"\s+"


@dataclass(frozen=True)
class Sheet:
    """Trimmed cells with no blank row, and the delimiter of a text file."""

    cells: pd.DataFrame
    delimiter: str = ""


def read_sheets(path: Path) -> dict[str, Sheet]:
    """Return a workbook's sheets by name, or a text file as one sheet with an empty name."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1) if path.stat().st_size <= MAX_BYTES else None
    except OSError as error:
        raise InputError(f"cannot be opened ({error.strerror}). Check the name and the folder.") from error
    if raw is None or len(raw) > MAX_BYTES:
        raise _too_large()
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(raw)
    return {"": _text(decode(raw))}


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


def _too_large() -> InputError:
    return InputError(
        f"is beyond the limit of {MAX_BYTES // 10**6} MB, {MAX_ROWS:,} rows and {MAX_COLUMNS} columns. "
        "Drop unused columns, or merge equal rows and add a count column."
    )


def _workbook(raw: bytes) -> dict[str, Sheet]:
    try:
        if raw.startswith(b"PK") and sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(raw)).filelist) > 1e9:
            raise _too_large()
        book = pd.read_excel(io.BytesIO(raw), None, header=None, dtype=object, na_filter=False, engine="calamine")
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the readers raise many types of their own, and a Rust panic is no Exception
        raise InputError("is a damaged or locked workbook. Save it again as xlsx or CSV, with no password.") from error
    return {name: Sheet(_trimmed(frame.map(_cell_text))) for name, frame in book.items()}


def _cell_text(value: object) -> str:
    # A stored 1.234 is no thousand, and the added zero tells the number reader so.
    return (
        f"{value}0" if isinstance(value, float) and str(value)[-4:-3] == "." and "e" not in str(value) else str(value)
    )


def _text(text: str) -> Sheet:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08]", text[:10_000]):
        raise InputError("is neither text nor a workbook. Save the data as CSV or xlsx.")
    if text.count("\n") > MAX_ROWS + 100:
        raise _too_large()
    if "#" in text or "sep=" in text[:10]:
        # Blank out Excel's "sep=;" line and comments, but keep their row numbers. "# of units" starts a header.
        text = re.sub(r'(?m)\A"?sep=.*|^# (?!of |units|fail).*|^#$', "", text)
    lines = [line for line in text[:200_000].split("\n")[:300] if line.strip()]
    if not lines:
        raise InputError("is empty. It needs a column of times.")
    try:
        delimiter = _delimiter(lines)
        if delimiter == _WIDE_GAPS:
            text, delimiter = re.sub(r"(?m)^ +| +$", "", text), "\t"
            text = re.sub(r" {2,}", "\t", text)
        width = max(len(row) for row in _split(text[:200_000].split("\n")[:300], delimiter))
        if width > MAX_COLUMNS:
            raise _too_large()
        cells = pd.read_csv(
            io.StringIO(text),
            sep=delimiter or "\x1f",
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, csv.Error) as error:
        cause = str(error).rpartition("error: ")[2].strip()
        raise InputError(f"has a broken row ({cause}). Look for a stray delimiter or quotation mark.") from error
    return Sheet(_trimmed(cells), delimiter)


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
        if widths.total() >= 0.6 * sum(is_data) or (headed and widths.total() >= 0.3 * sum(is_data)):
            return delimiter
    return ""


def _trimmed(cells: pd.DataFrame) -> pd.DataFrame:
    cells = pd.DataFrame(
        {key: [cell.strip() for cell in cells[key].fillna("").tolist()] for key in cells}, dtype=object
    )
    cells.index += 1
    filled = cells != ""
    return cells.loc[filled.any(axis=1), filled.any(axis=0)]
