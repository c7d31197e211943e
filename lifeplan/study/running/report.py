"""One HTML file to send: the plan first, the code hidden, and nothing fetched from a network."""

import re
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from lifeplan import files
from lifeplan.blocks import Grid, Paragraph, page
from lifeplan.results import readable
from lifeplan.study.running import catalog, parameters


def as_report(name: str, notebook: Any, plan: dict[str, Any]) -> bytes:
    """Return the report of an executed notebook, without the parts that are for a class."""
    # Browsers draw MathML themselves, so the formulas need no script.
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").use(dollarmath_plugin, renderer=_mathml)
    body = []
    plan_table = ""
    for cell in notebook["cells"]:
        if catalog.tagged(cell, "lesson", "exercise", "solution", "explorer"):
            continue
        if cell["cell_type"] == "markdown":
            unlinked = re.sub(r"\[([^\]]*)\]\((?!https?:)[^)\s]*\.(?:ipynb|md)[^)\s]*\)", r"\1", cell["source"])
            body.append(Markup(markdown.render(re.sub(r"\A# .*", "## Background", unlinked))))
        for output in cell.get("outputs", ()):
            body.append(_output(output))
            if output.get("metadata", {}).get("lifeplan") == f"plan {plan.get('lead', '')}".strip():
                shown = output["metadata"].get("fields", body[-1])
                plan_table = plan_table or "".join(re.findall(r"<div.*?</table></div>", shown, re.S))
    known = parameters.declared(name)
    used = plan["parameters"] | plan["derived"]
    inputs = [(key, _shown(value), known[key].meaning) for key, value in used.items() if value != ""]
    remarks = [*plan["notes"], *(each["text"] for each in plan["simulation"].values())]
    rough = _if_quick(used["replications"], known["replications"].default)
    if "lead" in plan:
        plan = plan["further_plans"][plan["lead"]]
        remarks = []
    warnings = [Paragraph(warning, "Warning:") for warning in plan["warnings"]]
    filled = page(
        "study/running/report.html",
        name=name,
        title=catalog.title(name),
        plan=[Paragraph(rough), Paragraph(plan["borrowed"]), Paragraph(plan["summary"]), *warnings],
        plan_table=Markup(plan_table),
        remarks=list(map(Paragraph, remarks)),
        values=[Grid(("Parameter", "Value", "Meaning"), inputs, left=(True, True, True))],
        body=body,
    )
    return files.as_utf8(filled + "\n")


def _if_quick(replications: int, full: int) -> str:
    if replications >= full:
        return ""
    return (
        f"This was a quick run, with {replications:,} replications where a full run has {full:,}, so its simulated "
        "figures are rough."
    )


def _shown(value: Any) -> str:
    return f"{value:.7g}" if isinstance(value, float) else readable(value)


def _mathml(latex: str, options: dict[str, Any]) -> str:
    latex = re.sub(r"\\tag\{(.*?)\}", r"\\qquad\\text{(\1)}", latex)
    return convert(latex, display="block" if options["display_mode"] else "inline")


def _output(output: dict[str, Any]) -> Markup:
    data = output.get("data", {})
    if output["output_type"] == "execute_result" and "text/html" not in data:
        return Markup()  # a bare value means nothing without its code, and the prose states it
    if "image/png" in data:
        width = output["metadata"].get("image/png", {}).get("width", 600)
        picture = Markup('<img src="data:image/png;base64,{}" width="{}" alt="{}">')
        return picture.format(data["image/png"], width, data["text/plain"])
    if "text/html" in data:
        return Markup(data["text/html"])
    return Markup("<pre>{}</pre>").format(data.get("text/plain", output.get("text", "")))
