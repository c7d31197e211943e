"""Options that are declared once. The Python signatures and the command line are both made from the declarations.

A set of options is a dataclass whose fields are `Option`s. `Option[Given, Checked]` takes a value of the first type,
checks it, and gives back one of the second.
"""

import enum
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any, Generic, ParamSpec, Self, TypeVar, overload

from lifeplan import checks
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.wording import listing

Given = TypeVar("Given")
Checked = TypeVar("Checked")
Check = Callable[[str, Any], Checked]  # takes the option's name as the user typed it, and any value at all
FilePath = str | os.PathLike[str]


class Topic(enum.Enum):
    """What an option is for: the headings of `--help`, in their order."""

    GOAL = "The goal"
    VERDICT = "A verdict"
    ESTIMATES = "What to estimate"
    LIFE = "The product's life"
    STRESS = "Stress"
    TEST = "The test"
    READING = "Reading the file, where its headers are not enough"
    OUTPUT = "Input and output"


class Option(Generic[Given, Checked]):
    """One option: how its value is checked, and what `--help` says of it.

    Parameters
    ----------
    metavar : str
        Stands for the value in `--help`; empty for a switch.
    topic : Topic
        The heading under which `--help` lists it.
    default : optional
        The value that the help and the signature show.
    absent : optional
        The value of an option that was not given and has no default, if that is not None.
    repeated : bool
        Whether the flag may be given several times.
    """

    def __init__(
        self,
        check: Check[Checked],
        metavar: str,
        help: str,
        topic: Topic = Topic.READING,
        *,
        default: object = None,
        absent: object = None,
        repeated: bool = False,
    ) -> None:
        self.check = check
        self.metavar = metavar
        self.help = help
        self.topic = topic
        self.default = default
        self.absent = absent if default is None else default
        self.repeated = repeated

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, options: None, owner: type) -> None: ...

    @overload
    def __get__(self, options: "Options", owner: type) -> Checked: ...

    def __get__(self, options: "Options | None", owner: type) -> object:
        if options is None:
            return None  # what the dataclass passes for an option that is not given
        return options.implied.get(self.name, options.given.get(self.name, self.absent))

    def __set__(self, options: "Options", value: Given | None) -> None:
        is_empty = value is None or (isinstance(value, list | tuple) and not value)
        is_off = value is False and self.absent is False
        if not (is_empty or is_off):
            options.given[self.name] = self.check(option(self.name), value)


@dataclass(frozen=True)
class Idle:
    """Options that can change nothing, `since` something holds. `otherwise` says what would give them an effect."""

    names: Iterable[str]
    since: str
    otherwise: str = ""


@dataclass(kw_only=True, eq=False)
class Options:
    """A set of checked options."""

    @functools.cached_property
    def given(self) -> dict[str, object]:
        """The options that the user gave, as checked."""
        return {}

    @functools.cached_property
    def implied(self) -> dict[str, object]:
        """Values that follow from other options, such as a duration from the readouts."""
        return {}

    @classmethod
    @functools.cache
    def declared(cls) -> dict[str, Option[object, object]]:
        """Return each option's declaration by its name."""
        found = {field.name: inspect.getattr_static(cls, field.name, None) for field in fields(cls)}
        return {name: each for name, each in found.items() if isinstance(each, Option)}

    @classmethod
    def from_values(cls, *arguments: object, **values: object) -> Self:
        """Check a user's options, which may be misspelled, misplaced or idle."""
        options = cls._of_known_names(*arguments, **values)
        options.refuse_idle(*options.idle())
        return options

    @classmethod
    def _of_known_names(cls, *arguments: object, **values: object) -> Self:
        known = [field.name for field in fields(cls)]
        for name in values:
            if name not in known:
                raise InputError(cls.complaint_about(name))
        return cls(*arguments, **values)

    @classmethod
    def complaint_about(cls, name: str) -> str:
        """Return the message for an option that this set does not have."""
        return f"There is no option {option(name)}.{checks.suggest(name, cls.declared())}"

    def changed(self, **changes: object) -> Self:
        """Return the options as they were given, but for these changes. None leaves an option out."""
        plain = {field.name: getattr(self, field.name) for field in fields(self) if field.name not in self.declared()}
        return self._of_known_names(**plain | self.given | changes)

    def idle(self) -> Iterator[Idle]:
        """Yield the options that the others leave with nothing to do, whether or not they were given."""
        yield from ()

    def refuse_idle(self, *found: Idle) -> None:
        """Refuse any of these options that was given, in one message. A default asks for nothing, so it may stand."""
        sentences = []
        for idle in found:
            given = [self._as_typed(name) for name in idle.names if self._asks_for_something(name)]
            if not given:
                continue
            fix = "Leave it out" if len(given) == 1 else "Leave them out"
            if idle.otherwise:
                fix += f", or {idle.otherwise}"
            sentences.append(f"{listing(given)} would have no effect, since {idle.since}. {fix}.")
        if sentences:
            raise InputError(" ".join(sentences))

    def _as_typed(self, name: str) -> str:
        if self.given[name] is False:  # which has a flag of its own
            return option(name, False)
        return option(name)

    def _asks_for_something(self, name: str) -> bool:
        return name in self.given and self.given[name] != self.declared()[name].default

    def refuse_together(self, *names: str) -> None:
        """Refuse more than one of these options."""
        given = [option(name) for name in names if name in self.given]
        if len(given) > 1:
            raise InputError(f"Give only one of {listing(given)}.")


