"""Make a command's flags from the declaration of its options."""

from collections.abc import Collection, Mapping

import click

from lifeplan.cli.command import Flag
from lifeplan.option_names import as_flag
from lifeplan.tool.options import Option, Options

_NUMERIC = (
    "P",
    "T",
    "F",
    "B",
    "S",
    "EV",
    "N",
    "C",
    "R",
    "AF",
    "K",
    "D",
    "FRACTION TIME",
)  # placeholders in the help
_OTHER_SPELLINGS = {"failures": ["--failures-allowed"]}


def flags(options: type[Options], hidden: Collection[str] = ()) -> list[click.Parameter]:
    """Return a flag for each option: those of the most special class first."""
    declared = options.declared()
    own_first = [name for owner in options.__mro__ for name in vars(owner) if name in declared]
    found: list[click.Parameter] = []
    for name in dict.fromkeys(own_first):
        flag = _flag(name, declared[name])
        flag.topic = declared[name].topic
        flag.hidden = name in hidden
        found.append(flag)
    return found


def _flag(name: str, option: Option[object, object]) -> Flag:
    if name == "inspected":
        return Flag(["--inspected/--not-inspected"], default=None, help=option.help)
    if not option.metavar:
        return Flag([as_flag(name)], is_flag=True, help=option.help)
    return Flag(
        [as_flag(name), *_OTHER_SPELLINGS.get(name, []), name],
        type=float if option.metavar in _NUMERIC else str,
        nargs=len(option.metavar.split()),
        multiple=option.repeated,
        metavar=option.metavar,
        help=f"{option.help}  [default: {option.default}]" if option.default else option.help,
    )


def given(values: Mapping[str, object]) -> dict[str, object]:
    """Return the flags that the user gave."""
    chosen = {name: value for name, value in values.items() if value is not None and value != ()}
    return {name: value for name, value in chosen.items() if value is not False or name == "inspected"}
