"""A released import path. Use `lifeplan.study`."""

from lifeplan.study import *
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
