import numpy as np
import pytest
from scipy import integrate, stats

from lifeplan import Estimate, InputError, Life, fit
from lifeplan.design.forecast import Forecast
from lifeplan.design.goal import Goal
from lifeplan.design.product import Product
from lifeplan.design.protocol import Cell, Protocol
from lifeplan.stats.distributions import family
from tests.design import standby_lab
from tests.papers.pascual_meeker.test_planner import close

LAMINATE = Product(Life.from_scale_shape("weibull", scale=19.59, shape=2.35))


def improved(groups, positions, rank):
    return Protocol((Cell(units=positions, groups=groups, failures=rank),), positions=positions, standbys=True)


def test_the_technician_on_a_case_worked_by_hand():
    # The position is idle from 1 to 4, and then from 2 to 5. The first standby fails 1 into the second stretch.
    records = standby_lab.run_test([[1, 4, 9], [2, 5, 9]], [[4, 7]])
    assert records[-2:] == [(4, True), (2, False)]


@pytest.mark.parametrize(("shape", "layout"), [(2.35, (4, 5, 3)), (0.7, (3, 4, 4)), (1, (1, 5, 3))])
def test_the_simulator_agrees_with_a_technician(shape, layout):
    protocol, rng = improved(*layout), np.random.default_rng(2)
    tests = protocol.draw(family("weibull"), 0.0, 1 / shape, rng, 8000)
    ours = tests.sample.times, tests.sample.failed, tests.sample.counts
    theirs = standby_lab.run_tests(stats.weibull_min(shape), *layout, 8000)

    def totals(times, failed, counts):
        return [Estimate.mean((counts * each).sum(1)) for each in (1, failed, times, failed * np.log(times))]

    assert all(map(close, totals(*ours), totals(*theirs)))
    assert ours[2].sum(1).max() == protocol.units
    assert (tests.failures[:, 0] == (ours[1] * ours[2]).sum(1)).all()


@pytest.mark.parametrize("groups", [1, 4])
def test_standbys_add_failures_but_no_time(groups):
    protocol = improved(groups, 5, 3)
    plain = Protocol(protocol.cells, positions=5)
    ours, theirs = (Forecast(each, LAMINATE, Goal(0.05), replications=1000) for each in (protocol, plain))
    assert ours.runs.length.equals(theirs.runs.length)
    assert ours.runs.failures.mean() > theirs.runs.failures.mean()
    assert close(ours.coverage, 0.95)


def test_the_sheet_has_a_row_for_each_specimen_and_accounts_for_the_idle_time():
    protocol = improved(4, 5, 3)
    blank = protocol.sheet()
    assert list(blank) == ["unit", "group", "role", "time", "status"]
    assert len(blank) == protocol.units == 28
    for seed in range(10):
        sheet = protocol.sheet(LAMINATE, seed=seed)
        assert sheet.merge(blank, on=["unit", "group", "role"]).unit.equals(sheet.unit)
        failures = sheet.query("role == 'regular' and status == 'failed'")
        times = np.sort(failures.time.to_numpy().reshape(4, 3))
        for number in (1, 2):
            used = sheet[sheet.group == f"S{number}"]
            assert (used.status.iloc[:-1] == "failed").all()
            if used.status.iloc[-1] == "survived":
                assert used.time.sum() == pytest.approx((times[:, -1] - times[:, number - 1]).sum(), abs=0.06)
            else:
                assert len(used) == 4


@pytest.mark.parametrize(
    ("cells", "positions", "message"),
    [
        ([Cell(units=5, duration=3)], 5, "single cell"),
        ([Cell(units=5, failures=2)] * 2, 5, "single cell"),
        ([Cell(units=5, groups=3, failures=1)], 5, "2 or more"),
        ([Cell(units=5, groups=3, failures=2)], 10, "positions must equal"),
        ([Cell(units=5, groups=3, failures=2)], None, "positions must equal"),
    ],
)
def test_a_test_with_no_place_for_standbys_is_refused(cells, positions, message):
    with pytest.raises(InputError, match=message):
        Protocol(cells, positions=positions, standbys=True)


@pytest.mark.parametrize(
    ("distribution", "shape", "layout"),
    [("weibull", 0.7, (1, 5, 3)), ("weibull", 2.35, (4, 5, 3)), ("lognormal", 0.5, (2, 5, 2))],
)
def test_each_tail_of_the_conditional_interval_holds(distribution, shape, layout):
    tests = 5000
    error = np.sqrt(0.025 * 0.975 / tests)
    assert standby_lab.misses(distribution, shape, layout, tests) == pytest.approx(0.025, abs=3.5 * error)


def test_the_likelihood_ratio_would_not_do():
    assert standby_lab.misses("weibull", 2.35, (5, 5, 2), 5000, "likelihood_ratio")[0] > 0.035


def test_the_conditional_interval_agrees_with_quadrature():
    """For a Weibull, scale ** -shape is gamma given the shape (Lawless, 1982, chapter 4)."""
    sheet = improved(4, 5, 3).sheet(LAMINATE)
    times, failed = sheet.time.to_numpy() / 20, (sheet.status == "failed").to_numpy()
    count = failed.sum()

    def weight(shape, life=np.inf):
        exposure = np.sum(times**shape)
        density = shape ** (count - 2) * np.prod(times[failed] ** shape) / exposure**count
        return density * stats.gamma.sf(-np.log(0.95) * exposure / life**shape, count)

    fitted = fit(times, failed)
    ends = fitted.interval(0.05, method="conditional")
    total, *below = (integrate.quad(weight, 0.1, 15, args=(end,), epsabs=0)[0] for end in (np.inf, *ends))
    assert np.array(below) / total == pytest.approx([0.025, 0.975], abs=1e-4)
    assert fitted.reliability(ends[0], method="conditional")[2] == pytest.approx(0.95, abs=1e-4)
    with pytest.raises(InputError, match="exact"):
        fitted.interval(0.05, method="exact")


def test_where_the_conditional_interval_applies():
    stopped = fit([1, 2, 4, 4], [1, 1, 1, 0])
    assert stopped.interval(0.1, method="conditional") == stopped.interval(0.1, method="exact")
    with pytest.raises(InputError, match="exact failure times"):
        fit([250, 500, 500], [1, 1, 0], since=[0, 250, 500], counts=[3, 7, 70]).interval(0.1, method="conditional")
    with pytest.raises(InputError, match="at least 2 failures"):
        fit([1, 2, 3], [1, 0, 0]).interval(0.1, method="conditional")
