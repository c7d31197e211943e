"""Every command line that lifeplan suggests."""

import os
from collections.abc import Mapping
from typing import Any

from lifeplan import checks
from lifeplan.analysis.files import DEFAULTS
from lifeplan.analysis.report import PilotReport
from lifeplan.reading.columns import quoted
from lifeplan.results import readable

_LISTS = ("units", "stresses", "readouts", "designs")  # written with commas; any other option is repeated


def command_line(command: str, options: Mapping[str, Any]) -> str:
    """Return the line that gives a command these Python arguments."""
    words = ["lifeplan", command]
    for name, value in options.items():
        flag, values = f"--{name.replace('_', '-')}", checks.several(value)
        if isinstance(value, bool):
            words += [flag] if value else ["--not-inspected"] * (name == "inspected")
        elif name in _LISTS and values:
            words += [flag, quoted(",".join(map(_typed, values)), also=",")]
        elif name in ("life", "top_life") and values:
            numbers = [number for pair in values for number in checks.several(pair)]
            words += [f"{flag} {_typed(a)} {_typed(b)}" for a, b in zip(numbers[::2], numbers[1::2], strict=True)]
        else:
            words += [f"{flag} {quoted(_typed(each))}" for each in values]
    return " ".join(words)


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
        given["pilot_readouts"] = ",".join(map(_typed, checks.several(given.pop("readouts"))))
    rig = {"high_stress": top if accelerated else None, "units": units, "duration": stop, "out": "my_test"}
    return advice, command_line(f"plan {'accelerate' if accelerated else 'estimate'}", {"pilot": path, **given, **rig})


def _typed(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
