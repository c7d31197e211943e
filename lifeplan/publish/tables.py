"""One data frame as text, HTML, CSV and LaTeX. Cells and headers are always plain text."""

import itertools
import math
import re
import unicodedata
from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd

from lifeplan.results import as_html, readable, table_html, table_text
from lifeplan.stats.simulation import Estimate

_LATEX = {letter: rf"\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    "′": "$'$",
    "−": "$-$",
}
_SYMBOLS = {"±": "pm", "×": "times", "·": "cdot", "≤": "le", "≥": "ge", "≈": "approx", "∞": "infty", "→": "to"}
_LATEX |= {letter: f"$\\{command}$" for letter, command in (_SYMBOLS | {"√": "surd", "µ": "mu"}).items()}
_LATEX |= {"°": r"$^\circ$"} | {letter: f"${letter}$" for letter in "<>|"}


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
        self.widths = [max(map(len, [name, *column])) for name, column in zip(self.names, cells, strict=True)]

    def text(self) -> str:
        """Return aligned text, with no row or column hidden."""
        return table_text([self.header, *self.rows], self.left)

    def html(self) -> str:
        """Return an HTML table that scrolls sideways if it must."""
        table = table_html(self.names, self.rows, self.left)
        if any(self.groups):
            spans = (f'<th colspan="{n}" style="text-align:center">{as_html(name)}</th>' for name, n in self._spans())
            table = table.replace("<thead>", f"<thead><tr>{''.join(spans)}</tr>")
        return f'<div style="overflow-x:auto">{table}</div>'

    def latex(self, caption: str) -> str:
        """Return a booktabs table, which shrinks to the line width if the document loads graphicx."""
        wrapped = sum(width for width in self.widths if width > 30)
        share = max(0.5, 0.95 - 0.015 * (sum(self.widths) - wrapped))
        spec = "".join(
            rf"p{{{share * width / wrapped:.2f}\linewidth}}" if width > 30 else "l" if left else "r"
            for width, left in zip(self.widths, self.left, strict=True)
        )
        lines = [r"\toprule"]
        if any(self.groups):
            spans, ends = self._spans(), itertools.accumulate(n for _, n in self._spans())
            lines.append(" & ".join(rf"\multicolumn{{{n}}}{{c}}{{{as_latex(name)}}}" for name, n in spans) + r" \\")
            rules = (
                rf"\cmidrule(lr){{{end - n + 1}-{end}}}" for (name, n), end in zip(spans, ends, strict=True) if name
            )
            lines.append(" ".join(rules))
        header, *body = (" & ".join(map(as_latex, row)) + r" \\" for row in [self.names, *self.rows])
        tabular = "\n".join([*lines, header, r"\midrule", *body, r"\bottomrule"])
        return (
            "% Needs \\usepackage{booktabs}; with graphicx too, a wide table shrinks to fit.\n"
            f"\\begin{{table}}\n\\centering\\{'footnotesize' if len(body) > 35 else 'small'}\n"
            f"\\caption{{{as_latex(caption)}}}\n"
            f"\\sbox0{{\\begin{{tabular}}{{{spec}}}\n{tabular}\n\\end{{tabular}}}}\n"
            "\\providecommand{\\resizebox}[3]{#3}\n"
            "\\ifdim\\wd0>\\linewidth\\resizebox{\\linewidth}{!}{\\usebox0}\\else\\usebox0\\fi\n\\end{table}\n"
        )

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

    def _spans(self) -> list[tuple[str, int]]:
        return [(name, len(list(run))) for name, run in itertools.groupby(self.groups)]


def _cell(value: Any, spec: str | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if spec and isinstance(value, Real) and math.isfinite(value):
        return format(float(value), spec if spec[0] in "+z" else f"z{spec}")
    return readable(value)


def _csv_cell(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:z.{digits}g}"
    text = "" if value is None else str(value)
    # A spreadsheet would run such text as a formula.
    return f"'{text}" if re.match(r"\s*[=+@-]", text) and not re.fullmatch(r"[-+]?[\d.,]+", text) else text


def as_latex(text: str) -> str:
    """Escape plain text for pdfLaTeX, and spell out Greek letters, subscripts and superscripts."""
    text = re.sub(r"(?<![\w)-])-(?=\d)", "−", text)
    return "".join(map(_latex_letter, text))


def _latex_letter(letter: str) -> str:
    form, _, code = unicodedata.decomposition(letter).partition(" ")
    if form in ("<sub>", "<super>"):
        return rf"\text{form[1:-1]}script{{{_latex_letter(chr(int(code, 16)))}}}"
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if greek and (letter in "ΓΔΘΛΞΠΣΦΨΩ" or (greek[1] == "SMALL" and letter != "ο")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if greek[1] == 'SMALL' else name.title()}$"
    return _LATEX.get(letter, letter)
