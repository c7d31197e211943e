"""From a file as someone saved it, or a DataFrame, to the one sheet that holds its life data."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from lifeplan import checks, decoding
from lifeplan.advice import for_operator
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.reading import delimited, grid, workbooks
from lifeplan.tool.reading.grid import Sheet
from lifeplan.tool.reading.headers import split_header
from lifeplan.tool.reading.own_sheet import header_place
from lifeplan.tool.reading.questions import Question, Reading
from lifeplan.tool.reading.table_options import Source
from lifeplan.tool.reading.vocabulary import FRACTION, NOT_COMPUTED, looks_numeric

MAX_BYTES = 200_000_000
_MOST_OFFERED = 6


def read_sheet(source: Source, wanted: str | None, encoding: str | None, *, prefers_ours: bool = False) -> Sheet:
    """Return the sheet named `wanted`, or else the only one that has life data, or the one that a plan wrote."""
    try:
        if isinstance(source, pd.DataFrame):
            return _needing_no(encoding, _choose({"": grid.from_frame(source)}, wanted))
        raw = _contents(Path(source).expanduser())
        if raw.startswith(workbooks.SIGNATURES):
            return _needing_no(encoding, _choose(workbooks.read(raw), wanted, prefers_ours))
        return _choose({"": _text_sheet(raw, encoding)}, wanted)
    except OverflowError as error:
        raise too_large() from error


def too_large() -> InputError:
    """Return the error that gives the limits."""
    return InputError(
        f"is beyond the limit of {MAX_BYTES // 10**6} MB, {grid.MAX_ROWS:,} rows, {grid.MAX_COLUMNS} columns and "
        f"{grid.MAX_CELLS:,} cells. Drop unused columns, or merge equal rows and add a count column."
    )


def _contents(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size or MAX_BYTES  # a pipe has none
            if size > MAX_BYTES:
                raise OverflowError
            raw = file.read(size + 1)
    except OSError as error:
        raise InputError(f"cannot be opened ({error.strerror}). Check the name and the folder.") from error
    if len(raw) > MAX_BYTES:
        raise OverflowError
    return raw


def _needing_no(encoding: str | None, sheet: Sheet) -> Sheet:
    """Say that an encoding was not needed. It cannot mislead, and a script may give it with each of a lab's files."""
    if not encoding:
        return sheet
    note = for_operator(f"{option('encoding')} was not needed, since this is no text file.")
    return replace(sheet, notes=(*sheet.notes, note))


def _text_sheet(raw: bytes, encoding: str | None) -> Sheet:
    if encoding or decoding.unicode_encoding(raw):
        return delimited.read_text(decoding.decode(raw, encoding))
    guess = decoding.likeliest_code_page(raw)
    note = for_operator(f"The text was read as {guess}. If its letters look wrong, give {option('encoding')}.")
    return replace(delimited.read_text(raw.decode(guess, errors="replace")), notes=(note,))


def _choose(sheets: dict[str, Sheet], wanted: str | None, prefers_ours: bool = False) -> Sheet:
    names = list(sheets) if wanted is None else [checks.choice(option("sheet"), wanted, sheets)]
    filled = [name for name in names if _has_data(sheets[name])]
    if not filled:
        raise InputError("holds no numbers. It needs a column of times, one row for each unit.")
    if ours := [name for name in filled if header_place(sheets[name]) is not None and prefers_ours]:
        filled = ours
    shown = [name for name in filled if not sheets[name].is_hidden]
    if len(filled) > len(shown) and any(_is_timed(sheets[name]) or _is_table(sheets[name]) for name in shown):
        filled = shown
    name = filled[0]
    if len(filled) > 1:
        timed = [each for each in filled if _is_timed(sheets[each])]
        tables = [each for each in filled if each in timed or _is_table(sheets[each])]
        if len(timed) != 1 or len(tables) > 1:
            readings = [Reading(f"the lives are on {each!r}", {"sheet": each}) for each in tables or filled]
            raise Question(f"has data on the sheets {tables or filled}.", *readings[:_MOST_OFFERED])
        name = timed[0]
    if not name:
        return sheets[name]
    others = {other: sheet for other, sheet in sheets.items() if other != name}
    unused = " or ".join(repr(other) for other, sheet in others.items() if len(sheet.cells))
    note = f"Sheet {name!r}, and not {unused}." if unused else f"Sheet {name!r}."
    return replace(sheets[name], notes=(for_operator(note),), others=others)


def _top(sheet: Sheet) -> pd.DataFrame:
    return sheet.cells.iloc[:120, : grid.MAX_COLUMNS]


def _has_data(sheet: Sheet) -> bool:
    cells = _top(sheet).to_numpy().ravel()
    return any(looks_numeric(cell) or FRACTION.fullmatch(cell) or cell == NOT_COMPUTED for cell in cells)


def _is_timed(sheet: Sheet) -> bool:
    return any(column.fits("time") for column in split_header(replace(sheet, cells=_top(sheet))).columns)


def _is_table(sheet: Sheet) -> bool:
    return len(sheet.cells) > 4 and bool((_top(sheet).map(looks_numeric).mean() > 0.75).any())
