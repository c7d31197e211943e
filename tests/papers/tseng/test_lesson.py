"""The lesson on Tseng (1991): its bookkeeping, and what it builds in view."""

import shlex

import pytest

from lifeplan import Estimate, InputError, load_dataset
from lifeplan.papers.tseng.lesson import PlanningValues, TableGrid
from lifeplan.papers.tseng.method import Contest
from lifeplan.papers.tseng.planner import plan_selection
from lifeplan.study.study import Study
from tests import harness

GOAL = {"designs": 4, "shape": 0.7764, "best_reliability": 0.999, "rival_reliability": 0.9975}


@pytest.fixture(scope="module")
def selection():
    return plan_selection(**GOAL, use_stress=20, high_stress=38, mission_time=17.0669, acceleration_factor=87562)


@pytest.fixture
def fluid(tmp_path):
    load_dataset("insulating_fluid").to_csv(tmp_path / "fluid.csv", index=False)
    return str(tmp_path / "fluid.csv")


def completed(**namespace):
    return PlanningValues(Study("tseng", namespace), namespace), namespace


@pytest.mark.parametrize(
    ("given", "units"),
    [
        ({}, ("minutes", "kV")),
        ({"mission_time": 5, "use_stress": 10}, ("time units", "")),
        ({"relation": "arrhenius"}, ("minutes", "°C")),
        ({"time_unit": "days", "stress_unit": "V"}, ("days", "V")),
    ],
)
def test_the_papers_units_go_only_with_its_values(given, units):
    _, namespace = completed(**given)
    assert (namespace["time_unit"], namespace["stress_unit"]) == units


def test_unusable_stresses_are_refused_at_once():
    with pytest.raises(InputError, match="high_stress must be above"):
        completed(high_stress=10)


def test_nelsons_fluid_as_a_pilot_gives_the_papers_best_design(fluid, selection):
    with harness.recording() as shown:
        values, namespace = completed(pilot_data=fluid)
        values.compare_with_pilot(selection)
    assert namespace["shape"] == pytest.approx(0.7766, abs=1e-4)
    assert namespace["acceleration_factor"] == pytest.approx(87562, rel=1e-3)
    assert namespace["acceleration_factor"] != 87562
    assert "422 by the pilot, and 421 in the plan" in shown[-1]


def test_a_pilot_leaves_the_users_acceleration_factor(fluid):
    with harness.recording():
        _, namespace = completed(pilot_data=fluid, acceleration_factor=500)
    assert namespace["acceleration_factor"] == 500


def test_the_command_asks_for_the_ratio_of_lives(selection):
    words = shlex.split(completed()[0].command(selection))
    assert words[:3] == ["lifeplan", "plan", "select"]
    assert float(words[words.index("--ratio") + 1]) == pytest.approx(2.5018 ** (1 / 0.7764), rel=1e-4)


def test_the_grid_leaves_out_what_cannot_be_planned():
    contest = Contest(designs=3, shape=2, best_reliability=0.9, rival_reliability=0.3)
    grid = TableGrid(Study("tseng", {"shape": 2}), contest, confidence=0.4, time_fraction=0.5)
    assert (grid.shapes, grid.rivals, grid.designs) == ([1.5, 2, 2.5, 3], [0.5, 0.3, 0.1], [3, 4, 5, 6])
    frame = grid.frame(lambda shape, rival, designs: {"rho": shape * designs})
    assert frame.shape == (12, 6)
    assert frame["k = 4", "ρ"].iloc[-1] == 12


@pytest.mark.parametrize("values", [{}, {"designs": 7, "shape": 3.0, "low_position": 0.3, "confidence": 0.8}])
def test_what_the_lesson_builds_agrees_with_the_package(values):
    with harness.recording():
        lesson = next(each for each in harness.execute("tseng", values) if "by_quadrature" in each)
    assert lesson["log_in_use"] == pytest.approx(lesson["regression"].life(0).mu, rel=1e-5)
    assert lesson["our_r0"] == pytest.approx(lesson["r0"], rel=1e-5)
    assert lesson["by_quadrature"] == pytest.approx(lesson["exact"], abs=0.003)
    by_loop = Estimate.mean(lesson["correct"])
    assert by_loop.value == pytest.approx(lesson["contest"].prob_correct(failures=(24, 12)), abs=4 * by_loop.error)
