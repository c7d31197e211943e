"""The line that ends a pilot report must describe the fitted lives, for the test that it names."""

import shlex

import pytest
from scipy import stats

from lifeplan import fit_file
from lifeplan.plans.accelerated import StressModel
from lifeplan.resources import LIFE_DATA, ROOT

FLUID = {"path": LIFE_DATA / "insulating_fluid.csv", "relation": "inverse_power", "use_stress": 20}


def suggested(report):
    words = shlex.split(report.next_command)
    return words[2], dict(zip(words[4:-2:3], words[5:-2:3], strict=True))


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize("censor_time", [None, 2, 500])
def test_the_accelerated_line_gives_back_the_fitted_lives(distribution, censor_time):
    report = fit_file(**FLUID, distribution=distribution, censor_time=censor_time)
    name, values = suggested(report)
    numbers = {key: float(values[key]) for key in ("p_use", "p_high", "sigma", "censor_time")}
    model, top = StressModel(**numbers, distribution=distribution), float(values["high_stress"])
    assert name == "ma_meeker" and model.censor_time == (censor_time or report.data.times.max())
    assert model.intercept == pytest.approx(report.fit.life(20).mu, abs=0.01)
    assert model.intercept + model.slope == pytest.approx(report.fit.life(top).mu, abs=0.01)
    assert (top < 38) == ("lowered" in report.advice)
    assert all(float(values[f"worst_{key}"]) < numbers[key] for key in ("p_use", "p_high"))


def test_no_acceleration_is_suggested_if_nearly_all_would_fail_in_use():
    assert suggested(fit_file(**FLUID, censor_time=1e7))[0] == "pascual_meeker"


def test_the_next_test_is_as_long_as_the_pilot_unless_too_few_would_fail(tmp_path):
    assert suggested(fit_file(ROOT / "docs/pilot.csv"))[1]["censor_time"] == "600"
    (tmp_path / "short.csv").write_text("time,status,count\n1,F,1\n2,F,1\n3,F,1\n4,S,100\n")
    report = fit_file(tmp_path / "short.csv")
    stop = float(suggested(report)[1]["censor_time"])
    assert stats.weibull_min.cdf(stop, report.fit.shape, scale=report.fit.scale) == pytest.approx(0.2, rel=1e-3)
    assert "so that enough fail" in report.advice


def test_a_use_stress_too_far_to_plan_for_is_pointed_out():
    far, near = (fit_file(**FLUID | {"use_stress": kv}, distribution="lognormal").advice for kv in (0.1, 10))
    assert "raise --use-stress" in far and "--use-stress" not in near
