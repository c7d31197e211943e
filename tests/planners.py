"""One realistic call of each planner, for the tests that they all share and for the benchmark."""

from contextlib import contextmanager
from functools import partial
from unittest import mock

from lifeplan.design import forecast
from lifeplan.papers.ma_meeker.planner import plan_accelerated_test
from lifeplan.papers.motyka.planner import plan_sudden_death
from lifeplan.papers.pascual_meeker.planner import plan_few_positions
from lifeplan.papers.primer import plan_demonstration, plan_estimation
from lifeplan.papers.tseng.planner import plan_selection
from lifeplan.papers.yun.planner import plan_cheapest_test, plan_inspected_test, plan_survival_test
from lifeplan.stats.simulation import simulate

COSTS = {"mean_life": 10, "time_cost": 5, "unit_cost": 5}
BOND = {"p_use": 0.001, "p_high": 0.9, "sigma": 0.6, "censor_time": 183, "use_stress": 50, "high_stress": 120}
FLUID = {"shape": 0.7764, "use_stress": 20, "high_stress": 38}
PLANNERS = [
    partial(plan_estimation, scale=19.59, shape=2.35, censor_time=20, precision=1.25),
    partial(plan_demonstration, reliability=0.9, mission_time=1000, shape=2, units=4),
    partial(plan_cheapest_test, **COSTS, target_variance=4),
    partial(plan_survival_test, **COSTS, mission_time=20, survival_variance=0.0025),
    partial(plan_inspected_test, **COSTS, target_variance=4, inspection_interval=2),
    partial(plan_sudden_death, scale=5000, shape=1.5, groups=10, group_size=4),
    partial(plan_few_positions, scale=19.59, shape=2.35, positions=5, specimens=25, censor_time=20),
    partial(plan_accelerated_test, **BOND, units=80, worst_p_use=0.0005, worst_p_high=0.45, worst_sigma=0.75),
    partial(plan_selection, **FLUID, designs=4, best_reliability=0.999, rival_reliability=0.9975),
]


@contextmanager
def rough_forecasts():
    """Simulate a twentieth of the tests, for a check that reads no simulated figure's value."""

    def fewer(how, *, replications, **options):
        return simulate(how, replications=max(replications // 20, 2), **options)

    with mock.patch.object(forecast, "simulate", fewer):
        yield
