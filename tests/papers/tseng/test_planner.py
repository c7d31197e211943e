import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from lifeplan import Estimate, InputError, fit
from lifeplan.papers.tseng.method import Contest
from lifeplan.papers.tseng.planner import plan_selection, units_for_failures

PRODUCT = {"designs": 4, "shape": 0.7764, "best_reliability": 0.999, "rival_reliability": 0.9975}
TIMES = {"mission_time": 17.0669, "acceleration_factor": 87562}
INSULATION = PRODUCT | TIMES | {"use_stress": 20, "high_stress": 38}
CONTEST = Contest(**PRODUCT, **TIMES)


def agrees(sample, expected):
    estimate = Estimate.mean(sample)
    return abs(estimate.value - expected) < 4 * estimate.error


def draw_lives(contest, units, tests):
    """Whole samples in real time, at each stress, with no use of the gamma law or of gaps."""
    rng, shape = np.random.default_rng(5), contest.shape
    reliabilities = [contest.best_reliability] + [contest.rival_reliability] * (contest.designs - 1)
    at_use = contest.mission_time / (-np.log(reliabilities)) ** (1 / shape)
    for position, count in zip((contest.low_position, 0), units, strict=True):
        scales = at_use / contest.acceleration_factor ** (1 - position)
        yield scales[0], np.sort(scales[:, None] * rng.weibull(shape, (tests, contest.designs, count)))


def best_wins(contest, low, high):
    at_use = np.log(high) + np.log(low / high) / contest.low_position
    return (at_use.argmax(1) == 0) & np.isfinite(at_use).all(1)


def test_two_designs_need_the_failures_of_the_normal_formula():
    contest = replace(CONTEST, designs=2, low_position=0.3)
    expected = 2 * (stats.norm.ppf(0.95) * 1.7 / 0.3 / math.log(contest.separation)) ** 2
    assert contest.large_sample_failures(0.95) == pytest.approx(expected)


@pytest.mark.parametrize(("failures", "v"), [((1, 1), 0.5), ((3, 1), 0.9), ((24, 12), 0.5), ((400, 300), 0.1)])
def test_exact_chance_for_two_designs_is_an_integral_of_f_laws(failures, v):
    contest = replace(CONTEST, designs=2, low_position=v)
    low, high = (stats.f(2 * count, 2 * count) for count in failures)
    expected = integrate.quad(lambda u: low.cdf(contest.separation**v * high.ppf(u) ** (1 - v)), 0, 1, epsabs=1e-6)[0]
    assert contest.prob_correct(failures=failures) == pytest.approx(expected, abs=2e-5)


def test_equal_designs_leave_a_blind_guess():
    contest = replace(CONTEST, designs=7, rival_reliability=0.999 - 1e-12)
    assert contest.prob_correct(failures=(5, 3)) == pytest.approx(1 / 7, abs=1e-4)


def test_chance_and_length_match_a_plain_simulation():
    contest, test = replace(CONTEST, low_position=0.6, acceleration_factor=2), {"failures": (6, 3), "units": (9, 4)}
    estimates, ends = [], []
    for (_, lives), rank in zip(draw_lives(contest, test["units"], 40_000), test["failures"], strict=True):
        stop = lives[..., [rank - 1]]
        estimates.append((np.minimum(lives, stop) ** contest.shape).sum(-1) / rank)
        ends.append(stop.max((1, 2)))
    chance, (mean, longest) = contest.prob_correct(failures=test["failures"]), contest.length(**test)
    assert agrees(best_wins(contest, *estimates), chance)
    assert agrees(np.maximum(*ends), mean)
    assert agrees(np.maximum(*ends) <= longest, 0.95)
    runs = contest.simulate(**test, replications=40_000, seed=1)
    assert agrees(runs.correct, chance)
    assert agrees(runs.length, mean)


@pytest.mark.parametrize(("units", "stops"), [((4, 2), (1.0, 0.5)), ((30, 12), (2.0, 3.0)), ((60, 40), (0.02, 0.03))])
def test_timed_chance_matches_a_plain_simulation(units, stops):
    estimates = []
    for (scale, lives), stop in zip(draw_lives(CONTEST, units, 20_000), stops, strict=True):
        failures = (lives < stop * scale).sum(-1)
        total = (np.minimum(lives, stop * scale) ** CONTEST.shape).sum(-1)
        estimates.append(total / np.where(failures, failures, np.nan))
    chance, correct = CONTEST.prob_correct_timed(units=units, stops=stops), best_wins(CONTEST, *estimates)
    assert agrees(correct, chance)
    runs = CONTEST.simulate_timed(units=units, stops=stops, replications=20_000, seed=1)
    assert agrees(runs.correct, chance)
    assert not (runs.correct & ~runs.fitted).any()


@pytest.mark.parametrize("shared", [True, False])
def test_a_timed_test_that_never_stops_is_a_complete_sample(shared):
    timed = CONTEST.prob_correct_timed(units=(12, 5), stops=(1e9, 1e9), shared=shared)
    assert timed == pytest.approx(CONTEST.prob_correct(failures=(12, 5)), abs=1e-3)


def test_a_common_wrong_shape_acts_on_the_separation():
    # With every unit failing once at each stress, the analysis does not use the shape at all.
    runs = CONTEST.simulate(
        failures=(1, 1),
        units=(1, 1),
        replications=40_000,
        seed=1,
        true_shapes=lambda _, size: np.full(size, 2 * 0.7764),
    )
    doubled = replace(CONTEST, rival_reliability=0.999 ** (CONTEST.separation**2))
    assert agrees(runs.correct, doubled.prob_correct(failures=(1, 1)))


