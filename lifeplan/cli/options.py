"""The options that say how to read a file of life data, which `fit` and `plan --pilot` share."""

from collections.abc import Callable
from typing import Any

import click

READING = [
    click.option("--time", metavar="COL", help="Column of times, by header or by number."),
    click.option("--status", metavar="COL", help="Column that tells failures from survivors, or none."),
    click.option("--count", metavar="COL", help="Column of units a row, or none."),
    click.option("--failed-value", metavar="V", multiple=True, help="A status that marks a failure; may be repeated."),
    click.option(
        "--start", metavar="COL", help="Column of when each unit was last seen working, or of its first date."
    ),
    click.option("--end", metavar="COL", help="Column of when it was found failed; blank for a survivor."),
    click.option("--inspected/--not-inspected", default=None, help="Whether the times are readouts."),
    click.option("--cohorts", is_flag=True, help="Each unit was inspected once, at its time."),
    click.option("--stress", metavar="COL", multiple=True, help="Column of stresses, or none; twice for two."),
    click.option("--by", metavar="COL", help="Column of designs or suppliers to compare."),
    click.option("--separate-slopes", is_flag=True, help="With --by and a stress, give each its own slope."),
    click.option("--group-size", metavar="N|COL", help="Sudden death: each row is the first failure of so many."),
    click.option("--stopped-at", type=float, help="With no status column, times at or past this are survivors."),
    click.option("--as-of", metavar="DATE", help="When the units with no end date were last seen working."),
    click.option("--date-order", metavar="dmy|mdy", help="For dates that could be either."),
    click.option("--ignore", metavar="COL", multiple=True, help="A column that does not matter; may be repeated."),
    click.option("--decimal", help="point or comma, if the file is ambiguous."),
    click.option("--sheet", help="Sheet of a workbook that has data on several."),
]
MODEL = [
    click.option("--distribution", help="weibull (the default), lognormal, loglogistic or exponential."),
    click.option("--relation", multiple=True, help="arrhenius, inverse_power or linear; once for each stress."),
    click.option("--use-stress", type=float, multiple=True, help="Stress in use; once for each stress."),
    click.option("--stress-unit", help="C, K or F for a temperature; otherwise only a name."),
    click.option("--time-unit", help="The unit of all times, such as hours."),
]


def with_options(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Return one decorator that adds options in this order."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that the user gave, as Python arguments, with a lone repeatable one unwrapped."""
    chosen = {name: value for name, value in options.items() if value is not None and value != ()}
    chosen = {name: value for name, value in chosen.items() if value is not False or name == "inspected"}
    return {name: value[0] if isinstance(value, tuple) and len(value) == 1 else value for name, value in chosen.items()}
