"""The `lifeplan` command: arguments and messages only. Each command imports what it alone needs."""

import io
import os
import signal
import sys
import textwrap
from pathlib import Path
from typing import Any

import click

from lifeplan import InputError, fit_file
from lifeplan.publish import catalog, files, parameters
from lifeplan.results import readable, to_json

_PATH = click.Path(path_type=Path)
_QUICK = click.option("--quick", is_flag=True, help="Use a tenth of the replications.")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="lifeplan")
def commands() -> None:
    """Plan life tests, and check the printed numbers of the papers behind the plans."""


@commands.command("list")
@click.argument("name", required=False)
def list_(name: str | None) -> None:
    """List the notebooks, or the parameters of one."""
    if name is None:
        for found in catalog.notebooks():
            click.echo(f"{found:<16}{catalog.title(found)}")
        click.echo("\n`lifeplan list NAME` shows a notebook's parameters.")
        return
    name = catalog.resolve(name)
    _say(catalog.title(name), catalog.paper(name).get("citation", ""))
    for each in parameters.declared(name).values():
        choices, unit = f": {', '.join(each.choices)}" * bool(each.choices), f" [{each.unit}]" * bool(each.unit)
        click.echo(f"  {f'{each.name} = {each.default!r}':<34}  {each.meaning}{choices}{unit}")


@commands.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--out", type=_PATH, default="figures", show_default=True, help="Folder for the outputs.")
@_QUICK
@click.option("--jobs", type=click.IntRange(1), default=min(os.cpu_count() or 1, 5), help="Notebooks to run at once.")
@click.option("--in-place", is_flag=True, help="Refresh the notebooks and generated pages of a checkout.")
def reproduce(names: tuple[str, ...], out: Path, quick: bool, jobs: int, in_place: bool) -> None:
    """Run the papers at their own values, and compare with print."""
    from lifeplan.publish import commands

    scoreboard = commands.reproduce(names, out, quick=quick, jobs=jobs, in_place=in_place, tell=_progress)
    _say(
        f"The tables and figures are in {out}." * bool(scoreboard or not in_place),
        "This was a quick run, with a tenth of the replications." * quick,
    )
    if scoreboard:
        click.echo(scoreboard.text())


@commands.command()
@click.argument("name")
@click.option("-p", "pairs", nargs=2, multiple=True, metavar="KEY VALUE", help="Set a parameter; wins over the file.")
@click.option("-f", "file", type=_PATH, metavar="FILE.yaml", help="Read parameters from a file.")
@click.option("--out", type=_PATH, required=True, help="Folder for the outputs.")
@_QUICK
def run(name: str, pairs: tuple[tuple[str, str], ...], file: Path | None, out: Path, quick: bool) -> None:
    """Run one notebook on your values, and print your plan."""
    name = catalog.resolve(name)
    values = parameters.read_values(name, parameters.read_file(file) if file else {})
    values |= parameters.read_values(name, pairs)
    from lifeplan.publish import commands

    plan = commands.run(name, values, out, quick=quick, tell=_progress)
    _say(plan["summary"], *plan["notes"])
    _say(*(each["text"] for each in plan["simulation"].values() if not each["falls_short"]))
    _say(*(f"Warning: {warning}" for warning in plan["warnings"]))
    for title, further in plan["further_plans"].items():
        _say(
            f"A further plan, for {title}: {further['summary']}",
            *(f"Warning: {warning}" for warning in further["warnings"]),
        )
    compared = (out / name / "comparison.csv").exists() or not catalog.paper(name)
    _say(
        f"This was a quick run, with {readable(plan['parameters']['replications'])} replications." * quick,
        "These are not the paper's values, so the comparison with print was skipped." * (not compared),
    )
    click.echo(f"The report is {out / name / 'report.html'}, beside plan.json, the tables and the figures.")


@commands.command()
@click.argument("file", type=_PATH)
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
@click.option("--plot", type=_PATH, metavar="FILE", help="Save a probability plot as .png, .pdf or .svg.")
def fit(file: Path, as_json: bool, plot: Path | None, **options: Any) -> None:
    """Fit a file of pilot data, and print planning values."""
    report = fit_file(file, **options)
    if plot:
        from lifeplan.publish.probability_plot import pilot_plot

        files.check_folder(plot.parent, "--plot")
        files.apply({plot: pilot_plot(report, plot.suffix)})
    click.echo(to_json(report.to_dict()).rstrip() if as_json else report)


@commands.command()
@click.argument("folder", type=_PATH, metavar="DIR")
@click.option("--student", is_flag=True, help="Leave out the solutions and their outputs.")
def copy(folder: Path, student: bool) -> None:
    """Copy the notebooks to a folder. Never overwrites."""
    from lifeplan.publish.handout import copy_notebooks

    written, kept = copy_notebooks(folder, student=student)
    for path in kept:
        click.echo(f"Kept {path}, which is already there.")
    click.echo(f"Wrote {len(written)} notebooks to {folder}{', without solutions' * student}.")


def _say(*paragraphs: str) -> None:
    for paragraph in filter(None, paragraphs):
        click.echo(textwrap.fill(paragraph, 100, break_long_words=False, break_on_hyphens=False) + "\n")


def _progress(text: str) -> None:
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)


def main() -> None:
    """Run the command. The exit status is 1 if a notebook failed, 2 for bad input and 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console lacks the Greek letters
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    words: list[str] = []
    for word in sys.argv[1:]:
        words += word.split("=", 1) if words[-1:] == ["-p"] else [word]  # -p KEY=VALUE, as other tools take it
    try:
        sys.exit(commands(words, standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(2)
    except click.Abort:
        status, message = 130, "Stopped. Earlier outputs are whole."
    except InputError as error:
        status, message = 2, f"Error: {error}"
    except OSError as error:
        status, message = 2, f"Error: {error.filename or 'a file'}: {error.strerror or error}. Nothing was changed."
    except catalog.NotebookError as error:
        status, message = 1, f"Error: {error}\nNothing was written."
    click.echo(message, err=True)
    sys.exit(status)
