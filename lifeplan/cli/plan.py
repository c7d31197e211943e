"""`lifeplan plan`."""

import sys
from pathlib import Path

import click

from lifeplan.checks import InputError
from lifeplan.cli.command import Command
from lifeplan.cli.flags import flags, given
from lifeplan.cli.shared import PATH, PLAN_OR_NOTEBOOK
from lifeplan.option_names import as_flag, spelled
from lifeplan.tool.plan.plan_options import PILOT_OPTIONS, QUESTIONS, CompareOptions, TestOptions

_HELP = {
    "estimate": """Estimate a life to a precision, at one condition.

\b
lifeplan plan estimate --shape 2 --life 0.1 500 --duration 1000 --precision 1.5
lifeplan plan estimate --pilot pilot.csv --positions 6 --deadline 2000""",
    "accelerate": """Estimate the life in use from raised stresses.

\b
lifeplan plan accelerate --shape 2 --life 0.1 20000 --use-stress 55 --activation-energy 0.7
    --stresses 105,125,150 --units 77 --readouts 168,500,1000""",
    "demonstrate": """Show a reliability, a B-life or a mean life.

The options about life describe the design that should pass.

\b
lifeplan plan demonstrate --reliability 0.9 --mission-time 1000 --shape 2 --positions 6
lifeplan plan demonstrate --mtbf 500 --distribution exponential --total-time 10000""",
    "select": """Pick the longest-lived of several designs or suppliers.

The options about life describe the designs other than the best.

\b
lifeplan plan select --designs 3 --ratio 1.5 --shape 2 --mean-life 100 --deadline 96""",
    "compare": """Show that a new design is better, or not much worse.

The options about life describe the old design.

\b
lifeplan plan compare --ratio 2 --shape 2 --life 0.1 500 --duration 2000
lifeplan plan compare --ratio 1 --show-ratio 0.6 --baseline last_year.csv --duration 600""",
}
_EPILOG = (
    "A pilot is read with the options that `lifeplan fit --help` lists for reading a file. Two of fit's options have "
    "other names here: --pilot-readouts and --pilot-stopped-by."
)


def _command(question: type[TestOptions]) -> click.Command:
    hidden = [*PILOT_OPTIONS]
    if question is CompareOptions:
        hidden.append("mission_time")  # which it takes only to say why it has no use for it

    @click.command(
        question.name,
        cls=Command,
        params=flags(question, hidden=hidden),
        help=_HELP[question.name],
        epilog=_EPILOG,
    )
    @click.option("--json", "as_json", is_flag=True, help="Print plan.json.")
    @click.option(
        "-f", "--file", type=PATH, metavar="FILE", help="A YAML file of options; the command line overrides it."
    )
    @spelled(as_flag)
    def command(file: Path | None, as_json: bool, **values: object) -> None:
        _answer(question.from_values(**_from_file(file) | given(values)), as_json)

    return command


def _from_file(file: Path | None) -> dict[str, object]:
    if file is None:
        return {}
    from lifeplan.study.running.parameters import read_file

    context = click.get_current_context()
    by_name = {flag.name: flag for flag in context.command.params if flag.nargs == 1 and not flag.multiple}
    values = {}
    for key, value in read_file(file).items():
        name = str(key).lstrip("-").replace("-", "_")
        if name == "failures_allowed":
            name = "failures"
        if name in values:
            raise InputError(f"{file} sets {name} twice, under two spellings. Keep one of the lines.")
        is_text = name in by_name and isinstance(value, str)
        values[name] = by_name[name].type_cast_value(context, value) if is_text else value
    return values


def _answer(options: TestOptions, as_json: bool) -> None:
    from tqdm import tqdm

    from lifeplan.results import to_json
    from lifeplan.tool.plan import questions
    from lifeplan.tool.plan.command_lines import verdict_command

    counter = "Simulating candidate tests: {n} [{elapsed}]"
    with tqdm(bar_format=counter, file=sys.stderr, leave=False, disable=None, delay=0.3) as bar:
        found = questions.answer(options, bar.update)
    if as_json:
        stored = Path(options.out, "plan.json").read_text("utf-8") if options.out else to_json(found.to_dict(), 12)
        click.echo(stored, nl=False)
        return
    click.echo(f"{found}\n")
    if options.out is None:
        when = " to a test that works" if found.answer.has_fault else ""
        click.echo(f"For a protocol to sign and a sheet to fill in, add --out FOLDER{when}.")
        return
    if not found.assumed.time_unit:
        click.echo("The protocol names no unit of time. To name one, add --time-unit hours, say.")
    click.echo(f"Print {Path(options.out, 'protocol.html')}, fill in results.csv or results.xlsx, then judge it:")
    click.echo(verdict_command(options.out))


@click.group(commands=[_command(question) for question in QUESTIONS], epilog=PLAN_OR_NOTEBOOK)
def plan() -> None:
    """Plan a test, or judge one that you have in mind.

    lifeplan chooses any of the sample size, duration and stresses that you do not fix. The product's life and shape
    have no defaults: give them, or give a pilot.
    """
