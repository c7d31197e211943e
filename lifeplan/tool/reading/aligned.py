"""A table typed in columns, whose header may take several lines or be spaced otherwise than its data."""

import re
from dataclasses import dataclass

from lifeplan.tool.reading.vocabulary import looks_numeric

_RULE = re.compile(r"\s*[-=_]{3,}[-=_+|\s]*")
_PIECE = re.compile(r"\S+(?: \S+)*")  # words with single spaces between them
_CLOSING_LINES = 3


@dataclass(frozen=True)
class _Piece:
    text: str
    middle: float


def aligned_rows(lines: list[str]) -> list[list[str]] | None:
    """Return each line's cells, with the header on one row; None if the lines are not such a table.

    A line above the header or below the data becomes one cell.
    """
    start = _first_data_line(lines[:150])
    if start is None:
        return None
    header, is_ruled = _header_lines(lines, start)
    width = len(lines[start].split())
    if not header or not (is_ruled or _is_spaced_apart(lines[header[-1]], lines[start])):
        return None
    rows = [line.split() for line in lines]
    misfits = [index for index in range(start, len(rows)) if rows[index] and not _is_data(rows[index], width)]
    if len(misfits) > _CLOSING_LINES or any(_is_data(row, width) for row in rows[min(misfits, default=len(rows)) :]):
        return None
    names, line_count = _names([lines[index] for index in header], lines[start], is_ruled)
    if not all(names):
        return None
    header = header[len(header) - line_count :]
    for index in [*range(start), *misfits]:
        rows[index] = [] if index in header or _RULE.fullmatch(lines[index]) else [lines[index].strip()]
    rows[header[-1]] = names
    return rows


def _is_data(cells: list[str], width: int) -> bool:
    return len(cells) == width and any(map(looks_numeric, cells)) and not re.search(r"[;|]|,\D", " ".join(cells))


def _first_data_line(lines: list[str]) -> int | None:
    """Return the start of the longest run of lines that have numbers, and as many cells as each other."""
    longest: list[int] = []
    run: list[int] = []
    for index, line in enumerate(lines):
        cells = line.split()
        if not cells:
            continue
        if run and _is_data(cells, len(lines[run[0]].split())):
            run.append(index)
        else:
            run = [index] if _is_data(cells, len(cells)) else []
        if len(run) > len(longest):
            longest = run
    return longest[0] if len(longest) >= 2 else None


def _header_lines(lines: list[str], start: int) -> tuple[list[int], bool]:
    """Return the lines of words right above the data, and whether a rule stands under them."""
    header: list[int] = []
    is_ruled = False
    for index in reversed(range(start)):
        is_rule = bool(_RULE.fullmatch(lines[index]))
        if is_rule or not lines[index].strip():
            if header:
                break
            is_ruled = is_ruled or is_rule
        elif len(header) == 4 or re.search(r"[,;|:]", lines[index]) or any(map(looks_numeric, lines[index].split())):
            break
        else:
            header.insert(0, index)
    return header, is_ruled


def _is_spaced_apart(header: str, data: str) -> bool:
    """Say whether the data's cells stand plainly apart, and not by the tabs that the header has too."""
    if "\t" in header and "\t" in data:
        return False
    return len(data.split()) > 1 and bool(re.search(r"\S(\t|\s{2,})\S", data))


def _names(header: list[str], data: str, is_ruled: bool) -> tuple[list[str], int]:
    """Give each piece of each line to the column under it. Return the names, and how many lines are no title."""
    columns = _pieces(data, r"\S+")
    names = [""] * len(columns)
    for number, line in enumerate(reversed(header)):
        pieces = _pieces(line, _PIECE)
        if len(pieces) != len(columns) and len(line.split()) == len(columns) and (is_ruled or number == 0):
            pieces = _pieces(line, r"\S+")
        places = [
            min(range(len(columns)), key=lambda place: abs(columns[place].middle - each.middle)) for each in pieces
        ]
        if len(pieces) == len(columns):
            places = list(range(len(columns)))
        is_title = len(pieces) == 1 and (len(line.split()) > 3 or not is_ruled)
        if len(set(places)) < len(places) or (number and is_title):
            return names, number
        for place, piece in zip(places, pieces, strict=True):
            if piece.text.lower() not in names[place].lower().split():
                names[place] = f"{piece.text} {names[place]}".strip()
    return names, len(header)


def _pieces(line: str, pattern: str | re.Pattern[str]) -> list[_Piece]:
    found = re.finditer(pattern, line.replace("\t", " \t").expandtabs())
    return [_Piece(piece[0], (piece.start() + piece.end()) / 2) for piece in found]
