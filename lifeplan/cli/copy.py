"""`lifeplan copy`."""

from pathlib import Path

import click

from lifeplan.cli.shared import PATH


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--student", is_flag=True, help="Leave out the solutions and their outputs.")
def copy(folder: Path, student: bool) -> None:
    """Copy the notebooks to a folder. Never overwrites."""
    from lifeplan.running.handout import copy_notebooks

    written, kept = copy_notebooks(folder, student=student)
    for path in kept:
        click.echo(f"Kept {path}, which is already there.")
    click.echo(f"Wrote {len(written)} notebooks to {folder}{', without solutions' * student}.")
