"""From options and pilots to the product that a plan assumes, against values worked by hand."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from lifeplan import InputError, fit, fit_file, plan
from lifeplan.papers.primer import plan_estimation

HOURS = [212, 305, 388, 457, 521, 569, 640, 790]
PILOT = fit(HOURS)
RIG = {"stresses": [110, 150], "units": [20, 10], "duration": 1500}
HOT = {"use_stress": 55, "activation_energy": 0.7}


def speed(celsius, energy=0.7):
    return math.exp(energy / 8.617333e-5 * (1 / 328.15 - 1 / (celsius + 273.15)))


@pytest.mark.parametrize(
    "columns", [{"temp (C)": 125}, {"temp (K)": 398.15}, {"Temp (°F)": 257}, {"humidity (%)": 85, "temp (C)": 125}]
)
def test_a_pilot_at_one_stress_is_carried_to_use(columns):
    product = plan.accelerate(pilot=pd.DataFrame({"hours": HOURS, **columns}), **HOT, **RIG).product
    assert product.life.scale == pytest.approx(PILOT.scale * speed(125), rel=1e-6)
    assert np.exp(np.median(product.draws[:, 0])) == pytest.approx(product.life.scale, rel=0.03)
    assert set(product.draws[:, 1]) == {0.7}


def test_a_life_at_the_top_gives_the_slope():
    top = {"top_life": (0.5, 1e5 * math.log(2) ** 0.5 / speed(150)), "use_stress": 55, "relation": "arrhenius"}
    assert plan.accelerate(shape=2, scale=1e5, **top, **RIG).product.slope == pytest.approx(0.7, rel=1e-6)
    assert plan.accelerate(shape=2, activation_energy=0.7, **top, **RIG).product.life.scale == pytest.approx(1e5)


def test_a_life_at_the_top_and_a_pilot_lie_on_one_line():
    pilot = pd.DataFrame({"hours": HOURS, "temp (C)": 125})
    product = plan.accelerate(pilot=pilot, top_life=(0.5, 150), use_stress=55, relation="arrhenius", **RIG).product
    assert product.life_at(125).scale == pytest.approx(PILOT.scale)
    assert product.life_at(150).quantile(0.5) == pytest.approx(150)


def test_the_leaders_own_slope_is_used_in_either_order_of_rows():
    makers, celsius = np.repeat(["A", "B"], 12), np.tile(np.repeat([110, 150], 6), 2)
    speeds = [
        speed(level, {"A": 0.45, "B": 0.9}[maker]) / speed(130, {"A": 0.45, "B": 0.9}[maker])
        for maker, level in zip(makers, celsius, strict=True)
    ]
    pilot = pd.DataFrame({"hours": np.tile(HOURS[:6], 4) / speeds, "temp (C)": celsius, "maker": makers})
    model = {"by": "maker", "separate_slopes": True, "relation": "arrhenius", "use_stress": 55}
    for rows in (pilot, pilot[::-1]):
        assert plan.accelerate(pilot=rows, **model, **RIG).product.slope == pytest.approx(0.9, rel=1e-5)
        assert fit_file(rows, **model).estimates.estimate["slope"] == pytest.approx(0.9, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "right"),
    [
        ({"life": [(0.1, 100), (1 - 0.9**4, 200)]}, (100 / (-math.log(0.9)) ** 0.5, 2)),
        ({"mean_life": 100 * math.gamma(1.5), "shape": 2}, (100, 2)),
        ({"mean_life": 100 * math.exp(0.125), "shape": 0.5, "distribution": "lognormal"}, (100, 0.5)),
    ],
)
def test_each_way_to_give_a_life(options, right):
    life = plan.estimate(**options, units=10, duration=300).product.life
    assert (life.scale, life.shape) == pytest.approx(right)


def test_an_exponent_shortens_life():
    product = plan.accelerate(shape=2, scale=1e5, exponent=3, use_stress=25, **RIG).product
    assert product.life_at(50).scale == pytest.approx(1e5 / 8)


def test_the_allocation_keeps_its_risk_at_the_margin():
    planned = plan.accelerate(shape=2, scale=60_000, **HOT, high_stress=150, units=30, duration=600, margin=3)
    cells = planned.protocol.cells
    empty = [math.exp(-cell.units * (600 * speed(cell.stress) / 180_000) ** 2) for cell in cells]
    assert 0.003 < 1 - math.prod(1 - each for each in empty) <= 0.01
    assert cells[1].units >= 3 and sum(cell.units for cell in cells) == 30


def test_the_producers_risk_holds_for_the_shortest_lives_of_the_margin():
    goal = {"reliability": 0.9, "mission_time": 100, "confidence": 0.9, "duration": 100}
    planned = plan.demonstrate(shape=2, scale=1000, margin=2, producer_risk=0.1, **goal)
    failing = stats.weibull_min.cdf(100, 2, scale=500)
    assert stats.binom.sf(planned.failures_allowed, planned.units, failing) <= 0.1
    assert stats.binom.cdf(planned.failures_allowed, planned.units, 0.1) <= 0.1
    fewer = plan.demonstrate(shape=2, failures_allowed=planned.failures_allowed - 1, **goal)
    assert stats.binom.sf(fewer.failures_allowed, fewer.units, failing) > 0.1


def test_the_what_if_rows_are_what_they_say():
    header, *rows = plan.estimate(shape=2, scale=1000, units=200, duration=500).what_if()
    failures = {row[0]: float(row[1]) for row in rows}
    for words, scale in (("half as long", 500), ("twice as long", 2000)):
        (name,) = [name for name in failures if words in name]
        assert failures[name] == pytest.approx(200 * stats.weibull_min.cdf(500, 2, scale=scale), rel=0.05)


def test_a_week_has_168_hours():
    assert fit_file(pd.DataFrame({"weeks": HOURS}), time_unit="hours").fit.scale == pytest.approx(168 * PILOT.scale)


def test_a_test_that_ends_on_its_deadline_is_on_time():
    planned = plan.estimate(shape=2, scale=0.15, units=12, positions=4, duration=0.1, deadline=0.3)
    assert planned.prob_on_time == 1 and "only" not in " ".join(planned.warnings)


def test_a_loglogistic_shape_above_1_has_a_mean():
    assert plan.demonstrate(distribution="loglogistic", shape=1.2, mtbf=1000, units=10).what_if()


def test_a_prescribed_time_is_whole_and_enough():
    planned = plan.demonstrate(reliability=0.9, mission_time=200, shape=2, units=8, time_unit="cycles")
    assert planned.duration == math.ceil(200 * (math.log(0.05) / math.log(0.9) / 8) ** 0.5)


@pytest.mark.parametrize(
    ("question", "options", "name"),
    [
        (plan.estimate, {"pilot": pd.DataFrame({"hours": HOURS, "temp (C)": 125}), "use_stress": 55}, "use_stress"),
        (plan.estimate, {"shape": 2, "scale": 900, "assurance": 0.9}, "assurance"),
        (plan.estimate, {"shape": 2, "scale": 900, "stress_unit": "K"}, "stress_unit"),
        (plan.demonstrate, {"reliability": 0.9, "mission_time": 100, "shape": 2, "margin": 2}, "margin"),
        (plan.demonstrate, {"reliability": 0.9, "mission_time": 100, "shape": 2, "failures": 25}, "failures"),
    ],
)
def test_no_option_is_dropped_in_silence_and_python_names_no_flag(question, options, name):
    try:
        said = " ".join(question(**options, units=20, duration=800).warnings)
    except InputError as error:
        said = str(error)
    assert f"`{name}`" in said and "--" not in said


def test_a_frame_a_report_and_a_fit_are_the_same_pilot():
    frame = pd.DataFrame({"hours": HOURS})
    plans = [plan.estimate(pilot=each, units=20, duration=600) for each in (frame, fit_file(frame), PILOT)]
    assert len({each.lower_factor for each in plans}) == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: PILOT,
        lambda: fit_file(pd.DataFrame({"hours": HOURS})),
        lambda: plan.estimate(pilot=PILOT, units=20, duration=600),
        lambda: plan.demonstrate(reliability=0.9, mission_time=100),
        lambda: plan.select(shape=2, scale=900, designs=2, ratio=2, units=20, duration=900),
        lambda: plan_estimation(scale=900, shape=2, censor_time=600, precision=2),
    ],
)
def test_a_result_pickles_shows_and_draws_itself(make):
    result = pickle.loads(pickle.dumps(make()))
    axes = Figure().subplots()
    assert str(result) == str(make()) and "<p" in result._repr_html_()
    assert result.plot(axes) is axes and axes.has_data()


def test_a_plans_keys_are_real_attributes():
    assert {"units", "duration", "prob_pass"} <= set(dir(plan.demonstrate(reliability=0.9, mission_time=100)))


UNFAILED = pd.DataFrame({"hours": [500] * 20, "status": "S"})
AT_LEVELS = pd.DataFrame({"hours": HOURS, "temp (C)": [150] * 4 + [120] * 4})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": 2, "scale": 9e4, "use_stress": 55}, "how stress shortens life"),
        (HOT | {"life": [(0.1, 200), (0.5, 100)]}, "the later time"),
        (HOT | {"life": [(0.1, 200), (0.1, 300)]}, "the later time"),
        (HOT | {"life": [(0.1, 200), (0.5, 200)]}, "the later time"),
        (HOT | {"shape": 2, "pilot": UNFAILED}, "No unit of the pilot failed"),
        (HOT | {"pilot": AT_LEVELS, "relation": "arrhenius"}, "The pilot shows how stress acts"),
        (HOT | {"shape": 2, "scale": 9e4, "use_stress": 150}, "must be above"),
        (HOT | {"shape": 2, "scale": 9e4, "activation_energy": 20}, "within reason"),
        (HOT | {"shape": 2, "scale": 9e4, "top_life": (0.5, 100)}, "Any two of"),
        (HOT | {"shape": 2, "scale": 9e4, "use_stress": (55, 60)}, "raises one stress"),
        (HOT | {"shape": 2, "scale": 9e4, "stress_unit": "V"}, "Say what a temperature"),
    ],
)
def test_planning_values_that_do_not_fit_together(options, message):
    with pytest.raises(InputError, match=message):
        plan.accelerate(**options, **RIG)


@pytest.mark.parametrize("pilot", [UNFAILED, pd.DataFrame({"hours": HOURS})])
def test_only_an_exponential_pilot_makes_the_shape_known_to_the_analysis(pilot):
    for life in ({"shape": 2}, {"distribution": "exponential"}):
        planned = plan.demonstrate(pilot=pilot, **life, mtbf=100, units=5)
        assert planned.product.known_shape == ("distribution" in life) and planned.assumed.time_unit == "hours"
        assert planned.assumed.is_life_a_bound == (pilot is UNFAILED)


@pytest.mark.parametrize(
    ("level", "unit", "is_clear"), [(125, "C", True), (398.15, "K", True), (398.15, "C", False), (125, "K", False)]
)
def test_a_pilots_temperature_with_no_unit_must_suit_the_plans(level, unit, is_clear):
    shift = 273.15 if unit == "K" else 0
    question = {"pilot": pd.DataFrame({"hours": HOURS, "temperature": level}), "stress_unit": unit}
    question |= HOT | RIG | {"use_stress": 55 + shift, "stresses": [110 + shift, 150 + shift]}
    if is_clear:
        assert plan.accelerate(**question).product.life.scale == pytest.approx(PILOT.scale * speed(125), rel=1e-6)
    else:
        with pytest.raises(InputError, match="Say what the pilot's 'temperature'"):
            plan.accelerate(**question)


@pytest.mark.parametrize("other", [{"shape": 2}, {"distribution": "lognormal"}])
def test_a_fit_as_the_pilot_keeps_its_own_model(other):
    with pytest.raises(InputError, match="is a weibull fit"):
        plan.estimate(pilot=PILOT, units=10, duration=900, **other)
