"""From a file to a report."""

import os
from dataclasses import replace
from typing import Any

from lifeplan import checks
from lifeplan.analysis import estimates, verdict
from lifeplan.analysis.model import stress_model
from lifeplan.analysis.report import PilotReport
from lifeplan.reading.life_data import read_life_data
from lifeplan.stats.distributions import FAMILIES, family_and_sigma

DEFAULTS = {"distribution": "weibull", "quantile": 0.1, "confidence": 0.95, "separate_slopes": False}
DEFAULTS |= dict.fromkeys(("shape", "relation", "use_stress", "stress_unit", "mission_time"))


def read_pilot(path: str | os.PathLike[str], *, spare_stress: bool = False, **options: Any) -> PilotReport:
    """Read a file and settle its model, from the options of `fit_file`, but fit nothing yet.

    With `spare_stress`, the options about stress may be meant for a later test, if the file has no stresses.
    """
    chosen: dict[str, Any] = DEFAULTS | {name: options.pop(name) for name in DEFAULTS if name in options}
    quantile, confidence = (checks.probability(name, chosen[name]) for name in ("quantile", "confidence"))
    mission_time = None if chosen["mission_time"] is None else checks.positive("mission_time", chosen["mission_time"])
    distribution = checks.choice("distribution", chosen["distribution"], [*FAMILIES, "exponential"])
    family_and_sigma(distribution, chosen["shape"])
    data, warnings = read_life_data(path, **options), list[str]()
    if chosen["separate_slopes"] and (data.groups is None or data.stress is None):
        raise checks.InputError("--separate-slopes needs both --by and a column of stresses.")
    if spare_stress and data.stress is None:
        chosen |= dict.fromkeys(("relation", "use_stress", "stress_unit"))
    model = stress_model(data, chosen["relation"], chosen["use_stress"], chosen["stress_unit"], warnings)
    model = replace(model, distribution=distribution, shape=chosen["shape"], separate_slopes=chosen["separate_slopes"])
    return estimates.blank_report(data, model, quantile, confidence, mission_time, warnings)


def analyse(path: str | os.PathLike[str], plan: Any, **options: Any) -> PilotReport:
    """Analyse a file by the options of `fit_file`, or as a plan says."""
    if plan is None:
        return estimates.estimate(read_pilot(path, **options))
    record = verdict.read_plan(plan)
    try:
        for name, default in DEFAULTS.items():
            given, planned = options.pop(name, default), record["analysis"][name]
            if given != default and checks.several(given) != checks.several(planned):
                raise checks.InputError(
                    f"--plan fixes the analysis, so that the verdict can be defended, and its {name} is {planned}. "
                    f"Leave out --{name.replace('_', '-')}, or --plan."
                )
        return verdict.judge(path, record, options)
    except (KeyError, IndexError) as error:
        raise checks.InputError(
            f"The plan has lost its {error}. Make it again with the line in protocol.html."
        ) from error