Arguments = ParamSpec("Arguments")
Declared = TypeVar("Declared", bound=Options)
Answer = TypeVar("Answer")


def takes(
    declaration: Callable[Arguments, Declared],
) -> Callable[[Callable[[Declared], Answer]], Callable[Arguments, Answer]]:
    """Give a function of one set of options the signature of that set, for `help`, editors and type checkers."""
    options: type[Declared] = declaration  # type: ignore[assignment]

    def decorate(function: Callable[[Declared], Answer]) -> Callable[Arguments, Answer]:
        @functools.wraps(function)
        def with_keywords(*arguments: Arguments.args, **values: Arguments.kwargs) -> Answer:
            return function(options.from_values(*arguments, **values))

        with_keywords.__signature__ = _signature(options, function)  # type: ignore[attr-defined]
        with_keywords.__doc__ = _documented(options, inspect.getdoc(function) or "")
        return with_keywords

    return decorate


def _signature(options: type[Options], function: Callable[..., object]) -> inspect.Signature:
    declared = options.declared()
    parameters = []
    for parameter in inspect.signature(options).parameters.values():
        if parameter.name in declared:
            parameter = parameter.replace(default=declared[parameter.name].default)
        parameters.append(parameter.replace(annotation=inspect.Parameter.empty))
    # Any other keyword is taken too, and is refused with the nearest name.
    parameters.append(inspect.Parameter("reading", inspect.Parameter.VAR_KEYWORD))
    return inspect.Signature(parameters, return_annotation=inspect.signature(function).return_annotation)


def _documented(options: type[Options], docstring: str) -> str:
    entries = "".join(f"{name}\n    {each.help}\n" for name, each in options.declared().items())
    before, heading, examples = docstring.partition("Examples\n")
    return f"{before}Other Parameters\n----------------\n{entries}\n{heading}{examples}"


def text(name: str, value: object) -> str:
    """Check a name, a column's number or a path."""
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def texts(name: str, value: object) -> tuple[str, ...]:
    """Check one text or several."""
    return tuple(text(name, each) for each in checks.several(value))


def switch(name: str, value: object) -> bool:
    """Check a choice of yes or no."""
    if value not in (True, False):
        raise InputError(f"{name} must be true or false, but is {value!r}.")
    return bool(value)


def numbers(name: str, value: object) -> tuple[float, ...]:
    """Check one number or several."""
    return tuple(checks.numbers(name, value))


def one_of(choices: Iterable[str]) -> Check[str]:
    """Return the check of a word from a list."""
    return functools.partial(checks.choice, options=tuple(choices))


def probability_from(low: float, high: float) -> Check[float]:
    """Return the check of a probability between two limits."""

    def check(name: str, value: object) -> float:
        return checks.number(name, checks.probability(name, value), low, high)

    return check


def whole_from(low: int, high: int) -> Check[int]:
    """Return the check of a whole number between two limits."""
    return functools.partial(checks.whole, low=low, high=high)


Number = Option[float, float | None]
NumberWithDefault = Option[float, float]
Count = Option[int, int | None]
Switch = Option[bool, bool]
Text = Option[str, str]
