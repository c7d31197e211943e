"""Phrases that the answers to several planning questions share."""

import math
from dataclasses import replace

from lifeplan.design.protocol import Cell, Protocol
from lifeplan.results import prescribed
from lifeplan.tool.plan.answers import Figure
from lifeplan.tool.plan.assumptions import Assumptions
from lifeplan.wording import about, counted, exactly, listing, with_unit


def ordinal(number: int) -> str:
    """Write 1st, 2nd, 3rd and so on."""
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{ending}"


def given_time(time: float, assumed: Assumptions) -> str:
    """Write a time that was given or prescribed, in full and with its unit."""
    return with_unit(exactly(time), assumed.time_unit or "time units")


def rough_time(time: Figure, assumed: Assumptions) -> str:
    """Write a computed time to three digits, with its unit."""
    return with_unit(about(time), assumed.time_unit or "time units")


def stress(level: float | None, assumed: Assumptions) -> str:
    """Write a stress with its unit."""
    return with_unit(exactly(level or 0), assumed.product.stress_unit)


def holding(assumed: Assumptions) -> str:
    """Say at what level to hold each stress that the test does not raise."""
    held = [f"the {each.name} at {with_unit(exactly(each.level), each.unit)}" for each in assumed.held_stresses]
    return f"Hold {listing(held)}." if held else ""


def instructions(protocol: Protocol, assumed: Assumptions) -> str:
    """Say what to run on one design, as "40 units for 1,000 hours"."""
    first = protocol.cells[0]
    cells = [cell for cell in protocol.cells if cell.design == first.design]
    is_one_kind_of_group = len({(cell.units, cell.failures) for cell in cells}) == 1
    groups = sum(cell.groups for cell in cells)
    if first.failures and is_one_kind_of_group and 1 < len(cells) < groups:
        levels = listing([f"{counted(cell.groups, 'group')} at {stress(cell.stress, assumed)}" for cell in cells])
        return f"{_stopped_cell(replace(first, groups=groups, stress=None), assumed)}: {levels}"
    if first.failures:
        return listing([_stopped_cell(cell, assumed) for cell in cells])
    text = counted(sum(cell.units for cell in cells), "unit")
    if len(cells) == 1 and first.stress is not None:
        text += f" at {stress(first.stress, assumed)}"
    text += f" {_stopping_time(first.duration, assumed)}"
    if assumed.product.speed != 1:
        text += f", at an acceleration factor of {exactly(assumed.product.speed)}"
    if protocol.positions and protocol.positions < first.units and not protocol.shared_rig:
        text += f", {protocol.positions:,} at a time, starting the next whenever a position is free"
    if protocol.readouts:
        readouts = [*map(exactly, protocol.readouts[:-1]), given_time(protocol.readouts[-1], assumed)]
        text += f", and inspect them at {listing(readouts)}"
    if len(cells) > 1:
        text += ": " + listing([f"{cell.units:,} at {stress(cell.stress, assumed)}" for cell in cells])
    return text


def _stopping_time(duration: float, assumed: Assumptions) -> str:
    if duration == math.inf:
        return "until all have failed"
    is_share_of_a_total = float(f"{duration:.9g}") != duration
    return f"for {given_time(prescribed(duration, assumed.time_unit) if is_share_of_a_total else duration, assumed)}"


def _stopped_cell(cell: Cell, assumed: Assumptions) -> str:
    where = "" if cell.stress is None else f" at {stress(cell.stress, assumed)}"
    failure = f"{ordinal(cell.failures or 0)} failure"
    if cell.groups == 1:
        return f"{counted(cell.units, 'unit')}{where} until the {failure}"
    return (
        f"{cell.groups:,} groups of {cell.units:,} ({cell.size:,} units){where}, one after another, each until its "
        f"{failure}"
    )
