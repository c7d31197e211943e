"""The command lines that a fit suggests: to settle a question, to plan the next test, and to make its report again."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

from lifeplan.option_names import command_line, quoted
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.fitting import Fitted
from lifeplan.tool.fit.groups import leader_of
from lifeplan.tool.reading.questions import Question, printable
from lifeplan.wording import about, exactly, with_unit

SAVED_PILOT = "PILOT.csv"  # stands for data that were given in Python


@dataclass(frozen=True)
class NextTest:
    """A line that judges a next test, and what to change in it."""

    advice: str = ""
    command: str = ""


def report_command(options: FitOptions) -> str:
    """Return the line that makes a report again."""
    given = dict(options.given)
    if not isinstance(given.get("plan", ""), str | os.PathLike):
        given["plan"] = "plan.json"
    return command_line(f"fit {quoted(_path(options, 'DATA.csv'))}", given)


def with_commands(question: Question, options: FitOptions, further: Mapping[str, object]) -> str:
    """Return a question with the whole command for each of its readings. `further` are the command's own flags."""
    lines = [question.doubt]
    for reading in question.readings:
        given = options.given | dict(reading.options)
        for name in ("ignore", "failed_value", "survived_value"):  # which add to those already given
            if name in reading.options:
                given[name] = (*getattr(options, name), reading.options[name])
        command = command_line(f"fit {quoted(_path(options, 'DATA.csv'))}", given | dict(further))
        lines += [f"If {reading.condition}:", f"  {printable(command)}"]
    return "\n".join(lines)


def _path(options: FitOptions, stand_in: str) -> str:
    return os.fspath(options.path) if isinstance(options.path, str | os.PathLike) else stand_in


def next_test(fitted: Fitted, options: FitOptions) -> NextTest:
    """Suggest a next test: accelerated if stress shortens life, and otherwise at one condition."""
    data = fitted.data
    fit = fitted.estimates.fit
    if fit is None or data.is_totals or options.has_known_acceleration:
        return NextTest()
    use = fitted.estimates.request.model.use
    group = leader_of(fit, use)
    life = fit.life(use, group=group)
    top = None
    useful_length = life.quantile(0.2)
    if data.stress is not None and data.stress.max() > use[0]:
        at_top = fit.life((float(data.stress.max()), *use[1:]), group=group)
        if at_top.mu < life.mu:
            top = float(data.stress.max())
            useful_length = at_top.quantile(0.8)
    longest = float(data.times.max())
    # Beyond ten times the pilot's length, the fit says little and no rig would wait.
    stop = options.censor_time or min(max(longest, float(f"{useful_length:.3g}")), 10 * longest)
    if life.cdf(stop) >= 0.9:
        top = None
    units = min(max(2 * data.units, 10 if top is None else 40), 200)
    why = "as in the pilot" if stop == longest else "so that more units fail"
    advice = (
        f"The line below judges a next test of {units} units that stops at "
        f"{with_unit(exactly(stop) if options.censor_time else about(stop), data.time_unit)}, "
        f"{'as you asked' if options.censor_time else why}, and allows for this pilot's uncertainty. Change --units "
        "and --duration to suit your rig. To have the sample size chosen, put a goal such as --precision 1.5 in "
        "place of --units."
    )
    rig = {"high_stress": top, "units": units, "duration": stop, "out": "my_test"}
    question = "estimate" if top is None else "accelerate"
    return NextTest(advice, command_line(f"plan {question}", _as_pilot(options, use) | rig))


def _as_pilot(options: FitOptions, use: tuple[float, ...]) -> dict[str, object]:
    """Return the options of a fit as those of a plan that takes the same data for its pilot."""
    left_out = {"censor_time", "out", "title", "quantile" if options.mission_time else "mission_time"}
    given = {name: value for name, value in options.given.items() if name not in left_out}
    for name in ("readouts", "stopped_by"):
        if name in given:
            given[f"pilot_{name}"] = given.pop(name)
    return {"pilot": _path(options, SAVED_PILOT), **given, "use_stress": use or None}