def test_separate_shapes_match_single_fits_of_real_times():
    contest = replace(CONTEST, designs=2, rival_reliability=0.99)
    (_, low), (_, high) = draw_lives(contest, (12, 8), 300)
    times = np.concatenate([np.minimum(low, low[..., [9]]), np.minimum(high, high[..., [4]])], -1)
    failed, stress = np.r_[np.arange(12) < 10, np.arange(8) < 5], [0.5] * 12 + [1] * 8
    risks = [
        [fit(row, failed, stress=stress, relation="linear").life(0).cdf(contest.mission_time) for row in test]
        for test in times
    ]
    runs = contest.simulate(failures=(10, 5), units=(12, 8), replications=10_000, seed=1, fit_shapes=True)
    assert agrees(np.argmin(risks, 1) == 0, runs.correct_separate.mean())
    assert (
        runs.correct_separate.mean() + 0.1 < runs.correct_pooled.mean() == pytest.approx(runs.correct.mean(), abs=0.01)
    )


def test_a_missing_fit_is_a_wrong_pick():
    runs = CONTEST.simulate(failures=(1, 1), units=(3, 2), replications=100, seed=1, fit_shapes=True)
    assert not runs[["fitted", "correct_separate", "correct_pooled"]].any(axis=None)


@pytest.mark.parametrize("failures", [1, 2, 11, 43, 150])
@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.9])
def test_exponential_units_follow_harmonic_sums(failures, fraction):
    def waiting(rank, units):
        return sum(Fraction(1, units - index) for index in range(rank))

    units = failures
    while waiting(failures, units) > Fraction(str(fraction)) * waiting(units, units):
        units += 1
    assert units_for_failures(failures, shape=1, time_fraction=fraction) == units


@pytest.mark.parametrize("v", [0.3, 0.6, 0.9])
def test_no_split_of_fewer_failures_would_do(v):
    contest = replace(CONTEST, rival_reliability=0.993, low_position=v)
    fewer = sum(contest.fewest_failures(0.9)) - 1
    assert all(contest.prob_correct(failures=(low, fewer - low)) < 0.9 for low in range(1, fewer))


def test_the_insulation_example_of_the_paper():
    plan = plan_selection(**INSULATION, stress_unit="kV", time_unit="minutes")
    assert plan.failures == (43, 22)
    assert plan.contest.life(0).mu == pytest.approx(0.3536, abs=1e-3)  # its design 2
    assert "27.57 kV" in plan.summary
    assert "minutes" in plan.summary
    assert "±" not in str(plan)
    assert pickle.loads(pickle.dumps(plan)) == plan


def test_position_runs_from_the_highest_stress_to_use():
    plan = plan_selection(**INSULATION, low_position=0.75, relation="linear")
    assert plan.stresses == pytest.approx((24.5, 38))


def test_lengths_are_left_out_without_a_guess_of_the_lives():
    plan = plan_selection(**PRODUCT, use_stress=20, high_stress=38)
    assert plan.mean_length is plan.timed_lengths is None
    assert plan.units == plan_selection(**INSULATION).units


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    designs=st.integers(2, 12),
    shape=st.floats(0.4, 4),
    best=st.sampled_from([0.8, 0.99, 0.999999]),
    separation=st.floats(1.6, 30),
    confidence=st.floats(0.6, 0.99),
    fraction=st.floats(0.4, 0.95),
    v=st.floats(0.3, 0.95),
    mission=st.sampled_from([0.04, 4e7]),
)
def test_plans_meet_their_targets(designs, shape, best, separation, confidence, fraction, v, mission):
    values = {"designs": designs, "shape": shape, "best_reliability": best, "rival_reliability": best**separation}
    values |= {"confidence": confidence, "time_fraction": fraction, "low_position": v, "mission_time": mission}
    plan = plan_selection(**INSULATION | values)
    assert confidence <= min(plan.prob_correct, plan.timed_prob_correct) <= 1
    assert all(type(n) is int and 0 < r < n for r, n in zip(plan.failures, plan.units, strict=True))
    assert 20 < plan.stresses[0] < 38
    assert 0 < plan.mean_length < plan.length_q95 < math.inf


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"designs": 1}, "designs"),
        ({"designs": 2.5}, "designs"),
        ({"designs": 1000}, "designs"),
        ({"shape": math.nan}, "shape"),
        ({"shape": (1, 2, 3, 4)}, "shape"),
        ({"best_reliability": 99.9}, "best_reliability.*write 0.999"),
        ({"best_reliability": 0.99}, "rival_reliability must be below"),
        ({"rival_reliability": 0.998999}, "failures.*rival_reliability"),
        ({"confidence": 90}, "confidence.*write 0.9"),
        ({"confidence": 0.2}, "confidence.*blind guess"),
        ({"time_fraction": 1}, "time_fraction"),
        ({"shape": 40}, "Raise time_fraction"),
        ({"time_fraction": 1e-300}, "Raise time_fraction"),
        ({"low_position": 1}, "low_position"),
        ({"low_position": 1e-300}, "low_position"),
        ({"relation": "eyring"}, "relation"),
        ({"high_stress": 10}, "high_stress"),
        ({"mission_time": 0}, "mission_time"),
        ({"mission_time": None}, "go together"),
        ({"acceleration_factor": 0.5}, "acceleration_factor"),
    ],
)
def test_bad_values_are_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        plan_selection(**INSULATION | change)


@pytest.mark.parametrize("failures", [5, (0, 3), (2.5, 3), (9, 3)])
def test_bad_tests_are_refused(failures):
    with pytest.raises(InputError, match="failures"):
        CONTEST.simulate(failures=failures, units=(8, 4), replications=100, seed=1)
