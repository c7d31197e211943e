"""The page that a manager signs: self-contained, offline, and one or two sheets when printed."""

import base64

from lifeplan.blocks import Block, Grid, Paragraph, page
from lifeplan.tool.plan import command_lines, plan_phrases
from lifeplan.tool.plan.result import Plan, as_grid
from lifeplan.wording import counted, listing, paragraph

_TITLES = {
    "estimate": "Estimate a life",
    "accelerate": "Estimate the life in use from an accelerated life test",
    "demonstrate": "Demonstrate a requirement",
    "select": "Select the best design",
    "compare": "Compare a new design with the old one",
}
_SIGMA = "σ is the standard deviation parameter of log life. A larger σ is a lower Weibull shape β."


def protocol_page(plan: Plan, folder: str, picture: bytes, caption: str) -> str:
    """Return the page for a plan that is kept in `folder`, with a picture in SVG."""
    what_if = plan.what_if()
    has_sigma = any("σ" in row[0] for row in what_if)
    return page(
        "tool/plan/protocol.html",
        title=plan.title or _TITLES[plan.question],
        product=plan.title,
        trade_off=as_grid(plan.trade_off_table()),
        run=[Paragraph(plan.run), *as_grid(plan.levels)],
        recording=[*_procedure(plan), *(Paragraph(warning, "Warning:") for warning in plan.warnings)],
        shows=[Paragraph(plan.shows), Paragraph(plan.textbook), Paragraph(plan.limits)],
        picture=base64.b64encode(picture).decode(),
        caption=caption,
        runners_up=as_grid(plan.runners_up),
        what_if=[*as_grid(what_if), Paragraph(_SIGMA if has_sigma else "")],
        assumptions=[Grid(("Assumption", "Whose"), plan.assumptions, left=(True, True))],
        remake=command_lines.remake_command(plan.asked, folder),
        analyse=command_lines.verdict_command(folder),
        fingerprint=plan.fingerprint,
    )


def _procedure(plan: Plan) -> list[Block]:
    protocol = plan.protocol
    cell = protocol.cells[0]
    steps = []
    if len(protocol.designs) > 1:
        steps.append(f"The designs are {listing(protocol.designs)}.")
    if protocol.shared_rig:
        steps.append("Start the units in the order of the sheet, which is random, whenever there is room on the rig.")
    if len(protocol.cells) > 1 or cell.groups > 1:
        steps.append("Assign the units to their places at random.")
    if cell.failures and cell.failures < cell.units:
        steps.append("When a group stops, take its other units off the test.")
    steps.append(_stress_step(plan))
    unit = f" in {plan.assumed.time_unit}" if plan.assumed.time_unit else ""
    when = "the readout that found it failed" if protocol.readouts else "its age when it failed"
    steps.append(
        f"In results.xlsx or results.csv, give each unit's time{unit} and status: {when}, and “failed”; or its "
        "age when it left the test, and “survived”."
    )
    if plan.record.requirement and plan.record.requirement.gates:
        steps.append("Add a row for any further unit, and ask for the verdict at each gate.")
    if plan.kind == "total_time":
        steps.append("Add a row for each replacement, and delete any row not used.")
    return [Paragraph(paragraph(*steps)), *_standby_steps(plan)]


def _stress_step(plan: Plan) -> str:
    settings = sorted({cell.stress for cell in plan.protocol.cells if cell.stress is not None})
    if not settings:
        return ""
    tolerance = plan.product.stress_tolerance
    least = listing([plan_phrases.stress(round(setting - tolerance, 9), plan.assumed) for setting in settings])
    step = f"The {'stress' if len(settings) == 1 else 'stresses'} must be at least {least}"
    if tolerance:
        step += f", which is {plan_phrases.stress(tolerance, plan.assumed)} below the setting"
    return f"{step}. Record what was measured."


def _standby_steps(plan: Plan) -> list[Block]:
    protocol = plan.protocol
    if not protocol.standbys:
        return []
    cell = protocol.cells[0]
    sets = listing([f"S{number}" for number in range(1, protocol.standby_sets + 1)])
    steps = [
        f"Lay out {counted(protocol.standby_sets, 'set')} of {counted(cell.groups, 'standby')}, labelled {sets}.",
        f"Stop each group at the {plan_phrases.ordinal(cell.failures or 0)} failure of its regular specimens. A "
        "standby's failure never counts towards that.",
        "At a group's first regular failure, put a standby from S1 in the empty position; at its second, one from S2; "
        "and so on until the group stops. Take the set's paused standby if it has one, and otherwise a new one.",
        "If a standby fails, replace it at once with the next of its set. If the set is used up, leave the "
        "position empty.",
        "When the group stops, pause each standby, note its age, and return it to its set.",
        "Record each standby's own total running time. One that is paused at the end has survived. Delete the rows of "
        "standbys that never ran.",
    ]
    return [Paragraph(step, f"{number}.") for number, step in enumerate(steps, 1)]
