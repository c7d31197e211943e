"""`lifeplan reproduce`."""

import os
from pathlib import Path

import click

from lifeplan.cli.command import Command
from lifeplan.cli.shared import PATH, QUICK, progress, say, unwind_on_interrupt


@click.command(cls=Command)
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--out", type=PATH, help="Folder for the outputs.  [default: figures]")
@QUICK
@click.option("--jobs", type=click.IntRange(1), default=min(os.cpu_count() or 1, 5), help="Notebooks to run at once.")
@click.option("--in-place", is_flag=True, help="Refresh the notebooks and generated pages of a checkout.")
def reproduce(names: tuple[str, ...], out: Path | None, quick: bool, jobs: int, in_place: bool) -> None:
    """Run the papers at their own values, and compare with print."""
    from lifeplan import ledger
    from lifeplan.study.running import commands
    from lifeplan.study.running.scoreboard import headline
    from lifeplan.study.tables import Table

    unwind_on_interrupt()
    out = out or Path("figures_quick" if quick and ledger.in_collection(Path("figures")) else "figures")
    scoreboard = commands.reproduce(names, out, quick=quick, jobs=jobs, in_place=in_place, tell=progress)
    if scoreboard is not None or not in_place:
        say(f"The tables and figures are in {out}.")
    if quick:
        say("This was a quick run, with a tenth of the replications.")
    if scoreboard is not None:
        say(headline(scoreboard.iloc[-1]))
        click.echo(Table(scoreboard).text())
