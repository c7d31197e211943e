"""A question about a table that can be read in several ways, with the options that give each reading."""

from collections.abc import Mapping
from dataclasses import dataclass

from lifeplan.checks import InputError
from lifeplan.option_names import options


def printable(text: str) -> str:
    """Keep a user's text on one line, with nothing in it that could steer a terminal."""
    if text.isprintable():
        return text
    letters = (" " if letter.isspace() else letter for letter in text)
    return "".join(letter if letter.isprintable() else "\N{REPLACEMENT CHARACTER}" for letter in letters)


@dataclass(frozen=True)
class Reading:
    """The `options` to add if a `condition` holds, such as "it counts the units"."""

    condition: str
    options: Mapping[str, object]

    def __str__(self) -> str:
        return printable(f"If {self.condition}, give {options(self.options)}.")


class Question(InputError):
    """A `doubt`, and the `readings` that would settle it. The command line gives each as a whole command."""

    def __init__(self, doubt: str, *readings: Reading) -> None:
        super().__init__(" ".join([doubt, *map(str, readings)]))
        self.doubt = doubt
        self.readings = readings

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)
