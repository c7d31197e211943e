"""Every command line that lifeplan suggests."""

import os
from collections.abc import Mapping
from typing import Any

from lifeplan.analysis.files import DEFAULTS
from lifeplan.analysis.report import PilotReport
from lifeplan.plans.questions.options import as_flags
from lifeplan.reading.columns import quoted
from lifeplan.results import readable


def command_line(command: str, options: Mapping[str, Any]) -> str:
    """Return the line that gives a command these Python arguments."""
    return f"lifeplan {command} {as_flags(options, quoted)}"


def plan_commands(question: str, inputs: Mapping[str, Any], folder: str) -> tuple[str, str]:
    """Return the line that remakes a plan, and the one that analyses its results."""
    sheet, plan = (quoted(f"{folder}/{name}") for name in ("results.csv", "plan.json"))
    return command_line(f"plan {question}", {**inputs, "out": folder}), f"lifeplan fit {sheet} --plan {plan}"


def next_test(
    report: PilotReport, path: str | os.PathLike[str], options: Mapping[str, Any], censor_time: float | None
) -> tuple[str, str]:
    """Return advice and a line that judges a next test: accelerated if stress shortens life, else at one condition."""
    assert report.fit is not None
    data, use, group = report.data, report.model.use, report.comparison.leader if report.comparison else None
    top = None if data.stress is None else float(data.stress.max())
    life = report.fit.life(use, group=group)
    high = report.fit.life((top, *use[1:]), group=group) if top is not None else life
    accelerated = top is not None and high.mu < life.mu and top > use[0]
    useful = high.quantile(0.8) if accelerated else life.quantile(0.2)
    stop = censor_time or max(float(data.times.max()), float(f"{useful:.3g}"))
    accelerated = accelerated and life.cdf(stop) < 0.9
    units = min(max(2 * int(data.counts.sum()), 40 if accelerated else 10), 200)
    why = "as you asked" if censor_time else "as in the pilot" if stop == data.times.max() else "so that enough fail"
    advice = (
        f"The line below judges a next test of {units} units that stops at {readable(stop)} {data.time_unit}".strip()
        + f", {why}, and allows for this pilot's uncertainty. Change --units and --duration to suit your rig. To have "
        "the units chosen instead, put a goal such as --precision 1.5 in their place."
    )
    given = {name: value for name, value in options.items() if value is not None and value != DEFAULTS.get(name)}
    given |= {"use_stress": use} if use else {}
    given.pop("quantile" if report.mission_time else "mission_time", None)
    if "readouts" in given:
        given["pilot_readouts"] = given.pop("readouts")
    rig = {"high_stress": top if accelerated else None, "units": units, "duration": stop, "out": "my_test"}
    return advice, command_line(f"plan {'accelerate' if accelerated else 'estimate'}", {"pilot": path, **given, **rig})
