"""The `%%exercise` cell, which runs a student's code apart from the lesson and checks its answer."""

import ast
import copy
import importlib
import linecache
from collections.abc import Mapping

import numpy as np
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from scipy import optimize, special, stats

from lifeplan.checks import InputError
from lifeplan.resources import load_dataset
from lifeplan.stats.inference import fit
from lifeplan.study.answer_key import Key
from lifeplan.study.display import say

__all__ = ["require_right"]

TOOLS = {
    "np": np,
    "pd": pd,
    "optimize": optimize,
    "special": special,
    "stats": stats,
    "fit": fit,
    "load_dataset": load_dataset,
}
_solved: set[str] = set()


def load_ipython_extension(shell: InteractiveShell) -> None:
    """Teach a notebook's kernel the `%%exercise` cell."""

    def exercise(line: str, cell: str) -> None:
        run(line.strip(), cell, shell.user_ns)

    shell.register_magic_function(exercise, "cell")  # type: ignore[arg-type, unused-ignore]


def run(name: str, code: str, lesson: Mapping[str, object]) -> None:
    """Run an exercise's code on a copy of the lesson's variables, and say whether its `answer` is right."""
    answer_key = _key(name)
    _solved.discard(name)
    namespace = _private_copy(lesson) | TOOLS
    _execute(code, f"<exercise {name}>", namespace)
    if fault := answer_key.fault(namespace):
        say(fault, lead="Not yet.")
        return
    _solved.add(name)
    say("Your answer agrees with ours.", lead="Right.")


def require_right(name: str) -> None:
    """Raise, for an automatic marker, unless the last run of an exercise was right.

    Examples
    --------
    >>> require_right("primer.untried")
    Traceback (most recent call last):
    AssertionError: primer.untried has not been answered rightly.
    """
    if name not in _solved:
        raise AssertionError(f"{name} has not been answered rightly.")


def _key(name: str) -> Key:
    lesson, _, exercise = name.partition(".")
    try:
        return vars(importlib.import_module(f"lifeplan.papers.{lesson}.answers"))[exercise]
    except (ImportError, KeyError) as error:
        raise InputError(
            f"There is no exercise {name!r}. Restore the cell's first line, or upgrade lifeplan."
        ) from error


def _private_copy(lesson: Mapping[str, object]) -> dict[str, object]:
    """Copy the variables, and the contents of those that a student could change in place."""
    namespace: dict[str, object] = {"__name__": "__main__"}
    for name, value in lesson.items():
        if name.startswith("_") or name in ("In", "Out", "answer", "my_seed"):
            continue
        namespace[name] = value
        if isinstance(value, np.ndarray | pd.DataFrame | pd.Series | list | dict | set):
            namespace[name] = value.copy()
        elif isinstance(value, np.random.Generator):
            namespace[name] = copy.deepcopy(value)
    return namespace


def _execute(code: str, title: str, namespace: dict[str, object]) -> None:
    """Run code as a notebook does, and show the value of its last line."""
    linecache.cache[title] = (len(code), None, code.splitlines(keepends=True), title)  # for tracebacks
    tree = ast.parse(code, title)
    last = tree.body[-1] if tree.body else None
    if not isinstance(last, ast.Expr):
        exec(compile(tree, title, "exec"), namespace)
        return
    tree.body.pop()
    exec(compile(tree, title, "exec"), namespace)
    value = eval(compile(ast.Expression(last.value), title, "eval"), namespace)
    if value is not None:
        display(value)
