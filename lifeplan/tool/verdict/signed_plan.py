"""Open the plan that a test's results answer."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path

from lifeplan.checks import InputError, several
from lifeplan.decoding import decode
from lifeplan.option_names import option
from lifeplan.tool import record
from lifeplan.tool.fit.fit_options import FitOptions, PlanSource
from lifeplan.tool.record import Record

_REMEDY = "Use the plan as it was signed, or make it again with the line in protocol.html."
_FIXED = "distribution shape relation use_stress stress_unit quantile confidence mission_time separate_slopes"


def open_plan(source: PlanSource) -> Record:
    """Return a plan's record, from its file, its folder, or the planner's result."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if path.is_dir():
            path /= "plan.json"
        return _checked(_stored(path), str(path))
    return _checked(source.to_dict() if hasattr(source, "to_dict") else source, option("plan"))


def _stored(path: Path) -> object:
    try:
        text = decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"The plan {path} cannot be opened ({error.strerror}). Check the name and folder.") from error
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        if text.strip() and not text.lstrip().startswith("{"):
            return None
        raise InputError(f"{path} is damaged or cut short ({error}). {_REMEDY}") from error


def _checked(stored: object, name: str) -> Record:
    if not isinstance(stored, Mapping) or stored.keys().isdisjoint({"format", "analysis", "goal"}):
        raise InputError(
            f"{name} is not a plan.json from `lifeplan plan`. One from a notebook names no goal to judge: fit the "
            f"results without {option('plan')}."
        )
    version = stored.get("format")
    if type(version) is not int or version < 1:
        raise InputError(f"{name} is damaged: its format is {version!r}, which no release has written. {_REMEDY}")
    if version > record.FORMAT:
        raise InputError(f"{name} has format {version}, which is newer than this lifeplan. Upgrade it.")
    try:
        return record.from_dict(stored)
    except InputError as error:
        raise InputError(f"{name} is damaged, or has been edited. {error} {_REMEDY}") from error


def require_same_analysis(options: FitOptions, plan: Record) -> None:
    """Refuse an option that would change what the plan has fixed."""
    stop = "time" if plan.duration < math.inf else "failures"
    if options.stopped_by not in (None, stop):
        raise InputError(
            f"By the plan, the test is stopped by {stop}. Leave out {option('stopped_by')}, or {option('plan')}."
        )
    for name in _FIXED.split():
        planned = [getattr(plan.analysis, name)]
        if name == "confidence":
            planned.insert(0, plan.confidence)  # a one-sided plan stores the two-sided level too
        if name in options.given and not any(several(options.given[name]) == several(each) for each in planned):
            raise InputError(
                f"The plan fixes the analysis, so that the verdict can be defended, and its {name} is {planned[0]}. "
                f"Leave out {option(name)}, or {option('plan')}."
            )
