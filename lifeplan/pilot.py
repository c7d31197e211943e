"""`fit_file`: what `lifeplan fit` does, for a program."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lifeplan import checks
from lifeplan.analysis.files import analyse
from lifeplan.analysis.report import PilotReport
from lifeplan.cli.suggestions import next_test

__all__ = ["PilotReport"]


def fit_file(
    path: str | os.PathLike[str],
    *,
    distribution: str = "weibull",
    relation: str | Sequence[str] | None = None,
    use_stress: float | Sequence[float] | None = None,
    quantile: float = 0.1,
    confidence: float = 0.95,
    censor_time: float | None = None,
    shape: float | None = None,
    mission_time: float | None = None,
    stress_unit: str | None = None,
    separate_slopes: bool = False,
    plan: Any = None,
    **reading: Any,
) -> PilotReport:
    """Read a file of life data and fit it, as `lifeplan fit` does.

    Parameters
    ----------
    distribution : {"weibull", "lognormal", "loglogistic", "exponential"}
    relation : {"arrhenius", "inverse_power", "linear"}, optional
        Needed if the file has several stresses. For two kinds of stress, give a pair.
    use_stress : float or pair, optional
        Where the scale and the quantile are wanted, in the column's unit; by default the lowest stress tested.
    quantile, confidence : float
        The fraction failed at the life of interest, and the level of the two-sided intervals.
    censor_time : float, optional
        When the suggested next test stops; by default the pilot's longest time, or later if too few would fail.
    shape : float, optional
        A known shape. If nothing failed, the report then gives one-sided lower bounds.
    mission_time : float, optional
        Also report the reliability at this age.
    stress_unit : {"C", "K", "F"}, optional
        For a temperature whose header does not say.
    separate_slopes : bool
        With `by` and a stress, give each group its own slope.
    plan : path or Plan, optional
        Analyse the file as this plan says, and give the verdict.
    **reading
        The options of `read_life_data`.

    Examples
    --------
    >>> from lifeplan.resources import LIFE_DATA
    >>> report = fit_file(LIFE_DATA / "insulating_fluid.csv", relation="inverse_power", use_stress=20)
    >>> print(f"{report.fit.slope:.2f} {report.fit.shape:.3f}")
    -17.73 0.777
    """
    censor_time = None if censor_time is None else checks.positive("censor_time", censor_time)
    options: dict[str, Any] = {
        "distribution": distribution,
        "shape": shape,
        "quantile": quantile,
        "confidence": confidence,
    }
    options |= {"mission_time": mission_time, "separate_slopes": separate_slopes, "relation": relation}
    options |= {"use_stress": use_stress, "stress_unit": stress_unit, **reading}
    report = analyse(path, plan, **options)
    if plan is not None or report.fit is None:
        return report
    advice, command = next_test(report, path, options, censor_time)
    return replace(report, advice=advice, next_command=command)
