"""From the text of a CSV file, or of any file with marks between its cells, to a sheet."""

import csv
import re
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.tool.reading import grid
from lifeplan.tool.reading.aligned import aligned_rows
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.statuses import with_plus_for_status
from lifeplan.tool.reading.vocabulary import header_words, match

GAPS = r"\s+"
_WIDE_GAPS = r"\s{2,}"
_NO_MARK = "\x1f"  # splits nothing
_MARKED_TIME = re.compile(r"(?i)[\d.,]+(e[-+]?\d+)?\+?")
# "# of units" is a header, and no comment.
_HASH_HEADER = re.compile(r"(?i)#\s*([,;|\t]|of |units|fail|susp|cens|surv|remain|tested)")
_ONE_NUMBER = {
    ",": re.compile(r'(?i)"?[<>]?(\d[\d. ]*(,\d+)?|\d\d?\d?(,\d{2,3}){1,3}(\.\d*)?)(e[-+]?\d+)? ?\+?"?'),
    GAPS: re.compile(r"\d{1,3}( \d{3}){0,3}([.,]\d+)? ?\+?"),
}


def read_text(text: str) -> Sheet:
    """Split a text into cells. Raise OverflowError if it is too large."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\x00\n")
    if re.search(r"[\x00-\x08]", text[:10_000]):
        raise InputError("is neither text nor a workbook. Save the data as CSV or xlsx.")
    if text.count("\n") > grid.MAX_ROWS + 100:
        raise OverflowError
    lines = re.sub(r'\A"?sep=.*', "", text).split("\n")
    comments = _take_opening_comment(lines)
    sample = [line[:5000] for line in islice((line for line in lines if line.strip(" \t,;|")), 300)]
    if not sample:
        raise InputError("is empty. It needs a column of times.")
    if rows := aligned_rows(lines):
        return Sheet(grid.from_rows(np.arange(1, len(rows) + 1), rows), GAPS, comments)
    try:
        delimiter = _delimiter([line for line in sample if not line.startswith("# ")] or sample)
        return Sheet(_cells(lines, delimiter, sample, has_quotes='"' in text), delimiter, comments)
    except csv.Error as error:
        raise InputError(f"has a broken row ({error}). Look for a stray delimiter or quotation mark.") from error


def _cells(lines: list[str], delimiter: str, sample: list[str], has_quotes: bool) -> pd.DataFrame:
    mark = {_WIDE_GAPS: "\t", GAPS: " ", "": _NO_MARK}.get(delimiter, delimiter)
    if delimiter in (_WIDE_GAPS, GAPS):
        lines = [re.sub(delimiter, mark, line.strip()) for line in lines]
    elif delimiter == "\t" and _has_padding_tabs(sample):
        lines = [re.sub(r"\t+", "\t", line.strip()) for line in lines]
    if not has_quotes:
        return _split_plainly(lines, mark)
    if len(lines) > 1 and lines[0].startswith('"') and lines[1].startswith(f'"1"{mark}'):
        header, first = csv.reader(lines[:2], delimiter=mark)
        if len(first) == len(header) + 1:
            lines[0] = f"row{mark}{lines[0]}"  # R leaves its row names without a header
    return _split_with_quotes(_trimmed(lines, mark), mark)


def _take_opening_comment(lines: list[str]) -> dict[int, str]:
    """Blank out the # lines at the top and return them by number, but keep one that is the header."""
    end = next((index for index, line in enumerate(lines) if line.strip() and not line.startswith("#")), 0)
    opening = [index for index in range(end) if lines[index].strip()]
    first_of_table = next((index for index in opening if _starts_with_a_hash_cell(lines[index])), None)
    if first_of_table is not None:
        opening = [index for index in opening if index < first_of_table]
    elif opening and _is_header_of(lines[opening[-1]], lines[end]):
        header = opening.pop()
        lines[header] = lines[header].lstrip("# ")
    comments = {index + 1: lines[index].lstrip("# ") for index in opening}
    for index in opening:
        lines[index] = ""
    return comments


def _starts_with_a_hash_cell(line: str) -> bool:
    is_header = _HASH_HEADER.match(line) and re.search(r"[,;|\t]", line)
    return bool(is_header or re.match(r"#\s*\d+[,;|\t]", line))


def _is_header_of(comment: str, below: str) -> bool:
    names, cells = (re.split(r"\s*[,;|\t]\s*|\s+", line.strip("# \t,;|")) for line in (comment, below))
    is_above_data = any(re.match(r"[\d.]", cell) for cell in cells)
    has_same_marks = any(comment.count(mark) == below.count(mark) > 0 for mark in ",;|\t")
    return is_above_data and (has_same_marks or len(names) == len(cells))


