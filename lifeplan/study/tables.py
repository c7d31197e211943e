"""One data frame as text, HTML, CSV and LaTeX. Cells and headers are always plain text."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from lifeplan.blocks import Grid, as_html
from lifeplan.results import readable
from lifeplan.stats.simulation import Estimate
from lifeplan.study import latex

_IN_ASCII = {"−": "-", "–": "-", "×": "x", "·": "*", "±": "+/-", "°": "deg", "≤": "<=", "≥": ">=", "≈": "~"}
_IN_ASCII |= {"∞": "inf", "√": "sqrt", "→": "->", "′": "'", "‘": "'", "’": "'", "“": "'", "”": "'"}


class Table:
    """A frame with each cell written out: by its column's format, or else to four significant digits.

    Columns may have two levels, which gives a spanning header. A format is found by the last level.
    """

    def __init__(self, frame: pd.DataFrame, formats: Mapping[str, str] | None = None) -> None:
        self.frame = frame
        names = [name if isinstance(name, tuple) else ("", name) for name in frame.columns]
        self.groups, self.names = ([str(name[level]) for name in names] for level in (0, 1))
        self.header = [f"{group} {name}".strip() for group, name in zip(self.groups, self.names, strict=True)]
        self.columns = [frame.iloc[:, index].tolist() for index in range(len(names))]
        self.left = [all(isinstance(value, str) for value in column) for column in self.columns]
        specs = [(formats or {}).get(name) for name in self.names]
        cells = [[_cell(value, spec) for value in column] for column, spec in zip(self.columns, specs, strict=True)]
        self.rows = list(zip(*cells, strict=True))

    def text(self) -> str:
        """Return aligned text, with no row or column hidden."""
        return self._grid().lines()

    def html(self) -> str:
        """Return an HTML table that scrolls sideways if it must."""
        return as_html([self._grid()])

    def latex(self, caption: str, label: str = "tab:lifeplan", upright: Collection[str] = ()) -> str:
        """Return a booktabs table that fits a page. Single letters are set as variables, but for those in `upright`."""
        columns = [
            latex.LatexColumn(self.groups[index], name, [row[index] for row in self.rows], self.left[index])
            for index, name in enumerate(self.names)
        ]
        return latex.table_environments(columns, caption, label, upright)

    def csv(self, digits: int = 6) -> str:
        """Return the numbers themselves; a simulated column gains one for its Monte Carlo error."""
        header, columns = [], []
        for name, column in zip(self.header, self.columns, strict=True):
            header.append(name)
            columns.append([value.value if isinstance(value, Estimate) else value for value in column])
            if any(isinstance(value, Estimate) for value in column):
                header.append(f"{name} mc_error")
                columns.append([value.error if isinstance(value, Estimate) else None for value in column])
        rows = [[_csv_cell(value, digits) for value in row] for row in [header, *zip(*columns, strict=True)]]
        return pd.DataFrame(rows).to_csv(index=False, header=False, lineterminator="\n")

    def _grid(self) -> Grid:
        return Grid(self.names, self.rows, self.left, self.groups)


def _cell(value: Any, spec: str | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if spec and isinstance(value, Estimate) and math.isfinite(value.value):
        error = _cell(value.error, spec.lstrip("+"))
        if value.error and not error.strip("0.%"):  # too few decimals would claim that there is none
            return readable(value)
        return f"{_cell(value.value, spec)} ± {error}"
    if spec and isinstance(value, Real) and math.isfinite(value):
        return format(float(value), spec if spec[0] in "+z" else f"z{spec}")
    return readable(value)


def _csv_cell(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:z.{digits}g}"
    text = "" if value is None else str(value)
    # A spreadsheet would run such text as a formula.
    return f"'{text}" if re.match(r"\s*[=+@-]", text) and not re.fullmatch(r"[-+]?[\d.,]+", text) else text


def as_ascii(text: str, keep: Collection[str] = ()) -> str:
    """Spell out symbols, so that a CSV file needs no byte order mark. The user's own words in `keep` stay whole."""
    kept = "|".join(re.escape(words) for words in keep if not words.isascii()) or "(?!)"
    return re.sub(rf"({kept})|[^\x00-\x7f]", lambda found: found[1] or _spelled_out(found[0]), text)


def _spelled_out(letter: str) -> str:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if greek:
        name = greek[2].replace("LAMDA", "LAMBDA")
        return name.lower() if greek[1] == "SMALL" else name.title()
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    if unicodedata.decomposition(letter).startswith("<super>"):
        return f"^{bare}"
    if unicodedata.combining(letter):
        return "_hat" if letter == "\u0302" else ""
    return _IN_ASCII.get(letter) or bare or letter
