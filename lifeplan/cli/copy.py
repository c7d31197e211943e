"""`lifeplan copy`."""

from pathlib import Path

import click

from lifeplan.checks import InputError
from lifeplan.cli.command import Command
from lifeplan.cli.shared import PATH


@click.command(cls=Command)
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--student", is_flag=True, help="Leave out the solutions, and the audit of each paper.")
@click.option("--nbgrader", is_flag=True, help="Write the exercises as the source folder of an nbgrader course.")
def copy(folder: Path, student: bool, nbgrader: bool) -> None:
    """Copy the notebooks to a folder. Never overwrites."""
    from lifeplan.study.running.handout import copy_notebooks

    if student and nbgrader:
        raise InputError("--nbgrader writes the solutions, which nbgrader removes on release. Leave out --student.")
    written, kept = copy_notebooks(folder, student=student, nbgrader=nbgrader)
    for path in kept:
        click.echo(f"Kept {path}, which is already there.")
    if nbgrader:
        click.echo(f"Wrote {len(written)} assignments, with their solutions, to {folder / 'source'}.")
    elif student:
        click.echo(f"Wrote {len(written)} notebooks to {folder}, without solutions or audits.")
    else:
        click.echo(f"Wrote {len(written)} notebooks to {folder}.")
