"""`lifeplan fit`."""

import os
from pathlib import Path
from typing import Any

import click

from lifeplan import files
from lifeplan.checks import InputError
from lifeplan.cli.options import MODEL, READING, given, with_options
from lifeplan.cli.shared import PATH
from lifeplan.results import to_json


@click.command()
@click.argument("file", type=PATH)
@click.option("--plan", type=PATH, metavar="FILE", help="Analyse as this plan.json says, and give the verdict.")
@click.option("--quantile", type=float, help="Fraction failed at the life of interest.  [default: 0.1]")
@click.option("--mission-time", type=float, help="Also report the reliability at this age.")
@click.option("--confidence", type=float, help="Level of the two-sided intervals.  [default: 0.95]")
@click.option("--shape", type=float, help="A known shape. With no failure, this still gives a lower bound.")
@with_options(*MODEL, *READING)
@click.option("--readouts", metavar="T,T,T", help="All the readouts, if some are not in the file.")
@click.option("--censor-time", type=float, help="When the suggested next test stops; by default as the pilot did.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--plot", type=PATH, metavar="FILE", help="Save a probability plot as .png, .pdf or .svg.")
def fit(file: Path, as_json: bool, plot: Path | None, **options: Any) -> None:
    """Analyse a file of life data, or judge a planned test."""
    from lifeplan.pilot import fit_file

    if plot:
        from lifeplan.publish.probability_plot import is_our_plot, pilot_plot

        files.check_folder(plot.parent, "--plot")
        if os.path.lexists(plot) and not (plot.is_file() and is_our_plot(plot.read_bytes())):
            raise InputError(f"--plot would replace {plot}, which lifeplan did not draw. Name another file.")
    report = fit_file(file, **given(options))
    if plot:
        files.apply({plot: pilot_plot(report, plot.suffix)})
    click.echo(to_json(report.to_dict()).rstrip() if as_json else report)
