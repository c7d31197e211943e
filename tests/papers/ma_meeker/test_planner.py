"""The searches for an accelerated test, against published plans and brute force."""

import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifeplan import Estimate, InputError
from lifeplan.papers.ma_meeker.method import AcceleratedTest, StressModel
from lifeplan.papers.ma_meeker.planner import plan_accelerated_test
from lifeplan.papers.ma_meeker.search import best_compromise, best_whole_units
from lifeplan.stats.acceleration import stress_at

GUESS = {"p_use": 0.001, "p_high": 0.9, "sigma": 0.6, "censor_time": 183}
OVEN = {"relation": "arrhenius", "use_stress": 50, "high_stress": 120}
BOND = GUESS | OVEN | {"worst_p_use": 0.0005, "worst_p_high": 0.45, "worst_sigma": 0.75, "replications": 2000}
WORST = StressModel(p_use=0.0005, p_high=0.45, sigma=0.75)
MODELS = st.builds(
    StressModel,
    p_use=st.floats(-9, -0.8).map(lambda power: 10**power),
    p_high=st.floats(0.5, 0.9999),
    sigma=st.floats(0.1, 3),
    distribution=st.sampled_from(["weibull", "lognormal", "loglogistic"]),
)
QUANTILES = st.sampled_from([0.001, 0.01, 0.1, 0.5])


# The adhesive bond of Meeker and Escobar (1998, chapter 20), with 300 units. The digits are those of surpyval 0.30.
@pytest.mark.parametrize(
    ("middle_share", "celsius", "units", "error"),
    [(0, [94.652, 120], [212, 88], 0.37940), (0.2, [91.386, 105.153, 120], [159, 60, 81], 0.39537)],
)
def test_the_plans_of_meeker_and_escobar(middle_share, celsius, units, error):
    test = best_compromise(StressModel(**GUESS), 0.1, middle_share=middle_share)
    assert stress_at(test.stresses, **OVEN) == pytest.approx(celsius, abs=0.002)
    assert test.rounded(300).units.tolist() == units
    assert math.sqrt(test.variance(0.1) / 300) == pytest.approx(error, abs=1e-5)
    plan = plan_accelerated_test(**GUESS, **OVEN, units=300, middle_share=middle_share, replications=100)
    assert list(plan.units) == units and plan.stresses == pytest.approx(celsius, abs=0.05)
    assert math.sqrt(plan.avar) == pytest.approx(error, abs=1e-5)


def test_the_recommended_units_of_ma_and_meeker():
    # Their low share 0.537 and low stress 0.773 (section 4.2) round to these units.
    test = best_compromise(WORST, 0.1, units=80).rounded(80)
    assert test.units.tolist() == [43, 21, 16] and test.prob_empty() <= 0.01


def brute_force(model, quantile, splits, risk, lows):
    stresses = np.linspace(lows, 1, splits.shape[1], axis=-1)
    tests = AcceleratedTest(model=model, stresses=stresses, units=splits[:, None])
    return np.where(tests.prob_empty() <= risk, tests.variance(quantile), np.inf).min()


def all_splits(units):
    return np.array([(a, b, units - a - b) for a in range(1, units) for b in range(1, units - a)])


@settings(derandomize=True, deadline=None, max_examples=30)
@given(MODELS, QUANTILES, st.integers(32, 48), st.sampled_from([0.01, 0.05, 0.3]), st.booleans())
def test_no_split_and_stress_beats_the_search(model, quantile, units, risk, two_levels):
    test = best_whole_units(model, quantile, units=units, empty_level_risk=risk, middle_share=0 if two_levels else None)
    splits = np.array([(low, units - low) for low in range(1, units)]) if two_levels else all_splits(units)
    assert test.units.sum() == units and test.prob_empty() <= risk
    assert test.variance(quantile) <= brute_force(model, quantile, splits, risk, np.arange(199) / 200) * (1 + 1e-9)


@settings(derandomize=True, deadline=None, max_examples=6)
@given(MODELS, QUANTILES, st.integers(101, 170))
def test_the_lattice_for_larger_tests_loses_nothing_that_matters(model, quantile, units):
    test = best_whole_units(model, quantile, units=units)
    lows = np.clip(test.stresses[0] + np.linspace(-0.1, 0.1, 81), 0, 0.99)
    assert test.variance(quantile) <= 1.001 * brute_force(model, quantile, all_splits(units), 0.01, lows)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(MODELS, QUANTILES, st.integers(32, 10_000), st.sampled_from(["arrhenius", "inverse_power", "linear"]))
