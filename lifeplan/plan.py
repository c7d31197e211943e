"""What `lifeplan plan` does, for a program: one function for each question.

Each takes the command's options as keyword arguments, with underscores for hyphens, and returns a `Plan`. What is
given is kept and the rest is chosen; with nothing left to choose, the plan is judged. `out` names a folder for the
protocol, the sheet and `plan.json`. A goal that is out of reach raises `Hopeless`, whose `suggestions` would work.
"""

import importlib
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lifeplan.cli.suggestions import command_line, plan_commands
from lifeplan.plans.questions.answer import Plan
from lifeplan.plans.questions.options import ask, options_of
from lifeplan.plans.questions.remedies import Hopeless
from lifeplan.publish import plan_folder

__all__ = ["Hopeless", "Plan", "accelerate", "command", "demonstrate", "estimate", "select"]

Folder = str | os.PathLike[str] | None


def answer(name: str, options: dict[str, Any], out: Folder, progress: Callable[[], object] = lambda: None) -> Plan:
    """Answer a question by its name, and call `progress` for each simulation."""
    question = ask(name, options)
    if out is not None:
        plan_folder.check_replaceable(Path(out))
    plan = importlib.import_module(f"lifeplan.plans.questions.{name}").answer(question, progress)
    if out is not None:
        plan_folder.save(plan, Path(out), plan_commands(name, question.inputs, os.fspath(out)))
    return plan


def command(question: str, **options: Any) -> str:
    """Return the line that asks a question from a terminal.

    Examples
    --------
    >>> command("estimate", shape=2, life=(0.1, 500), duration=1000, precision=1.5)
    'lifeplan plan estimate --shape 2 --life 0.1 500 --duration 1000 --precision 1.5'
    """
    return command_line(f"plan {question}", options)


def _with_options(function: Any) -> Any:
    """Show a question's options to `help` and to completion."""
    keyword, options = inspect.Parameter.KEYWORD_ONLY, options_of(function.__name__)
    named = [inspect.Parameter(name, keyword, default=each.default or None) for name, each in options.items()]
    rest = [
        inspect.Parameter("out", keyword, default=None),
        inspect.Parameter("reading", inspect.Parameter.VAR_KEYWORD),
    ]
    function.__signature__ = inspect.Signature([*named, *rest], return_annotation=Plan)
    return function


@_with_options
def estimate(*, out: Folder = None, **options: Any) -> Plan:
    """Plan a test at one condition that estimates a life, or a fraction failing, to a precision.

    The kinds of test on few positions are those of Pascual and Meeker (1997), and the cost is that of Yun.

    Examples
    --------
    >>> judged = estimate(shape=2, life=(0.1, 500), units=20, failures=10)
    >>> judged.kind, round(judged.coverage, 1) >= 0.9
    ('failure_count', True)
    """
    return answer("estimate", options, out)


@_with_options
def accelerate(*, out: Folder = None, **options: Any) -> Plan:
    """Plan a test at raised stresses that estimates the life in use (Ma and Meeker, 2009, section 4).

    Examples
    --------
    >>> part = dict(shape=2, life=(0.1, 20_000), use_stress=55, activation_energy=0.7)
    >>> accelerate(**part, stresses=[105, 125, 150], units=77, readouts=[168, 500, 1000]).units
    [45, 9, 23]
    """
    return answer("accelerate", options, out)


@_with_options
def demonstrate(*, out: Folder = None, **options: Any) -> Plan:
    """Plan a test whose passing shows a reliability or a mean life (Meeker and Escobar, 1998, chapter 10).

    Examples
    --------
    >>> demonstrate(mtbf=500, confidence=0.9, distribution="exponential", total_time=10_000).failures_allowed
    13
    """
    return answer("demonstrate", options, out)


@_with_options
def select(*, out: Folder = None, **options: Any) -> Plan:
    """Plan a test that picks the longest-lived of several designs (Tseng, 1991).

    Examples
    --------
    >>> select(designs="Acme,Borg", ratio=2, shape=2, units=20, duration="inf").prob_correct > 0.99
    True
    """
    return answer("select", options, out)
