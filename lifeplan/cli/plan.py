"""`lifeplan plan`."""

import sys
from pathlib import Path
from typing import Any

import click

from lifeplan.cli.options import READING, given, with_options
from lifeplan.cli.shared import PATH
from lifeplan.plans.questions.options import QUESTIONS, flag, options_of

_HELP = {
    "estimate": """Estimate a life to a precision, at one condition.

\b
lifeplan plan estimate --shape 2 --life 0.1 500 --duration 1000 --precision 1.5
lifeplan plan estimate --pilot pilot.csv --positions 6 --deadline 2000""",
    "accelerate": """Estimate the life in use from raised stresses.

\b
lifeplan plan accelerate --shape 2 --life 0.1 20000 --use-stress 55 --activation-energy 0.7
    --stresses 105,125,150 --units 77 --readouts 168,500,1000""",
    "demonstrate": """Show a reliability or a mean life, by a test that is passed or not.

The options about life describe the design that should pass.

\b
lifeplan plan demonstrate --reliability 0.9 --mission-time 1000 --shape 2 --positions 6
lifeplan plan demonstrate --mtbf 500 --distribution exponential --total-time 10000""",
    "select": """Pick the longest-lived of several designs or suppliers.

The options about life describe the designs other than the best.

\b
lifeplan plan select --designs 3 --ratio 1.5 --shape 2 --mean-life 100 --deadline 96""",
}
_NUMBERS = {"P": float, "T": float, "F": float, "B": float, "S": float, "EV": float, "N": float, "C": float}


def _option(name: str, field: Any) -> Any:
    metavar, words = field.metadata["metavar"], field.metadata["help"]
    if not metavar:
        return click.option(flag(name), is_flag=True, help=words)
    pair = " " in metavar
    return click.option(
        *[flag(name), *["--failures-allowed"] * (name == "failures"), name],
        type=float if pair else _NUMBERS.get(metavar, str),
        nargs=1 + pair,
        multiple=name in ("life", "use_stress", "relation"),
        metavar=metavar,
        help=words + f"  [default: {field.default}]" * bool(field.default),
    )


def _command(question: str) -> click.Command:
    @click.command(question, help=_HELP[question])
    @with_options(*(_option(name, field) for name, field in options_of(question).items()))
    @click.option("--out", type=PATH, metavar="DIR", help="Write protocol.html, results.csv and plan.json here.")
    @click.option("--json", "as_json", is_flag=True, help="Print plan.json.")
    @click.option(
        "-f", "--file", type=PATH, metavar="FILE", help="A YAML file of options; the command line overrides it."
    )
    @with_options(*READING, click.option("--pilot-readouts", metavar="T,T,T"))
    def command(file: Path | None, as_json: bool, **options: Any) -> None:
        _answer(question, {**_from_file(file), **given(options)}, as_json)

    for option in command.params[-len(READING) - 1 :]:
        option.hidden = True  # type: ignore[attr-defined]
    command.epilog = (
        "With --pilot, the options of `lifeplan fit` say how to read it; its --readouts is --pilot-readouts."
    )
    return command


def _from_file(file: Path | None) -> dict[str, Any]:
    if file is None:
        return {}
    from lifeplan.running.parameters import read_file

    context, options = click.get_current_context(), {}
    known = {option.name: option for option in context.command.params if option.nargs == 1 and not option.multiple}
    for key, value in read_file(file).items():
        name = str(key).lstrip("-").replace("-", "_").replace("failures_allowed", "failures")
        is_text = name in known and isinstance(value, str)
        options[name] = known[name].type_cast_value(context, value) if is_text else value
    return options


def _answer(question: str, options: dict[str, Any], as_json: bool) -> None:
    from tqdm import tqdm

    from lifeplan import plan
    from lifeplan.cli.suggestions import plan_commands
    from lifeplan.results import to_json

    out = options.pop("out", None)
    shown = {"bar_format": "Simulating candidate tests: {n} [{elapsed}]", "file": sys.stderr, "leave": False}
    with tqdm(**shown, disable=None, delay=0.3) as bar:
        found = plan.answer(question, options, out, bar.update)
    if as_json:
        click.echo(Path(out, "plan.json").read_text("utf-8") if out else to_json(found.to_dict(), 12), nl=False)
    elif out:
        unnamed = "The protocol names no unit of time. To name one, add --time-unit hours, say.\n"
        verdict = plan_commands(question, {}, str(out))[1]
        click.echo(f"{found}\n\n{unnamed * (not found.assumed.time_unit)}", nl=False)
        click.echo(f"Print {Path(out, 'protocol.html')}, fill in the sheet beside it, then run\n{verdict}")
    else:
        click.echo(f"{found}\n\nFor a protocol to sign and a sheet to fill in, add --out FOLDER.")


@click.group(commands=[_command(question) for question in QUESTIONS])
def plan() -> None:
    """Plan a test, or judge one that you have in mind.

    What you give is kept, and what you leave out is chosen. Nothing about the product has a default.
    """
