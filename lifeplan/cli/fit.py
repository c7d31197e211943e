"""`lifeplan fit`."""

from pathlib import Path
from typing import Any

import click

from lifeplan import files
from lifeplan.cli.shared import PATH
from lifeplan.results import to_json


@click.command()
@click.argument("file", type=PATH)
@click.option("--distribution", default="weibull", show_default=True, help="weibull, lognormal or loglogistic.")
@click.option("--time", metavar="COL", help="Column of times, by header or by number.")
@click.option("--status", metavar="COL", help="Column that tells failures from survivors, or none.")
@click.option("--count", metavar="COL", help="Column of units a row, or none.")
@click.option("--failed-value", metavar="V", multiple=True, help="A status that marks a failure; may be repeated.")
@click.option("--stress", metavar="COL", help="Column of stresses, or none.")
@click.option("--relation", help="arrhenius (stress in Celsius), inverse_power or linear.")
@click.option("--use-stress", type=float, help="Stress at which life is wanted.")
@click.option("--quantile", default=0.1, show_default=True, help="Fraction failed at the life of interest.")
@click.option("--confidence", default=0.95, show_default=True, help="Level of the two-sided intervals.")
@click.option("--censor-time", type=float, help="When the next test stops a unit; by default as in the pilot.")
@click.option("--decimal", help="point or comma, if the file is ambiguous.")
@click.option("--sheet", help="Sheet of a workbook that has data on several.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--plot", type=PATH, metavar="FILE", help="Save a probability plot as .png, .pdf or .svg.")
def fit(file: Path, as_json: bool, plot: Path | None, **options: Any) -> None:
    """Fit a file of pilot data, and print planning values."""
    from lifeplan.pilot import fit_file

    report = fit_file(file, **options)
    if plot:
        from lifeplan.publish.probability_plot import pilot_plot

        files.check_folder(plot.parent, "--plot")
        files.apply({plot: pilot_plot(report, plot.suffix)})
    click.echo(to_json(report.to_dict()).rstrip() if as_json else report)