def _has_padding_tabs(lines: list[str]) -> bool:
    """Say whether runs of tabs only line the columns up: every row has as many filled cells, but not in step."""
    patterns = {tuple(bool(cell.strip()) for cell in line.rstrip().split("\t")) for line in lines if "\t" in line}
    return len({sum(each) for each in patterns}) == 1 < len(patterns)


def _split_plainly(lines: list[str], mark: str) -> pd.DataFrame:
    numbers = np.arange(1, len(lines) + 1)
    widths = {line.count(mark) + 1 for line in lines}
    width = max(widths)
    if len(widths) > 1 or width > 20 or width * len(lines) > grid.MAX_CELLS:
        return grid.from_rows(numbers, [tuple(line.split(mark)) for line in _trimmed(lines, mark)])
    cells = list(map(str.strip, mark.join(lines).split(mark)))  # all at once, which is quicker
    return grid.from_columns(numbers, {place: cells[place::width] for place in range(width)})


def _trimmed(lines: list[str], mark: str) -> list[str]:
    """Drop the empty cells at the ends of lines, so that they cost nothing."""
    lines = [line.rstrip(f"{mark} ") for line in lines]
    if sum(line.count(mark) for line in lines) > grid.MAX_CELLS:
        raise OverflowError
    return lines


def _split_with_quotes(lines: list[str], mark: str) -> pd.DataFrame:
    between = re.escape(mark)
    # A quotation mark alone in its cell is a ditto mark, and must not open a quotation.
    ditto = re.compile(rf'(^|{between}) *" *(?={between}|$)')
    number_cell = re.compile(rf"(^|{between}) *[\d.]+ *{between}")
    for index, line in enumerate(lines):
        if line.count('"') % 2 or '"' not in ditto.sub("", line):
            lines[index] = ditto.sub(r"\1〃", line)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=mark, skipinitialspace=True)
    starts = [1]
    rows = []
    for row in reader:
        swallowed = lines[starts[-1] : reader.line_num]
        if any(line.count(mark) >= len(row) - 1 and number_cell.search(line) for line in swallowed):
            raise InputError(
                f"row {starts[-1]} opens a quotation mark that takes in the rows below it. Close or remove it."
            )
        rows.append(tuple(row))
        starts.append(reader.line_num + 1)
    return grid.from_rows(starts[:-1], rows)


def _delimiter(lines: list[str]) -> str:
    """Return the first delimiter that splits the data rows and their header alike; none for a single column."""
    marks = ("\t", ";", "|", ",")
    in_the_header = [mark for mark in marks if _names_time_and_status(lines, mark)]  # remarks may hold any other
    return next((each for each in (*in_the_header, *marks, _WIDE_GAPS, GAPS) if _splits_well(lines, each)), "")


def _names_time_and_status(lines: list[str], mark: str) -> bool:
    for row in _split([line for line in lines[:30] if mark in line and not line[:1].isdigit()], mark):
        names = [header_words(cell) for cell in row]
        if all(any(match(words, role) == 2 for words in names) for role in ("time", "status")):
            return True
    return False


def _splits_well(lines: list[str], delimiter: str) -> bool:
    rows = _split(lines, delimiter)
    data = [index for index, line in enumerate(lines) if re.search(r"\d", line)]
    widths = Counter(len(rows[index]) for index in data if len(rows[index]) > 1)
    if not widths:
        return False
    # Commas and spaces also stand inside numbers, so a lone column of those must not be split.
    start = _start_of_lone_column(lines, delimiter)
    if start is not None:
        has_wide_header = start > 0 and len(rows[start - 1]) >= max(widths)
        is_even = start == 0 and len(widths) == 1 and widths.total() == len(rows)  # a missing header is reported later
        return delimiter == "," and (has_wide_header or is_even)
    as_times = (with_plus_for_status(lines[index].strip()) for index in data[1:] or data)
    if delimiter == GAPS and all(map(_MARKED_TIME.fullmatch, as_times)):
        return False
    has_header = any(len(row) > 1 and not any(re.match(r"[\d.]", cell) for cell in row) for row in rows)
    return widths.total() >= (0.3 if has_header else 0.6) * len(data)


def _start_of_lone_column(lines: list[str], delimiter: str) -> int | None:
    """Return the line from which on each could be one number that has the delimiter inside it."""
    if delimiter not in _ONE_NUMBER:
        return None
    is_number = [bool(_ONE_NUMBER[delimiter].fullmatch(" ".join(line.split()))) for line in lines]
    if any(is_number) and all(is_number[is_number.index(True) :]):
        return is_number.index(True)
    return None


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == _WIDE_GAPS:
        return [re.split(delimiter, line.strip()) for line in lines]
    if delimiter == GAPS:
        lines = [" ".join(line.split()) for line in lines]
        delimiter = " "
    return [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
