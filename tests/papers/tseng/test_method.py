"""Unequal shapes, unequal sizes, the topped-up pilot and lognormal lives, against simulations in real time."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

from lifeplan import Estimate, InputError
from lifeplan.papers.tseng.lognormal import LognormalContest
from lifeplan.papers.tseng.method import Contest

GOAL = {"designs": 4, "best_reliability": 0.999, "rival_reliability": 0.9975}
RELIABILITIES = np.array([0.999, 0.9975, 0.9975, 0.9975])
MISSION, ACCELERATION = 17.0, 50.0
CONTEST = Contest(**GOAL, shape=0.7764, mission_time=MISSION, acceleration_factor=ACCELERATION)
LOGNORMAL = LognormalContest(**GOAL)


def agree(first, second):
    """Compare a simulated sample's mean with a number, or with the mean of another sample."""
    one = Estimate.mean(first)
    other = Estimate.mean(second) if np.ndim(second) else Estimate(second, 0.0, 1)
    return abs(one.value - other.value) < 4 * math.hypot(one.error, other.error)


def true_scales(shapes, v=0.5):
    """A row for each design, and a column for each stress."""
    in_use = MISSION / (-np.log(RELIABILITIES)) ** (1 / np.asarray(shapes))
    return np.outer(in_use, [ACCELERATION ** (v - 1), 1 / ACCELERATION])


def fitted_reliabilities(scales, shapes, v=0.5):
    """Equation 11, from estimated scales with the axes (test, design, stress)."""
    in_use = scales[..., 1] * (scales[..., 0] / scales[..., 1]) ** (1 / v)
    return np.exp(-((MISSION / in_use) ** np.asarray(shapes)))


def run_tests(shapes, units, *, failures=None, times=None, tests=10_000):
    """Return whether each test selects the first design, and its length."""
    rng = np.random.default_rng(3)
    units = np.broadcast_to(units, (4, 2))
    estimates, ends = np.empty((2, tests, 4, 2))
    for group, scale in np.ndenumerate(true_scales(shapes)):
        shape = shapes[group[0]]
        lives = np.sort(scale * rng.weibull(shape, (tests, units[group])))
        if failures is None:
            stop = np.full((tests, 1), np.broadcast_to(times, (4, 2))[group])
        else:
            stop = lives[:, [np.broadcast_to(failures, (4, 2))[group] - 1]]
        failed = (lives <= stop).sum(1)
        total = (np.minimum(lives, stop) ** shape).sum(1)
        estimates[:, *group] = (total / np.where(failed, failed, np.nan)) ** (1 / shape)
        ends[:, *group] = stop[:, 0]
    reliabilities = fitted_reliabilities(estimates, shapes)
    return reliabilities[:, 0] > reliabilities[:, 1:].max(1), ends.max((1, 2))


@pytest.mark.parametrize("shapes", [(0.97, 0.58, 0.58, 0.58), (0.6, 0.8, 1.2, 2.0)])
def test_equation_11_with_a_known_shape_for_each_design(shapes):
    contest, test = replace(CONTEST, shape=shapes), {"failures": (43, 22), "units": (48, 26)}
    correct, lengths = run_tests(shapes, **test)
    runs = contest.simulate(**test, replications=10_000, seed=1)
    mean, longest = contest.length(**test)
    assert agree(correct, contest.prob_correct(failures=(43, 22)))
    assert agree(correct, runs.correct)
    assert agree(lengths, mean) and agree(runs.length, mean)
    assert agree(lengths <= longest, 0.95)


def test_the_longest_scale_is_the_wrong_rule_for_unequal_shapes():
    contest = replace(CONTEST, shape=[0.97, 0.58, 0.58, 0.58])
    runs = contest.simulate(failures=(43, 22), units=(48, 26), replications=1000, seed=1, fit_shapes=True)
    assert runs.correct_by_scale.mean() < 0.005 and runs.correct_pooled.mean() < 0.005
    assert pickle.loads(pickle.dumps(contest)) == contest
    equal = CONTEST.simulate(failures=(4, 2), units=(5, 3), replications=1000, seed=1)
    assert equal.correct.equals(equal.correct_by_scale)


def test_a_type_1_test_with_unequal_shapes():
    shapes, units, stops = (1.0, 0.8, 0.9, 1.3), (30, 15), (0.8, 1.5)
    contest = replace(CONTEST, shape=shapes)
    correct, _ = run_tests(shapes, units, times=true_scales(shapes)[0] * stops)
    assert agree(correct, contest.prob_correct_timed(units=units, stops=stops))
    assert agree(correct, contest.simulate_timed(units=units, stops=stops, replications=10_000, seed=1).correct)


