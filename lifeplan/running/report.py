"""One HTML file to send: the plan first, the code hidden, and nothing fetched from a network."""

import html
import re
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from lifeplan import files
from lifeplan.results import as_html, readable, table_html
from lifeplan.running import catalog, parameters

_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #1b1b1b; max-width: 54rem; margin: 2rem auto; padding: 0 1rem }
h1 { line-height: 1.2 } h2 { margin-top: 2.2rem } img { max-width: 100%; display: block; margin: 1rem 0 }
table { border-collapse: collapse; font-size: .85rem; margin: 1rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .55rem; border-bottom: 1px solid #ddd; vertical-align: top } th { border-color: #555 }
pre, .math.block { overflow-x: auto } .math.block { margin: 1rem 0 }
.plan { background: #eef5fa; border-left: 4px solid #0072b2; padding: .4rem 1.2rem } .plan h2 { margin-top: .6rem }
blockquote { border-left: 3px solid #ccc; margin-left: 0; padding-left: 1rem }
"""


def as_report(name: str, notebook: Any, plan: dict[str, Any]) -> bytes:
    """Return the report of an executed notebook, without the parts that are for a class."""
    # Browsers draw MathML themselves, so the formulas need no script.
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").use(dollarmath_plugin, renderer=_mathml)
    body, plan_table = [], ""
    for cell in notebook["cells"]:
        if catalog.tagged(cell, "lesson", "exercise", "solution", "explorer"):
            continue
        if cell["cell_type"] == "markdown":
            unlinked = re.sub(r"\[([^\]]*)\]\((?!https?:)[^)\s]*\.(?:ipynb|md)[^)\s]*\)", r"\1", cell["source"])
            body.append(markdown.render(re.sub(r"\A# .*", "## Background", unlinked)))
        for output in cell.get("outputs", ()):
            body.append(_output(output))
            if output.get("metadata", {}).get("lifeplan") == f"plan {plan.get('lead', '')}".strip():
                plan_table = plan_table or "".join(re.findall(r"<table.*</table>", body[-1], re.S))
    known = parameters.declared(name)
    inputs = [(key, _shown(value), known[key].meaning) for key, value in plan["parameters"].items() if value != ""]
    remarks = [*plan["notes"], *(each["text"] for each in plan["simulation"].values())]
    if "lead" in plan:
        plan, remarks = plan["further_plans"][plan["lead"]], []
    title = html.escape(catalog.title(name))
    page = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f'<meta name="viewport" content="width=device-width"><title>{title}</title><style>{_STYLE}</style></head>',
        f'<body><h1>{title}</h1><section class="plan"><h2>The plan</h2>',
        *(f"<p>{as_html(text)}</p>" for text in (plan["borrowed"], plan["summary"]) if text),
        *(f"<p><b>Warning:</b> {as_html(warning)}</p>" for warning in plan["warnings"]),
        plan_table,
        *(f"<p>{as_html(remark)}</p>" for remark in remarks),
        "</section><h2>The values used</h2>",
        table_html(("Parameter", "Value", "Meaning"), inputs, (True, True, True)),
        f"<p>What follows is the lifeplan notebook <code>{name}</code>, run on these values, with its code hidden.",
        "Its tables, figures and captions follow your values. Numbers in its prose belong to its own example.</p>",
        *body,
        "</body></html>\n",
    ]
    return files.as_utf8("\n".join(page))


def _shown(value: Any) -> str:
    return f"{value:.7g}" if isinstance(value, float) else readable(value)


def _mathml(latex: str, options: dict[str, Any]) -> str:
    latex = re.sub(r"\\tag\{(.*?)\}", r"\\qquad\\text{(\1)}", latex)
    return convert(latex, display="block" if options["display_mode"] else "inline")


def _output(output: dict[str, Any]) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        width, alt = output["metadata"].get("image/png", {}).get("width", 600), html.escape(data["text/plain"])
        return f'<img src="data:image/png;base64,{data["image/png"]}" width="{width}" alt="{alt}">'
    return data.get("text/html") or f"<pre>{html.escape(data.get('text/plain', output.get('text', '')))}</pre>"
