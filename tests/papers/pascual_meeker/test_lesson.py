"""The names, wording and tables of the notebook on Pascual and Meeker, and its methods that are built by hand."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

from lifeplan import Estimate, Life
from lifeplan.design.standbys import Standbys
from lifeplan.papers.pascual_meeker.lesson import listed, plan_name, show_rounded, timeline_by_group
from lifeplan.papers.pascual_meeker.method import ModifiedTest
from lifeplan.stats.information import group_information, information
from lifeplan.study.tables import Table
from tests import harness

TEST = ModifiedTest(life=Life("weibull"), groups=4, positions=5, failures_per_group=3)


def rounded(columns, formats=None, **options):
    study = mock.Mock()
    show_rounded(study, 1, pd.DataFrame(columns), "Caption.", formats, **options)
    _, frame, caption, specs = study.table.call_args.args
    return Table(frame, specs), caption


def test_names_and_lists():
    assert plan_name(TEST) == "MSDT(4, 5, 3)"
    assert [listed([1]), listed([1, 2.26], ".0f")] == ["1.0", "1 and 2"]


@pytest.mark.parametrize("seed", range(5))
def test_each_group_has_its_own_clock_and_each_standby_one_end(seed):
    events = timeline_by_group(TEST, seed=seed)
    regular = events[events.standby == 0]
    assert (regular["start in group"] == 0).all()
    assert regular.groupby("group").failed.agg(["size", "sum"]).to_numpy().tolist() == [[5, 3]] * 4
    assert regular.groupby("group")["end in group"].max().sum() == pytest.approx(events.end.max())
    for _, stretches in events[events.standby > 0].groupby("standby"):
        *earlier, last = stretches.fate
        assert set(earlier) <= {"Standby pauses"} and last in ("Failure", "Suspension")


def test_errors_leave_the_cells_for_the_caption_and_stay_in_the_csv():
    columns = {"Mean": [Estimate(83.91, 0.2, 100), 107.84, np.nan], "Miss (%)": [Estimate(2.54, 0.16, 100)] * 3}
    table, caption = rounded(columns, {"Miss (%)": ".1f"})
    assert table.rows == [("83.9", "2.5"), ("107.8", "2.5"), ("–", "2.5")]
    assert caption == "Caption. Monte Carlo errors are at most 0.3% of a value, or 0.2 in a percentage."
    assert table.csv().splitlines()[1:] == ["83.91,0.2,2.54,0.16", "107.84,,2.54,0.16", ",,2.54,0.16"]


def test_exact_columns_get_even_decimals_and_no_bound():
    table, caption = rounded({"n": [5, 10], "Variance": [0.07877, 0.5], "Cycles": [2e7, 3.456e8]})
    assert table.rows == [("5", "0.0788", "2.00e+07"), ("10", "0.5000", "3.46e+08")]
    assert caption == "Caption."


def test_alike_columns_share_their_decimals():
    table, _ = rounded({"Low": [67.42], "High": [108.61], "Mean": [108.61]}, alike=["Low", "High"])
    assert table.rows == [("67.4", "108.6", "109")]


@pytest.fixture(scope="module")
def lesson():
    with harness.recording():
        for namespace in harness.execute("pascual_meeker", {"replications": 200}):
            if "improved_test" in namespace:
                return namespace


def test_the_lessons_information_is_the_packages(lesson):
    assert lesson["type_1_information"] == pytest.approx(information("weibull", lesson["p"]), abs=0.02)
    assert lesson["exact_information"](5, 2) == pytest.approx(group_information("weibull", 5)[1])


@pytest.mark.parametrize("rank", [2, 3, 5])
def test_the_lessons_loop_gives_the_packages_standby_ages(lesson, rank):
    # Standbys of equal lives leave it immaterial in which order the two draw them.
    lives = np.sort(np.random.default_rng(rank).weibull(2, (6, 5)))
    sheet = lesson["improved_test"](lives, rank, iter([0.7] * 100))
    sample = Standbys(lives[None, :, :rank], lambda size: np.full(size, 0.7), 100).sample
    standbys = sorted((age, failed) for role, age, failed in sheet if role == "standby")
    expected = sorted(zip(sample.times[0], sample.failed[0], strict=True))
    assert np.array(standbys) == pytest.approx(np.array(expected))