def test_unequal_sizes_in_a_type_2_test():
    failures = [(8, 4), (40, 20), (16, 8), (3, 5)]
    correct, _ = run_tests(CONTEST.shapes, np.add(failures, 3), failures=failures, tests=20_000)
    assert agree(correct, CONTEST.prob_correct(failures=failures))


def test_equation_15_with_unequal_sizes_as_printed():
    totals, v = np.array([30.0, 60, 90, 200]), 0.4
    contest = replace(CONTEST, low_position=v)

    def integrand(x):
        lead = np.sqrt(totals[1:]) * math.log(contest.separation) * v / (2 - v)
        return stats.norm.cdf(np.sqrt(totals[1:] / totals[0]) * stats.norm.ppf(x) + lead).prod()

    failures = np.outer(totals, [1, 1 - v]) / (2 - v)
    assert contest.large_sample_prob_correct(failures=failures) == pytest.approx(integrate.quad(integrand, 0, 1)[0])


def test_equation_18_with_unequal_sizes_and_censoring_times():
    units = np.array([(60, 30), (120, 50), (90, 60), (200, 100)])
    stops = np.array([(1.0, 2.0), (0.5, 2.0), (1.0, 1.0), (0.3, 0.3)])
    correct, _ = run_tests(CONTEST.shapes, units, times=true_scales(CONTEST.shapes) * stops)
    exact = CONTEST.prob_correct_timed(units=units, stops=stops, shared=False)
    assert agree(correct, exact)
    expected_failures = units * stats.weibull_min.cdf(stops, 0.7764)
    assert CONTEST.large_sample_prob_correct(failures=expected_failures) == pytest.approx(exact, abs=0.01)


def test_unequal_failures_serve_whichever_design_is_best():
    assert CONTEST.unequal_failures(0.9, proportions=[2, 2, 2, 2]) == [(43, 22)] * 4  # the paper's section 5
    failures = np.array(CONTEST.unequal_failures(0.9, proportions=[2, 1, 2, 4]))

    def worst(counts):
        return min(CONTEST.large_sample_prob_correct(failures=np.roll(counts, turn, 0)) for turn in range(4))

    assert worst(failures - 1) < 0.9 <= worst(failures)


def topped_up_scale(rng, scale, shape, pilot_lives, pilot_failures, failures):
    """Pause the pilot, add new units, and run old and new on one clock until the group has its failures."""
    paused_at = pilot_lives[pilot_failures - 1]
    lives = np.r_[pilot_lives, scale * rng.weibull(shape, failures - pilot_failures)]
    ages = np.where(np.arange(len(lives)) < len(pilot_lives), paused_at, 0)
    clock = np.sort(lives - ages)[failures - 1]
    return ((np.minimum(lives, ages + clock) ** shape).sum() / failures) ** (1 / shape)


def test_the_topped_up_pilot_against_units_of_mixed_ages():
    shapes, pilot, most = (0.6, 0.8, 1.2, 2.0), (8, 4), (80, 40)
    rng, scales = np.random.default_rng(4), true_scales(shapes)
    correct, totals = [], []
    for _ in range(3000):
        lives = {
            group: np.sort(scale * rng.weibull(shapes[group[0]], pilot[group[1]] + 4))
            for group, scale in np.ndenumerate(scales)
        }

        def reliabilities(failures, lives=lives):
            estimates = [
                topped_up_scale(rng, scales[i, j], shapes[i], lives[i, j], pilot[j], failures[j]) for i, j in lives
            ]
            return fitted_reliabilities(np.reshape(estimates, (4, 2)), shapes)

        second, first = np.sort(reliabilities(pilot))[-2:]
        total = (3 * 2.45157 / math.log(math.log(second) / math.log(first))) ** 2  # h is Bechhofer's, for k = 4
        failures = np.clip(np.ceil([2 * total / 3, total / 3]), pilot, most).astype(int)
        correct.append(reliabilities(failures).argmax() == 0)
        totals.append(failures.sum())
    runs = replace(CONTEST, shape=shapes).simulate_topped_up(
        pilot_failures=pilot, confidence=0.9, max_failures=sum(most), replications=40_000, seed=1
    )
    assert agree(correct, runs.correct)
    assert agree(totals, runs.failures)
    assert agree(runs.correct_by_pilot, CONTEST.prob_correct(failures=pilot))


