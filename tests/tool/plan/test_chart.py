"""The protocol's picture puts each value where its axes say, and a plan loads no library that it can do without."""

import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lifeplan import plan
from lifeplan.stats.search import crossing
from lifeplan.study.charts import Scale
from lifeplan.tool.plan import plan_plots
from lifeplan.tool.plan.chart_svg import ticks


def read_off(svg):
    """Return the first curve's values, as read from the labelled ticks of a logarithmic x and a plain y."""
    root = ElementTree.fromstring(svg)
    numbers = [text for text in root.findall("{*}text") if re.fullmatch(r"[\d.,]+", text.text or "")]
    xs = [(float(text.get("x")), np.log(float(text.text.replace(",", "")))) for text in numbers if not text.get("dy")]
    ys = [(float(text.get("y")), float(text.text)) for text in numbers if text.get("dy")]
    x, y = np.array(re.findall(r"[ML](\S+) (\S+)", root.find("{*}g/{*}path").get("d")), dtype=float).T
    return np.exp(np.polyval(np.polyfit(*np.transpose(xs), 1), x)), np.polyval(np.polyfit(*np.transpose(ys), 1), y)


def test_the_drawn_curve_of_a_success_run_is_the_binomial_one():
    test = plan.demonstrate(reliability=0.9, mission_time=1000, confidence=0.9)
    failing, passed = read_off(plan_plots.picture(test)[0])
    assert len(failing) == 60
    assert passed == pytest.approx(100 * stats.binom.pmf(0, test.units, failing / 100), abs=0.3)


def test_a_users_unit_is_only_text():
    test = plan.demonstrate(mtbf=5000, units=10, distribution="exponential", time_unit="<h> & $")
    assert "True mean life (<h> & $)" in ElementTree.fromstring(plan_plots.picture(test)[0]).itertext()


@given(st.floats(-8, 10), st.floats(0.01, 9), st.booleans())
def test_any_scale_has_a_few_ticks_within_it(start, decades, is_log):
    scale = Scale("", 10**start, 10 ** (start + decades), is_log)
    values = ticks(scale)
    assert 2 <= len(values) <= 8
    assert scale.low <= values.min() and values.max() <= scale.high


@given(st.floats(-5, 5))
def test_bisection_finds_a_normal_quantile(z):
    assert crossing(lambda x: stats.norm.cdf(x) - stats.norm.cdf(z), -9, 9) == pytest.approx(z, abs=1e-9)


def test_writing_a_plan_loads_neither_matplotlib_nor_scipys_solvers(tmp_path):
    code = """
import sys
from lifeplan import plan
plan.demonstrate(reliability=0.9, mission_time=1000, shape=2, units=6, out="a")
plan.select(shape=2, scale=1000, duration=900, designs=2, ratio=3, out="b")
plan.estimate(shape=2, scale=1000, duration=900, units=10, out="c")
print(sorted({"matplotlib", "scipy.optimize", "scipy.linalg"} & sys.modules.keys()))
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
