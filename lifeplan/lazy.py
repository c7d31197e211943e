"""Let a package offer names that are imported only when first used.

The command then answers --help before SciPy has loaded, and a lesson loads none of the engineer's tool. Such a package
is a door for users. lifeplan's own code imports each name from its home, so that no cycle can hide behind one.
"""

import importlib
from collections.abc import Callable, Mapping


def attributes(package: str, homes: Mapping[str, str]) -> Callable[[str], object]:
    """Return the package's `__getattr__`. `homes` gives the module of each name, relative to the package."""

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = importlib.import_module(f"{package}.{homes[name]}")
        if homes[name] == name:
            return module
        return getattr(module, name)

    return find
