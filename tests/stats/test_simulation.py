import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from lifeplan import Estimate, Life, simulate
from lifeplan.papers.pascual_meeker.method import ModifiedTest

TEST = ModifiedTest(life=Life("weibull"), groups=40, positions=5, failures_per_group=2)


def run(**options):
    return TEST.simulate(**{"replications": 1700, "seed": 3} | options)


def test_threads_and_processes_give_the_serial_result():
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, spawn)):
        with executor:
            pd.testing.assert_frame_equal(run(executor=executor), run(), check_exact=True)


@pytest.mark.slow
def test_dask_gives_the_serial_result():
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        pd.testing.assert_frame_equal(run(executor=client.get_executor()), run(), check_exact=True)


def test_blocks_seeds_and_streams_do_not_repeat():
    def draw(**options):
        return simulate(lambda rng, size: {"u": rng.random(size)}, replications=12_000, **options).u

    assert pd.concat([draw(seed=1), draw(seed=2), draw(seed=1, stream="other")]).nunique() == 36_000


def test_working_memory_does_not_grow_with_replications():
    extra = []
    for replications in (10_000, 50_000):
        tracemalloc.start()
        runs = run(replications=replications)
        extra.append(tracemalloc.get_traced_memory()[1] - 2 * runs.memory_usage().sum())
        tracemalloc.stop()
    assert extra[1] < 1.1 * extra[0]


@pytest.mark.parametrize(
    "estimate",
    [Estimate.mean, Estimate.variance, lambda x: Estimate.quantile(x, 0.9), lambda x: Estimate.of(np.std, x)],
)
def test_the_stated_error_is_the_real_spread(estimate):
    estimates = [estimate(sample) for sample in np.random.default_rng(6).gamma(4, size=(300, 2000))]
    spread = np.std([each.value for each in estimates])
    assert np.mean([each.error for each in estimates]) == pytest.approx(spread, rel=4 / np.sqrt(2 * 300))


def test_missing_results_are_never_dropped_in_silence():
    with pytest.raises(ValueError, match="count and report"):
        Estimate.mean([1, 2, np.nan])


def test_digits_follow_the_error():
    shown = [
        str(Estimate(*pair, 10)) for pair in [(1.23456, 0.05), (1.23456, 0.012), (4.123e9, 5e7), (3, 0), (-1e-5, 0.1)]
    ]
    assert shown == ["1.23 ± 0.05", "1.235 ± 0.012", "(4.12 ± 0.05)e9", "3", "0.00 ± 0.10"]


@pytest.mark.parametrize("size", [7, 4000, 40_000])
def test_a_constant_has_no_monte_carlo_error(size):
    assert Estimate.mean(np.full(size, 0.6)) == Estimate(0.6, 0, size)
