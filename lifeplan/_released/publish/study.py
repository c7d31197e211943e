"""A released import path. Use `lifeplan.study`."""

from typing import Any

from lifeplan.study import *
from lifeplan.study import study as _today
from lifeplan.study.figures import *

__all__ = [
    "Shortcut",
    "Study",
    "canvas",
    "describe",
    "explore",
    "label",
    "log_scale",
    "look",
    "say",
    "show",
    "show_command",
]


class Study(_today.Study):
    """The `Study` of an earlier release's copy. One that lacks later parameters may judge a number otherwise."""

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        given = set(namespace)
        super().__init__(name, namespace)
        self._is_strict = given >= self._declared.keys()
