"""`lifeplan fit`."""

from pathlib import Path

import click

from lifeplan.checks import InputError
from lifeplan.cli.command import Command
from lifeplan.cli.flags import flags, given
from lifeplan.cli.shared import PATH
from lifeplan.option_names import as_flag, spelled
from lifeplan.results import to_json
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.reading.questions import Question


@click.command(cls=Command, params=flags(FitOptions))
@click.argument("file", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--plot", type=PATH, metavar="FILE", help="Save a probability plot as .png, .pdf or .svg.")
@spelled(as_flag)
def fit(file: Path, as_json: bool, plot: Path | None, **values: object) -> None:
    """Analyse a file of life data, or judge a planned test.

    \b
    lifeplan fit pilot.csv
    lifeplan fit pilot.csv --require-life 500 --out report
    lifeplan fit my_test/results.csv --plan my_test/plan.json
    """
    from lifeplan.tool import fit_file
    from lifeplan.tool.fit.suggestions import with_commands

    options = FitOptions.from_values(file, **given(values))
    try:
        report, kept = fit_file.report_with_plot(options, plot)
    except Question as question:
        raise InputError(with_commands(question, options, {"json": as_json, "plot": plot})) from question
    click.echo(to_json(report.to_dict()).rstrip() if as_json else report)
    if options.out and not as_json:
        click.echo(f"\nThe report is {Path(options.out, 'report.html')}.")
    if kept and not as_json:
        click.echo(f"\nThe plot that an earlier release drew is now {kept}.")
