"""The command lines that make a plan again, and that judge its results."""

from lifeplan.option_names import command_line, quoted
from lifeplan.tool.fit.suggestions import SAVED_PILOT
from lifeplan.tool.plan.plan_options import TestOptions


def remake_command(options: TestOptions, folder: str) -> str:
    """Return the line that makes a plan again."""
    pilot = {name: SAVED_PILOT for name in ("pilot", "baseline") if name in options.given}
    return command_line(f"plan {options.name}", pilot | options.inputs | {"out": folder})


def verdict_command(folder: str) -> str:
    """Return the line that judges the results in a plan's folder, and adds the report to that folder."""
    sheet = quoted(f"{folder}/results.csv")
    return command_line(f"fit {sheet}", {"plan": f"{folder}/plan.json", "out": folder})
