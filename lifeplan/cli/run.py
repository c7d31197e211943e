"""`lifeplan run`."""

from pathlib import Path
from typing import Any

import click

from lifeplan.cli.command import Command
from lifeplan.cli.shared import PATH, PLAN_OR_NOTEBOOK, QUICK, progress, say, unwind_on_interrupt
from lifeplan.results import readable


@click.command(cls=Command, epilog=PLAN_OR_NOTEBOOK)
@click.argument("name")
@click.option("-p", "pairs", nargs=2, multiple=True, metavar="KEY VALUE", help="Set a parameter; wins over the file.")
@click.option("-f", "file", type=PATH, metavar="FILE.yaml", help="Read parameters from a file.")
@click.option("--out", type=PATH, required=True, help="Folder for the outputs.")
@QUICK
def run(name: str, pairs: tuple[tuple[str, str], ...], file: Path | None, out: Path, quick: bool) -> None:
    """Run one notebook on your values, by its own method."""
    from lifeplan.study.running import catalog, parameters

    name = catalog.resolve(name)
    values = parameters.read_values(name, parameters.read_file(file) if file else {})
    values |= parameters.read_values(name, pairs)
    from lifeplan.study.running import commands

    unwind_on_interrupt()
    plan = commands.run(name, values, out, quick=quick, tell=progress)
    if lead := plan["further_plans"].get(plan.get("lead")):  # the main plan's values are then all the example's
        _say_plan(lead)
    else:
        _say_plan(
            plan, *plan["notes"], *(each["text"] for each in plan["simulation"].values() if not each["falls_short"])
        )
        for title, further in plan["further_plans"].items():
            say(f"A further plan, for {title}:")
            _say_plan(further)
    if quick:
        say(f"This was a quick run, with {readable(plan['parameters']['replications'])} replications.")
    if catalog.paper(name) and not (out / name / "comparison.csv").exists():
        say("These are not the paper's values, so the comparison with print was skipped.")
    click.echo(f"The report is {out / name / 'report.html'}, beside plan.json, the tables and the figures.")


def _say_plan(plan: dict[str, Any], *remarks: str) -> None:
    say(plan["borrowed"], plan["summary"], *remarks, *(f"Warning: {warning}" for warning in plan["warnings"]))
