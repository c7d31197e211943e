import shutil
import subprocess

import pandas as pd
import pytest

from lifeplan import Estimate
from lifeplan.publish.tables import Table
from lifeplan.resources import ROOT
from lifeplan.running.gallery import markdown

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


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_compiles_and_fits_the_page(tmp_path):
    tables = [TABLE.latex(AWKWARD), *(path.read_text(encoding="utf-8") for path in (ROOT / "figures").glob("*/*.tex"))]
    preamble = "\\documentclass{article}\\usepackage{booktabs,graphicx}\\begin{document}\n"
    (tmp_path / "all.tex").write_text(preamble + "\\clearpage\n".join(tables) + "\\end{document}", encoding="utf-8")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-2000:]
    assert b"too large" not in done.stdout
