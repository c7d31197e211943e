"""From a workbook to rows of text."""

import datetime
import io
import re
import zipfile

from python_calamine import CalamineWorkbook

from lifeplan.checks import InputError

_PLACE = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\br=["'])([A-Z]{1,3})(\d+)""")
_LETTERS, _DIGITS = re.compile(rb"""r=["']([A-Z]{1,3})\d"""), re.compile(rb"""r=["'][A-Z]{1,3}(\d+)""")
_FORMATTING = [
    ("worksheets/", rb'<row [^>]*hidden="(1|true)"', "hidden rows, which were read. Delete any that should not count."),
    ("styles.xml", rb"<strike( val=.(1|true).)? ?/>", "struck-out text, which was read. Delete what should not count."),
    (
        "styles.xml",
        rb'formatCode="[^"]*(&quot;|\\)(\+|&gt;)',
        "a number format that shows + or >, which is not part of the value. Type it in, or add a status column.",
    ),
]


def read(raw: bytes, max_cells: int) -> tuple[dict[str, tuple[list[int], list[list[str]]]], tuple[str, ...]]:
    """Return each sheet's row numbers and rows, and warnings. Raise OverflowError if it is too large."""
    try:
        raw, numbers = _closed_up(raw, max_cells) if raw.startswith(b"PK") else (raw, {})
        warnings = _formatting(raw) if raw.startswith(b"PK") else ()
        book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(raw)), {}
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            if sheet.height * sheet.width > max_cells:
                raise OverflowError
            first = sheet.start[0] + 1 if sheet.start else 1
            rows = [list(map(_as_text, row)) for row in sheet.to_python()]
            sheets[name] = [numbers.get(row, row) for row in range(first, first + len(rows))], rows
    except (OverflowError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the readers raise many types of their own, and a Rust panic is no Exception
        raise InputError("is a damaged or locked workbook. Save it again as xlsx or CSV, with no password.") from error
    return sheets, warnings


def _formatting(raw: bytes) -> tuple[str, ...]:
    """Warn of formatting that tells a reader what the cells' values do not."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    found: dict[str, None] = {}
    for name in archive.namelist():
        for part, sign, words in _FORMATTING:
            if part in name and re.search(sign, archive.read(name)):
                found[f"The workbook has {words}"] = None
    return tuple(found)


def _closed_up(raw: bytes, max_cells: int) -> tuple[bytes, dict[int, int]]:
    """Return an xlsx file without its empty rows and columns, and the old number of each row.

    The reader fills the whole rectangle around a sheet's cells, so one stray cell far away could cost gigabytes.
    """
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(each.file_size for each in archive.filelist) > 1e9:
        raise OverflowError
    sheets = {name: archive.read(name) for name in archive.namelist() if re.search(r"worksheets/[^/]*\.xml$", name)}
    rows: set[int] = set()
    columns: set[bytes] = set()
    for xml in sheets.values():
        rows |= set(map(int, _DIGITS.findall(xml)))
        columns |= set(_LETTERS.findall(xml))
    tallest = max(rows, default=0)
    letters = sorted(columns, key=lambda each: (len(each), each))
    if len(rows) * len(letters) > max_cells:
        raise OverflowError
    if tallest < 2 * len(rows) + 1000 and _column_name(2 * len(letters) + 10) > (letters or [b""])[-1].rjust(3):
        return raw, {}
    new_rows = {old: new for new, old in enumerate(sorted(rows), 1)}
    new_columns = {old: _column_name(new).strip() for new, old in enumerate(letters)}
    closed = io.BytesIO()
    with zipfile.ZipFile(closed, "w") as copy:
        for name in archive.namelist():
            content = sheets.get(name) or archive.read(name)
            if name in sheets:
                content = re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", content)
                content = _PLACE.sub(lambda at: b"%s%s%d" % (at[1], new_columns[at[2]], new_rows[int(at[3])]), content)
            copy.writestr(name, content)
    return closed.getvalue(), {new: old for old, new in new_rows.items()}


def _column_name(index: int) -> bytes:
    """Return the letters of a column counted from 0, padded on the left so that names sort in order."""
    return ((_column_name(index // 26 - 1) if index >= 26 else b"") + bytes([65 + index % 26])).strip().rjust(3)


def _as_text(value: object) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if not isinstance(value, float):
        return str(value)
    text = str(value).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # a stored 1.234 is no thousand
