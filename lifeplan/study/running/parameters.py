"""A notebook's parameters, read from its parameters cell, and users' values read as they were meant.

Each line of that cell is `name: type = default  # meaning; one of: a, b [unit]`; choices and unit are optional.
"""

import ast
import contextlib
import math
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from lifeplan import checks, files
from lifeplan.decoding import decode
from lifeplan.stats.simulation import MAX_REPLICATIONS
from lifeplan.study.running import catalog

MIN_REPLICATIONS = 100
_LINE = re.compile(r"(\w+): ([\w\[\]]+) = (.+?)  # (.+?)(?:; one of: (.+?))?(?: \[(.+)\])?")
_NULLS = ("null", "Null", "NULL", "~", "")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell."""

    name: str
    kind: str
    default: Any
    meaning: str
    choices: tuple[str, ...]
    unit: str

    def read(self, value: Any) -> Any:
        """Return a value, perhaps typed as text, in the parameter's type."""
        if not self.kind.startswith("list["):
            return self._read_one(self.kind, value)
        if isinstance(value, str):
            value = [item for item in re.split(r"[\s,;\[\]()'\"]+", value) if item]
        items = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
        if not 1 <= len(items) <= 50:
            raise checks.InputError(
                f"{self.name} must list 1 to 50 values, as in {self.default}, but has {len(items)}."
            )
        return [self._read_one(self.kind[5:-1], item) for item in items]

    def _read_one(self, kind: str, value: Any) -> Any:
        if self.choices:
            return checks.choice(self.name, value, self.choices)
        if kind == "bool":
            return _TRUTH[checks.choice(self.name, str(value), _TRUTH)]
        if kind == "str":
            if not isinstance(value, str | os.PathLike | Integral) or re.search(r"[\x00-\x1f]", str(value)):
                raise checks.InputError(f"{self.name} must be one line of text, but is {value!r}.")
            return files.as_utf8(str(value)).decode() if self.name.endswith("_unit") else str(value)
        if isinstance(value, str):
            with contextlib.suppress(ValueError):
                value = int(value) if value.isdigit() else float(value.lower().replace(".inf", "inf"))
        if isinstance(value, bool) or not isinstance(value, Real) or value != value:
            hints = {"%": "; write a percentage as a fraction", ",": "; write it with no comma, as in 4000 or 0.5"}
            hint = next((hint for mark, hint in hints.items() if isinstance(value, str) and mark in value), "")
            raise checks.InputError(f"{self.name} must be a number, such as {self.default}, but is {value!r}{hint}.")
        if kind == "float":
            return math.inf if value == math.inf else checks.number(self.name, value)
        if not checks.number(self.name, value).is_integer():
            raise checks.InputError(f"{self.name} must be a whole number, such as {self.default}, but is {value}.")
        return int(value if isinstance(value, int) else float(value))


def declared(name: str) -> dict[str, Parameter]:
    """Return the parameters of a notebook."""
    (cell,) = (cell for cell in catalog.read_notebook(name)["cells"] if catalog.tagged(cell, "parameters"))
    found = {}
    for line in cell["source"].splitlines():
        if not line.strip() or line.startswith("#"):
            continue
        match = _LINE.fullmatch(line.rstrip())
        if not match:
            raise checks.InputError(f"In {name}, write the parameter {line!r} as: name: type = value  # meaning")
        key, kind, default, meaning, choices, unit = match.groups("")
        options = tuple(choices.split(", ")) if choices else ()
        try:
            found[key] = Parameter(key, kind, ast.literal_eval(default), meaning, options, unit)
        except (ValueError, SyntaxError) as error:
            raise checks.InputError(f"In {name}, the value of {key} must be a plain literal, not {default}.") from error
    return found


def read_values(name: str, values: Mapping[str, Any] | Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Check names and types for a notebook, and the ranges of the parameters that all notebooks share."""
    known = declared(name)
    read: dict[str, Any] = {}
    for given, value in values.items() if isinstance(values, Mapping) else values:
        key = str(given).lower().replace("-", "_")
        if key not in known:
            raise unknown(name, given)
        meant = known[key].read(value)
        if read.setdefault(key, meant) != meant:
            raise checks.InputError(f"{key} is given twice, as {read[key]} and as {meant}. Keep one.")
        if key.endswith("_unit") and len(read[key]) > 30:
            raise checks.InputError(f"{key} must have at most 30 characters, but has {len(read[key])}.")
    checks.whole("seed", read.get("seed", 0), 0, 2**63)
    checks.whole("replications", read.get("replications", MIN_REPLICATIONS), MIN_REPLICATIONS, MAX_REPLICATIONS // 10)
    if read.get("figure_width"):
        checks.number("figure_width (in inches)", read["figure_width"], 2.5, 15)
    return read


def unknown(name: str, given: str) -> checks.InputError:
    """Return the error for a parameter that a notebook does not have."""
    key = str(given).lower()
    owners = ", ".join(other for other in catalog.notebooks() if other != name and key in declared(other))
    hint = checks.suggest(key, declared(name), cutoff=0.7 if owners else 0)
    if owners:
        hint = f" It belongs to {owners}.{hint}"
    if key == "pilot_data":
        hint += " `lifeplan plan` takes pilot data for every question."
    return checks.InputError(f"{name} has no parameter {given!r}.{hint} `lifeplan list {name}` shows all.")


def read_file(path: Path) -> dict[str, Any]:
    """Return the `name: value` pairs of a YAML file, with every value still as text. A null keeps the default."""
    try:
        text = decode(path.read_bytes())
        _refuse_invisible(path, text)
        # The base loader leaves scalars alone; the others read 1e-3 as text, 010 as eight and `no` as false.
        node, values = yaml.compose(text, yaml.BaseLoader), yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise checks.InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error
    if node is None:
        return {}
    if not isinstance(values, dict):
        raise checks.InputError(f"{path} must hold one `name: value` pair a line, such as `seed: 1`.")
    names = [key.value for key, _ in node.value]
    if len(names) > len(values):
        raise checks.InputError(f"{path} sets {max(names, key=names.count)} twice: keep one of the lines.")
    nulls = [key.value for key, value in node.value if getattr(value, "style", "") is None and value.value in _NULLS]
    return {name: value for name, value in values.items() if name not in nulls}


def _refuse_invisible(path: Path, text: str) -> None:
    """Name a character that looks like a space or like nothing, as pasting from a web page or a document leaves."""
    for number, line in enumerate(text.split("\n"), 1):
        for letter in re.sub(r"(^|\s)#.*|\"[^\"]*\"|'[^']*'", "", line):
            if letter != " " and unicodedata.category(letter) in ("Zs", "Cf"):
                raise checks.InputError(
                    f"{path}, line {number}, has a {unicodedata.name(letter).lower()} (U+{ord(letter):04X}), which "
                    "YAML does not take for a space. Type the line again, or put quotation marks around its value."
                )
