import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

from lifeplan import Estimate
from lifeplan.resources import ROOT
from lifeplan.study.latex import as_latex
from lifeplan.study.running import catalog
from lifeplan.study.running.gallery import markdown
from lifeplan.study.tables import Table, as_ascii

AWKWARD = r"=$x_{1}$ & 5% #<b>~^\end{table} µσ₀°"
TABLE = Table(pd.DataFrame({AWKWARD: [AWKWARD, "-3"], "mean": [Estimate(1.23456, 0.012, 100), -2.0]}))


def test_text_stays_text():
    header, first, second = TABLE.csv().splitlines()
    assert (header, first, second) == (f"'{AWKWARD},mean,mean mc_error", f"'{AWKWARD},1.23456,0.012", "-3,-2,")
    assert "<b>" not in TABLE.html() and "<b>" not in markdown(TABLE.frame).replace("\\<", "")
    assert TABLE.latex(AWKWARD).count("\\end{table}") == 1


def test_no_row_or_column_is_hidden():
    text = Table(pd.DataFrame([[f"r{row}c{column}" for column in range(30)] for row in range(80)])).text()
    assert "r40c15" in text


def test_variables_are_italic_and_quotation_marks_curl():
    assert as_latex('a test of n "good" units, at 20 °C for T h', upright=["h"]) == (
        "a test of $n$ ``good'' units, at 20 $^\\circ$C for $T$ h"
    )


def test_a_wide_and_long_table_is_split_and_loses_no_cell():
    cells = [[f"r{row}c{column}" for column in range(30)] for row in range(80)]
    written = Table(pd.DataFrame(cells)).latex("Wide.", "tab:wide")
    assert written.count("\\label{tab:wide}") == 1 < written.count("\\begin{table}")
    assert set(re.findall(r"r\d+c\d+", written)) == {cell for row in cells for cell in row}


def test_symbols_are_spelled_out_but_the_users_unit_stays():
    assert as_ascii("σ₀² ± 3 × θ at 50 °C (µs)", keep=["µs"]) == "sigma0^2 +/- 3 x theta at 50 degC (µs)"


@pytest.mark.skipif(
    not shutil.which("pdflatex") and not os.environ.get("LIFEPLAN_REQUIRE_TEX"), reason="needs pdflatex"
)
@pytest.mark.parametrize("name", catalog.papers())
def test_every_table_compiles_and_fits_the_page(name, tmp_path):
    tables = [path.read_text(encoding="utf-8") for path in sorted((ROOT / "figures" / name).glob("*.tex"))]
    assert tables and all(table.count("\\label{") == 1 and "resizebox" not in table for table in tables)
    preamble = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n"
    body = "\\clearpage\n".join([TABLE.latex(AWKWARD), *tables])
    (tmp_path / "all.tex").write_text(preamble + body + "\\end{document}", encoding="utf-8")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-2000:]
    assert re.findall(rb"Overfull.*|Float too large.*|.*multiply.defined", done.stdout) == []