def test_any_plan_keeps_its_word(model, quantile, units, relation):
    values = {name: getattr(model, name) for name in ("p_use", "p_high", "sigma", "distribution")}
    rig = OVEN | {"relation": relation, "censor_time": 4e7}
    plan = plan_accelerated_test(**values, **rig, quantile=quantile, units=units, replications=100)
    failing = model.fraction_failing(plan.standardized_stresses)
    assert sum(plan.units) == units and min(plan.units) >= 1
    assert 1 - np.prod(1 - (1 - failing) ** np.array(plan.units)) <= 0.01 + 1e-12
    assert 50 - 1e-9 <= plan.stresses[0] < plan.stresses[1] < plan.stresses[2] == 120
    assert 0 < plan.variance_mc_error < plan.variance < math.inf


@pytest.mark.parametrize("middle_share", [None, 0, 0.2])
def test_the_least_number_of_units_in_the_message_is_the_least(middle_share):
    with pytest.raises(InputError, match="units must be at least") as refusal:
        best_whole_units(WORST, 0.1, units=6, middle_share=middle_share)
    least = int(re.search(r"at least (\d+)", str(refusal.value))[1])
    assert best_whole_units(WORST, 0.1, units=least, middle_share=middle_share).prob_empty() <= 0.01
    if middle_share is None:
        assert brute_force(WORST, 0.1, all_splits(least - 1), 0.01, np.arange(100) / 100) == math.inf


def test_the_fewest_units_meet_the_target_and_one_fewer_are_not_sure_to():
    plan = plan_accelerated_test(**BOND, target_variance=4.6)
    fresh = Estimate.variance(plan.test.simulate(0.1, replications=40_000, seed=2).log_quantile.dropna())
    assert sum(plan.units) == plan.units_needed and 0.8 * 4.6 < fresh.value < 4.6
    short = plan_accelerated_test(**BOND, target_variance=4.6, units=plan.units_needed - 1)
    assert short.variance + 3 * short.variance_mc_error > 4.6 and "target_variance" in short.warnings[0]


def test_the_plan_speaks_in_the_users_units_and_warns():
    volts = {"relation": "Inverse Power", "use_stress": 20, "high_stress": 38, "stress_unit": "kV", "time_unit": "h"}
    plan = plan_accelerated_test(**BOND | volts | {"replications": 20_000}, units=80)
    assert plan.stresses[0] == pytest.approx(20 * (38 / 20) ** plan.standardized_stresses[0])
    assert "for 183 h" in plan.summary and "17 at 38 kV" in plan.summary
    assert any("rely on the simulation" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"p_high": 90}, "p_high.*write 0.9"),
        ({"p_use": 0.95}, "p_high must be above p_use"),
        ({"p_use": math.nan}, "p_use"),
        ({"sigma": 0}, "sigma"),
        ({"worst_p_high": 0.95}, "worst_p_high must be at most p_high"),
        ({"worst_p_high": 0.0001}, "worst_p_high must be above worst_p_use"),
        ({"worst_p_use": 0.01}, "worst_p_use must be at most p_use"),
        ({"worst_sigma": 0.5}, "worst_sigma must be at least sigma"),
        ({"worst_p_high": 0.0006}, "even 10,000 units"),
        ({"censor_time": math.inf}, "censor_time"),
        ({"quantile": 10}, "quantile"),
        ({"units": 80.5}, "units"),
        ({"units": 10**9}, "units.*10,000"),
        ({"units": 20}, "units must be at least"),
        ({"units": None}, "Give units"),
        ({"empty_level_risk": 1}, "empty_level_risk.*write 0.01"),
        ({"target_variance": -1}, "target_variance"),
        ({"target_variance": 1e-6}, "target_variance must be at least"),
        ({"middle_share": 20}, "middle_share"),
        ({"high_stress": 40}, "high_stress"),
        ({"relation": "eyring"}, "relation"),
        ({"distribution": "normal"}, "distribution"),
        ({"replications": 1}, "replications"),
    ],
)
def test_bad_values_are_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        plan_accelerated_test(**BOND | {"units": 80} | change)


def test_a_test_too_small_to_be_of_use_says_so():
    small, large = (plan_accelerated_test(**BOND, units=units) for units in (45, 200))
    assert "too wide" in " ".join(small.warnings) and not any("too wide" in warning for warning in large.warnings)


def test_the_summary_gives_the_life_and_its_interval_in_days_and_survives_pickling():
    plan = pickle.loads(pickle.dumps(plan_accelerated_test(**BOND, units=80, time_unit="days")))
    b10 = 183 * (math.log(0.9) / math.log(0.999)) ** 0.6  # a Weibull through 0.1% at 183 days
    assert f"the B10 life at 50 °C is {round(b10, -1):,.0f} days" in plan.summary
    lower, upper = re.search(r"run from ([\d,]+) to ([\d,]+) days", plan.summary).groups()
    assert b10 / 10 < float(lower.replace(",", "")) < b10 < float(upper.replace(",", "")) < 10 * b10
    assert "±" not in " ".join([plan.summary, *plan.warnings])
