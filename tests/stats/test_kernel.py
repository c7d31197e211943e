"""The compiled kernel gives NumPy's answers, and costs nothing to those who do not use it."""

import os
import shutil
import subprocess
import sys
from functools import partial
from subprocess import PIPE
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifeplan import Life, fit_batch
from lifeplan.resources import ROOT
from lifeplan.stats import fitting

pytest.importorskip("numba", reason="needs the fast extra")
BATCH = (
    "import numpy, lifeplan; from lifeplan.stats import kernel;"
    "print(lifeplan.fit_batch(numpy.tile([1.0, 2, 4], (64, 1)), True).sigma[0].round(9),"
    "sum(kernel.compiled(0, False).stats.cache_hits.values()))"
)
# The handling of the cache is the same for any function, and this one compiles in a tenth of the kernel's time.
SMALL = """
import numba
from lifeplan.stats.compiling import compile_or_load
def double(value):
    return 2 * value
compiled = compile_or_load(double, (numba.float64,), {})
print(compiled(1.5), sum(compiled.stats.cache_hits.values()))
"""


def by_engine(switch, *data, **options):
    with mock.patch.dict(os.environ, {fitting.NO_KERNEL: switch}):
        return fit_batch(*data, **options)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "loglogistic"])
@given(
    st.integers(2, 70), st.integers(1, 4), st.floats(0.05, 3), st.floats(0.02, 0.98), st.floats(-30, 30), st.booleans()
)
def test_the_engines_agree(distribution, units, levels, sigma, fraction, mu, tied):
    rng, life = np.random.default_rng(units), Life(distribution, mu, sigma)
    x = np.arange(units) % levels if levels > 1 else None
    lives = life.sample(rng, (150, units)) * np.exp(0 if x is None else -sigma * x / 2)
    lives = np.exp(np.round(np.log(lives) / sigma * 4) * sigma / 4) if tied else lives
    data = np.minimum(lives, life.quantile(fraction)), lives < life.quantile(fraction)
    options = {"x": x, "distribution": distribution, "counts": rng.integers(0, 4, lives.shape)}
    compiled, reference = (by_engine(switch, *data, **options) for switch in "01")
    assert compiled.status.tolist() == reference.status.tolist()
    for name in ("intercept", "slope", "sigma", "log_likelihood"):
        assert getattr(compiled, name) == pytest.approx(getattr(reference, name), rel=1e-9, abs=1e-9, nan_ok=True)
    size = np.abs(reference.covariance).max((1, 2), keepdims=True)
    assert compiled.covariance / size == pytest.approx(reference.covariance / size, abs=1e-4, nan_ok=True)


def test_the_switch_chooses_the_engine():
    lives = np.random.default_rng(1).weibull(2, (500, 10))
    for switch, tests_left_to_numpy in (("0", 0), ("1", 500)):
        with mock.patch.object(fitting, "_by_numpy", wraps=fitting._by_numpy) as numpy_engine:
            by_engine(switch, lives, True)
        assert sum(len(call.args[1].times) for call in numpy_engine.call_args_list) == tests_left_to_numpy


def test_fitting_one_file_does_not_load_numba():
    code = "import sys, lifeplan; lifeplan.fit_file('docs/pilot.csv'); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "False"


def start(folder, *words, **environment):
    settings = {**os.environ, fitting.NO_KERNEL: "0", **environment}
    return subprocess.Popen([sys.executable, *words], cwd=folder, env=settings, stdout=PIPE, stderr=PIPE, text=True)


def outcome(process):
    """Return the result and the hits of the cache, and how often the process said that it compiles."""
    printed, notice = process.communicate()
    return printed.split(), notice.count("compiling")


@pytest.mark.slow
def test_two_processes_compile_at_once_a_third_uses_their_work_and_a_damaged_cache_is_rebuilt(tmp_path):
    (tmp_path / "small.py").write_text(SMALL)
    run = partial(start, tmp_path, "small.py", NUMBA_CACHE_DIR=str(tmp_path))
    assert [outcome(each)[0][0] for each in (run(), run())] == ["3.0"] * 2
    assert outcome(run()) == (["3.0", "1"], 0)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    assert outcome(run()) == (["3.0", "0"], 1)
    assert outcome(run()) == (["3.0", "1"], 0)


def test_another_process_loads_the_kernel_from_the_cache(tmp_path):
    sigma = str(by_engine("0", np.tile([1.0, 2, 4], (64, 1)), True).sigma[0].round(9))
    assert outcome(start(tmp_path, "-c", BATCH)) == ([sigma, "1"], 0)


@pytest.mark.slow
def test_an_install_with_nowhere_to_write_works(tmp_path):
    # Files stand where the folders would go, since permissions do not stop the root user of a container.
    shutil.copytree(ROOT / "lifeplan", tmp_path / "lifeplan", ignore=shutil.ignore_patterns("__pycache__"))
    blocked = tmp_path / "lifeplan/stats/__pycache__"
    blocked.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    sigma = str(fit_batch([[1, 2, 4]], True).sigma[0].round(9))
    assert outcome(start(tmp_path, "-c", BATCH, **homes)) == ([sigma, "0"], 1)
