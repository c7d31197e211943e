"""`lifeplan list`."""

import click

from lifeplan.cli.command import Command
from lifeplan.cli.shared import say
from lifeplan.study.running import catalog


@click.command("list", cls=Command)
@click.argument("name", required=False)
def list_(name: str | None) -> None:
    """List the notebooks, or the parameters of one."""
    if name is None:
        for found in catalog.notebooks():
            click.echo(f"{found:<16}{catalog.title(found)}")
        click.echo("\n`lifeplan list NAME` shows a notebook's parameters.")
        return
    from lifeplan.study.running import parameters

    name = catalog.resolve(name)
    say(catalog.title(name), catalog.paper(name).get("citation", ""))
    for each in parameters.declared(name).values():
        meaning = each.meaning
        if each.choices:
            meaning += f": {', '.join(each.choices)}"
        if each.unit:
            meaning += f" [{each.unit}]"
        click.echo(f"  {f'{each.name} = {each.default!r}':<34}  {meaning}")
