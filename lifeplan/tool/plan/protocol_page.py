"""The page that a manager signs and a technician works from: self-contained, and one or two sheets when printed."""

import base64

from lifeplan.blocks import Block, Grid, Paragraph, Picture, page
from lifeplan.tool.plan import command_lines, procedure
from lifeplan.tool.plan.assumption_words import YOURS
from lifeplan.tool.plan.plan_options import PrecisionOptions
from lifeplan.tool.plan.result import Plan, as_grid
from lifeplan.wording import capitalized, paragraph

_TITLES = {
    "estimate": "Estimate a life",
    "accelerate": "Accelerated life test",
    "demonstrate": "Demonstrate a requirement",
    "select": "Select the best design",
    "compare": "Compare a new design with the old one",
}


def protocol_page(plan: Plan, folder: str, picture: bytes, caption: str) -> str:
    """Return the page for a plan that is kept in `folder`, with a picture in SVG."""
    gates = plan.levels if plan.record.requirement else []
    support: dict[str, list[Block]] = {
        "What it will and will not show": [
            Paragraph(plan.shows),
            Paragraph(plan.textbook),
            Paragraph(paragraph(*plan.conditions)),
            Paragraph(plan.limits),
            Picture(base64.b64encode(picture).decode(), caption),
        ],
        "Neighbouring plans, for comparison only": _neighbours(plan),
        "If the product is not as assumed": as_grid(plan.what_if()),
        "What the plan assumes": [_assumptions(plan)],
    }
    return page(
        "tool/plan/protocol.html",
        title=plan.title or _TITLES[plan.question],
        blanks=procedure.blanks(plan),
        run=[
            Paragraph(plan.run),
            *as_grid(procedure.stresses(plan)),
            *as_grid(gates),
            *(Paragraph(caution, "Warning:") for caution in plan.cautions),
        ],
        steps=procedure.steps(plan),
        support=support,
        remake=command_lines.remake_command(plan.asked, folder),
        analyse=command_lines.verdict_command(folder),
        fingerprint=plan.fingerprint,
    )


def _neighbours(plan: Plan) -> list[Block]:
    tables = as_grid(plan.trade_off_table())
    if plan.runners_up:
        header, *rows = plan.runners_up  # whose headers are the keys of plan.json
        tables += as_grid([[capitalized(each) for each in header], *rows])
    if not tables:
        return []
    unit = f"Times are in {plan.assumed.time_unit}." if plan.assumed.time_unit else ""
    factor = ""
    if isinstance(plan.asked, PrecisionOptions):
        factor = (
            "A factor says how far the interval reaches from its estimate: with 2, to about half of it, or twice it."
        )
    return [Paragraph(paragraph(unit, factor)), *tables]


def _assumptions(plan: Plan) -> Grid:
    rows = [(text, "the plan's author" if source == YOURS else source) for text, source in plan.assumptions]
    return Grid(("Assumption", "Source"), rows, left=(True, True))