@pytest.mark.parametrize(("pilot", "budget"), [((8, 4), 12), ((2, 20), 30), ((25, 1), 30), ((1, 1), 100)])
def test_a_topped_up_test_keeps_to_its_budget(pilot, budget):
    runs = CONTEST.simulate_topped_up(
        pilot_failures=pilot, confidence=0.9, max_failures=budget, replications=500, seed=1
    )
    assert sum(pilot) <= runs.failures.min() <= runs.failures.max() == budget


def test_two_lognormal_designs_without_censoring_have_a_closed_form():
    contest = replace(LOGNORMAL, designs=2)
    expected = stats.norm.cdf((stats.norm.ppf(0.999) - stats.norm.ppf(0.9975)) / math.sqrt(2 * (4 / 24 + 1 / 12)))
    test = {"failures": (24, 12), "units": (24, 12)}
    assert contest.large_sample_prob_correct(**test) == pytest.approx(expected)
    assert agree(contest.simulate(**test, replications=20_000, seed=1).correct, expected)


def test_a_lognormal_arrhenius_test_in_real_time():
    contest = LognormalContest(designs=3, best_reliability=0.999, rival_reliability=0.98)
    failures, units = contest.smallest_test(0.9, sigma=0.5, time_fraction=0.3)
    assert units[0] > 1.5 * failures[0]  # so that censoring matters
    rng, sigmas, energies = np.random.default_rng(6), np.array([0.5, 0.9, 0.3]), np.array([0.9, 0.5, 0.7])
    in_use = math.log(MISSION) + sigmas * stats.norm.ppf([0.999, 0.98, 0.98])
    use, high = 11605 / 323.15, 11605 / 393.15
    fitted = []
    for x, rank, count in zip(((use + high) / 2, high), failures, units, strict=True):
        mu = in_use + energies * (x - use)
        logs = np.sort(np.log(rng.lognormal(mu[:, None], sigmas[:, None], (10_000, 3, count))))[..., :rank]
        mean = logs.mean(-1)
        for _ in range(60):  # the EM algorithm
            z = (logs[..., -1] - mean) / sigmas
            beyond = mean + sigmas * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) / special.ndtr(-z)
            mean = (logs.sum(-1) + (count - rank) * beyond) / count
        fitted.append(mean)
    correct = stats.norm.sf(math.log(MISSION), 2 * fitted[0] - fitted[1], sigmas).argmax(1) == 0
    assert agree(correct, contest.large_sample_prob_correct(failures=failures, units=units))
    assert agree(correct, contest.simulate(failures=failures, units=units, replications=10_000, seed=1).correct)
    assert correct.mean() == pytest.approx(0.9, abs=0.015)

    lives = np.sort(rng.lognormal(0, 0.5, (20_000, units[0])))
    assert lives[:, failures[0] - 1].mean() / lives[:, -1].mean() == pytest.approx(0.297, abs=0.006)  # equation 17


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(CONTEST, shape=(1, 2)), "shape.*each of the 4"),
        (lambda: replace(CONTEST, shape=(1, 2, 3, -1)), "shape"),
        (lambda: CONTEST.prob_correct(failures=[(4, 2)] * 3), "failures.*each of the 4"),
        (lambda: CONTEST.prob_correct(failures=[(4, 2), (4, 2), (4, 2), 5]), "failures"),
        (lambda: CONTEST.large_sample_prob_correct(failures=(0, 2)), "failures"),
        (lambda: CONTEST.unequal_failures(0.9, proportions=[1, 2]), "proportions"),
        (lambda: CONTEST.unequal_failures(0.9, proportions=[1, 2, 0, 1]), "proportions"),
        (
            lambda: CONTEST.simulate_topped_up(
                pilot_failures=(8, 4), confidence=0.9, max_failures=11, replications=9, seed=1
            ),
            "max_failures",
        ),
        (lambda: replace(LOGNORMAL, rival_reliability=0.9995), "rival_reliability"),
        (lambda: LOGNORMAL.smallest_test(0.9, sigma=0), "sigma"),
        (lambda: LOGNORMAL.smallest_test(0.9, sigma=0.05, time_fraction=0.1), "Raise time_fraction"),
        (lambda: LOGNORMAL.large_sample_prob_correct(failures=(9, 3), units=(8, 4)), "failures"),
    ],
)
def test_bad_values_are_refused_by_name(call, message):
    with pytest.raises(InputError, match=message):
        call()
