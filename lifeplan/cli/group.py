"""The commands, gathered."""

import click

from lifeplan.cli.copy import copy
from lifeplan.cli.fit import fit
from lifeplan.cli.list import list_
from lifeplan.cli.plan import plan
from lifeplan.cli.reproduce import reproduce
from lifeplan.cli.run import run
from lifeplan.cli.shared import PLAN_OR_NOTEBOOK


@click.group(
    commands=[copy, fit, list_, plan, reproduce, run],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=PLAN_OR_NOTEBOOK,
)
@click.version_option(package_name="lifeplan")
def commands() -> None:
    """Plan life tests, analyse them, and check the printed numbers of the papers behind the plans."""
